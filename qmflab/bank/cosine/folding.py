"""Running a cosine-modulated bank: window, fold, and take a DCT.

Up to a sign s_k = 1, -1, -1, 1, 1, ..., the carrier of channel k (see `modulation`) is

    c_k(t) = cos(pi/M (k + 1/2) t)

where t is the time from an origin that is the same for all channels. So is its symmetry:

    c_k(t + 2M) = -c_k(t),    c_k(2M - t) = -c_k(t)

A frame of N input samples can therefore be shrunk to M numbers before any channel sees it.

1. Window. Multiply the frame by the prototype, and cut it into rows of M samples. By the first
   symmetry, rows 2M apart can be added with alternating signs. That leaves two halves.
2. Fold. By the second symmetry, the second half can be reversed and taken from the first.
3. Transform. The M sums with c_k(t) are a DCT: of type IV if t = 1/2, 3/2, ..., and of type III
   if t = 0, 1, ...

That takes about N/M + log M multiplications for each sample, where M separate filters take N.
Synthesis is the same steps, transposed and in reverse order.

H. S. Malvar, Signal Processing with Lapped Transforms, 1992.
"""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import fft

from qmflab.bank.channel import Side
from qmflab.bank.engine import Branch, Engine
from qmflab.bank.engine.polyphase import Segment, gathered, overlap
from qmflab.numerics.fir import polyphase
from qmflab.numerics.types import Array, DType

if TYPE_CHECKING:
    from qmflab.bank.cosine.structure import Modulation

MIN_BANDS = 8
"""With fewer bands, the one matrix product of `engine` is as quick."""
SAMPLES_AT_ONCE = 15_000
"""So that a piece of the signal stays in the cache, and its matrix product on one thread."""
SHORTEST_LOOP = 512
"""Frames are windowed side by side, so that numpy's innermost loop has this many samples."""
MAX_BANDS_BY_MATRIX = 32
"""Up to this size a DCT is quicker as a matrix product than by the FFT."""
FRAMES_TO_GATHER = 2048
"""Gathering the subbands takes a step of Python for each, so it is done for many frames at once."""


