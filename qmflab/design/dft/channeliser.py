"""The prototypes of a channeliser, whose channels are flat. Frequencies have 1 as Nyquist.

The analysis prototype comes first, and is an ordinary minimax lowpass:

    minimise    the peak of |H| wherever a tone would alias into the band
    subject to  |H exp(j pi w D / 2) - 1| <= the ripple,    for w up to the band's edge 1/M

The synthesis prototype is then the best for it, by `qmflab.bank.dft.synthesis`.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import scipy

from qmflab.bank.dft.sizes import stopband_edge
from qmflab.bank.dft.synthesis import EXACT_WEIGHT_DB, Synthesis
from qmflab.design.dft.problem import Task
from qmflab.models.modulated.steps import FLOOR, STEPS
from qmflab.numerics import minimax
from qmflab.numerics.fir import padded, resampled
from qmflab.numerics.minimax import COARSE, Errors
from qmflab.numerics.types import Array

MODEL_TAPS = 256
LEAST_DECIMATION = 8
"""A long prototype is designed at a smaller scale, but not at a coarser one than this."""
TIME_BANDWIDTHS = (16, 12, 9)
"""The delay times the transition's width. These give stopbands of about 170, 140 and 110 dB."""
POINTS_PER_TAP = 16
RIPPLE_MARGIN = 0.995
WEIGHT_TOLERANCE_DB = 0.5


def analysis(task: Task, passband_db: float) -> Iterator[tuple[Array, list[float]]]:
    """Each h that is worth a try, and the stopband's peak after each of its steps.

    Where there is room for a very deep stopband, a narrower transition leaves less aliasing.
    """
    band_edge = 1 / task.channels
    widest = stopband_edge(task.channels, task.decimation)
    edges = {min(widest, band_edge + product / (task.delay + 1)) for product in TIME_BANDWIDTHS}
    return (_lowpass(task, edge, passband_db) for edge in sorted(edges))


def _lowpass(task: Task, stopband: float, passband_db: float) -> tuple[Array, list[float]]:
    factor = max(min(task.taps / MODEL_TAPS, task.decimation / LEAST_DECIMATION), 1)
    delay = math.floor((task.delay + 1) / factor) - 1
    taps = delay + 1 if task.is_symmetric else math.floor(task.taps / factor)
    model = replace(task, taps=taps, delay=delay)

    band_edge, edge = factor / task.channels, factor * stopband
    problem = _lowpass_problem(model, band_edge, edge, passband_db)
    beta = min(np.pi / 4 * (delay + 1) * (edge - band_edge), 16)
    start = scipy.signal.firwin(delay + 1, (band_edge + edge) / 2, window=("kaiser", beta))
    x = model.free_taps(padded(start, taps))
    rough = minimax.minimize(problem, x, COARSE, steps=STEPS, floor=FLOOR)
    best = minimax.finish(problem, rough, steps=STEPS, floor=FLOOR)

    h = model.prototype(best.x)
    if factor > 1:
        offsets = np.arange(task.taps) - task.delay / 2
        h = resampled(h, delay / 2, factor, offsets, is_equiripple=True)
    return h, best.history


def _lowpass_problem(
    model: Task, band_edge: float, edge: float, ripple_db: float
) -> minimax.Problem:
    """The errors in the stopband and the passband. Between them, the gain may not rise."""

    def rows(lo: float, hi: float) -> Array:
        w = np.linspace(lo, hi, math.ceil(POINTS_PER_TAP * model.taps * (hi - lo) / 2) + 100)
        if model.is_symmetric:
            return model.response_rows(w)
        return model.response_rows(w) * np.exp(1j * np.pi * w * model.delay / 2)[:, None]

    passband, transition, stopband = rows(0, band_edge), rows(band_edge, edge), rows(edge, 1)
    ripple = RIPPLE_MARGIN * (1 - 10 ** (-ripple_db / 20))

    def problem(x: Array) -> list[Errors]:
        return [
            minimax.linear(stopband, x),
            minimax.linear(passband, x, target=1, limit=ripple),
            minimax.gain_limit(transition @ x, lambda indices: transition[indices], ripple_db),
        ]

    return problem


def synthesis(task: Task, h: Array, is_good: Callable[[Array], bool]) -> Array:
    """The f at the least weight on the round trip, from 0 dB up, of which `is_good` approves.

    A larger weight costs aliasing. If none will do, this is the f with the best round trip.
    """
    problem = Synthesis(h, task.channels, task.decimation, task.delay)
    f = problem.best(EXACT_WEIGHT_DB if task.is_exact else 0)
    if task.is_exact or is_good(f):
        return f
    too_low_db, enough_db = 0.0, float(EXACT_WEIGHT_DB)
    f = problem.best(enough_db)
    while is_good(f) and enough_db - too_low_db > WEIGHT_TOLERANCE_DB:
        weight_db = (too_low_db + enough_db) / 2
        trial = problem.best(weight_db)
        if is_good(trial):
            f, enough_db = trial, weight_db
        else:
            too_low_db = weight_db
    return f
