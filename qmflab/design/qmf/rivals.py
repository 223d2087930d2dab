"""A wider search for a classic prototype whose stopband is poor.

A short filter with a narrow transition and a tight limit on its round trip has many local optima,
some of them decibels apart. They differ in the signs and sizes of the outer taps, and no one start
leads to the best at every length. So many random starts are taken through the coarse stages, and
the best few are finished. The generator is seeded: the same call gives the same filter.

A high stopband takes power from the passband, so here the peak is minimised against the passband's
level, as a report measures it.
"""

import math
from dataclasses import replace

import numpy as np

from qmflab.design.qmf.limits import MIN_TAPS, Limits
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
from qmflab.numerics.fir import crossover_lowpass
from qmflab.numerics.minimax import COARSE, Solution
from qmflab.numerics.types import Array

FULL_EFFORT_TAPS = 64
"""Past this length each step is slow, and the counts of starts and finalists fall as 1 / taps."""
RANDOM_STARTS = 12
SCATTERS = (0.1, 0.3)
"""The norm of the noise on the first start and on the last. The prototype's is about 0.7."""
FINALISTS = 2
"""How many of the different optima that they reach go through the fine stages."""
RESTARTS = 20
"""How often a promising result goes through the last coarse stage."""
WORTHWHILE = 5e-4
"""Optima whose peaks differ by less than this fraction, 0.004 dB, count as the same."""


def best_rival(first: Solution, limits: Limits) -> Solution:
    """The best prototype of the same length that the search finds, or `first` if none is better."""
    taps = first.x.shape[-1]
    known = [first.x[0]]
    if taps > MIN_TAPS:
        # Repeat the next shorter filter's random starts, so that luck cannot put that one ahead.
        shorter = _finalists(stopband_basis(taps - 2, limits), limits, known=[])
        known += [lengthened(rough).x[0] for rough in shorter]

    def merit(solution: Solution) -> float:
        return relative_merit(solution, limits)

    basis = stopband_basis(taps, limits)
    rivals = [_finished(rough, basis, limits) for rough in _finalists(basis, limits, known)]
    best = min(rivals, key=merit)
    return best if merit(best) < merit(first) - WORTHWHILE else first


def _finalists(basis: Array, limits: Limits, known: list[Array]) -> list[Solution]:
    """The best few coarse optima, as taps, from random starts and from the `known` taps."""
    taps = len(basis)
    effort = min(1, FULL_EFFORT_TAPS / taps)
    places = math.ceil(effort * FINALISTS)
    coarse = RelativeProblem(basis, limits, COARSE_DENSITY)

    starts = _random_starts(basis, limits, count=math.ceil(effort * RANDOM_STARTS))
    # Least squares, the first stage, would take nearly every start to the same optimum.
    rough_results = [minimax.minimize(coarse, x, COARSE[1:], steps=60) for x in starts]
    promising = [rough.x for rough in _distinct(rough_results)[:places]]
    promising += [h @ basis for h in known]

    # Under a tight limit a stage can end on one short step, so it is begun again and again.
    settled = [minimax.minimize(coarse, x, COARSE[-1:] * RESTARTS) for x in promising]
    return [with_taps(rough, basis) for rough in _distinct(settled)[:places]]


def _random_starts(basis: Array, limits: Limits, count: int) -> Array:
    """An ideal crossover plus noise, as a row of coordinates in `basis` for each start.

    A little noise nearly always leads to a good optimum, so it comes first. More noise often
    leads nowhere, but now and then to a better one.
    """
    taps, size = basis.shape
    noise = np.random.default_rng(0).normal(size=(count, size)) / np.sqrt(size)
    scatters = np.geomspace(*SCATTERS, count)
    return crossover_lowpass(taps, limits.edge) @ basis + scatters[:, None] * noise


def _finished(rough: Solution, basis: Array, limits: Limits) -> Solution:
    """A finalist after the fine stages, with its peak no longer taken against the passband."""
    fine = RelativeProblem(basis, limits, FINE_DENSITY)
    start = replace(rough, x=rough.x[0] @ basis)
    rival = with_taps(minimax.finish(fine, start), basis)
    return replace(rival, peak=rival.peak * passband_level(rival.x[0], limits))


def _distinct(results: list[Solution]) -> list[Solution]:
    """The results in order of cost, with each optimum counted once."""
    distinct: list[Solution] = []
    for result in sorted(results, key=lambda solution: solution.cost):
        if not distinct or result.cost > distinct[-1].cost + WORTHWHILE:
            distinct.append(result)
    return distinct
