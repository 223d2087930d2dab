"""Analysis and synthesis of whole signals."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from qmflab.bank.signals import separable
from qmflab.bank.signals.lengths import check_length, lengths_without_tails
from qmflab.bank.signals.modes import Modes
from qmflab.bank.signals.rows import as_rows, check_axis, from_rows, subbands_as_rows
from qmflab.core import checks
from qmflab.core.errors import warn
from qmflab.numerics.types import Array

PerAxis = int | tuple[int, ...]


class Subbands(list[Array]):
    """A list of subband signals, lowest first, that remembers the signal it came from.

    Attributes
    ----------
    length : int or tuple of int
        The signal's length in samples, along each axis that was split.
    axis : int or tuple of int
        The axis along which time runs, or the axes of an image.
    mode : str
        What the signal was taken to be beyond its ends.
    """

    mode = "zero"

    def __init__(
        self, bands: Iterable[Array], length: PerAxis, axis: PerAxis = -1, mode: str = "zero"
    ) -> None:
        super().__init__(bands)
        self.length = length
        self.axis = axis
        self.mode = mode

    def copy(self) -> "Subbands":
        """A shallow copy that remembers the signal too."""
        return Subbands(self, self.length, self.axis, self.mode)


def analyze(modes: Modes, signal: Any, axis: Any, mode: Any, *, is_given: bool = True) -> Subbands:
    """One split. If the signal `is_given` by a user, its shape may be a mistake."""
    x = checks.samples("x", signal)
    dtype = checks.working_type(x.dtype)
    if x.ndim == 1 and _has_defaults(axis, mode):
        return Subbands([band[0] for band in modes.engine.analyze(x[None], dtype)], len(x))
    if is_several(axis):
        axes = separable.check_axes(axis, len(modes.engine.channels), x.ndim)
        lengths = tuple(x.shape[one] for one in axes)
        bands = separable.split(modes.runner(mode, lengths), x, axes, dtype)
        return Subbands(bands, lengths, axes, mode)

    axis = check_axis(axis, x.ndim)
    if is_given and axis == -1 and _looks_like_audio_frames(x):
        warn(
            f"x has shape {x.shape}, and time is its last axis; for (samples, channels) pass axis=0"
        )
    rows, shape = as_rows(x, axis)
    length = rows.shape[1]
    runner = modes.runner(mode, [length])
    bands = [from_rows(band, shape, axis) for band in runner.analyze(rows, dtype)]
    return Subbands(bands, length, axis, mode)


def _has_defaults(axis: Any, mode: Any) -> bool:
    """Whether there is no choice to check. On a short signal that takes as long as filtering."""
    return type(axis) is int and axis == -1 and type(mode) is str and mode == "zero"


def is_several(axis: Any) -> bool:
    """Whether `axis` lists axes, and is not one."""
    return not isinstance(axis, int) and np.iterable(axis)  # the first test is the quicker


def _looks_like_audio_frames(x: Array) -> bool:
    """Whether `x` is a long table of one or two columns, as a sound file's samples are."""
    return x.ndim == 2 and x.shape[1] in (1, 2) and len(x) >= 1000


def remembered(subbands: Any, length: Any, axis: Any, mode: Any) -> tuple[Any, Any, Any]:
    """The three arguments, with what `Subbands` know in place of any that is None."""
    if axis is None:
        axis = getattr(subbands, "axis", -1)
    if length is None:
        length = getattr(subbands, "length", None)
    if mode is None:
        mode = subbands.mode if isinstance(subbands, Subbands) else "zero"
    return length, axis, mode


def synthesize(modes: Modes, subbands: Any, length: Any, axis: Any, mode: Any) -> Array:
    """The reverse of one split."""
    length, axis, mode = remembered(subbands, length, axis, mode)
    if is_several(axis):
        return separable.synthesize(modes, subbands, length, axis, mode)

    axis = check_axis(axis)
    bands, shape = subbands_as_rows(subbands, len(modes.engine.channels), axis)
    sizes = [band.shape[1] for band in bands]
    runner = modes.runner(mode, lengths_without_tails(modes.engine.channels, sizes))
    length = check_length(runner, sizes, length)
    dtype = checks.working_type(np.result_type(*bands))
    return from_rows(runner.synthesize(bands, length, dtype), shape, axis)
