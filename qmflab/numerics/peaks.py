"""Finding the peaks of a sampled error."""

import numpy as np

from qmflab.numerics.types import TINY, Array


def local_maxima(error: Array) -> Array:
    """The indices at which a sequence peaks, its ends included."""
    padded = np.pad(error, 1, constant_values=-np.inf)
    before = padded[:-2]
    after = padded[2:]
    return np.flatnonzero((error >= before) & (error > after))


def reweighted(weights: Array, error: Array) -> Array:
    """One step of Lim, Lee, Chen and Yang's reweighting, which leads to equal ripples.

    ::

        new weight = weight * envelope^1.5,  scaled to a mean of 1

    The papers leave the error's envelope open; here it is straight lines through the peaks.
    """
    peaks = local_maxima(error)
    envelope = np.interp(np.arange(len(error)), peaks, error[peaks])
    relative = envelope / max(envelope.max(), TINY)
    weights = weights * relative**1.5 + TINY
    return weights / weights.mean()
