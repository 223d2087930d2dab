"""What the kinds of bank have in common when they run in integers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from qmflab.bank.integer.words import headroom_bits
from qmflab.core.errors import SpecError
from qmflab.numerics.types import Array

MAX_TAP = 256
"""No bank at our scale comes near this, and below it no shift can overflow a sum."""
NO_INTEGER_TREE = (
    "this tree has no integer form; run its quantised two-band bank level by level, as "
    "docs/device.md describes"
)
RECOGNISED_PAIR = (
    "If from_filters or from_lowpass found such a pair, take it as they returned it, before "
    "quantize or tree, and make it again as "
    'FilterBank.from_allpass(*pair.design.details["branches"])'
)
ONLY_ALLPASS_PAIRS = (
    "of recursive banks, only pairs of first-order allpass sections run in integers, from "
    f"design_allpass_qmf or FilterBank.from_allpass. {RECOGNISED_PAIR}"
)


class Arithmetic(ABC):
    """A bank's steps on rows of int64, from rest, to the bit as the C runtime takes them."""

    sample_bits: int
    peak_gain: float
    """The most that a subband can reach, over full scale: the largest sum of an |h|."""
    accumulator_bits: int
    """The widest sum, sign included."""
    shifts: dict[str, int]
    """How far each step shifts. The header hands these to the C."""

    @property
    def headroom_bits(self) -> int:
        """The bits that a subband needs beyond a sample's."""
        return headroom_bits(self.peak_gain, self.sample_bits)

    @abstractmethod
    def analyze(self, x: Array) -> list[Array]:
        """The subband samples that the rows of `x` complete."""

    @abstractmethod
    def synthesize(self, subbands: Sequence[Array], length: int) -> Array:
        """`length` outputs, from the subbands of that many inputs."""


def subband_length(rate: Fraction, length: int) -> int:
    """The samples that a stream's channel has given after `length` inputs."""
    return math.ceil(length * rate)


def check_taps(filters: Sequence[Array]) -> None:
    """Refuse filters with a tap past `MAX_TAP`."""
    peak = max(np.abs(h).max() for h in filters)
    if peak > MAX_TAP:
        raise SpecError(f"this bank has a tap of {peak:.3g}; in integers the limit is {MAX_TAP}")
