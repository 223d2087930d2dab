"""Bounds on polynomials of degree two, over the square abs(u) <= 1, abs(v) <= 1.

A polynomial is held as its six coefficients, along an array's first axis:

    q(u, v) = q0 + qu u + qv v + quu u^2 + quv u v + qvv v^2

Further axes hold many polynomials, which are all treated at once.
"""

import numpy as np

from qmflab.numerics.types import TINY, Array

U_POWERS = [0, 1, 0, 2, 1, 0]
V_POWERS = [0, 0, 1, 0, 1, 2]
"""The powers of u and of v in the six terms."""
SWAPPED = [0, 2, 1, 5, 4, 3]
"""The order of the coefficients once u and v are exchanged."""
ON_EDGE = 1e-13
"""A point at which g is this far below 0 still counts as being on the edge g = 0."""


def monomials(u: Array, v: Array) -> Array:
    """What the six coefficients multiply at the point (u, v)."""
    return np.array([np.ones_like(u), u, v, u * u, u * v, v * v])


def second_order(quu: Array, quv: Array, qvv: Array, u: Array, v: Array) -> Array:
    """quu u^2 + quv u v + qvv v^2."""
    return (quu * u + quv * v) * u + qvv * v**2


def upper_bound(q: Array) -> Array:
    """A bound on q from above, with each term at its own highest.

    q <= q0 + abs(qu) + abs(qv) + abs(quv) + max(quu, 0) + max(qvv, 0)
    """
    q0, qu, qv, quu, quv, qvv = q
    of_either_sign = np.abs(qu) + np.abs(qv) + np.abs(quv)
    squares = np.maximum(quu, 0) + np.maximum(qvv, 0)  # a negative square is highest at 0
    return q0 + of_either_sign + squares


def ridge_bound(q: Array) -> Array:
    """Another bound on q from above, which is tight where q curves down across a ridge.

    Let u be the variable with the more negative square. Completing that square gives the highest
    value over all u. This crest is a polynomial in v, which is then bounded term by term:

        q <= q0 + qv v + qvv v^2 + m (qu + quv v)^2,    where m = -1 / (4 quu)

    Where neither square is negative there is no ridge, and the bound is infinite.
    """
    u_is_across = q[3] <= q[5]
    q0, qu, qv, quu, quv, qvv = np.where(u_is_across, q, q[SWAPPED])
    curves_down = quu < -1e-30
    m = -0.25 / np.where(curves_down, quu, -1)
    crest_height = q0 + m * qu**2
    crest_slope = qv + 2 * m * qu * quv
    crest_curvature = qvv + m * quv**2
    bound = crest_height + np.abs(crest_slope) + np.maximum(crest_curvature, 0)
    return np.where(curves_down, bound, np.inf)


def magnitude_bound(q: Array) -> Array:
    """A bound on abs(q): the larger of a bound on q and a bound on -q."""
    # A peak of abs(q) is expected to have the centre's sign, so that sign gets both bounds.
    positive = q * np.copysign(1, q[0])
    same_sign = np.minimum(upper_bound(positive), ridge_bound(positive))
    return np.maximum(same_sign, upper_bound(-positive))


def magnitude_bound_inside(q: Array, g: Array) -> Array:
    """A bound on abs(q) over the part of the square where another polynomial has g >= 0.

    At a band's edge the error climbs steeply, so the part outside would spoil the bound. But

        q <= q + lambda g    wherever g >= 0, for any lambda >= 0

    and the Lagrange multiplier lambda is chosen to cancel the slope of q across the edge. The same
    goes for -q.
    """
    gradient = q[1:3]
    normal = g[1:3]
    normal_squared = np.sum(normal**2, axis=0) + TINY
    inward_slope = np.sum(gradient * normal, axis=0) / normal_squared
    bounds = []
    for sign in (1, -1):
        signed = sign * q
        multiplier = np.maximum(-sign * inward_slope, 0)
        levelled = upper_bound(signed + multiplier * g) + multiplier * ON_EDGE
        bounds.append(np.minimum(upper_bound(signed), levelled))
    return np.maximum(*bounds)


def point_on_edge(g: Array) -> Array:
    """The point (u, v) at which the line from the centre along the gradient of g meets g = 0.

    At the point x (gu, gv) of that line, g is the quadratic g0 + b x + a x^2. Its root nearest to
    0 is taken. If there is no root, or the point has to be clipped to the square, it is not on
    the edge.
    """
    g0, gu, gv, guu, guv, gvv = g
    a = second_order(guu, guv, gvv, gu, gv)
    b = gu * gu + gv * gv
    discriminant = np.maximum(b**2 - 4 * a * g0, 0)
    x = -2 * g0 / (b + np.sqrt(discriminant) + TINY)  # this form holds for a = 0 too
    return np.clip(x * np.array([gu, gv]), -1, 1)
