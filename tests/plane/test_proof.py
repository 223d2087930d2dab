"""`error` against an evaluation that shares no code with the package: dense, with exact edges."""

import numpy as np
import pytest
from scipy import optimize

import qmflab as ql
from qmflab.plane import inequalities
from qmflab.plane.bands import Band
from qmflab.plane.proof import Prover
from qmflab.plane.proof.cells import cover
from qmflab.regions import custom, diamond, ellipse, fan, rectangle, ring

pytestmark = pytest.mark.filterwarnings("ignore:the response swells")
KINDS = ["ring", "diamond", "rectangle", "ellipse", "fan", "narrow fan"]
ALONG = np.linspace(0, 1, 6001)


def exponentials(w, length):
    """exp(j pi w k), with a row for each w and a column for each tap position k."""
    k = np.arange(length) - (length - 1) / 2
    return np.exp(1j * np.pi * np.outer(w, k))


def amplitude(taps, w1, w2):
    """The amplitude at the points (w1, w2)."""
    first = exponentials(w1, taps.shape[0])
    second = exponentials(w2, taps.shape[1])
    return np.sum(first @ taps * second, axis=1).real


def turned(points, degrees):
    cos = np.cos(np.radians(degrees))
    sin = np.sin(np.radians(degrees))
    return np.array([[cos, -sin], [sin, cos]]) @ points


def polygon(*corners):
    ends = zip(corners, [*corners[1:], corners[0]])
    return np.hstack([np.outer(a, 1 - ALONG) + np.outer(b, ALONG) for a, b in ends])


CIRCLE = np.array([np.cos(2 * np.pi * ALONG), np.sin(2 * np.pi * ALONG)])
SQUARE = polygon((1, 1), (-1, 1), (-1, -1), (1, -1))
CURVES = {
    "ring": CIRCLE,
    "ellipse": CIRCLE,
    "rectangle": SQUARE,
    "diamond": polygon((1, 0), (0, 1), (-1, 0), (0, -1)),
}


def edge_points(band):
    """Points along every curve that can be part of a band's edge, corners and tips included."""
    if band.shape == "fan":
        return np.hstack([SQUARE, *fan_edges(**band.arguments)])
    arguments = band.arguments
    sizes = [np.reshape(arguments[name], (-1, 1)) for name in ("lo", "hi") if arguments[name]]
    curves = [turned(CURVES[band.shape] * size, arguments.get("angle", 0)) for size in sizes]
    return np.hstack([SQUARE, *curves])


def fan_edges(lo, hi, inset, radius):
    """A fan's two sides, its rim, and the corners where they meet."""
    w1_axis = np.array([[1.0], [0]])
    half_angle = np.radians(hi - lo) / 2
    tip = turned(w1_axis * inset / np.sin(half_angle), (lo + hi) / 2)
    curves = []
    for angle in (lo, hi):
        ray = turned(w1_axis, angle)
        curves.append(tip + ray * 1.5 * ALONG)
        if radius:
            along = tip[:, 0] @ ray[:, 0]
            discriminant = along**2 - np.sum(tip**2) + radius**2
            to_rim = np.sqrt(discriminant) - along
            curves += [tip + ray * to_rim, radius * CIRCLE]
    return curves


def dense_error(taps, bands):
    """The weighted peak error on a dense grid and along the bands' edges."""
    w1 = np.linspace(0, 1, 1201)
    w2 = np.linspace(-1, 1, 2401)
    grid = np.meshgrid(w1, w2, indexing="ij")
    on_grid = (exponentials(w1, taps.shape[0]) @ taps @ exponentials(w2, taps.shape[1]).T).real
    worst = 0
    for band in bands:
        edge = within(band, edge_points(band))
        values = np.concatenate([on_grid[band.contains(*grid)], amplitude(taps, *edge)])
        worst = max(worst, band.weight * np.abs(values - band.gain).max())
    return worst


