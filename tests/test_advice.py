"""Advice works: each test takes it out of a message's text, follows it, and checks the result."""

import re
from ast import literal_eval
from pathlib import Path

import numpy as np
import pytest
import pywt

import qmflab as ql
from qmflab import FilterBank
from qmflab.models.nonuniform.partition import check_lengths, check_partition
from qmflab.papers import lee_niu, lee_tang, zangi
from qmflab.papers.rivals import eigenfilter_2d
from qmflab.regions import fan, ring

NOISE = np.random.default_rng(0).uniform(-1, 1, 101)
HIGHPASS = [ring(0, 0.4, gain=0), ring(0.6, None, gain=1)]


def advice(pattern, function, *args, **kwargs):
    """The pattern's group in what the call complains of. The set-up makes warnings errors."""
    with pytest.raises((ql.SpecError, ql.FormatError, ql.DesignWarning), match=pattern) as caught:
        function(*args, **kwargs)
    return re.search(pattern, str(caught.value))[1]


def assert_same_filters(bank, expected):
    for channel, wanted in zip(bank.channels, expected.channels, strict=True):
        np.testing.assert_allclose(channel.analysis[0], wanted.analysis[0], atol=1e-12)
        np.testing.assert_allclose(channel.synthesis[0], wanted.synthesis[0], atol=1e-12)


@pytest.fixture(scope="module")
def qmf():
    return ql.design_qmf(16, 0.7)


# A design as a function of one argument, a wrong value of it, and where the advised value stands.
DESIGNS = {
    "odd taps": (lambda v: ql.design_qmf(v, 0.7), 15, r"try \d+ or (\d+)"),
    "edge not in Hz": (lambda v: ql.design_qmf(16, v, fs=44100), 0.7, r"so try (\S+)"),
    "edge in Hz": (lambda v: ql.design_qmf(24, v), 14000, r"try (\S+), or pass fs"),
    "passband edge": (lambda v: ql.design_qmf(16, v, fs=48000), 7000, r"use stopband=(\S+);"),
    "pqmf taps": (lambda v: ql.design_pqmf(4, v), 3, r"try (\d+)"),
    "pqmf transition in Hz": (
        lambda v: ql.design_pqmf(4, 32, transition=v),
        500,
        r"such as (\S+),",
    ),
    "pqmf transition not in Hz": (
        lambda v: ql.design_pqmf(4, 32, transition=v, fs=48000),
        0.25,
        r"a band is (\S+) wide",
    ),
    "zangi edge": (
        lambda v: zangi.design(16, 16800, highpass_stopband=v, fs=48000),
        16800,
        r"try (\S+)",
    ),
    "lee_tang taps": (lambda v: lee_tang.design(v, 0.3, 0.5, (2, 3)), (32, 31), r"try (.*)"),
    "lee_tang ratio": (lambda v: lee_tang.design((32, 32), 0.3, 0.5, v), (401, 600), r"try (.*)"),
}


@pytest.mark.parametrize("case", DESIGNS)
def test_an_advised_argument_gives_a_sound_bank(case):
    design, wrong, pattern = DESIGNS[case]
    report = design(literal_eval(advice(pattern, design, wrong))).report()
    assert report.attenuation_db > 25 and report.snr_db > 40


def test_the_advised_expression_undoes_a_swap_in_pairs(qmf):
    h = qmf.channels[0].analysis[0]
    swapped = h[np.arange(len(h)) ^ 1]
    expression = advice(r"try (np\..*)", FilterBank.from_lowpass, swapped)
    np.testing.assert_array_equal(eval(expression, {"h": list(swapped), "np": np}), h)


def test_the_advised_gains_restore_a_bank():
    h0, h1, f0, f1 = map(np.array, pywt.Wavelet("db4").filter_bank)
    given = [f0, -0.4 * f1]
    gains = literal_eval(advice(r"filters by (.*)", FilterBank.from_filters, [h0, h1], given))
    mended = FilterBank.from_filters([h0, h1], [gain * f for gain, f in zip(gains, given)])
    assert_same_filters(mended, ql.from_pywt("db4"))


