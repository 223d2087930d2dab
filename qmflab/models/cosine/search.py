"""From a Kaiser window to the best prototype that damped Newton steps can find.

1. Start from a windowed sinc, with the cutoff that reconstructs best.
2. Descend roughly, on the prototype's own stopband. A jump straight to tight limits can give the
   whole stopband away, so they are also approached 10 dB at a time. That is done in least
   squares, where Newton's method is quickest.
3. Finish the best result, on the stopbands of the real channels.

An exact bank has no room inside a limit. Its round trip's error gets a rising weight instead.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import scipy

from qmflab.bank.cosine.modulation import sparse_kernel
from qmflab.models.cosine.gains import ChannelGains, prototype_stopband_rows
from qmflab.models.cosine.round_trip import RoundTripErrors
from qmflab.models.cosine.task import DEEPEST_DB, Task
from qmflab.numerics import minimax
from qmflab.numerics.fir import db, delayed, padded
from qmflab.numerics.minimax import COARSE, PENALTY, Errors, Residuals, Solution
from qmflab.numerics.types import Array

FLOOR = 10 ** (-165 / 20)
"""A stopband this deep is not worth improving."""
ENOUGH_TIME_BANDWIDTH = 24.0
"""Under loose limits, this reaches `DEEPEST_DB`."""
COARSE_DENSITY = 6
FINE_POINTS = 40_000
"""About how many frequencies, over all the channels, keep the fine stages quick."""
STEPS = 50
"""The most steps at each p, and at each limit or weight."""
STEP_DB = 10
"""By how much a limit tightens, or a weight rises, from one descent to the next."""
NEARLY_EXACT_DB = 120
"""Past this limit on the SNR, an exact bank is tried as a start."""
EXACT_GOAL_DB = 210
LAST_WEIGHT_DB = 270


def best_prototype(task: Task) -> Solution:
    """The best prototype found, as `x`. The caller must measure whether it meets the limits."""
    solutions = []
    for core in _cores(task):
        solution = _exact(core) if task.is_exact else _within_limits(core)
        zeros = (task.delay - core.delay) // 2  # each delays the analysis and the synthesis
        p = padded(delayed(core.prototype(solution.x), zeros), task.taps)
        solutions.append(replace(solution, x=p))
        if is_deep_enough(solution):
            break
    return min(solutions, key=Solution.merit)


def refined(task: Task, p: Array) -> Solution:
    """Like `best_prototype`, but from a prototype that was designed for nearly the same task."""
    problem = _fine_problem(task)
    rough = minimax.minimize(problem, task.free_taps(p), COARSE[-1:], steps=STEPS, floor=FLOOR)
    best = minimax.finish(problem, rough, steps=STEPS, floor=FLOOR)
    return replace(best, x=task.prototype(best.x))


def is_deep_enough(solution: Solution) -> bool:
    """Whether the limits are met with more attenuation than can be asked for."""
    return solution.feasible and -db(solution.peak) > DEEPEST_DB + 1


def _cores(task: Task) -> Iterator[Task]:
    """Shorter symmetric designs that may be deep enough already, and last the task itself.

    More taps would only push the stopband into rounding noise, and take far longer.
    """
    product = ENOUGH_TIME_BANDWIDTH
    while 1.1 * product < task.time_bandwidth:
        spare_pairs = math.floor((task.time_bandwidth - product) / task.transition / 2)
        delay = task.delay - 2 * spare_pairs
        yield replace(task, taps=delay + 1, delay=delay)
        product *= 1.5
    yield task


# A pseudo-QMF bank.


def _within_limits(task: Task) -> Solution:
    coarse = _CosineProblem(task, COARSE_DENSITY, of_channels=False)
    start = _kaiser(task, 0.65)
    # Each of these three is at times 5 dB or more ahead of the others.
    rough_results = [
        minimax.minimize(coarse, start, COARSE, steps=STEPS, floor=FLOOR),
        _by_tightening_limits(coarse, start, PENALTY),
        _by_tightening_limits(coarse, _kaiser(task, 0.5), 3 * PENALTY),
    ]
    rough = min(rough_results, key=Solution.merit)

    if task.groups is not None:  # merged channels need another prototype than separate ones
        merged = _CosineProblem(task, COARSE_DENSITY)
        rough = minimax.minimize(merged, rough.x, COARSE[1:], steps=STEPS, floor=FLOOR)
    starts = [rough]
    if task.groups is None and (task.snr_db or 0) > NEARLY_EXACT_DB:
        starts.append(_exact(task))
    fine = _fine_problem(task)
    results = [minimax.finish(fine, each, steps=STEPS, floor=FLOOR) for each in starts]
    return min(results, key=Solution.merit)


def _by_tightening_limits(problem: "_CosineProblem", x: Array, penalty: float) -> Solution:
    """Begin with limits so loose that x meets them, and tighten them to the problem's own."""
    limits = problem.round_trip.limits(problem.task.prototype(x))
    excess_db = db(max(np.linalg.norm(errors.values, axis=1).max() for errors in limits))
    count = max(math.ceil(excess_db / STEP_DB), 0)
    for slack_db in np.linspace(excess_db, 0, count, endpoint=False):
        loosened = partial(problem, slack_db=slack_db)
        x = minimax.minimize(loosened, x, (2,), steps=STEPS, penalty=penalty, floor=FLOOR).x
    return minimax.minimize(problem, x, COARSE, steps=STEPS, penalty=penalty, floor=FLOOR)


