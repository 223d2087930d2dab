"""An allpass pair in integers. The runtime's ``allpass.h`` is its C.

The butterflies are those of `sections`, and each section takes one multiplication:

    y[n] = a (x[n] - y[n-1]) + x[n-1]

A rounding error is fed back here, so the sections keep as many fraction bits as fit. The product is
cut towards zero. Rounded to the nearest, it could keep a small oscillation alive in silence for
ever, a limit cycle.
"""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
import scipy

from qmflab.bank.allpass.pair import as_sos, decay_time, usual_sides
from qmflab.bank.engine.levels import LOW
from qmflab.bank.integer.arithmetic import Arithmetic
from qmflab.bank.integer.words import (
    SPARE_BITS,
    WORD_BITS,
    Format,
    full_scale,
    headroom_bits,
    rounded,
    saturated,
)
from qmflab.numerics.types import Array


class AllpassArithmetic(Arithmetic):
    """Runs the integer coefficients of two branches of first-order sections."""

    def __init__(self, first: list[float], second: list[float], words: Format) -> None:
        analysis, _ = usual_sides(first, second)
        self._A0 = words.integers("branches", np.array(first)).tolist()
        self._A1 = words.integers("branches", np.array(second)).tolist()
        self.sample_bits = words.sample_bits
        self.peak_gain = float(np.abs(analysis.impulse_response(LOW)).sum())
        self.accumulator_bits = words.bits + WORD_BITS  # a coefficient times a difference of words

        # A signal goes through one branch in analysis, and then through the other in synthesis.
        gain = max(_peak_gain(first + second), _peak_gain(second + first))
        above_full_scale = headroom_bits(gain, self.sample_bits) + SPARE_BITS
        self._fraction_bits = WORD_BITS - self.sample_bits - above_full_scale
        self.shifts = {"state": self._fraction_bits, "product": words.shifts["branches"]}

    def analyze(self, x: Array) -> list[Array]:
        """The subband samples that the rows of `x` complete."""
        even = x[:, ::2]
        odd = np.pad(x, [(0, 0), (1, 0)])[:, :-1:2]  # x[2m - 1]
        u = self._branch(self._A0, even)
        v = self._branch(self._A1, odd)
        return [saturated(rounded(both, self._fraction_bits + 1)) for both in (u + v, u - v)]

    def synthesize(self, subbands: Sequence[Array], length: int) -> Array:
        """`length` outputs, from the subbands of that many inputs."""
        low, high = subbands
        y = np.empty((len(low), 2 * low.shape[1]), np.int64)
        y[:, ::2] = self._branch(self._A0, low - high)
        y[:, 1::2] = self._branch(self._A1, low + high)
        return saturated(rounded(y[:, :length], self._fraction_bits), self.sample_bits)

    def _branch(self, coefficients: list[int], x: Array) -> Array:
        """The rows through a branch. The result has the sections' fraction bits."""
        rows = saturated(rounded(x, -self._fraction_bits)).tolist()
        for a in coefficients:
            rows = [_section(a, self.shifts["product"], row) for row in rows]
        return np.array(rows, np.int64).reshape(x.shape)


def _section(a: int, shift: int, samples: list[int]) -> list[int]:
    """One section with the coefficient a / 2^shift, a sample at a time."""
    limit = full_scale(WORD_BITS)
    last_x = y = 0
    outputs = []
    for x in samples:
        product = a * (x - y)
        towards_zero = product >> shift if product >= 0 else -(-product >> shift)
        y = towards_zero + last_x
        if not -limit <= y < limit:
            y = -limit if y < 0 else limit - 1
        last_x = x
        outputs.append(y)
    return outputs


def _peak_gain(coefficients: list[float]) -> float:
    """The most that a signal can reach after any section of a cascade, over its own peak."""
    cascade = tuple((a,) for a in coefficients)
    impulse = scipy.signal.unit_impulse(decay_time(cascade))
    responses = accumulate(
        as_sos(cascade), lambda h, row: scipy.signal.sosfilt(row, h), initial=impulse
    )
    return max(float(np.abs(h).sum()) for h in responses)
