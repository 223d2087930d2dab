"""How a finite signal goes on beyond its ends: by repetition, or in two mirrors.

With the samples a b c d::

    repetition                         ... c d | a b c d | a b ...
    mirrors on the end samples         ... c b | a b c d | c b ...
    mirrors half a sample further out  ... b a | a b c d | d c ...
"""

from typing import NamedTuple

import numpy as np

from qmflab.bank.engine.polyphase import Segment
from qmflab.numerics.types import Array, DType


class Repetition(NamedTuple):
    """x[n + size] = sign x[n]."""

    size: int
    sign: int = 1

    def source(self, times: Array) -> tuple[Array, Array]:
        """Which of the signal's own samples stands at each time, and with what sign."""
        turns, index = np.divmod(times, self.size)
        return index, np.where(turns % 2, self.sign, 1)


class Reflection(NamedTuple):
    """x[2 left - n] = x[2 right - n] = sign x[n]. A mirror is on a sample, or between two."""

    size: int
    left: float
    right: float
    sign: int = 1

    def source(self, times: Array) -> tuple[Array, Array]:
        """Which of the signal's own samples stands at each time, and with what sign."""
        there_and_back = 2 * (self.right - self.left)
        times = self.left + (times - self.left) % there_and_back
        is_mirrored = times > self.right
        index = np.where(is_mirrored, 2 * self.right - times, times).astype(int)
        signs = np.where(is_mirrored, self.sign, 1)
        # A sample that lies on a mirror and is its own negative is 0, and so it is not stored.
        is_stored = index < self.size
        return index * is_stored, signs * is_stored


Rule = Repetition | Reflection


class Extension:
    """Extends rows that begin at the time `start`, until they cover the times that are `needed`."""

    def __init__(self, rule: Rule, start: int, needed: range) -> None:
        before = max(start - needed.start, 0)
        after = max(needed.stop - start - rule.size, 0)
        self._start = start - before
        self._width = before + rule.size + after
        self._own = slice(before, before + rule.size)
        self._added = np.r_[:before, before + rule.size : self._width]
        self._index, self._signs = rule.source(self._added - before)

    def of(self, rows: Array, dtype: DType) -> Segment:
        """The longer rows, with the time at which they now begin."""
        longer = np.empty((len(rows), self._width), dtype)
        own = longer[:, self._own]
        if abs(rows.strides[0]) < abs(rows.strides[1]):
            rows = rows.copy(order="K")  # an image's columns turn faster once they are in the cache
        own[...] = rows
        longer[:, self._added] = own[:, self._index] * self._signs
        return longer, self._start
