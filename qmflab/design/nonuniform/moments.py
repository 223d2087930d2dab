"""Vanishing moments, as the set of taps that a filter may have.

A filter has K zeros at DC if it takes every polynomial of a degree below K to 0:

    sum over n of P(n) h[n] = 0

That is linear in the taps. So the search runs on a basis of the filters that obey it, and the zeros
are exact at every step. At a rate p/q the input meets each of p polyphase components in turn, and
all of them must obey it. An inverted channel has its input's DC at Nyquist.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from qmflab.models.nonuniform.layout import Window
from qmflab.numerics.fir import unfolding
from qmflab.numerics.types import Array


def allowed(windows: Sequence[Window], moments: int) -> tuple[list[Window], list[list[Array]]]:
    """Windows that hold both sides' filters, and for each side a basis of each one's free taps.

    Two equal bands cancel their aliases with F0(z) = H1(-z) and F1(z) = -H0(-z). So in linear
    phase their synthesis filters have each other's lengths, as in JPEG 2000's 9 and 7.
    """
    lengths = [window.length for window in windows]
    is_swapped = [w.band.q for w in windows] == [2, 2] and windows[0].sign != 0 and moments > 0
    sides = [lengths, lengths[::-1] if is_swapped else lengths]
    widened = [_centred(window, max(both)) for window, *both in zip(windows, *sides)]
    zeros = [0] + [moments] * (len(windows) - 1)
    return widened, [list(map(_basis, widened, side, zeros)) for side in sides]


def _centred(window: Window, length: int) -> Window:
    """A longer window about the same centre."""
    return replace(window, first=window.first - (length - window.length) // 2, length=length)


def _basis(window: Window, length: int, zeros: int) -> Array:
    """Orthonormal columns of free taps, for a filter of `length` taps with these zeros at DC."""
    unfold = unfolding(window.length, window.sign)
    unused = (window.length - length) // 2  # at each end. They are the first of the free taps
    n = np.arange(length)
    p = window.band.p
    # Legendre's polynomials keep the rows apart far better than powers of n would.
    polynomials = np.polynomial.legendre.legvander(np.linspace(-1, 1, length), max(zeros - 1, 0))
    signs = (-1.0) ** (n // p * window.band.inverted)
    components = [signs * (n % p == i) for i in range(p)]
    rows = [component * P for component in components for P in polynomials.T[:zeros]]
    to_own_taps = unfold[unused : unused + length, unused:]
    conditions = np.reshape(rows, (-1, length)) @ to_own_taps

    free = conditions.shape[1]
    is_met_by_symmetry = np.abs(conditions).max(axis=1, initial=0) < 1e-10
    conditions = conditions[~is_met_by_symmetry]
    basis = scipy.linalg.null_space(conditions, 1e-10) if len(conditions) else np.eye(free)
    return np.pad(basis, ((unused, 0), (0, 0)))
