"""`design_pqmf`, measured here from its taps, since the designer itself relies on `report`."""

import numpy as np
import pytest
from scipy import signal

import qmflab as ql
from qmflab.design.pqmf import fixed_length
from qmflab.workbook import lesson


def gains(bank, side):
    """Frequencies, and each channel's gain there, by scipy."""
    scale = 1 if side == "analysis" else len(bank.channels)
    filters = [getattr(channel, side)[0] / scale for channel in bank.channels]
    w = np.linspace(0, 1, 8193)
    return w, np.array([np.abs(signal.freqz(h, 1, w, fs=2)[1]) for h in filters])


def db(gain):
    return 20 * np.log10(np.maximum(gain, 1e-300))


def attenuation_db(bank, transition=None):
    """The least of any channel, from its passband's rms gain to its stopband's peak."""
    M = len(bank.channels)
    half = (transition or 1 / M) / 2
    margin = min(half, 0.4 / M)  # a passband is at least the middle fifth of its band
    depths = []
    for k, channel in enumerate(bank.channels):
        h = channel.analysis[0]
        lo, hi = k / M, (k + 1) / M
        passband = np.linspace(lo + margin * (k > 0), hi - margin * (k < M - 1), 500)
        level = np.sqrt(np.mean(np.abs(signal.freqz(h, 1, passband, fs=2)[1]) ** 2))
        w, H = signal.freqz(h, 1, 2**15 + 1, include_nyquist=True, fs=2)
        edges = [edge for edge in (lo - half, hi + half) if 0 <= edge <= 1]
        stopband = np.r_[H[(w < lo - half) | (w > hi + half)], signal.freqz(h, 1, edges, fs=2)[1]]
        depths.append(db(level / np.abs(stopband).max()))
    return min(depths)


def round_trip(bank):
    """The limits that the taps meet, from T_l(w) = sum_k F_k(w) H_k(w - 2l/M) / M."""
    M, step = len(bank.channels), 2**13
    H = np.array([np.fft.fft(channel.analysis[0], M * step) for channel in bank.channels])
    F = np.array([np.fft.fft(channel.synthesis[0], M * step) for channel in bank.channels])
    T, *aliases = (np.mean(F * np.roll(H, shift * step, axis=1), axis=0) for shift in range(M))
    delay = np.exp(-2j * np.pi * np.arange(M * step) / (M * step) * bank.delay)
    noise = np.abs(T - delay) ** 2 + np.sum(np.abs(aliases) ** 2, axis=0)
    return {
        "error_db": np.abs(db(np.abs(T))).max(),
        "alias_db": db(np.abs(aliases).max()),
        "snr_db": -db(np.sqrt(noise.mean())),
    }


def assert_meets(bank, limits):
    found = round_trip(bank)
    assert found["error_db"] <= limits["error_db"] and found["alias_db"] <= limits["alias_db"]
    assert found["snr_db"] >= limits["snr_db"]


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
    assert attenuation_db(ours, limits["transition"]) >= floor_db and ours.delay == theirs.delay
    assert_meets(ours, limits)
    assert noise_snr_db(ours) >= limits["snr_db"] - 0.1


@pytest.mark.parametrize(
    ("bands", "taps", "delay", "floor_db"),
    [(8, 96, 95, 50), (8, 95, 93, 50), (3, 29, 27, 28), (2, 4, 3, 10), (4, 144, 143, 140)],
)
def test_exact_banks(bands, taps, delay, floor_db):
    bank = ql.design_pqmf(bands, taps, kind="exact")
    assert len(bank.prototype) == taps and delay - 4 * (bands % 2) <= bank.delay <= delay
    assert noise_snr_db(bank) > 200 and attenuation_db(bank) >= floor_db


@pytest.mark.parametrize(
    ("bands", "taps", "delay", "kind", "floor_db"),
    [(8, 96, 47, "pseudo", 49.5), (5, 40, 18, "pseudo", 20), (4, 32, 15, "exact", 25)],
)
def test_no_channel_of_a_low_delay_bank_swells(bands, taps, delay, kind, floor_db):
    bank = ql.design_pqmf(bands, taps, delay=delay, snr_db=60, kind=kind)
    assert bank.delay == delay and noise_snr_db(bank) > 59.9
    assert attenuation_db(bank) >= floor_db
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
    transition = rng.uniform(0.7, 1.2) / bands
    bank = ql.design_pqmf(bands, taps, transition=transition, **limits)
    assert_meets(bank, limits)
    assert attenuation_db(bank, transition) > 15


def test_a_limit_on_the_snr_never_costs_more_than_exactness():
    exact_db = attenuation_db(ql.design_pqmf(4, 39, kind="exact"))
    bank = ql.design_pqmf(4, 39, snr_db=150)
    assert round_trip(bank)["snr_db"] >= 150 and attenuation_db(bank) > exact_db - 0.1


@pytest.mark.parametrize("product", [18, 22])
def test_long_deep_designs_do_not_stall(product):
    bank = ql.design_pqmf(4, 160, transition=product / 160)
    assert attenuation_db(bank, product / 160) > 7 * product


def test_taps_to_spare_are_zeros():
    bank = ql.design_pqmf(4, 1023)
    assert (len(bank.prototype), bank.delay) == (1023, 1022)
    assert np.count_nonzero(bank.prototype) < 150 and attenuation_db(bank) > 150


def test_a_slope_lowers_the_far_stopband():
    w, G = gains(ql.design_pqmf(4, 40, slope_db=30), "analysis")
    near, far = G[0, (w > 0.375) & (w < 0.45)].max(), G[0, w > 0.95].max()
    assert 20 * np.log10(near / far) > 26


@pytest.mark.parametrize("keywords", [{}, {"kind": "exact"}, {"delay": 23, "snr_db": 50}])
def test_a_short_length_is_found(keywords):
    bank = ql.design_pqmf(4, None, attenuation_db=45, **keywords)
    assert attenuation_db(bank) >= 45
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
        ((4097, 8194), {}, "at most 4096"),
        ((64, 4097), {}, "at most 4096"),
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


# Large banks, from a model of few bands.


@pytest.mark.parametrize(
    ("sizes", "limits", "least_db"),
    [((128, 2048), {}, 119.3), ((1024, 16384), {}, 119.3), ((129, 1032), {"kind": "exact"}, 41),
     ((500, 4000), {"snr_db": 80}, 41), ((256, 768), {"delay": 511}, 15)],
)  # fmt: skip
def test_a_large_bank_is_about_as_good_as_a_small_one(sizes, limits, least_db):
    report = ql.design_pqmf(*sizes, **limits).report()
    assert report.attenuation_db >= least_db and report.error_db <= 0.02 and report.peak_db <= 1
    assert report.snr_db >= limits.get("snr_db", 200 if "kind" in limits else 0)


def test_a_limit_that_the_model_misses_is_tried_at_the_banks_own_size(monkeypatch):
    monkeypatch.setattr(fixed_length, "SMALL_TABLE", 0)
    modelled_db = ql.design_pqmf(34, 68, snr_db=5).report().attenuation_db
    bank = ql.design_pqmf(34, 68, snr_db=5, attenuation_db=modelled_db + 1)
    assert bank.report().attenuation_db > modelled_db + 1
