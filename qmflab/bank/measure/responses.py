"""Frequency responses of channels and of the round trip, computed from the coefficients.

A frequency w runs from 0 to 1, which is the input's Nyquist frequency. A channel of rate p/q has
the analysis filter h and the synthesis filter f. Notebook: ``00_start_here``.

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

from qmflab.bank.channel import Channel, Side, period
from qmflab.numerics.fir import flip, padded, phasors, polyphase
from qmflab.numerics.types import TINY, Array

_LONG_FILTER = 256
"""Two filters that both have more taps than this are convolved by FFT."""


def grid_size(taps: int) -> int:
    """How many intervals from 0 to Nyquist resolve the ripple peaks of a filter this long."""
    points = min(32 * taps, 2**17)  # 32 a tap, unless that makes the FFT very large
    points = max(points, 4 * taps, 2**13)
    return 2 ** points.bit_length()  # the next power of two


# One side of one channel. `side` is a `Side`, or its number.


def components(channel: Channel, side: Side) -> Array:
    """One side of a channel as p filters at the input rate, one per row.

    Between "up p" and h, only every p-th tap meets a sample that is not zero. So the subband's
    samples come in turn from p filters, the polyphase components

        e_i[n] = h[p n + i]

    Those of f are scaled by p/q, which makes the passband gain of a sound channel 1 on both sides.
    """
    p, q = channel.rate.as_integer_ratio()
    rows = polyphase(channel.impulse_responses[side], p).T
    if side == Side.SYNTHESIS:
        rows = rows * (p / q)
    return flip(rows) if channel.inverted else rows


def gain_curve(channel: Channel, side: Side = Side.ANALYSIS) -> tuple[Array, Array]:
    """Frequencies w from 0 to 1, and the gain G from a tone at w to the subband, or back.

    It is the rms of the responses of the `components`, and so just |H(w)| if p = 1:

        G(w)^2 = 1/p sum_i |E_i(w)|^2
    """
    rows = components(channel, side)
    size = grid_size(rows.shape[1])
    power = sum(np.abs(fft.rfft(row, 2 * size)) ** 2 for row in rows)
    return np.linspace(0, 1, size + 1), np.sqrt(power / len(rows))


def gain_at(channel: Channel, w: Array, side: Side = Side.ANALYSIS) -> Array:
    """The gain G of `gain_curve` at a few chosen frequencies."""
    rows = components(channel, side)
    spectra = phasors(w, rows.shape[1]) @ rows.T
    return np.sqrt(np.mean(np.abs(spectra) ** 2, axis=1))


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
