"""The errors that `design_nonuniform` minimises and limits.

The variables x are the free taps of all the analysis filters, h, and then those of the reversed
synthesis filters, f. An orthogonal bank has f = h, and holds them once. With vanishing moments, x
holds their coordinates in the bases of moments.py instead. The problem is

    minimise    the peak of every filter's unwanted gains (see gains.py)
    subject to  a small round-trip error E(h, f)
                a gain of at most MAX_PEAK_DB, for a linear-phase filter

|E|^2 is the round trip's noise power on white input, so the SNR is -20 log10 |E|. E is linear in
h and linear in f. It is kept small either by a limit or by a weight.
"""

from collections.abc import Callable

import numpy as np
import scipy

from qmflab.bank.weaknesses import MAX_PEAK_DB
from qmflab.design.nonuniform.gains import gain_rows
from qmflab.design.nonuniform.moments import allowed
from qmflab.models.nonuniform.layout import Window
from qmflab.models.nonuniform.reconstruction import Reconstruction
from qmflab.numerics import minimax
from qmflab.numerics.fir import db
from qmflab.numerics.minimax import Errors, Residuals
from qmflab.numerics.types import Array


class PlacedBank:
    """A bank with its filters placed in time: what the variables mean, and its errors."""

    def __init__(self, windows: list[Window], half_transition: float, moments: int = 0) -> None:
        self.half_transition = half_transition
        self.linear_phase = windows[0].sign != 0
        self.moments = moments
        self.windows, bases = allowed(windows, moments)
        self.reconstruction = Reconstruction(self.windows, mirrored=True)
        self._bases = bases[: 1 + self.linear_phase]
        """For h and then, if it has its own variables, for f: a basis for each channel."""
        self._of_sides = [scipy.linalg.block_diag(*side) for side in self._bases]

    @property
    def has_room(self) -> bool:
        """Whether the zeros leave every filter some variable."""
        return all(basis.shape[1] for side in self._bases for basis in side)

    def variables(self, filters: list[Array]) -> Array:
        """The x for which h and f are both nearest to these filters."""
        h = self.reconstruction.fold(filters)
        return np.concatenate([h @ basis for basis in self._of_sides])

    def split(self, x: Array) -> tuple[Array, Array]:
        """h and f, which in an orthogonal bank are both the whole of x."""
        of_h, of_f = self._of_sides[0], self._of_sides[-1]
        h, f = x[: of_h.shape[1]], x[-of_f.shape[1] :]
        return (of_h @ h, of_f @ f) if self.moments else (h, f)

    def snr_db(self, x: Array) -> float:
        """The round trip's SNR on white noise."""
        E = self.reconstruction.error(*self.split(x))
        return -float(db(np.sqrt(np.sum(E**2))))

    def weighted_error(self, x: Array, weight_db: float) -> tuple[Array, Callable[[], Array]]:
        """E times a weight, and a function that gives its Jacobian."""
        weight = 10 ** (weight_db / 20)
        h, f = self.split(x)

        def jacobian() -> Array:
            by_h = self.reconstruction.by_analysis(weight * f)
            by_f = self.reconstruction.by_synthesis(weight * h)
            if self.moments:
                by_h, by_f = by_h @ self._of_sides[0], by_f @ self._of_sides[-1]
            return np.hstack([by_h, by_f]) if self.linear_phase else by_h + by_f

        return weight * self.reconstruction.error(h, f), jacobian

    def gains(self, density: int) -> minimax.Problem:
        """The problem without its round trip, on grids with about `density` tones per tap."""
        rows = [
            gain_rows(window, unfold, self.half_transition, density)
            for window, unfold in zip(self.windows, self.reconstruction.unfold)
        ]
        filters = []  # every one in h and then, if it has its own variables, in f
        start = 0
        for side in self._bases:
            for both, basis in zip(rows, side):
                unwanted, wanted = (part @ basis if self.moments else part for part in both)
                filters.append((unwanted, wanted, slice(start, start + basis.shape[1])))
                start += basis.shape[1]

        def problem(x: Array) -> list[Errors]:
            sets = []
            for unwanted, wanted, columns in filters:
                if len(unwanted) > 0:  # a wide transition can leave a channel no stopband
                    sets.append(_unwanted_gains(unwanted, x, columns))
                if self.linear_phase:
                    sets.append(_limited_gain(wanted, x, columns))
            return sets

        return problem

    def with_weight(self, gains: minimax.Problem, weight_db: float) -> minimax.Problem:
        """`gains`, with |weight E|^2 / 2 added to its cost."""
        return lambda x: [Residuals(*self.weighted_error(x, weight_db)), *gains(x)]

    def with_limit(self, gains: minimax.Problem, snr_db: float) -> minimax.Problem:
        """`gains`, with an SNR of at least `snr_db`, which is |10^(snr_db / 20) E| <= 1."""
        return lambda x: [minimax.norm_limit(*self.weighted_error(x, snr_db), limit=1), *gains(x)]


def _unwanted_gains(rows: Array, x: Array, columns: slice) -> Errors:
    """One error for each tone, whose parts are the filter's responses to the tone's images."""
    tones, parts, free_taps = rows.shape
    responses = rows.reshape(-1, free_taps).dot(x[columns])
    return Errors(responses.reshape(tones, parts), lambda indices: rows[indices], columns=columns)


def _limited_gain(rows: Array, x: Array, columns: slice) -> Errors:
    """The limit on a linear-phase filter's gain. An orthogonal one cannot rise above 1."""
    amplitude = rows.dot(x[columns])
    limit = minimax.gain_limit(amplitude, lambda indices: rows[indices], MAX_PEAK_DB)
    return limit.depending_on(columns)
