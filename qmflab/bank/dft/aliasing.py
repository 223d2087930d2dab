"""The aliasing of one channel of a DFT bank. Frequencies have 1 as Nyquist.

Down R and up R add copies of the spectrum, shifted by 2l/R. So one channel alone has the terms

    U_l(w) = F(w) H(w - 2l/R),    l = 0 to R - 1

of which U_0 is wanted. The others cancel between channels only while those have equal gains.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from qmflab.bank.measure.report import Report
from qmflab.core.metrics import metric
from qmflab.numerics.fir import db
from qmflab.numerics.types import TINY, Array


@dataclass(frozen=True, repr=False)
class DftReport(Report):
    """The report of a DFT bank.

    Attributes
    ----------
    subband_alias_db : float
        Of one channel's path alone, on white noise: the power of its aliases over that of its
        unaliased output. It is about the aliasing to expect once the subbands are changed.

    See Also
    --------
    design_dft : Design the bank that has the least.
    FilterBank.report : With ``gains_db``, the aliasing under one set of gains.

    Notes
    -----
    With the prototypes H and F, the decimation R, and 1 as Nyquist::

        subband_alias_db = 10 log10 (sum_{l=1}^{R-1} mean_w |F(w) H(w - 2l/R)|^2
                                     / mean_w |F(w) H(w)|^2)

    Examples
    --------
    >>> import qmflab as ql
    >>> hann = np.sin(np.pi * np.arange(64) / 64) ** 2
    >>> stft = ql.FilterBank.from_window(hann, 64, 16, synthesis=hann)
    >>> round(stft.report().subband_alias_db, 1)
    -38.6
    """

    subband_alias_db: float = metric("aliasing of one channel alone, on white noise", "dB")


def subband_alias_db(h: Array, f: Array, decimation: int) -> float:
    """On white noise, the power of the alias terms over that of the wanted term.

    By Parseval's theorem, a grid with a point for each tap of h * f gives both exactly.
    """
    R = decimation
    size = R * math.ceil((len(h) + len(f)) / R)
    # A column holds the R frequencies that decimation makes one.
    H_power, F_power = (np.abs(fft.fft(p, size)).reshape(R, -1) ** 2 for p in (h, f))
    # Taking its own row from the column's sum would round deep aliases away.
    from_rows_above = np.cumsum(H_power, axis=0)[:-1]
    from_rows_below = np.cumsum(H_power[::-1], axis=0)[::-1][1:]
    aliased = np.sum(F_power[1:] * from_rows_above) + np.sum(F_power[:-1] * from_rows_below)
    wanted = np.sum(F_power * H_power) + TINY
    return float(db(np.sqrt(aliased / wanted)))
