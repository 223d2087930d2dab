"""Running FIR channels that are not decimated. Long filters are convolved by FFT.

The method is overlap-save. With N taps, a frame of `size` inputs is transformed, multiplied by the
filter's spectrum and transformed back. Its first N - 1 outputs have wrapped round, and the rest are
kept. All the analysis filters share the forward transform, and all the synthesis filters the
inverse one.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from qmflab.bank.channel import Channel, Side
from qmflab.bank.engine import Engine
from qmflab.bank.engine.polyphase import Segment, gathered, overlap
from qmflab.numerics.types import Array, DType

LONG_FILTER = 128
"""From this many taps, the FFT is quicker than a matrix product."""
FRAME_IN_FILTERS = 6
"""A longer frame wastes fewer outputs, but takes more work for each."""
SAMPLES_AT_ONCE = 1 << 15


class _Filters:
    """One side's taps, and their spectra at each size of frame that has been used."""

    def __init__(self, filters: list[Array]) -> None:
        self._filters = filters
        self.taps = max(map(len, filters))
        self._spectra: dict[tuple[int, DType], list[Array]] = {}

    def frame_size(self, outputs: int) -> int:
        """A power of two, so that a stream's blocks need few sizes."""
        wanted = min(outputs + self.taps - 1, FRAME_IN_FILTERS * self.taps)
        return 1 << wanted.bit_length()

    def spectra(self, size: int, dtype: DType) -> list[Array]:
        """Of each filter."""
        if (size, dtype) not in self._spectra:
            self._spectra[size, dtype] = [_forward(h.astype(dtype), size) for h in self._filters]
        return self._spectra[size, dtype]

    def pieces(self, span: range, size: int, rows: int) -> Iterator[range]:
        """The times of `span`, in whole frames, and few enough at once to stay in the cache."""
        hop = size - self.taps + 1
        step = hop * math.ceil(SAMPLES_AT_ONCE / (hop * max(rows, 1)))
        for start in span[::step]:
            frames = math.ceil(min(step, span.stop - start) / hop)
            yield range(start, start + hop * frames)

    def transformed(self, signal: Segment, times: range, size: int, dtype: DType) -> Array:
        """The spectra of the frames that give the outputs at these times."""
        history = self.taps - 1
        x = gathered([signal], range(times.start - history, times.stop), dtype)[:, 0]
        return _forward(sliding_window_view(x, size, axis=1)[:, :: size - history], size)

    def restored(self, spectra: Array, size: int, dtype: DType) -> Array:
        """The outputs of those frames, one after another."""
        inverse = fft.ifft if dtype.kind == "c" else fft.irfft
        kept = inverse(spectra, size, overwrite_x=True)[..., self.taps - 1 :]
        rows, frames, hop = kept.shape
        return kept.reshape(rows, frames * hop)


def _forward(frames: Array, size: int) -> Array:
    return fft.fft(frames, size) if np.iscomplexobj(frames) else fft.rfft(frames, size)


def are_at_full_rate(channels: Sequence[Channel]) -> bool:
    """Whether each channel is just two filters, with no change of rate and no modulation."""
    return all(c.rate == 1 and not (c.inverted or c.shift) for c in channels)


class FullRateEngine(Engine):
    """For channels that `are_at_full_rate`. Short filters are left to the general engine."""

    @cached_property
    def _filters(self) -> list[_Filters]:
        sides = (self.analysis, self.synthesis)
        return [_Filters([branch.numerator for branch in side]) for side in sides]

    @cached_property
    def _only_adds(self) -> bool:
        """Whether every synthesis filter is the single tap 1, as in a crossover."""
        return all(np.array_equal(branch.numerator, [1]) for branch in self.synthesis)

    def split(self, x: Segment, spans: Sequence[range], dtype: DType) -> list[Array]:
        """Each subband at the times in its span."""
        filters = self._filters[Side.ANALYSIS]
        if filters.taps < LONG_FILTER:
            return super().split(x, spans, dtype)
        rows = len(x[0])
        subbands = [np.empty((rows, len(span)), dtype) for span in spans]
        hull = range(min(span.start for span in spans), max(span.stop for span in spans))
        size = filters.frame_size(len(hull))
        for times in filters.pieces(hull, size, rows):
            X = filters.transformed(x, times, size, dtype)
            for H, subband, span in zip(filters.spectra(size, dtype), subbands, spans):
                outputs = filters.restored(H * X, size, dtype)
                room, found = overlap(subband, outputs, times.start - span.start)
                room[...] = found
        return subbands

    def merge(self, subbands: Sequence[Segment], span: range, dtype: DType) -> Array:
        """The output at the times in `span`."""
        if self._only_adds:
            return _added(subbands, span, dtype)
        filters = self._filters[Side.SYNTHESIS]
        if filters.taps < LONG_FILTER:
            return super().merge(subbands, span, dtype)
        y = np.empty((len(subbands[0][0]), len(span)), dtype)
        size = filters.frame_size(len(span))
        for times in filters.pieces(span, size, len(y)):
            V = (filters.transformed(subband, times, size, dtype) for subband in subbands)
            Y = reduce(np.add, map(np.multiply, filters.spectra(size, dtype), V))
            room, found = overlap(y, filters.restored(Y, size, dtype), times.start - span.start)
            room[...] = found
        return y


def _added(subbands: Sequence[Segment], span: range, dtype: DType) -> Array:
    """The plain sum of the subbands, at the times in `span`."""
    parts = []
    for samples, start in subbands:
        is_all_there = start <= span.start and span.stop <= start + samples.shape[1]
        if is_all_there:  # as a rule, which saves a copy
            parts.append(samples[:, span.start - start :][:, : len(span)])
        else:
            parts.append(gathered([(samples, start)], span, dtype)[:, 0])
    y = np.add(parts[0], parts[1] if len(parts) > 1 else 0, dtype=dtype)
    for part in parts[2:]:
        y += part
    return y
