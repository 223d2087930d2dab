"""Analysis and synthesis along several axes, as of an image.

The bank splits along the first axis, then splits each of the results along the second, and so on.
Such a transform is called *separable*. Synthesis takes the same steps back.
"""

from typing import Any

import numpy as np

from qmflab.bank.signals.lengths import check_length, lengths_without_tails, listed
from qmflab.bank.signals.modes import Modes, Runner
from qmflab.bank.signals.rows import MAX_DIMENSIONS, as_rows, check_axis, from_rows
from qmflab.core import checks
from qmflab.core.errors import SpecError
from qmflab.numerics.types import Array, DType

MAX_SUBBANDS = 1 << 16
"""Along all the axes together. Each is an array of its own."""

Axes = tuple[int, ...]


def check_axes(axis: Any, band_count: int, ndim: int = MAX_DIMENSIONS) -> Axes:
    """Different axes of an array of `ndim` dimensions, to split into `band_count` bands each."""
    axes = tuple(check_axis(one, ndim) for one in checks.items("axis", axis))
    if not axes or len({one % ndim for one in axes}) < len(axes):
        raise SpecError(f"axis={axes} must name at least one axis, and none twice")
    if band_count ** len(axes) > MAX_SUBBANDS:
        raise SpecError(
            f"axis={axes} would give {band_count}^{len(axes)} subbands, and the limit is "
            f"{MAX_SUBBANDS}; use fewer axes or fewer bands"
        )
    return axes


def split(runner: Runner, x: Array, axes: Axes, dtype: DType) -> list[Array]:
    """The subbands in row-major order: the band along the last of the `axes` changes fastest."""
    if not axes:
        return [x]
    rows, shape = as_rows(x, axes[0])
    bands = [from_rows(band, shape, axes[0]) for band in runner.analyze(rows, dtype)]
    subbands = []
    while bands:  # each is let go once it is split
        band = bands.pop(0)
        subbands += split(runner, band, axes[1:], band.dtype)
    return subbands


def _merged(
    runner: Runner, bands: list[Array], axes: Axes, lengths: list[int], dtype: DType
) -> Array:
    """The reverse of `split`."""
    if not axes:
        return bands[0]
    group = len(bands) // len(runner.channels)  # the subbands of one channel along the first axis
    all_rows = []
    for first in range(0, len(bands), group):
        band = _merged(runner, bands[first : first + group], axes[1:], lengths[1:], dtype)
        rows, shape = as_rows(band, axes[0])
        all_rows.append(rows)
    return from_rows(runner.synthesize(all_rows, lengths[0], dtype), shape, axes[0])


def synthesize(modes: Modes, subbands: Any, length: Any, axis: Any, mode: Any) -> Array:
    """See `FilterBank.synthesize`."""
    band_count = len(modes.engine.channels)
    bands, axes = _check_subbands(subbands, band_count, axis)
    sizes = [_sizes_along(axes, place, bands, band_count) for place in range(len(axes))]
    runner = modes.runner(mode, lengths_without_tails(modes.engine.channels, *sizes))
    given = _one_for_each(axes, length)
    lengths = [check_length(runner, *pair) for pair in zip(sizes, given)]
    dtype = checks.working_type(np.result_type(*{band.dtype for band in bands}))
    return _merged(runner, bands, axes, lengths, dtype)


def _check_subbands(subbands: Any, band_count: int, axis: Any) -> tuple[list[Array], Axes]:
    """A finite array for each combination of channels, and the axes along which they may differ."""
    axes = check_axes(axis, band_count)
    count = band_count ** len(axes)
    given = checks.items("subbands", subbands)
    if len(given) != count:
        raise SpecError(f"along the axes {axes} this bank has {count} subbands, not {len(given)}")
    bands = [checks.samples(f"subband {k}", band) for k, band in enumerate(given)]
    first = bands[0]
    check_axes(axes, band_count, first.ndim)
    others = np.delete(first.shape, axes)
    for band in bands:
        if band.ndim != first.ndim or np.any(np.delete(band.shape, axes) != others):
            raise SpecError(
                f"subbands of shapes {first.shape} and {band.shape} must agree except along the "
                f"axes {axes}"
            )
    return bands, axes


def _sizes_along(axes: Axes, place: int, bands: list[Array], band_count: int) -> list[int]:
    """How many samples each channel has along ``axes[place]``."""
    sizes = [band.shape[axes[place]] for band in bands]
    grid = np.reshape(sizes, [band_count] * len(axes))
    by_channel = np.moveaxis(grid, place, 0).reshape(band_count, -1)
    if np.any(by_channel != by_channel[:, :1]):
        raise SpecError(
            f"subbands that come from one channel along axis {axes[place]} must be equally long "
            f"there, but they have {listed(sizes)} samples; they go in row-major order, as "
            "analyze returns them"
        )
    return by_channel[:, 0].tolist()


def _one_for_each(axes: Axes, length: Any) -> list[Any]:
    """The `length` argument, with an item for each axis."""
    if length is None:
        return [None] * len(axes)
    lengths = checks.items("length", length) if np.iterable(length) else [length]
    if len(lengths) != len(axes):
        raise SpecError(f"length={length} must have one number for each of the axes {axes}")
    return lengths
