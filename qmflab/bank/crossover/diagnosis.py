"""Why bands at the full rate do not add up flat. A cause is named only once it has been tested.

The `shares` are each band's complex response on the way to the output, with a row for each band.
Notebook: ``11_crossovers``.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from qmflab.core.errors import warn
from qmflab.core.metrics import readable
from qmflab.numerics.fir import db
from qmflab.numerics.types import Array

FLAT_DB = 0.05
"""The most that a flat sum may stray from its usual level."""
ROUGHLY_DB = 0.5
"""A fault this large is named even beside a larger one."""


def is_flat(shares: Array) -> bool:
    """Whether the bands' sum has one level at all frequencies."""
    return _ripple_db(shares.sum(axis=0)) <= FLAT_DB


def _ripple_db(response: Array) -> float:
    """How far a gain strays from its usual level. Bands that cancel everywhere have no level."""
    return float(np.abs(_off_db(response)).max()) if np.median(np.abs(response)) else np.inf


def _off_db(response: Array) -> Array:
    return db(response) - np.median(db(response))


def warn_of_sum(frequencies: Array, shares: Array, numbers: Sequence[int], rounding: float) -> None:
    """Say where the sum is worst, and why.

    The rows rise in frequency, and their user knows them by these `numbers`. `rounding` is how much
    of a response the last digits of its coefficients leave uncertain.
    """
    off_db = _off_db(shares.sum(axis=0))
    worst = np.argmax(np.abs(off_db))
    how_far = f"{off_db[worst]:+.2g} dB" if off_db[worst] > -60 else "a null"
    if db(1 + rounding) > abs(off_db[worst]) / 2:
        causes = [
            "multiplied out to (b, a), filters of this order and frequency have lost their digits. "
            'Give them as second-order sections, from output="sos"'
        ]
    else:
        causes = list(_causes(frequencies, shares, numbers))
    warn(
        f"these bands do not add up flat ({how_far} at {readable(frequencies[worst])}): "
        + "; also, ".join(causes)
    )


def _causes(frequencies: Array, shares: Array, numbers: Sequence[int]) -> Iterator[str]:
    """What is wrong with the signs, with the gains and with the phases."""
    gains = np.abs(shares)
    gain_error_db = _ripple_db(gains.sum(axis=0))
    if _ripple_db(np.sqrt(np.sum(gains**2, axis=0))) <= FLAT_DB < gain_error_db:
        yield (
            "their powers add up to 1 and not their gains, as those of Butterworth filters do, "
            "which cross 3 dB down. Run each filter twice, as design_crossover does"
        )
        return

    signs = _best_signs(shares)
    if np.any(signs < 0):
        negated = " and ".join(str(k) for k in sorted(np.array(numbers)[signs < 0]))
        yield f"neighbours are in opposite phase where they cross, so negate band {negated}"
        shares = signs[:, None] * shares
    if is_flat(shares):
        return
    loss_db = db(gains.sum(axis=0)) - db(shares.sum(axis=0))  # which only the phases can cause
    if gain_error_db > min(loss_db.max() / 2, ROUGHLY_DB):
        yield _wrong_gains(frequencies, gains, numbers)
    if loss_db.max() > min(gain_error_db / 2, ROUGHLY_DB):
        at = np.argmax(loss_db)
        yield _unequal_phases(frequencies[at], shares[:, at], numbers)


def _crossings(shares: Array) -> list[int]:
    """For each pair of neighbours, the index at which the weaker of the two is strongest."""
    gains = np.abs(shares)
    return np.argmax(np.minimum(gains[:-1], gains[1:]), axis=1).tolist()


def _best_signs(shares: Array) -> Array:
    """1 or -1 for each band, which turn round any that is nearly opposite to the one below."""
    signs = [1]
    for k, at in enumerate(_crossings(shares)):
        is_opposite = abs(np.angle(shares[k + 1, at] * shares[k, at].conj(), deg=True)) > 120
        signs.append(-signs[-1] if is_opposite else signs[-1])
    turned = np.array(signs)[:, None] * shares
    helps = _ripple_db(turned.sum(axis=0)) < min(_ripple_db(shares.sum(axis=0)) / 2, 3.5)
    return np.array(signs) if helps else np.ones(len(shares))


def _wrong_gains(frequencies: Array, gains: Array, numbers: Sequence[int]) -> str:
    """The words for gains that would not add up to 1 even in phase."""
    off_db = _off_db(gains.sum(axis=0))
    error_db = np.abs(off_db).max()
    lowest_db, highest_db = db([gains[0, 0], gains[-1, -1]])
    if abs(highest_db - lowest_db) > error_db / 2:
        return f"the highest band's level is {highest_db - lowest_db:+.2g} dB from the lowest one's"

    crossings = _crossings(gains)
    k = int(np.argmax(np.abs(off_db[crossings])))
    at = crossings[k]
    if abs(off_db[at]) > error_db / 2:
        fault = "leave a gap" if off_db[at] < 0 else "overlap too far"
        drop_db = lowest_db - db(gains[k : k + 2, at].mean())
        return (
            f"bands {numbers[k]} and {numbers[k + 1]} {fault}: they cross {drop_db:z.1f} dB down "
            f"at {readable(frequencies[at])}, where bands in phase must be 6.0 dB down"
        )
    return (
        "their levels and their crossings are right, but not their shapes: each band must rise by "
        "just what its neighbour falls, as a delay less that neighbour does"
    )


def _unequal_phases(frequency: float, shares: Array, numbers: Sequence[int]) -> str:
    """The words for the two bands that cancel each other most at one frequency."""
    products = np.outer(shares, shares.conj())
    cancelled = np.abs(products) - products.real
    one, other = sorted(divmod(int(np.argmax(cancelled)), len(shares)))
    degrees = abs(np.angle(products[one, other], deg=True))
    words = (
        f"bands {numbers[one]} and {numbers[other]} are {degrees:.0f} degrees apart in phase at "
        f"{readable(frequency)}. All the bands need the same delay"
    )
    if len(shares) > 2:
        words += (
            ", so a recursive band must pass the allpass, lowpass plus highpass, of every split "
            "that it does not go through"
        )
    return words
