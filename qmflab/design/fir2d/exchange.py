"""The search for a minimax filter, by adding the error's peaks to a linear program's points.

In each round:

1. Measure the filter everywhere in the bands, not only on the points.
2. Stop if the best error so far is proven to be within `tol` of the lower bound.
3. Add the peaks that pass the level, which is the filter's peak error on the points.
4. Solve the program again, for a new filter, a new level and a lower bound.

No filter can do better on the whole of the bands than on some of their points. So the program's
lower bound holds for the whole problem, and it meets the error from below as points are added.
Unlike the Remez exchange, this one never drops a point.
"""

from typing import NamedTuple

import numpy as np

from qmflab.design.fir2d.program import Program
from qmflab.numerics.types import Array
from qmflab.plane.bands import Points
from qmflab.plane.specification import Specification

MAX_SOLVES = 60
MAX_STALLS = 4
"""The search gives up after this many solves whose bound falls well short of their level."""
FIRST_DUALITY_GAP = 0.3
CLOSE = 1.02
"""Within this factor of the goal, errors are proven as well as sampled."""
NEAR_MISS = 0.97
"""A sampled peak above this fraction of the level is added too, since it would pass it next."""
BLEND_BELOW = 1.05
"""Blends are tried once the best error is within this factor of the lower bound."""


class _Scored(NamedTuple):
    """A filter's weighted peak error, and its coefficients."""

    error: float
    a: Array


class _Measurement(NamedTuple):
    """A filter's error, its gain in the gaps (0 if that has no limit), and the peaks to add."""

    error: float
    gap_gain: float
    peaks: Points


def exchange(
    spec: Specification, program: Program, tol: float, floor: float
) -> tuple[Array, float, list[float]]:
    """Search until the error is within `tol` of the lower bound, or below `floor`, or stalls.

    Returns the best coefficients, the lower bound, and each round's error.
    """
    start = program.least_squares()
    a = start
    best = _Scored(np.inf, start)
    level = np.inf
    bound = 0.0
    duality_gap = FIRST_DUALITY_GAP
    stalls = 0
    history = []
    while True:
        goal = max(bound * (1 + tol), floor)
        measured = _measure(spec, program, a, level, goal)
        history.append(measured.error)
        if measured.gap_gain <= program.gap_gain:
            best = _best_of(spec, best, _Scored(measured.error, a), goal, bound)
        if best.error <= goal:  # only a proof may end the search
            best = _Scored(_proven_error(spec, program, best.a), best.a)
        if best.error <= goal:
            return best.a, bound, history
        if stalls == MAX_STALLS or len(history) > MAX_SOLVES:
            break

        program.add(measured.peaks)
        if len(history) > 1:
            duality_gap = _next_duality_gap(duality_gap, measured.error, level, tol)
        # After a stall, the dual needs more steps than the fit to give a good bound.
        a, level, new_bound = program.solve(a, duality_gap / 10**stalls, bound)
        if new_bound < level * (1 - max(5 * duality_gap, tol / 2)):
            stalls += 1
        bound = max(bound, new_bound)

    if best.error == np.inf:  # no filter kept to the gap gain, so scale the last one, if it may be
        scale = min(program.gap_gain / measured.gap_gain, 1)
        return (a * scale if program.dc_gain is None else a), bound, history
    return _safer_of(spec, program, best.a, start), bound, history


def _measure(
    spec: Specification, program: Program, a: Array, level: float, goal: float
) -> _Measurement:
    """Measure by sampling and, near the goal, by proof, since sampling can miss a narrow ripple."""
    sampled = _by_sampling(spec, program, a, level)
    if sampled.error <= CLOSE * goal:
        proven = _by_proof(spec, program, a, level)
        return proven._replace(peaks=Points.join([sampled.peaks, proven.peaks]))
    return sampled


def _by_sampling(spec: Specification, program: Program, a: Array, level: float) -> _Measurement:
    """The quick measurement."""
    error, peaks = spec.sampled_error(a, NEAR_MISS * level)
    if not program.limits_gaps:
        return _Measurement(error, 0, peaks)
    gap_gain, gap_peaks = spec.sampled_gap_gain(a, program.gap_target)
    return _Measurement(error, gap_gain, Points.join([peaks, gap_peaks]))


def _by_proof(spec: Specification, program: Program, a: Array, level: float) -> _Measurement:
    """The sure measurement."""
    taps = spec.basis.taps(a)
    error, peaks = spec.proven_error(taps, level)
    if not program.limits_gaps:
        return _Measurement(error, 0, peaks)
    gap_gain, gap_peaks = spec.proven_gap_gain(taps, program.gap_target)
    return _Measurement(error, gap_gain, Points.join([peaks, gap_peaks]))


def _best_of(
    spec: Specification, best: _Scored, latest: _Scored, goal: float, bound: float
) -> _Scored:
    """The best filter so far, the latest, or a blend of the two: whichever has the least error."""
    candidates = [best, latest]
    if latest.error > goal and best.error < BLEND_BELOW * bound:
        # Successive fits overshoot in different places, so a blend often beats both.
        for share in (0.2, 0.5):
            blend = best.a + share * (latest.a - best.a)
            candidates.append(_Scored(spec.sampled_error(blend).highest, blend))
    return min(candidates, key=lambda candidate: candidate.error)


def _proven_error(spec: Specification, program: Program, a: Array) -> float:
    """The error by proof, or infinity if the gain in the gaps is too high."""
    taps = spec.basis.taps(a)
    if program.limits_gaps and spec.proven_gap_gain(taps).highest > program.gap_gain:
        return np.inf
    return spec.error(taps)


def _next_duality_gap(last: float, error: float, level: float, tol: float) -> float:
    """How exactly to solve next: no more so than the points deserve, and never less than before.

    While the error between the points is far above the level on them, a rough solution will do.
    """
    overshoot = error / level - 1
    return float(np.clip(overshoot / 30, tol / 5, last))


def _safer_of(spec: Specification, program: Program, best: Array, start: Array) -> Array:
    """The best filter of a search that gave up, unless its start is proven to be better.

    Without a limit in the gaps, a fit can have so huge a gain there that its error is lost in
    rounding. The least-squares start never does.
    """
    if not program.limits_gaps:
        best_error = _proven_error(spec, program, best)
        if _proven_error(spec, program, start) < best_error:
            return start
    return best
