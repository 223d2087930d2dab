"""A bank's errors as a function of its vector x of coefficients, and a linear model of them.

The errors are three tables of real numbers, the `Residuals`. Each gives one score in decibels, for
which larger is better:

    score = -10 log10 max_i sum_j r[i, j]^2

Measuring the residuals means building a bank. But rounding moves x only a little, so with their
derivatives J, one matrix product predicts them for many vectors at once:

    r(x + step) = r(x) + J step,    nearly

Frequencies w run from 0 to 1, which is Nyquist. `bank.kernel` defines the kernel and T.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from qmflab.bank.channel import Channel, Side
from qmflab.bank.filter_bank import FilterBank
from qmflab.bank.kernel import kernel_rows
from qmflab.bank.measure import responses
from qmflab.bank.measure.bands import passband_levels, stopband_edges
from qmflab.design.quantize.coefficients import Coefficients
from qmflab.numerics.fir import db, padded, phasors
from qmflab.numerics.running import tick
from qmflab.numerics.types import Array

# The places of the three scores, in the order of `Residuals`.
ATTENUATION = 0
FLATNESS = 1
SNR = 2


class Residuals(NamedTuple):
    """A bank's errors. An extra first axis holds those of many banks, or their derivatives."""

    stopband: Array
    """A row for each stopband frequency of each filter, as long as its gain over the passband's."""
    gain: Array
    """A row for each frequency, with the one entry ln |T(w)|."""
    noise: Array
    """One row, whose squared length is the round trip's noise power."""

    def scores(self) -> Array:
        """The attenuation, the flatness and the SNR in decibels, along the last axis."""
        scores = []
        for table in self:
            row_powers = np.einsum("...j,...j", table, table)
            scores.append(-db(row_powers.max(axis=-1)) / 2)  # halved, since db is for amplitudes
        return np.stack(scores, axis=-1)


class Model:
    """Measures and predicts the residuals of banks that are near one given bank.

    Attributes
    ----------
    exact : Residuals
        Those of the bank before it is quantised.
    slopes : Residuals
        Their derivatives J there, by each entry of the vector, along the first axis.
    """

    def __init__(self, bank: FilterBank, coefficients: Coefficients) -> None:
        self._bank = bank
        self._coefficients = coefficients
        self._half_width = bank.transition / bank.fs
        self._levels = passband_levels(bank.channels, self._half_width)

        # Moving a pole changes the length of a response, but the tables must keep their shape.
        self._length = max(kernel_rows(bank.channels).shape[1], bank.delay + 1)
        # The grid has over 8 intervals a tap, not counting a tail that is far beyond the delay.
        counted_taps = min(self._length, 8 * bank.delay + 64)
        intervals = 2 ** (8 * counted_taps).bit_length()
        self._w = np.linspace(0, 1, intervals + 1)
        self._fft_size = 2 * intervals

        self.exact = self.measure(coefficients.exact)
        self.slopes = self._finite_differences()

    def measure(self, vector: Array) -> Residuals:
        """The true residuals of a vector. `SpecError` if a filter is unstable or all zeros."""
        channels = self._coefficients.channels(vector)
        kernel = kernel_rows(channels)[:, : self._length]
        kernel = padded(kernel, self._length)

        distortion = fft.rfft(kernel.mean(axis=0), self._fft_size)
        log_gain = np.log(np.abs(distortion) + 1e-30)  # finite even where T is zero

        kernel[:, self._bank.delay] -= 1  # what is left is the error, as in `noise_power`
        noise = kernel.reshape(1, -1) / np.sqrt(len(kernel))
        return Residuals(self._stopbands(channels), log_gain[:, None], noise)

    def predict(self, residuals: Residuals, steps: Array) -> Residuals:
        """r + J step for each row of `steps`, from a vector whose residuals r are known."""
        tables = [r + np.tensordot(steps, J, axes=1) for r, J in zip(residuals, self.slopes)]
        return Residuals(*tables)

    def _finite_differences(self) -> Residuals:
        """J, from a small step in each entry of the vector in turn."""
        exact = self._coefficients.exact
        # A given shift may leave most of the word unused.
        step = 1e-7 * min(self._coefficients.largest.max(), 2 * exact.max() + 1)
        slopes = Residuals(*(np.empty((len(exact), *table.shape)) for table in self.exact))
        for entry, direction in enumerate(np.eye(len(exact))):
            tick()
            moved = self.measure(exact + step * direction)
            for slope, after, before in zip(slopes, moved, self.exact):
                slope[entry] = (after - before) / step
        return slopes

    def _stopbands(self, channels: Sequence[Channel]) -> Array:
        """The stopband residuals of all the filters, one table below the other."""
        tables = [
            self._stopband(channel, side, level)
            for channel, level in zip(channels, self._levels)
            for side in Side
        ]
        widest = max(table.shape[1] for table in tables)
        return np.concatenate([padded(table, widest) for table in tables])

    def _stopband(self, channel: Channel, side: Side, level: float) -> Array:
        """One filter's stopband residuals, at every second point of the grid and at the edges.

        A row holds the real and the imaginary parts of the p responses E_i(w) of `components`.
        Unlike a gain, they are linear in the taps.
        """
        lo, hi = np.array(channel.band) * 2 / self._bank.fs
        in_stopband = (self._w < lo - self._half_width) | (self._w > hi + self._half_width)
        edges = stopband_edges((lo, hi), self._half_width)

        components = responses.components(channel, side)[:, : self._fft_size]
        p, taps = components.shape
        on_grid = fft.rfft(components, self._fft_size)[:, in_stopband][:, ::2]
        at_edges = components @ phasors(edges, taps).T
        spectra = np.hstack([on_grid, at_edges])
        return np.vstack([spectra.real, spectra.imag]).T / (level * np.sqrt(p))
