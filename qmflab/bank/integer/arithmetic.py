"""What the three kinds of bank have in common when they run in integers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from qmflab.bank.integer.words import headroom_bits
from qmflab.numerics.types import Array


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
