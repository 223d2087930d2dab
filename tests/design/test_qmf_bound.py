import numpy as np
import pytest

import qmflab as ql
from qmflab.bank.channel import mirrored
from qmflab.bank.filter_bank import two_band
from qmflab.core.design import Design
from qmflab.design.qmf import bound
from qmflab.design.qmf.bound.ring import Ring
from qmflab.design.qmf.bound.search import Case, Search
from qmflab.numerics import polytope as lp
from qmflab.numerics.fir import amplitude_basis, stretch
from qmflab.papers import jain_crochiere, johnston, zangi
from qmflab.workbook import lesson
from tests import shared

pytestmark = pytest.mark.filterwarnings("ignore::qmflab.DesignWarning")


def lowpass(bank):
    return bank.channels[0].analysis[0]


def designed(taps, edge, error):
    return lowpass(shared.design_qmf(taps, edge, error_db=error))


def measured(h, edge):
    """The report of the classic bank of h, at the scale that h has."""
    return two_band(mirrored(h, h, 2.0), len(h) - 1, edge, 2.0, Design("test")).report()


def perturbed(h, size):
    noise = np.random.default_rng(0).normal(size=len(h))
    return h + size * (noise + noise[::-1])


def angles(h, w):
    x = np.sign(h.sum()) * h[: len(h) // 2]
    return np.arctan2(amplitude_basis(1 - w, len(h)) @ x, amplitude_basis(w, len(h)) @ x)


REAL_FILTERS = {
    "designed": (lambda: designed(24, 0.625, 0.0174), 0.625),
    "deep": (lambda: designed(16, 0.9, 0.02), 0.9),
    "under 10 dB": (lambda: designed(8, 0.55, 0.1), 0.55),
    "3 dB of error": (lambda: designed(12, 0.6, 3), 0.6),
    "a drooping passband": (lambda: designed(4, 0.95, 0.02), 0.95),
    "Johnston": (lambda: lowpass(johnston.design(12, 0.7)), 0.7),
    "Jain and Crochiere": (lambda: lowpass(jain_crochiere.design(16, 0.66)), 0.66),
    "Zangi's lowpass": (lambda: lowpass(zangi.design(16, 0.7)), 0.7),
    "G.722": (lambda: lowpass(lesson.codec("G.722")), 0.70419),
    "ATRAC": (lambda: lowpass(lesson.codec("ATRAC")), 0.62371),
    "Speex": (lambda: lowpass(lesson.codec("Speex")), 0.58336),
    "Jain and Crochiere's table": (lambda: lowpass(lesson.codec("Jain and Crochiere")), 0.60659),
    "quantised": (lambda: lowpass(ql.quantize(shared.design_qmf(20, 0.7), 10)), 0.7),
    "nudged": (lambda: perturbed(designed(20, 0.7, 0.02), 1e-6), 0.7),
    "shaken": (lambda: perturbed(designed(20, 0.7, 0.02), 1e-2), 0.7),
    "too loud": (lambda: 1.15 * designed(20, 0.7, 0.02), 0.7),
    "too quiet, and negative": (lambda: -0.85 * designed(20, 0.7, 0.02), 0.7),
    # H(z^3) is a classic QMF too, and its amplitude changes sign in the transition band.
    "changing sign": (lambda: stretch(designed(8, 0.8, 0.1), 3), 0.94),
    "changing sign, under 10 dB": (lambda: np.array([0.5, 0, 0, 0.5]), 0.9),
}


@pytest.mark.parametrize("name", REAL_FILTERS)
def test_a_real_filter_is_never_ruled_out(name, monkeypatch):
    make, edge = REAL_FILTERS[name]
    h = make()
    report = measured(h, edge)
    error = max(report.error_db, 1e-7)

    # It is not enough that some case stays open: one must hold this very filter.
    ring = Ring(len(h), edge, error)
    cases = Search(ring).open_cases([Case(ring.whole(), {})], report.attenuation_db, programs=200)
    own = angles(h, ring.w)
    (sectors, *_) = [s for s, _ in cases if np.all((s.lower <= own) & (own <= s.upper))]
    polytope = ring.polytope(sectors, leak=10 ** (-report.attenuation_db / 20))
    values = polytope.rows @ (np.sign(h.sum()) * h[: len(h) // 2])
    assert np.all((polytope.lower <= values) & (values <= polytope.upper))

    # Keep the tries close about this filter, where a false proof is likeliest.
    monkeypatch.setattr(bound, "_designed_db", lambda _: report.attenuation_db - 0.1)
    monkeypatch.setattr(bound, "DEEPEST_DB", report.attenuation_db + 0.1)
    monkeypatch.setattr(bound, "PROGRAMS", 200)
    assert ql.qmf_bound(len(h), edge, error_db=error) > report.attenuation_db


@pytest.mark.parametrize(
    ("taps", "edge", "error"),
    [
        (12, 0.7, 0.043),
        (24, 0.625, 0.0174),
        (32, 0.6, 0.0174),
        (48, 0.624, 0.0038),
        (24, 0.705, 0.0104),
        (16, 0.7, 0.0174),
        (20, 0.66, 0.01),
        (4, 0.99, 0.02),
        (12, 0.6, 1),
    ],
)
def test_the_bound_is_tight(taps, edge, error):
    reached = shared.design_qmf(taps, edge, error_db=error).report().attenuation_db
    assert 0 < ql.qmf_bound(taps, edge, error_db=error) - reached < 0.07


def test_the_bound_does_not_rest_on_the_designer(monkeypatch):
    reached = shared.design_qmf(12, 0.7, error_db=0.1).report().attenuation_db
    monkeypatch.setattr(bound, "_designed_db", lambda _: 0)
    monkeypatch.setattr(bound, "PROGRAMS", 1000)
    assert reached < ql.qmf_bound(12, 0.7, error_db=0.1) < 1.1 * reached


@pytest.mark.parametrize("factor", [0, -1, 0.9, 1 + 1e-4, 1e300, np.nan])
def test_a_lying_solver_cannot_give_a_false_bound(factor, monkeypatch):
    """It claims a conflict in every program, and all its multipliers are wrong."""
    reached = shared.design_qmf(12, 0.7, error_db=0.1).report().attenuation_db
    rng = np.random.default_rng(0)

    def maximize(*arguments, honest=lp.maximize):
        basis, _ = honest(*arguments)
        return basis, (basis, rng.normal(size=len(basis)))

    def multipliers(*arguments, honest=lp.multipliers):
        with np.errstate(all="ignore"):
            return factor * honest(*arguments)

    monkeypatch.setattr(lp, "maximize", maximize)
    monkeypatch.setattr(lp, "multipliers", multipliers)
    monkeypatch.setattr(bound, "_designed_db", lambda _: reached - 1)
    monkeypatch.setattr(bound, "PROGRAMS", 200)
    assert ql.qmf_bound(12, 0.7, error_db=0.1) > reached


def test_the_work_is_bounded_and_repeatable(monkeypatch):
    calls = []

    def maximize(*arguments, honest=lp.maximize):
        calls.append(1)
        return honest(*arguments)

    monkeypatch.setattr(lp, "maximize", maximize)
    monkeypatch.setattr(bound, "_designed_db", lambda _: 6)
    monkeypatch.setattr(bound, "PROGRAMS", 400)
    first = ql.qmf_bound(24, 0.52, error_db=0.1)
    assert 200 < len(calls) < 800
    assert ql.qmf_bound(24, 12480, error_db=0.1, fs=48000) == first


def test_far_too_easy_for_its_length():
    assert shared.design_qmf(40, 0.9).report().attenuation_db < ql.qmf_bound(40, 0.9) < np.inf


@pytest.mark.parametrize("edge", [0.9, 0.999, 0.99985, 0.99995])
def test_chebyshevs_limit_allows_for_the_reports_grid(edge):
    """With a zero on the edge, the last stopband has no lobe on any point of the grid."""
    c_edge = np.cos(np.pi * edge / 2)
    for zero in (np.sqrt(3) / 2 * c_edge, c_edge):  # Chebyshev's own zero, and one on the edge
        h = np.convolve([1, 1], [1, 2 - 4 * zero**2, 1]) / 8
        assert measured(h, edge).attenuation_db <= Ring(4, edge, error_db=0.02).chebyshev_db()


def test_the_rounds_close_in_on_a_real_filter():
    h = designed(24, 0.625, 0.0174)
    rounds = bound.narrowing(24, 15000, 41, error_db=0.0174, fs=48000)
    own = angles(h, rounds.w / 24000)
    widths = rounds.upper - rounds.lower
    assert not rounds.ruled_out
    assert np.all((rounds.lower <= own) & (own <= rounds.upper))
    assert np.all(np.diff(widths, axis=0) <= 0)
    assert widths[0].max() == 2 * np.pi
    assert widths[-1].max() < 0.01
    assert bound.narrowing(24, 0.625, 41.2, error_db=0.0174).ruled_out


@pytest.mark.parametrize(
    ("taps", "edge", "more", "message"),
    [
        (66, 0.6, {}, "at most 64"),
        (15, 0.6, {}, "even"),
        (None, 0.6, {}, "number"),
        (16, 0.4, {}, "stopband=0.6"),
        (16, 0.6, {"error_db": 0}, "at least"),
        (16, 0.6, {"error_db": 4}, "at most 3"),
    ],
)
def test_refusals(taps, edge, more, message):
    with pytest.raises(ql.SpecError, match=message):
        ql.qmf_bound(taps, edge, **more)
