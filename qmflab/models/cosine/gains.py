"""The gains that a prototype's design minimises or limits. All are linear in the prototype p.

A channel's filter is p times a carrier, so its response is two shifted copies of the prototype's,
at the centre w_k of its band and at -w_k:

    H_k(w) = a P(w - w_k) + conj(a) P(w + w_k),    |a| = 1

In a stopband the two add up. So the best prototype is not the one with the lowest peak of its own:
the peak to minimise is that of the channels. Frequencies have 1 as Nyquist.
"""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft

from qmflab.bank.channel import Band, Side
from qmflab.bank.cosine.modulation import carrier
from qmflab.bank.measure.bands import is_in_flat_part, stopband_edges
from qmflab.models.cosine.task import Task
from qmflab.numerics import minimax
from qmflab.numerics.fir import amplitude_basis, phasors
from qmflab.numerics.minimax import Errors
from qmflab.numerics.types import Array

GAIN_MARGIN = 0.99
"""Covers the difference between a level on this grid and on a report's."""
TILT_DB = 6
TILT_WIDTH = 0.3
"""In bands. Over this distance from its edge, the prototype's stopband falls by `TILT_DB`."""


def prototype_stopband_rows(task: Task, density: int) -> Array:
    """The matrix that takes the free taps to the prototype's own stopband, weighted and tilted.

    That is a quick stand-in for the channels' stopbands. A channel adds the far stopband of one
    copy to the first sidelobes of the other. The tilt keeps the far stopband low enough to add
    little.
    """
    edge = (1 / task.bands + task.transition) / 2
    # Chebyshev points in cos(pi w / 2) crowd at the edge, as the ripples do.
    angles = np.linspace(0, np.pi / 2, density * task.taps // 4 + 8)
    cosines = np.cos(np.pi * edge / 2) * np.cos(angles)
    w = 2 / np.pi * np.arccos(cosines)
    tilt_db = TILT_DB * np.minimum((w - edge) * task.bands / TILT_WIDTH, 1)
    weight = 10 ** (tilt_db / 20) * task.stopband_weight(w - edge)
    rows = amplitude_basis(w, task.taps) if task.is_symmetric else phasors(w, task.taps)
    return weight[:, None] * rows


class _Filter(NamedTuple):
    """One side of one channel: what multiplies the prototype, and its band."""

    carrier: Array
    band: Band


def _distinct_filters(task: Task) -> Iterator[_Filter]:
    """The bank's filters, without those whose gain is that of another or its mirror image.

    With a symmetric prototype, synthesis is analysis reversed in time. With equal bands, the upper
    half of the bank mirrors the lower half.
    """
    M = task.bands
    groups = task.groups or (1,) * math.ceil(M / 2)
    sides = [Side.ANALYSIS] if task.is_symmetric else list(Side)
    for first, end in pairwise(accumulate(groups, initial=0)):
        for side in sides:
            carriers = [carrier(k, M, task.taps, task.delay, side) for k in range(first, end)]
            yield _Filter(np.sum(carriers, axis=0), (first / M, end / M))


class ChannelGains:
    """The channels' responses, on a grid of about `density` frequencies for every two taps."""

    def __init__(self, task: Task, density: int) -> None:
        self.task = task
        filters = list(_distinct_filters(task))
        self._carriers = np.array([each.carrier for each in filters])
        self._size = fft.next_fast_len(max(density * task.taps // 2, 16 * task.bands))
        self._roots_of_one = np.exp(-1j * np.pi * np.arange(2 * self._size) / self._size)

        # These have a row for each filter, and a column for each frequency.
        w = np.linspace(0, 1, self._size + 1)
        lo, hi = np.hsplit(np.array([each.band for each in filters]), 2)
        beyond_edge = np.maximum(lo - w, w - hi) - task.transition / 2
        self._stopband = np.nonzero(beyond_edge > 0)
        self._weight = task.stopband_weight(beyond_edge[self._stopband])
        self._passband = np.nonzero(beyond_edge <= 0)
        is_flat = np.array([is_in_flat_part(w, each.band, task.transition / 2) for each in filters])
        self._flat_mean = is_flat / is_flat.sum(axis=1, keepdims=True)

        # A gain is steep at the edge of its stopband, so the grid alone would understate it.
        edge_rows = []
        for each in filters:
            edges = stopband_edges(each.band, task.transition / 2)
            edge_rows.append(phasors(edges, task.taps) * each.carrier)
        self._edge_rows = task.by_free_taps(np.vstack(edge_rows))

    def stopbands(self, x: Array) -> list[Errors]:
        """The weighted responses in the stopbands, and at their edges."""
        H = self._responses(x)

        def jacobian(indices: Array) -> Array:
            return self._weight[indices, None] * self._rows(self._stopband, indices)

        on_grid = minimax.errors(self._weight * H[self._stopband], jacobian)
        return [on_grid, minimax.linear(self._edge_rows, x)]

    def gain_limits(self, x: Array) -> list[Errors]:
        """Outside its stopbands, no gain is more than `peak_db` above 1, or above its level.

        The level L is the rms of H in the flat part of its band. By the quotient rule:

            d(H / L) = (dH - H dL / L) / L,    dL = mean(Re(conj(H) dH)) / L
        """
        responses = self._responses(x)
        shares = self._flat_mean * responses.conj()
        L = np.sqrt(np.sum(shares * responses, axis=1).real)
        H = responses[self._passband]
        filters, _ = self._passband

        def jacobian(indices: Array) -> Array:
            return self._rows(self._passband, indices)

        def relative_jacobian(indices: Array) -> Array:
            sums = fft.fft(shares, 2 * self._size)[:, : self.task.taps]  # over w, for each tap
            dL = self.task.by_free_taps(sums.real * self._carriers) / L[:, None]
            k = filters[indices]
            level = L[k, None]
            by_level = H[indices, None] * dL[k] / level
            return (jacobian(indices) - by_level) / level

        limit_db = GAIN_MARGIN * self.task.peak_db
        return [
            minimax.gain_limit(H, jacobian, limit_db),
            minimax.gain_limit(H / L[filters], relative_jacobian, limit_db),
        ]

    def _responses(self, x: Array) -> Array:
        return fft.rfft(self._carriers * self.task.prototype(x), 2 * self._size)

    def _rows(self, points: tuple[Array, ...], indices: Array) -> Array:
        """The derivatives of the responses at some of the `points`: carrier[n] exp(-j pi w n)."""
        filters, bins = points
        turns = np.outer(bins[indices], np.arange(self.task.taps))
        by_tap = self._roots_of_one[turns % (2 * self._size)] * self._carriers[filters[indices]]
        return self.task.by_free_taps(by_tap)
