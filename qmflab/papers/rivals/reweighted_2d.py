"""A nearly equiripple 2-D filter by self-initiated reweighted least squares.

Our version of the kind of method that Lee and Chen compare with, which they cite as C.-Y. Chi and
S.-L. Chiou, "A new self-initiated WLS approximation method for the design of two-dimensional
equiripple FIR digital filters".

It needs no first guess, since its first fit has equal weights. After each fit, the weight of every
point is multiplied by the height of the error's ripple that the point lies on. The symbols are
those of `lee_chen`.
"""

from collections.abc import Iterable

import numpy as np
import scipy

from qmflab.core import checks
from qmflab.core.design import Design
from qmflab.numerics.running import designer, tick
from qmflab.numerics.types import Array
from qmflab.papers import lee_chen
from qmflab.plane.filter2d import Filter2D
from qmflab.plane.regions import Region
from qmflab.plane.specification import Specification

PATIENCE = 10
"""Stop when this many fits have lowered the least peak by under 0.1%."""
MAX_ITERATIONS = 200


def weighted_fit(U: Array, H_d: Array, W: Array) -> Array:
    """The a with the least sum of W (H_d - U a)^2."""
    root_W = np.sqrt(W)
    return np.linalg.lstsq(root_W[:, None] * U, root_W * H_d)[0]


def grid_neighbours(w: Array, grid: int) -> Array:
    """For each point, the indices of itself and of the up to 8 points round it."""
    distances, indices = scipy.spatial.KDTree(w.T).query(w.T, k=9, distance_upper_bound=1.5 / grid)
    itself = indices[:, :1]
    return np.where(np.isfinite(distances), indices, itself)


def ripple_heights(error: Array, neighbours: Array) -> Array:
    """For each point, the error at the peak that is reached by climbing from it."""
    highest = np.argmax(error[neighbours], axis=1)
    uphill = neighbours[np.arange(len(error)), highest]
    peak = uphill
    while not np.array_equal(uphill[peak], peak):
        peak = uphill[peak]
    return error[peak]


def has_stalled(history: list[float]) -> bool:
    """Whether the last fits have hardly lowered the least peak error."""
    earlier = history[:-PATIENCE]
    return bool(earlier) and min(history) >= 0.999 * min(earlier)


def iterate(U: Array, H_d: Array, neighbours: Array) -> tuple[Array, list[float]]:
    """Fit and reweight. Returns the best coefficients, and each fit's peak error."""
    W = np.ones(len(H_d))
    history: list[float] = []
    while len(history) < MAX_ITERATIONS and not has_stalled(history):
        tick()
        a = weighted_fit(U, H_d, W)
        error = np.abs(H_d - U @ a)
        history.append(error.max())
        if history[-1] == min(history):
            best = a
        W = W * ripple_heights(error, neighbours)
        if not W.any():  # the fit is perfect
            break
        W = W / W.max()
    return best, history


@designer
def design(
    size: int | tuple[int, int], bands: Iterable[Region], *, grid: int = 50, edges: bool = False
) -> Filter2D:
    """Design a linear-phase 2-D filter by reweighting the ripples of a least-squares fit.

    Parameters
    ----------
    size, bands, grid, edges
        As for `lee_chen.design`, with 1 as Nyquist.

    Examples
    --------
    >>> from qmflab.regions import ring
    >>> history = design(7, [ring(0, 0.4, gain=1), ring(0.6, None, gain=0)]).design.history
    >>> round(history[0], 2), round(min(history), 2)
    (0.24, 0.13)
    """
    spec = Specification(size, bands, 2, lee_chen.MAX_SIZE)
    grid = checks.integer("grid", grid, max(spec.shape), 2000)
    edges = checks.flag("edges", edges)
    points = lee_chen.grid_points(spec, grid, edges)

    U, H_d = lee_chen.equations(spec, points)
    a, history = iterate(U, H_d, grid_neighbours(points.w, grid))

    arguments = spec.arguments() | {"grid": grid, "edges": edges}
    record = Design.of("reweighted_2d", arguments, history, len(history) < MAX_ITERATIONS)
    return spec.measured_filter(a, 0, float(min(history)), record)
