"""Running a DFT bank: window, fold, and take an FFT.

Let a frame of the input begin at the time s, and let w be h reversed. The carriers repeat after M
samples, so the windowed frame can be cut into rows of M, and the rows added:

    u[j] = sum over i of w[j + i M] x[s + j + i M]
    v_k  = exp(-2 pi j k s / M) FFT(u)[k]

The factor in front of the FFT counts time from the signal's start, and not from the frame's.
Without it a subband would be at baseband only if R were a multiple of M. Synthesis is the same
steps backwards, and is called weighted overlap-add (WOLA).
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from scipy import fft

from qmflab.bank.channel import Side
from qmflab.bank.engine import Branch, Engine
from qmflab.bank.engine.polyphase import Segment, gathered, overlap
from qmflab.core.errors import SpecError
from qmflab.numerics.fir import polyphase
from qmflab.numerics.types import Array, DType

if TYPE_CHECKING:
    from qmflab.bank.dft.structure import Dft

VALUES_AT_ONCE = 1 << 16
"""Of the FFTs in one piece of the signal, so that they stay in the cache."""
FRAMES_TO_GATHER = 512
"""Gathering the subbands takes a step of Python for each, so it is done for many frames at once."""


class DftEngine(Engine):
    """Runs a DFT bank from its prototypes. Its subbands are complex."""

    def __init__(self, bank: "Dft") -> None:
        super().__init__(bank.channels, bank.delay)
        self._bank = bank
        self._analysis_window = polyphase(bank.analysis, bank.size)[::-1, ::-1]
        self._synthesis_window = bank.size * polyphase(bank.synthesis, bank.decimation)

    @property
    def period(self) -> int:
        """The carriers must come round too."""
        return math.lcm(self._bank.size, self._bank.decimation)

    def subband_type(self, signal_type: DType) -> DType:
        """Complex, at the signal's precision."""
        if self._bank.onesided and signal_type.kind == "c":
            raise SpecError(
                "a one-sided DFT bank takes real signals, and splits along one axis; for a complex "
                "signal or several axes, make the bank with onesided=False"
            )
        return np.result_type(signal_type, np.complex64)

    def signal_type(self, subband_type: DType) -> DType:
        """Real if the bank is one-sided, and else complex."""
        complex_type = np.result_type(subband_type, np.complex64)
        return np.finfo(complex_type).dtype if self._bank.onesided else complex_type

    def branches(self, side: Side) -> list[Branch]:
        """The prototype is every channel's numerator."""
        p = self._bank.impulse_response(0, side)
        R = self._bank.decimation
        return [Branch(k, 1, R, False, p, np.ones(1), len(p)) for k in range(len(self.channels))]

    def split(self, x: Segment, spans: Sequence[range], dtype: DType) -> list[Array]:
        """Each subband at the times in its span, which is the same for all."""
        samples, start = x
        span = spans[0]
        subbands = np.empty((len(self.channels), len(samples), len(span)), self.subband_type(dtype))
        R = self._bank.decimation
        window = _as_weights(self._analysis_window, dtype)
        transform = fft.rfft if self._bank.onesided else fft.fft

        for signals, frames in self._pieces(len(samples), span):
            times = range(frames[0] * R + 1 - self._analysis_window.size, frames[-1] * R + 1)
            stretch = gathered([(samples[signals], start)], times, dtype)[:, 0]
            u = _folded(stretch, window, R, len(frames))
            spectra = transform(u.transpose(2, 0, 1), axis=0)
            carriers = self._carriers(-times.start, -R, len(frames), subbands.dtype)
            columns = slice(frames.start - span.start, frames.stop - span.start)
            np.multiply(spectra, carriers[:, None], out=subbands[:, signals, columns])
        return list(subbands)

    def merge(self, subbands: Sequence[Segment], span: range, dtype: DType) -> Array:
        """The sum of the subbands through the synthesis side, at the times in `span`."""
        M, R = self._bank.size, self._bank.decimation
        complex_type = np.result_type(dtype, np.complex64)
        y = np.empty((len(subbands[0][0]), len(span)), self.signal_type(dtype))
        window = _as_weights(self._synthesis_window, y.dtype)
        transform = fft.irfft if self._bank.onesided else fft.ifft
        history = len(window) - 1

        # Block b of the output begins at the time b R, and so does frame b.
        all_blocks = range(span.start // R, math.ceil(span.stop / R))
        to_gather = self._frames_at_once * math.ceil(FRAMES_TO_GATHER / self._frames_at_once)
        for first in all_blocks[::to_gather]:
            end = min(first + to_gather, all_blocks.stop)
            at_hand = gathered(subbands, range(first - history, end), complex_type)
            for signals, blocks in self._pieces(len(y), range(first, end)):
                spectra = at_hand[signals, :, blocks.start - first : blocks.stop - first + history]
                time = (blocks.start - history) * R - self.delay
                carriers = self._carriers(time, R, len(blocks) + history, complex_type)
                found = _overlapped(transform((spectra * carriers).mT, M), window, R)
                room, found = overlap(y[signals], found, blocks.start * R - span.start)
                room[...] = found
            del at_hand, spectra  # before the next are gathered
        return y

    @property
    def _frames_at_once(self) -> int:
        """Whole turns of the carriers if that is possible, so that pieces share them."""
        frames = max(VALUES_AT_ONCE // self._bank.size, 4 * len(self._synthesis_window))
        turn = self.period // self._bank.decimation
        return frames - frames % turn or frames

    def _pieces(self, signal_count: int, frames: range) -> Iterator[tuple[slice, range]]:
        """Some signals and some frames at a time."""
        at_once = self._frames_at_once
        for first in frames[::at_once]:
            piece = range(first, min(first + at_once, frames.stop))
            height = at_once // len(piece)
            for signal in range(0, signal_count, height):
                yield slice(signal, signal + height), piece

    def _carriers(self, time: int, step: int, frames: int, dtype: DType) -> Array:
        M = self._bank.size
        return _carriers(M, len(self.channels), time % M, step, frames, dtype)


@lru_cache(maxsize=4)
def _carriers(M: int, count: int, time: int, step: int, frames: int, dtype: DType) -> Array:
    """exp(2 pi j k t / M), with `count` rows, and a column for each t = time, time + step, ...."""
    roots_of_one = np.exp(2j * np.pi * np.arange(M) / M).astype(dtype)
    times = time + step * np.arange(frames)
    return roots_of_one[np.outer(np.arange(count), times) % M]


def _as_weights(window: Array, dtype: DType) -> Array:
    """A window for samples of this type. A complex sample is weighted as two real ones."""
    return np.repeat(window, 2 if dtype.kind == "c" else 1, axis=1).astype(np.finfo(dtype).dtype)


def _folded(stretch: Array, window: Array, R: int, frames: int) -> Array:
    """u of each frame of each signal, in the shape (signals, frames, M)."""
    shape = (len(stretch), frames, *window.shape)
    strides = (stretch.strides[0], R * stretch.itemsize, *window.strides)
    rows = np.ndarray(shape, window.dtype, stretch, 0, strides)
    return np.einsum("smij,ij->smj", rows, window).view(stretch.dtype)


def _overlapped(u: Array, window: Array, R: int) -> Array:
    """The blocks of R outputs for which u has every frame that overlaps them.

    Frame m repeats its M samples along the prototype, and gives row i of that to block m + i.
    """
    signals, frames, M = u.shape
    rows = len(window)
    if rows * R > M:
        u = np.tile(u, math.ceil(rows * R / M))
    frame_step = u.strides[1]
    shape = (signals, frames - rows + 1, *window.shape)
    strides = (u.strides[0], frame_step, R * u.itemsize - frame_step, window.itemsize)
    parts = np.ndarray(shape, window.dtype, u, (rows - 1) * frame_step, strides)
    return np.einsum("sbij,ij->sbj", parts, window).view(u.dtype).reshape(signals, -1)
