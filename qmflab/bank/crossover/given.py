"""A bank from people's own filters at the full rate: their order, edges, delay and gain.

If each synthesis filter is only a gain or a delay, the bank is a crossover, and those go into its
bands. Anything else, such as an undecimated wavelet pair, is plain channels.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
import scipy

from qmflab.bank.channel import Channel, as_filter, band_at, band_of
from qmflab.bank.crossover import biquads, diagnosis
from qmflab.bank.crossover.structure import MAX_BANDS, Crossover, usual_transitions
from qmflab.bank.given.assembly import nominal
from qmflab.bank.measure.bands import natural_transition
from qmflab.bank.measure.round_trip import fit
from qmflab.bank.plain.structure import Plain
from qmflab.bank.structure import Structure
from qmflab.core.errors import SpecError, warn
from qmflab.numerics.dtft import dtft, grid, grid_size
from qmflab.numerics.fir import db, delayed, stack
from qmflab.numerics.iir import as_sections
from qmflab.numerics.types import Array, Filter

Band = Filter | Array
"""A ``(b, a)`` pair, or second-order sections."""
_ONE_SCALE_DB = 6
"""Bands whose peaks differ by more are levelled before their edges are found."""


def assemble(
    analysis: Sequence[Any], synthesis: Sequence[Any], transition: float | None, fs: float
) -> tuple[Structure, float, dict[str, Any]]:
    """The structure of these filters, its transition, and the details for its record."""
    if len(analysis) > MAX_BANDS:
        raise SpecError(f"at a rate of 1 there may be {MAX_BANDS} bands, not {len(analysis)}")
    h = [_as_band(f"analysis filter {k}", band) for k, band in enumerate(analysis)]
    names = [f"synthesis filter {k}" for k in range(len(synthesis))]
    f = [_as_pair(name, _as_band(name, band)) for name, band in zip(names, synthesis)]
    if all(len(a) == 1 and np.count_nonzero(b) == 1 for b, a in f):
        h = [_times(band, b) for band, (b, _) in zip(h, f)]
        f = [as_filter("a synthesis filter", [1])] * len(h)

    w = _grid([*h, *f])
    H, F = (np.array([_response(band, w) for band in side]) for side in (h, f))
    order, edges = _order_and_edges(w, np.abs(H))
    shares = (H * F)[order]
    h = [h[k] for k in order]
    f = [f[k] for k in order]
    if not diagnosis.is_flat(shares) and (centred := _centred(h, f, w, shares)):
        h, shares = centred
    if not diagnosis.is_flat(shares):
        diagnosis.warn_of_sum(
            w * fs / 2, shares, order, max(_rounding(band, w) for band in [*h, *f])
        )
    return _structure(h, f, edges, _gain(shares), transition, fs)


def _as_band(name: str, value: Any) -> Band:
    """Sections are known as scipy makes them: rows of six numbers, of which a0 is 1."""
    try:
        table = np.array(value, complex)
        is_table = table.shape[1:] == (6,) and np.all(table[:, 3] == 1)
    except (TypeError, ValueError, OverflowError):
        is_table = False
    return biquads.checked(name, value) if is_table else as_filter(name, value)


def _as_pair(name: str, band: Band) -> Filter:
    return as_filter(name, band if isinstance(band, tuple) else scipy.signal.sos2tf(band))


def _is_fir(band: Band) -> bool:
    return isinstance(band, tuple) and len(band[1]) == 1


def _times(band: Band, taps: Array) -> Band:
    """A band after a filter that is one tap: a gain, and perhaps a delay."""
    (delay,) = np.flatnonzero(taps).tolist()
    if isinstance(band, tuple):
        b, a = band
        return delayed(b * taps[delay], delay), a
    sos = np.vstack([band, *[[0, 1, 0, 1, 0, 0]] * delay])
    sos[0, :3] *= taps[delay]
    return sos


def _grid(bands: Sequence[Band]) -> Array:
    """An even grid, and for recursive filters a logarithmic one among it."""
    even = grid(grid_size(max(len(band[0]) for band in bands)))
    return even if all(map(_is_fir, bands)) else np.union1d(even, biquads.grid([0.001, 0.9]))


def _response(band: Band, w: Array) -> Array:
    if isinstance(band, tuple):
        b, a = band
        return dtft(b, w) / dtft(a, w)
    return next(biquads.responses([band], w))


def _rounding(band: Band, w: Array) -> float:
    """How much a denominator can change, relative to itself, with its coefficients' last digit."""
    if not isinstance(band, tuple):
        return 0.0
    _, a = band
    last_digit = np.spacing(np.abs(a).sum())
    return float(last_digit / np.abs(dtft(a, w)).min())


