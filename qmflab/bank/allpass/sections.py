"""Running an allpass bank as sections at the subband rate, level by level.

With A0 on the even samples and A1 on the odd ones, one level is a butterfly (see `allpass`):

    low[m], high[m]  = (A0 x[2m] +- A1 x[2m - 1]) / 2
    y[2m], y[2m + 1] = A0 (low - high)[m],  A1 (low + high)[m]

Each object here keeps its sections' state, and takes a signal in blocks of any length, as rows. A
long signal is run in the same way, in pieces.
"""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from qmflab.bank.allpass.pair import AllpassTree, Cascade, as_sos
from qmflab.bank.channel import Channel, Side
from qmflab.bank.engine import DType
from qmflab.bank.engine.polyphase import overlap
from qmflab.numerics.types import Array

LONG_SIGNAL = 1 << 21
SAMPLES_AT_ONCE = 1 << 17
"""Of a long signal, so that they stay in the cache."""


class _Sections:
    """A cascade at work. If it `runs_once`, it saves the time that keeping a state takes."""

    def __init__(self, sos: Array, runs_once: bool) -> None:
        self._sos = sos
        self._runs_once = runs_once
        self._state: Array | None = None

    def __call__(self, x: Array) -> Array:
        if not x.size:  # sosfilt refuses an empty block
            return x
        if self._runs_once:
            return scipy.signal.sosfilt(self._sos.astype(x.dtype), x)
        if self._state is None:
            self._state = np.zeros((len(self._sos), len(x), 2), x.dtype)
        y, self._state = scipy.signal.sosfilt(self._sos.astype(x.dtype), x, zi=self._state)
        return y


class _Queue:
    """Samples that wait for their turn."""

    def __init__(self, zeros: int = 0) -> None:
        self._zeros = zeros  # with which the queue begins
        self._waiting: Array | None = None

    def put(self, block: Array) -> int:
        """Add a block, and return how many samples wait."""
        if self._zeros:
            self._waiting = np.zeros((len(block), self._zeros), block.dtype)
            self._zeros = 0
        if self._waiting is not None and self._waiting.shape[1]:
            block = np.concatenate([self._waiting, block], axis=1)
        self._waiting = block
        return block.shape[1]

    def take(self, count: int) -> Array:
        """The oldest samples."""
        assert self._waiting is not None
        taken = self._waiting[:, :count]
        self._waiting = self._waiting[:, count:].copy()  # the caller may reuse its block
        return taken


def _branches(tree: AllpassTree, side: Side, runs_once: bool) -> list[_Sections]:
    return [_Sections(sos, runs_once) for sos in tree.sos[side]]


