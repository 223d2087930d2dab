import numpy as np
import pytest
from scipy import signal

import qmflab as ql
from qmflab.workbook import lesson


def gains(bank, side):
    """Frequencies, and each channel's gain there, by scipy."""
    scale = 1 if side == "analysis" else len(bank.channels)
    filters = [getattr(channel, side)[0] / scale for channel in bank.channels]
    w = np.linspace(0, 1, 8193)
    return w, np.array([np.abs(signal.freqz(h, 1, w, fs=2)[1]) for h in filters])


def noise_snr_db(bank):
    x = np.random.default_rng(0).normal(size=100_000)
    return lesson.snr_db(x, bank.synthesize(bank.analyze(x)))


# MP3's is in the notebook, which asserts its figure.
@pytest.mark.parametrize(
    ("name", "floor_db"), [("ParallelWaveGAN", 98.0), ("SBC", 72.3), ("RAVE", 110.5)]
)
def test_it_beats_a_published_bank_at_its_own_limits(name, floor_db):
    theirs = lesson.codec(name)
    limits = {key: theirs.report()[key] for key in ("transition", "error_db", "alias_db", "snr_db")}
    ours = ql.design_pqmf(len(theirs.channels), len(theirs.prototype), **limits)
    report = ours.report()
    assert report.attenuation_db >= floor_db and ours.delay == theirs.delay
    assert report.error_db <= limits["error_db"] and report.alias_db <= limits["alias_db"]
    assert noise_snr_db(ours) >= limits["snr_db"] - 0.1


@pytest.mark.parametrize(
    ("bands", "taps", "delay", "floor_db"),
    [(8, 96, 95, 50), (8, 95, 93, 50), (3, 29, 27, 28), (2, 4, 3, 10), (4, 144, 143, 140)],
)
def test_exact_banks(bands, taps, delay, floor_db):
    bank = ql.design_pqmf(bands, taps, kind="exact")
    assert len(bank.prototype) == taps and delay - 4 * (bands % 2) <= bank.delay <= delay
    assert noise_snr_db(bank) > 200 and bank.report().attenuation_db >= floor_db


@pytest.mark.parametrize(
    ("bands", "taps", "delay", "kind", "floor_db"),
    [(8, 96, 47, "pseudo", 49.5), (5, 40, 18, "pseudo", 20), (4, 32, 15, "exact", 25)],
)
def test_no_channel_of_a_low_delay_bank_swells(bands, taps, delay, kind, floor_db):
    bank = ql.design_pqmf(bands, taps, delay=delay, snr_db=60, kind=kind)
    assert bank.delay == delay and noise_snr_db(bank) > 59.9
    assert bank.report().attenuation_db >= floor_db
    for side in ("analysis", "synthesis"):
        w, G = gains(bank, side)
        for k, gain in enumerate(G):
            lo, hi = (k + 0.4 * (k > 0)) / bands, (k + 1 - 0.4 * (k < bands - 1)) / bands
            level = np.sqrt(np.mean(gain[(w >= lo) & (w <= hi)] ** 2))
            assert gain.max() <= 10 ** (1 / 20) * min(level, 1)


@pytest.mark.parametrize("seed", range(8))
def test_random_limits_are_met(seed):
    rng = np.random.default_rng(seed)
    bands = int(rng.integers(2, 8))
    limits = {
        "error_db": 10 ** rng.uniform(-4, -0.5),
        "alias_db": -rng.uniform(40, 110),
        "snr_db": rng.uniform(30, 100),
    }
    taps = int(bands * rng.uniform(6, 12))
    report = ql.design_pqmf(
        bands, taps, transition=rng.uniform(0.7, 1.2) / bands, **limits
    ).report()
    assert report.error_db <= limits["error_db"] and report.alias_db <= limits["alias_db"]
    assert report.snr_db >= limits["snr_db"] and report.attenuation_db > 15


def test_a_limit_on_the_snr_never_costs_more_than_exactness():
    exact_db = ql.design_pqmf(4, 39, kind="exact").report().attenuation_db
    assert ql.design_pqmf(4, 39, snr_db=150).report().attenuation_db > exact_db - 0.1


@pytest.mark.parametrize("product", [18, 22])
def test_long_deep_designs_do_not_stall(product):
    bank = ql.design_pqmf(4, 160, transition=product / 160)
    assert bank.report().attenuation_db > 7 * product


def test_taps_to_spare_are_zeros():
    bank = ql.design_pqmf(4, 1023)
    assert (len(bank.prototype), bank.delay) == (1023, 1022)
    assert np.count_nonzero(bank.prototype) < 150 and bank.report().attenuation_db > 150


def test_a_slope_lowers_the_far_stopband():
    w, G = gains(ql.design_pqmf(4, 40, slope_db=30), "analysis")
    near, far = G[0, (w > 0.375) & (w < 0.45)].max(), G[0, w > 0.95].max()
    assert 20 * np.log10(near / far) > 26


@pytest.mark.parametrize("keywords", [{}, {"kind": "exact"}, {"delay": 23, "snr_db": 50}])
def test_a_short_length_is_found(keywords):
    bank = ql.design_pqmf(4, None, attenuation_db=45, **keywords)
    assert bank.report().attenuation_db >= 45
    with pytest.raises(ql.DesignError, match="where 45 was asked"):
        ql.design_pqmf(4, len(bank.prototype) - 2, attenuation_db=45, **keywords)


def test_hertz_and_repeats_give_the_same_taps():
    in_hertz = ql.design_pqmf(4, 24, transition=2000, fs=16000)
    assert np.array_equal(in_hertz.prototype, ql.design_pqmf(4, 24).prototype)
    assert in_hertz.channels[1].band == (2000, 4000)


def test_what_cannot_be_met_says_what_was_reached():
    with pytest.raises(ql.DesignError, match=r"24 taps reach attenuation_db 41\.\d+ where 120"):
        ql.design_pqmf(4, 24, attenuation_db=120)
    with pytest.raises(ql.DesignError, match="widen the transition"):
        ql.design_pqmf(64, None, transition=0.002, attenuation_db=100)
    with pytest.raises(ql.DesignError, match=r"32 taps reach.*allow more delay"):
        ql.design_pqmf(4, None, delay=7, attenuation_db=60)
    with pytest.warns(ql.DesignWarning, match="snr_db or alias_db"):
        ql.design_pqmf(8, 40, delay=7)


@pytest.mark.parametrize(
    ("arguments", "keywords", "words"),
    [
        ((1, 16), {}, "at least 2"),
        ((129, 1024), {}, "at most 128"),
        ((4, 2049), {}, "at most 2048"),
        ((8, 7), {}, "too few"),
        ((4, None), {}, "give that too"),
        ((4, 32), {"delay": 2}, "at least 3"),
        ((4, 32), {"delay": 32}, "at most 31"),
        ((4, 32), {"alias_db": 90}, "try -90"),
        ((4, 32), {"alias_db": -180}, 'kind="exact"'),
        ((4, 32), {"snr_db": 180}, 'kind="exact"'),
        ((4, 32), {"transition": 1000}, "pass fs"),
        ((4, 32), {"transition": 0.2, "fs": 48000}, "units of fs"),
        ((4, 32), {"kind": "mdct"}, "one of"),
    ],
)
def test_bad_arguments(arguments, keywords, words):
    with pytest.raises(ql.SpecError, match=words):
        ql.design_pqmf(*arguments, **keywords)
