"""How well channels keep to their bands: stopbands, passband levels and transitions.

A `band` and its frequencies w have 1 as Nyquist. A transition band is centred on a band's edge, and
reaches `half_width` to either side of it.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from qmflab.bank.channel import Band, Channel, Side, band_of, bands_at, rates_of
from qmflab.bank.measure import responses
from qmflab.numerics.fir import db
from qmflab.numerics.running import show_progress
from qmflab.numerics.types import Array

_MAX_SIDELOBE = 0.3
"""A ripple above this part of a channel's peak gain is not taken for a sidelobe."""

Curve = tuple[Array, Array]
"""Frequencies, and a gain at each."""


def selectivity(channel: Channel, side: Side, band: Band, half_width: float) -> list[float]:
    """The stopband's peak and its rms, both over the passband level; and the highest gain."""
    show_progress()
    w, gain = responses.gain_curve(channel, side)
    _, stopband = _stopband(channel, side, band, half_width, (w, gain))
    if stopband.size == 0:
        return [0, 0, gain.max()]

    level = _passband_level(w, gain, band, half_width)
    return [stopband.max() / level, _rms(stopband) / level, gain.max()]


def _stopband(channel: Channel, side: Side, band: Band, half_width: float, curve: Curve) -> Curve:
    """The part of a channel's gain curve that lies in its stopband."""
    w, gain = curve
    lo, hi = band
    inside = (w < lo - half_width) | (w > hi + half_width)
    # The gain is steep at a stopband's edge, so the nearest point of the grid would understate it.
    edges = stopband_edges(band, half_width)
    at_edges = responses.gain_at(channel, edges, side)
    return np.concatenate([w[inside], edges]), np.concatenate([gain[inside], at_edges])


def stopband_edges(band: Band, half_width: float) -> Array:
    """Where a band's stopbands begin, below it and above it, if there is room for them."""
    lo, hi = band
    return np.array([edge for edge in (lo - half_width, hi + half_width) if 0 <= edge <= 1])


def worst_leak(channels: Sequence[Channel], side: Side, half_width: float) -> tuple[float, float]:
    """The frequency w at which the attenuation is measured, and the gain there."""
    leaks = []
    for channel in channels:
        band = band_of(channel)
        curve = responses.gain_curve(channel, side)
        w, gain = _stopband(channel, side, band, half_width, curve)
        if gain.size:
            at = np.argmax(gain)
            level = _passband_level(*curve, band, half_width)
            leaks.append((round(db(gain[at] / level), 6), w[at], gain[at]))  # a tie goes upwards
    _, frequency, peak = max(leaks)
    return frequency, peak


def transition_inset(band: Band, half_width: float) -> float:
    """How far a transition reaches into a band: never into its middle fifth."""
    lo, hi = band
    return min(half_width, 0.4 * (hi - lo))


def is_in_flat_part(w: Array, band: Band, half_width: float) -> Array:
    """Which frequencies lie in a band but not in its transitions, or else in its middle fifth."""
    lo, hi = band
    inset = transition_inset(band, half_width)
    # There is no transition at DC or at Nyquist.
    start = lo + inset if lo > 0 else lo
    end = hi - inset if hi < 1 else hi
    return (w >= start) & (w <= end)


def _passband_level(w: Array, gain: Array, band: Band, half_width: float) -> float:
    """A band's rms gain in its flat part."""
    passband = gain[is_in_flat_part(w, band, half_width)]
    if passband.size == 0:  # the band is narrower than a step of the grid
        passband = np.interp([np.mean(band)], w, gain)
    return max(_rms(passband), 1e-150)  # never zero, since it is a divisor


def _rms(values: Array) -> float:
    return np.sqrt(np.mean(values**2))


def passband_levels(channels: Sequence[Channel], half_width: float) -> list[float]:
    """Each analysis channel's passband gain, which is its rms away from the transitions."""
    return [
        _passband_level(*responses.gain_curve(channel), band_of(channel), half_width)
        for channel in channels
    ]


def own_band_shares(
    channels: Sequence[Channel], sides: Sequence[Side] = (Side.ANALYSIS, Side.SYNTHESIS)
) -> list[float]:
    """The fraction of each channel's energy, on the worse of `sides`, in the band of its place.

    That is the band which it would have in a critically sampled bank of this order.
    """
    return [
        min(_share_in_band(channel, side, *band) for side in sides)
        for channel, band in zip(channels, bands_at(rates_of(channels)))
    ]


def _share_in_band(channel: Channel, side: Side, lo: float, hi: float) -> float:
    w, gain = responses.gain_curve(channel, side)
    power = gain**2
    in_band = (w >= lo) & (w <= hi)
    return float(power[in_band].sum() / power.sum())


def natural_transition(channels: Sequence[Channel], most_bands: float = 1.8) -> float:
    """The transition width of filters that came without one, with 1 as Nyquist.

    The stopbands start where every gain has fallen to the height of the bank's highest sidelobe.
    Filters without sidelobes are allowed a transition as wide as the narrowest band, and so are
    those whose transition would be `most_bands` times that or more.
    """
    skirts = list(_skirts(channels))
    sidelobe = max(_highest_sidelobe(gain) for gain, _ in skirts)
    transition = 2 * max(step * _steps_to(sidelobe, gain) for gain, step in skirts)
    widths = [Fraction(hi - lo) for lo, hi in map(band_of, channels)]
    narrowest_band = float(min(widths).limit_denominator(1 << 20))  # 1 - 2/3 is not quite 1/3
    return float(transition) if transition < most_bands * narrowest_band else narrowest_band


def _skirts(channels: Sequence[Channel]) -> Iterator[tuple[Array, float]]:
    """Each analysis gain over its peak, from each band edge outwards; and the grid's step."""
    for channel in channels:
        lo, hi = band_of(channel)
        w, gain = responses.gain_curve(channel)
        gain = np.maximum(gain / gain.max(), 1e-9)  # so that rounding noise makes no sidelobes
        downwards = gain[w <= lo][::-1]
        upwards = gain[w >= hi]
        for outwards in (downwards, upwards):
            if len(outwards) > 1:
                yield outwards, w[1]


def _highest_sidelobe(skirt: Array) -> float:
    """The highest point to which the gain rises again, or 0 if it only falls."""
    is_rising = np.diff(skirt) > 0
    risen_to = skirt[1:][is_rising]
    return risen_to[risen_to < _MAX_SIDELOBE].max(initial=0)


def _steps_to(height: float, skirt: Array) -> int:
    """How far from the band's edge the gain has fallen to `height` for good."""
    return np.flatnonzero(skirt > height).max(initial=0) + 1
