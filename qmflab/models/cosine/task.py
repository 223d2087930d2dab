"""What a prototype is designed for, and its free taps. Frequencies have 1 as Nyquist."""

import math
from dataclasses import dataclass

import numpy as np

from qmflab.numerics.types import Array

MAX_BANDS = 128
MAX_TAPS = 2048
DEEPEST_DB = 150
"""The attenuation that can be asked for."""


@dataclass(frozen=True)
class Task:
    """The size of a bank, and the limits on it. A limit of None is no limit."""

    bands: int
    taps: int
    delay: int
    transition: float
    error_db: float | None = None
    alias_db: float | None = None
    snr_db: float | None = None
    slope_db: float = 0.0
    groups: tuple[int, ...] | None = None
    """How many bands each channel merges, lowest first. By default each has one."""
    is_exact: bool = False
    """Whether the round trip must have no error but rounding, whatever the limits."""

    @property
    def is_symmetric(self) -> bool:
        """Whether the prototype has linear phase, so that its first half decides the rest."""
        return self.delay == self.taps - 1

    @property
    def time_bandwidth(self) -> float:
        """The product that decides how deep a stopband can be: about 7 dB for each unit."""
        return (self.delay + 1) * self.transition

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

    def stopband_weight(self, distance: Array) -> Array:
        """The weight at a distance beyond a stopband's edge.

        It is 1 at the edge, and rises evenly in decibels. In the lowest channel it reaches
        `slope_db` at Nyquist.
        """
        widest_stopband = 1 - 1 / self.bands - self.transition / 2
        return 10 ** (self.slope_db / 20 * np.minimum(distance / widest_stopband, 1))
