"""The prototype of a DFT bank of any size, from that of a small one.

A good prototype is a smooth window, and its shape depends only on the ratios of the channels M, the
decimation R, the length and the delay. So it is designed for a *model* with a decimation of about 8,
and resampled.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from qmflab.design.dft.problem import DENSITY, AliasProblem, Task, best_prototype
from qmflab.models.modulated.projection import projected
from qmflab.models.modulated.round_trip import RoundTripErrors
from qmflab.models.modulated.steps import FLOOR, STEPS
from qmflab.numerics import minimax
from qmflab.numerics.fir import db, resampled
from qmflab.numerics.types import Array

FREE_TAPS = 128
"""A model with no more than these is designed within about a second."""
DECIMATIONS = range(4, 25)
"""Of a model. Below these its prototype is too coarse to resample."""
USUAL_DECIMATION = 8
NEAR_ENOUGH = 0.98
"""Of the time-bandwidth product, which a model loses by rounding its sizes."""
TRIES = 4
SPARE_DB = 0.01
"""By how much more than was missed the model's limits are tightened."""


def prototype(task: Task) -> tuple[Array, list[float]]:
    """The best prototype that is found, and the cost after each step. It may miss the limits."""
    model = _model(task)
    problem = AliasProblem(model)
    solution = best_prototype(problem, model)
    history = solution.history
    if model == task:
        return task.prototype(solution.x), history

    def at_full_size(x: Array) -> Array:
        factor = task.channels / model.channels  # the round trip's gain needs this one exactly
        offsets = np.arange(task.taps) - task.delay / 2
        return resampled(model.prototype(x), model.delay / 2, factor, offsets)

    # Resampling moves the errors a little. So what is missed is taken off the model's limits.
    p = at_full_size(solution.x)
    round_trip = RoundTripErrors(task, DENSITY)
    slack_db = 0.0
    for _ in range(0 if task.is_exact else TRIES):
        excess_db = db(round_trip.limit_ratio(p))
        if excess_db <= 0:
            break
        slack_db += db(solution.limit_ratio) - excess_db - SPARE_DB
        solution = minimax.finish(
            partial(problem, slack_db=slack_db), solution, steps=STEPS, floor=FLOOR
        )
        if db(round_trip.limit_ratio(at_full_size(solution.x))) > excess_db - SPARE_DB:
            break
        p = at_full_size(solution.x)
        history = solution.history
    return projected(task, p), history


def _model(task: Task) -> Task:
    """A small task of nearly the same ratios; the task itself, if that is small."""
    free_taps = len(task.free_taps(np.empty(task.taps)))
    if task.decimation * free_taps <= USUAL_DECIMATION * FREE_TAPS and free_taps <= FREE_TAPS:
        return task
    affordable = FREE_TAPS * task.decimation // free_taps
    first = np.clip(affordable, DECIMATIONS.start, USUAL_DECIMATION)
    last = np.clip(2 * affordable, 2 * DECIMATIONS.start, DECIMATIONS.stop)
    models = []
    for R in range(first, last + 1):
        if task.decimation <= R:
            return task
        if task.is_exact and R % 2:  # see `design_dft` on polyphase components without a partner
            continue
        models.append(_scaled(task, R))
        if models[-1].time_bandwidth >= NEAR_ENOUGH * task.time_bandwidth:
            break
    return max(models, key=lambda model: model.time_bandwidth)


def _scaled(task: Task, R: int) -> Task:
    """The task at this decimation. Its sizes are rounded down, so that it is no easier."""
    M = R * task.channels // task.decimation
    taps = max(task.taps * M // task.channels, R)
    delay = max((task.delay + 1) * M // task.channels, R) - 1
    if task.is_exact and delay % 2 == 0:
        delay -= 1
    return replace(
        task, channels=M, decimation=R, taps=delay + 1 if task.is_symmetric else taps, delay=delay
    )
