"""Linear programs whose answers are proved: how large can c'x be, if lower <= G x <= upper?

The proof
---------
Give each row of G a multiplier y_i, of either sign. Whatever they are,

    c'x = y'(G x) + (c - G'y)'x

If every |x_k| <= 1, both terms are bounded, which is weak duality:

    c'x <= sum of max(y_i lower_i, y_i upper_i) + sum of |c - G'y|              (1)

`proven_maxima` evaluates (1). Good multipliers make it tight, and wrong ones only make it loose,
so the solver need not be trusted. With c = 0, a negative result proves that there is no x at all.

The solver
----------
A *basis* is as many rows as there are variables. Solving G'y = c on those rows gives multipliers,
for any c. The dual simplex method exchanges one row at a time, and each exchange lowers (1).

scipy.optimize.linprog cannot start from a given basis. Its callers here solve thousands of nearly
equal programs, each a few exchanges away from an earlier one.

Examples
--------
The largest x + y, if |x|, |y| and |x + 2 y| are at most 1, is at (1, 0).

>>> rows = np.array([[1.0, 0.0], [0.0, 1.0], [1.0, 2.0]])
>>> polytope = Polytope(rows, lower=-np.ones(3), upper=np.ones(3))
>>> c = np.array([1.0, 1.0])
>>> basis, _ = maximize(polytope, c, start=None)
>>> y = multipliers(polytope, basis, c)
>>> round(float(proven_maxima(polytope, c, basis, y)), 6)
1.0
"""

import contextlib
from functools import cached_property

import numpy as np
from scipy import linalg

from qmflab.numerics.types import Array

ROUNDING = 1e-13
"""Over the relative rounding error of a sum of a few hundred products."""
TOLERANCE = 1e-4
"""The solver accepts an x that is outside each row's limits by this part of their half-width."""
MAX_EXCHANGES_PER_VARIABLE = 20

Conflict = tuple[Array, Array]
"""The rows and the multipliers for `is_proven_empty`."""


class Polytope:
    """The x for which lower <= rows @ x <= upper, and every |x_k| <= 1."""

    def __init__(self, rows: Array, lower: Array, upper: Array) -> None:
        self.rows = rows
        self.lower = lower
        self.upper = upper

    @cached_property
    def normalized(self) -> tuple[Array, Array]:
        """The same limits, as the G and the centres for which |G x - centres| <= 1."""
        half_widths = (self.upper - self.lower) / 2
        centres = (self.upper + self.lower) / 2
        return self.rows / half_widths[:, None], centres / half_widths


def proven_maxima(polytope: Polytope, c: Array, used: Array, y: Array) -> Array:
    """Eq. (1), with a margin for rounding. y has the multipliers of the rows `used`.

    `c` and `y` may have a row for each of several objectives.
    """
    G = polytope.rows[used]
    lower = polytope.lower[used]
    upper = polytope.upper[used]
    with np.errstate(all="ignore"):  # wild multipliers may overflow
        from_limits = np.maximum(y * lower, y * upper).sum(axis=-1)
        from_residual = np.abs(c - y @ G).sum(axis=-1)
        row_sizes = np.abs(G).sum(axis=1) + np.abs(lower) + np.abs(upper)
        margin = ROUNDING * (np.abs(y) @ row_sizes + np.abs(c).sum(axis=-1))
        maxima = from_limits + from_residual + margin
    return np.where(np.isfinite(maxima), maxima, np.inf)


def is_proven_empty(polytope: Polytope, used: Array, y: Array) -> bool:
    """Whether these multipliers prove that no x is within the limits: Farkas's lemma."""
    nothing = np.zeros(polytope.rows.shape[1])
    return bool(proven_maxima(polytope, nothing, used, y) < 0)


def multipliers(polytope: Polytope, basis: Array, c: Array) -> Array:
    """The y on the rows of `basis` for which G'y = c. `c` may have a row for each objective."""
    try:
        return np.linalg.solve(polytope.rows[basis].T, c.T).T
    except np.linalg.LinAlgError:
        return np.zeros_like(c)  # which proves next to nothing


def maximize(polytope: Polytope, c: Array, start: Array | None) -> tuple[Array, Conflict | None]:
    """Seek the basis whose multipliers bound c'x best, from the basis `start` if there is one.

    Each row of the basis is held at the limit that its multiplier's sign picks, which fixes x.
    The row that x violates most enters the basis, with a multiplier that grows from 0. The others
    change to keep G'y = c, and the bound falls at a rate equal to the violation. Each multiplier
    that passes through 0 slows that fall, and the row whose multiplier ends it leaves the basis.

    Returns the last basis and, if there seems to be no x, a conflict. Neither is checked.
    """
    G, centres = polytope.normalized
    basis, inverse = _first_basis(G, start)
    y = c.dot(inverse)
    # Multipliers of exactly 0 could make the exchanges go round in a circle.
    y += 1e-7 * np.abs(y).max() * np.cos(np.arange(len(y)))

    for _ in range(MAX_EXCHANGES_PER_VARIABLE * len(basis)):
        x = inverse.dot(centres[basis] + np.sign(y))
        offsets = G.dot(x) - centres
        offsets[basis] = 0  # only rounding could put these outside
        entering = np.abs(offsets).argmax()
        violation = abs(offsets[entering]) - 1
        if not violation > TOLERANCE:
            break

        side = 1.0 if offsets[entering] > 0 else -1.0
        in_basis = G[entering].dot(inverse)  # the new row, as a combination of the basis's
        rates = side * in_basis
        shrinking = (y * rates > 0).nonzero()[0]
        in_order = shrinking[(y[shrinking] / rates[shrinking]).argsort()]
        passed = (2 * np.abs(rates[in_order])).cumsum().searchsorted(violation)
        if passed == len(in_order):  # the bound falls for ever
            return basis, _conflict(polytope, basis, entering, side)

        leaving = in_order[passed]
        step = y[leaving] / rates[leaving]
        y -= step * rates
        y[leaving] = side * step
        basis[leaving] = entering
        # The inverse with one row of the basis replaced, by Sherman and Morrison's formula.
        column = inverse[:, leaving] / in_basis[leaving]
        inverse -= column[:, None] * in_basis
        inverse[:, leaving] = column
    return basis, None


def _first_basis(G: Array, start: Array | None) -> tuple[Array, Array]:
    """A basis and its inverse: `start` if it is sound, or else the most independent rows."""
    variables = G.shape[1]
    if start is not None:
        with contextlib.suppress(np.linalg.LinAlgError):
            inverse = np.linalg.inv(G[start])
            if np.abs(G[start] @ inverse - np.eye(variables)).max() < TOLERANCE:
                return start.copy(), inverse
    _, pivots = linalg.qr(G.T, mode="r", pivoting=True)
    basis = pivots[:variables].copy()
    return basis, np.linalg.pinv(G[basis])


def _conflict(polytope: Polytope, basis: Array, entering: int, side: float) -> Conflict:
    """The rows and the multipliers that cancel a new row against those of the basis."""
    y = multipliers(polytope, basis, -side * polytope.rows[entering])
    return np.append(basis, entering), np.append(y, side)
