"""The search behind `design_iir_qmf`, whose difficulty is its many local optima.

It is a tournament. Many starts take a few cheap steps, the better ones take more, and only the
last two are finished on a fine grid.
"""

import numpy as np

from qmflab.design.iir.problem import IirProblem, Spec
from qmflab.design.iir.starts import starting_points
from qmflab.numerics import minimax
from qmflab.numerics.minimax import COARSE, Solution
from qmflab.numerics.types import Array

LOOSE_DEVIATION = 1e-3
"""A deviation at which random starts find the good optima."""
FLOOR = 1e-7
"""A stopband this deep is not worth improving."""
SAME_COST = 1e-3
"""Results whose costs are this close are taken to be the same optimum."""
COARSE_DENSITY = 1
FINE_DENSITY = 10


def search(spec: Spec, starts: int) -> Solution:
    """The best result from `starts` starting points, finished at `FINE_DENSITY`."""
    finalists = _tournament(spec, starts)
    if spec.limits["deviation"] < LOOSE_DEVIATION / 5:
        finalists.append(_from_loose_deviation(spec, starts))
    fine = IirProblem(spec, FINE_DENSITY)
    results = [minimax.finish(fine, rough, steps=100, floor=FLOOR) for rough in finalists]
    return min(results, key=Solution.merit)


def _tournament(spec: Spec, starts: int) -> list[Solution]:
    """At most two results, which have been through the coarse stages."""

    def ranked(
        problem: minimax.Problem, points: list[Array], stages: tuple[int, ...], steps: int
    ) -> list[Solution]:
        results = [minimax.minimize(problem, x, stages, steps=steps, floor=FLOOR) for x in points]
        return _ranked_optima(results, spec)

    coarse = IirProblem(spec, COARSE_DENSITY)
    first_round = ranked(coarse.without_limits, starting_points(spec, starts), (2,), steps=20)
    best_half = [result.x for result in first_round[: max(starts // 2, 2)]]
    second_round = ranked(coarse, best_half, COARSE[:2], steps=25)
    best_sixth = [result.x for result in second_round[: max(starts // 6, 2)]]
    return ranked(coarse, best_sixth, COARSE[2:], steps=100)[:2]


def _ranked_optima(results: list[Solution], spec: Spec) -> list[Solution]:
    """The results, best first, with one for each optimum that they have found."""

    def rank(result: Solution) -> tuple[bool, float]:
        # A filter that passes nothing has a fine stopband, and a deviation of 1. It goes last.
        apparent_deviation = result.limit_ratio * spec.limits["deviation"]
        passes_nothing = not result.feasible and apparent_deviation > 0.9
        return passes_nothing, result.cost

    distinct: list[Solution] = []
    for result in sorted(results, key=rank):
        if all(abs(result.cost - other.cost) > SAME_COST for other in distinct):
            distinct.append(result)
    return distinct


def _from_loose_deviation(spec: Spec, starts: int) -> Solution:
    """Search with a loose deviation, and follow the result as that is about halved at a time.

    A tight deviation is a valley too narrow to find from afar.
    """
    wanted = spec.limits["deviation"]
    halvings = int(np.log2(LOOSE_DEVIATION / wanted))
    loose, *tighter = np.geomspace(LOOSE_DEVIATION, wanted, halvings + 1)
    best = search(spec.with_limits(deviation=loose), starts)
    for deviation in tighter:
        problem = IirProblem(spec.with_limits(deviation=deviation), COARSE_DENSITY)
        best = minimax.minimize(problem, best.x, COARSE[2:], steps=60, floor=FLOOR)
    return best
