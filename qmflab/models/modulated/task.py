"""A prototype's free taps, and the limits on the round trip of the bank that it makes."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from qmflab.numerics.types import Array


@dataclass(frozen=True, kw_only=True)
class PrototypeTask(ABC):
    """One prototype for both sides of a modulated bank. A limit of None is no limit."""

    taps: int
    delay: int
    error_db: float | None = None
    alias_db: float | None = None
    snr_db: float | None = None
    is_exact: bool = False
    """Whether the round trip must have no error but rounding, whatever the limits."""

    @abstractmethod
    def steps(self) -> tuple[int, int]:
        """The decimation R and the spacing S of `qmflab.bank.modulated`."""

    @abstractmethod
    def lag_gains(self, i: Array) -> Array:
        """The factors that make that module's table g[r, i] the bank's round trip."""

    @property
    def is_symmetric(self) -> bool:
        """Whether the prototype has linear phase, so that its first half decides the rest."""
        return self.delay == self.taps - 1

    def free_taps(self, p: Array) -> Array:
        """The variables x of a prototype."""
        return p[: math.ceil(self.taps / 2)] if self.is_symmetric else p

    def prototype(self, x: Array) -> Array:
        """The prototype of the variables x."""
        if not self.is_symmetric:
            return x
        return np.concatenate([x, x[: self.taps // 2][::-1]])

    def by_free_taps(self, by_tap: Array) -> Array:
        """Derivatives by x, from those by each tap along the last axis: mirror images add."""
        if not self.is_symmetric:
            return by_tap
        pairs = self.taps // 2
        by_free_tap = by_tap[..., : self.taps - pairs].copy()
        by_free_tap[..., :pairs] += by_tap[..., ::-1][..., :pairs]
        return by_free_tap
