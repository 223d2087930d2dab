"""The cascade algorithm: the shapes that a two-band bank's filters take, many octaves down.

With analysis filters h0 and h1 whose passband gains are 1, the scaling function and the wavelet are

    phi(t) = 2 sum_n h0[n] phi(2 t - n),    psi(t) = 2 sum_n h1[n] phi(2 t - n)

Starting from a box, each use of the first equation halves the spacing of the samples of phi. They
settle on a smooth curve only if h0 has enough zeros at Nyquist, which are the vanishing moments.
"""

import math

import numpy as np
import scipy

from qmflab.bank.channel import Side, are_halves
from qmflab.bank.filter_bank import FilterBank
from qmflab.bank.measure import responses
from qmflab.core.errors import SpecError
from qmflab.numerics.fir import stack
from qmflab.numerics.types import Array

POINTS = 2000
VISIBLE = 1e-4
"""A recursive filter's tail is cut where it falls below this part of its peak."""


def cascade(bank: FilterBank) -> tuple[Array, Array, Array]:
    """Times, and phi and psi there."""
    if not are_halves(bank.channels):
        raise SpecError(f'the panel "wavelet" needs the rates [1/2 1/2], which {bank} has not')
    filters = stack([responses.components(c, Side.ANALYSIS)[0] for c in bank.channels])
    is_visible = np.abs(filters).max(axis=0) > VISIBLE * np.abs(filters).max()
    lowpass, highpass = 2 * filters[:, : np.flatnonzero(is_visible)[-1] + 1]

    octaves = max(math.ceil(math.log2(POINTS / len(lowpass))), 4)
    phi, psi = lowpass, highpass
    for _ in range(octaves - 1):
        phi = scipy.signal.upfirdn(lowpass, phi, up=2)
        psi = scipy.signal.upfirdn(lowpass, psi, up=2)
    return np.arange(1, len(phi) + 1) / 2**octaves, phi, psi
