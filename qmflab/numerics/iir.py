"""Recursive filters: lattices, poles, impulse responses and the low-rate form.

A filter is B(z) / A(z). Both are polynomials in z^-1, held as their coefficients b and a, with
that of z^0 first.

A lattice builds A(z) from reflection coefficients k_1 to k_N, one order at a time:

    A_0(z) = 1,    A_n(z) = A_{n-1}(z) + k_n z^-n A_{n-1}(1/z)

The filter is stable exactly if every |k_n| < 1, which a search can keep to far more easily than
to a limit on the roots. See Oppenheim and Schafer, Discrete-Time Signal Processing, where k has
the opposite sign.
"""

import warnings

import numpy as np
import scipy
from numpy.polynomial.polynomial import polyval

from qmflab.numerics.fir import padded, polyphase, stretch
from qmflab.numerics.types import TINY, Array, Filter

VANISHED = 1e-18
"""A response that has decayed by this factor is lost in the rounding of double precision."""
_MOST_TAPS_TO_FACTOR = 256
# Sections that only delay, as b0 b1 b2 a0 a1 a2.
_ONE_DELAY = (0, 1, 0, 1, 0, 0)
_TWO_DELAYS = (0, 0, 1, 1, 0, 0)


def from_lattice(k: Array) -> tuple[Array, Array]:
    """The polynomial with reflection coefficients `k`, and its derivative by each (columns).

    The recursion is linear in A_{n-1}, so the derivatives by the earlier coefficients obey it too.
    The derivative by the newest, k_n, is the reversed polynomial z^-n A_{n-1}(1/z).
    """
    order = len(k)
    # Column 0 is the polynomial, and column n its derivative by k_n.
    columns = np.zeros((order + 1, order + 1))
    columns[0, 0] = 1
    for n in range(1, order + 1):
        reversed_columns = columns[n::-1].copy()
        columns[: n + 1] += k[n - 1] * reversed_columns
        columns[: n + 1, n] = reversed_columns[:, 0]
    return columns[:, 0], columns[:, 1:]


def to_lattice(a: Array) -> Array:
    """The reflection coefficients of a stable polynomial.

    k_n is the last coefficient of A_n, and then the recursion can be undone:

        A_{n-1}(z) = (A_n(z) - k_n z^-n A_n(1/z)) / (1 - k_n^2)
    """
    a = a / a[0]
    k = np.zeros(len(a) - 1)
    for n in reversed(range(len(k))):
        k[n] = a[-1]
        lower_order = (a - k[n] * a[::-1])[:-1]
        a = lower_order / (1 - k[n] ** 2)
    return k


def _spacing(a: Array) -> int:
    """The largest s for which A(z) = C(z^s), as in a tree's long denominators; 0 if A = 1."""
    powers = np.flatnonzero(a)
    return int(np.gcd.reduce(powers))


def pole_radius(a: Array) -> float:
    """The largest pole magnitude; 0 for an FIR filter."""
    spacing = _spacing(a)
    if spacing == 0:
        return 0.0
    # The roots of C(z^s) are the s-th roots of those of C, which is a much shorter polynomial.
    radius_of_c = np.abs(np.roots(a[::spacing])).max()
    return float(radius_of_c ** (1 / spacing))


def impulse_response(b: Array, a: Array) -> Array:
    """The taps of a stable filter, up to where they vanish in double precision."""
    radius = pole_radius(a)
    if radius == 0:
        return b
    decay_time = int(np.log(VANISHED) / np.log(radius))
    length = len(b) + len(a) + decay_time
    # Filtering by 1 / C(z^s) is filtering each of s polyphase components by 1 / C(z).
    spacing = _spacing(a)
    components = polyphase(padded(b, length), spacing)
    return scipy.signal.lfilter([1.0], a[::spacing], components, axis=0).ravel()


def as_sections(b: Array, a: Array, tolerance: float = 1e-9) -> Array | None:
    """Second-order sections; None unless they have the impulse response of the filter b / a."""
    if len(b) > _MOST_TAPS_TO_FACTOR:
        return None
    delay = np.flatnonzero(b)[0]  # which scipy would drop
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", scipy.signal.BadCoefficients)
        factors = scipy.signal.tf2sos(b[delay:], a)
    sections = np.array([*factors, *[_TWO_DELAYS] * (delay // 2), *[_ONE_DELAY] * (delay % 2)])
    wanted = impulse_response(b, a)
    found = scipy.signal.sosfilt(sections, scipy.signal.unit_impulse(len(wanted)))
    return sections if np.abs(found - wanted).max() < tolerance else None


def at_low_rate(b: Array, a: Array, factor: int) -> Filter:
    """Rewrite B(z) / A(z) as N(z) / D(z^factor), so that D can run at the low rate.

    For each root r of A, give D the root r^factor. Then D(z^factor) has all the roots of A, so the
    quotient Q(z) = D(z^factor) / A(z) is a polynomial, and N(z) = B(z) Q(z).
    """
    if _spacing(a) % factor == 0:  # A has that form already
        return b, a[::factor]
    d = np.poly(np.roots(a) ** factor).real
    quotient_order = (factor - 1) * (len(a) - 1)
    quotient = scipy.signal.lfilter([1.0], a, stretch(d, factor))[: quotient_order + 1]
    return np.convolve(b, quotient), d


def group_delay(b: Array, a: Array, w: Array) -> Array:
    """The group delay of B(z) / A(z) in samples, at the frequencies `w`, with 1 as Nyquist.

    scipy's version loses digits by multiplying b and a out, so each is taken alone here.
    """
    return _fir_group_delay(b, w) - _fir_group_delay(a, w)


def _fir_group_delay(h: Array, w: Array) -> Array:
    """Re(sum_n n h[n] z^-n / sum_n h[n] z^-n), at z = exp(j pi w)."""
    z_inverse = np.exp(-1j * np.pi * w)
    n = np.arange(len(h))
    response = polyval(z_inverse, h) + TINY
    return (polyval(z_inverse, n * h) / response).real
