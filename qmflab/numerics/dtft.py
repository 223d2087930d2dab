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


def grid(intervals: int, two_sided: bool = False) -> Array:
    """Frequencies in steps of 1 / `intervals`, from 0 to 1 or else from -1 to 1."""
    return np.linspace(-1, 1, 2 * intervals + 1) if two_sided else np.linspace(0, 1, intervals + 1)


def on_grid(h: Array, intervals: int, two_sided: bool = False) -> Array:
    """H on that grid, by FFT. The phasors repeat after 2 * intervals taps, so those are added."""
    if h.shape[-1] > 2 * intervals:
        h = polyphase(h, 2 * intervals).sum(axis=-2)
    if not (two_sided or np.iscomplexobj(h)):
        return fft.rfft(h, 2 * intervals)
    bins = np.arange(-intervals if two_sided else 0, intervals + 1)
    return fft.fft(h, 2 * intervals)[..., bins]


def dtft(h: Array, w: Array) -> Array:
    """H(w): by FFT if w is such a grid, and otherwise by the sum."""
    if is_even_grid(w):
        return on_grid(h, len(w) - 1)
    if len(w) % 2 and is_even_grid((w + 1) / 2):
        return on_grid(h, len(w) // 2, two_sided=True)
    return _by_blocks(h, w)


def is_even_grid(w: Array) -> bool:
    """Whether the frequencies run from 0 to 1 in equal steps."""
    return len(w) > 1 and np.allclose(w, grid(len(w) - 1), rtol=0, atol=1e-15)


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
