"""The descent on the smooth cost: Levenberg-Marquardt steps, in stages of rising p.

Each step solves

    (Hessian + damping * I) step = -gradient

With little damping this is Newton's step, which is fast where the quadratic model is true. With
much it is a short step straight downhill, which is safe. The decrease that a step achieves,
beside the one that the model predicted, says whether to lower the damping or to raise it.

Tight limits confine x to a narrow, curved valley, and a straight step soon runs up its side.
So before a step is tested it is bent back into the valley, by second-order corrections.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from qmflab.numerics.chebyshev import cholesky_solve
from qmflab.numerics.minimax.cost import Point
from qmflab.numerics.minimax.problem import Problem
from qmflab.numerics.minimax.quadratic import Quadratic
from qmflab.numerics.running import tick
from qmflab.numerics.types import Array

COARSE = (2, 6, 20, 64)
"""The first values of p, which need only a few grid points per ripple."""
FINE = (256, 1024, 4096)
"""The last values of p."""
PENALTY = 8.0
"""The weight on the limits, unless `finish` has to raise it."""
TOLERANCE = 1e-3
"""A stage ends when a step lowers the cost by less than this over p."""

# Fractions of the decrease that the quadratic model predicted for a step.
ACCEPTABLE = 0.1  # a step that achieves more is taken
GOOD = 0.6  # a whole step that achieves more lowers the damping
NEEDS_NO_CORRECTION = 0.7
USEFUL_CORRECTION = 0.05  # what a correction must add, to be kept

MAX_DAMPING_TRIES = 25
MAX_CORRECTIONS = 6
MIN_DAMPING = 1e-9


@dataclass
class Solution:
    """Where a descent ended."""

    x: Array
    peak: float
    """The largest minimised error."""
    limit_ratio: float
    """The largest ratio of a limited error to its limit."""
    history: list[float]
    """The peak after each step."""
    cost: float
    """The smooth cost at the last p, which ranks unfinished results."""
    damping: float
    """The damping with which to go on from here."""

    @property
    def feasible(self) -> bool:
        """Whether the limits are met."""
        return self.limit_ratio <= 1

    def merit(self) -> float:
        """A rank for finished results: lower is better, and a feasible one beats any other."""
        if self.feasible:
            return np.log(self.peak)
        return 100 + np.log(self.limit_ratio)


def minimize(
    problem: Problem,
    x: Array,
    stages: Iterable[float],
    *,
    steps: int = 200,
    penalty: float = PENALTY,
    floor: float = 0.0,
    damping: float = 1.0,
) -> Solution:
    """Descend from `x`, with each p of `stages` in turn and at most `steps` steps for each.

    A stage also ends once the limits are met with a peak under `floor`. The damping is the same
    for every variable, so they should be of like scale, as filter taps are.
    """
    history = []
    with np.errstate(all="ignore"):  # a wild trial step is rejected by its cost
        for p in stages:
            point = Point(problem, x, p, penalty)
            for _ in range(steps):
                tick()
                cost_before = point.cost
                point, damping = _damped_step(point, damping)
                history.append(point.peak)

                has_converged = cost_before - point.cost < TOLERANCE / p
                is_low_enough = history[-1] < floor and point.limit_ratio <= 1
                if has_converged or is_low_enough:
                    break
            x = point.x
    return Solution(x, point.peak, point.limit_ratio, history, point.cost, damping)


def finish(problem: Problem, rough: Solution, *, steps: int = 200, floor: float = 0.0) -> Solution:
    """Take a result through the fine stages, and again with higher penalties if a limit fails.

    The limits may be out of reach at any penalty, so the caller must look at `feasible`.
    """
    attempts = [(PENALTY, FINE), (8 * PENALTY, FINE), (200 * PENALTY, COARSE + FINE)]
    solution = rough
    history = list(rough.history)
    for penalty, stages in attempts:
        solution = minimize(problem, solution.x, stages, steps=steps, penalty=penalty, floor=floor)
        history += solution.history
        if solution.feasible:
            break
    return replace(solution, history=history)


def _damped_step(point: Point, damping: float) -> tuple[Point, float]:
    """A better point, or the same if none is found, and the damping for the next step.

    The whole step is tried, and then a quarter of it. If neither is acceptable, the damping
    rises tenfold and the step is solved for again.
    """
    model = Quadratic(point)
    for _ in range(MAX_DAMPING_TRIES):
        factor = model.cholesky(damping)
        if factor is None:
            damping *= 10
            continue
        whole_step = -cholesky_solve(factor, model.gradient)
        for fraction in (1, 0.25):  # a shorter step needs no new factorisation
            step = fraction * whole_step
            predicted = model.predicted_decrease(step)
            trial = _corrected_trial(model, factor, step, predicted)
            achieved = point.cost - trial.cost
            if achieved > ACCEPTABLE * predicted:
                if fraction < 1:
                    damping *= 3
                elif achieved > GOOD * predicted:
                    damping *= 0.2
                return trial, max(damping, MIN_DAMPING)
            if not predicted > 1e-12:  # nothing is left to gain, or the model is NaN
                return point, min(damping, 1e6)
        damping *= 10
    return point, 1.0


def _corrected_trial(model: Quadratic, factor: Array, step: Array, predicted: float) -> Point:
    """The point that `step` leads to, after as many second-order corrections as help.

    A correction measures how far the errors at the last trial are from linear, and solves for
    the step again with that allowed for. It needs no new derivatives and no new factorisation.
    """
    start = model.point
    corrected_step = step
    best = start.moved(step)
    for _ in range(MAX_CORRECTIONS):
        # Both tests are written so that a cost of NaN ends the loop.
        falls_short = start.cost - best.cost < NEEDS_NO_CORRECTION * predicted
        if not falls_short:
            break
        correction = model.second_order_correction(corrected_step, best)
        corrected_step = step - cholesky_solve(factor, correction)
        trial = start.moved(corrected_step)
        has_helped = trial.cost < best.cost - USEFUL_CORRECTION * predicted
        if not has_helped:
            break
        best = trial
    return best
