"""One bank as the panels of `plot` see it: its pen, and how much of it is shown.

Frequencies w have 1 as Nyquist, until `View.curve` scales them to the axis.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from qmflab.bank.channel import Band, Side, band_of
from qmflab.bank.filter_bank import FilterBank, structure_of
from qmflab.bank.kernel import Kernel
from qmflab.bank.measure import responses
from qmflab.bank.measure.band_sum import BandSum
from qmflab.bank.measure.bands import worst_leak
from qmflab.bank.measure.gains import WithGains
from qmflab.bank.measure.report import Report, is_allpass
from qmflab.numerics.fir import db, stretch
from qmflab.numerics.types import Array
from qmflab.workbook import style
from qmflab.workbook.marks import Mark

FEW_CHANNELS = 8  # more are drawn faintly, but for one
_MOST_BANDS = 64  # of a modulated bank with more, only the lowest few are shown
LOWEST_FEW = 16
_BELOW_LOWEST_EDGE = 15  # the factor by which a logarithmic axis starts lower
_REPEATS = 2  # the bands over which a round trip is shown that repeats in each of many


def channel_name(k: int, side: Side) -> str:
    """H0, H1, ... for analysis, and F0, F1, ... for synthesis."""
    return f"H{k}" if side is Side.ANALYSIS else f"F{k}"


def repeats(bank: FilterBank) -> bool:
    """Whether every band looks the same, so that a few can stand for all."""
    return structure_of(bank).repeats_in_every_band


@dataclass
class View:
    """One bank as it appears on shared axes: its pen, its frequency scale and its round trip."""

    bank: FilterBank
    index: int
    """Its place among the banks of the plot."""
    label: str
    is_alone: bool
    axis_fs: float
    """2 if the frequency axis has 1 as Nyquist; otherwise the axis is in Hz."""
    shows_repeats_only: bool
    """Whether the round trip is shown over a few bands, since it is the same in all."""
    with_gains: WithGains | None = None
    """The round trip to show instead of the bank's own."""
    pens: list[dict[str, Any]] = field(default_factory=list)
    """For the panel that is being drawn: one for each channel if it is alone, and else one."""

    @property
    def nyquist(self) -> float:
        """Where this bank's Nyquist frequency lies on the axis."""
        return 1 if self.axis_fs == 2 else self.bank.fs / 2

    @cached_property
    def report(self) -> Report:
        """Of the round trip that is shown."""
        plain = self.bank.report()
        return self.with_gains.report(plain) if self.with_gains else plain

    @property
    def is_allpass(self) -> bool:
        """Whether the round trip keeps every tone's level, but not its phase."""
        return is_allpass(self.bank.report())

    @property
    def is_two_sided(self) -> bool:
        """Whether the bank tells negative frequencies from positive ones."""
        return structure_of(self.bank).is_two_sided

    @cached_property
    def band_sum(self) -> BandSum | None:
        """The bands of a crossover."""
        return structure_of(self.bank).band_sum()

    @property
    def log_bottom(self) -> float | None:
        """Where the axis starts, if this bank wants a logarithmic one."""
        if self.band_sum is None:
            return None
        return self.nyquist * self.band_sum.edges[0] / _BELOW_LOWEST_EDGE

    @property
    def shown(self) -> list[int]:
        """The numbers of the channels that are shown, by rising frequency."""
        count = len(self.bank.channels)
        shown = LOWEST_FEW if repeats(self.bank) and count > _MOST_BANDS else count
        first = -(shown // 2) if self.is_two_sided else 0
        return [k % count for k in range(first, first + shown)]

    @property
    def standing_out(self) -> int:
        """The channel that is drawn in full colour, if the others are faint."""
        return len(self.shown) // 4

    @property
    def extent(self) -> Band:
        """The lowest and the highest frequency w at which the channels are shown."""
        if len(self.shown) == len(self.bank.channels):
            return -1 if self.is_two_sided else 0, 1
        lowest, highest = (band_of(self.bank.channels[self.shown[end]]) for end in (0, -1))
        return lowest[0], highest[1]

    @property
    def round_trip_top(self) -> float:
        """The highest frequency w at which the round trip is shown."""
        if self.with_gains:
            return 1
        lo, hi = band_of(self.bank.channels[self.shown[len(self.shown) // 2]])
        return _REPEATS * (hi - lo) if self.shows_repeats_only else self.extent[1]

    @cached_property
    def _kernel(self) -> Kernel:
        """One whose spectra are the round trip's, as far as it shows."""
        kernel = structure_of(self.bank).kernel()
        if kernel.spacing == 1:
            return kernel
        # The round trip repeats in every band, so it is that of a bank with fewer.
        spacing = round(self.round_trip_top * kernel.spacing)
        rows = np.array([stretch(row, spacing) for row in kernel.rows])
        return Kernel(rows, kernel.centre * spacing)

    @cached_property
    def transfer(self) -> tuple[Array, Array]:
        """Frequencies, and the round trip's alias-free response with its delay taken out.

        Under gains, that is over the response which they ask for.
        """
        if self.with_gains:
            return self.with_gains.w, self.with_gains.relative
        w, response = self._kernel.transfer()
        return w * self.round_trip_top, response

    def deviation(self) -> tuple[Array, Array]:
        """Frequencies, and the distance of that response from the one that is asked for."""
        w, response = self.transfer
        return w, self.with_gains.distance if self.with_gains else np.abs(response - 1)

    def aliasing(self) -> tuple[Array, Array]:
        """Frequencies, and the gain of the strongest alias at each."""
        if self.with_gains:
            return self.with_gains.aliasing
        size = 32 * max(len(self._kernel.t), 32) if self.round_trip_top < 1 else None
        w, gain = self._kernel.aliasing(size)
        return w * self.round_trip_top, gain

    def pen(self, channel: int = 0) -> dict[str, Any]:
        """A bank alone has a colour for each channel. Among others it has one pen for all."""
        return self.pens[channel % len(self.pens)]

    def name(self, curve: str = "") -> str:
        """What to call one of its curves, in a legend or under the mouse pointer."""
        return curve if self.is_alone else f"{self.label} {curve}".strip()

    def curve(self, axes: Axes, w: Array, values: Array) -> None:
        """Draw values against frequency."""
        axes.plot(w * self.nyquist, values, label=style.text(self.name()), **self.pen())

    def worst_leak(self, side: Side) -> tuple[float, float]:
        """The frequency w at which the attenuation is measured, and the gain there."""
        half_width = self.bank.transition / self.bank.fs
        if self.band_sum and side is Side.ANALYSIS:
            return self.band_sum.worst_leak(half_width)
        channels = structure_of(self.bank).deciding_channels(side, half_width)
        return worst_leak(channels, side, half_width)

    def gains(self, axes: Axes, side: Side) -> float:
        """Draw the channels' gains in dB, and return the highest."""
        curves: Iterator[tuple[Array, Array]]
        if self.band_sum and side is Side.ANALYSIS:
            curves = zip(repeat(self.band_sum.w), self.band_sum.gain_curves())
        else:
            channels = (self.bank.channels[k] for k in self.shown)
            curves = (responses.gain_curve(c, side, two_sided=self.is_two_sided) for c in channels)
        return max(self._gain(axes, k, side, *curve) for k, curve in zip(self.shown, curves))

    def _gain(self, axes: Axes, k: int, side: Side, w: Array, gain: Array) -> float:
        """Draw channel k's. Of many channels, one stands out."""
        bottom, top = self.extent
        is_shown = (w >= bottom) & (w <= top)
        pen = self.pen()
        if len(self.shown) <= FEW_CHANNELS:
            pen = self.pen(k)
        elif k == self.standing_out:
            pen = pen | {"linestyle": "-", "linewidth": 0.85 * pen["linewidth"], "zorder": 2.5}
        else:
            faint = style.tint(axes, pen["color"], 0.3)
            pen = {"color": faint, "linestyle": "-", "linewidth": 0.55 * pen["linewidth"]}
        name = style.text(self.name(channel_name(k, side)))
        axes.plot(w[is_shown] * self.nyquist, db(gain[is_shown]), label=name, **pen)
        return db(gain.max())

    def limit(self, axes: Axes, name: str, signs: tuple[int, ...] = (1,)) -> None:
        """If the designer was given this limit, draw a line there for each of the signs."""
        value = self.bank.design.arguments.get(name)
        if value and not self.with_gains:
            for sign in signs:
                is_named = self.is_alone and sign == signs[-1]
                unit = " dB" if name.endswith("_db") else ""
                words = f"limit {value:.{4 if abs(value) >= 100 else 3}g}{unit}"
                style.level(axes, sign * value, words if is_named else "")

    def mark(self, w: float, value: float, words: str) -> Mark:
        """A mark for a metric, at the frequency where it is measured."""
        colour = None if self.is_alone else self.pen()["color"]
        return Mark(w * self.nyquist, value, words, colour)

    def mark_peak(self, w: Array, values: Array, words: str) -> Mark:
        """A mark at the value that lies furthest from 0. Of equal ripples it takes a late one.

        A limit's words are at the left end.
        """
        size = np.abs(values)
        is_late = np.arange(len(size)) > 0.4 * len(size)
        at = np.argmax(size * np.where(is_late, 1.005, 1))
        return self.mark(w[at], values[at], words)
