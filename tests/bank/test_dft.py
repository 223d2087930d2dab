"""DFT banks against their formula, scipy's STFT and dense least squares."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy import io, linalg, signal

import qmflab as ql
from qmflab.bank.dft import engine
from qmflab.bank.dft.synthesis import Synthesis
from qmflab.workbook import lesson

HANN = signal.get_window("hann", 64)
SIZES = [(2, 1, 5), (8, 8, 8), (16, 12, 70), (7, 3, 4), (9, 2, 31), (32, 8, 96), (6, 1, 6)]
"""Channels, decimation and taps."""


def noise(shape, dtype=float, seed=0):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, *np.atleast_1d(shape)))
    return (real + 1j * imaginary if np.dtype(dtype).kind == "c" else real).astype(dtype)


def any_bank(M, R, taps, onesided=True):
    """Two unlike prototypes with no symmetry, which need not reconstruct."""
    h, f = signal.windows.gaussian(taps, taps / 6) * (1 + 0.02 * noise((2, taps), seed=M))
    with warnings.catch_warnings(action="ignore", category=ql.DesignWarning):
        return ql.FilterBank.from_window(h, M, R, synthesis=f, onesided=onesided)


@pytest.mark.parametrize("onesided", [True, False])
@pytest.mark.parametrize(("M", "R", "taps"), SIZES)
def test_both_sides_follow_the_formulas(M, R, taps, onesided, monkeypatch):
    monkeypatch.setattr(engine, "VALUES_AT_ONCE", 64)  # so that the signal has many pieces
    monkeypatch.setattr(engine, "FRAMES_TO_GATHER", 20)
    bank = any_bank(M, R, taps, onesided)
    x = noise(301, float if onesided else complex)
    h, f = (side[0] for side in (bank.channels[0].analysis, bank.channels[0].synthesis))
    subbands = bank.analyze(x)
    assert len(subbands) == (M // 2 + 1 if onesided else M)

    y = 0
    for k in range(M):
        v = signal.upfirdn(h, x * np.exp(-2j * np.pi * k * np.arange(len(x)) / M), 1, R)
        if k < len(subbands):
            np.testing.assert_allclose(subbands[k], v, atol=1e-12)
        path = np.pad(signal.upfirdn(f, v, R), (0, taps + R))[bank.delay :][: len(x)]
        y += path * np.exp(2j * np.pi * k * np.arange(len(x)) / M)
    np.testing.assert_allclose(bank.synthesize(subbands), y, atol=1e-11)


@pytest.mark.parametrize(("M", "R", "taps"), [(64, 16, 64), (50, 15, 40), (33, 7, 33)])
def test_an_stft_is_scipys(M, R, taps):
    window = signal.get_window("hamming", taps)
    stft = signal.ShortTimeFFT(window, R, 1, mfft=M, phase_shift=None, scale_to="magnitude")
    bank = ql.FilterBank.from_window(window[::-1], M, R)
    x = noise(1000)
    ours = np.array(bank.analyze(x))
    late = np.pad(x, (taps - 1 - taps // 2, 2 * taps))  # scipy centres its frames, and we end ours
    theirs = stft.stft(late, 0, ours.shape[1])
    starts = R * np.arange(ours.shape[1]) - (taps - 1)
    turns = np.exp(-2j * np.pi * np.outer(np.arange(len(ours)), starts) / M)
    np.testing.assert_allclose(ours, theirs * turns, atol=1e-12)
    np.testing.assert_allclose(bank.synthesize(list(ours), length=1000), x, atol=1e-9)

    dual = ql.FilterBank.from_window(window[::-1], M, R, synthesis=stft.dual_win)
    assert dual.report().snr_db > 250
    assert bank.report().subband_alias_db < dual.report().subband_alias_db


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64, np.complex128])
def test_precision_is_kept_with_several_axes_of_channels(dtype):
    is_real = np.dtype(dtype).kind == "f"
    bank = ql.FilterBank.from_window(HANN, 64, 24, onesided=is_real)
    x = noise((2, 500, 3), dtype)
    subbands = bank.analyze(x, axis=1)
    assert {band.dtype for band in subbands} == {np.result_type(dtype, np.complex64)}
    np.testing.assert_allclose(subbands[5][1, :, 2], bank.analyze(x[1, :, 2])[5], atol=1e-6)
    y = bank.synthesize(subbands)
    assert y.dtype == dtype
    np.testing.assert_allclose(y, x, atol=1e-5)


@pytest.mark.parametrize("onesided", [True, False])
@pytest.mark.parametrize(("M", "R", "taps"), SIZES)
def test_a_stream_gives_the_same_in_any_blocks(M, R, taps, onesided):
    bank = any_bank(M, R, taps, onesided)
    x = noise((2, 200), float if onesided else complex)
    analyzer, synthesizer = bank.analyzer(), bank.synthesizer()
    blocks = np.split(x, [0, 1, 2, 9, 9, 50, 51, 130], axis=1)
    pieces = [*map(analyzer.process, blocks), analyzer.flush()]
    whole = bank.analyze(x)
    np.testing.assert_allclose(np.concatenate(pieces, axis=-1), whole, atol=1e-12)
    y = np.hstack([*map(synthesizer.process, pieces), synthesizer.flush()])[:, bank.delay :]
    np.testing.assert_allclose(y[:, :200], bank.synthesize(whole)[:, : y.shape[1]], atol=1e-11)


def test_periodic_signals_and_images():
    bank = ql.FilterBank.from_window(np.hamming(8), 8, 3, onesided=False)
    image = noise((24, 48))
    subbands = bank.analyze(image, axis=(0, 1), mode="periodic")
    assert np.shape(subbands) == (64, 8, 16)
    np.testing.assert_allclose(bank.synthesize(subbands), image, atol=1e-9)
    with pytest.raises(ql.SpecError, match="24"):
        bank.analyze(noise(27), mode="periodic")
    with pytest.raises(ql.SpecError, match="onesided=False"):
        ql.FilterBank.from_window(np.hamming(8), 8, 3).analyze(image, axis=(0, 1))


def test_a_tone_comes_out_of_its_channel_as_the_responses_say():
    bank = replace(any_bank(16, 12, 70, onesided=False), fs=1600, transition=100)
    for hertz in (-310.0, 310.0):
        subbands = np.array(bank.analyze(np.exp(2j * np.pi * hertz / 1600 * np.arange(500))))
        loudest = np.argmax(np.abs(subbands[:, 20]))
        lo, hi = bank.channels[loudest].band
        assert lo < hertz < hi
        gains = np.abs(bank.responses(hertz).analysis[:, 0])
        np.testing.assert_allclose(np.abs(subbands[:, 20]), gains, atol=1e-12)


@pytest.mark.parametrize(("M", "R", "taps"), SIZES)
def test_the_report_is_what_impulses_measure(M, R, taps):
    bank = any_bank(M, R, taps, onesided=False)
    impulses = np.eye(R, 5 * taps + R, 2 * taps)

    def responses(gains):
        y = bank.synthesize([g * band for g, band in zip(gains, bank.analyze(impulses))])
        return np.array([np.roll(y[r, : 5 * taps + R], -2 * taps - r) for r in range(R)])

    error = responses(np.ones(M)) - np.eye(1, 5 * taps + R)
    noise_power = np.sum(np.abs(error) ** 2) / R
    assert noise_power == pytest.approx(10 ** (-bank.report().snr_db / 10), rel=1e-9, abs=1e-20)
    alone = responses(np.arange(M) == 1)
    ratio = alone.var(axis=0).sum() / np.sum(np.abs(alone.mean(axis=0)) ** 2)
    assert ratio == pytest.approx(10 ** (bank.report().subband_alias_db / 10), rel=1e-9, abs=1e-20)


@pytest.mark.parametrize("weight_db", [0, 30])
@pytest.mark.parametrize(("M", "R", "taps", "delay"), [(8, 3, 20, 19), (6, 4, 25, 13)])
def test_the_best_synthesis_is_that_of_dense_least_squares(M, R, taps, delay, weight_db):
    h = signal.firwin(taps, 1.2 / M)
    n = np.arange(taps)
    shifted = [h * np.exp(2j * np.pi * turn * n / R) for turn in range(1, R)]
    aliases = np.vstack([linalg.convolution_matrix(each, taps) for each in shifted])
    lags = np.arange(delay % M, 2 * taps - 1, M)
    table = np.vstack([linalg.convolution_matrix(h * (n % R == r), taps)[lags] for r in range(R)])
    weight = np.sqrt(10 ** (weight_db / 10) / R)
    rows = np.vstack([np.sqrt(M) * aliases, weight * M * R * table])
    wanted = np.r_[np.zeros(len(aliases)), weight * np.tile(lags == delay, R)]
    expected = np.linalg.lstsq(np.vstack([rows.real, rows.imag]), np.r_[wanted, 0 * wanted])[0]
    np.testing.assert_allclose(Synthesis(h, M, R, delay).best(weight_db), expected, atol=1e-7)


def test_sbr_has_its_published_figures_with_or_without_its_changes_of_sign():
    sbr = lesson.codec("SBR")
    table = np.r_[0, sbr.prototype] * (-1) ** (np.arange(640) // 128) * 32768
    for bank in (sbr, ql.FilterBank.from_window(table, 128, 64, synthesis=table)):
        report = bank.report()
        assert (round(report.error_db, 4), round(report.snr_db, 1)) == (0.0157, 59.5)
        assert round(report.subband_alias_db, 1) == -73.9


def test_a_spectrometer_analyses_and_is_told_that_it_cannot_rebuild():
    prototype = signal.firwin(256, 1 / 64)
    with pytest.warns(ql.DesignWarning, match="cannot rebuild.*critically.*decimation=32 it can"):
        spectrometer = ql.FilterBank.from_window(prototype, 64, 64)
    subbands = spectrometer.analyze(np.cos(2 * np.pi * 5 / 64 * np.arange(2000)))
    assert abs(subbands[5][10]) == pytest.approx(0.5, abs=1e-3)
    assert ql.FilterBank.from_window(prototype, 64, 32).report().snr_db > 26


def test_a_pair_with_its_window_the_wrong_way_round_is_told_so():
    window = np.linspace(0.1, 1, 16)
    dual = signal.ShortTimeFFT(window, 8, 1).dual_win
    with pytest.warns(ql.DesignWarning, match=r"window\[::-1\]"):
        ql.FilterBank.from_window(window, 16, 8, synthesis=dual)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((HANN, 64, 65), "at most channels"), ((HANN[:8], 64, 16), "too few"),
     ((HANN, 20_000, 16), "at most 16384"), ((HANN * (-1) ** np.arange(64), 64, 16), "lowpass"),
     ((np.ones(70_000), 1024, 512), "at most 65536"), ((0 * HANN, 64, 16), "zero"),
     ((HANN * 1j, 64, 16), "real"), ((HANN, 64, 16.5), "decimation")],
)  # fmt: skip
def test_a_window_that_makes_no_sense_is_refused(arguments, message):
    with pytest.raises(ql.SpecError, match=message):
        ql.FilterBank.from_window(*arguments)


@pytest.fixture(scope="module")
def stft():
    return ql.FilterBank.from_window(HANN, 64, 16)


@pytest.mark.parametrize(
    ("call", "message"),
    [(lambda bank: bank.analyze(noise(99, complex)), "onesided=False"),
     (lambda bank: ql.quantize(bank, 16).in_integers(), "FFT"),
     (lambda bank: ql.export(ql.quantize(bank, 16), "a.h", runtime=True), "FFT"),
     (lambda bank: ql.export(bank, "a.h", cmsis=True), "FFT"),
     (ql.coding_gain, "real subbands"),
     (lambda bank: ql.tree(bank, 2), "real subbands"), (ql.to_pywt, "1/2 1/2"),
     (lambda bank: bank.analyze(noise(64), mode="symmetric"), "two"),
     (lambda bank: replace(bank, delay=5), "own delay")],
)  # fmt: skip
def test_what_it_cannot_do_is_refused_with_the_reason(stft, call, message):
    with pytest.raises(ql.SpecError, match=message):
        call(stft)


def test_improve_points_to_the_designer(stft):
    with pytest.warns(ql.DesignWarning, match="design_dft minimises"):
        assert ql.improve(stft) is stft


def test_the_exported_prototypes_make_the_bank_again(stft):
    for name in ("bank.csv", "bank.mat", "bank.h"):
        ql.export(stft, name)
    h, f = ql.read_taps("bank.csv")
    np.testing.assert_array_equal(f, stft.channels[0].synthesis[0])
    np.testing.assert_array_equal(io.loadmat("bank.mat")["analysis"].ravel(), h)
    assert ql.FilterBank.from_window(h, 64, 16, synthesis=f).report().snr_db > 200
    assert 80 < ql.quantize(stft, 16).report().snr_db < 110


def test_a_file_of_version_4_still_opens(root):
    bank = ql.load(root / "tests/io/version4/dft.json")
    assert (len(bank.channels), bank.delay, bank.fs) == (8, 23, 48000)
    assert round(bank.report().subband_alias_db) == -93
    np.testing.assert_allclose(bank.synthesize(bank.analyze(noise(99))), noise(99), atol=0.03)


@pytest.mark.parametrize(
    "change",
    [{"channels": 0}, {"decimation": 65}, {"onesided": "no"}, {"analysis": [1, 2]},
     {"synthesis": [0] * 64}, {"synthesis": None}, {"channels": 10**9}],
)  # fmt: skip
def test_a_damaged_file_is_refused(stft, change, tmp_path):
    ql.save(stft, "bank.json")
    content = json.loads((tmp_path / "bank.json").read_text())
    del content["sha256"]
    content["dft"] |= change
    (tmp_path / "bank.json").write_text(json.dumps(content))
    with pytest.raises(ql.FormatError):
        ql.load("bank.json")
