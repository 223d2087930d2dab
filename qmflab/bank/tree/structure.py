"""A tree of a two-band bank as a kind, and its folded channels."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import scipy

from qmflab.bank.channel import (
    HALVES,
    MAX_KERNEL,
    Channel,
    Side,
    make_channels,
    rates_of,
    with_taps,
    without_inversion,
)
from qmflab.bank.engine import Engine
from qmflab.bank.engine.levels import Levels
from qmflab.bank.kernel import Kernel
from qmflab.bank.plain.structure import Plain
from qmflab.bank.structure import Structure
from qmflab.bank.tree.engine import LevelEngine
from qmflab.bank.tree.octaves import OctaveKernel
from qmflab.core.errors import SpecError
from qmflab.numerics.fir import delayed, padded, stretch
from qmflab.numerics.iir import at_low_rate
from qmflab.numerics.types import Filter

HIGH_ORDER = (
    "the folded filters' order is too high for floating point; run the two-band bank level by level"
)


class Tree(Plain):
    """Folded channels that also know the `stage`, an FIR two-band bank, and the `levels`."""

    def __init__(
        self, channels: Sequence[Channel], delay: int, fs: float, stage: Structure, levels: Levels
    ) -> None:
        super().__init__(channels, delay, fs)
        h, f = ([without_inversion(channel, side) for channel in stage.channels] for side in Side)
        self.stage = Plain(make_channels(HALVES, h, f), stage.delay, fs=2.0)
        self.levels = levels
        self._channels = self._as_its_own([replace(channel) for channel in self.channels])

    def retimed(self, delay: int, fs: float) -> Structure:
        """The filters depend on neither."""
        return Tree(self.channels, delay, fs, self.stage, self.levels)

    def engine(self) -> Engine:
        """Level by level."""
        return LevelEngine(self.channels, self.delay, self.stage.engine(), self.levels)

    def kernel(self) -> Kernel:
        """The rows of ten octaves would fill half a gigabyte, so those are not made."""
        if self.levels.kind == "octave":
            return OctaveKernel(self.channels, self.delay, self.stage, self.levels.depth)
        return super().kernel()

    def to_json(self) -> dict[str, Any]:
        """The folded channels, which every release reads, and beside them what they came from."""
        stage = {"delay": self.stage.delay, "channels": self.stage.to_json()["channels"]}
        shape = {"levels": self.levels.depth, "kind": self.levels.kind}
        return super().to_json() | {"tree": shape | stage}

    @classmethod
    def from_json(cls, content: dict[str, Any], fs: float) -> Structure:
        """The channels have the last word: if they were edited, they are no longer that tree."""
        folded = Plain.from_json(content, fs)
        entry = content["tree"]
        stage = Plain.from_json(entry, fs)
        if rates_of(stage.channels) != HALVES or not stage.is_fir:
            raise SpecError("a tree's own channels must be two FIR channels of rate 1/2")
        levels = Levels.checked(entry["levels"], entry["kind"], most_levels(stage))
        if not _are_same(tree_of(stage, levels), folded):
            return folded
        return Tree(folded.channels, folded.delay, fs, stage, levels)


def most_levels(stage: Structure) -> int:
    """The most levels at which a tree's period times its filters' length fits `MAX_KERNEL`.

    Each level doubles both, and so multiplies the product by 4. The length has a margin of a half.
    """
    filter_pairs = [channel.impulse_responses for channel in stage.channels]
    length = max(len(h) + len(f) for h, f in filter_pairs)
    room = MAX_KERNEL / (1.5 * length)
    return int(math.log2(room) / 2)


def tree_of(stage: Structure, levels: Levels) -> Structure:
    """The tree of any two channels of rate 1/2. If they are recursive, it is plain channels."""
    analysis = []
    synthesis = []
    for path in levels.paths():
        branches = [stage.channels[branch] for branch in path]
        analysis.append(_folded_filter(branches, Side.ANALYSIS))
        b, a = _folded_filter(branches, Side.SYNTHESIS)
        missing_delay = levels.delay(stage.delay, path) << len(path)  # in input samples
        synthesis.append((delayed(b, missing_delay), a))
    try:
        channels = make_channels(levels.rates(), analysis, synthesis, fs=stage.fs)
    except SpecError as error:
        if stage.is_fir:
            raise
        raise SpecError(f"at levels={levels.depth}, {error}: {HIGH_ORDER}") from None

    delay = levels.delay(stage.delay)
    if not stage.is_fir:
        return Plain(channels, delay, stage.fs)
    return Tree(channels, delay, stage.fs, stage, levels)


def undecimated(stage: Structure, levels: Levels) -> Structure:
    """An FIR tree's folded channels without their decimators: the stationary wavelet transform.

    Each band keeps q times the samples, so its synthesis filter has 1/q of the gain. Each analysis
    filter ends in zeros that put its middle tap where PyWavelets' ``swt`` has it.
    """
    tree = tree_of(stage, levels)
    advance = (stage.delay + 1) // 2  # of one level
    channels = []
    for channel in tree.channels:
        q = channel.rate.denominator
        h, f = channel.impulse_responses
        taps = with_taps(channel, padded(h, 2 * advance * (q - 1)), f / q)
        channels.append(replace(taps, rate=Fraction(1)))
    return Plain(channels, tree.delay, tree.fs)


def _folded_filter(stages: Sequence[Channel], side: Side) -> Filter:
    """H_1(z) H_2(z^2) H_3(z^4) ..., with a denominator that can run at the leaf's rate 1/q.

    For that, each stage's denominator is first rewritten as a polynomial in z^q.
    """
    q = 2 ** len(stages)
    numerator = np.ones(1)
    denominator = np.ones(1)  # in powers of z^q
    for depth, stage in enumerate(stages):
        b, a = without_inversion(stage, side)
        spread = 2**depth
        b, a = at_low_rate(b, a, q // spread)
        numerator = scipy.signal.upfirdn(numerator, b, up=spread)  # times B(z^spread)
        denominator = np.convolve(denominator, a)
    return numerator, stretch(denominator, q)


def _are_same(ours: Structure, theirs: Structure) -> bool:
    """Whether two banks have the same filters, but for another processor's rounding."""
    if rates_of(ours.channels) != rates_of(theirs.channels):
        return False
    if not theirs.is_fir or any(channel.inverted for channel in theirs.channels):
        return False
    for one, other in zip(ours.channels, theirs.channels):
        for h, g in zip(one.impulse_responses, other.impulse_responses):
            if len(h) != len(g) or np.abs(h - g).max() > 1e-14 * np.abs(h).max():
                return False
    return True
