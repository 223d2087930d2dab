"""A wider search for a classic prototype whose stopband is poor.

A short filter with a narrow transition and a tight limit on its round trip has many local optima,
some of them decibels apart. They differ in the signs and sizes of the outer taps, and no one start
leads to the best at every length. So many random starts are taken through the coarse stages, and
the best few are finished. The generator is seeded: the same call gives the same filter.

A high stopband takes power from the passband, so here the peak is minimised against the passband's
level, as a report measures it.
"""

from dataclasses import replace

import numpy as np

from qmflab.design.qmf.limits import Limits
from qmflab.design.qmf.symmetric import (
    COARSE_DENSITY,
    FINE_DENSITY,
    RelativeProblem,
    lengthened,
    passband_level,
    relative_merit,
    stopband_basis,
    with_taps,
)
from qmflab.numerics import minimax
from qmflab.numerics.fir import crossover_lowpass, db
from qmflab.numerics.minimax import COARSE, Solution
from qmflab.numerics.types import Array

MAX_TAPS = 160
"""Past this length the search would take too long."""
RANDOM_STARTS = 16
"""Up to 64 taps. Longer filters get as many as take about the same time."""
SCATTER = 0.3
"""The norm of the noise on a random start. That of the prototype is about 0.7."""
FINALISTS = 2
"""How many of the different optima that they reach go through the fine stages."""
RESTARTS = 20
"""How often a finalist goes through the last coarse stage."""
MANY_RIVALS_DB = 20
"""With less attenuation than this, one search may well miss the best optimum."""
WORTHWHILE = 5e-4
"""Optima whose peaks differ by less than this fraction, 0.004 dB, count as the same."""


def best_rival(first: Solution, limits: Limits) -> Solution:
    """The best prototype of the same length that the search finds, or `first` if none is better."""
    taps = first.x.shape[-1]
    if taps > MAX_TAPS:
        return first

    def merit(solution: Solution) -> float:
        return relative_merit(solution, limits)

    candidates = [first]
    has_many_rivals = not first.feasible or -db(first.peak) < MANY_RIVALS_DB
    if has_many_rivals and taps > 4:
        # Repeat the search for the next shorter filter, so that luck cannot put that one ahead.
        shorter = min(_rivals(taps - 2, limits, known=[]), key=merit)
        candidates.append(lengthened(shorter))
    candidates += _rivals(taps, limits, known=[candidate.x[0] for candidate in candidates])
    best = min(candidates, key=merit)
    return best if merit(best) < merit(first) - WORTHWHILE else first


def _rivals(taps: int, limits: Limits, known: list[Array]) -> list[Solution]:
    """The best few optima from an ideal crossover plus noise, and those near the `known` taps."""
    basis = stopband_basis(taps, limits)
    coarse = RelativeProblem(basis, limits, COARSE_DENSITY)
    fine = RelativeProblem(basis, limits, FINE_DENSITY)

    count = int(RANDOM_STARTS * min(1, (64 / taps) ** 3))
    noise = np.random.default_rng(0).normal(size=(count, taps // 2))
    starts = crossover_lowpass(taps, limits.edge) @ basis + SCATTER * noise / np.sqrt(taps // 2)
    # Least squares, the first stage, would take nearly every start to the same optimum.
    rough_results = [minimax.minimize(coarse, x, COARSE[1:], steps=60) for x in starts]
    finalists = [rough.x for rough in _best_distinct(rough_results)]
    finalists += [h @ basis for h in known]

    rivals = []
    for x in finalists:
        # Under a tight limit a stage can end on one short step, so it is begun again and again.
        rough = minimax.minimize(coarse, x, COARSE[-1:] * RESTARTS)
        rival = with_taps(minimax.finish(fine, rough), basis)
        absolute_peak = rival.peak * passband_level(rival.x[0], limits)
        rivals.append(replace(rival, peak=absolute_peak))
    return rivals


def _best_distinct(results: list[Solution]) -> list[Solution]:
    """Up to `FINALISTS` results of the lowest cost, counting each optimum once."""
    distinct: list[Solution] = []
    for result in sorted(results, key=lambda solution: solution.cost):
        if not distinct or result.cost > distinct[-1].cost + WORTHWHILE:
            distinct.append(result)
    return distinct[:FINALISTS]
