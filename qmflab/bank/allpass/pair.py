"""Two-band banks of two allpass branches, and trees of them. Notebook: ``02_low_delay_iir``.

An allpass filter passes every frequency at a gain of 1, and only turns its phase. Take two, A0 and
A1, whose phases agree below half-band and are opposite above it. Their sum is then a lowpass, and
their difference a highpass:

    H0(z), H1(z) = (A0(z^2) +- z^-1 A1(z^2)) / 2,    F0 = 2 H0,    F1 = -2 H1

The aliasing cancels, and the round trip is the allpass T(z) = z^-1 A0(z^2) A1(z^2). That holds for
any coefficients, so rounding them cannot spoil it.

Each branch is a cascade of sections, which run at the subband rate. A section of first order has
one coefficient a, and takes one multiplication:

    (a + z^-1) / (1 + a z^-1),    y[n] = a (x[n] - y[n-1]) + x[n-1]

Multiplied out, such a filter loses most of its digits. So everything here works on the sections.

R. A. Valenzuela and A. G. Constantinides, "Digital signal processing schemes for efficient
interpolation and decimation", 1983.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
import scipy

from qmflab.bank.channel import MAX_RESPONSE, Channel, Side
from qmflab.bank.engine.levels import HIGH, LOW, paths_of
from qmflab.bank.structure import Structure, structure_of
from qmflab.core.errors import SpecError, warn
from qmflab.numerics.fir import db, delayed, stretch
from qmflab.numerics.iir import VANISHED, pole_radius
from qmflab.numerics.types import Array, Filter

Section = tuple[float, ...]
"""An allpass, by its denominator without the leading 1: (a,), or (a1, a2) for two complex poles."""
Cascade = tuple[Section, ...]
_ROUND_TRIP = 2
"""A third kind of stage, after LOW and HIGH."""


def as_sos(cascade: Cascade, gain: float = 1.0) -> Array:
    """The rows b0 b1 b2 a0 a1 a2 that scipy's sosfilt takes. A section's b is its a reversed."""
    rows = np.zeros((max(len(cascade), 1), 6))
    rows[:, [0, 3]] = 1
    for row, section in zip(rows, cascade):
        a = np.array([1, *section])
        row[: len(a)] = a[::-1]
        row[3 : 3 + len(a)] = a
    rows[0, :3] *= gain
    return rows


def _polynomial(cascade: Cascade) -> Array:
    """The cascade's denominator, multiplied out. Its numerator is the reverse."""
    return reduce(np.convolve, [[1, *section] for section in cascade], np.ones(1))


def decay_time(cascade: Cascade) -> int:
    """The samples after which the cascade's impulse response is lost in rounding."""
    radius = max((pole_radius(np.array([1, *section])) for section in cascade), default=0)
    if radius >= 1:
        raise SpecError(f"an allpass section is unstable: it has a pole of radius {radius:.6g}")
    ringing = math.log(VANISHED) / math.log(max(radius, 0.1))
    return math.ceil(ringing) + 4 * len(cascade)


class Pair(NamedTuple):
    """One side of the bank.

    Its lowpass is gain (A0(z^2) + z^-1 A1(z^2)). Its highpass has a minus, times `high_sign`.
    """

    branches: tuple[Cascade, Cascade]
    gain: float
    high_sign: int

    def signs(self, channel: int) -> tuple[int, int]:
        """The signs of the two branches in the LOW or the HIGH filter."""
        return (1, 1) if channel == LOW else (self.high_sign, -self.high_sign)

    def filter(self, channel: int) -> Filter:
        """The LOW or the HIGH filter, over the branches' common denominator."""
        a0, a1 = map(_polynomial, self.branches)
        even = stretch(np.convolve(a0[::-1], a1), 2)
        odd = stretch(np.convolve(a1[::-1], a0), 2)
        first, second = self.signs(channel)
        b = first * np.append(even, 0) + second * delayed(odd, 1)
        return self.gain * np.trim_zeros(b, "b"), np.trim_zeros(
            stretch(np.convolve(a0, a1), 2), "b"
        )

    def impulse_response(self, channel: int) -> Array:
        """That filter's even taps come from A0, and its odd ones from A1."""
        impulse = scipy.signal.unit_impulse(max(map(decay_time, self.branches)))
        phases = [
            scipy.signal.sosfilt(as_sos(branch, sign * self.gain), impulse)
            for branch, sign in zip(self.branches, self.signs(channel))
        ]
        return np.column_stack(phases).ravel()


