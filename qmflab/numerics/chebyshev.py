"""The linear program of a minimax (Chebyshev) fit, by Mehrotra's interior-point method.

    minimise t  subject to  abs(A a - d) <= t u + v

A is a tall matrix with a row for each point, a holds the coefficients, and d the desired values.
A row with u = 1 / weight and v = 0 is fitted, so that t is the weighted peak error. A row with
u = 0 only has to stay within the fixed limit v. A' is the transpose, and a product of two vectors
without a ' is taken entry by entry.

The optimum
-----------
Each row is two inequalities, one for each sign. Give each a slack s >= 0 and a dual variable
z >= 0, and write s+, s-, z+ and z- for the two signs. At the optimum

    r = sign (A a - d) - t u - v + s = 0                                    (1)
    A'(z+ - z-) = 0                                                         (2)
    u'(z+ + z-) = 1                                                         (3)
    s z = 0                                                                 (4)

Where (1) to (3) hold, t is at most the sum of s z above the optimum: that is the duality gap.

The Newton system
-----------------
The method keeps s and z positive. It replaces (4) by s z = c, and takes Newton steps while the
target c shrinks towards 0. Linearised, (1) and (4) give the steps of s and z from those of a and t:

    ds = u dt - sign A da - r                                               (5)
    dz = c / s - z - D ds,    where D = z / s                               (6)

So z + dz = p + D (sign A da - u dt), with p = c / s + D r. Putting this into (2) and (3) leaves

    [ G  -b] [da]   [A'(p- - p+)    ]        G = A' diag(D+ + D-) A
    [-b'  h] [dt] = [u'(p+ + p-) - 1]        b = A'((D+ - D-) u)            (7)
                                             h = u'((D+ + D-) u)

which has one row for each coefficient and one for t, however many points there are. A is reached
only through its products, so that a caller can supply fast ones.

S. Mehrotra, "On the implementation of a primal-dual interior point method", 1992.
"""

from typing import NamedTuple, Protocol

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from qmflab.numerics.running import tick
from qmflab.numerics.types import TINY, Array

MAX_STEPS = 60
TO_BOUNDARY = 0.98
"""A step goes this fraction of the longest length allowed, so that s and z stay positive."""
SHORT_STEP = 0.2
"""The gap counts only after a longer step than this, since a short one leaves (1) to (3) unmet."""

_SIGN = np.array([[1.0], [-1.0]])
"""The vectors r, s, z, c, D and p are held as two rows, one for each of these signs."""
_SHIFTS = (0, *10.0 ** np.arange(-14, 1, 2))
"""The fractions by which `cholesky` tries raising a diagonal."""


class Operator(Protocol):
    """A tall matrix A."""

    def dot(self, a: Array) -> Array:
        """A a."""

    def transposed(self, y: Array) -> Array:
        """A' y."""

    def gram(self, weights: Array) -> Array:
        """A' diag(weights) A."""


class Fit(NamedTuple):
    """The coefficients, their peak `t`, and the dual y = z+ - z-, for which A' y is about 0."""

    a: Array
    t: float
    y: Array


class _Variables(NamedTuple):
    """The unknowns of (1) to (4), or a step in them."""

    a: Array
    t: float
    s: Array
    z: Array


def solve(matrix: Operator, d: Array, u: Array, v: Array, gap: float) -> Fit:
    """Solve to a duality gap of `gap` times t. The rows with u > 0 must have v = 0.

    It may stop short of that, so check the result with `lower_bound`.
    """
    x = _start(matrix, d, u, v)
    for _ in range(MAX_STEPS):
        tick()
        system = _NewtonSystem(matrix, d, u, v, x)
        predictor = system.step(0.0)
        corrector = system.step(_corrector_target(x, predictor))
        if not (np.isfinite(corrector.t) and system.schur_complement > 0):
            break  # rounding has overwhelmed the system
        x, length = _advance(x, corrector)
        if np.vdot(x.s, x.z) < gap * x.t and length > SHORT_STEP:
            break
    y = system.feasible_dual(x.z[0] - x.z[1])
    return Fit(x.a, float(x.t), y)


def _start(matrix: Operator, d: Array, u: Array, v: Array) -> _Variables:
    """Start from a = 0, with positive slacks, equal products s z, and (3) met."""
    a = np.zeros_like(matrix.transposed(d))
    is_fitted = u > 0
    t = 1.1 * np.abs(d[is_fitted] / u[is_fitted]).max()
    limit = t * u + v
    # A row with a fixed limit may start beyond it. Its slack is positive anyway, and r is not 0.
    s = np.maximum(limit + _SIGN * d, 0.05 * limit)
    z = 1 / s / np.sum(u / s)
    return _Variables(a, t, s, z)


