"""Array aliases for annotations."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
"""A numpy array of any shape and type."""

Filter: TypeAlias = tuple[Array, Array]
"""``(b, a)`` as in scipy.signal: B(z) / A(z), tap 0 first. An FIR filter has ``a = [1]``."""

DType: TypeAlias = np.dtype[Any]

TINY = 1e-300
"""Keeps a divisor, or the argument of a logarithm, from being exactly 0."""