class RoundTripFilter(NamedTuple):
    """The allpass sign z^-delay C(z^2), for a cascade C."""

    sign: int
    delay: int
    cascade: Cascade


@dataclass(frozen=True, eq=False)
class AllpassTree(Structure):
    """An allpass bank, split `levels` times. One level is the two-band bank itself.

    An FIR tree evens out its branches with delays. Here a round trip is no delay, so a band that is
    not split again goes through the allpass that its neighbour's further levels amount to.
    """

    analysis: Pair
    synthesis: Pair
    levels: int = 1
    kind: str = "octave"
    is_fir = False

    def __post_init__(self) -> None:
        if 2 * self.decay_time() > MAX_RESPONSE:
            raise SpecError(f"the allpass sections ring for more than {MAX_RESPONSE} samples")

    @classmethod
    def of(cls, first: Iterable[float], second: Iterable[float]) -> "AllpassTree":
        """The usual two-band bank, from the coefficients of its branches' first-order sections."""
        A0, A1 = (tuple((float(a),) for a in branch) for branch in (first, second))
        return cls(Pair((A0, A1), 0.5, 1), Pair((A0, A1), 1.0, -1))

    def coefficients(self) -> list[list[float]] | None:
        """What `of` would take to make the two-band bank; None if it is not of that usual form."""
        first, second = ([section[0] for section in branch] for branch in self.analysis.branches)
        usual = AllpassTree.of(first, second)
        is_usual = (self.analysis, self.synthesis) == (usual.analysis, usual.synthesis)
        return [first, second] if is_usual else None

    def decay_time(self) -> int:
        """Of the slowest branch, at its own rate."""
        return max(map(decay_time, self.analysis.branches + self.synthesis.branches))

    @cached_property
    def sos(self) -> list[list[Array]]:
        """Each side's two branches for sosfilt, with that side's gain."""
        sides = (self.analysis, self.synthesis)
        return [[as_sos(branch, pair.gain) for branch in pair.branches] for pair in sides]

    @cached_property
    def round_trip(self) -> RoundTripFilter:
        """T(z) of one level. What enters analysis branch 0 leaves by one synthesis branch."""
        partner = 0 if self.analysis.high_sign == self.synthesis.high_sign else 1
        sign = 1 if self.analysis.gain * self.synthesis.gain > 0 else -1
        cascade = self.analysis.branches[0] + self.synthesis.branches[partner]
        return RoundTripFilter(sign, partner, cascade)

    def is_alias_free(self) -> bool:
        """Whether both ways through the bank meet the same allpass, at a gain of 1."""
        _, delay, cascade = self.round_trip
        other = self.analysis.branches[1] + self.synthesis.branches[1 - delay]
        if delay == 0:  # that way takes the odd samples on both sides, which is one step later
            other += ((0.0,),)
        first, second = _polynomial(cascade), _polynomial(other)
        is_same = len(first) == len(second) and np.allclose(first, second, rtol=1e-6, atol=1e-9)
        return is_same and math.isclose(abs(2 * self.analysis.gain * self.synthesis.gain), 1)

    def peak_time(self) -> int:
        """Where the impulse response of one level's round trip is largest."""
        _, delay, cascade = self.round_trip
        t = scipy.signal.sosfilt(as_sos(cascade), scipy.signal.unit_impulse(8 * len(cascade) + 64))
        return delay + 2 * int(np.argmax(np.abs(t)))

    @cached_property
    def _paths(self) -> list[list[int]]:
        return paths_of(self.kind, self.levels)

    def rates(self) -> list[Fraction]:
        """Each level halves the rate."""
        return [Fraction(1, 2 ** len(path)) for path in self._paths]

    def filter(self, k: int, side: Side) -> Filter:
        """Channel k's filter, multiplied out, with a warning if that has spoilt it."""
        if not self.can_multiply_out(k, side):
            warn(
                f"multiplied out to (b, a), channel {k}'s filter is too inexact to run; use the "
                "bank's own methods, or the channel's impulse_responses"
            )
        return self._multiplied_out(k, side)

    def can_multiply_out(self, k: int, side: Side) -> bool:
        """Whether a filter's (b, a) give its impulse response to about four digits."""
        wanted = self.impulse_response(k, side)
        impulse = scipy.signal.unit_impulse(len(wanted))
        found = scipy.signal.lfilter(*self._multiplied_out(k, side), impulse)
        return bool(np.allclose(found, wanted, rtol=0, atol=1e-4 * np.abs(wanted).max()))

    def _multiplied_out(self, k: int, side: Side) -> Filter:
        pair = self.analysis if side == Side.ANALYSIS else self.synthesis
        sign, delay, cascade = self.round_trip
        a = stretch(_polynomial(cascade), 2)
        stages = [pair.filter(LOW), pair.filter(HIGH), (sign * delayed(a[::-1], delay), a)]
        numerators, denominators = zip(*(stages[each] for each in self._stages(k, side)))
        return _cascaded(numerators), np.trim_zeros(_cascaded(denominators), "b")

    def impulse_response(self, k: int, side: Side) -> Array:
        """The same from the sections, and so to full precision."""
        pair = self.analysis if side == Side.ANALYSIS else self.synthesis
        sign, delay, cascade = self.round_trip
        impulse = scipy.signal.unit_impulse(decay_time(cascade))
        t = scipy.signal.sosfilt(as_sos(cascade, sign), impulse)
        stages = [*map(pair.impulse_response, (LOW, HIGH)), delayed(stretch(t, 2), delay)]
        h = _cascaded([stages[each] for each in self._stages(k, side)])
        return h[: 2 * self.decay_time() << (self.levels - 1)]

    def _stages(self, k: int, side: Side) -> list[int]:
        """Channel k's path, and then the round trips that stand in for further levels."""
        path = self._paths[k]
        missing_levels = self.levels - len(path) if side == Side.SYNTHESIS else 0
        return path + [_ROUND_TRIP] * missing_levels


