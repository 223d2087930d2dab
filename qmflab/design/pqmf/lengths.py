"""A short length for `design_pqmf`, at which the bank still reaches the attenuation asked.

The attenuation is nearly a straight line in the length, so the secant method finds it in a few
designs. A length that fails and one that works bracket the answer.
"""

import math

import numpy as np

from qmflab.bank.filter_bank import FilterBank
from qmflab.core.errors import DesignError
from qmflab.design.pqmf import fixed_length
from qmflab.design.pqmf.fixed_length import PqmfRequest
from qmflab.models.cosine import MAX_TAPS

DB_PER_UNIT = {"pseudo": 7.0, "exact": 4.5}
"""About how much attenuation each unit of taps times transition allows, under loose limits."""
TOLERANCE = 0.02
"""The search ends when a length that fails is within this fraction of one that works."""
TAPS_PER_DELAY = 4
"""With a given delay the attenuation levels off, so no length past this many delays is tried."""


def short_bank(request: PqmfRequest) -> FilterBank:
    """A bank that meets the limits, and that a slightly shorter one does not; or `DesignError`."""
    wanted_db = request.attenuation_db or 0.0
    db_per_tap = DB_PER_UNIT[request.kind] * request.transition * 2 / request.fs
    too_short = request.bands - 1
    longest = MAX_TAPS
    if request.delay is not None:
        too_short = request.delay
        longest = min(TAPS_PER_DELAY * (request.delay + 1), MAX_TAPS)

    estimate_db = db_per_tap * longest
    if wanted_db > 1.3 * estimate_db + 20:  # a wide margin, since this is only a rule of thumb
        reason = f"by a rule of thumb, {longest} taps would reach {estimate_db:.0f} dB at best"
        raise DesignError(_no_length_will_do(reason, request))

    best = None
    reached: list[tuple[int, float]] = []
    guess = wanted_db / db_per_tap
    while too_short < longest:
        taps = int(np.clip(math.ceil(guess), too_short + 1, longest))
        bank = fixed_length.design(taps, request)
        missed = fixed_length.shortfalls(bank, request)
        if missed:
            too_short = taps
        else:
            best = bank
            longest = math.floor((1 - TOLERANCE) * taps)
        reached.append((taps, bank.report().attenuation_db))
        guess = _next_guess(reached, wanted_db, db_per_tap, failed=bool(missed))

    if best is None:
        raise DesignError(_no_length_will_do(f"{taps} taps reach {' and '.join(missed)}", request))
    return best


def _next_guess(
    reached: list[tuple[int, float]], wanted_db: float, db_per_tap: float, *, failed: bool
) -> float:
    """Where the line through the last two tries reaches `wanted_db`, within a factor of two."""
    taps, attenuation_db = reached[-1]
    if failed and attenuation_db >= wanted_db:  # another limit failed, at an unknown distance
        return 1.1 * taps
    slope = db_per_tap
    if len(reached) > 1:
        earlier_taps, earlier_db = reached[-2]
        slope = max((attenuation_db - earlier_db) / (taps - earlier_taps), db_per_tap / 20)
    return float(np.clip(taps + (wanted_db - attenuation_db) / slope, taps / 2, 2 * taps))


def _no_length_will_do(reason: str, request: PqmfRequest) -> str:
    remedy = "widen the transition" if request.delay is None else "allow more delay"
    return (
        f"no length was found for attenuation_db={request.attenuation_db:g} ({reason}): "
        f"relax a limit, or {remedy}"
    )
