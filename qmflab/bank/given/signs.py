"""The changes of sign that standards build into a prototype's table, every S taps.

S is the spacing of `qmflab.bank.modulated`. Frequencies have 1 as Nyquist.
"""

import numpy as np
from scipy import fft

from qmflab.numerics.dtft import grid_size
from qmflab.numerics.fir import polyphase
from qmflab.numerics.types import Array


def spectrum(p: Array) -> tuple[Array, Array]:
    """Frequencies from 0 to 1, and |P| there."""
    size = grid_size(len(p))
    return np.linspace(0, 1, size + 1), np.abs(fft.rfft(p, 2 * size))


def energy_beyond(p: Array, edge: float) -> float:
    """The share of a prototype's energy that lies above the frequency `edge`."""
    w, gain = spectrum(p)
    power = gain**2
    return float(power[w > edge].sum() / power.sum())


def smoothest_signs(table: Array, spacing: int) -> tuple[Array, int]:
    """The table times (-1)^((n + s) // S), with the shift s that makes it smoothest; and s.

    A change of sign between the taps a and b adds (a + b)^2 - (a - b)^2 = 4 a b to the energy of
    the steps from tap to tap, which is small in a narrow lowpass.
    """
    before_each_tap = np.r_[0, 4 * table[:-1] * table[1:]]
    added = polyphase(before_each_tap, spacing).sum(axis=0)
    shift = -int(np.argmin(added)) % spacing
    return table * (-1) ** ((np.arange(len(table)) + shift) // spacing), shift


def without_sign_changes(table: Array, spacing: int) -> Array:
    """The table with every second run of S taps negated, if that makes it a far better lowpass.

    The tables of MP3, SBC and SBR have their carriers' signs built in. That does not show in the
    round trip, only in the stopband. A copy may begin anywhere in the table.
    """
    p, _ = smoothest_signs(table, spacing)
    edge = 2 / spacing
    return p if energy_beyond(p, edge) < energy_beyond(table, edge) / 10 else table