def allpass_of(channels: Sequence[Channel]) -> AllpassTree | None:
    """The allpass sections of these channels, if they are known."""
    structure = structure_of(channels)
    return structure if isinstance(structure, AllpassTree) else None


def _cascaded(stages: Sequence[Array]) -> Array:
    """The taps of S0(z) S1(z^2) S2(z^4) ..., by the noble identities."""
    total = stages[-1]
    for stage in reversed(stages[:-1]):
        total = scipy.signal.convolve(stage, stretch(total, 2))
    return total


# The lowpass of first-order sections, straight from their coefficients. 1 is Nyquist.


def lowpass_gain(branches: Sequence[Array], w: Array) -> Array:
    """The gain of H0, with a sign: the cosine of half the angle between its two branches.

    At the angle v = 2 pi w of z^2, a section's phase is -v + 2 atan(a sin v / (1 + a cos v)).
    """
    v = 2 * np.pi * w

    def phase(branch: Array) -> Array:
        a = np.reshape(branch, (-1, 1))
        lead = np.arctan2(a * np.sin(v), 1 + a * np.cos(v))
        return np.sum(2 * lead - v, axis=0)

    A0, A1 = branches
    return np.cos((phase(A0) - phase(A1) + np.pi * w) / 2)


def stopband_grid(count: int, edge: float) -> Array:
    """Frequencies from the edge to 1 that crowd towards half-band, as elliptic ripples do."""
    return 0.5 + np.geomspace(edge - 0.5, 0.5, 64 * count + 64)


def lowpass_attenuation_db(branches: Sequence[Array], edge: float) -> float:
    """The attenuation that a report would give, in a small part of its time."""
    w = stopband_grid(sum(map(len, branches)), edge)
    leak = lowpass_gain(branches, w) ** 2
    passband_power = 1 - np.trapezoid(leak, w) / (1 - edge)  # |H0(1 - w)|^2 = 1 - |H0(w)|^2
    return float(db(np.sqrt(passband_power)) - db(np.sqrt(leak.max())))