def within(band, w):
    """Those of the points `w` that are in the band and not beyond Nyquist."""
    return w[:, band.contains(*w) & (np.abs(w).max(axis=0) <= 1)]


def random_bands(kind, rng):
    """A passband and a stopband of one kind, with random sizes and a random weight."""
    weight = 10 ** rng.uniform(-1, 1)
    width = rng.uniform(0.12, 0.35)
    if "fan" in kind:
        lo = rng.uniform(0, 180)
        span = rng.uniform(3, 8) if "narrow" in kind else rng.uniform(20, 90)
        inset = rng.uniform(0.003, 0.012) if "narrow" in kind else rng.uniform(0.02, 0.1)
        return [
            fan(lo, lo + span, inset=inset, radius=rng.uniform(0.6, 0.9), gain=1),
            fan(lo + span + 20, lo + 160, inset=0.12, gain=0, weight=weight),
        ]
    inner = rng.uniform(0.15, 0.5, 2 if kind in ("rectangle", "ellipse") else ())
    turn = {"angle": rng.uniform(0, 180)} if kind == "ellipse" else {}
    make = {"ring": ring, "diamond": diamond, "rectangle": rectangle, "ellipse": ellipse}[kind]
    return [
        make(0, inner, gain=1, **turn),
        make(inner + width, None if rng.random() < 0.7 else 1.0, gain=0, weight=weight, **turn),
    ]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_the_error_is_a_tight_upper_bound_on_random_regions(kind, seed):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    bands = random_bands(kind, rng)
    size = rng.integers(5, 20, () if seed % 2 else 2)
    f = ql.design_fir2d(size, bands, gap_gain=1.3 if seed > 1 else None)
    sampled = dense_error(f.taps, bands)
    assert f.lower_bound <= sampled * 1.0001 and sampled <= f.error <= 1.001 * sampled
    assert f.error <= 1.001 * f.lower_bound and f.design.details["proven"]


@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_holds_for_taps_that_no_designer_made(kind):
    rng = np.random.default_rng(KINDS.index(kind))
    for band in random_bands(kind, rng) + random_bands(kind, rng):
        taps = rng.normal(size=rng.integers(1, 16, 2))
        taps += taps[::-1, ::-1]
        bound = Prover(taps, 2, 1e-6).error([Band(0, band, 1)], np.inf).highest
        sampled = dense_error(taps, [band])
        assert sampled <= bound <= 1.001 * sampled


# Wide transitions crowd the ripples at a band's edge, closer than any fixed grid expects.
@pytest.mark.parametrize(("size", "lo", "hi"), [(27, 0.4, 0.6), (35, 0.3, 0.6), (31, 0.25, 0.75)])
def test_narrow_ripples_beside_an_edge(size, lo, hi):
    bands = [ring(0, lo, gain=1), ring(hi, None, gain=0)]
    f = ql.design_fir2d(size, bands)
    assert f.lower_bound <= dense_error(f.taps, bands) <= f.error <= 1.001 * f.lower_bound


@pytest.mark.parametrize(("size", "lo", "hi"), [(24, 0.258628, 0.606387), (35, 0.114729, 0.532754)])
def test_a_degenerate_program_still_closes_its_gap(size, lo, hi):
    f = ql.design_fir2d(size, [ring(0, lo, gain=1), ring(hi, None, gain=0)], gap_gain=1.1)
    assert f.lower_bound <= f.error <= 1.001 * f.lower_bound


def test_free_corners_that_swamp_the_arithmetic_give_true_bounds_and_a_warning():
    bands = [diamond(0, 0.29, gain=1), diamond(0.43, 1, gain=0, weight=0.2)]
    with pytest.warns(ql.DesignWarning, match="not shown to be within tol|swells") as caught:
        f = ql.design_fir2d(43, bands)
    assert len(caught) == 2 and not f.design.converged
    limited = ql.design_fir2d(43, bands, gap_gain=1.05)
    assert f.lower_bound <= limited.error and dense_error(f.taps, bands) <= f.error < 0.01


