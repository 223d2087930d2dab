"""Checks of plain values: numbers, choices, flags and sequences."""

import math
import numbers
import reprlib
from collections.abc import Sequence
from itertools import islice
from typing import Any, TypeVar, cast

import numpy as np

from qmflab.core.errors import SpecError

T = TypeVar("T")

MAX_ITEMS = 1 << 20
"""More than any list of taps, filters or frequencies may have."""


def unmasked(name: str, value: Any) -> None:
    """Refuse masked entries, since numpy would drop the mask and use the values under it."""
    has_rows = isinstance(value, list | tuple) and len(value) > 0 and np.iterable(value[0])
    if np.ma.is_masked(value) or (has_rows and any(map(np.ma.is_masked, value))):
        raise SpecError(f"{name} has masked entries; give them values, as np.ma.filled(x, 0) does")


def _finite(name: str, value: Any) -> float:
    """A finite real number. Python counts True and False as numbers, but they are refused."""
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        unmasked(name, value)
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise SpecError(f"{name}={reprlib.repr(value)} must be a number")
    # The comparison is false for NaN too, and works on an integer that is too large for a float.
    if not abs(cast(float, value)) < 1e300:
        raise SpecError(f"{name}={reprlib.repr(value)} must be finite")
    return float(value)


def number(name: str, value: Any, lo: float = -math.inf, hi: float = math.inf) -> float:
    """A real number from `lo` to `hi`, both included."""
    x = _finite(name, value)
    if x < lo:
        raise SpecError(f"{name}={_in_full(x)} must be at least {_in_full(lo)}")
    if x > hi:
        raise SpecError(f"{name}={_in_full(x)} must be at most {_in_full(hi)}")
    return x


def _in_full(x: float) -> str:
    """A number that can be typed back in: a limit that is rounded may itself be refused."""
    return f"{x:g}" if float(f"{x:g}") == x else repr(float(x)).removesuffix(".0")


def positive(name: str, value: Any) -> float:
    """A real number above zero."""
    x = _finite(name, value)
    if x <= 0:
        raise SpecError(f"{name}={x:g} must be above 0")
    return x


def integer(name: str, value: Any, lo: int, hi: float = math.inf) -> int:
    """A whole number from `lo` to `hi`, both included."""
    if type(value) is int and lo <= value <= hi and abs(value) < 2**53:  # quick for short signals
        return value
    x = number(name, value, lo, hi)
    whole = round(x)
    if x != whole:
        raise SpecError(f"{name}={x:g} must be a whole number; try {whole}")
    return whole


def choice(name: str, value: Any, options: Sequence[T]) -> T:
    """One of `options`, which are strings or integers."""
    if not isinstance(value, str | numbers.Integral) or value not in options:
        listed = ", ".join(repr(option) for option in options)
        raise SpecError(f"{name}={reprlib.repr(value)} must be one of {listed}")
    return options[options.index(value)]  # the option itself, where `value` is numpy's equal of it


def flag(name: str, value: Any) -> bool:
    """True or False, numpy's and 0 and 1 included. Text is refused, since "false" is true."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, np.bool_ | numbers.Real) or value not in (0, 1):
        raise SpecError(f"{name}={reprlib.repr(value)} must be True or False")
    return bool(value)


def items(name: str, value: Any, count: int | None = None) -> list[Any]:
    """The items of a sequence, `count` of them if given. Text is not taken for a sequence."""
    if isinstance(value, str | bytes) or not np.iterable(value):
        raise SpecError(f"{name}={reprlib.repr(value)} must be a sequence")
    found = list(islice(value, MAX_ITEMS + 1))  # it may be a huge range, or have no end
    if len(found) > MAX_ITEMS:
        raise SpecError(f"{name} has more than the limit of {MAX_ITEMS:,} items")
    if count is not None and len(found) != count:
        raise SpecError(f"{name}={reprlib.repr(value)} must have {count} items, not {len(found)}")
    return found


def instance(name: str, value: Any, kind: type[T]) -> T:
    """An object of one of the package's types."""
    if isinstance(value, kind):
        return value
    message = f"{name} must be a {kind.__name__}, not {type(value).__name__}"
    if kind.__name__ == "FilterBank" and isinstance(value, list | tuple | np.ndarray):
        message += "; FilterBank.from_lowpass makes one of taps"
    raise SpecError(message)
