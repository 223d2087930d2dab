"""Checks of signals. They run on every block that a bank filters, so they must be quick."""

import cmath
import reprlib
from typing import Any

import numpy as np

from qmflab.core.checks.values import unmasked
from qmflab.core.errors import SpecError
from qmflab.numerics.types import Array

_NUMBER_KINDS = "fciub"
"""numpy's codes for floats, complex numbers, signed and unsigned integers, and booleans."""
_BLAS_TYPES = "fdFD"
"""numpy's codes for float32, float64, complex64 and complex128."""
_LONG_SIGNAL = 10_000
"""The number of samples from which BLAS is avoided, because it would wake its threads."""


def samples(name: str, value: Any) -> Array:
    """A signal as an array of finite numbers, without a copy where it is one already."""
    if type(value) is not np.ndarray:  # quick for short signals
        unmasked(name, value)
    try:
        x = np.asarray(value)
    except ValueError:
        message = f"{name} must be a rectangular array of numbers"
        if isinstance(value, tuple) and len(value) == 2 and np.isscalar(value[1]):
            message += "; read_audio returns (x, fs), so pass only x"
        raise SpecError(message) from None
    if x.dtype.kind not in _NUMBER_KINDS:
        raise SpecError(f"{name} must hold numbers, not {reprlib.repr(value)}")
    if x.ndim == 0:
        raise SpecError(f"{name}={x} must be an array, not a single number")

    if x.dtype.char in _BLAS_TYPES and x.flags.c_contiguous:
        # A sum is finite only if all its terms are. It takes one pass, with no mask to allocate.
        total = np.vdot(x, x) if x.size < _LONG_SIGNAL else np.einsum("i->", x.ravel())
        if cmath.isfinite(total):
            return x
    # The sum may only have overflowed, so the samples themselves have the last word.
    is_finite = np.isfinite(x)
    if not is_finite.all():
        raise SpecError(f"{name} has NaN or infinity at index {_first_false(is_finite)}")
    return x


def _first_false(mask: Array) -> int | tuple[int, ...]:
    """The index of the first False, as one would write it: 3, or (0, 3) in two dimensions."""
    flat_index = int(np.argmin(mask))
    if mask.ndim == 1:
        return flat_index
    return tuple(int(i) for i in np.unravel_index(flat_index, mask.shape))


def working_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The type in which a signal is filtered: its own if BLAS has it, else double precision."""
    if dtype.char in _BLAS_TYPES:
        return dtype if dtype.isnative else np.dtype(dtype.char)  # in this machine's byte order
    return np.dtype(complex if dtype.kind == "c" else float)
