"""Splitting the lowest subband again and again, as wavelet coders do with an image.

The subbands go coarsest first: the last split's lowest, then its others, then those of each earlier
split. With C subbands from one split, L levels give 1 + L (C - 1). Notebook: ``09_subband_coding``.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qmflab.bank.channel import Channel, are_real
from qmflab.bank.signals import separable, whole
from qmflab.bank.signals.lengths import longest_within
from qmflab.bank.signals.modes import Modes
from qmflab.bank.signals.rows import check_axis
from qmflab.bank.signals.whole import Subbands
from qmflab.core import checks
from qmflab.core.errors import SpecError
from qmflab.numerics.types import Array

MAX_LEVELS = 32


def _has_pyramid(channels: Sequence[Channel]) -> bool:
    return len(channels) > 1 and channels[0].rate < 1 and are_real(channels)


def analyze(modes: Modes, x: Any, axis: Any, mode: Any, levels: Any) -> Subbands:
    """See `FilterBank.analyze`."""
    levels = checks.integer("levels", levels, 1, MAX_LEVELS)
    if levels > 1 and not _has_pyramid(modes.engine.channels):
        raise SpecError(
            f"levels={levels} needs real subbands, of which the lowest is decimated; for levels "
            "at the full rate, use tree(bank, levels, decimate=False)"
        )
    subbands = whole.analyze(modes, x, axis, mode)
    for level in range(2, levels + 1):
        try:
            subbands[:1] = whole.analyze(modes, subbands[0], subbands.axis, mode, is_given=False)
        except SpecError as error:
            raise SpecError(
                f"at level {level}, where the lowest subband has the shape {subbands[0].shape}, "
                f"{error}, or levels={level - 1}"
            ) from None
    return subbands


def synthesize(
    modes: Modes, subbands: Any, length: Any, axis: Any, mode: Any, levels: Any
) -> Array:
    """See `FilterBank.synthesize`. The number of subbands tells the levels."""
    band_count = len(modes.engine.channels)
    if levels is None and isinstance(subbands, list) and len(subbands) == band_count:
        return whole.synthesize(modes, subbands, length, axis, mode)  # quick for short signals

    says_too_little = levels is None and axis is None and not isinstance(subbands, Subbands)
    length, axis, mode = whole.remembered(subbands, length, axis, mode)
    bands = checks.items("subbands", subbands)
    is_several = whole.is_several(axis)
    axes = separable.check_axes(axis, band_count) if is_several else (check_axis(axis),)
    details = band_count ** len(axes) - 1  # of one level
    if levels is not None:
        count = 1 + checks.integer("levels", levels, 1, MAX_LEVELS) * details
        if len(bands) != count:
            raise SpecError(f"at levels={levels} there are {count} subbands, not {len(bands)}")
    is_pyramid = _has_pyramid(modes.engine.channels) and (len(bands) - 1) % details == 0
    if says_too_little and len(bands) == band_count**2 and getattr(bands[0], "ndim", 0) > 1:
        is_pyramid = False  # it is more likely one split of an image, whose axes were left out
    if len(bands) <= details + 1 or not is_pyramid:
        return whole.synthesize(modes, bands, length, axis, mode)

    low = bands[0]
    try:
        for first in range(1, len(bands), details):
            level = [low, *bands[first : first + details]]
            if first > 1 and mode == "zero":
                level[0] = _without_spare_samples(modes, level, axes)
            is_finest = first + details == len(bands)
            low = whole.synthesize(modes, level, length if is_finest else None, axis, mode)
    except SpecError as error:
        hint = "; if they were split along two axes, pass those, as in axis=(0, 1)"
        may_be_an_image = not is_several and np.ndim(bands[0]) > 1
        raise SpecError(
            f"one split has {details + 1} subbands, and these {len(bands)} do not fit a pyramid of "
            f"{(len(bands) - 1) // details} levels: {error}{hint * may_be_an_image}"
        ) from None
    return low


def _without_spare_samples(modes: Modes, level: list[Any], axes: Sequence[int]) -> Array:
    """The lowest subband, cut to fit the others.

    With tails, signals of several lengths have subbands of one size, and the longest was rebuilt.
    """
    low, *details = (checks.samples("a subband", band) for band in level)
    if any(band.ndim != low.ndim for band in details):
        return low  # which is refused later
    for place, axis in enumerate(axes):
        check_axis(axis, low.ndim)
        if len(axes) == 1:
            length = longest_within(modes.engine, [band.shape[axis] for band in (low, *details)])
            size = modes.engine.subband_lengths(length)[0]
        else:  # another subband comes from the lowest channel along this axis too
            band_count = len(modes.engine.channels)
            sibling = 1 if place == 0 else band_count ** (len(axes) - 1)
            size = details[sibling - 1].shape[axis]
        if low.shape[axis] - size < modes.engine.channels[0].rate.denominator:  # or it is a misfit
            low = low.swapaxes(axis, 0)[:size].swapaxes(axis, 0)
    return low