class _Steps:
    """The three steps for one side of a bank, in one floating-point type.

    A block is M samples. Frame m covers `rows` blocks, from the time m M + `offset` on. Subbands
    have the shape (signals, M, frames), and the halves (signals, frames, M).
    """

    def __init__(self, modulation: "Modulation", side: Side, dtype: DType) -> None:
        p = modulation.prototype
        M = self.bands = modulation.bands
        self.side = side
        if side is Side.ANALYSIS:  # a filter meets its input in reverse
            weights, start, origin = p[::-1], 1 - len(p), (M - modulation.delay) / 2
        else:
            weights, start, origin = M * p, 0, (M + modulation.delay) / 2
        self.is_type_4 = not origin.is_integer()

        # Zeros in front make the rows begin where the halves do.
        first_row, padding = divmod(start - math.ceil(origin), M)
        self.offset = start - padding
        window = polyphase(np.pad(weights, (padding, 0)), M)
        self.rows = len(window)
        window *= carrier_signs(first_row + np.arange(self.rows))[:, None]
        self._first_rows = [first_row % 2, (first_row + 1) % 2]  # of each half

        self.frames_in_loop = math.ceil(SHORTEST_LOOP / M)
        self._window = np.tile(window, self.frames_in_loop).astype(dtype)
        self._channel_signs = carrier_signs(np.arange(M)).astype(dtype)
        self._matrix = None
        if M <= MAX_BANDS_BY_MATRIX:
            self._matrix = self._dct(np.eye(M, dtype=dtype))

    def analyze(self, stretch: Array, frames: int) -> Array:
        """The subbands of the `frames` frames that `stretch` holds."""
        first, second = (
            self._weighted_sum(stretch, self._window[row::2], row, frames)
            for row in self._first_rows
        )
        if self.is_type_4:
            first += second[..., ::-1]
        else:  # the second half begins at t = M, where every carrier is 0
            first[..., 1:] += second[..., :0:-1]
        return self._dct(first).mT if self._matrix is None else self._matrix.T @ first.mT

    def synthesize(self, subbands: Array) -> Array:
        """The blocks of output for which `subbands` has every frame that overlaps them."""
        signals, _, frames = subbands.shape
        first = self._dct(subbands.mT) if self._matrix is None else subbands.mT @ self._matrix
        if self.is_type_4:
            second = first[..., ::-1].copy()
        else:
            second = np.zeros_like(first)
            second[..., 1:] = first[..., :0:-1]

        blocks = frames - self.rows + 1
        parts = []
        for half, row in zip((first, second), self._first_rows):
            window = self._window[row::2][::-1]  # the oldest frame gives its last row
            oldest_frame = (self.rows - 1 - row) % 2
            parts.append(self._weighted_sum(half, window, oldest_frame, blocks))
        y = parts[0]
        y += parts[1]
        return y.reshape(signals, -1)

    def _weighted_sum(self, samples: Array, window: Array, first_block: int, blocks: int) -> Array:
        """Step 1: the sum over i of window[i] times the blocks from `first_block` + 2 i on."""
        M = self.bands
        rows, loop = window.shape
        step = samples.itemsize
        shape = (len(samples), blocks * M // loop, rows, loop)
        strides = (samples.strides[0], loop * step, 2 * M * step, step)
        shifted = np.ndarray(shape, samples.dtype, samples, first_block * M * step, strides)
        return np.einsum("slin,in->sln", shifted, window).reshape(len(samples), blocks, M)

    def _dct(self, rows: Array) -> Array:
        """Step 3: sums of 2 s_k c_k(t) times each row, over t in analysis and k in synthesis."""
        if self.side is Side.SYNTHESIS:
            signed = np.multiply(rows, self._channel_signs, order="C")
            return fft.dct(signed, 4 if self.is_type_4 else 2, overwrite_x=True)
        if not self.is_type_4:
            rows[..., 0] *= 2  # scipy's type III counts t = 0 half
        subbands = fft.dct(rows, 4 if self.is_type_4 else 3, overwrite_x=True)
        subbands *= self._channel_signs
        return subbands


def carrier_signs(numbers: Array) -> Array:
    """1, -1, -1, 1 for 0, 1, 2, 3, and so on: the signs s_k, and those of a window's rows."""
    return np.array([1, -1, -1, 1])[numbers % 4]


class FoldingEngine(Engine):
    """Runs a modulated bank from its prototype, with the same result as its channels give."""

    def __init__(self, modulation: "Modulation") -> None:
        super().__init__(modulation.channels, modulation.delay)
        self._modulation = modulation
        self._steps: dict[tuple[Side, DType], _Steps] = {}

    def branches(self, side: Side) -> list[Branch]:
        """The prototype stands for each numerator: streams and borders read only its length."""
        p = self._modulation.prototype
        M = self._modulation.bands
        return [Branch(k, 1, M, False, p, np.ones(1), len(p)) for k in range(M)]

    def subband_lengths(self, length: int) -> list[int]:
        """As `Engine` has it, without a loop over thousands of bands."""
        M = self._modulation.bands
        filtered = length + len(self._modulation.prototype) - 1
        return [math.ceil(filtered / M) if length else 0] * M

    def split(self, x: Segment, spans: Sequence[range], dtype: DType) -> list[Array]:
        """Each subband at the times in its span, which is the same for all."""
        steps = self._steps_for(Side.ANALYSIS, dtype)
        M = steps.bands
        samples, start = x
        span = spans[0]
        subbands = np.empty((M, len(samples), len(span)), dtype)
        for signals, frames in _pieces(len(samples), span, steps):
            first = frames.start * M + steps.offset
            times = range(first, first + (len(frames) + steps.rows - 1) * M)
            stretch = gathered([(samples[signals], start)], times, dtype)
            found = steps.analyze(stretch, len(frames))
            room, found = overlap(subbands[:, signals], found.swapaxes(0, 1), frames[0] - span[0])
            room[...] = found
        return list(subbands)

    def merge(self, subbands: Sequence[Segment], span: range, dtype: DType) -> Array:
        """The sum of the subbands through the synthesis filters, at the times in `span`."""
        steps = self._steps_for(Side.SYNTHESIS, dtype)
        M = steps.bands
        history = steps.rows - 1
        y = np.empty((len(subbands[0][0]), len(span)), dtype)
        # Block b of the output begins at the time b M + offset.
        first_block = (span.start - steps.offset) // M
        end_block = math.ceil((span.stop - steps.offset) / M)
        to_gather = max(FRAMES_TO_GATHER, SAMPLES_AT_ONCE // M)
        for first in range(first_block, end_block, to_gather):
            end = min(first + to_gather, end_block)
            # The last piece may run on by up to a loop.
            at_hand = gathered(subbands, range(first - history, end + steps.frames_in_loop), dtype)
            for signals, blocks in _pieces(len(y), range(first, end), steps):
                frames = at_hand[signals, :, blocks.start - first : blocks.stop - first + history]
                column = blocks.start * M + steps.offset - span.start
                room, found = overlap(y[signals], steps.synthesize(frames), column)
                room[...] = found
        return y

    def _steps_for(self, side: Side, dtype: DType) -> _Steps:
        if (side, dtype) not in self._steps:
            self._steps[side, dtype] = _Steps(self._modulation, side, dtype)
        return self._steps[side, dtype]


def _pieces(signal_count: int, frames: range, steps: _Steps) -> Iterator[tuple[slice, range]]:
    """Some signals and some frames at a time. The frames are made up to a whole number of loops."""
    loop = steps.frames_in_loop
    frames_at_once = max(SAMPLES_AT_ONCE // steps.bands, 2 * steps.rows)
    frames_at_once = loop * math.ceil(frames_at_once / loop)
    for first in frames[::frames_at_once]:
        count = min(frames_at_once, loop * math.ceil((frames.stop - first) / loop))
        height = frames_at_once // count
        for signal in range(0, signal_count, height):
            yield slice(signal, signal + height), range(first, first + count)
