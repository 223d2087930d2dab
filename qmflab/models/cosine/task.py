"""What a prototype is designed for. Frequencies have 1 as Nyquist."""

from dataclasses import dataclass

import numpy as np

from qmflab.bank.weaknesses import MAX_PEAK_DB
from qmflab.models.modulated.task import PrototypeTask
from qmflab.numerics.types import Array

MAX_BANDS = 128
MAX_TAPS = 2048
"""Those two are the limits of a search at the bank's own size."""
DEEPEST_DB = 150
"""The attenuation that can be asked for."""


@dataclass(frozen=True, kw_only=True)
class Task(PrototypeTask):
    """The size of a cosine-modulated bank, and its stopbands."""

    bands: int
    transition: float
    slope_db: float = 0.0
    peak_db: float = MAX_PEAK_DB
    """The limit on the channels' gains at a low delay."""
    groups: tuple[int, ...] | None = None
    """How many bands each channel merges, lowest first. By default each has one."""

    def steps(self) -> tuple[int, int]:
        """M and 2 M."""
        return self.bands, 2 * self.bands

    def lag_gains(self, i: Array) -> Array:
        """2 M^2 (-1)^i."""
        return 2 * self.bands**2 * (-1.0) ** i

    @property
    def time_bandwidth(self) -> float:
        """The product that decides how deep a stopband can be: about 7 dB for each unit."""
        return (self.delay + 1) * self.transition

    def stopband_weight(self, distance: Array) -> Array:
        """The weight at a distance beyond a stopband's edge.

        It is 1 at the edge, and rises evenly in decibels. In the lowest channel it reaches
        `slope_db` at Nyquist.
        """
        widest_stopband = 1 - 1 / self.bands - self.transition / 2
        return 10 ** (self.slope_db / 20 * np.minimum(distance / widest_stopband, 1))
