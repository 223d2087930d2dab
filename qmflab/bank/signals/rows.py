"""Signals of any shape as the rows that the engine takes, and back."""

import math
from typing import Any

from qmflab.core import checks
from qmflab.core.errors import SpecError
from qmflab.numerics.types import Array

MAX_DIMENSIONS = 32


def check_axis(axis: Any, ndim: int = MAX_DIMENSIONS) -> int:
    """An axis of an array of `ndim` dimensions; a negative one counts from the end."""
    return checks.integer("axis", axis, -ndim, ndim - 1)


def as_rows(x: Array, axis: int) -> tuple[Array, tuple[int, ...]]:
    """`x` with a row for each of its signals, and the shape that the rows came from."""
    if not -x.ndim <= axis < x.ndim:
        check_axis(axis, x.ndim)
    if x.ndim == 1:
        return x[None], ()
    x = x.swapaxes(axis, -1)
    shape = x.shape[:-1]
    return x.reshape(math.prod(shape), x.shape[-1]), shape


def from_rows(rows: Array, shape: tuple[int, ...], axis: int) -> Array:
    """The reverse of `as_rows`, for rows of any length."""
    if not shape:
        return rows[0]
    return rows.reshape(*shape, rows.shape[1]).swapaxes(axis, -1)


def subbands_as_rows(subbands: Any, count: int, axis: int) -> tuple[list[Array], tuple[int, ...]]:
    """`as_rows` of `count` finite arrays, whose shapes may differ only along `axis`."""
    if not isinstance(subbands, list):
        subbands = checks.items("subbands", subbands)
    if len(subbands) != count:
        message = f"subbands must have {count} items, not {len(subbands)}"
        if len(subbands) == count**2 and getattr(subbands[0], "ndim", 0) > 1:
            message += (
                "; if they were split along two axes, pass those, as in axis=(0, 1), or else levels"
            )
        raise SpecError(message)
    all_rows = []
    shapes: list[tuple[int, ...]] = []
    for k, subband in enumerate(subbands):
        band = checks.samples(f"subband {k}", subband)
        if shapes and band.ndim != len(shapes[0]) + 1:
            break
        rows, shape = as_rows(band, axis)
        all_rows.append(rows)
        shapes.append(shape)
    if shapes.count(shapes[0]) < count:
        listed = ", ".join(str(checks.samples("a subband", band).shape) for band in subbands)
        raise SpecError(f"subbands of shapes {listed} must agree except along axis {axis}")
    return all_rows, shapes[0]
