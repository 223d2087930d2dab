"""Holding a 2-D filter's gain at DC.

Every basis function is 1 at DC, so the gain there is the sum of the coefficients a. To hold it, let
the first coefficient follow from the others, x:

    a = (dc_gain - sum of x, x)

The amplitude is then dc_gain A_0 + sum_k x_k (A_k - A_0), with A_k for the columns of A. That is a
free fit again, with one unknown less.
"""

import numpy as np

from qmflab.numerics.types import Array
from qmflab.plane.cosines import BasisMatrix


def coefficients(x: Array, dc_gain: float) -> Array:
    """a, from x."""
    return np.r_[dc_gain - x.sum(), x]


class LessFirstColumn(BasisMatrix):
    """The matrix with the columns A_k - A_0, for k from 1 on."""

    def first_column(self) -> Array:
        """A_0."""
        return super().dot(np.eye(1, self.basis.size)[0])

    def matrix(self) -> Array:
        """The matrix itself."""
        return _less_first(super().matrix())

    def dot(self, a: Array) -> Array:
        """Its product with a vector."""
        return super().dot(coefficients(a, 0))

    def transposed(self, y: Array) -> Array:
        """That of its transpose."""
        return _less_first(super().transposed(y))

    def gram(self, weights: Array) -> Array:
        """Its weighted Gram matrix."""
        return _less_first(_less_first(super().gram(weights)).T)


def _less_first(array: Array) -> Array:
    return array[..., 1:] - array[..., :1]