@pytest.mark.parametrize("mistake", [[0, 2, 1, 3], [3, 2, 1, 0]])
def test_the_advised_order_restores_a_bank(mistake):
    channels = ql.design_pqmf(4, 32).channels
    analysis = [channel.analysis for channel in channels]
    given = [channels[k].synthesis for k in mistake]
    order = literal_eval(advice(r"in the order (.*)", FilterBank.from_filters, analysis, given))
    assert FilterBank.from_filters(analysis, [given[k] for k in order]).report().snr_db > 50


@pytest.mark.parametrize(
    ("wavelet", "mode", "length"),
    [("bior4.4", "periodic", 101), ("db4", "symmetric", 100), ("db4", "periodic", 101)],
)
def test_every_advised_mode_reconstructs(wavelet, mode, length):
    bank, x = ql.from_pywt(wavelet), NOISE[:length]
    for other in advice(r"use (mode=.*)", bank.analyze, x, mode=mode).split(" or "):
        subbands = bank.analyze(x, mode=literal_eval(other.removeprefix("mode=")))
        np.testing.assert_allclose(bank.synthesize(subbands), x, atol=1e-9)


@pytest.mark.parametrize("bits", [12, 24])
def test_the_advised_factor_fills_the_integer_samples(qmf, bits):
    integers = ql.quantize(qmf, bits, search=False).in_integers()
    x = np.r_[NOISE, 1, -1]
    factor = int(advice(r"multiply it by (\d+)", integers.analyze, x))
    integers.analyze(np.round(factor * x))
    with pytest.raises(ql.SpecError, match="bits hold only"):
        integers.analyze(np.round((factor + 1) * x))


def test_the_advised_gap_gain_ends_the_swell():
    bands = [ring(0, 0.2, gain=2), ring(0.4, 0.6, gain=0)]
    limit = float(advice(r"gap_gain=(\S+)\)", ql.design_fir2d, 9, bands))
    taps = ql.design_fir2d(9, bands, gap_gain=limit).taps
    assert 2 < np.abs(np.fft.fft2(taps, (256, 256))).max() < 2.5


def test_the_advised_reference_is_in_the_passband():
    point = literal_eval(advice(r"try (.*)", eigenfilter_2d.design, 7, HIGHPASS, reference=(0, 0)))
    taps = eigenfilter_2d.design(7, HIGHPASS, reference=point).taps
    along_0, along_1 = np.exp(-1j * np.pi * np.outer(point, np.arange(7)))
    assert np.hypot(*point) >= 0.6 and abs(along_0 @ taps @ along_1) == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "text", "option", "taps"),
    [
        ("h.txt", "0.1\n0.2\n\n0.5\n0.7\n", "layout", [0.1, 0.2, 0.5, 0.7]),
        ("h.csv", "0\n0.1\n0.4\n0.4\n0.1\n", "layout", [0, 0.1, 0.4, 0.4, 0.1]),
        ("h.csv", "1,250\n2,500\n1,250\n", "decimal", [1.25, 2.5, 1.25]),
        ("h.txt", "12\n1.053\n1.053\n12\n", "decimal", [12, 1.053, 1.053, 12]),
        ("h.txt", "007\n012\n120\n", "decimal", [7, 12, 120]),
        ("h.m", "h = [0,25 0,5 0,25];", "decimal", [0.25, 0.5, 0.25]),
        ("h.coe", "radix=10;\ncoefdata=0,25 0,5 0,25;", "decimal", [0.25, 0.5, 0.25]),
    ],
)
def test_the_advised_option_reads_the_taps(name, text, option, taps):
    Path(name).write_text(text)
    value = advice(rf"pass {option}='(.+?)'", ql.read_taps, name)
    assert ql.read_taps(name, **{option: value}).tolist() == taps


@pytest.mark.parametrize("fs", [22050, 44100, 88200])
def test_a_limit_as_it_is_printed_is_allowed(fs):
    least = advice(r"at least (\S+)", ql.design_allpass_qmf, 8, fs / 4 + 1, fs=fs)
    assert ql.design_allpass_qmf(8, float(least), fs=fs).report().attenuation_db > 40


