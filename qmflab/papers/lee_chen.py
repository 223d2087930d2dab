"""Minimax 2-D FIR filters, as a series of weighted least-squares fits.

J.-H. Lee and C.-K. Chen, "Minimax design of two-dimensional FIR digital filters by using an
interior-point algorithm". Notebook: ``05_minimax_2d``.

The least peak error on a grid is a linear program (section II). Affine scaling solves it
(section III), and for this program each of its steps is one weighted fit (section IV).

Symbols::

    L, N     the numbers of grid points and of free coefficients
    U        the L x N matrix of the basis functions at the points (eq. 4)
    H_d      the desired gain at the points; a band's weight multiplies its rows of U and H_d
    a        the coefficients
    e        the error H_d - U a, which the text we had prints as "Ae"
    delta    the bound on abs(e) that the program minimises (eq. 5)
    x1, x2   positive weights on the constraints e <= delta and -e <= delta; together, x
    d1, d2   the direction in which they move; together, d

Steps 2 and 4 stand here in three forms, which agree in exact arithmetic: `algorithm_1`,
`section_iv` and `section_iv_by_qr`. The first two, as printed, break down near the optimum of a
large filter, so `design` uses the third; `compare_forms` runs all three side by side. We also
depart in `independent_columns`, in keeping the best fit, and in adding points on the band edges
(`edges=False` leaves them out).
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from qmflab.core import checks
from qmflab.core.design import Design
from qmflab.core.errors import SpecError, warn
from qmflab.numerics import chebyshev
from qmflab.numerics.running import designer, tick
from qmflab.numerics.types import Array
from qmflab.papers._result import Result
from qmflab.plane.bands import Points
from qmflab.plane.cosines import BasisMatrix
from qmflab.plane.filter2d import Filter2D
from qmflab.plane.regions import Region, ring
from qmflab.plane.specification import Specification

__all__ = ["EXAMPLES", "compare_forms", "design"]

_BANDPASS = (ring(0, 0.2, gain=0), ring(0.4, 0.6, gain=1), ring(0.8, None, gain=0))
_LOWPASS = (ring(0, 0.4, gain=1), ring(0.6, None, gain=0))
EXAMPLES: dict[str, dict[str, Any]] = {
    "Example 1": dict(size=27, bands=_BANDPASS, grid=56, edges=False),
    "Table I 7x7": dict(size=7, bands=_LOWPASS, grid=19, edges=True),
    "Table I 9x9": dict(size=9, bands=_LOWPASS, grid=19, edges=True),
    "Table I 11x11": dict(size=11, bands=_LOWPASS, grid=19, edges=True),
}
"""The keywords of `design` for Example 1, and for the rows of Table I, which is Example 2.

