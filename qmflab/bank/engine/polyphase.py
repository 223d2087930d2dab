"""Up, filter, down, for several channels at once, as one matrix product.

Going up by p, through the taps b and down by q gives::

    y[n] = sum over m of b[q n - p m] x[m]

Moving on by q inputs and p outputs meets the same taps again. So one banded matrix takes any
*frame* of inputs to the next *block* of outputs, and no sample is computed only to be dropped. With
four taps, p = 1, q = 2 and blocks of two outputs::

                                                     [b3    ]
                                                     [b2    ]
    [y[0]  y[1]]   [x[-3]  x[-2] ... x[1]  x[2]]     [b1  b3]
    [y[2]  y[3]] = [x[1]   x[2]  ... x[5]  x[6]]  @  [b0  b2]
    [   ...    ]   [            ...            ]     [    b1]
                                                     [    b0]

Analysis channels read the same frames, so their matrices stand side by side. Synthesis channels add
into the same blocks, so their frames stand side by side, and their matrices are stacked.

Frames overlap, which BLAS cannot read, so they are copied: as many as one product takes.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from qmflab.numerics.types import Array, DType

MAX_MULTIPLICATIONS = 520_000
"""In one product. Beyond this OpenBLAS wakes its threads, which costs more than it gains."""
MAX_FRAME_BYTES = 400_000
"""Of the frames in one product, so that they are still in the cache when it reads them."""
MIN_FRAMES = 32
"""In one product, however large the matrix, so that loading it is worth while."""

Segment = tuple[Array, int]
"""Rows of samples, and the time of their first column. At other times the signal is 0."""


class Port(NamedTuple):
    """What block k reads or writes of one signal: `width` samples from the time k step + offset."""

    signal: int
    """An index into the inputs, or into the outputs."""
    step: int
    offset: int
    width: int


def banded_matrix(b: Array, up: int, down: int, m: Array, n: Array) -> Array:
    """The matrix that takes the inputs at the times `m` to the outputs at the times `n`."""
    tap = down * n - up * m[:, None]
    exists = (tap >= 0) & (tap < len(b))
    return np.where(exists, b.take(tap, mode="clip"), 0.0)


def times_read(outputs: range, up: int, down: int, taps: int) -> range:
    """The times m that y[n] = sum over m of b[down n - up m] x[m] reads, for n in `outputs`."""
    earliest = (down * outputs.start - taps + 1) // up
    latest = down * (outputs.stop - 1) // up
    return range(earliest, latest + 1)


class Product:
    """Frames of some signals, times a matrix, give blocks of others.

    The matrix has a row for each sample of the `inlets`, and a column for each of the `outlets`.
    """

    def __init__(self, inlets: Sequence[Port], matrix: Array, outlets: Sequence[Port]) -> None:
        self.inlets = inlets
        self.matrix = matrix
        self.outlets = outlets
        self._reads = list(zip(inlets, _places(inlets)))
        self._writes = list(zip(outlets, _places(outlets)))
        in_cache = MAX_FRAME_BYTES // (len(matrix) * matrix.itemsize)
        on_one_thread = MAX_MULTIPLICATIONS // matrix.size
        self._frames_at_once = max(min(in_cache, on_one_thread), MIN_FRAMES)

    def run(self, inputs: Sequence[Segment], spans: Sequence[range]) -> list[Array]:
        """The rows of each outlet's signal, at the times that `spans` has for that signal."""
        blocks = self._blocks_that_cover(spans)
        if len(inputs[0][0]) * len(blocks) > self._frames_at_once:
            return self._in_pieces(inputs, spans, blocks)
        outputs = []
        for (signal, step, _, _), whole_blocks in zip(self.outlets, self._padded(inputs, blocks)):
            span = spans[signal]
            skip = span.start - blocks.start * step
            outputs.append(np.ascontiguousarray(whole_blocks[:, skip : skip + len(span)]))
        return outputs

    def _blocks_that_cover(self, spans: Sequence[range]) -> range:
        firsts = []
        ends = []
        for signal, step, _, _ in self.outlets:
            span = spans[signal]
            firsts.append(span.start // step)
            ends.append((span.stop + step - 1) // step)
        return range(min(firsts), max(ends))

    def _padded(self, inputs: Sequence[Segment], blocks: range) -> list[Array]:
        """The outputs of `blocks`, by one product, from copies of the inputs padded with zeros."""
        dtype = self.matrix.dtype
        row_count = len(inputs[0][0])
        count = len(blocks)
        parts = []
        for signal, step, offset, width in self.inlets:
            samples, start = inputs[signal]
            stretch = np.zeros((row_count, count * step + width), dtype)
            given, room = overlap(samples, stretch, blocks.start * step + offset - start)
            room[...] = given
            parts.append(_windows(stretch, count, step, width))

        frames = np.concatenate(parts, axis=2) if len(parts) > 1 else parts[0].copy()
        product = frames.reshape(-1, len(self.matrix)).dot(self.matrix)
        return [
            product[:, place].reshape(row_count, count * port.step) for port, place in self._writes
        ]

    # The rest gives the same outputs for signals that are too long for one product.

    def _in_pieces(
        self, inputs: Sequence[Segment], spans: Sequence[range], blocks: range
    ) -> list[Array]:
        row_count = len(inputs[0][0])
        own_spans = [spans[port.signal] for port in self.outlets]
        outputs = [
            (np.empty((row_count, len(span)), self.matrix.dtype), span.start) for span in own_spans
        ]
        middle = self._blocks_inside(inputs, outputs, blocks)
        for row in range(row_count if middle else 0):
            self._in_place(inputs, outputs, row, middle)

        for ends in (range(blocks.start, middle.start), range(middle.stop, blocks.stop)):
            for rows, piece in self._pieces(row_count, ends):
                some_rows = [(samples[rows], start) for samples, start in inputs]
                results = self._padded(some_rows, piece)
                for port, (samples, start), result in zip(self.outlets, outputs, results):
                    room, found = overlap(samples[rows], result, piece.start * port.step - start)
                    room[...] = found
        return [samples for samples, _ in outputs]

    def _blocks_inside(
        self, inputs: Sequence[Segment], outputs: Sequence[Segment], blocks: range
    ) -> range:
        """Blocks that reach past the end of no signal, for a whole number of products."""
        first = blocks.start
        last = blocks.stop - 1
        reads = [(port, inputs[port.signal]) for port in self.inlets]
        for port, (samples, start) in [*reads, *zip(self.outlets, outputs)]:
            end = start + samples.shape[1]
            first = max(first, math.ceil((start - port.offset) / port.step))
            last = min(last, (end - port.width - port.offset) // port.step)
        products = (last + 1 - first) // self._frames_at_once
        if products <= 0:
            return blocks[:0]
        return range(first, first + products * self._frames_at_once)

    def _pieces(self, row_count: int, blocks: range) -> Iterator[tuple[slice, range]]:
        """Some rows and some blocks at a time, as many as one product takes."""
        for first in range(0, len(blocks), self._frames_at_once):
            piece = blocks[first : first + self._frames_at_once]
            height = self._frames_at_once // len(piece)
            for row in range(0, row_count, height):
                yield slice(row, row + height), piece

    def _in_place(
        self, inputs: Sequence[Segment], outputs: Sequence[Segment], row: int, blocks: range
    ) -> None:
        """Fill in the `blocks` of one row, straight from the inputs and into the outputs."""
        dtype = self.matrix.dtype
        frames = np.empty((self._frames_at_once, self.matrix.shape[0]), dtype)
        product = np.empty((self._frames_at_once, self.matrix.shape[1]), dtype)

        def by_product(port: Port, segment: Segment) -> Array:
            """What the blocks read or write of a signal, in the shape (products, blocks, width)."""
            rows, start = segment
            first = blocks.start * port.step + port.offset - start
            end = first + (len(blocks) - 1) * port.step + port.width
            samples = np.ascontiguousarray(rows[row : row + 1, first:end], dtype)
            windows = _windows(samples, len(blocks), port.step, port.width)
            return windows.reshape(-1, len(frames), port.width)

        reads = [
            (_whole_rows(frames[:, place]), _whole_rows(by_product(port, inputs[port.signal])))
            for port, place in self._reads
        ]
        targets = [by_product(port, output) for port, output in zip(self.outlets, outputs)]
        writes = [
            (_whole_rows(product[:, place]), _whole_rows(target))
            for (_, place), target in zip(self._writes, targets)
        ]
        for k in range(len(targets[0])):
            for part, source in reads:
                part[...] = source[k]
            if len(targets) == 1:  # its blocks lie in the output as the product has them
                np.matmul(frames, self.matrix, out=targets[0][k])
                continue
            np.matmul(frames, self.matrix, out=product)
            for part, target in writes:
                target[k] = part


def _places(ports: Sequence[Port]) -> list[slice]:
    """Where each port's samples lie in a frame, or in a block."""
    ends = accumulate((port.width for port in ports), initial=0)
    return [slice(first, end) for first, end in pairwise(ends)]


def _windows(rows: Array, count: int, step: int, width: int) -> Array:
    """The view w[row, k, i] = rows[row, k step + i], of rows that are contiguous.

    numpy's ``sliding_window_view`` gives the same, but takes as long as a short signal's product.
    """
    strides = (rows.strides[0], step * rows.itemsize, rows.itemsize)
    return np.ndarray((len(rows), count, width), rows.dtype, rows, 0, strides)


def _whole_rows(samples: Array) -> Array:
    """A view in which each short row is one item, so that numpy copies it without a loop."""
    return samples.view(np.dtype((np.void, samples.shape[-1] * samples.itemsize)))


def overlap(signal: Array, stretch: Array, at: int) -> tuple[Array, Array]:
    """The columns that two arrays share, if `stretch` begins at column `at` of `signal`."""
    if at < 0:
        stretch = stretch[..., -at:]
        at = 0
    shared = signal[..., at : at + stretch.shape[-1]]
    return shared, stretch[..., : shared.shape[-1]]


def gathered(segments: Sequence[Segment], times: range, dtype: DType) -> Array:
    """The segments at these times, in the shape (signals, segments, times). Gaps are 0."""
    first, start = segments[0]
    found = np.empty((len(first), len(segments), len(times)), dtype)
    # Many segments as a rule span the same times, and one call can copy them all.
    if len(segments) > 2 and len({(samples.shape, at) for samples, at in segments}) == 1:
        lo, hi = np.clip([start, start + first.shape[1]], times.start, times.stop) - times.start
        columns = np.s_[:, None, lo + times.start - start : hi + times.start - start]
        found[..., :lo] = found[..., hi:] = 0
        if lo < hi:
            np.concatenate([samples[columns] for samples, _ in segments], 1, found[..., lo:hi])
        return found
    found.fill(0)
    for k, (samples, start) in enumerate(segments):
        given, room = overlap(samples, found[:, k], times.start - start)
        room[...] = given
    return found
