"""A bank's channels, arranged as the matrix products of `polyphase`.

Most banks need one product on each side. A bank that mixes scales, as an octave tree does, has one
for each decimation factor q, since one matrix for its short and its long filters would be nearly
all zeros. Its synthesis side needs them only if its period is long.

A recursive filter is first written as N(z) / D(z^q). Its numerator N goes into the matrix. Its
denominator D runs on the subband, at the low rate: after the analysis, and before the synthesis.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from qmflab.bank.channel import Channel, Side, filter_of, period, rates_of
from qmflab.bank.engine.polyphase import Port, Product, Segment, banded_matrix
from qmflab.bank.engine.states import Merger, Splitter
from qmflab.numerics import fir
from qmflab.numerics.iir import at_low_rate
from qmflab.numerics.types import Array, DType, Filter

BLOCK_BYTES = 128
"""The shortest block fills two of the widest vector registers."""
SHORT_PERIOD = 64
"""Up to this many samples, a block of one period is short enough for every synthesis channel."""
STRETCH = 1 << 18
"""The samples that a second product adds to the output at a time, which bounds its memory."""


class Branch(NamedTuple):
    """One side of one channel, whose rate is p/q."""

    channel: int
    p: int
    q: int
    inverted: bool
    """Whether the bank's input and output are multiplied by (-1)^n for this channel."""
    numerator: Array
    denominator: Array
    """At the subband rate."""
    taps: int
    """The length of the numerator as the channel has it."""


