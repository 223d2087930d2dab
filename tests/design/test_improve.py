"""`improve`."""

import numpy as np
import pytest
import pywt
from scipy import signal

import qmflab as ql
from qmflab.papers import johnston, lee_tang, zangi
from qmflab.workbook import lesson

from_lowpass = ql.FilterBank.from_lowpass


def as_plain_filters(bank):
    sides = ([getattr(c, side)[0] for c in bank.channels] for side in ("analysis", "synthesis"))
    return ql.FilterBank.from_filters(*sides, fs=bank.fs)


def lengths(bank):
    return np.array([[len(np.trim_zeros(p)) for p in c.analysis] for c in bank.channels])


@pytest.mark.parametrize(
    ("make", "gain_db"),
    [
        (lambda: lesson.codec("ParallelWaveGAN"), 7.8),
        (lambda: johnston.design(24, 0.625), 5),
        (lambda: from_lowpass(signal.firwin(32, 0.53), fs=48000), 10),
        (lambda: zangi.design(16, 0.7), 1),
        (lambda: ql.from_pywt("coif3"), 20),
        (lambda: ql.FilterBank.from_prototype(signal.windows.cosine(16), 8), 2),
        (lambda: as_plain_filters(ql.design_pqmf(3, 30, slope_db=20)), 1),
        (lambda: ql.quantize(lesson.codec("G.722"), 16), 3),
        (lambda: ql.design_iir_qmf(11, 0, 7, 0.8, deviation=1e-4, starts=1), None),
        (lambda: lee_tang.published(1), None),
    ],
)
@pytest.mark.filterwarnings("ignore:no better bank")
def test_nothing_is_lost_and_the_stopband_is_deeper(make, gain_db):
    given = make()
    found = ql.improve(given)
    before, after = given.report(), found.report()
    assert after.attenuation_db >= before.attenuation_db + (gain_db or 0)
    assert after.synthesis_attenuation_db >= before.synthesis_attenuation_db
    assert (found.fs, found.transition) == pytest.approx((given.fs, given.transition))
    assert found.delay <= given.delay and np.all(lengths(found) <= lengths(given))
    assert [c.rate for c in found.channels] == [c.rate for c in given.channels]
    assert after.snr_db >= min(before.snr_db, 200) and after.alias_db <= max(before.alias_db, -200)
    assert after.error_db <= before.error_db + 1e-8 and after.peak_db <= before.peak_db + 0.005
    assert (given.design.method == "quantize") == (found.design.method == "quantize")


def test_a_wavelet_keeps_its_vanishing_moments():
    _, details = ql.improve(ql.from_pywt("coif3")).analyze(np.linspace(-1, 1, 200) ** 5)
    assert pywt.Wavelet("coif3").vanishing_moments_psi == 6
    assert np.abs(details[10:-10]).max() < 1e-12


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: ql.design_qmf(16, 0.7), "design_qmf reaches attenuation_db 43.3"),
        (lambda: ql.from_pywt("db4"), "reaches attenuation_db"),
        (lambda: ql.design_allpass_qmf(4, 0.6), "design_allpass_qmf reaches"),
        (lambda: from_lowpass(signal.butter(7, 0.5)), "max_group_delay"),
        (lambda: ql.tree(ql.design_qmf(16, 0.7), 2), "improve that one"),
        (lambda: ql.FilterBank.from_prototype(signal.windows.cosine(8194), 4097), "most 4096"),
    ],
)
def test_a_bank_that_cannot_be_bettered_comes_back_with_the_reason(make, reason):
    given = make()
    with pytest.warns(ql.DesignWarning, match=f"returned as it is: .*{reason}"):
        assert ql.improve(given) is given


def test_taps_are_no_bank():
    with pytest.raises(ql.SpecError, match="from_lowpass"):
        ql.improve([1, 1])


@pytest.mark.parametrize("decimals", [5, 6, 8])
@pytest.mark.parametrize("name", ["db2", "db4", "sym4", "db6", "coif2", "bior4.4"])
@pytest.mark.filterwarnings("ignore:no better bank")
def test_a_wavelet_from_a_printed_table_keeps_them_too(name, decimals):
    wavelet = pywt.Wavelet(name)
    h0, h1, f0, f1 = np.round(wavelet.filter_bank, decimals)
    found = ql.improve(ql.FilterBank.from_filters([h0, h1], [f0, f1]))
    highpass, _ = found.channels[1].analysis
    powers = np.vander(np.linspace(-1, 1, len(highpass)), wavelet.vanishing_moments_psi)
    assert np.abs(highpass @ powers).max() < 5 * 10.0**-decimals