class _NewtonSystem:
    """Equation (7) at the point `x`, factored once for the predictor and the corrector.

    Call its right-hand sides f and g. Eliminating da leaves one equation for dt:

        dt = (g + b' G^-1 f) / (h - b' G^-1 b),    da = G^-1 f + G^-1 b dt
    """

    def __init__(self, matrix: Operator, d: Array, u: Array, v: Array, x: _Variables) -> None:
        self.matrix = matrix
        self.u = u
        self.x = x
        self.r = _SIGN * (matrix.dot(x.a) - d) - x.t * u - v + x.s  # eq. (1)
        self.D = x.z / x.s
        self.D_sum = self.D[0] + self.D[1]
        self.G_factor = cholesky(matrix.gram(self.D_sum))
        self.b = matrix.transposed((self.D[0] - self.D[1]) * u)
        h = self.D_sum @ u**2
        self.G_inverse_b = cholesky_solve(self.G_factor, self.b)
        self.schur_complement = h - self.b @ self.G_inverse_b

    def step(self, c: Array | float) -> _Variables:
        """The Newton step towards s z = c."""
        p = c / self.x.s + self.D * self.r
        f = self.matrix.transposed(p[1] - p[0])
        g = np.sum(p @ self.u) - 1
        G_inverse_f = cholesky_solve(self.G_factor, f)
        dt = (g + self.b @ G_inverse_f) / self.schur_complement
        da = G_inverse_f + dt * self.G_inverse_b
        ds = dt * self.u - _SIGN * self.matrix.dot(da) - self.r  # eq. (5)
        dz = c / self.x.s - self.x.z - self.D * ds  # eq. (6)
        return _Variables(da, dt, ds, dz)

    def feasible_dual(self, y: Array) -> Array:
        """Cancel what is left of A' y, so that (2) holds:

            y - (D+ + D-) A G^-1 A' y

        The change falls on the rows that carry the dual, where it costs the lower bound least.
        """
        correction = cholesky_solve(self.G_factor, self.matrix.transposed(y))
        return y - self.D_sum * self.matrix.dot(correction)


def _corrector_target(x: _Variables, predictor: _Variables) -> Array:
    """Mehrotra's choice of c, from the predictor, which is the step towards c = 0:

        c = (predicted gap / gap)^2 mean(s z) - ds dz

    The further the predictor gets, the lower the target. The last term makes up for the product
    that was dropped in linearising (4).
    """
    s = x.s + _longest_step(x.s, predictor.s) * predictor.s
    z = x.z + _longest_step(x.z, predictor.z) * predictor.z
    gap = np.vdot(x.s, x.z)
    centring = (np.vdot(s, z) / gap) ** 2
    return centring * gap / x.s.size - predictor.s * predictor.z


def _advance(x: _Variables, step: _Variables) -> tuple[_Variables, float]:
    """The next point, and the shorter of the lengths by which the primal and the dual moved."""
    primal_length = TO_BOUNDARY * _longest_step(x.s, step.s)
    dual_length = TO_BOUNDARY * _longest_step(x.z, step.z)
    moved = _Variables(
        a=x.a + primal_length * step.a,
        t=x.t + primal_length * step.t,
        s=x.s + primal_length * step.s,
        z=x.z + dual_length * step.z,
    )
    return moved, min(primal_length, dual_length)


def _longest_step(x: Array, dx: Array) -> float:
    """The greatest length, up to 1, for which x + length dx has no negative entry."""
    fastest_fall = -(dx / x).min()
    return 1 / max(1.0, fastest_fall)


def lower_bound(y: Array, d: Array, u: Array | float = 1.0, v: Array | float = 0.0) -> float:
    """A peak t below which no fit can go, from any y with A' y = 0.

    For every a, abs(y'd) = abs(y'(A a - d)) <= abs(y)'(t u + v). Therefore

        t >= (abs(y'd) - abs(y)'v) / abs(y)'u

    With the defaults, t is the plain peak error, max abs(A a - d).
    """
    u = np.full(y.shape, u)
    v = np.full(y.shape, v)
    size = np.abs(y)
    excess = abs(y @ d) - size @ v
    bound = excess / (size @ u + TINY)
    return max(float(bound), 0.0)


def cholesky(matrix: Array) -> Array:
    """The upper Cholesky factor, for `cholesky_solve`. The lower triangle is not cleared.

    Optima here are often degenerate, which makes G singular to rounding. So the diagonal of
    `matrix` is raised, in place, by the least of a few fractions that lets the factoring succeed.
    """
    diagonal = matrix.diagonal().copy()
    for shift in _SHIFTS:
        np.fill_diagonal(matrix, diagonal * (1 + shift) + TINY)
        factor, failed = lapack.dpotrf(matrix.T, clean=False)
        if not failed:
            break
    return factor


def cholesky_solve(factor: Array, right_side: Array) -> Array:
    """Solve G x = `right_side`, given the `cholesky` factor of G."""
    solution, _ = lapack.dpotrs(factor, right_side)
    return solution


class Orthonormal:
    """The `Operator` Q of A = Q R: slow, but sound however ill-conditioned A is.

    R comes from the QR factors of A stacked on a small multiple of the identity, the `ridge`, so
    it can always be inverted. Q has orthonormal columns, except that it is short in the directions
    where A is no larger than the ridge.
    """

    def __init__(self, matrix: Array, ridge: float = 1e-12) -> None:
        rows, columns = matrix.shape
        ridge_rows = ridge * np.sqrt(rows) * np.eye(columns)
        block_size = min(columns, 64)
        # LAPACK's QR of a triangle and a rectangle, one above the other.
        triangle, *_ = lapack.dtpqrt(0, block_size, ridge_rows, matrix)
        self.r = np.triu(triangle)
        self.q = linalg.solve_triangular(self.r, matrix.T, trans="T").T

    def dot(self, a: Array) -> Array:
        """Q a."""
        return self.q @ a

    def transposed(self, y: Array) -> Array:
        """Q' y."""
        return y @ self.q

    def gram(self, weights: Array) -> Array:
        """Q' diag(weights) Q."""
        rows = self.q * np.sqrt(weights)[:, None]
        return rows.T @ rows

    def original(self, a: Array) -> Array:
        """R^-1 a: the coefficients of A that give the same fit as Q a."""
        return linalg.solve_triangular(self.r, a)
