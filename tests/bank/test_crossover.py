"""A crossover as a bank: running, measuring and saving it, and people's own bands."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import pywt
from scipy import signal

import qmflab as ql

FS = 48000
RNG = np.random.default_rng(0)
X = RNG.normal(size=(2, 5000))
KINDS = {
    "sections": lambda: ql.design_crossover([300, 1000, 3000], order=6, fs=FS),
    "long taps": lambda: ql.design_crossover([1000, 3000], kind="linear-phase", fs=FS),
    "short taps": lambda: ql.design_crossover([9000], kind="linear-phase", fs=FS),
}


@cache
def made(kind):
    return KINDS[kind]()


@pytest.fixture(params=KINDS)
def crossover(request):
    return made(request.param)


def by_scipy(bank, x):
    if "sections" in bank.design.details:
        return [signal.sosfilt(sos, x) for sos in bank.design.details["sections"]]
    return [signal.upfirdn(channel.analysis[0], x) for channel in bank.channels]


@pytest.mark.parametrize("length", [1, 37, 5000, 100_000])
@pytest.mark.parametrize("dtype", [float, np.float32, complex, np.complex64])
def test_the_bands_are_scipys_and_the_output_is_their_sum(crossover, dtype, length):
    x = (RNG.normal(size=length) * (1 + 1j if np.dtype(dtype).kind == "c" else 1)).astype(dtype)
    bands = crossover.analyze(x)
    tolerance = 100 * np.finfo(dtype).eps
    np.testing.assert_allclose(bands, by_scipy(crossover, x), atol=tolerance)
    y = crossover.synthesize(list(bands))
    np.testing.assert_allclose(y, np.sum(bands, axis=0)[crossover.delay :][:length], atol=tolerance)
    assert {band.dtype for band in [*bands, y]} == {np.dtype(dtype)}


def test_single_precision_keeps_a_low_crossover_flat():
    bank = ql.design_crossover([40], order=8, fs=192000)
    t = bank.synthesize(bank.analyze(signal.unit_impulse(100_000, dtype=np.float32)))
    np.testing.assert_allclose(np.abs(np.fft.rfft(t.astype(float))), 1, atol=1e-6)


def test_silence_ends_in_zeros_and_not_in_subnormal_numbers():
    x = np.pad(X[0], (0, 100_000))
    bands = made("sections").analyze(x)
    np.testing.assert_allclose(bands, by_scipy(made("sections"), x), rtol=0, atol=1e-190)
    assert not np.any(np.array(bands)[:, -30_000:])


def test_a_muted_band_leaves_the_group_delay_as_it_was():
    bank = made("sections")
    for gains_db in ([0, -np.inf, 0, 0], [-np.inf, 0, 0, -np.inf]):
        _, delay = ql.plot(bank, gains_db=gains_db, panels="delay").axes[0].lines[0].get_data()
        assert delay.max() == pytest.approx(bank.report().max_group_delay, rel=1e-3)


def test_streams_give_what_whole_signals_give(crossover):
    cuts = np.sort([0, 0, 1, *RNG.integers(0, 5000, 12)])
    analyzer, synthesizer = crossover.analyzer(axis=0), crossover.synthesizer(axis=0)
    blocks = [analyzer.process(block) for block in np.split(X.T, cuts)] + [analyzer.flush()]
    whole = crossover.analyze(X.T, axis=0)
    np.testing.assert_allclose(np.concatenate(blocks, axis=1), whole, atol=1e-13)
    y = np.concatenate([*map(synthesizer.process, blocks), synthesizer.flush()])
    np.testing.assert_allclose(y, np.sum(whole, axis=0), atol=1e-13)
    assert [band.shape for band in crossover.analyze(np.zeros((3, 0)))] == [(3, 0)] * len(whole)


@pytest.mark.parametrize("kind", ["long taps", "short taps"])
@pytest.mark.parametrize(("mode", "padding"), [("periodic", "wrap"), ("symmetric", "reflect")])
@pytest.mark.parametrize("length", [1, 2, 31, 1001])
def test_linear_phase_bands_line_up_with_a_signal_that_has_borders(kind, mode, padding, length):
    bank, x = made(kind), X[0, :length]
    longer = np.pad(x, bank.delay, padding)
    wanted = [np.convolve(longer, channel.analysis[0], "valid") for channel in bank.channels]
    bands = bank.analyze(x, mode=mode)
    np.testing.assert_allclose(bands, wanted, atol=1e-13)
    np.testing.assert_allclose(bank.synthesize(bands), x, atol=1e-13)


def test_responses_and_gains_are_those_of_the_impulse_responses(crossover):
    h = np.array(crossover.analyze(signal.unit_impulse(8000)))
    f = np.geomspace(10, FS / 2, 50)
    H = np.array([signal.freqz(band, worN=f, fs=FS)[1] for band in h])
    found = crossover.responses(f)
    np.testing.assert_allclose(found.analysis, H, atol=1e-9)
    np.testing.assert_allclose(found.distortion, H.sum(axis=0), atol=1e-9)
    assert not found.alias.any() and crossover.responses().frequencies[-1] == FS / 2

    gains_db = [6.0] + [0.0] * (len(h) - 1)
    report = crossover.report(gains_db=gains_db)
    assert report.alias_db < -200 and report.slopes_db == crossover.report().slopes_db
    assert 0.5 < report.error_db < 2 if crossover.delay == 0 else report.error_db < 0.002
    axes = ql.plot(crossover, gains_db=gains_db).axes[0]
    drawn = np.interp(f, *axes.lines[0].get_data())
    wanted = 20 * np.log10(np.abs(10 ** (np.array(gains_db) / 20) @ H))
    np.testing.assert_allclose(drawn, wanted, atol=0.01)


def test_a_plot_has_logarithmic_axes_and_shades_each_transition(crossover):
    figure = ql.plot(crossover)
    assert [axes.get_xscale() for axes in figure.axes] == ["log"] * 3
    shaded = [(patch.get_x(), patch.get_width()) for patch in figure.axes[0].patches]
    edges = [channel.band[1] for channel in crossover.channels[:-1]]
    np.testing.assert_allclose(shaded, np.outer(edges, [2 / 3, 2 / 3]))
    figure.savefig("plot.png")
    words = [text.get_text() for text in ql.diagram(crossover).axes[0].texts]
    assert "H1" in words and not [word for word in words if word[:1] in tuple("↓↑F")]


def test_another_delay_or_rate_keeps_the_filters(crossover):
    later = replace(crossover, delay=crossover.delay + 3, fs=FS / 2, transition=50)
    assert later.channels[0].band[1] == crossover.channels[0].band[1] / 2
    y = crossover.synthesize(crossover.analyze(X[0]))
    np.testing.assert_allclose(later.synthesize(later.analyze(X[0]))[:-3], y[3:], atol=1e-13)


def test_sections_that_cannot_be_multiplied_out_say_so():
    b, a = ql.design_crossover(3000, fs=FS).channels[0].analysis
    np.testing.assert_allclose(abs(signal.freqz(b, a, [3000], fs=FS)[1]), 0.5)
    with pytest.warns(ql.DesignWarning, match="too inexact"):
        _ = ql.design_crossover(40, order=8, fs=FS).channels[0].analysis


# Files.


def test_a_saved_crossover_keeps_its_report(crossover):
    ql.save(crossover, "bank.json")
    again = ql.load("bank.json")
    assert again.report() == crossover.report() and again.design == crossover.design


@pytest.mark.parametrize("name", ["sections", "taps"])
def test_a_file_of_version_5_still_opens(root, name):
    bank = ql.load(root / f"tests/io/version5/{name}.json")
    assert [c.band for c in bank.channels] == [(0, 2000), (2000, 5000), (5000, 8000)]
    assert bank.report().error_db < 1e-9
    np.testing.assert_allclose(abs(bank.responses(2000).analysis[0]), 0.5, atol=0.02)


@pytest.mark.parametrize(
    "change",
    [{"frequencies": [3000, 1000, 300]}, {"frequencies": [300]}, {"spreads": [1, 0, 1]},
     {"sections": [[[1, 0, 0, 1, 0, 1.5]]] * 4}, {"sections": [[[1, 0, 0, 2, 0, 0]]] * 4},
     {"sections": [[1, 2]] * 4}, {"sections": [[]] * 4}, {"taps": [[0]] * 4},
     {"taps": [[[1, 2], [3, 4]]] * 4}],
)  # fmt: skip
def test_an_edited_file_that_makes_no_sense_is_refused(change):
    ql.save(made("sections"), "bank.json")
    content = json.loads(Path("bank.json").read_text())
    del content["sha256"]
    content["crossover"] |= change
    Path("bank.json").write_text(json.dumps(content))
    with pytest.raises(ql.FormatError):
        ql.load("bank.json")


@pytest.mark.parametrize("suffix", [".csv", ".mat", ".h"])
def test_an_export_has_the_bands_alone(crossover, suffix):
    ql.export(crossover, f"bank{suffix}", ctype="double")
    bands = np.split(ql.read_taps(f"bank{suffix}"), len(crossover.channels))
    for rows, wanted in zip(bands, crossover.analyze(X[0])):
        found = np.convolve(rows[0], X[0]) if crossover.delay else signal.sosfilt(rows, X[0])
        np.testing.assert_allclose(found, wanted, atol=1e-13)


def test_biquads_that_floats_would_spoil_are_exported_with_a_warning():
    bank = ql.design_crossover(40, fs=192000)
    with pytest.warns(ql.DesignWarning, match='ctype="double"'):
        ql.export(bank, "bank.h", cmsis=True)
    ql.export(bank, "bank.h", cmsis=True, ctype="double")
    with pytest.raises(ql.SpecError, match="cmsis=True"):
        ql.export(bank, "bank.h", runtime=True)


# People's own bands.


def own(*bands, synthesis=None):
    synthesis = synthesis or [[1]] * len(bands)
    return ql.FilterBank.from_filters(bands, synthesis, rates=[1] * len(bands), fs=FS)


def butter(order, frequency, kind):
    return signal.butter(order, frequency, kind, fs=FS, output="sos")


def L(frequency, order=4):
    return np.vstack([butter(order // 2, frequency, "low")] * 2)


def H(frequency, order=4):
    return np.vstack([butter(order // 2, frequency, "high")] * 2)


def fir(taps, frequency):
    return signal.firwin(taps, frequency, fs=FS)


def fir_high(taps, frequency):
    return signal.unit_impulse(taps, "mid") - fir(taps, frequency)


each_form = pytest.mark.parametrize(
    "form", [np.array, np.ndarray.tolist, signal.sos2tf], ids=["sos", "lists", "ba"]
)


@each_form
def test_a_sound_recursive_pair_is_taken_in_any_order_and_at_any_scale(form):
    bank = own(form(H(1000, 2)), form(L(1000, 2)), synthesis=[[-4], [4]])
    ours = ql.design_crossover(1000, order=2, fs=FS)
    assert bank.channels[0].band[1] == pytest.approx(1000, rel=1e-4)
    np.testing.assert_allclose(bank.analyze(X), ours.analyze(X), atol=1e-9)
    assert bank.report().slopes_db == pytest.approx(ours.report().slopes_db, rel=1e-3)


def test_fir_bands_get_their_edges_transitions_and_delay():
    low, wide = fir(511, 500), np.pad(fir(63, 6000), 224)
    bands = np.round(np.diff([0 * low, low, wide, signal.unit_impulse(511, 255)], axis=0) * 2**20)
    bank = own(*bands)
    assert [c.band[1] for c in bank.channels] == pytest.approx([500, 6000, FS / 2], rel=0.01)
    assert bank.delay == 255 and bank.report().snr_db > 90
    assert 45 < bank.report().attenuation_db < 55  # a Hamming window's, at both edges
    with pytest.warns(ql.DesignWarning, match=r"delayed by \[0, 0, 224\]"):
        assert own(low, wide - low, fir_high(63, 6000)).report().snr_db > 200


@pytest.mark.parametrize("delay", [0, 11, 300])
def test_a_subtractive_crossover_adds_up_to_its_delay(delay):
    b, a = signal.butter(2, 1000, fs=FS)
    bank = own((b, a), (np.pad(a, (delay, 0)) - np.pad(b, (0, delay)), a))
    assert bank.delay == delay
    np.testing.assert_allclose(bank.synthesize(bank.analyze(X)), X, atol=1e-9)


def test_a_wavelets_filters_at_the_full_rate_are_scaled_and_rebuild():
    h0, h1, f0, f1 = pywt.Wavelet("db4").filter_bank
    bank = own(h0, h1, synthesis=[f0, f1])
    np.testing.assert_allclose(bank.synthesize(bank.analyze(X)), X, atol=1e-12)
    assert bank.channels[0].band[1] == pytest.approx(FS / 4)


@each_form
@pytest.mark.parametrize(
    ("bands", "cause"),
    [
        ([L(1000, 2), H(1000, 2)], r"a null at 1,000.*negate band 1$"),
        ([H(1000, 2), L(1000, 2)], r"negate band 0$"),
        ([butter(2, 900, "low"), butter(2, 900, "high")], "Butterworth"),
        ([butter(4, 900, "low"), butter(4, 900, "high")], r"\+3 dB at 900.*Butterworth"),
        ([L(500), np.vstack([H(500), L(2000)]), np.vstack([H(500), H(2000)])], "pass the allpass"),
        ([L(500), np.vstack([H(500), L(2000)]), H(2000)], "pass the allpass"),
        ([L(800), H(1200)], "bands 0 and 1 leave a gap: they cross 10.3 dB down"),
        ([L(1200), H(800)], "overlap too far"),
        ([L(800), H(800) * [0.8, 0.8, 0.8, 1, 1, 1]], r"at \[0.0, -3.88\] dB"),
        (
            [L(800), H(800) * [[-0.5, -0.5, -0.5, 1, 1, 1], [1] * 6]],
            "negate band 1; also, their levels differ",
        ),
        ([np.vstack([butter(1, 20, "high"), L(2000)]), H(2000)], "band 0 falls away towards DC"),
    ],
)
def test_recursive_bands_that_are_not_flat_are_told_why(form, bands, cause):
    with pytest.warns(ql.DesignWarning, match=cause):
        own(*map(form, bands))


def test_other_causes():
    low, middle, high = ql.design_crossover([300, 3000], fs=FS).design.details["sections"]
    with pytest.warns(ql.DesignWarning, match=r"at \[0.0, 6.02, 0.0\] dB"):
        own(low, middle, high, synthesis=[[1], [2], [1]])
    (L0, H0), (L1, H1) = ([butter(3, f, side) for side in ("low", "high")] for f in (300, 3000))
    with pytest.warns(ql.DesignWarning, match="90 degrees apart, so .* allpass"):
        own(L0, np.vstack([H0, L1]), np.vstack([H0, H1]))
    with pytest.warns(ql.DesignWarning) as caught:
        own(fir(255, 1000), fir_high(301, 1000))
    assert "delayed by [23, 0]" in str(caught[0].message) and "shapes" in str(caught[1].message)
    with pytest.warns(ql.DesignWarning, match="not their shapes"):
        own(fir(255, 3000), np.pad(fir_high(63, 3000), 96))
    with pytest.warns(ql.DesignWarning, match="lost their digits"):
        own(signal.sos2tf(L(250, 8)), signal.sos2tf(H(250, 8)))
    assert own(L(250, 8), H(250, 8)).report().error_db < 1e-9


def test_bands_that_are_no_set_are_refused():
    with pytest.raises(ql.SpecError, match="pass the same frequencies"):
        own(fir(31, 3000), fir(31, 3000))
    with pytest.raises(ql.SpecError, match="all or none"):
        ql.FilterBank.from_filters([[1, 1], [1, -1]], [[1], [1]], rates=[1, "1/2"])
    with pytest.raises(ql.SpecError, match="unstable"):
        own(np.array([[1, 0, 0, 1, -2.1, 1.05]]), [1, -1])
