"""The delays between a bank's channels, which a printed table leaves out.

Tables centre every filter on tap 0. But each branch must take equally long, and each channel must
keep the right samples, or its aliasing does not cancel its neighbours'.

A channel of rate p/q runs its filters at p times the input rate. If the two filters together take
`own` samples of that rate, and have `before` and `after` leading zeros, then a round trip of
`delay` input samples needs

    before + own + after = p delay

in every channel. The zeros `before` the decimator decide which samples it keeps, so they are
chosen to cancel the aliasing. Those `after` it make up the rest.
"""

from collections.abc import Sequence

import numpy as np
import scipy
from scipy import fft

from qmflab.bank.channel import Channel, period, scaled, with_taps
from qmflab.bank.kernel import branch_kernel
from qmflab.numerics.fir import delayed
from qmflab.numerics.types import Array


def aligned(channels: Sequence[Channel]) -> tuple[Channel, ...]:
    """The channels with the leading zeros that cancel most aliasing, and as few as will do."""
    own = np.array([_own_delay(channel) for channel in channels])
    p = np.array([channel.rate.numerator for channel in channels])
    q = np.array([channel.rate.denominator for channel in channels])

    # First delay the synthesis filters alone, until all branches take equally long.
    delay = int(np.ceil(own / p).max())
    equally_long = _with_leading_zeros(channels, before=np.zeros_like(own), after=p * delay - own)
    shifts = _input_shifts(equally_long)

    # Then move some of that delay in front of the decimators. One more shift that is common to all
    # channels gives the same bank, so try each, one per row, and take the least delay.
    common_shifts = np.arange(period([channel.rate for channel in channels]))
    choices = (shifts + common_shifts[:, None]) * p % q
    delays = np.ceil((choices + own) / p).max(axis=1)
    delay = int(delays.min())
    before = choices[delays.argmin()]
    after = p * delay - own - before
    return _with_matching_signs(_with_leading_zeros(channels, before, after), delay)


def _own_delay(channel: Channel) -> int:
    """Where the convolution of the two filters peaks, if they have no leading zeros."""
    h, f = _delayed_channel(channel, before=0, after=0).impulse_responses
    return int(np.argmax(np.abs(scipy.signal.convolve(h, f))))


def _delayed_channel(channel: Channel, before: int, after: int) -> Channel:
    """The channel with exactly this many leading zeros in its analysis and synthesis filter."""
    h = np.trim_zeros(channel.analysis[0], "f")
    f = np.trim_zeros(channel.synthesis[0], "f")
    return with_taps(channel, delayed(h, before), delayed(f, after))


def _with_leading_zeros(channels: Sequence[Channel], before: Array, after: Array) -> list[Channel]:
    """`_delayed_channel` for each channel, with its own entries of `before` and `after`."""
    return [_delayed_channel(channel, before[k], after[k]) for k, channel in enumerate(channels)]


def _input_shifts(channels: Sequence[Channel]) -> Array:
    """For each channel in turn, the shift of its input that best cancels the aliasing so far.

    A branch's aliasing is its kernel less the mean of the rows. Shifting the input by d samples,
    and the output back, rolls the kernel by d rows. A roll keeps the energy, so the sum of the two
    is smallest where their inner product is most negative.
    """
    kernels = [branch_kernel(channel) for channel in channels]
    phases = period([channel.rate for channel in channels])
    longest = max(kernel.shape[1] for kernel in kernels)
    total_aliasing = np.zeros((phases, longest))
    shifts = []
    for kernel in kernels:
        q, length = kernel.shape
        aliasing = np.tile(kernel - kernel.mean(axis=0), (phases // q, 1))
        inner_products = _circular_correlation(aliasing, total_aliasing[:, :length])
        shift = int(np.argmin(inner_products[:q]))
        total_aliasing[:, :length] += np.roll(aliasing, -shift, axis=0)
        shifts.append(shift)
    return np.array(shifts)


def _circular_correlation(x: Array, y: Array) -> Array:
    """c[d] = sum_r sum_n x[r + d, n] y[r, n], with r + d taken modulo the number of rows."""
    cross_spectra = fft.rfft(x, axis=0) * fft.rfft(y, axis=0).conj()
    return fft.irfft(cross_spectra.sum(axis=1), len(x))


def _with_matching_signs(channels: Sequence[Channel], delay: int) -> tuple[Channel, ...]:
    """The channels, with each inverted one given the sign of channel 0.

    A sample of delay turns an inverted channel's sign, so that sign is part of its timing.
    """
    matched = []
    for channel in channels:
        if channel.inverted and _sign(channel, delay) != _sign(channels[0], delay):
            channel = scaled(channel, analysis=1, synthesis=-1)
        matched.append(channel)
    return tuple(matched)


def _sign(channel: Channel, delay: int) -> float:
    """The sign with which a branch passes the signal at `delay`; 0 if it has ended by then."""
    at_delay = branch_kernel(channel)[:, delay : delay + 1]
    return np.sign(at_delay.sum())
