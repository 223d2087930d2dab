"""A short length at which a bank still reaches the figure that was asked.

That figure, in dB, is nearly a straight line in the length, so the secant method finds it in a few
designs. A length that fails and one that works bracket the answer.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qmflab.bank.filter_bank import FilterBank

TOLERANCE = 0.02
"""The search ends when a length that fails is within this fraction of one that works."""


class Attempt(NamedTuple):
    """The design of one length."""

    taps: int
    bank: FilterBank
    reached_db: float
    missed: list[str]
    """A phrase for each limit that it misses."""


def shortest(
    attempt: Callable[[int], Attempt], wanted_db: float, db_per_tap: float, lengths: range
) -> Attempt:
    """The shortest attempt that misses nothing, or else the longest. `db_per_tap` is a guess."""
    too_short, longest = lengths.start - 1, lengths.stop - 1
    best = None
    reached: list[tuple[int, float]] = []
    guess = wanted_db / db_per_tap
    while too_short < longest:
        taps = int(np.clip(math.ceil(guess), too_short + 1, longest))
        last = attempt(taps)
        if last.missed:
            too_short = taps
        else:
            best = last
            longest = math.floor((1 - TOLERANCE) * taps)
        reached.append((taps, last.reached_db))
        guess = _next_guess(reached, wanted_db, db_per_tap, failed=bool(last.missed))
    return best or last


def _next_guess(
    reached: list[tuple[int, float]], wanted_db: float, db_per_tap: float, *, failed: bool
) -> float:
    """Where the line through the last two tries reaches `wanted_db`, within a factor of two."""
    taps, reached_db = reached[-1]
    if failed and reached_db >= wanted_db:  # another limit failed, at an unknown distance
        return 1.1 * taps
    slope = db_per_tap
    if len(reached) > 1:
        earlier_taps, earlier_db = reached[-2]
        slope = max((reached_db - earlier_db) / (taps - earlier_taps), db_per_tap / 20)
    return float(np.clip(taps + (wanted_db - reached_db) / slope, taps / 2, 2 * taps))
