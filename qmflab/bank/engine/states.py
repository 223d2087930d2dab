"""What a stream remembers of its past, when its bank is run by an `Engine`.

It keeps only the few past samples that its filters still need. It puts each block after them, and
asks the engine for the outputs that have become known. Signals are rows.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import scipy

from qmflab.bank.engine.polyphase import Segment
from qmflab.numerics.types import Array, DType

if TYPE_CHECKING:
    from qmflab.bank.engine import Engine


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

    def __call__(self, block: Array, dtype: DType) -> Array:
        order = len(self._denominator) - 1
        if not order or not block.size:  # lfilter's state after an empty block is undefined
            return block
        if self._state is None:
            self._state = np.zeros((len(block), order))
        block, self._state = scipy.signal.lfilter([1.0], self._denominator, block, zi=self._state)
        return block.astype(dtype, copy=False)


class Splitter:
    """The state of an `Analyzer`."""

    def __init__(self, engine: "Engine") -> None:
        self._engine = engine
        self._input = _Past()
        self._history = max(len(branch.numerator) // branch.p for branch in engine.analysis)
        self._made = [0] * len(engine.analysis)
        self._recursions = [_Recursion(branch.denominator) for branch in engine.analysis]

    def process(self, rows: Array, dtype: DType) -> list[Array]:
        """The subband samples that these rows complete."""
        x = self._input.extended(rows)
        count = self._input.count
        self._input.keep(x, count - self._history)
        known = [math.ceil(count * branch.p / branch.q) for branch in self._engine.analysis]
        return self._subbands(x, known, dtype)

    def flush(self, row_count: int, dtype: DType) -> list[Array]:
        """The subbands' tails."""
        x = self._input.extended(np.zeros((row_count, 0), dtype))
        return self._subbands(x, self._engine.subband_lengths(self._input.count), dtype)

    def _subbands(self, x: Segment, ends: list[int], dtype: DType) -> list[Array]:
        """Each subband, from where it had got to up to its time in `ends`."""
        spans = list(map(range, self._made, ends))
        self._made = ends
        subbands = self._engine.split(x, spans, dtype)
        return [recursion(band, dtype) for recursion, band in zip(self._recursions, subbands)]


class Merger:
    """The state of a `Synthesizer`."""

    def __init__(self, engine: "Engine") -> None:
        self._engine = engine
        self._recursions = [_Recursion(branch.denominator) for branch in engine.synthesis]
        self._inputs = [_Past() for _ in engine.synthesis]
        self._made = 0

    def process(self, subbands: Sequence[Array], dtype: DType) -> Array:
        """The output that these subband samples complete."""
        inputs = self._extended(subbands, dtype)
        # The output is known as far as the slowest subband has come.
        known = min(
            math.ceil(past.count * branch.q / branch.p)
            for past, branch in zip(self._inputs, self._engine.synthesis)
        )
        return self._output(inputs, known, dtype)

    def flush(self, row_count: int, dtype: DType) -> Array:
        """The rest of the output."""
        end = self._end()
        silences = []  # a denominator rings on through them
        for past, channel in zip(self._inputs, self._engine.channels):
            missing = math.ceil(end * channel.rate) - past.count
            silences.append(np.zeros((row_count, max(missing, 0)), dtype))
        return self._output(self._extended(silences, dtype), end, dtype)

    def _end(self) -> int:
        """The time at which the last subband sample has left the taps of its filter."""
        end = 0
        for past, branch in zip(self._inputs, self._engine.synthesis):
            if past.count:
                upsampled_end = past.count * branch.q + branch.taps - 1
                end = max(end, math.ceil(upsampled_end / branch.p))
        return end

    def _extended(self, bands: Sequence[Array], dtype: DType) -> list[Segment]:
        return [
            past.extended(recursion(band, dtype))
            for past, recursion, band in zip(self._inputs, self._recursions, bands)
        ]

    def _output(self, inputs: list[Segment], end: int, dtype: DType) -> Array:
        """The output from where it had got to up to the time `end`."""
        y = self._engine.merge(inputs, range(self._made, end), dtype)
        self._made = end
        for past, subband, branch in zip(self._inputs, inputs, self._engine.synthesis):
            oldest_needed = (end * branch.p - len(branch.numerator)) // branch.q
            past.keep(subband, oldest_needed)
        return y
