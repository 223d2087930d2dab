"""The zeros and the poles of an allpass bank's lowest analysis filter."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from qmflab.bank.allpass.pair import Pair
from qmflab.bank.engine.levels import LOW
from qmflab.numerics.types import Array

ITERATIONS = 300


def zeros_and_poles(pair: Pair, levels: int) -> tuple[Array, Array]:
    """Of the pair's lowpass, or of the lowest channel of its tree."""
    A0, A1 = pair.branches
    in_z_squared = [root for section in A0 + A1 for root in np.roots([1, *section]) if root]
    zeros = [_lowpass_zeros(pair)]
    poles = [_square_roots(np.array(in_z_squared))]
    for _ in range(levels - 1):  # each further level has the same filter in z^2
        zeros.append(_square_roots(zeros[-1]))
        poles.append(_square_roots(poles[-1]))
    return np.concatenate(zeros), np.concatenate(poles)


def _square_roots(values: Array) -> Array:
    roots = np.sqrt(values.astype(complex))
    return np.concatenate([roots, -roots])


def _lowpass_zeros(pair: Pair) -> Array:
    """By Weierstrass's iteration on the numerator N(x), with x = 1/z, as a sum of two products.

    ::

        x_i <- x_i - N(x_i) / (b_last prod over j != i of (x_i - x_j))
    """

    def numerator(x: Array) -> Array:
        paths = [np.ones_like(x), x]
        for branch, cascade in enumerate(pair.branches):
            for section in cascade:
                a = np.array([1, *section])
                paths[branch] = paths[branch] * polyval(x**2, a[::-1])
                paths[1 - branch] = paths[1 - branch] * polyval(x**2, a)
        return pair.gain * (paths[0] + paths[1])

    b, _ = pair.filter(LOW)
    x = np.roots(b[::-1]) * (1 + 1e-3j)  # off the real axis, which a real start could never leave
    x += 1e-6 * np.arange(len(x))  # and apart, if a root is repeated
    for _ in range(ITERATIONS):
        others = np.prod(x[:, None] - x + np.eye(len(x)), axis=1)
        x = x - numerator(x) / (b[-1] * others)
    return 1 / x[np.abs(x) > 1e-4]  # a root at x = 0 is only a delay