The paper does not give its grids. These were fitted to its errors.
"""

MAX_SIZE = 63
MAX_ENTRIES = 30_000_000
ROUNDING = 1e-7
"""An error this small beside the desired gain is a perfect fit, and ends the search."""


class Step(NamedTuple):
    """What steps 2 and 4 find for the weights x: a fit, its delta, and the direction for x."""

    a: Array
    e: Array
    delta: float
    d: Array


Form = Callable[[Array, Array, Array], Step]
"""A way to take steps 2 and 4, from U, H_d and x."""


# Sections II and III: the linear program, and the general algorithm


def equations(spec: Specification, points: Points) -> tuple[Array, Array]:
    """U and H_d of eq. 4: the design is to solve U a = H_d with the least peak error."""
    U = BasisMatrix(spec.basis, points.w).matrix()
    return points.weight[:, None] * U, points.weight * points.gain


def linear_program(U: Array, H_d: Array) -> tuple[Array, Array, Array]:
    """The matrices A, b and c of eq. 6.

    With w = [-a, -delta], "minimise delta so that abs(U a - H_d) <= delta" becomes the first of
    a pair of programs that have the same optimum::

        maximise b'w  so that  A'w <= c               (eq. 7)
        minimise c'x  so that  A x = b and x >= 0     (eq. 8)
    """
    L, N = U.shape
    A = np.block([[U.T, -U.T], [np.ones(2 * L)]])
    b = np.append(np.zeros(N), 1)
    c = np.concatenate([-H_d, H_d])
    return A, b, c


def algorithm_1(U: Array, H_d: Array, x: Array) -> Step:
    """Steps 1, 2 and 4 of Algorithm 1, which know nothing of the structure of A.

    With D = diag(x), the direction d is the steepest descent of c'x, in units of x, that keeps
    A x = b::

        w = (A D^2 A')^-1 A D^2 c
        d = -D^2 (c - A'w)
    """
    A, _, c = linear_program(U, H_d)
    A_D2 = A * x**2  # step 1
    w = np.linalg.solve(A_D2 @ A.T, A_D2 @ c)  # step 2
    d = -(x**2) * (c - A.T @ w)  # step 4
    a = -w[:-1]
    return Step(a, H_d - U @ a, -w[-1], d)


# Section IV: the same steps as a weighted least-squares fit


def first_weights(L: int) -> Array:
    """Step 1: x1 = x2 = 1 / (2 L), which meets A x = b."""
    return np.full(2 * L, 1 / (2 * L))


def weighted_fit(U: Array, H_d: Array, x: Array) -> tuple[Array, Array, float]:
    """Step 2: the a, e and delta with the least sum of x1^2 (delta - e)^2 + x2^2 (delta + e)^2.

    Eliminating delta from Algorithm 1's system leaves the normal equations of a fit with weights
    W, and one more term of rank 1. The fit has L rows where Algorithm 1's has 2 L::

        (U'WU + w u u') a = U'W H_d + u w h_d

    The text we had lacks the w on u u'. This w is a number, not the vector of eq. 6.
    """
    x1, x2 = np.split(x, 2)
    f = x1**2 - x2**2  # step 2.1
    W = x1**2 + x2**2  # step 2.2, as the diagonal alone
    u = U.T @ f  # step 2.3
    w = -1 / W.sum()  # step 2.4
    h_d = f @ H_d  # step 2.5
    Ut_W = U.T * W
    normal_matrix = Ut_W @ U + w * np.outer(u, u)
    a = np.linalg.solve(normal_matrix, Ut_W @ H_d + u * w * h_d)  # step 2.6
    e = H_d - U @ a  # step 2.7
    delta = -w * f @ e  # step 2.8
    return a, e, delta


def has_converged(step: Step, tol: float) -> bool:
    """Step 3: delta has come within `tol` of the peak error. The paper's `tol` is 0.001."""
    return bool(step.delta >= (1 - tol) * np.abs(step.e).max())


def descent_direction(x: Array, e: Array, delta: float) -> Array:
    """Step 4: weight grows where the error passes delta, and shrinks where it does not."""
    x1, x2 = np.split(x, 2)
    d1 = -(x1**2) * (delta - e)  # step 4.1
    d2 = -(x2**2) * (delta + e)  # step 4.2
    return np.concatenate([d1, d2])


def step_size(x: Array, d: Array) -> float:
    """Step 5: beta goes 99% of the way to where the first weight would reach 0."""
    return abs(0.99 / np.min(d / x))


def section_iv(U: Array, H_d: Array, x: Array) -> Step:
    """Steps 2 and 4 as printed, but for the w in step 2.6."""
    a, e, delta = weighted_fit(U, H_d, x)
    return Step(a, e, delta, descent_direction(x, e, delta))


# Our departures


def section_iv_by_qr(U: Array, H_d: Array, x: Array) -> Step:
    """Steps 2 and 4, without the two places in which the printed form loses its digits.

    Near the optimum most weights vanish. Step 2.6 then squares a large condition number, and
    step 4 subtracts e from a delta that nearly equals it. So A d is no longer 0, the long step
    beta carries x away from A x = b, and delta no longer approaches the least peak error.

    Completing the square in step 2's sum gives an ordinary fit, of L + 1 rows::

        sum of W (e - delta f / W)^2  +  delta^2 * sum of 4 x1^2 x2^2 / W

    QR solves that without squaring it. Its residual r = sqrt(W) (e - delta f / W) comes from a
    projection, and gives step 4 without the subtraction::

        delta - e = 2 delta x2^2 / W - r / sqrt(W)
        delta + e = 2 delta x1^2 / W + r / sqrt(W)
    """
    x1, x2 = np.split(x, 2)
    f = x1**2 - x2**2
    W = x1**2 + x2**2
    root_W = np.sqrt(W)
    delta_weight = linalg.norm(2 * x1 * x2 / root_W)

    point_rows = np.column_stack([root_W[:, None] * U, f / root_W])
    delta_row = np.append(np.zeros(U.shape[1]), delta_weight)
    target = np.append(root_W * H_d, 0)
    solution, residual = _least_squares(np.vstack([point_rows, delta_row]), target)
    a = solution[:-1]

    r = residual[:-1]
    delta = -residual[-1] / delta_weight  # from the residual too, so that A d stays 0
    delta_minus_e = 2 * delta * x2**2 / W - r / root_W
    delta_plus_e = 2 * delta * x1**2 / W + r / root_W
    d1 = -(x1**2) * delta_minus_e  # step 4.1
    d2 = -(x2**2) * delta_plus_e  # step 4.2
    return Step(a, H_d - U @ a, solution[-1], np.concatenate([d1, d2]))


def _least_squares(matrix: Array, target: Array) -> tuple[Array, Array]:
    """The solution and its residual, by QR."""
    Q, R = linalg.qr(matrix, mode="economic", check_finite=False)
    solution = linalg.solve_triangular(R, target @ Q)
    residual = target - Q @ (target @ Q)
    # The residual is tiny beside the target. A second projection removes the first one's rounding.
    residual -= Q @ (residual @ Q)
    return solution, residual


def independent_columns(U: Array) -> tuple[Array, Array]:
    """Orthonormal columns that span U's, and the matrix that takes their coefficients back to a.

    A filter that is too large for its bands has columns that are nearly dependent. In these
    columns it is no harder than any other, and the steps are the same.
    """
    left, singular_values, right = linalg.svd(U, full_matrices=False)
    kept = singular_values > 1e-9 * singular_values[0]
    return left[:, kept], right[kept].T / singular_values[kept]


# The loop


def affine_scaling(U: Array, H_d: Array, form: Form, tol: float) -> Iterator[tuple[Array, Step]]:
    """Steps 1 to 6, with steps 2 and 4 in the given `form`. Yields each x with its step."""
    x = first_weights(len(U))  # step 1
    while True:
        tick()
        step = form(U, H_d, x)  # steps 2 and 4
        yield x, step
        if has_converged(step, tol) or _is_perfect(step, H_d):  # step 3
            return
        if not step.d.min() < 0:  # rounding has left no direction
            return
        beta = step_size(x, step.d)  # step 5
        x = x + beta * step.d  # step 6


def _is_perfect(step: Step, H_d: Array) -> bool:
    return bool(np.abs(step.e).max() < ROUNDING * np.abs(H_d).max())


def minimax_fit(
    U: Array, H_d: Array, tol: float, max_iterations: int
) -> Result[tuple[Array, float]]:
    """Run the method and keep its best fit, since the peak error does not fall at every step.

    It finds that fit's coefficients, and an error that none can beat.
    """
    Q, back_to_a = independent_columns(U)
    history = []
    for x, step in islice(affine_scaling(Q, H_d, section_iv_by_qr, tol), max_iterations):
        history.append(np.abs(step.e).max())
        if history[-1] == min(history):
            best = step
        last_x = x
    converged = has_converged(step, tol) or _is_perfect(step, H_d)
    spans_all_filters = Q.shape == U.shape
    bound = dual_bound(Q, H_d, last_x) if spans_all_filters else 0.0
    return Result((back_to_a @ best.a, bound), history, converged)


def dual_bound(Q: Array, H_d: Array, x: Array) -> float:
    """The bound that the weights give, from eq. 8 (which the paper calls the primal).

    With y = x1 - x2 and Q'y = 0, no fit has a peak error under y'H_d / sum|y|.
    """
    x1, x2 = np.split(x, 2)
    y = x1 - x2
    y = y - Q @ (y @ Q)  # remove what rounding has left of Q'y
    return chebyshev.lower_bound(y, H_d)


class Run(NamedTuple):
    """What one form of the method did, with a row for each iteration."""

    a: Array
    """The coefficients."""
    peak_error: Array
    """Their peak error on the grid."""
    delta: Array
    """The fit's estimate of the least peak error."""
    drift: Array
    """How far the weights are from their constraints: max abs(A x - b)."""


@designer
def compare_forms(
    size: int | tuple[int, int], bands: Iterable[Region], *, grid: int = 50
) -> dict[str, Run]:
    """Run the method in each of its three forms, and keep every iteration.

    Parameters
    ----------
    size, bands, grid
        As for `design`, with 1 as Nyquist. No points are added on the band edges.

    Returns
    -------
    dict of Run
        Under ``"Algorithm 1"``, ``"section IV"`` and ``"section IV by QR"``. A run has a row for
        each iteration, up to 60: the coefficients `a`, their `peak_error` on the grid, `delta`,
        and the weights' `drift`.

    See Also
    --------
    design : The filter, from the third form.

    Notes
    -----
    The method rests on weights x that meet A x = b (eq. 8). In exact arithmetic every step keeps
    them there, so what rounding has done to a run is::

        drift = max abs(A x - b)

    Examples
    --------
    >>> from qmflab.regions import ring
    >>> runs = compare_forms(7, [ring(0, 0.4, gain=1), ring(0.6, None, gain=0)])
    >>> np.allclose(runs["Algorithm 1"].a, runs["section IV"].a, atol=1e-6)
    True
    """
    spec = Specification(size, bands, 2, MAX_SIZE)
    grid = checks.integer("grid", grid, max(spec.shape), 2000)
    U, H_d = equations(spec, grid_points(spec, grid, edges=False))
    return {
        "Algorithm 1": _run(U, H_d, algorithm_1),
        "section IV": _run(U, H_d, section_iv),
        "section IV by QR": _run(U, H_d, section_iv_by_qr),
    }


def _run(U: Array, H_d: Array, form: Form) -> Run:
    A, b, _ = linear_program(U, H_d)
    rows = []
    # A form that breaks down ends its run: that is the result, and no error.
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        for x, step in islice(affine_scaling(U, H_d, form, 1e-3), 60):
            drift = np.abs(A @ x - b).max()
            rows.append((step.a, np.abs(step.e).max(), step.delta, drift))
    if not rows:
        raise SpecError("these bands are too small to determine a filter of this size; use design")
    return Run(*map(np.array, zip(*rows)))


@designer
def design(
    size: int | tuple[int, int],
    bands: Iterable[Region],
    *,
    grid: int | None = None,
    edges: bool = True,
    tol: float = 1e-3,
    max_iterations: int = 150,
    fs: float = 2.0,
) -> Filter2D:
    """Design a linear-phase 2-D filter with the least peak error on a grid.

    Parameters
    ----------
    size : int or (int, int)
        The taps along each axis, at most 63.
    bands : sequence of Region
        From `qmflab.regions`, in the units of `fs`.
    grid : int, optional
        The steps along each axis from DC to Nyquist; by default three per tap, at least 50.
    edges : bool
        Whether to add points along the band edges. The paper does not say if it had any.
    tol : float
        Stop when delta is within this fraction of the error on the grid.
    max_iterations : int
        Or after this many steps.
    fs : float
        The sampling rate along both axes.

    Returns
    -------
    Filter2D
        Its report has both the `grid_error` and the `error` over the whole of the bands.

    See Also
    --------
    qmflab.design_fir2d : The least error over the whole of the bands, not on a grid.
    compare_forms : The method as printed, iteration by iteration.

    Notes
    -----
    The response at the grid's points is a matrix U times the free coefficients a. With H_d the
    desired gains, the design is the linear program::

        minimise delta  so that  abs(U a - H_d) <= delta  at every point

    Affine scaling solves it by weighted least-squares fits. After each fit, weight moves to the
    points whose error is largest.

    References
    ----------
    J.-H. Lee and C.-K. Chen, "Minimax design of two-dimensional FIR digital filters by using an
    interior-point algorithm".

    Examples
    --------
    >>> from qmflab.regions import ring
    >>> report = design(11, [ring(0, 0.4, gain=1), ring(0.6, None, gain=0)], edges=False).report()
    >>> round(report.grid_error, 3), round(report.error, 3)
    (0.055, 0.06)
    """
    spec = Specification(size, bands, fs, MAX_SIZE)
    tol = checks.number("tol", tol, 1e-8, 1)
    max_iterations = checks.integer("max_iterations", max_iterations, 1)
    longest = max(spec.shape)
    grid = max(50, 3 * longest) if grid is None else checks.integer("grid", grid, longest, 2000)
    edges = checks.flag("edges", edges)

    U, H_d = equations(spec, grid_points(spec, grid, edges))
    (a, bound), history, converged = minimax_fit(U, H_d, tol, max_iterations)

    grid_error = float(min(history))
    if not converged:
        warn(
            f"this lee_chen design did not converge in {len(history)} iterations (grid_error "
            f"{grid_error:.3g})"
        )
    own_arguments = dict(grid=grid, edges=edges, tol=tol, max_iterations=max_iterations)
    record = Design.of("lee_chen", spec.arguments() | own_arguments, history, converged)
    return spec.measured_filter(a, bound, grid_error, record)


def grid_points(spec: Specification, grid: int, edges: bool) -> Points:
    """The L points in the bands. Refused if they are too few for a fit, or too many to hold."""
    points = spec.sample(grid, 0.5 / grid if edges else None)
    L = len(points.gain)
    N = spec.basis.size
    if L * N > MAX_ENTRIES:
        raise SpecError(
            f"size={spec.shape} on a grid of {grid} needs a matrix of {L} by {N}, past the limit "
            f"of {MAX_ENTRIES} entries; use design_fir2d"
        )
    if L <= N or not points.gain.any():
        raise SpecError(f"grid={grid} puts too few points in these bands; use a finer one")
    return points
