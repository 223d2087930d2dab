"""The round trip of a bank, computed from the coefficients. Notebook: ``00_start_here``.

A frequency w runs from 0 to 1, which is the input's Nyquist frequency. A channel of rate p/q has
the analysis filter h and the synthesis filter f.

The round trip, analysis and then synthesis, is linear but not time-invariant: what a decimator
keeps of an impulse depends on when the impulse comes. The pattern repeats after P samples, the
least common multiple of the channels' q. So the round trip is a periodically time-varying system.
It has P impulse responses g_0 to g_{P-1}, which together are its kernel:

    y[n] = sum_m x[m] g_r[n - m],    with r = m mod P

A DFT over r splits the kernel into P ordinary filters:

    t_l[n] = 1/P sum_r g_r[n] exp(-2 pi j l r / P)

Each acts on a copy of the input whose spectrum is shifted by 2l/P:

    Y(w) = T_0(w) X(w) + sum_{l=1}^{P-1} T_l(w) X(w - 2l/P)

T_0, or just T, is the distortion term. It changes the level and the phase of a tone, but not its
frequency. The others are the alias terms, which move a tone to other frequencies. A bank
reconstructs perfectly if T is a pure delay and every alias term is zero. With two bands, P = 2:

    T_0 = (H0(z) F0(z) + H1(z) F1(z)) / 2,    T_1 = (H0(-z) F0(z) + H1(-z) F1(z)) / 2

P. P. Vaidyanathan, Multirate Systems and Filter Banks, 1993.
"""

from collections.abc import Sequence

import numpy as np
import scipy
from scipy import fft

from qmflab.bank.channel import Channel, period
from qmflab.numerics.dtft import grid_size
from qmflab.numerics.fir import flip, padded
from qmflab.numerics.types import TINY, Array

_LONG_FILTER = 256
"""Two filters that both have more taps than this are convolved by FFT."""


# The round trip in time.


def branch_kernel(channel: Channel) -> Array:
    """The kernel of one channel: row r is its output for an impulse at time r, counted from r.

    After "up p" the impulse is at time r p, so tap h[k] comes out at time r p + k. "Down q" and
    "up q" keep the multiples of q and put zeros between them. Then come f and "down p":

        h_r[k] = h[k] if q divides r p + k, and otherwise 0
        g_r[n] = (h_r * f)[p n]
    """
    p, q = channel.rate.as_integer_ratio()
    h, f = channel.impulse_responses
    rows = np.zeros((q, len(h) + len(f) - 1))

    f_delay = np.flatnonzero(f)[0]  # leading zeros only shift the result
    f = f[f_delay:]
    convolve = scipy.signal.fftconvolve if min(len(h), len(f)) > _LONG_FILTER else np.convolve
    k = np.arange(len(h))
    for r in range(q):
        is_kept = (r * p + k) % q == 0
        rows[r, f_delay:] = convolve(np.where(is_kept, h, 0.0), f)
    rows = rows[:, ::p]
    # An inverted channel has (-1)^r at its input and (-1)^(r + n) at its output.
    return flip(rows) if channel.inverted else rows


def kernel(channels: Sequence[Channel]) -> Array:
    """The round trip's impulse responses g_r, one per row: the sum of the channels' kernels."""
    phases = period([channel.rate for channel in channels])
    length = max(_branch_length(channel) for channel in channels)
    total = np.zeros((phases, length))
    for channel in channels:
        branch = branch_kernel(channel)
        # A channel repeats after q rows, so add it to every block of q rows, through a view.
        blocks = total.reshape(-1, len(branch), length)
        blocks[:, :, : branch.shape[1]] += branch
    return total


def _branch_length(channel: Channel) -> int:
    """The length of a row of `branch_kernel`."""
    h, f = channel.impulse_responses
    last_tap = len(h) + len(f) - 2
    return last_tap // channel.rate.numerator + 1


# The round trip in frequency, and its error. `rows` is a `kernel`.


def transfer(rows: Array, delay: int) -> tuple[Array, Array]:
    """Frequencies w from 0 to 1, and the distortion term there, with `delay` taken out.

    A perfect bank gives 1 at every frequency:

        T(w) exp(j pi w delay),    with t[n] = 1/P sum_r g_r[n]
    """
    t = rows.mean(axis=0)
    size = grid_size(max(len(t), delay + 1))
    advanced = np.roll(padded(t, 2 * size), -delay)
    return np.linspace(0, 1, size + 1), fft.rfft(advanced)


def group_delay(rows: Array) -> tuple[Array, Array]:
    """Frequencies w from 0 to 1, and the distortion term's group delay there, in samples.

    That is -d(angle T) / d(pi w), or the real part of (the DTFT of n t[n]) / T(w).
    """
    t = rows.mean(axis=0)
    size = grid_size(len(t))
    T = fft.rfft(t, 2 * size) + TINY
    n = np.arange(len(t))
    delay = (fft.rfft(n * t, 2 * size) / T).real
    return np.linspace(0, 1, size + 1), delay


def aliasing(rows: Array, size: int | None = None) -> tuple[Array, Array]:
    """Frequencies w from 0 to 1, and the gain of the strongest alias that comes out at each.

    That is the largest |T_l(w)| for l from 1 to P - 1. The kernel is real, so only the terms up to
    P/2 need be computed, and the rest are their mirror images:

        |T_{P-l}(w)| = |T_l(-w)|

    The grid has `size` intervals; by default, those of `grid_size`.
    """
    size = size or grid_size(rows.shape[1])
    positive = np.arange(size + 1)  # the FFT's bins from 0 to Nyquist
    alias_terms = fft.rfft(rows, axis=0, norm="forward")[1:]
    strongest = np.zeros(size + 1)
    for t_l in alias_terms:
        gain = np.abs(fft.fft(t_l, 2 * size))
        strongest = np.maximum(strongest, gain[positive])
        strongest = np.maximum(strongest, gain[-positive])
    return np.linspace(0, 1, size + 1), strongest


def noise_power(rows: Array, delay: int) -> float:
    """The expected power of the error y[n] - x[n - delay], if x is white noise of power 1.

    The samples of x are uncorrelated, so the energies that they leave in the error add up. With
    the unit impulse d, and a mean over the period:

        power = 1/P sum_r sum_n (g_r[n] - d[n - delay])^2

    By Parseval's theorem, this is the mean over all frequencies of |T - pure delay|^2 plus that of
    every |T_l|^2. So it counts distortion and aliasing together.
    """
    error = padded(rows, delay + 1)
    error[:, delay] -= 1
    return float(np.vdot(error, error)) / len(rows)
