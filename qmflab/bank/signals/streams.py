"""Analysis and synthesis, block by block.

A stream checks each block, and turns it into rows. What it must remember between the blocks is in a
state that the engine makes.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qmflab.bank.engine import Engine
from qmflab.bank.signals.rows import as_rows, check_axis, from_rows, subbands_as_rows
from qmflab.core import checks
from qmflab.core.errors import SpecError
from qmflab.numerics.types import Array


class _Stream:
    """What both directions share: the blocks' shape and type, which the first samples settle."""

    def __init__(self, engine: Engine, axis: int) -> None:
        self._engine = engine
        self._axis = check_axis(axis)
        self._reset()

    def _reset(self) -> None:
        self._has_samples = False
        self._shape: tuple[int, ...] | None = None  # of a block, apart from its time axis
        self._dtype: np.dtype[Any] = np.dtype(float)

    def _accept(self, blocks: list[Array], shape: tuple[int, ...]) -> bool:
        """Whether the blocks hold samples. Nothing changes if they do not fit the stream."""
        has_samples = any([block.shape[1] for block in blocks])
        dtype = checks.working_type(np.result_type(*blocks))
        if not self._has_samples:
            self._has_samples = has_samples
            self._shape = shape
            self._dtype = dtype
        elif has_samples and shape != self._shape:
            given = from_rows(blocks[0], shape, self._axis).shape
            raise SpecError(
                f"a block of shape {given} does not fit this stream, whose blocks "
                f"are {self._shape} apart from axis {self._axis}"
            )
        elif has_samples and dtype != self._dtype:
            self._dtype = np.result_type(self._dtype, dtype)
        return has_samples

    @property
    def _row_count(self) -> int:
        return math.prod(self._shape or ())

    def _empty(self, dtype: np.dtype[Any]) -> Array:
        return self._shaped(np.zeros((self._row_count, 0), dtype))

    def _shaped(self, rows: Array) -> Array:
        return from_rows(rows, self._shape or (), self._axis)


class Analyzer(_Stream):
    """Splits a signal that arrives in blocks. Made by `FilterBank.analyzer`."""

    def _reset(self) -> None:
        super()._reset()
        self._state = self._engine.splitter()

    def process(self, block: ArrayLike) -> list[Array]:
        """Take the next block, of any length, and return the subband samples that it completes.

        A block that is refused leaves the stream as it was.
        """
        rows, shape = as_rows(checks.samples("the block", block), self._axis)
        self._engine.subband_type(rows.dtype)  # which may refuse it
        if not self._accept([rows], shape):
            subband_type = self._engine.subband_type(self._dtype)
            return [self._empty(subband_type) for _ in self._engine.channels]
        return [self._shaped(band) for band in self._state.process(rows, self._dtype)]

    def flush(self) -> list[Array]:
        """Return the subbands' tails, and get ready for a new signal."""
        if self._shape is None:
            return [np.empty(0) for _ in self._engine.channels]
        tails = [self._shaped(band) for band in self._state.flush(self._row_count, self._dtype)]
        self._reset()
        return tails


class Synthesizer(_Stream):
    """Rebuilds a signal from subbands that arrive in blocks. Made by `FilterBank.synthesizer`."""

    def _reset(self) -> None:
        super()._reset()
        self._state = self._engine.merger()

    def process(self, subbands: Sequence[ArrayLike]) -> Array:
        """Take each subband's next samples, and return the output that they complete."""
        bands, shape = subbands_as_rows(subbands, len(self._engine.channels), self._axis)
        if not self._accept(bands, shape):
            return self._empty(self._engine.signal_type(self._dtype))
        return self._shaped(self._state.process(bands, self._dtype))

    def flush(self) -> Array:
        """Return the rest of the output, and get ready for a new signal."""
        if self._shape is None:
            return np.empty(0)
        rest = self._shaped(self._state.flush(self._row_count, self._dtype))
        self._reset()
        return rest
