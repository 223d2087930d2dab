"""The structure of plain channels, and their saved form."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import Any

from qmflab.bank.channel import (
    Band,
    Channel,
    Side,
    are_fir,
    are_tiled,
    check_size,
    filter_of,
    make_channels,
    tiled,
)
from qmflab.bank.integer.arithmetic import NO_INTEGER_TREE, ONLY_ALLPASS_PAIRS, Arithmetic
from qmflab.bank.plain.integer import FirArithmetic
from qmflab.bank.plain.tables import channel_tables, fir_runtime
from qmflab.bank.provenance import format_to_run, is_from_quantize
from qmflab.bank.structure import Structure
from qmflab.bank.tables import Runtime, Tables, Use
from qmflab.core import checks
from qmflab.core.design import Design
from qmflab.core.errors import SpecError
from qmflab.numerics.types import Filter

_SPARE_DELAY = 200
"""The samples by which a file's delay may exceed its longest channel."""


class Plain(Structure):
    """Any channels, each with its own filters."""

    def __init__(self, channels: Sequence[Channel], delay: int, fs: float) -> None:
        check_size(channels, delay)
        self._channels = _with_checked_bands(channels, fs)
        self.delay = delay
        self.fs = fs
        self.is_fir = are_fir(channels)

    @property
    def channels(self) -> tuple[Channel, ...]:
        """Those that were given, with their bands at this `fs`."""
        return self._channels

    def filter(self, k: int, side: Side) -> Filter:
        """The channel's own."""
        return filter_of(self._channels[k], side)

    def arithmetic(self, design: Design) -> Arithmetic:
        """Each channel's own integer taps."""
        if not self.is_fir:
            raise SpecError(ONLY_ALLPASS_PAIRS)
        words = format_to_run(design)
        if not is_from_quantize(design):
            raise SpecError(NO_INTEGER_TREE)
        return FirArithmetic(self.channels, words)

    def tables(self, design: Design, use: Use) -> Tables:
        """A row for each filter."""
        return channel_tables(self)

    def runtime(self, tables: Tables, tap_type: str) -> Runtime:
        """FIR filters at any rates."""
        return fir_runtime(self.channels, tables)

    def to_json(self) -> dict[str, Any]:
        """Each channel's filters, and its band unless the rates give that."""
        entries = [_stored(channel) for channel in self.channels]
        if are_tiled(self.channels, self.fs):
            return {"version": 1, "channels": entries}
        for entry, channel in zip(entries, self.channels):
            entry["band"] = [float(edge) for edge in channel.band]
        return {"version": 3, "channels": entries}

    @classmethod
    def from_json(cls, content: dict[str, Any], fs: float) -> Structure:
        """The reverse of `to_json`."""
        entries = checks.items("channels", content["channels"])
        analysis = [(entry["analysis"]["b"], entry["analysis"]["a"]) for entry in entries]
        synthesis = [(entry["synthesis"]["b"], entry["synthesis"]["a"]) for entry in entries]
        inverted = [checks.instance("inverted", entry["inverted"], bool) for entry in entries]
        rates = [entry["rate"] for entry in entries]
        if content.get("version", 1) >= 3 and any("band" in entry for entry in entries):
            rates = [Fraction(1) if rate == "1" else checks.rate(rate) for rate in rates]
            channels = make_channels(rates, analysis, synthesis, inverted)
            bands = [_checked_band(entry["band"], fs) for entry in entries]
            channels = tuple(replace(channel, band=band) for channel, band in zip(channels, bands))
        else:
            channels = make_channels(checks.rates(rates), analysis, synthesis, inverted, fs)

        impulse_responses = [channel.impulse_responses for channel in channels]
        for h in chain.from_iterable(impulse_responses):
            checks.number("a filter's largest tap", abs(h).max(), 1e-30, 1e30)  # safe to square
        longest = max(len(h) + len(f) for h, f in impulse_responses)
        delay = checks.integer("delay", content["delay"], 0, longest + _SPARE_DELAY)
        return Plain(channels, delay, fs)


def _stored(channel: Channel) -> dict[str, Any]:
    """A channel in the types that JSON has."""
    return {
        "rate": str(channel.rate),
        "inverted": channel.inverted,
        "analysis": {"b": channel.analysis[0].tolist(), "a": channel.analysis[1].tolist()},
        "synthesis": {"b": channel.synthesis[0].tolist(), "a": channel.synthesis[1].tolist()},
    }


def _with_checked_bands(channels: Sequence[Channel], fs: float) -> tuple[Channel, ...]:
    """The channels with their bands, which follow `fs` if they tile the spectrum at another."""
    bands = [_checked_band(channel.band, math.inf) for channel in channels]
    _, top = bands[-1]
    if not math.isclose(2 * top, fs) and are_tiled(channels, 2 * top):
        return tiled(channels, fs)  # as after replace(bank, fs=...)
    for band in bands:
        _checked_band(band, fs)
    return tuple(channels)


def _checked_band(band: Any, fs: float) -> Band:
    """Two rising frequencies from 0 to Nyquist."""
    lo, hi = (checks.number("a band's edge", edge, 0) for edge in checks.items("band", band, 2))
    if lo >= hi:
        raise SpecError(f"band=({lo:g}, {hi:g}) must have its lower edge first")
    if hi > fs / 2 * (1 + 1e-12):
        raise SpecError(f"band=({lo:g}, {hi:g}) reaches past Nyquist, fs / 2 = {fs / 2:g}")
    return lo, hi
