"""One try of `design_dft`: design a bank of a given length, and measure what it misses."""

import math
from dataclasses import asdict, dataclass, replace

import numpy as np

from qmflab.bank.dft import sizes
from qmflab.bank.dft.structure import Dft
from qmflab.bank.filter_bank import FilterBank, bank_of
from qmflab.bank.measure.round_trip import EXACT_DB, peak_error_db
from qmflab.bank.weaknesses import missed_limits
from qmflab.core.design import Design
from qmflab.design.dft import channeliser, scaling
from qmflab.design.dft.problem import Task
from qmflab.numerics.dtft import dtft
from qmflab.numerics.fir import db, delayed, padded
from qmflab.numerics.types import Array

ENOUGH_TIME_BANDWIDTH = 24
"""Even an exact bank's aliasing is then below about -150 dB."""
TAPS_PER_CHANNEL = 32
TAPS_PER_DELAY = 5
"""Taps beyond either of these two gain little, and take long to design. So they are zeros."""
TIGHT_DB = 90
"""From about this SNR on, an even delay costs more than one tap gains."""


@dataclass(frozen=True)
class DftRequest:
    """The arguments of `design_dft`, checked. They go into the bank's design record."""

    channels: int
    decimation: int
    taps: int | None
    error_db: float
    snr_db: float | None
    subband_alias_db: float | None
    delay: int | None
    passband_db: float | None
    kind: str
    onesided: bool
    fs: float


def design(taps: int, request: DftRequest) -> FilterBank:
    """The best bank that is found, whether or not it meets the limits."""
    M, R = request.channels, request.decimation
    task = _task(taps, request)
    core = _core(task)

    def at_full_length(p: Array) -> Array:
        return padded(delayed(p, (task.delay - core.delay) // 2), taps)

    def structure(h: Array, f: Array) -> Dft:
        return Dft(h, R * f, M, R, task.delay, request.onesided, request.fs)

    if request.passband_db is None:
        p, history = scaling.prototype(core)
        p = at_full_length(p)
        h, f = p / p.sum(), p * p.sum()  # so that a tone at a channel's centre keeps its level
    else:
        p, history = channeliser.analysis(core, request.passband_db)
        h = at_full_length(p)
        f = channeliser.synthesis(task, h, lambda f: _rebuilds(structure(h, f), request))
    record = Design.of("design_dft", asdict(request), history)
    return bank_of(structure(h, f), sizes.transition(M, R, request.fs), record)


def _task(taps: int, request: DftRequest) -> Task:
    """The request at this length."""
    delay = taps - 1 if request.delay is None else request.delay
    is_exact = request.kind == "exact"
    is_tight = is_exact or (request.snr_db or 0) > TIGHT_DB
    has_one_prototype = request.passband_db is None
    if is_tight and has_one_prototype and delay % 2 == 0 and delay > request.channels:
        taps -= delay == taps - 1  # so that it stays symmetric
        delay -= 1
    return Task(
        channels=request.channels,
        decimation=request.decimation,
        taps=taps,
        delay=delay,
        error_db=request.error_db,
        snr_db=request.snr_db,
        is_exact=is_exact,
    )


def _core(task: Task) -> Task:
    """The task without the room that would only push its aliasing into rounding noise.

    Room in frequency goes to narrower channels, as if the decimation were up to M/4. Room in time
    becomes zeros at both ends.
    """
    M = task.channels
    enough_decimation = 1 / (ENOUGH_TIME_BANDWIDTH / (task.delay + 1) + 1 / M)
    R = max(task.decimation, math.floor(min(enough_decimation, M / 4)))
    span = TAPS_PER_CHANNEL * M
    if R < M:
        span = min(span, math.ceil(ENOUGH_TIME_BANDWIDTH / (1 / R - 1 / M)))
    spare_pairs = (task.delay + 1 - span) // 2
    if spare_pairs > 0:
        delay = task.delay - 2 * spare_pairs
        return replace(task, decimation=R, taps=delay + 1, delay=delay)
    taps = min(task.taps, TAPS_PER_DELAY * (task.delay + 1), max(span, task.delay + 1))
    return replace(task, decimation=R, taps=taps)


def _rebuilds(dft: Dft, request: DftRequest) -> bool:
    """Whether the round trip is within its limits."""
    kernel = dft.kernel()
    _, distortion = kernel.transfer()
    snr_db = -db(np.sqrt(kernel.noise_power()))
    return peak_error_db(distortion) <= request.error_db and snr_db >= (request.snr_db or 0)


def shortfalls(bank: FilterBank, request: DftRequest) -> list[str]:
    """A phrase for each limit that the bank misses when it is measured."""
    metrics = dict(bank.report())
    if request.passband_db is not None:
        h, _ = bank.channels[0].analysis
        in_band = np.linspace(0, 1 / request.channels, 1000)
        metrics["passband_db"] = peak_error_db(dtft(h, in_band))
    at_least = {"snr_db": EXACT_DB if request.kind == "exact" else request.snr_db}
    at_most = {
        "subband_alias_db": request.subband_alias_db,
        "error_db": request.error_db,
        "passband_db": request.passband_db,
    }
    return list(missed_limits(metrics, at_least, at_most).values())
