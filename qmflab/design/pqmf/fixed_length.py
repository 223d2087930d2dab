"""One try of `design_pqmf`: design a bank of a given length, and measure what it misses."""

from dataclasses import asdict, dataclass, replace

from qmflab.bank.filter_bank import FilterBank, modulated
from qmflab.bank.modulation import Modulation
from qmflab.core.design import Design
from qmflab.models.cosine import MAX_GAIN_DB, Task, best_prototype
from qmflab.numerics.fir import padded

EXACT_DB = 200
"""The SNR from which a round trip counts as exact."""
TIGHT_DB = 90
"""From about this SNR on, an even delay costs more than one tap gains."""


@dataclass(frozen=True)
class Request:
    """The arguments of `design_pqmf`, checked. They go into the bank's design record."""

    bands: int
    taps: int | None
    transition: float
    error_db: float
    alias_db: float | None
    snr_db: float | None
    attenuation_db: float | None
    kind: str
    delay: int | None
    slope_db: float
    fs: float


def design(taps: int, request: Request) -> FilterBank:
    """The best bank that is found, whether or not it meets the limits."""
    tries = [(task, best_prototype(task)) for task in _tasks(taps, request)]
    task, solution = min(tries, key=lambda each: each[1].merit())
    modulation = Modulation(padded(solution.x, taps), task.bands, task.delay)
    record = Design.of("design_pqmf", asdict(request), solution.history)
    return modulated(modulation, request.transition, request.fs, record)


def _tasks(taps: int, request: Request) -> list[Task]:
    """The request at this length, with 1 as Nyquist, and at the delays that are worth a try."""
    task = Task(
        bands=request.bands,
        taps=taps,
        delay=taps - 1 if request.delay is None else request.delay,
        transition=request.transition * 2 / request.fs,
        error_db=request.error_db,
        alias_db=request.alias_db,
        snr_db=request.snr_db,
        slope_db=request.slope_db,
        is_exact=request.kind == "exact",
    )
    if task.bands % 2 == 1 or task.delay % 2 == 1:
        return [task]
    # An even delay stands in the way of a good round trip: see the notes of `design_pqmf`.
    shorter = replace(task, taps=taps - 1 if task.is_symmetric else taps, delay=task.delay - 1)
    if task.is_exact:
        return [shorter]
    is_tight = (task.snr_db or 0) > TIGHT_DB or (task.alias_db or 0) < -TIGHT_DB - 20
    return [task, shorter] if is_tight and request.delay is None else [task]


def shortfalls(bank: FilterBank, request: Request) -> list[str]:
    """A phrase for each limit that the bank misses when it is measured."""
    report = bank.report()
    at_least = {
        "attenuation_db": request.attenuation_db,
        "synthesis_attenuation_db": request.attenuation_db,
        "snr_db": EXACT_DB if request.kind == "exact" else request.snr_db,
    }
    at_most = {
        "error_db": request.error_db,
        "alias_db": request.alias_db,
        "peak_db": max(MAX_GAIN_DB, request.error_db),
    }
    # Each test is written so that a metric of NaN fails it.
    missed = {
        name: limit
        for name, limit in at_least.items()
        if limit is not None and not report[name] >= limit
    }
    missed |= {
        name: limit
        for name, limit in at_most.items()
        if limit is not None and not report[name] <= limit
    }
    if "attenuation_db" in missed:  # saying so of both sides would only repeat it
        missed.pop("synthesis_attenuation_db", None)
    return [
        f"{name} {report[name]:.4g} where {limit:g} was asked" for name, limit in missed.items()
    ]
