"""The linear program behind `design_fir2d`, on a growing set of points.

With a row of the matrix A for each point and a column for each basis function, it is

    minimise t  subject to  abs(A a - gain) <= t / weight    at the points in the bands
                            abs(A a) <= gap_gain             at any points in the gaps

`numerics.chebyshev` solves it, in one of two ways. The fast way gathers A' diag(weights) A from
cosine moments, which squares the condition number of A. If the bands leave much of the plane free,
that can be too much for double precision. From then on, A is formed and made orthonormal.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from qmflab.design.fir2d import dc
from qmflab.numerics import chebyshev
from qmflab.numerics.types import Array
from qmflab.plane.bands import Points
from qmflab.plane.cosines import Basis, BasisMatrix

MIN_RCOND = 1e-11
"""A Gram matrix with a lower reciprocal condition number ends the use of moments."""


class BoundedFit(NamedTuple):
    """Coefficients, their peak error `t` on the points, and an error that no filter can beat."""

    a: Array
    t: float
    lower_bound: float


class Program:
    """The program on `points`. `gap_gain` is the limit in the gaps, or 0 if there is none.

    At its points in the gaps the fit keeps under `gap_target`, a little below `gap_gain`, which
    leaves room for the gain to rise between them. The lower bound is for `gap_gain` itself.

    With a `dc_gain`, `matrix` and `gain` are those of the smaller fit in `dc`.
    """

    def __init__(
        self, basis: Basis, points: Points, gap_gain: float, tol: float, dc_gain: float | None
    ) -> None:
        self.basis = basis
        self.dc_gain = dc_gain
        self.gap_gain = gap_gain
        self.gap_target = gap_gain * (1 - tol / 4)
        self.limits_gaps = gap_gain > 0
        self.use_moments = True
        self._take(points)

    def add(self, more: Points) -> None:
        """Take in more points."""
        self._take(Points.join([self.points, more]))

    def _take(self, points: Points) -> None:
        self.points = points
        self.gain = points.gain
        self.matrix = BasisMatrix(self.basis, points.w)
        if self.dc_gain is not None:
            self.matrix = dc.LessFirstColumn(self.basis, points.w)
            self.gain = points.gain - self.dc_gain * self.matrix.first_column()

    def _unknowns(self, a: Array) -> Array:
        return a if self.dc_gain is None else a[1:]

    def _coefficients(self, x: Array) -> Array:
        return x if self.dc_gain is None else dc.coefficients(x, self.dc_gain)

    def error(self, a: Array) -> float:
        """The weighted peak error on the points."""
        error = self.matrix.dot(self._unknowns(a)) - self.gain
        return float(np.abs(error * self.points.weight).max())

    def least_squares(self) -> Array:
        """A start: the weighted least-squares fit. Of several, it is the one with least energy."""
        weight = self.points.weight / self.points.weight.max()
        weight = np.maximum(weight, 1e-7)  # so that points in the gaps count a little
        factor = self._gram_factor(weight**2)
        if self.use_moments:
            x = chebyshev.cholesky_solve(factor, self.matrix.transposed(weight**2 * self.gain))
        else:
            q = chebyshev.Orthonormal(weight[:, None] * self.matrix.matrix(), ridge=1e-9)
            x = q.original(q.transposed(weight * self.gain))
        return self._coefficients(x)

    def solve(self, a: Array, duality_gap: float, known_bound: float) -> BoundedFit:
        """Improve on `a`, to a relative `duality_gap`. `known_bound` is the best bound so far."""
        solution = self._solve(self._unknowns(a), duality_gap, known_bound)
        return solution._replace(a=self._coefficients(solution.a))

    def _solve(self, a: Array, duality_gap: float, known_bound: float) -> BoundedFit:
        if self.use_moments:
            solution = self._solve_by_moments(a, duality_gap)
            # A bound far below t means that rounding has spoilt the dual.
            expected = solution.t * (1 - 3 * duality_gap - self.gap_gain + self.gap_target)
            is_tight = max(solution.lower_bound, known_bound) > expected
            if is_tight and self.use_moments:  # solving also tests the condition number
                return solution
            self.use_moments = False
        return self._solve_orthonormal(a, duality_gap)

    def _solve_by_moments(self, a: Array, duality_gap: float) -> BoundedFit:
        """The fast way."""
        fit = self._fit_step(self.matrix, a, duality_gap)
        # The bound holds only where A' y = 0. So take from y its least-squares fit by A, and do
        # it again for what rounding left.
        y = fit.y
        factor = self._gram_factor(np.ones(len(y)))
        for _ in range(2):
            coefficients = chebyshev.cholesky_solve(factor, self.matrix.transposed(y))
            y = y - self.matrix.dot(coefficients)
        return BoundedFit(a + fit.a, fit.t, self._lower_bound(y))

    def _solve_orthonormal(self, a: Array, duality_gap: float) -> BoundedFit:
        """The sound way."""
        matrix = self.matrix.matrix()
        q = chebyshev.Orthonormal(matrix)
        fit = self._fit_step(q, a, duality_gap)
        y = fit.y
        for _ in range(2):
            y = y - q.dot(q.transposed(y))
        imbalance = np.abs(y @ matrix).max()
        if imbalance > 1e-15 * np.abs(y).sum():  # the ridge hid some columns
            y = _orthogonal_part(y, matrix)
        bound = self._lower_bound(y)

        in_band = self.points.weight > 0
        if not in_band.all() and bound < fit.t * (1 - 2 * duality_gap):
            # Beside a tiny error, even rounding in the gaps' duals counts. So leave them out.
            y = _orthogonal_part(y[in_band], matrix[in_band])
            u = 1 / self.points.weight[in_band]
            bound = max(bound, chebyshev.lower_bound(y, self.gain[in_band], u))
        return BoundedFit(a + q.original(fit.a), fit.t, bound)

    def _fit_step(self, matrix: chebyshev.Operator, a: Array, duality_gap: float) -> chebyshev.Fit:
        """Solve for the change to `a`, by fitting what `a` leaves of the gain."""
        residual = self.gain - self.matrix.dot(a)
        u, v = self._limits(self.gap_target)
        return chebyshev.solve(matrix, residual, u, v, duality_gap)

    def _lower_bound(self, y: Array) -> float:
        u, v = self._limits(self.gap_gain)
        return chebyshev.lower_bound(y, self.gain, u, v)

    def _limits(self, in_gaps: float) -> tuple[Array, Array]:
        """The u and v for which t u + v is t / weight in the bands, and `in_gaps` elsewhere."""
        weight = self.points.weight
        in_band = weight > 0
        u = np.zeros(len(weight))
        u[in_band] = 1 / weight[in_band]
        v = np.where(in_band, 0, in_gaps)
        return u, v

    def _gram_factor(self, weights: Array) -> Array:
        """The Cholesky factor of A' diag(weights) A. If it is near singular, give up moments."""
        gram = self.matrix.gram(weights)
        norm = np.linalg.norm(gram, 1)
        factor = chebyshev.cholesky(gram)
        rcond, _ = lapack.dpocon(factor, norm)
        if rcond < MIN_RCOND:
            self.use_moments = False
        return factor


def _orthogonal_part(y: Array, matrix: Array) -> Array:
    """The nearest dual with A' y = 0, to rounding however ill-conditioned A is."""
    q, _ = np.linalg.qr(matrix)
    return y - q @ (y @ q)