# An exact bank.


def _exact(task: Task) -> Solution:
    coarse = _CosineProblem(task, COARSE_DENSITY, of_channels=False)
    start = _kaiser(task, 0.45)
    # Least squares finds the deep stopbands of long filters, and p = 32 the best short ones.
    squares, weight_db = _by_rising_weight(coarse, start, 50, (2,))
    rough_results = [
        _by_rising_weight(coarse, squares.x, weight_db, (6, 32)),
        _by_rising_weight(coarse, start, 40, (2, 6, 32)),
    ]
    rough, weight_db = min(rough_results, key=lambda result: result[0].merit())
    best, _ = _by_rising_weight(_fine_problem(task), rough.x, weight_db, (32, 128, 512))
    return replace(best, history=rough.history + best.history)


def _by_rising_weight(
    problem: "_CosineProblem", x: Array, weight_db: float, stages: tuple[int, ...]
) -> tuple[Solution, float]:
    """Raise the weight on the round trip's error from `weight_db`, until the bank is exact.

    The first weight goes through all the `stages` of p. Returns the result and the last weight.
    """
    history: list[float] = []
    damping = 1.0
    while True:
        weighted = problem.with_weight(weight_db)
        solution = minimax.minimize(weighted, x, stages, steps=STEPS, damping=damping)
        history += solution.history
        x = solution.x
        noise_rms = problem.round_trip.noise_rms(problem.task.prototype(x))
        noise_ratio = noise_rms * 10 ** (EXACT_GOAL_DB / 20)
        if noise_ratio <= 1 or weight_db >= LAST_WEIGHT_DB:
            limit_ratio = max(solution.limit_ratio, noise_ratio)
            return replace(solution, limit_ratio=limit_ratio, history=history), weight_db
        weight_db += STEP_DB
        stages = stages[-1:]
        damping = solution.damping


# What both kinds share.


def _kaiser(task: Task, steepness: float) -> Array:
    """The free taps of a Kaiser-windowed sinc of the task's delay, with its cutoff tuned.

    The window's beta is `steepness` times the task's time-bandwidth product.

    Y.-P. Lin and P. P. Vaidyanathan, "A Kaiser window approach for the design of prototype filters
    of cosine modulated filterbanks", 1998.
    """
    M = task.bands
    window = ("kaiser", min(steepness * task.time_bandwidth, 20))
    round_trip = RoundTripErrors(task, density=1)

    def prototype(cutoff: float) -> Array:
        p = padded(scipy.signal.firwin(task.delay + 1, cutoff, window=window), task.taps)
        kernel, centre = sparse_kernel(p, M, task.delay)
        return p / np.sqrt(kernel[:, centre].mean())

    best = scipy.optimize.minimize_scalar(
        lambda cutoff: round_trip.noise_rms(prototype(cutoff)),
        bounds=(0.1 / M, 1 / M),
        options={"xatol": 1e-4 / M},
    )
    return task.free_taps(prototype(best.x))


def _fine_problem(task: Task) -> "_CosineProblem":
    """The problem on the finest grid that is quick. The first sidelobes are very narrow."""
    density = np.clip(FINE_POINTS // (task.bands * task.taps), 32, 128)
    return _CosineProblem(task, int(density))


class _CosineProblem:
    """The errors of a task, with the stopbands `of_channels` or else that of the prototype."""

    def __init__(self, task: Task, density: int, *, of_channels: bool = True) -> None:
        self.task = task
        self.round_trip = RoundTripErrors(task, min(2 * density, 64))
        self._stopband_rows = None if of_channels else prototype_stopband_rows(task, density)
        self._channels = ChannelGains(task, density)

    def __call__(self, x: Array, slack_db: float = 0.0) -> list[Errors]:
        """The problem with its limits on the round trip, loosened by `slack_db`."""
        return [*self._gains(x), *self.round_trip.limits(self.task.prototype(x), slack_db)]

    def with_weight(self, weight_db: float) -> minimax.Problem:
        """The problem with the round trip's weighted noise power added to its cost instead."""

        def problem(x: Array) -> list[Errors | Residuals]:
            return [*self._gains(x), self.round_trip.weighted(self.task.prototype(x), weight_db)]

        return problem

    def _gains(self, x: Array) -> list[Errors]:
        if self._stopband_rows is None:
            sets = self._channels.stopbands(x)
        else:
            sets = [minimax.linear(self._stopband_rows, x)]
        # With a symmetric prototype the channels' powers add up to the round trip, so none swells.
        if not self.task.is_symmetric:
            sets += self._channels.gain_limits(x)
        return sets
