"""Which channels of a large modulated bank a report must measure.

Each channel's response is two shifted copies of the prototype's. At a distance d from the centre
w_k of band k, and with the carrier's phase a_k at n = 0:

    |H_k(w_k + d)| = |P(d) + exp(-2 j a_k) P(d + 2 w_k)|

The copies come close only in the first and the last few channels, and all the others have nearly
the same passband. Their stopbands differ, as the ripples of the two copies meet, but one FFT of
the prototype shows which has the highest peak, and which the most power.
Frequencies have 1 as Nyquist.
"""

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy import fft

from qmflab.bank.channel import Side
from qmflab.bank.cosine.modulation import MAX_TABLE, phase_sign
from qmflab.numerics.types import Array

if TYPE_CHECKING:
    from qmflab.bank.cosine.structure import Modulation

POINTS_PER_TAP = 16


def deciding_channels(modulation: "Modulation", side: Side, half_width: float | None) -> list[int]:
    """The numbers of the channels to measure: all, if the bank is small.

    Stopbands start `half_width` beyond each band. Without that, the worst is not looked for.
    """
    M = modulation.bands
    if modulation.taps_a_side <= MAX_TABLE or M <= 8:
        return list(range(M))
    numbers = {0, 1, 2, M // 2, M - 3, M - 2, M - 1}
    if half_width is not None:
        edge = 1 / (2 * M) + half_width
        # A gain is steep at the edge of its stopband, so each edge gets a grid that includes it.
        upper, lower = (_Stopbands(modulation, side, edge, first) for first in (edge, -edge))
        numbers.add(int(np.argmax(np.maximum(upper.peaks(), lower.peaks()))))
        numbers.add(int(np.argmax(upper.mean_powers())))
    return sorted(numbers)


class _Stopbands:
    """Every channel's gain where |d| >= `edge`, on a grid of d that begins at `first`."""

    def __init__(self, modulation: "Modulation", side: Side, edge: float, first: float) -> None:
        p = modulation.prototype
        M = modulation.bands
        points_per_band = math.ceil(POINTS_PER_TAP * len(p) / M)
        size = 2 * M * points_per_band
        d = (first + 2 * np.arange(size) / size + 1) % 2 - 1
        self._is_stopband = np.abs(d) >= edge - 1e-12
        P = fft.fft(p * np.exp(-1j * np.pi * first * np.arange(len(p))), size)
        self._P = P * self._is_stopband

        k = np.arange(M)
        w_k = np.pi / M * (k + 0.5)  # in radians
        phase_at_centre = phase_sign(k, side) * np.pi / 4
        a = phase_at_centre - w_k * modulation.delay / 2
        self._turns = np.exp(-2j * a)
        self._shifts = (2 * k + 1) * points_per_band  # 2 w_k, in points of the grid

    def peaks(self) -> Array:
        """Each channel's peak, or less if that is far below the highest of all."""
        # At the highest peak of all, one of the two copies has at least half of that height.
        gain = np.abs(self._P)
        own = np.flatnonzero(self._is_stopband & (gain >= gain.max() / 2))
        peaks = []
        for turn, shift in zip(self._turns, self._shifts):
            other = (own + shift) % len(gain)
            sums = self._P[own] + turn * self._P[other]
            peaks.append(np.abs(sums[self._is_stopband[other]]).max(initial=0))
        return np.array(peaks)

    def mean_powers(self) -> Array:
        """Each channel's mean of |H|^2: the powers of the two copies, and their cross term."""
        # Every shift 2 w_k is a whole number of bands. So with a row for each band, the sums over
        # d of conj(x(d)) y(d + 2 w_k) are correlations down the columns, by short FFTs.
        rows = 2 * len(self._shifts)
        P, power, mask = (
            fft.fft(x.reshape(rows, -1), axis=0)
            for x in (self._P, np.abs(self._P) ** 2, self._is_stopband.astype(float))
        )

        def sums_of_products(X: Array, Y: Array) -> Array:
            """Those sums for each k, from the FFTs of x and y."""
            return fft.ifft(np.sum(X.conj() * Y, axis=1))[1::2]

        total = sums_of_products(power, mask) + sums_of_products(mask, power)
        total += 2 * self._turns * sums_of_products(P, P)
        return total.real / np.maximum(sums_of_products(mask, mask).real, 1)