def _order_and_edges(w: Array, gains: Array) -> tuple[list[int], list[float]]:
    """The bands' numbers by rising frequency, and where each next one takes over."""
    relative = gains / gains.max(axis=1, keepdims=True)
    passbands = [np.flatnonzero(gain > 0.7) for gain in relative]
    middles = [int(indices[len(indices) // 2]) for indices in passbands]
    order = np.argsort(middles).tolist()
    if np.ptp(db(gains.max(axis=1))) > _ONE_SCALE_DB:
        gains = relative
    edges = []
    for lower, upper in pairwise(order):
        if middles[upper] - middles[lower] < 2:
            raise SpecError(
                f"analysis filters {lower} and {upper} pass the same frequencies, so they are not "
                "two bands"
            )
        between = slice(middles[lower] + 1, middles[upper])
        lead = np.maximum.accumulate(gains[upper, between] - gains[lower, between])
        edges.append(float(np.interp(0, lead, w[between])))
    return order, edges


def _centred(
    h: list[Band], f: list[Filter], w: Array, given: Array
) -> tuple[list[Band], Array] | None:
    """FIR bands with their centres at one time, and their responses; if that halves the ripple."""
    if not all(map(_is_fir, [*h, *f])):
        return None
    products = [scipy.signal.convolve(b, c) for (b, _), (c, _) in zip(h, f)]
    centres = np.array([np.average(np.arange(len(g)), weights=g**2) for g in products])
    delays = np.round(centres.max() - centres).astype(int)
    shares = np.array([dtft(delayed(g, delay), w) for g, delay in zip(products, delays)])
    if diagnosis.ripple_db(shares.sum(axis=0)) > diagnosis.ripple_db(given.sum(axis=0)) / 2:
        return None
    warn(
        "these bands cannot add up flat without the same delay, so they were delayed by "
        f"{delays.tolist()} samples, lowest band first"
    )
    return [(delayed(b, delay), a) for (b, a), delay in zip(h, delays)], shares


def _gain(shares: Array) -> float:
    """The level of the sum, or of the passbands if the sum is not flat; a round number if near."""
    if diagnosis.is_flat(shares):
        total = shares.sum(axis=0)
        levels = np.abs(total)
        gain = float(np.copysign(np.median(levels), total[0].real))  # with its sign at DC
        return nominal(gain, tolerance=np.ptp(levels) / levels.max() + 1e-9)
    peak = float(np.abs(shares).max())
    return 1.0 if 0.7 < peak < 1.4 else nominal(peak, tolerance=0.01)


def _structure(
    h: list[Band],
    f: list[Filter],
    edges: list[float],
    gain: float,
    transition: float | None,
    fs: float,
) -> tuple[Structure, float, dict[str, Any]]:
    """A crossover if the filters can be one, and else plain channels."""
    only_adds = all(np.array_equal(b, [1]) and len(a) == 1 for b, a in f)
    if only_adds:
        h = [_times(band, np.array([1 / gain])) for band in h]
    else:
        f = [(b / gain, a) for b, a in f]
    frequencies = [edge * fs / 2 for edge in edges]
    widths = usual_transitions(frequencies, fs) if transition is None else [transition] * len(edges)

    is_fir = all(map(_is_fir, h))
    if only_adds and not is_fir and (cascades := _cascades(h)):
        crossover = Crossover.of(cascades, frequencies, widths, 0, fs)
        return replace(crossover, delay=_delay_of_sum(crossover)), widths[0], {"sections": cascades}

    pairs = [_as_pair(f"band {k}", band) for k, band in enumerate(h)]
    bands = [band_at(band, fs) for band in pairwise([0.0, *edges, 1.0])]
    channels = [Channel(Fraction(1), band, pair, back) for band, pair, back in zip(bands, pairs, f)]
    trip = fit(channels)
    if is_fir and transition is None:
        widths = [_transition_between(*pair) * fs / 2 for pair in pairwise(channels)]
    if only_adds and is_fir:
        taps = list(stack([b for b, _ in pairs]))
        return Crossover.of(taps, frequencies, widths, trip.delay, fs), widths[0], {}
    return Plain(channels, trip.delay, fs), min(widths), {}


def _cascades(bands: list[Band]) -> list[Array] | None:
    """Every band as sections; None if one does not factor accurately."""
    found = [
        as_sections(*band, tolerance=1e-7) if isinstance(band, tuple) else band for band in bands
    ]
    if any(sos is None for sos in found):
        return None
    return [biquads.checked(f"band {k}", sos) for k, sos in enumerate(found)]


def _delay_of_sum(crossover: Crossover) -> int:
    """The delay that the sum is, as in a subtractive crossover; or 0, if it is an allpass."""
    group_delay = crossover.band_sum().group_delay()
    return max(round(float(np.median(group_delay))), 0) if np.ptp(group_delay) < 0.5 else 0


def _transition_between(lower: Channel, upper: Channel) -> float:
    """Read off the two skirts that meet at one edge, with 1 as Nyquist."""
    _, edge = band_of(lower)
    skirts = [replace(lower, band=(0, edge)), replace(upper, band=(edge, 1))]
    return natural_transition(skirts)
