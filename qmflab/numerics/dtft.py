"""The DTFT of long filters at many frequencies w, with 1 as Nyquist. Taps run along the last axis.

    H(w) = sum_n h[n] exp(-j pi w n)

`scipy.signal.freqz` takes a step in Python for every tap, which is too slow for a large bank.
"""

import math

import numpy as np
from scipy import fft

from qmflab.numerics.fir import phasors, polyphase
from qmflab.numerics.types import Array


def grid_size(taps: int) -> int:
    """How many intervals from 0 to Nyquist resolve the ripple peaks of a filter this long."""
    points = min(32 * taps, 2**17)  # 32 a tap, unless that makes the FFT very large
    points = max(points, 4 * taps, 2**13)
    return 2 ** points.bit_length()  # the next power of two


def dtft(h: Array, w: Array) -> Array:
    """H(w): by FFT if w is an even grid from 0 to 1, and otherwise by the sum."""
    return _by_fft(h, len(w) - 1) if is_even_grid(w) else _by_blocks(h, w)


def is_even_grid(w: Array) -> bool:
    """Whether the frequencies run from 0 to 1 in equal steps."""
    return len(w) > 1 and np.allclose(w, np.linspace(0, 1, len(w)), rtol=0, atol=1e-15)


def _by_fft(h: Array, intervals: int) -> Array:
    """On such a grid the phasors repeat after 2 * intervals taps, so those taps are added."""
    folded = polyphase(h, 2 * intervals).sum(axis=-2)
    return fft.fft(folded)[..., : intervals + 1]


def _by_blocks(h: Array, w: Array) -> Array:
    """In blocks of B taps, which needs far fewer phasors.

    H(w) = sum_m exp(-j pi w B m) sum_i h[B m + i] exp(-j pi w i)
    """
    B = math.ceil(math.sqrt(h.shape[-1]))
    blocks = polyphase(h, B)
    H = np.empty((*h.shape[:-1], len(w)), complex)
    at_once = max(2**20 * B // blocks.size, 1)  # frequencies, so that memory stays small
    for start in range(0, len(w), at_once):
        part = slice(start, start + at_once)
        of_blocks = blocks @ phasors(w[part], B).T
        delays = phasors(B * w[part], blocks.shape[-2]).T
        H[..., part] = np.sum(of_blocks * delays, axis=-2)
    return H
