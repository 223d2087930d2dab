"""Points along the edge of a plane region that is known only through a predicate.

1. Wherever two neighbours of a grid differ, bisect between them for a point of the edge.
2. Join the points that lie on the same square of the grid. These chords follow the edge roughly.
3. From the middle of each chord, look sideways for the edge, and split the chord at that point.
   Repeat until every chord is short and straight.

A chord that cuts a corner is not straight, so the splitting homes in on corners. Points are held
as two rows, w1 and w2, and chords as the points at their start and those at their end.
"""

import numpy as np

from qmflab.numerics.types import Array
from qmflab.plane.predicates import Predicate

STRAIGHT = 3e-4
"""A chord is straight if the edge bulges from it by less than this fraction of its length."""
SHORTEST_CHORD = 1e-6
"""A chord this short counts as straight."""
RESOLUTION = 1e-11
"""Bisection comes about this close to the edge."""
MAX_SPLITS = 40
MAX_CHORDS = 200_000

_PROBES = np.outer([STRAIGHT, 0.01, 0.06, 0.3, 1, 4], [1, -1]).ravel()
"""Where to look for the edge, in chord lengths to either side of a chord, nearest first."""


def outline(contains: Predicate, w1: Array, w2: Array, inside: Array, spacing: float) -> Array:
    """Edge points, just inside the region and about `spacing` apart or closer.

    `inside` is the predicate on the grid of `w1` and `w2`.
    """
    crossings, squares = _grid_crossings(contains, w1, w2, inside)
    start, end = _join(crossings, squares)
    found = [crossings]
    for _ in range(MAX_SPLITS):
        if not 0 < start.shape[1] < MAX_CHORDS:
            break
        points, start, end = _split(contains, start, end, spacing)
        found.append(points)
    return np.hstack(found)


def _grid_crossings(
    contains: Predicate, w1: Array, w2: Array, inside: Array
) -> tuple[Array, Array]:
    """Where the edge crosses the grid's lines, and the numbers of the two squares beside each."""
    row_length = len(w2) + 1  # the spare number is for a square that is off the grid
    crossings = []
    squares = []
    for axis, (di, dj) in enumerate([(1, 0), (0, 1)]):
        i, j = np.nonzero(np.diff(inside, axis=axis))
        here = np.array([w1[i], w2[j]])
        neighbour = np.array([w1[i + di], w2[j + dj]])
        crossings.append(_bisect(contains, here, neighbour, inside[i, j]))
        square = i * row_length + j
        square_before = (i - dj) * row_length + (j - di)
        squares.append([square, square_before])
    return np.hstack(crossings), np.hstack(squares)


def _join(crossings: Array, squares: Array) -> tuple[Array, Array]:
    """Chords between crossings that share a square, which sorting by square makes neighbours."""
    squares = squares.ravel()
    order = np.argsort(squares, kind="stable")
    points = np.tile(crossings, 2)[:, order]  # once for each of its two squares
    first = np.flatnonzero(np.diff(squares[order]) == 0)
    return points[:, first], points[:, first + 1]


def _split(
    contains: Predicate, start: Array, end: Array, spacing: float
) -> tuple[Array, Array, Array]:
    """The edge point beside the middle of each chord, and the halves that need splitting again.

    A chord is dropped if no probe finds the edge.
    """
    middle = (start + end) / 2
    along = end - start
    normal = np.array([along[1], -along[0]])
    middle_inside = contains(*middle)
    probes = middle[:, :, None] + normal[:, :, None] * _PROBES
    is_across = contains(*probes) != middle_inside[:, None]

    kept = is_across.any(axis=1)
    start, end, middle, normal = (part[:, kept] for part in (start, end, middle, normal))
    bulge = _PROBES[is_across[kept].argmax(axis=1)]  # the nearest probe across the edge
    points = _bisect(contains, middle, middle + normal * bulge, middle_inside[kept])

    length = np.hypot(*normal)
    is_curved = (np.abs(bulge) > STRAIGHT) & (length > SHORTEST_CHORD)
    again = (length > 2 * spacing) | is_curved
    start_of_halves = np.hstack([start[:, again], points[:, again]])
    end_of_halves = np.hstack([points[:, again], end[:, again]])
    return points, start_of_halves, end_of_halves


def _bisect(contains: Predicate, first: Array, second: Array, first_inside: Array) -> Array:
    """A point just inside the edge between each `first` and `second`, of which one is inside."""
    inner = np.where(first_inside, first, second)
    outer = np.where(first_inside, second, first)
    step = outer - inner
    longest = np.abs(step).max(initial=1e-9)
    halvings = int(np.log2(longest / RESOLUTION))
    for _ in range(halvings):
        step = step / 2
        middle = inner + step
        inner = np.where(contains(*middle), middle, inner)
    return inner