class _Split:
    """One level of the analysis side, and all the levels below it.

    Its first pair of samples is x[-1] = 0 and x[0]. The caller may supply that zero.
    """

    def __init__(
        self, tree: AllpassTree, levels: int, *, runs_once: bool = False, zeros: int = 1
    ) -> None:
        self._high_sign = tree.analysis.high_sign
        self._A0, self._A1 = _branches(tree, Side.ANALYSIS, runs_once)
        self._input = _Queue(zeros)
        self._low = _Split(tree, levels - 1) if levels > 1 else None
        self._high = _Split(tree, levels - 1) if levels > 1 and tree.kind == "uniform" else None

    def __call__(self, block: Array) -> list[Array]:
        x = self._input.take(self._input.put(block) // 2 * 2)
        even = self._A0(x[:, 1::2])
        odd = self._A1(x[:, ::2])
        low = even + odd
        high = even - odd if self._high_sign > 0 else odd - even
        lower_bands = self._low(low) if self._low else [low]
        upper_bands = self._high(high) if self._high else [high]
        return lower_bands + upper_bands[::-1]  # decimation mirrors a high band


class _Merge:
    """One level of the synthesis side, and all the levels below it."""

    def __init__(self, tree: AllpassTree, levels: int, *, runs_once: bool = False) -> None:
        self._high_sign = tree.synthesis.high_sign
        self._A0, self._A1 = _branches(tree, Side.SYNTHESIS, runs_once)
        self._lows = _Queue()
        self._highs = _Queue()
        self._is_uniform = tree.kind == "uniform"
        self._low = _Merge(tree, levels - 1) if levels > 1 else None
        self._high = _Merge(tree, levels - 1) if levels > 1 and self._is_uniform else None
        self._equaliser = None if self._is_uniform or levels == 1 else _RoundTrips(tree, levels - 1)

    def __call__(self, subbands: Sequence[Array]) -> Array:
        lower_count = len(subbands) // 2 if self._is_uniform else len(subbands) - 1
        low = self._low(subbands[:lower_count]) if self._low else subbands[0]
        high = self._high(subbands[lower_count:][::-1]) if self._high else subbands[-1]
        if self._equaliser:
            high = self._equaliser(high)

        count = min(self._lows.put(low), self._highs.put(high))
        low = self._lows.take(count)
        high = self._highs.take(count)
        even, odd = (low + high, low - high)[:: self._high_sign]
        y = np.empty((len(even), 2 * count), even.dtype)
        y[:, ::2] = self._A0(even)
        y[:, 1::2] = self._A1(odd)
        return y


class _RoundTrips:
    """The allpass that some levels of a tree amount to: T(z) T(z^2) T(z^4) ..."""

    def __init__(self, tree: AllpassTree, levels: int) -> None:
        sign, delay, cascade = tree.round_trip
        self._sign = sign**levels
        self._delay = _Queue(zeros=delay * (2**levels - 1))
        self._stages = [_Spread(cascade, 2 << level) for level in range(levels)]

    def __call__(self, block: Array) -> Array:
        self._delay.put(block)
        x = self._sign * self._delay.take(block.shape[1])
        for stage in self._stages:
            x = stage(x)
        return x


class _Spread:
    """A cascade C(z^spacing), which is C(z) on each of `spacing` interleaved signals."""

    def __init__(self, cascade: Cascade, spacing: int) -> None:
        self._sos = as_sos(cascade)
        self._spacing = spacing
        self._state: Array | None = None

    def __call__(self, x: Array) -> Array:
        if self._state is None:
            self._state = np.zeros((len(self._sos), len(x), 2, self._spacing))
        state = self._state.astype(x.dtype if x.size else self._state.dtype)
        whole = x.shape[1] // self._spacing * self._spacing
        y = np.empty_like(x)
        # The samples after the last whole round advance only the first few of the signals.
        for part, count in [
            (slice(whole), self._spacing),
            (slice(whole, None), x.shape[1] - whole),
        ]:
            if x[:, part].size:
                rounds = x[:, part].reshape(len(x), -1, count)
                sos = self._sos.astype(x.dtype)
                found, state[..., :count] = scipy.signal.sosfilt(sos, rounds, 1, state[..., :count])
                y[:, part] = found.reshape(len(x), -1)
        self._state = np.roll(state, whole - x.shape[1], axis=-1)
        return y


class SectionEngine:
    """Runs an allpass bank, with the same result as its channels' filters would give."""

    def __init__(self, channels: Sequence[Channel], delay: int, tree: AllpassTree) -> None:
        self.channels = channels
        self.delay = delay
        self.tree = tree
        self.factors = [channel.rate.denominator for channel in channels]

    def subband_lengths(self, length: int) -> list[int]:
        """A subband rings for ever, but only this much of it reaches `length` outputs."""
        return [math.ceil((length + self.delay) / q) if length else 0 for q in self.factors]

    def analyze(self, x: Array, dtype: DType) -> list[Array]:
        """The subbands of whole rows."""
        rows, length = x.shape
        pieces = self._pieces(length)
        split = _Split(self.tree, self.tree.levels, runs_once=len(pieces) == 1, zeros=0)

        def split_piece(times: range) -> list[Array]:
            # From the odd sample before the first time, to the last even one.
            return split(_columns(x, times.start - 1, times.stop - 1 + len(times) % 2, dtype))

        if len(pieces) == 1:
            return split_piece(pieces[0])
        subbands = [np.empty((rows, size), dtype) for size in self.subband_lengths(length)]
        for times in pieces:
            for subband, part, q in zip(subbands, split_piece(times), self.factors):
                subband[:, times.start // q :][:, : part.shape[1]] = part
        return subbands

    def synthesize(self, subbands: Sequence[Array], length: int, dtype: DType) -> Array:
        """Whole rows of `length` outputs, without the delay."""
        pieces = self._pieces(length)
        merge = _Merge(self.tree, self.tree.levels, runs_once=len(pieces) == 1)

        def merge_piece(times: range) -> Array:
            parts = [
                _columns(band, times.start // q, math.ceil(times.stop / q), dtype)
                for band, q in zip(subbands, self.factors)
            ]
            return merge(parts)

        if len(pieces) == 1:
            return np.ascontiguousarray(merge_piece(pieces[0])[:, self.delay :][:, :length])
        y = np.empty((len(subbands[0]), length), dtype)
        for times in pieces:
            room, found = overlap(y, merge_piece(times), times.start - self.delay)
            room[...] = found
        return y

    def _pieces(self, length: int) -> list[range]:
        """The times up to the last output's, in pieces of whole periods."""
        times = range(length + self.delay if length else 0)
        if 0 < len(times) <= LONG_SIGNAL:
            return [times]
        return [times[start:][:SAMPLES_AT_ONCE] for start in times[::SAMPLES_AT_ONCE]]


def _columns(samples: Array, start: int, stop: int, dtype: DType) -> Array:
    """The columns from `start` to `stop`, with zeros beyond the ends."""
    if start >= 0 and stop <= samples.shape[1]:
        return samples[:, start:stop].astype(dtype, copy=False)
    columns = np.zeros((len(samples), stop - start), dtype)
    given, room = overlap(samples, columns, start)
    room[...] = given
    return columns


class SectionSplitter:
    """The state of an allpass bank's `Analyzer`."""

    def __init__(self, engine: SectionEngine) -> None:
        self._delay = engine.delay
        self._split = _Split(engine.tree, engine.tree.levels)
        self._has_samples = False

    def process(self, rows: Array, dtype: DType) -> list[Array]:
        """The subband samples that these rows complete."""
        self._has_samples |= rows.shape[1] > 0
        return self._split(rows.astype(dtype, copy=False))

    def flush(self, row_count: int, dtype: DType) -> list[Array]:
        """The ringing that the last input needs to be rebuilt."""
        return self._split(np.zeros((row_count, self._delay * self._has_samples), dtype))


class SectionMerger:
    """The state of an allpass bank's `Synthesizer`."""

    def __init__(self, engine: SectionEngine) -> None:
        self._factors = engine.factors
        self._merge = _Merge(engine.tree, engine.tree.levels)
        self._counts = [0] * len(engine.factors)
        self._tail = engine.delay

    def process(self, subbands: Sequence[Array], dtype: DType) -> Array:
        """The output that these subband samples complete."""
        self._counts = [count + band.shape[1] for count, band in zip(self._counts, subbands)]
        return self._merge([band.astype(dtype, copy=False) for band in subbands])

    def flush(self, row_count: int, dtype: DType) -> Array:
        """The output up to a delay after the last subband sample."""
        last = max(count * q for count, q in zip(self._counts, self._factors))
        end = last + self._tail if last else 0
        missing = [math.ceil(end / q) - count for count, q in zip(self._counts, self._factors)]
        return self._merge([np.zeros((row_count, count), dtype) for count in missing])
