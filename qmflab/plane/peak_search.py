"""A quick search for the peaks of a 2-D filter's error, by sampling. It proves nothing.

Inside an area, the search takes the local maxima on a dense grid, and zooms in on each. A band's
error is often highest on its edge, between the grid's lines, so the edge is traced and searched
too. Only the fundamental domain is searched (see `symmetry`).
"""

import numpy as np
import scipy

from qmflab.core.errors import SpecError
from qmflab.numerics.types import Array
from qmflab.plane import inequalities
from qmflab.plane.bands import Band, Gaps, Peaks, Points
from qmflab.plane.cosines import Basis, BasisMatrix
from qmflab.plane.outline import outline
from qmflab.plane.predicates import Predicate
from qmflab.plane.symmetry import in_fundamental_domain

NEAR_LEVEL = 0.95
"""A grid point is looked at if its error is this near the level, since zooming can raise it."""
EDGE_NEIGHBOURS = 7
"""An edge point is a peak if it is the highest of this many nearest ones, itself included."""

_PATCH = np.linspace(-0.8, 0.8, 5)
"""A zoom tries these offsets along each axis, as fractions of its scale."""
_ZOOMS = 3.0 ** np.arange(4)
"""The scale of each zoom is the grid's step divided by one of these."""


class Grid:
    """A dense grid over w1 >= 0, and over w2 >= 0 unless the symmetry is only 2-fold."""

    def __init__(self, basis: Basis) -> None:
        self.basis = basis
        steps = max(256, 8 * max(basis.shape))
        self.w1 = np.linspace(0, 1, steps + 1)
        self.w2 = np.linspace(-1, 1, 2 * steps + 1) if basis.symmetry == 2 else self.w1
        self.step = self.w1[1]

    def mask(self, contains: Predicate) -> Array:
        """Which of the grid's points are in a region."""
        return contains(*np.meshgrid(self.w1, self.w2, indexing="ij"))

    def amplitude(self, a: Array) -> Array:
        """The amplitude on the grid of the filter with coefficients `a`."""
        return self.basis.on_grid(a, self.w1, self.w2)


class AreaOnGrid:
    """A band or the gaps, with the grid's points in it: those at which `inside` is true.

    Attributes
    ----------
    indices : ndarray
        Where those points are in the flattened grid.
    w, gain : ndarray
        Their frequencies, and the gain wanted at each.
    """

    def __init__(self, area: Band | Gaps, grid: Grid, inside: Array) -> None:
        self.area = area
        self.grid = grid
        self.inside = inside
        self.indices = np.flatnonzero(inside)
        rows, columns = np.nonzero(inside)
        self.w = np.array([grid.w1[rows], grid.w2[columns]])
        self.gain = area.gain(*self.w)
        self._searched = np.flatnonzero(in_fundamental_domain(self.w, grid.basis.symmetry))
        # With a border round the grid, every point has eight neighbours.
        self._bordered_shape = (len(grid.w1) + 2, len(grid.w2) + 2)
        self._bordered_indices = (rows + 1) * self._bordered_shape[1] + (columns + 1)

    def sample(self, count: int) -> Points:
        """The area's points on another grid, which has `count` steps from DC to Nyquist."""
        w2 = np.arange(-count, count + 1) / count
        w2 = w2[w2 >= self.grid.w2[0]]
        w1 = w2[w2 >= 0]
        w = np.reshape(np.meshgrid(w1, w2, indexing="ij"), (2, -1))
        kept = in_fundamental_domain(w, self.grid.basis.symmetry) & self.area.contains(*w)
        return self.area.points(w[:, kept])

    def peaks(self, a: Array, amplitude: Array, level: float) -> Peaks:
        """The highest unweighted error found, and its peaks above `level`.

        `amplitude` is `Grid.amplitude` of the coefficients `a`, which all areas can share.
        """
        w, error = self._local_maxima(a, amplitude, level)
        highest = float(error.max(initial=0))
        return Peaks(highest, self.area.points(w[:, error > level]))

    def _local_maxima(self, a: Array, amplitude: Array, level: float) -> tuple[Array, Array]:
        """Where the error has the maxima that may be its highest or pass `level`, and its size."""
        grid_error = np.abs(amplitude.take(self.indices) - self.gain)
        maxima = self._grid_maxima(grid_error, level)
        w = self.w[:, maxima]
        for scale in self.grid.step / _ZOOMS:
            w, error = self._zoom(a, w, scale)
        return w, error

    def _grid_maxima(self, error: Array, level: float) -> Array:
        """The indices at which `error` is high, and no lower than at the eight neighbours."""
        threshold = NEAR_LEVEL * min(error.max(initial=0), level)
        maxima = self._searched[error[self._searched] >= threshold]

        bordered = np.zeros(self._bordered_shape).ravel()
        bordered[self._bordered_indices] = error
        width = self._bordered_shape[1]
        for offset in (1, width, width - 1, width + 1):  # a row, a column and two diagonals
            here = self._bordered_indices[maxima]
            neighbour = np.maximum(bordered[here + offset], bordered[here - offset])
            # Mirror images tie, up to rounding.
            maxima = maxima[error[maxima] >= neighbour * (1 - 1e-9) - 1e-14]

        most = 8 * self.grid.basis.size + 100  # a flat error has a maximum at every point
        highest_first = np.argsort(-error[maxima])
        return maxima[highest_first[:most]]

    def _zoom(self, a: Array, w: Array, scale: float) -> tuple[Array, Array]:
        """The point with the highest error on a small patch about each of `w`, and that error."""
        w1, w2 = np.clip(w[:, :, None] + scale * _PATCH, -1, 1)  # a row for each patch
        amplitude = self.grid.basis.on_grid(a, w1, w2).reshape(-1, len(_PATCH) ** 2)
        # Every pair of a patch's w1 and w2, in the amplitude's order.
        w1 = np.repeat(w1, len(_PATCH), axis=1)
        w2 = np.tile(w2, len(_PATCH))
        inside = self.area.contains(w1, w2)
        error = np.zeros(amplitude.shape)
        error[inside] = np.abs(amplitude[inside] - self.area.gain(w1[inside], w2[inside]))
        best = np.arange(len(error)), error.argmax(axis=1)
        return np.array([w1[best], w2[best]]), error[best]


