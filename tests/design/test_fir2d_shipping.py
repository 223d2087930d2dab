"""A 2-D filter's gain at DC, its integers, and taps from elsewhere."""

import numpy as np
import pytest
from scipy import ndimage, optimize, signal

import qmflab as ql
from qmflab.regions import custom, fan, ring

LOWPASS = [ring(0, 0.4, gain=1), ring(0.6, None, gain=0)]
HIGHPASS = [ring(0, 0.3, gain=0), ring(0.6, None, gain=1)]
FAN = [fan(10, 50, inset=0.1, gain=1, radius=0.9), fan(80, 160, inset=0.1, gain=0, radius=0.9)]


def lowpass_points():
    """A polar grid on an octant's bands, and the gain that is wanted there."""
    radii = np.r_[np.linspace(0, 0.4, 30), np.linspace(0.6, 1.42, 70)]
    w = (radii[:, None] * np.exp(1j * np.linspace(0, np.pi / 4, 30))).ravel()
    w = w[w.real <= 1]
    w = np.r_[w, 1 + 1j * np.linspace(0, 1, 50)]
    return w.real, w.imag, 1.0 * (np.abs(w) < 0.5)


def test_the_held_filter_is_the_best_that_highs_finds():
    w1, w2, gain = lowpass_points()
    pairs = [(i, j) for i in range(4) for j in range(i + 1)]
    c1, c2 = (np.cos(np.pi * np.outer(np.arange(4), w)) for w in (w1, w2))
    A = np.array([(c1[i] * c2[j] + c1[j] * c2[i]) / 2 for i, j in pairs]).T
    ones = np.ones((len(A), 1))
    best = optimize.linprog(
        [0] * len(pairs) + [1],
        A_ub=np.block([[A, -ones], [-A, -ones]]),
        b_ub=np.r_[gain, -gain],
        A_eq=[[1] * len(pairs) + [0]],
        b_eq=[1],
        bounds=(None, None),
    ).fun
    held = ql.design_fir2d(7, LOWPASS, dc_gain=1)
    assert held.lower_bound <= held.error == pytest.approx(best, rel=0.003)
    assert held.lower_bound > 1.01 * ql.design_fir2d(7, LOWPASS).error


@pytest.mark.parametrize(
    ("size", "bands", "limits"),
    [
        (15, LOWPASS, {"dc_gain": 1}),
        (8, LOWPASS, {"dc_gain": 1}),
        ((9, 6), LOWPASS, {"dc_gain": 1}),
        (11, HIGHPASS, {"dc_gain": 0}),
        (7, FAN, {"dc_gain": 0.5, "gap_gain": 3}),
    ],
)
def test_the_gain_and_the_symmetry_survive_rounding(size, bands, limits):
    held = ql.design_fir2d(size, bands, **limits)
    assert held.taps.sum() == pytest.approx(limits["dc_gain"], abs=1e-12)
    assert held.error <= 1.001 * held.lower_bound
    searched, rounded = (ql.quantize(held, 11, search=search) for search in (True, False))
    assert held.lower_bound <= searched.error <= rounded.error
    for fixed in (searched, rounded):
        words = fixed.taps * 2 ** fixed.design.details["fraction_bits"]["taps"]
        assert not np.any(words % 1) and 511 <= np.abs(words).max() <= 1023
        assert fixed.taps.sum() == limits["dc_gain"]
        assert fixed.report().symmetry == held.report().symmetry
        assert np.array_equal(words, words[::-1, ::-1])


@pytest.mark.parametrize("suffix", ["h", "csv", "mat", "coe"])
def test_exported_integers_keep_a_flat_picture_as_it_is(suffix):
    fixed = ql.quantize(ql.design_fir2d(7, LOWPASS, dc_gain=1), 10, shift=9)
    ql.save(fixed, "fixed.json")
    ql.export(ql.load("fixed.json"), f"blur.{suffix}")
    words = ql.read_taps(f"blur.{suffix}")
    assert np.array_equal(words, fixed.taps * 512)
    assert np.all(ndimage.convolve(np.full((9, 9), 200), words.astype(int)) >> 9 == 200)
    with pytest.warns(ql.DesignWarning, match="times the gain"):
        ql.Filter2D.from_taps(words, LOWPASS)


def test_rounding_says_what_it_loses():
    with pytest.warns(ql.DesignWarning, match="an error of .* where it had"):
        ql.quantize(ql.design_fir2d(15, LOWPASS), 5)
    with pytest.warns(ql.DesignWarning, match=r"dc_gain .* where 0\.9 was asked"):
        assert ql.quantize(ql.design_fir2d(7, LOWPASS, dc_gain=0.9), 10).lower_bound == 0


def test_anyones_taps_are_measured():
    h = np.array([1, 4, 6, 4, 1]) / 16
    noise = 1e-9 * np.random.default_rng(0).normal(size=(5, 5))
    mine = ql.Filter2D.from_taps(np.outer(h, h) + noise, LOWPASS)
    w1, w2, gain = lowpass_points()
    response = (np.cos(np.pi * w1 / 2) * np.cos(np.pi * w2 / 2)) ** 4
    assert mine.error == pytest.approx(np.abs(response - gain).max(), rel=1e-3)
    assert mine.lower_bound == 0 and mine.report().symmetry == 8
    ql.save(mine, "mine.json")
    assert ql.load("mine.json").error == mine.error


def without_its_bands():
    ql.save(
        ql.design_fir2d(5, [custom(lambda a, b: a**2 + b**2 < 0.1, gain=1), LOWPASS[1]]), "f.json"
    )
    return ql.load("f.json")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ql.Filter2D.from_taps([[1, 0, -1]] * 3, LOWPASS), "symmetric about their centre"),
        (lambda: ql.Filter2D.from_taps([1, 2, 1], LOWPASS), "matrix"),
        (lambda: ql.Filter2D.from_taps(np.zeros((3, 3)), LOWPASS), "all zeros"),
        (lambda: ql.Filter2D.from_taps(np.ones((500, 500)), LOWPASS), "at most 151"),
        (lambda: ql.design_fir2d(1, LOWPASS, dc_gain=1), "nothing to design"),
        (lambda: ql.design_fir2d(5, LOWPASS, dc_gain=2, gap_gain=1.1), "at most 1.1"),
        (lambda: ql.quantize(ql.design_fir2d(5, LOWPASS), 8, shift=12), "the most that fits"),
        (lambda: ql.quantize(without_its_bands(), 8), "from_taps"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ql.SpecError, match=words):
        call()


SMOOTHING = [ring(0, 0.2, gain=1), ring(0.8, None, gain=0)]


@pytest.mark.filterwarnings("ignore:.*an error of")
@pytest.mark.parametrize("bits", [5, 6, 8])
def test_the_gain_at_dc_stays_when_the_centre_tap_fills_its_word(bits):
    for sigma in [0.8, 0.81, 1.13, 1.14, 1.15, 1.7]:
        g = signal.windows.gaussian(7, sigma)
        blur = ql.Filter2D.from_taps(np.outer(g, g) / g.sum() ** 2, SMOOTHING)
        assert ql.quantize(blur, bits, search=False).taps.sum() == 1


def test_taps_that_fit_their_words_stay_as_they_are():
    binomial = np.outer([1, 2, 1], [1, 2, 1]) / 16
    assert np.array_equal(ql.quantize(ql.Filter2D.from_taps(binomial, SMOOTHING), 8).taps, binomial)
