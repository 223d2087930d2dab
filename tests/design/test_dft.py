"""`design_dft` against published banks, Remez's filter and its own limits."""

import numpy as np
import pytest
from scipy import signal

import qmflab as ql


def gain_db(h, lo, hi):
    return 20 * np.log10(np.abs(signal.freqz(h, worN=np.linspace(lo, hi, 4000), fs=2)[1]))


@pytest.mark.parametrize(
    ("sizes", "limits", "most_db"),
    [((128, 64, 640), {"error_db": 0.0157, "snr_db": 59.5}, -88),  # AAC's SBR has -73.9
     ((64, 32, 512), {"error_db": 0.00045, "snr_db": 86.6}, -125),  # liquid-dsp's pair: -85.5
     ((64, 16, 64), {"kind": "exact"}, -51),  # Hann: -38.6
     ((64, 16, 192), {"delay": 63, "snr_db": 55}, -82),
     ((512, 256, 2048), {"delay": 511}, -33),  # root Hann: -16.0
     ((4096, 2048, 20480), {"snr_db": 55}, -88), ((4093, 1021, 6000), {}, -65),
     ((1024, 512, 5120), {"kind": "exact"}, -54), ((31, 17, 200), {}, -85), ((2, 1, 8), {}, -300),
     ((31, 17, 200), {"kind": "exact"}, -50), ((115, 21, 1146), {"kind": "exact"}, -150),
     ((93, 19, 853), {}, -150), ((64, 48, 640), {"kind": "exact"}, -37)],
)  # fmt: skip
def test_it_aliases_little_within_its_limits(sizes, limits, most_db):
    bank = ql.design_dft(*sizes, **limits)
    report = bank.report()
    assert report.subband_alias_db <= most_db and report.peak_db <= 1
    assert report.error_db <= limits.get("error_db", 0.02)
    assert report.snr_db >= limits.get("snr_db", 200 if "kind" in limits else 0)
    assert bank.delay == limits.get("delay", sizes[2] - 1)
    assert len(bank.prototype) == sizes[2] and bank.prototype.sum() == pytest.approx(1)


@pytest.mark.parametrize("scale", [1, 50])
def test_a_channeliser_is_flat_and_as_deep_as_remez(scale):
    M, R = 16 * scale, 12 * scale
    bank = ql.design_dft(M, R, 192 * scale, passband_db=0.1, snr_db=55, onesided=False)
    edge = 2 / R - 1 / M
    assert np.abs(gain_db(bank.prototype, 0, 1 / M)).max() <= 0.1
    remez = signal.remez(192, [0, 1 / 16, scale * edge, 1], [1, 0], weight=[1, 1100], fs=2)
    assert 0.09 < np.abs(gain_db(remez, 0, 1 / 16)).max() < 0.11
    assert gain_db(bank.prototype, edge, 1).max() < gain_db(remez, scale * edge, 1).max() + 1
    assert bank.report().snr_db >= 55 and bank.report().subband_alias_db < -58


def test_a_short_length_is_found():
    bank = ql.design_dft(64, 24, None, subband_alias_db=-80)
    assert bank.report().subband_alias_db <= -80
    with pytest.raises(ql.DesignError, match=r"reach subband_alias_db -7\d"):
        ql.design_dft(64, 24, int(0.95 * len(bank.prototype)), subband_alias_db=-80)


def test_without_oversampling_the_advice_is_a_smaller_decimation():
    with pytest.raises(ql.DesignError, match="smaller decimation, such as 4"):
        ql.design_dft(8, 8, 40, subband_alias_db=-60)
    ql.design_dft(8, 4, 40, subband_alias_db=-60)


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [((4097, 64, 8192), {}, "at most 4096"), ((16, 17, 64), {}, "try 8"),
     ((16, 8, 4), {}, "too few"), ((16, 8, 10**6), {}, "at most 2048"),
     ((16, 8, None), {}, "subband_alias_db"), ((16, 8, 64), {"subband_alias_db": 80}, "try -80"),
     ((16, 8, 64), {"delay": 6}, "at least 7"), ((16, 8, 64), {"delay": 64}, "at most 63"),
     ((16, 16, 64), {"passband_db": 0.1}, "try 12"), ((16, 8, 64), {"snr_db": 180}, "exact"),
     ((16, 8, 64), {"kind": "hann"}, "pseudo"), ((16, 8, 64), {"onesided": "no"}, "onesided")],
)  # fmt: skip
def test_a_request_that_makes_no_sense_is_refused(arguments, keywords, message):
    with pytest.raises(ql.SpecError, match=message):
        ql.design_dft(*arguments, **keywords)