def test_a_fan_that_is_nearly_symmetric_is_not_taken_for_symmetric():
    bands = [fan(-45, 45.0005, inset=0.1, gain=1), fan(45, 135, inset=0.1, gain=0)]
    f = ql.design_fir2d(11, bands)
    assert f.report().symmetry == 2 and dense_error(f.taps, bands) <= f.error


@pytest.mark.parametrize("kind", KINDS)
def test_no_filter_that_highs_finds_beats_the_lower_bound(kind):
    bands = random_bands(kind, np.random.default_rng(KINDS.index(kind)))
    f = ql.design_fir2d(5, bands)
    grid = np.mgrid[0:1:61j, -1:1:121j].reshape(2, -1)
    k = np.indices((5, 5)).reshape(2, -1)[:, :13] - 2  # the taps up to the centre
    rows = []
    wanted = []
    for band in bands:
        edge = edge_points(band)
        w = within(band, np.hstack([grid, edge[:, ::10], edge[:, :: len(ALONG)]]))
        rows.append(band.weight * np.cos(np.pi * w.T @ k))
        wanted.append(np.full(w.shape[1], band.weight * band.gain))
    matrix = np.concatenate(rows)
    d = np.concatenate(wanted)
    both = np.c_[np.r_[matrix, -matrix], -np.ones(2 * len(d))]
    best = optimize.linprog(np.eye(14)[-1], both, np.r_[d, -d], bounds=(None, None))
    half = np.r_[best.x[:13], np.zeros(12)].reshape(5, 5)
    rival = (half + half[::-1, ::-1]) / 2
    assert best.fun <= f.error and f.lower_bound <= dense_error(rival, bands) <= 1.02 * f.error


@pytest.mark.parametrize("kind", KINDS)
def test_the_inequalities_describe_the_same_region_as_its_predicate(kind):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(-1, 1, (2, 20_000))
    monomials = np.array([x**0, x, y, x * x, x * y, y * y])
    for band in [band for _ in range(5) for band in random_bands(kind, rng)]:
        inside = [
            np.all(piece @ monomials >= 0, axis=0) for piece in inequalities.pieces(band, 1.5)
        ]
        np.testing.assert_array_equal(np.any(inside, axis=0), band.contains(1.5 * x, 1.5 * y))


@pytest.mark.parametrize("shape", [(1, 1), (4, 9), (25, 25)])
def test_a_cells_polynomial_is_the_amplitude_to_within_its_remainder(shape):
    rng = np.random.default_rng(0)
    taps = rng.normal(size=shape)
    cells = cover(taps, 2)
    for allowance in (0, 1e-6, 1e-3):
        cells = cells.simplified(allowance).quartered()
        u = rng.choice([-1, 1, 0.3], (2, len(cells.remainder)))
        miss = cells.value_at(*u) - amplitude(taps, *(cells.centres + cells.half_width * u))
        assert np.all(np.abs(miss) <= cells.remainder)
        assert cells.remainder.max() < 1e-8 + 10 * allowance


@pytest.mark.parametrize(
    "passband",
    [custom(lambda x, y: np.hypot(x, y) <= 0.4, gain=1), ring(0, 0.4, gain=lambda x, y: 1 + 0 * x)],
)
def test_a_function_makes_the_error_a_sampled_one(passband):
    stopband = ring(0.6, None, gain=0)
    f = ql.design_fir2d(9, [passband, stopband])
    proven = ql.design_fir2d(9, [ring(0, 0.4, gain=1), stopband])
    assert "sampled, not proven" in repr(f.report()) and "sampled error" in repr(f)
    assert "sampled" not in repr(proven.report()) + repr(proven)
    assert not f.design.details["proven"] and f.error == pytest.approx(proven.error, rel=1e-3)
