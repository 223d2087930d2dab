"""A 2-D filter's amplitude as a Taylor polynomial on each of many small squares, the cells.

In a cell with centre (c1, c2) and half-width r, write w1 = c1 + r u and w2 = c2 + r v. Then

    A(w1, w2) = sum of terms[i, j] u^i v^j, give or take `remainder`,   for |u|, |v| <= 1.

No power of u or v exceeds 1 there, so the sizes of the terms bound A over the whole cell.

The terms come from the DTFT. With tap positions k counted from the centre, A is the real part of

    sum over k1 and k2 of  taps[k1, k2] exp(j pi k1 w1) exp(j pi k2 w2)

and each exponential is replaced by the start of its series in u or in v.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from qmflab.numerics.types import Array
from qmflab.plane.cosines import tap_positions

EPSILON = np.finfo(float).eps
LOWEST_DEGREE = 2
"""The bounds in `peak_bound` need the terms up to this degree."""

_QUARTERS = np.array([[-1, -1, 1, 1], [-1, 1, -1, 1]])
"""The directions, along w1 and along w2, from a cell's centre to those of its quarters."""


class Cells(NamedTuple):
    """Squares of one size. The last axis of each array runs over them."""

    centres: Array
    """Of shape (2, cells), with 1 as Nyquist."""
    half_width: float
    terms: Array
    """Of shape (degree + 1, degree + 1, cells)."""
    remainder: Array

    def take(self, which: Array | slice) -> "Cells":
        """Some of the cells."""
        return Cells(
            self.centres[:, which], self.half_width, self.terms[:, :, which], self.remainder[which]
        )

    def value_at(self, u: Array, v: Array) -> Array:
        """Each cell's polynomial at one point (u, v) of that cell."""
        terms_in_v = polynomial.polyval(u, self.terms, tensor=False)
        return polynomial.polyval(v, terms_in_v, tensor=False)

    def quartered(self) -> "Cells":
        """The four quarters of each cell. Moving a polynomial's origin loses nothing."""
        size = len(self.terms)
        halving = _halving_matrices(size)
        # Halve along u, with both matrices in one product. Then halve each half along v.
        halves = halving.reshape(2 * size, size) @ self.terms.reshape(size, -1)
        halves = halves.reshape(2, size, size, -1)
        quarters = [matrix @ half for half in halves for matrix in halving]
        terms = np.concatenate(quarters, axis=-1)

        half_width = self.half_width / 2
        centres = half_width * _QUARTERS[:, :, None] + self.centres[:, None, :]
        return Cells(centres.reshape(2, -1), half_width, terms, np.tile(self.remainder, 4))

    def simplified(self, allowance: float) -> "Cells":
        """The same cells at a lower degree, with the dropped terms moved into the remainder.

        A degree is dropped if its terms add up to no more than `allowance` in every cell.
        """
        terms = self.terms
        remainder = self.remainder
        while len(terms) - 1 > LOWEST_DEGREE:
            highest_in_u = np.abs(terms[-1]).sum(axis=0)
            highest_in_v = np.abs(terms[:-1, -1]).sum(axis=0)
            dropped = highest_in_u + highest_in_v
            if dropped.max() > allowance:
                break
            terms = terms[:-1, :-1]
            remainder = remainder + dropped
        return Cells(self.centres, self.half_width, terms, remainder)


def cover(taps: Array, symmetry: int) -> Cells:
    """Cells over the fundamental domain of a filter with this symmetry.

    They are so small that no phase pi k w turns by more than a radian from a cell's centre to its
    side, and then the exponential's series converges fast.
    """
    count = math.ceil(np.pi * (max(taps.shape) - 1) / 4)
    count = max(count, 4)
    half_width = 1 / (2 * count)
    c1 = (np.arange(count) + 0.5) / count
    c2 = np.concatenate([-c1[::-1], c1]) if symmetry == 2 else c1
    centres = np.reshape(np.meshgrid(c1, c2, indexing="ij"), (2, -1))

    k1, k2 = map(tap_positions, taps.shape)
    degree, remainder = _degree_and_remainder(taps, k1, k2, half_width)
    series1 = _exponential_series(k1, c1, half_width, degree)
    series2 = _exponential_series(k2, c2, half_width, degree)
    terms = np.tensordot(series1 @ taps, series2, axes=(2, 2)).real  # by i, c1, j and c2
    terms = terms.transpose(0, 2, 1, 3).reshape(degree + 1, degree + 1, -1)

    cells = Cells(centres, half_width, terms, np.full(centres.shape[1], remainder))
    return cells.take(centres[1] <= centres[0]) if symmetry == 8 else cells


def _degree_and_remainder(
    taps: Array, k1: Array, k2: Array, half_width: float
) -> tuple[int, float]:
    """The degree beyond which the series is lost in rounding, and a bound on both together.

    If two factors of size 1 are wrong by e1 and e2, their product is wrong by e1 + e2 + e1 e2 at
    most. The allowance for rounding grows with a tap's phase, whose own rounding does.
    """
    largest_phase = np.pi * np.add.outer(np.abs(k1), np.abs(k2))
    rounding = EPSILON * np.sum(np.abs(taps) * (16 + largest_phase))
    for degree in itertools.count(LOWEST_DEGREE):
        e1 = _truncation_error(np.pi * k1 * half_width, degree)
        e2 = _truncation_error(np.pi * k2 * half_width, degree)
        product_error = np.add.outer(e1, e2) + np.outer(e1, e2)
        truncation = np.sum(np.abs(taps) * product_error)
        if truncation <= rounding:
            break
    return degree, truncation + rounding


def _truncation_error(x: Array, degree: int) -> Array:
    """After degree d, the rest of the series of exp(j x) is at most abs(x)^(d + 1) / (d + 1)!."""
    return np.abs(x) ** (degree + 1) / math.factorial(degree + 1)


def _exponential_series(k: Array, centres: Array, half_width: float, degree: int) -> Array:
    """The terms of the series in u, by power i, centre c and position k:

    exp(j pi k (c + r u)) = sum over i of  exp(j pi k c) (j pi k r)^i / i!  u^i
    """
    powers = np.arange(degree + 1)[:, None]
    series = (1j * np.pi * k * half_width) ** powers / special.factorial(powers)
    at_centres = np.exp(1j * np.pi * np.outer(centres, k))
    return series[:, None, :] * at_centres


@functools.cache
def _halving_matrices(size: int) -> Array:
    """The matrices that take the terms of p(u) to those of p((u - 1) / 2) and p((u + 1) / 2).

    By the binomial theorem, ((u + 1) / 2)^n is the sum over m of comb(n, m) u^m / 2^n.
    """
    m, n = np.indices((size, size))
    upper_half = special.comb(n, m) / 2.0**n
    lower_half = upper_half * (-1.0) ** (n - m)
    return np.array([lower_half, upper_half])
