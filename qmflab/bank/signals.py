"""Analysis and synthesis of whole signals."""

import bisect
from collections.abc import Iterable
from typing import Any

import numpy as np

from qmflab.bank.rows import as_rows, check_axis, from_rows, subbands_as_rows
from qmflab.bank.streams import AnyEngine
from qmflab.core import checks
from qmflab.core.errors import SpecError, warn
from qmflab.numerics.types import Array


class Subbands(list[Array]):
    """A list of subband signals, lowest first, that remembers the signal it came from.

    Attributes
    ----------
    length : int
        The signal's length, in samples.
    axis : int
        The axis along which time runs.
    """

    def __init__(self, bands: Iterable[Array], length: int, axis: int = -1) -> None:
        super().__init__(bands)
        self.length = length
        self.axis = axis

    def copy(self) -> "Subbands":
        """A shallow copy that knows the length too."""
        return Subbands(self, self.length, self.axis)


def analyze(engine: AnyEngine, signal: Any, axis: int) -> Subbands:
    """See `FilterBank.analyze`."""
    x = checks.samples("x", signal)
    axis = check_axis(axis, x.ndim)
    if axis == -1 and _looks_like_audio_frames(x):
        warn(
            f"x has shape {x.shape}, and time is its last axis; for (samples, channels) pass axis=0"
        )
    rows, shape = as_rows(x, axis)
    length = rows.shape[1]
    dtype = checks.working_type(x.dtype)
    bands = [from_rows(band, shape, axis) for band in engine.analyze(rows, dtype)]
    return Subbands(bands, length, axis)


def _looks_like_audio_frames(x: Array) -> bool:
    """Whether `x` is a long table of one or two columns, as a sound file's samples are."""
    return x.ndim == 2 and x.shape[1] in (1, 2) and len(x) >= 1000


def synthesize(engine: AnyEngine, subbands: Any, length: int | None, axis: int | None) -> Array:
    """See `FilterBank.synthesize`."""
    if axis is None:
        axis = getattr(subbands, "axis", -1)
    if length is None:
        length = getattr(subbands, "length", None)
    axis = check_axis(axis)
    bands, shape = subbands_as_rows(subbands, len(engine.channels), axis)
    length = _check_length(engine, [band.shape[1] for band in bands], length)
    dtype = checks.working_type(np.result_type(*bands))
    return from_rows(engine.synthesize(bands, length, dtype), shape, axis)


def _check_length(engine: AnyEngine, sizes: list[int], length: Any) -> int:
    """The output's length: as given, or else the longest signal with subbands of these sizes."""
    if length is not None:
        length = checks.integer("length", length, 0)
        if engine.subband_lengths(length) == sizes:
            return length

    def is_too_long(trial: int) -> bool:
        return any(need > size for need, size in zip(engine.subband_lengths(trial), sizes))

    longest = bisect.bisect(range(sum(sizes) + 2), False, key=is_too_long) - 1
    if length is None:
        length = longest
    if engine.subband_lengths(longest) != sizes or length > longest:
        raise SpecError(
            f"the subbands have {_listed(sizes)} samples, but this bank splits a signal of "
            f"length={length} into {_listed(engine.subband_lengths(length))}; with a plain list, "
            "check length and axis"
        )
    return length


def _listed(sizes: list[int]) -> str:
    """The sizes of the subbands, or their range if there are too many to read."""
    if len(sizes) <= 16:
        return str(sizes)
    return str(sizes[0]) if min(sizes) == max(sizes) else f"{min(sizes)} to {max(sizes)}"
