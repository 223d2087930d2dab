"""Proven bounds on a 2-D filter's error and gain, where sampling could miss a peak.

`cells` turns the amplitude into polynomials, `inequalities` turns the bands into pieces, and
`peak_bound` bounds the error on one piece. This file runs that over all the pieces.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np

from qmflab.numerics.types import Array
from qmflab.plane.bands import Band, Gaps, Peaks, Points
from qmflab.plane.proof.cells import cover
from qmflab.plane.proof.peak_bound import PeakMap, bound_error

_NYQUIST_SIDES = np.array([[1.0, -1, 0, 0, 0, 0], [1, 0, -1, 0, 0, 0], [1, 0, 1, 0, 0, 0]])
"""w1 <= 1, w2 <= 1 and w2 >= -1, as edges on which a peak may lie."""


class Prover:
    """Bounds for one filter, each within a fraction `precision` of the true peak."""

    def __init__(self, taps: Array, symmetry: int, precision: float) -> None:
        self.taps = taps
        self.cells = cover(taps, symmetry)
        # With more symmetry the amplitude is level across the sides, and one edge is enough.
        self.sides = _NYQUIST_SIDES if symmetry == 2 else _NYQUIST_SIDES[:1]
        self.precision = precision
        self.squares = 4 * max(taps.shape)  # about eight to a ripple

    def error(self, bands: Sequence[Band], level: float) -> Peaks:
        """A bound on the weighted error, and its peaks above `level`, in the provable bands."""
        bound = 0.0
        reached = 0.0
        found = [Points.none()]
        for band in bands:
            if not band.is_provable:
                continue
            gain = cast(float, band.region.gain)
            peaks = PeakMap(level / band.weight, self.squares)
            for piece in band.pieces:
                edges = np.vstack([piece, self.sides])
                piece_reached, piece_bound = bound_error(
                    self.cells, edges, gain, self.precision, reached / band.weight, peaks
                )
                bound = max(bound, band.weight * piece_bound)
                reached = max(reached, band.weight * piece_reached)
            found.append(band.points(peaks.above_level()))
        return Peaks(bound, Points.join(found))

    def gain_above(self, least: float, level: float) -> Peaks | None:
        """A bound on the gain anywhere, and its peaks above both `least` and `level`.

        None if no gain above `least` is found.
        """
        peaks = PeakMap(max(level, least), self.squares)
        # The gain is the error from 0, and the sides alone make a piece that is the whole plane.
        reached, bound = bound_error(self.cells, self.sides, 0, self.precision, least, peaks)
        if reached > least:
            return Peaks(bound, Gaps.points(peaks.above_level()))
        return None
