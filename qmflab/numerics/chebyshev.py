"""The linear program of a minimax fit, by Mehrotra's primal-dual interior-point method.

    minimise t  subject to  abs(A a - d) <= t u + v

A is reached only through its products, so that a caller can supply fast ones.
"""

from typing import NamedTuple, Protocol

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from qmflab.numerics.running import tick
from qmflab.numerics.types import Array


class Operator(Protocol):
    """A tall matrix A."""

    def dot(self, a: Array) -> Array:
        """A a."""

    def transposed(self, y: Array) -> Array:
        """A' y."""

    def gram(self, weights: Array) -> Array:
        """A' diag(weights) A."""


class Orthonormal:
    """A matrix in orthonormal columns: slow, but sound however ill-conditioned it was."""

    def __init__(self, matrix: Array, ridge: float = 1e-12) -> None:
        size = matrix.shape[1]
        upper = ridge * np.sqrt(len(matrix)) * np.eye(size)
        self.r = np.triu(lapack.dtpqrt(0, min(size, 64), upper, matrix)[0])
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
        """The same fit, in the first matrix's columns."""
        return linalg.solve_triangular(self.r, a)


class Fit(NamedTuple):
    """The coefficients, their peak `t`, and the dual variables, for which A' y is about 0."""

    a: Array
    t: float
    y: Array


def cholesky(matrix: Array) -> Array:
    """The upper factor, with the least shift that gives one: optima here are often degenerate."""
    diagonal = matrix.diagonal().copy()
    for shift in (0, *10.0 ** np.arange(-14, 1, 2)):
        np.fill_diagonal(matrix, diagonal * (1 + shift) + 1e-300)
        upper, failed = lapack.dpotrf(matrix.T, clean=False)
        if not failed:
            break
    return upper


def lower_bound(y: Array, d: Array, u: Array, v: Array) -> float:
    """What any y with A' y = 0 proves of every fit: abs(y d) <= abs(y) (t u + v)."""
    return max(float((abs(y @ d) - np.abs(y) @ v) / (np.abs(y) @ u + 1e-300)), 0.0)


def solve(matrix: Operator, d: Array, u: Array, v: Array, gap: float) -> Fit:
    """Solve to a relative duality gap of `gap`. The rows with u > 0 have v = 0."""
    sign, fitted = np.array([[1.0], [-1.0]]), u > 0
    t = 1.1 * np.abs(d[fitted] / u[fitted]).max()
    a = np.zeros_like(matrix.transposed(d))
    slack = np.maximum(t * u + v + sign * d, 0.05 * (t * u + v))
    dual = 1 / slack / np.sum(u / slack)
    for _ in range(60):
        tick()
        primal_miss = sign * (matrix.dot(a) - d) - t * u - v + slack
        ratio = dual / slack
        both, apart = ratio[0] + ratio[1], ratio[0] - ratio[1]
        upper, border = cholesky(matrix.gram(both)), matrix.transposed(apart * u)
        pulled = lapack.dpotrs(upper, border)[0]
        corner = both @ u**2 - border @ pulled

        def direction(target: Array | float) -> tuple[Array, float, Array, Array]:
            push = target / slack + ratio * primal_miss  # noqa: B023
            free = lapack.dpotrs(upper, matrix.transposed(push[1] - push[0]))[0]  # noqa: B023
            dt = (np.sum(push @ u) - 1 + border @ free) / corner  # noqa: B023
            da = free + dt * pulled  # noqa: B023
            ds = dt * u - sign * matrix.dot(da) - primal_miss  # noqa: B023
            return da, dt, ds, target / slack - dual - ratio * ds  # noqa: B023

        _, _, ds, dz = direction(0.0)
        total = np.vdot(slack, dual)
        reached = np.vdot(slack + _longest(slack, ds) * ds, dual + _longest(dual, dz) * dz)
        da, dt, ds, dz = direction((reached / total) ** 2 * total / slack.size - ds * dz)
        if not (np.isfinite(dt) and corner > 0):
            break
        forward, back = 0.98 * _longest(slack, ds), 0.98 * _longest(dual, dz)
        a, t, slack, dual = (
            a + forward * da,
            t + forward * dt,
            slack + forward * ds,
            dual + back * dz,
        )
        if np.vdot(slack, dual) < gap * t and min(forward, back) > 0.2:
            break
    # Cancel what is left of A' y on the rows that carry the dual, where that costs the bound least.
    y = dual[0] - dual[1]
    y = y - both * matrix.dot(lapack.dpotrs(upper, matrix.transposed(y))[0])
    return Fit(a, float(t), y)


def _longest(x: Array, dx: Array) -> float:
    """The longest step, up to 1, that keeps x positive."""
    return 1 / max(1.0, -(dx / x).min())
