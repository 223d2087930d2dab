"""What the rest of the package may ask of a bank, whatever its kind.

A kind's structure makes the bank's channels, and each of them remembers it. So a bank has the
structure just as long as it has all of those channels, and changing a filter cannot leave a stale
one behind. Any other channels get the structure `Plain`.
``docs/architecture.md`` has the steps to add a kind.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from qmflab.bank.channel import Band, Channel, Side
from qmflab.bank.engine import Engine
from qmflab.bank.engine.levels import Levels
from qmflab.bank.kernel import Kernel, kernel_rows
from qmflab.bank.tables import Runtime, Tables, Use
from qmflab.core import checks
from qmflab.core.design import Design
from qmflab.core.errors import SpecError
from qmflab.numerics.iir import impulse_response
from qmflab.numerics.types import Array, Filter

if TYPE_CHECKING:
    from qmflab.bank.integer.arithmetic import Arithmetic
    from qmflab.bank.measure.band_sum import BandSum
    from qmflab.bank.measure.report import Report


class Structure(ABC):
    """The numbers from which a bank's filters follow, with its delay and its sampling rate.

    A method that is not abstract works from the channels, or says that the kind has no such thing.
    """

    delay: int
    fs: float
    is_fir: bool
    repeats_in_every_band = False
    """Whether the channels are shifted copies of one filter, so that a few show what all do."""
    is_two_sided = False
    """Whether it keeps +f and -f apart, so that its spectra run from -Nyquist to Nyquist."""

    # What it is.

    @property
    @abstractmethod
    def channels(self) -> tuple[Channel, ...]:
        """Lowest band first. A kind makes them once, with `_on_demand`."""

    @abstractmethod
    def filter(self, k: int, side: Side) -> Filter:
        """One filter of channel k, as ``(b, a)``."""

    def impulse_response(self, k: int, side: Side) -> Array:
        """That filter's impulse response, up to where it vanishes, computed afresh.

        The report is made from these. So a kind whose ``(b, a)`` lose digits must replace this.
        """
        return impulse_response(*self.filter(k, side))

    def prototype_filter(self) -> Array | None:
        """The one lowpass from which all the channels are modulated, if there is one."""
        return None

    def describe(self) -> str:
        """Its size, in a few words."""
        return f"rates {checks.show_rates(channel.rate for channel in self.channels)}"

    def retimed(self, delay: int, fs: float) -> "Structure | None":
        """The same with another delay or sampling rate; None if only plain channels can have it."""
        return None

    def split_again(self, levels: Levels) -> "Structure | None":
        """A tree of this two-band bank, if the kind has trees of its own."""
        return None

    # Running and measuring it.

    def engine(self) -> Engine:
        """What runs whole signals and the two streams, and knows the subbands' lengths."""
        return Engine(self.channels, self.delay)

    def kernel(self) -> Kernel:
        """The round trip."""
        return Kernel(kernel_rows(self.channels), self.delay)

    def band_sum(self) -> "BandSum | None":
        """The bands of a crossover, which are measured in frequency and not from their taps."""
        return None

    def spread(self, edge: float) -> float:
        """The transition about a band's edge, which has 1 as Nyquist, over the bank's own."""
        return 1.0

    def deciding_channels(self, side: Side, half_width: float | None) -> Sequence[Channel]:
        """Those that can have the worst stopband. It starts `half_width` of Nyquist past a band.

        Without a `half_width`, they need only include the lowest and the highest.
        """
        return self.channels

    def own_report(self, report: "Report") -> "Report":
        """The report that every bank has, with any metrics that only this kind has."""
        return report

    def zeros_and_poles(self) -> tuple[Array, Array]:
        """Of the lowest analysis filter."""
        b, a = self.channels[0].analysis
        return np.roots(b), np.roots(a)

    def arithmetic(self, design: Design) -> "Arithmetic":
        """Its steps in integers, at the word length in its record."""
        raise SpecError("this kind of bank does not run in integers; analyze runs it in floats")

    # Writing it out.

    @abstractmethod
    def tables(self, design: Design, use: Use) -> Tables:
        """What an export writes, in floating point."""

    def runtime(self, tables: Tables, tap_type: str) -> Runtime:
        """The C that runs those tables, once they are in their C type."""
        raise SpecError(
            "the runtime does not run this kind of bank; export it without runtime=True"
        )

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """Its keys in a saved design, with "version": the oldest format that can hold them."""

    @classmethod
    @abstractmethod
    def from_json(cls, content: dict[str, Any], fs: float) -> "Structure":
        """The structure in a saved design, with every value checked as an argument would be."""

    # For a kind's own `channels`.

    def _on_demand(
        self, rates: Sequence[Fraction], bands: Sequence[Band], shifts: Sequence[Fraction] = ()
    ) -> tuple[Channel, ...]:
        """Channels whose filters are not computed until they are asked for."""
        channels = []
        for k, (rate, band) in enumerate(zip(rates, bands)):
            h, f = (cast(Filter, partial(self._read_only_filter, k, side)) for side in Side)
            channels.append(Channel(rate, band, h, f, shift=shifts[k] if shifts else Fraction(0)))
        return self._as_its_own(channels)

    def _read_only_filter(self, k: int, side: Side) -> Filter:
        b, a = self.filter(k, side)
        b.flags.writeable = a.flags.writeable = False
        return b, a

    def _as_its_own(self, channels: Sequence[Channel]) -> tuple[Channel, ...]:
        """New channels, which from now on remember this structure."""
        for k, channel in enumerate(channels):
            vars(channel)["_origin"] = (self, k)  # a frozen dataclass refuses plain assignment
        return tuple(channels)


def maker_of(channels: Sequence[Channel]) -> Structure | None:
    """The structure that made these channels, if they are all there and in order."""
    if channels[0]._origin is None:
        return None
    structure, _ = channels[0]._origin
    origins = [(structure, k) for k in range(len(structure.channels))]
    return structure if [channel._origin for channel in channels] == origins else None