class Engine:
    """Runs the two sides of a bank on rows of samples. It keeps no state between calls.

    A kind with a faster way to run FIR filters replaces `split` and `merge`, and so gets whole
    signals, streams and borders. Any other replaces `analyze`, `synthesize`, `subband_lengths`,
    `splitter` and `merger`.
    """

    has_tails = True
    """The signal is 0 beyond its ends, so each subband includes its filter's tail."""

    def __init__(self, channels: Sequence[Channel], delay: int) -> None:
        self.channels = channels
        self.delay = delay
        self._splitters: dict[DType, list[Product]] = {}
        self._mergers: dict[DType, list[Product]] = {}

    @property
    def period(self) -> int:
        """The input samples after which a signal that repeats has subbands that repeat."""
        return period(rates_of(self.channels))

    def subband_type(self, signal_type: DType) -> DType:
        """The subbands' type for a signal of this type; `SpecError` if the bank cannot take it."""
        return signal_type

    def signal_type(self, subband_type: DType) -> DType:
        """The output's type for subbands of this type."""
        return subband_type

    @cached_property
    def analysis(self) -> list[Branch]:
        """The analysis side of each channel."""
        return self.branches(Side.ANALYSIS)

    @cached_property
    def synthesis(self) -> list[Branch]:
        """The synthesis side of each channel."""
        return self.branches(Side.SYNTHESIS)

    def branches(self, side: Side) -> list[Branch]:
        """One side of each channel, with its denominator at the subband rate."""
        branches = []
        for k, channel in enumerate(self.channels):
            p, q = channel.rate.as_integer_ratio()
            b, _ = filter_of(channel, side)
            branches.append(
                Branch(k, p, q, channel.inverted, *_low_rate_form(channel, side), len(b))
            )
        return branches

    def splitter(self) -> Any:
        """The state of a new analysis stream, with the two methods of `states.Splitter`."""
        return Splitter(self)

    def merger(self) -> Any:
        """The state of a new synthesis stream, with those of `states.Merger`."""
        return Merger(self)

    def analyze(self, x: Array, dtype: DType) -> list[Array]:
        """The subbands of whole rows."""
        subbands = self.split((x, 0), list(map(range, self.subband_lengths(x.shape[1]))), dtype)
        for branch in self._with_poles[Side.ANALYSIS]:
            band = subbands[branch.channel]
            if band.size:
                band[...] = scipy.signal.lfilter([1.0], branch.denominator, band)
        return subbands

    def synthesize(self, subbands: Sequence[Array], length: int, dtype: DType) -> Array:
        """Whole rows of `length` outputs, without the delay."""
        inputs = [(band, 0) for band in subbands]
        for k, p, q, _, _, denominator, _ in self._with_poles[Side.SYNTHESIS]:
            needed = math.ceil((length + self.delay) * p / q)
            inputs[k] = _ringing_on(subbands[k], denominator, needed, dtype), 0
        span = range(self.delay, self.delay + length)  # starting late aligns y with x
        return self.merge(inputs, span, dtype)

    def split(self, x: Segment, spans: Sequence[range], dtype: DType) -> list[Array]:
        """Each subband at the times in its span, from `x` through the analysis numerators."""
        products = self._splitting(dtype)
        if len(products) == 1:  # which has all the channels, in order
            return products[0].run([x], spans)
        subbands: list[Any] = [None] * len(spans)
        for product in products:
            for outlet, subband in zip(product.outlets, product.run([x], spans)):
                subbands[outlet.signal] = subband
        return subbands

    def merge(self, subbands: Sequence[Segment], span: range, dtype: DType) -> Array:
        """The sum of the subbands through the synthesis numerators, at the times in `span`."""
        first, *others = self._merging(dtype)
        (y,) = first.run(subbands, [span])
        for product in others:
            for start in range(0, len(span), STRETCH):
                stretch = slice(start, start + STRETCH)
                (part,) = product.run(subbands, [span[stretch]])
                y[:, stretch] += part
        return y

    def subband_lengths(self, length: int) -> list[int]:
        """How many samples of each subband it takes to rebuild `length` inputs to the last one."""
        if not length:
            return [0] * len(self.channels)
        return [(length * p + tail + q - 1) // q for p, q, tail in self._tails]

    @cached_property
    def _tails(self) -> list[tuple[int, int, int]]:
        """Each channel's p and q, and the samples that its filter adds before "down q"."""
        tails = []
        for _, p, q, _, numerator, denominator, _ in self.analysis:
            is_recursive = len(denominator) > 1  # then only this much reaches the output
            tails.append((p, q, self.delay * p if is_recursive else max(len(numerator) - p, 0)))
        return tails

    @cached_property
    def _with_poles(self) -> list[list[Branch]]:
        """The recursive branches of each side."""
        sides = (self.analysis, self.synthesis)
        return [[branch for branch in side if len(branch.denominator) > 1] for side in sides]

    def _splitting(self, dtype: DType) -> list[Product]:
        products = self._splitters.get(dtype)
        if products is None:
            groups = _by_factor(self.analysis)
            products = self._splitters[dtype] = [_splitter(group, dtype) for group in groups]
        return products

    def _merging(self, dtype: DType) -> list[Product]:
        products = self._mergers.get(dtype)
        if products is None:
            has_short_period = _period(self.synthesis) <= SHORT_PERIOD
            groups = [self.synthesis] if has_short_period else _by_factor(self.synthesis)
            products = self._mergers[dtype] = [_merger(group, dtype) for group in groups]
        return products


def _low_rate_form(channel: Channel, side: Side) -> Filter:
    """N(z) and D(z) of N(z) / D(z^q); or the impulse response, if the roots are too inexact."""
    b, a = filter_of(channel, side)
    q = channel.rate.denominator
    numerator, denominator = at_low_rate(b, a, q)
    if len(a) == 1 or numerator is b:
        return numerator, denominator
    h = channel.impulse_responses[side]
    components = fir.polyphase(fir.padded(numerator, len(h)), q)
    with np.errstate(all="ignore"):
        found = scipy.signal.lfilter([1.0], denominator, components, axis=0).ravel()[: len(h)]
        is_accurate = np.abs(found - h).max() <= 1e-6 * np.abs(h).max()
    return (numerator, denominator) if is_accurate else (h, np.array([1.0, 0.0]))  # still recursive


def _ringing_on(band: Array, denominator: Array, length: int, dtype: DType) -> Array:
    """A subband through a denominator, for at least `length` samples."""
    missing = length - band.shape[1]
    if missing > 0:
        band = np.pad(band, ((0, 0), (0, missing)))
    if not band.size:
        return band
    return scipy.signal.lfilter([1.0], denominator, band).astype(dtype, copy=False)


def _by_factor(branches: Sequence[Branch]) -> list[list[Branch]]:
    groups: dict[int, list[Branch]] = {}
    for branch in branches:
        groups.setdefault(branch.q, []).append(branch)
    return list(groups.values())


def _period(group: Sequence[Branch]) -> int:
    """The input samples after which all of these channels meet the same taps again."""
    return math.lcm(*(branch.q for branch in group))


def _block_size(group: Sequence[Branch], dtype: DType) -> int:
    """About how many outputs a block should have.

    A longer block has more zeros in its matrix, and a shorter one copies each input into more
    frames. The two costs balance at a size that grows as the root of the filters' length.
    """
    multiplications = sum(np.count_nonzero(branch.numerator) / branch.q for branch in group)
    multiple = min(round(math.sqrt(multiplications / 20)), 4)
    return max(multiple, 1) * BLOCK_BYTES // dtype.itemsize


def _hop(group: Sequence[Branch], outputs_per_input: float, dtype: DType) -> int:
    """The input samples from one block to the next: whole periods, enough to fill a block."""
    step = _period(group)
    inputs = _block_size(group, dtype) / outputs_per_input
    hop = step * math.ceil(inputs / step)
    if hop % 2 and any(branch.inverted for branch in group):
        hop += step  # so that (-1)^n starts every block with the same sign
    return hop


def _splitter(group: Sequence[Branch], dtype: DType) -> Product:
    """The analysis side: one frame of the input gives a block of each subband."""
    hop = _hop(group, sum(branch.p for branch in group) / group[0].q, dtype)
    history = max(len(branch.numerator) // branch.p for branch in group)
    input_times = np.arange(-history, hop)

    matrices = []
    outlets = []
    for channel, p, q, inverted, numerator, *_ in group:
        step = hop * p // q
        matrix = banded_matrix(numerator, p, q, input_times, np.arange(step))
        if inverted:
            matrix[input_times % 2 == 1] *= -1
        matrices.append(matrix)
        outlets.append(Port(channel, step, 0, step))
    matrix, first_time = _without_idle_rows(np.hstack(matrices), input_times)
    inlet = Port(0, hop, first_time, len(matrix))
    return Product([inlet], matrix.astype(dtype), outlets)


def _merger(group: Sequence[Branch], dtype: DType) -> Product:
    """The synthesis side: a frame of each subband gives one block of the output."""
    hop = _hop(group, 1, dtype)

    matrices = []
    inlets = []
    for channel, p, q, inverted, numerator, *_ in group:
        step = hop * p // q
        history = len(numerator) // q
        subband_times = np.arange(-history, step)
        matrix = banded_matrix(numerator, q, p, subband_times, np.arange(hop))
        if inverted:
            matrix[:, 1::2] *= -1
        matrix, first_time = _without_idle_rows(matrix, subband_times)
        matrices.append(matrix)
        inlets.append(Port(channel, step, first_time, len(matrix)))
    return Product(inlets, np.vstack(matrices).astype(dtype), [Port(0, hop, 0, hop)])


def _without_idle_rows(matrix: Array, times: Array) -> tuple[Array, int]:
    """The rows from the first that is not 0 to the last, and the first's time.

    So a filter's leading zeros cost nothing.
    """
    used = np.flatnonzero(matrix.any(axis=1))
    first = used[0]
    last = used[-1]
    return matrix[first : last + 1], int(times[first])
