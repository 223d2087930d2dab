"""Which lengths, ratios and band edges Lee and Tang's bank can have."""

from fractions import Fraction
from typing import Any

from qmflab.core import checks
from qmflab.core.errors import SpecError

MAX_TAPS = 256
MAX_PERIOD = 128


def check_taps(taps: Any) -> tuple[int, int]:
    """The lengths N0 and N1."""
    N0, N1 = (checks.integer("taps", N, 4, MAX_TAPS) for N in checks.items("taps", taps, 2))
    if N1 % 2:
        raise SpecError(
            f"taps=({N0}, {N1}): the highpass is antisymmetric, so an odd length would put a zero "
            f"at Nyquist; try ({N0}, {N1 + 1})"
        )
    return N0, N1


def check_ratio(ratio: Any) -> tuple[int, int]:
    """The widths L0 and L1."""
    L0, L1 = (checks.integer("ratio", width, 1) for width in checks.items("ratio", ratio, 2))
    rate = Fraction(L0, L0 + L1)
    if rate.denominator > MAX_PERIOD:
        narrowest = Fraction(1, MAX_PERIOD)
        within_reach = min(max(rate, narrowest), 1 - narrowest)
        p, q = within_reach.limit_denominator(MAX_PERIOD).as_integer_ratio()
        raise SpecError(f"ratio=({L0}, {L1}) must sum to at most {MAX_PERIOD}; try ({p}, {q - p})")
    return L0, L1


def check_edges(passband: Any, stopband: Any, rate: Fraction, fs: float) -> tuple[float, float]:
    """w_p and w_s with 1 as Nyquist, centred exactly on the crossover: w_p + w_s = 2 L0 / L."""
    nyquist = fs / 2
    w_p = checks.number("passband", passband) / nyquist
    w_s = checks.number("stopband", stopband) / nyquist
    centre = float(rate)
    half_width = (w_s - w_p) / 2
    room = min(centre, 1 - centre)

    is_inside = 0 < w_p < w_s < 1 and half_width < room - 1e-9
    is_centred = abs((w_p + w_s) / 2 - centre) <= 1e-3 + 1e-12
    if is_inside and is_centred:
        return centre - half_width, centre + half_width

    # Keep the width if it is a usable one, as it is or as a fraction of Nyquist.
    widths = (abs(half_width), abs(half_width) * nyquist)
    advised = next((width for width in widths if 0.02 < width / room < 0.9), room / 4)
    raise SpecError(
        f"passband={passband:g} and stopband={stopband:g} must lie, in that order and inside "
        f"the band, evenly about the ratio's crossover at {centre * nyquist:.6g}, or aliasing "
        f"cannot cancel; try passband={(centre - advised) * nyquist:.6g}, "
        f"stopband={(centre + advised) * nyquist:.6g}"
    )