@pytest.mark.parametrize(
    ("edges", "ratio", "fs"), [((0.3, 0.7), (1, 4), 2), ((0.3, 0.5), (2, 3), 48e3)]
)
def test_lee_and_tangs_edges(edges, ratio, fs):
    pattern = r"try passband=(.*)"
    advised = advice(pattern, lee_tang.design, (32, 32), *edges, ratio, fs=fs).split(", stopband=")
    bank = lee_tang.design((32, 32), *map(float, advised), ratio, fs=fs)
    assert bank.report().attenuation_db > 10


@pytest.mark.parametrize("rates", ["1/64 63/64", "1/32 31/32", "2/5 3/5"])
@pytest.mark.parametrize("taps", [2, 2000])
def test_the_lengths_of_a_nonuniform_bank(rates, taps):
    shares = check_partition(rates)
    advised = literal_eval(advice("try (?:a span of )?taps=(.*)", check_lengths, shares, taps))
    assert sum(check_lengths(shares, advised)) <= 2048


def test_a_delay_that_is_both_even_and_too_long():
    delay = advice(r"and (\d+) suits", ql.design_iir_qmf, 6, 2, 20, 0.7)
    assert ql.design_iir_qmf(6, 2, int(delay), 0.7, starts=2).delay == int(delay)  # and no warning


def test_fans_that_meet_at_dc():
    def design(**inset):
        bands = [fan(-20, 20, gain=1, **inset), fan(70, 110, gain=0, **inset)]
        return ql.design_fir2d(9, bands, gap_gain=1.05)

    assert design(**{advice(r"a fan's (\w+)=", design): 0.1}).error < 0.2


@pytest.mark.parametrize("half", [slice(8), slice(8, 16)])
def test_half_of_each_filter(qmf, half):
    sides = [
        [getattr(c, side)[0][half] for c in qmf.channels] for side in ("analysis", "synthesis")
    ]
    words = advice("put its mirror image (.*)", FilterBank.from_filters, *sides)
    assert "negated in the odd channels" in words
    order = 1 if words.startswith("after") else -1
    analysis, synthesis = (
        [np.concatenate([h, (-1) ** k * h[::-1]][::order]) for k, h in enumerate(side)]
        for side in sides
    )
    synthesis[1] *= -1 if "negate those" in words else 1
    assert_same_filters(FilterBank.from_filters(analysis, synthesis), qmf)


def test_quantising_is_advised_only_where_it_gives_integers(qmf):
    pair = ql.design_allpass_qmf(4, 0.6)
    for bank in (qmf, pair):
        bits = advice(r"call quantize\(bank, (\d+)\)", bank.in_integers)
        assert ql.quantize(bank, int(bits)).in_integers().sample_bits == 16
    for bank in (ql.tree(pair, 2), lee_niu.published()):
        assert "call quantize" not in advice("(.*)", bank.in_integers)


@pytest.mark.parametrize(("taps", "bands"), [(64, 16), (64, 27), (64, 64), (2048, 2048), (512, 64)])
def test_an_mdct_window_is_told_its_bands(taps, bands):
    w = np.sin(np.pi * (np.arange(taps) + 0.5) / taps)
    advised = int(advice(r"bands=(\d+)", FilterBank.from_prototype, w, bands))
    bank = FilterBank.from_prototype(w, advised)
    np.testing.assert_allclose(bank.synthesize(bank.analyze(NOISE)), NOISE, atol=1e-10)


@pytest.mark.parametrize(
    ("text", "which", "taps"),
    [
        ("000110 // 6\n010000 // 16\n111101 // -3\n", 0, [6, 16, -3]),
        ("01e2\n03e8\n07e0\n", 1, [482, 1000, 2016]),
    ],
)
def test_short_words_are_told_their_suffix(text, which, taps):
    Path("words.txt").write_text(text)
    suffixes = advice(r"to end in (\S+ or \.\w+)", ql.read_taps, "words.txt").split(" or ")
    assert ql.read_taps(Path("words.txt").rename(f"words{suffixes[which]}")).tolist() == taps
