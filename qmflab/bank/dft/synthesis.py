"""The best synthesis prototype f for a given analysis prototype h.

This is Zangi's step with one filter prescribed, for M channels. With h fixed, a channel's aliases
and the round trip's errors are both linear in f, so least squares minimises

    cost = M (the alias power of one channel) + weight (the noise power of the round trip)

The first term is about `subband_alias_db`. At a weight of 1 the cost is the output's error when
the channels have random gains, and a very large weight gives perfect reconstruction if h allows it.

There may be 65,536 unknowns, but they nearly part into the R polyphase components f_s of f:

    alias power = R sum over s of f_s' T f_s  -  |h * f|^2
    noise power = 1/R sum over s of |C_s f_s - d|^2

T is the Toeplitz matrix of the autocorrelation of h at every R-th lag. C_s gives row s of the round
trip's table (see `modulated`), and d is the unit impulse. Without the term |h * f|^2, which is the
wanted path's power, each component is a small problem of its own. That term matters only for the
few f that are smooth, so conjugate gradients bring it in within few steps.
"""

import numpy as np
import scipy
from scipy import fft

from qmflab.bank import modulated
from qmflab.numerics.fir import polyphase
from qmflab.numerics.running import show_progress
from qmflab.numerics.types import Array

EXACT_WEIGHT_DB = 240
RIDGE = 1e-13
"""Of the diagonal of T. Where aliasing is only rounding noise, it picks the f of least energy."""
TOLERANCE = 1e-11
STEPS = 400


class Synthesis:
    """The problem for one h, ready to be solved at any weight.

    Its variables are u_s = U f_s, with U' U = M R T, so that the first sum is just |u|^2. They are
    held with a row for each component.
    """

    def __init__(self, h: Array, channels: int, decimation: int, delay: int) -> None:
        M, R = channels, decimation
        self._taps = len(h)
        self._size = fft.next_fast_len(2 * len(h), real=True)
        H_power = np.abs(fft.rfft(h, self._size)) ** 2
        self._wanted_power = M * H_power
        autocorrelation = fft.irfft(H_power, self._size)[: len(h) : R]
        autocorrelation[0] *= 1 + RIDGE * len(autocorrelation)
        U = scipy.linalg.cholesky(M * R * scipy.linalg.toeplitz(autocorrelation))
        self._to_taps = scipy.linalg.solve_triangular(U, np.eye(len(U))).T
        # U is triangular, so a component that lacks its last tap just lacks its last variable.
        self._exists = polyphase(np.ones(len(h)), R).T

        indices, i = modulated.partners(len(h), M, delay)
        C = M * R * polyphase(modulated.taps_at(h, indices), R).transpose(2, 0, 1)
        C = C @ self._to_taps.T * self._exists[:, None]
        left, singular_values, self._V = np.linalg.svd(C / np.sqrt(R), full_matrices=False)
        self._sigma = singular_values
        self._d = left[:, np.flatnonzero(i == 0)[0]] / np.sqrt(R)

    def best(self, weight_db: float) -> Array:
        """The f of least cost.

        With |h * f|^2 left out, the cost has the Hessian B and is least at u0. With M |h * f|^2 =
        u' K u, G = B^(-1/2) and u = u0 + G z, the whole cost is least where

            (I - G K G) z = G K u0
        """
        weight = 10 ** (weight_db / 10)
        curvature = 1 + weight * self._sigma**2  # of B, along each row of V; elsewhere it is 1
        u0 = self._from_V(weight * self._sigma * self._d / curvature)

        def G(z: Array) -> Array:
            along_V = np.einsum("sij,sj->si", self._V, z)
            return z + self._from_V((curvature**-0.5 - 1) * along_V)

        def left_side(z: Array) -> Array:
            show_progress()
            return z - G(self._K(G(z.reshape(u0.shape)))).ravel()

        matrix = scipy.sparse.linalg.LinearOperator((u0.size, u0.size), left_side, dtype=float)
        right_side = G(self._K(u0)).ravel()
        z, _ = scipy.sparse.linalg.cg(matrix, right_side, rtol=TOLERANCE, maxiter=STEPS)
        return self._prototype(u0 + G(z.reshape(u0.shape)))

    def _from_V(self, amounts: Array) -> Array:
        return np.einsum("sij,si->sj", self._V, amounts)

    def _prototype(self, u: Array) -> Array:
        components = u * self._exists @ self._to_taps
        return components.T.ravel()[: self._taps]

    def _K(self, u: Array) -> Array:
        F = fft.rfft(self._prototype(u), self._size)
        by_tap = fft.irfft(self._wanted_power * F, self._size)[: self._taps]
        return polyphase(by_tap, len(u)).T @ self._to_taps.T * self._exists
