"""One try of `design_pqmf`: design a bank of a given length, and measure what it misses."""

from dataclasses import asdict, dataclass, replace

from qmflab.bank.cosine.structure import Modulation
from qmflab.bank.filter_bank import FilterBank, bank_of
from qmflab.bank.weaknesses import EXACT_DB, MAX_PEAK_DB, missed_limits
from qmflab.core.design import Design
from qmflab.models.cosine import Task, best_prototype, is_deep_enough
from qmflab.numerics.fir import padded

TIGHT_DB = 90
"""From about this SNR on, an even delay costs more than one tap gains."""
QUICK_TAPS = 128
WORTH_ANOTHER_DELAY = 0.1
"""In the logarithm of the stopband's peak: 0.9 dB."""


@dataclass(frozen=True)
class PqmfRequest:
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


def design(taps: int, request: PqmfRequest) -> FilterBank:
    """The best bank that is found, whether or not it meets the limits."""
    task, *earlier_tasks = _tasks(taps, request)
    solution = best_prototype(task)
    for earlier_task in earlier_tasks:
        if is_deep_enough(solution):
            break
        rival = best_prototype(earlier_task)
        if rival.merit() < solution.merit() - WORTH_ANOTHER_DELAY:
            task, solution = earlier_task, rival
    modulation = Modulation(padded(solution.x, taps), task.bands, task.delay, request.fs)
    record = Design.of("design_pqmf", asdict(request), solution.history)
    return bank_of(modulation, request.transition, record)


def _tasks(taps: int, request: PqmfRequest) -> list[Task]:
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

    def earlier(samples: int) -> Task:
        shorter = taps - samples if task.is_symmetric else taps  # so that it stays symmetric
        return replace(task, taps=shorter, delay=task.delay - samples)

    # Some delays stand in the way of a good round trip: see the notes of `design_pqmf`.
    is_tight = (task.snr_db or 0) > TIGHT_DB or (task.alias_db or 0) < -TIGHT_DB - 20
    if task.bands % 2 == 0 and task.delay % 2 == 0:
        savings = [1] if task.is_exact else [0, 1] if is_tight else [0]
    elif task.bands % 2 == 1 and task.is_exact:
        savings = [0, 1, 2, 3, 4] if taps <= QUICK_TAPS else [0, 1]
    else:
        savings = [0]
    return [earlier(samples) for samples in savings if task.delay - samples >= task.bands - 1]


def shortfalls(bank: FilterBank, request: PqmfRequest) -> list[str]:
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
        "peak_db": max(MAX_PEAK_DB, request.error_db),
    }
    missed = missed_limits(report, at_least, at_most)
    if "attenuation_db" in missed:  # saying so of both sides would only repeat it
        missed.pop("synthesis_attenuation_db", None)
    return list(missed.values())
