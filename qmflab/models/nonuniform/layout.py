"""Where the filters of a nonuniform bank sit in time, and what they ideally look like.

At the edge between two bands each channel sees only one phase of a tone, and the two must be
in quadrature. Choosing that phase at every edge fixes each channel's centre in time, and gives
an ideal orthogonal bank with smooth crossovers (Coifman and Meyer's local bases, with time and
frequency exchanged). Where all phases are multiples of 90 degrees it has linear phase.

Frequencies have 1 as Nyquist. Phases are in half turns, and matter only modulo 1, since a half
turn only changes a filter's sign. A filter's time is counted at its own, upsampled rate.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qmflab.bank.channel import band_edges
from qmflab.numerics.fir import crossover
from qmflab.numerics.types import Array


@dataclass(frozen=True)
class RationalBand:
    """A channel of rate p/q whose band starts at `lo`.

    Going up by p makes p images of the band. Going down by q keeps one in one piece only if it
    fills a slot [s, s + 1] / q, for a whole s. That image is the filter's passband.
    """

    p: int
    q: int
    lo: Fraction

    @property
    def hi(self) -> Fraction:
        """The upper edge."""
        return self.lo + Fraction(self.p, self.q)

    @property
    def inverted(self) -> bool:
        """Whether only the input times (-1)^n, whose spectrum is mirrored, has such an image."""
        return self.p % 2 == 0 and self.lo * self.q % 2 == 1

    @property
    def image(self) -> int:
        """The whole i for which a tone at w meets the filter's passband at (w + 2 i) / p."""
        start = 1 - self.hi if self.inverted else self.lo

        def distance_from_a_slot(i: int) -> Fraction:
            return (start + 2 * i) * self.q % self.p

        return min(range(self.p), key=distance_from_a_slot)

    def upsampled(self, w: Array, image: Array | int | None = None) -> Array:
        """The frequency at which the filter sees an image of a tone at `w`: by default its own."""
        if image is None:
            image = self.image
        if self.inverted:
            w = 1 - w
        return (w + 2 * image) / self.p


@dataclass(frozen=True)
class Window:
    """The taps that an analysis filter may use: `length` of them, from the time `first`."""

    band: RationalBand
    first: int
    length: int
    sign: int = 0
    """1 if symmetric, -1 if antisymmetric, 0 if neither."""

    @property
    def centre(self) -> Fraction:
        """The time midway between its first and its last tap."""
        return self.first + Fraction(self.length - 1, 2)


class Placement(NamedTuple):
    """For each channel, its window, and its ideal filter's centre and phase about that centre."""

    windows: list[Window]
    phases: list[tuple[float, float]]


def bands_of(rates: Sequence[Fraction]) -> list[RationalBand]:
    """The bands of a partition."""
    edges = band_edges(rates)
    return [
        RationalBand(rate.numerator, rate.denominator, lo) for rate, (lo, _) in zip(rates, edges)
    ]


def ideal_phases(
    bands: Sequence[RationalBand], edges: Sequence[float]
) -> list[tuple[float, float]]:
    """Each filter's centre in time, and its phase about that centre.

    `edges` has each channel's phase at its upper edge. The next channel starts a quarter turn
    on from there. Across its band a filter's phase is the straight line::

        phase at frequency w = phase - centre * w
    """
    lower_edges = [0.0, *(edge + 0.5 for edge in edges[:-1])]
    found = []
    for band, at_lo, at_hi in zip(bands, lower_edges, edges):
        if band.inverted:
            at_lo = -at_lo
            at_hi = -at_hi
        w_lo, w_hi = band.upsampled(np.array([band.lo, band.hi], float))
        fall = (at_lo - at_hi + 0.5) % 1 - 0.5  # the least, which keeps the centre near time 0
        centre = fall / (w_hi - w_lo)
        found.append((centre, at_lo + w_lo * centre))
    return found


def ideal_filters(placement: Placement, half_width: float) -> list[Array]:
    """The ideal bank, cut off to its windows. It crosses over within `half_width` of each edge."""
    windows, phases = placement
    half_widths = _half_transitions([window.band for window in windows], half_width)
    return [
        _ideal_taps(window, centre, phase, widths)
        for window, (centre, phase), widths in zip(windows, phases, half_widths)
    ]


def _ideal_taps(
    window: Window, centre: float, phase: float, half_widths: tuple[float, float]
) -> Array:
    """The ideal filter within `window`, at unit energy, by the midpoint rule on::

        h[n] = integral of gain(w) cos(pi ((n - centre) w' + phase)) dw

    Here w' is where the filter sees w, and the gain crosses over within `half_widths` of each edge.
    """
    band = window.band
    lo = float(band.lo)
    hi = float(band.hi)
    lower_half, upper_half = half_widths

    start = max(lo - lower_half, 0)
    stop = min(hi + upper_half, 1)
    count = 8 * window.length // band.p + 32
    w = start + (stop - start) * (np.arange(count) + 0.5) / count
    gain = np.ones(count)
    if lo > 0:
        gain *= crossover((lo - w) / lower_half)
    if hi < 1:
        gain *= crossover((w - hi) / upper_half)

    n = window.first + np.arange(window.length)
    half_turns = np.outer(n - centre, band.upsampled(w)) + phase
    h = np.cos(np.pi * half_turns) @ gain
    return h / np.linalg.norm(h)


def _half_transitions(
    bands: Sequence[RationalBand], half_width: float
) -> list[tuple[float, float]]:
    """For each band, `half_width` at both edges, narrowed where two crossovers would overlap."""

    def room(band: RationalBand) -> float:
        has_one_crossover = band.lo == 0 or band.hi == 1
        width = band.p / band.q
        return width if has_one_crossover else width / 2

    inner = [min(half_width, room(below), room(above)) for below, above in pairwise(bands)]
    return list(pairwise([half_width, *inner, half_width]))


def linear_phase_placement(
    bands: Sequence[RationalBand], edges: Sequence[float], lengths: Sequence[int]
) -> Placement:
    """Symmetric and antisymmetric filters of at most these lengths, for the `ideal_phases`."""
    phases = ideal_phases(bands, edges)
    windows = [
        _centred(band, centre, phase, length)
        for band, (centre, phase), length in zip(bands, phases, lengths)
    ]
    return Placement(windows, phases)


def _centred(band: RationalBand, centre: float, phase: float, most: int) -> Window:
    """The longest linear-phase window, of at most `most` taps, about `centre`.

    An odd length is centred on a whole sample, and an even one on a half sample. A phase of 0 is a
    cosine, which is symmetric, and a phase of 0.5 is a sine.
    """
    twice_centre = round(2 * centre)
    has_right_parity = (most - 1) % 2 == twice_centre % 2
    length = most if has_right_parity else most - 1
    first = (twice_centre - length + 1) // 2
    is_cosine = round(2 * phase) % 2 == 0
    return Window(band, first, length, sign=1 if is_cosine else -1)
