"""What `design_qmf` is asked for, and how hard that is for a given length."""

from dataclasses import dataclass, replace

import numpy as np

from qmflab.numerics.minimax import MARGIN
from qmflab.numerics.types import Array

DB_PER_UNIT = 4.5
"""About how much attenuation each unit of `Limits.time_bandwidth` allows."""
DEEPEST_DB = {"classic": 150, "independent": 150, "orthogonal": 115}
"""The attenuation that can be asked for: what double precision lets each method resolve."""
DEEPEST_WAVELET_DB = 230
"""The same with vanishing moments, whose method loses fewer digits."""
MIN_TAPS = 4
MAX_TAPS = 512
MAX_WAVELET_TAPS = 256
"""The longest filter with vanishing moments."""


def stopband_grid(edge: float, count: int) -> Array:
    """Frequencies across the stopband that crowd at its edge, as the ripples do.

    They are Chebyshev points in cos(pi w / 2):

        cos(pi w / 2) = cos(pi edge / 2) cos(angle),   for even steps from 0 to pi / 2
    """
    angles = np.linspace(0, np.pi / 2, count)
    cosines = np.cos(np.pi * edge / 2) * np.cos(angles)
    return 1 - 2 / np.pi * np.arcsin(cosines)


@dataclass(frozen=True)
class QmfRequest:
    """The arguments of `design_qmf`, checked. They go into the bank's design record."""

    taps: int | None
    stopband: float
    error_db: float
    snr_db: float | None
    attenuation_db: float | None
    kind: str
    lowpass: Array | None
    slope_db: float
    passband_db: float
    moments: int
    fs: float


@dataclass(frozen=True)
class Limits:
    """What one optimisation works to. Frequencies have 1 as Nyquist.

    The stopband runs from `edge` to 1. That edge may differ from the one in the request.
    """

    edge: float
    error_db: float
    snr_db: float | None
    passband_db: float
    slope_db: float

    def stopband_grid(self, count: int) -> Array:
        """`stopband_grid` for this edge."""
        return stopband_grid(self.edge, count)

    def stopband_weight(self, w: Array) -> Array:
        """W(w): 1 at the stopband's edge, rising evenly in decibels to `slope_db` at Nyquist."""
        return 10 ** (self.slope_db / 20 * (w - self.edge) / (1 - self.edge))

    def round_trip_tolerance(self) -> tuple[float, float]:
        """`error_db` as a centre and a tolerance: |T - centre| <= tolerance, with a margin."""
        extreme_gains = 10 ** (np.array([-1, 1]) * self.error_db / 20)
        return extreme_gains.mean(), MARGIN * np.ptp(extreme_gains) / 2

    def time_bandwidth(self, taps: int) -> float:
        """The product of length and transition width, which decides how deep a stopband can be.

            taps * asinh(tan(pi (edge - 1/2)))

        For a narrow transition the second factor is pi (edge - 1/2), half its width in radians.
        """
        half_transition = np.pi * (self.edge - 0.5)
        return taps * np.arcsinh(np.tan(half_transition))

    def with_time_bandwidth(self, taps: int, product: float) -> "Limits":
        """These limits, with the edge moved to where `time_bandwidth` is `product`."""
        half_transition = np.arctan(np.sinh(product / taps))
        return replace(self, edge=0.5 + half_transition / np.pi)

    def narrowed(self, taps: int, product: float) -> "Limits":
        """These limits, with the edge moved in if `time_bandwidth` would exceed `product`.

        Taps that would only push the stopband into rounding noise then sharpen the filter.
        """
        widest = self.with_time_bandwidth(taps, product)
        return widest if widest.edge < self.edge else self