class BandOnGrid(AreaOnGrid):
    """A band on the grid, with its `edge` traced by points about `edge_spacing` apart."""

    area: Band

    def __init__(self, band: Band, grid: Grid, edge_spacing: float) -> None:
        super().__init__(band, grid, grid.mask(band.contains))
        self._check()
        self.highest_gain = float(np.abs(self.gain).max())
        self.edge = self._trace_edge(edge_spacing)
        self._edge_matrix = BasisMatrix(grid.basis, self.edge.w)
        self._edge_neighbours = _nearest_neighbours(self.edge.w)

    def _check(self) -> None:
        """Refuse a band that the grid misses, or whose gain no linear-phase filter can have."""
        band = self.area
        if len(self.indices) < 3:
            raise SpecError(
                f"{band.name} is empty: it has no area between DC and Nyquist "
                f"({band.nyquist:g}), or is under {self.grid.step * band.nyquist:.2g} wide; check "
                "its edges against fs"
            )
        if callable(band.region.gain) and not np.allclose(self.gain, band.gain(*-self.w)):
            raise SpecError(
                f"{band.name}: a real, linear-phase filter needs gain(w1, w2) == gain(-w1, -w2)"
            )

    def _trace_edge(self, spacing: float) -> Points:
        """Points along the band's edge, within the fundamental domain."""
        band = self.area
        traced = outline(band.contains, self.grid.w1, self.grid.w2, self.inside, spacing)
        # A narrow tip can slip between the grid's lines.
        tips = [corner for piece in band.pieces for corner in inequalities.corners(piece)]
        w = np.column_stack([traced, *tips])
        return band.points(w[:, in_fundamental_domain(w, self.grid.basis.symmetry)])

    def sample_edge(self, spacing: float) -> Points:
        """One point of the edge from each square of side `spacing` that it passes through."""
        row, column = np.floor(self.edge.w / spacing)
        row_length = 4 / spacing + 4  # more than a row has squares, so each gets its own number
        _, first_in_square = np.unique(row * row_length + column, return_index=True)
        return self.area.points(self.edge.w[:, first_in_square])

    def weighted_peaks(self, a: Array, amplitude: Array, level: float) -> Peaks:
        """As `peaks`, but the error and `level` include the band's weight."""
        weight = self.area.weight
        highest, points = self.peaks(a, amplitude, level / weight)
        return Peaks(highest * weight, points)

    def _local_maxima(self, a: Array, amplitude: Array, level: float) -> tuple[Array, Array]:
        """Those inside the band, and those along its edge."""
        inner_w, inner_error = super()._local_maxima(a, amplitude, level)
        edge_error = np.abs(self._edge_matrix.dot(a) - self.edge.gain)
        is_peak = edge_error >= edge_error[self._edge_neighbours].max(axis=0)
        w = np.hstack([inner_w, self.edge.w[:, is_peak]])
        return w, np.concatenate([inner_error, edge_error[is_peak]])


def _nearest_neighbours(w: Array) -> Array:
    """The indices of the points nearest to each of `w`, with a column for each."""
    count = min(w.shape[1], EDGE_NEIGHBOURS)
    if count == 0:  # a band that fills the plane has no edge
        return np.zeros((1, 0), int)
    _, indices = scipy.spatial.KDTree(w.T).query(w.T, range(1, count + 1))
    return np.ascontiguousarray(indices.T)
