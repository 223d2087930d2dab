"""The round trip of a modulated bank, whose channels are shifted copies of one prototype.

Summed over the channels, the carriers cancel at all lags but D + S i, where D is the delay and S is
the *spacing*: M for a DFT bank of M channels, and 2 M for a cosine-modulated one. A decimation by R
lets an impulse at the time -r meet only every R-th tap of the analysis prototype h. With the
synthesis prototype f, and up to a factor, the round trip is therefore the small table

    g[r, i] = sum over n = r (mod R) of h[n] f[D + S i - n]
"""

import numpy as np
import scipy
from scipy import fft

from qmflab.numerics.fir import polyphase
from qmflab.numerics.types import Array

MAX_TAPS = 65_536
MAX_TAPS_PER_PHASE = 1024


def partners(taps: int, spacing: int, delay: int) -> tuple[Array, Array]:
    """The tap D + S i - n that tap n meets, with a row for each lag; and the i of each row."""
    first = -(delay // spacing)
    last = (2 * (taps - 1) - delay) // spacing
    i = np.arange(first, last + 1)
    return delay + spacing * i[:, None] - np.arange(taps), i


def taps_at(p: Array, indices: Array) -> Array:
    """p[indices], which is 0 beyond the ends of p."""
    exists = (indices >= 0) & (indices < len(p))
    return np.where(exists, p.take(indices, mode="clip"), 0.0)


def table(h: Array, f: Array, decimation: int, spacing: int, delay: int) -> tuple[Array, Array]:
    """g[r, i] of two prototypes of one length, and the i of each column."""
    indices, i = partners(len(h), spacing, delay)
    products = h * taps_at(f, indices)
    return polyphase(products, decimation).sum(axis=1).T, i


def best_delay(h: Array, f: Array, decimation: int, spacing: int) -> int:
    """Of all delays D, the one at which the round trip has the least error.

    Up to a constant factor:

        1 + error^2 = (sum of g^2) / (h * f)[D]^2

    That energy depends only on D modulo S. With a_m[n] = h[n] h[n + m R], and b_m likewise of f, it
    is the sum over m of (a_m * b_m)[D - m R], where the convolution is circular, of length S.
    """
    energy = np.zeros(spacing)
    for lag in range(0, len(h), decimation):
        a, b = (polyphase(p[: len(p) - lag] * p[lag:], spacing).sum(axis=0) for p in (h, f))
        term = np.roll(fft.irfft(fft.rfft(a) * fft.rfft(b), spacing), lag)
        energy += 2 * term if lag else term  # -m gives the same as m
    gain = scipy.signal.convolve(h, f).clip(min=0)
    energy = np.maximum(energy, 1e-12 * energy.max())  # where all is 0 but for rounding
    return int(np.argmax(gain**2 / np.resize(energy, len(gain))))
