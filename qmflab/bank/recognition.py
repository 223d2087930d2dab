"""Finding the allpass sections in a two-band bank that was given as plain (b, a) filters.

In such a bank the lowpass's denominator is a polynomial D(z^2), and its even and its odd taps are
each an allpass. Over the common denominator, a branch's numerator has a zero on every pole of the
other branch. So each root of D belongs to the branch whose numerator does not vanish there.

Nothing is taken on trust: the sections must give back the impulse responses of all four filters.
"""

from collections.abc import Sequence

import numpy as np

from qmflab.bank.allpass import AllpassTree, Cascade, Pair
from qmflab.bank.assembly import HALVES, nominal
from qmflab.bank.channel import Channel, Side
from qmflab.bank.paths import HIGH, LOW
from qmflab.core.errors import SpecError
from qmflab.numerics.fir import padded, stack
from qmflab.numerics.types import Array

TOLERANCE = 1e-6
"""The most by which an impulse response may change. Rounded tables stay as they were given."""
_NEGLIGIBLE = 1e-9
"""A coefficient this small is rounding noise, as a design function leaves in a half-band."""


def with_sections(channels: tuple[Channel, ...], fs: float) -> tuple[Channel, ...]:
    """The same channels made of allpass sections, if they can be; else the channels as they are."""
    is_two_band = tuple(channel.rate for channel in channels) == HALVES
    if not is_two_band or any(channel.is_fir or channel.inverted for channel in channels):
        return channels
    try:
        tree = AllpassTree(_pair(channels, Side.ANALYSIS), _pair(channels, Side.SYNTHESIS))
    except SpecError:  # the roots were found too inexactly to be stable
        return channels

    found = tree.channels(fs)
    for ours, theirs in zip(found, channels):
        for side in Side:
            both = stack([ours.impulse_responses[side], theirs.impulse_responses[side]])
            if np.abs(both[0] - both[1]).max() > TOLERANCE:
                return channels
    return found if tree.is_alias_free() else channels


def _pair(channels: Sequence[Channel], side: Side) -> Pair:
    """The best guess at one side's branches, gain and sign."""
    b, a = channels[LOW].analysis if side is Side.ANALYSIS else channels[LOW].synthesis
    D = a[::2]
    D = D[: np.flatnonzero(np.abs(D) > _NEGLIGIBLE)[-1] + 1]
    numerators = [padded(b, 2)[phase::2] for phase in (0, 1)]

    poles = np.roots(D)
    first, second = (np.abs(np.polyval(N[::-1], 1 / poles)) for N in numerators)
    A0 = _cascade(poles[first > second], numerators[0])
    A1 = _cascade(poles[first <= second], numerators[1])

    low, high = stack([channels[k].impulse_responses[side] for k in (LOW, HIGH)])
    gain = nominal(low.sum() / 2 or 1.0, TOLERANCE)
    high_sign = 1 if low[::2] @ high[::2] > 0 else -1
    return Pair((A0, A1), float(gain), high_sign)


def _cascade(poles: Array, numerator: Array) -> Cascade:
    """A section for each real pole or complex pair, and one of a = 0 for each sample of delay."""
    delay = int(np.argmax(np.abs(numerator) > _NEGLIGIBLE))
    sections: list[tuple[float, ...]] = [(0.0,)] * delay
    for pole in sorted(poles, key=abs):
        if pole.imag == 0:
            sections.append((float(-pole.real),))
        elif pole.imag > 0:
            sections.append((float(-2 * pole.real), float(abs(pole) ** 2)))
    return tuple(sections)
