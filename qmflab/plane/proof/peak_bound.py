"""A proven bound on a 2-D filter's error over one piece of a band, by branch and bound.

The piece is where some polynomials g are all non-negative (see `inequalities`). On each of the
`Cells` that cover it, the error E = A - gain is a polynomial and a remainder. In every cell:

1. If some g is negative all over the cell, drop the cell.
2. Evaluate abs(E) at one point. That error really occurs, so the peak is at least as high.
3. Bound abs(E) from above: its terms up to degree two by `quadratics`, the rest by their sizes.
4. If the bound is no higher than the highest error met so far, within a set precision, set the
   cell aside. Otherwise quarter it, and treat the quarters in the same way.

The largest bound among the cells set aside then holds for the whole piece.
"""

import numpy as np

from qmflab.numerics.running import tick
from qmflab.numerics.types import Array
from qmflab.plane import quadratics
from qmflab.plane.proof.cells import Cells
from qmflab.plane.quadratics import ON_EDGE

BATCH = 2048
"""Cells that are quartered at a time, so that memory stays small."""
SMALLEST = 1e-13
"""A cell with this half-width keeps the bound that it has."""
CLEARLY_HIGHER = 1.3
"""A peak is clearly higher than another if it passes the level by this many times as much."""


class PeakMap:
    """The highest error met in each square of a grid, and where, for the exchange to add.

    The grid covers 0 <= w1 <= 1 and -1 <= w2 <= 1, with `squares` squares from DC to Nyquist.
    Peaks above `level` are looked for even if they are not the highest.
    """

    def __init__(self, level: float, squares: int) -> None:
        self.level = level
        self.squares = squares
        self.errors = np.zeros(2 * squares**2)
        self.points = np.zeros((2, len(self.errors)))

    def note(self, w: Array, error: Array) -> Array:
        """Take in errors met at points `w`. Return what would be a clearly higher peak there."""
        row, column = np.floor(np.minimum(w * self.squares, self.squares - 1))
        column += self.squares  # w2 starts at -1
        square = (column * self.squares + row).astype(int)
        np.maximum.at(self.errors, square, error)
        highest = self.errors[square]
        is_highest = error == highest
        self.points[:, square[is_highest]] = w[:, is_highest]
        excess = np.maximum(highest - self.level, 0)
        return self.level + CLEARLY_HIGHER * excess

    def above_level(self) -> Array:
        """The points at which the error passed the level."""
        return self.points[:, self.errors > self.level]


def bound_error(
    cells: Cells, piece: Array, gain: float, precision: float, reached: float, peaks: PeakMap
) -> tuple[float, float]:
    """Bracket the peak of abs(A - `gain`) over `piece`, and note its high points in `peaks`.

    Returns an error that is really reached, and a proven bound, which passes it by at most a
    fraction `precision`, and rounding. On entry, `reached` is an error known to occur, here or
    elsewhere. Lower peaks need no close look, unless `peaks` wants them.
    """
    terms = cells.terms.copy()
    terms[0, 0] -= gain
    waiting = [cells._replace(terms=terms)]
    noise = 4 * cells.remainder.max()  # quartering does not shrink the remainder
    bound = 0.0
    while waiting:
        tick()
        cells, g = _cells_that_meet(piece, waiting.pop())
        if not len(cells.remainder):
            continue
        crossed, edge = _crossing_edges(g)
        w, error = _sample_errors(cells, g, crossed, edge)
        upper = _bound_errors(cells, crossed, edge)

        reached = max(reached, error.max())
        to_beat = np.minimum(reached, peaks.note(w, error))
        slack = precision * reached + noise
        is_open = (upper > to_beat + slack) & (cells.half_width > SMALLEST)
        bound = max(bound, upper[~is_open].max(initial=0))

        open_cells = np.flatnonzero(is_open)
        for start in range(0, len(open_cells), BATCH):
            batch = cells.take(open_cells[start : start + BATCH])
            # A lower degree is faster, and may use up a small part of the slack.
            waiting.append(batch.simplified(slack / 32).quartered())
    return float(reached), float(bound)


def _cells_that_meet(piece: Array, cells: Cells) -> tuple[Cells, Array]:
    """Step 1: the cells that may meet the piece, and each g in their u and v: (6, edges, cells)."""
    w1, w2 = cells.centres
    r = cells.half_width
    g0, g1, g2, g11, g12, g22 = piece.T[:, :, None]
    g = np.empty((6, len(piece), len(w1)))
    # Taylor's formula about each centre: the value, the slopes, the curvatures.
    linear = g1 * w1 + g2 * w2
    g[0] = g0 + linear + quadratics.second_order(g11, g12, g22, w1, w2)
    g[1] = (g1 + 2 * g11 * w1 + g12 * w2) * r
    g[2] = (g2 + 2 * g22 * w2 + g12 * w1) * r
    g[3:] = np.array([g11, g12, g22]) * r**2
    meets = np.all(quadratics.upper_bound(g) >= -ON_EDGE, axis=0)
    if meets.all():  # spares a copy
        return cells, g
    return cells.take(meets), g[:, :, meets]


def _crossing_edges(g: Array) -> tuple[Array, Array]:
    """The indices of the cells that an edge may cross, and the g of one such edge for each.

    It is the edge that the cell is least far inside of.
    """
    depth = g[0] / np.abs(g[1:]).sum(axis=0)  # above 1, g is positive all over the cell
    crossed = np.flatnonzero(depth.min(axis=0) <= 1)
    shallowest = depth[:, crossed].argmin(axis=0)
    return crossed, g[:, shallowest, crossed]


def _sample_errors(cells: Cells, g: Array, crossed: Array, edge: Array) -> tuple[Array, Array]:
    """Step 2: a point of each cell, and abs(E) there, or 0 if the point is outside the piece.

    The point is the centre or, in a cell that an edge crosses, a nearby point of that edge if the
    error is higher there.
    """
    w = cells.centres.copy()
    centre_is_inside = np.all(g[0] >= 0, axis=0)
    error = np.where(centre_is_inside, np.abs(cells.terms[0, 0]), 0)
    if not crossed.size:
        return w, error

    point = quadratics.point_on_edge(edge)
    g_at_point = np.sum(g[:, :, crossed] * quadratics.monomials(*point)[:, None], axis=0)
    point_is_inside = np.all(g_at_point >= -ON_EDGE, axis=0)
    edge_error = np.abs(cells.take(crossed).value_at(*point))
    is_higher = point_is_inside & (edge_error > error[crossed])
    moved = crossed[is_higher]
    w[:, moved] += cells.half_width * point[:, is_higher]
    error[moved] = edge_error[is_higher]
    return w, error


def _bound_errors(cells: Cells, crossed: Array, edge: Array) -> Array:
    """Step 3: a bound on abs(E) over the part of each cell that is in the piece."""
    quadratic = cells.terms[quadratics.U_POWERS, quadratics.V_POWERS]
    upper = quadratics.magnitude_bound(quadratic)
    if crossed.size:
        upper[crossed] = quadratics.magnitude_bound_inside(quadratic[:, crossed], edge)
    all_terms = np.abs(cells.terms).sum(axis=(0, 1))
    higher_terms = all_terms - np.abs(quadratic).sum(axis=0)
    return upper + (higher_terms + cells.remainder)
