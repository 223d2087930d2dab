"""Analysis and synthesis, block by block.

A stream remembers only the few past samples that its filters still need. It puts each block after
them, and asks the engine for the outputs that have become known.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import lfilter

from qmflab.bank.engine import Engine
from qmflab.bank.polyphase import Segment
from qmflab.bank.rows import as_rows, check_axis, from_rows, subbands_as_rows
from qmflab.core import checks
from qmflab.core.errors import SpecError
from qmflab.numerics.types import Array


class _Past:
    """The end of a signal that arrives in blocks."""

    def __init__(self) -> None:
        self.count = 0  # of all the samples so far
        self._kept: Array | None = None

    def extended(self, block: Array) -> Segment:
        """What was kept, followed by the next block."""
        self.count += block.shape[1]
        if self._kept is not None:
            block = np.concatenate([self._kept, block], axis=1)
        return block, self.count - block.shape[1]

    def keep(self, signal: Segment, oldest: int) -> None:
        """Keep the samples from the time `oldest` on."""
        samples, start = signal
        self._kept = samples[:, max(oldest - start, 0) :].copy()


class _Recursion:
    """A denominator at work on a subband that arrives in blocks."""

    def __init__(self, denominator: Array) -> None:
        self._denominator = denominator
        self._state: Array | None = None

    def __call__(self, block: Array, dtype: np.dtype[Any]) -> Array:
        order = len(self._denominator) - 1
        if not order or not block.size:  # lfilter's state after an empty block is undefined
            return block
        if self._state is None:
            self._state = np.zeros((len(block), order))
        block, self._state = lfilter([1.0], self._denominator, block, zi=self._state)
        return block.astype(dtype, copy=False)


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

    def _zeros(self, length: int) -> Array:
        return np.zeros((math.prod(self._shape or ()), length), self._dtype)

    def _shaped(self, rows: Array) -> Array:
        return from_rows(rows, self._shape or (), self._axis)


class Analyzer(_Stream):
    """Splits a signal that arrives in blocks. Made by `FilterBank.analyzer`."""

    def _reset(self) -> None:
        super()._reset()
        branches = self._engine.analysis
        self._input = _Past()
        self._history = max(len(branch.numerator) // branch.p for branch in branches)
        self._made = [0] * len(branches)
        self._recursions = [_Recursion(branch.denominator) for branch in branches]

    def process(self, block: ArrayLike) -> list[Array]:
        """Take the next block, of any length, and return the subband samples that it completes.

        A block that is refused leaves the stream as it was.
        """
        rows, shape = as_rows(checks.samples("the block", block), self._axis)
        if not self._accept([rows], shape):
            return [self._shaped(self._zeros(0)) for _ in self._made]
        x = self._input.extended(rows)
        count = self._input.count
        self._input.keep(x, count - self._history)
        known = [math.ceil(count * branch.p / branch.q) for branch in self._engine.analysis]
        return self._subbands(x, known)

    def flush(self) -> list[Array]:
        """Return the subbands' tails, and get ready for a new signal."""
        if self._shape is None:
            return [np.empty(0) for _ in self._made]
        x = self._input.extended(self._zeros(0))
        tails = self._subbands(x, self._engine.subband_lengths(self._input.count))
        self._reset()
        return tails

    def _subbands(self, x: Segment, ends: list[int]) -> list[Array]:
        """Each subband, from where it had got to up to its time in `ends`."""
        spans = list(map(range, self._made, ends))
        self._made = ends
        subbands = self._engine.split(x, spans, self._dtype)
        return [
            self._shaped(recursion(subband, self._dtype))
            for recursion, subband in zip(self._recursions, subbands)
        ]


class Synthesizer(_Stream):
    """Rebuilds a signal from subbands that arrive in blocks. Made by `FilterBank.synthesizer`."""

    def _reset(self) -> None:
        super()._reset()
        branches = self._engine.synthesis
        self._recursions = [_Recursion(branch.denominator) for branch in branches]
        self._inputs = [_Past() for _ in branches]
        self._made = 0

    def process(self, subbands: Sequence[ArrayLike]) -> Array:
        """Take each subband's next samples, and return the output that they complete."""
        bands, shape = subbands_as_rows(subbands, len(self._inputs), self._axis)
        if not self._accept(bands, shape):
            return self._shaped(self._zeros(0))
        inputs = self._extended(bands)
        # The output is known as far as the slowest subband has come.
        known = min(
            math.ceil(past.count * branch.q / branch.p)
            for past, branch in zip(self._inputs, self._engine.synthesis)
        )
        return self._output(inputs, known)

    def flush(self) -> Array:
        """Return the rest of the output, and get ready for a new signal."""
        if self._shape is None:
            return np.empty(0)
        end = self._end()
        silences = []  # a denominator rings on through them
        for past, channel in zip(self._inputs, self._engine.channels):
            missing = math.ceil(end * channel.rate) - past.count
            silences.append(self._zeros(max(missing, 0)))
        rest = self._output(self._extended(silences), end)
        self._reset()
        return rest

    def _end(self) -> int:
        """The time at which the last subband sample has left the taps of its filter."""
        end = 0
        for past, branch in zip(self._inputs, self._engine.synthesis):
            if past.count:
                upsampled_end = past.count * branch.q + branch.taps - 1
                end = max(end, math.ceil(upsampled_end / branch.p))
        return end

    def _extended(self, bands: list[Array]) -> list[Segment]:
        return [
            past.extended(recursion(band, self._dtype))
            for past, recursion, band in zip(self._inputs, self._recursions, bands)
        ]

    def _output(self, inputs: list[Segment], end: int) -> Array:
        """The output from where it had got to up to the time `end`."""
        y = self._engine.merge(inputs, range(self._made, end), self._dtype)
        self._made = end
        for past, subband, branch in zip(self._inputs, inputs, self._engine.synthesis):
            oldest_needed = (end * branch.p - len(branch.numerator)) // branch.q
            past.keep(subband, oldest_needed)
        return self._shaped(y)
