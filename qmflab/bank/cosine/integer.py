"""A cosine-modulated bank from its integer prototype. The runtime's ``modulated.h`` is its C.

The steps are those of `folding`: window, fold, transform, and back. Up to the sign s_k, the carrier
of channel k at tap n is

    c_k(t) = 2 cos(pi (2k + 1) t / (4M)),    t = 2n - D + M in analysis, 2n - D - M in synthesis

Here t counts half samples, so that it is an integer. The symmetries of c_k bring every t to one of
M slots between 0 and 2M. The transform is a plain product with a table of cosines, since each stage
of a fast one would round again. Between the steps, words keep as many fraction bits as fit.
"""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qmflab.bank.cosine.folding import carrier_signs
from qmflab.bank.integer.arithmetic import Arithmetic, check_taps
from qmflab.bank.integer.words import (
    SPARE_BITS,
    WORD_BITS,
    Format,
    bits_to_drop,
    bits_to_hold,
    full_scale,
    headroom_bits,
    rounded,
    saturated,
)
from qmflab.numerics.fir import polyphase
from qmflab.numerics.running import tick
from qmflab.numerics.types import Array

if TYPE_CHECKING:
    from qmflab.bank.cosine.structure import Modulation

_ROWS_AT_ONCE = 64
"""Of the transform's matrix, which for 8,192 bands would fill half a gigabyte."""


def cosines(bands: int) -> Array:
    """The table 2 cos(pi i / (4M)), over its whole period."""
    return 2 * np.cos(np.pi * np.arange(8 * bands) / (4 * bands))


def fold(t: Array, bands: int) -> tuple[Array, Array]:
    """The slot in which each time lands, and the sign that it takes there."""
    t = t % (8 * bands)
    t = np.minimum(t, 8 * bands - t)  # c(-t) = c(t)
    signs = np.sign(2 * bands - t)  # every carrier is 0 at t = 2M
    t = np.minimum(t, 4 * bands - t)  # c(4M - t) = -c(t)
    return t // 2 % bands, signs


class ModulatedArithmetic(Arithmetic):
    """Runs the prototype's integer taps, and a table of cosines."""

    def __init__(self, modulation: "Modulation", words: Format) -> None:
        check_taps([modulation.prototype])
        M = self._bands = modulation.bands
        self._delay = modulation.delay
        self._p = words.integers("prototype", modulation.prototype)
        self.sample_bits = words.sample_bits
        band_bits = math.ceil(math.log2(M))
        cosine_shift = min(29, 30 - band_bits)  # so that M products with a word fit a sum
        self.cosines = np.round(cosines(M) * 2**cosine_shift).astype(np.int64)
        transform_bits = bits_to_hold(M * int(self.cosines[0]) * full_scale(WORD_BITS))

        # Analysis: the most that each slot, and then each subband, can reach.
        prototype_shift = words.shifts["prototype"]
        slots, signs = fold(2 * np.arange(len(self._p)) - self._delay + M, M)
        weights = np.bincount(slots, np.abs(signs * self._p), minlength=M)
        peak = max((np.abs(matrix) @ weights).max() for _, matrix in self._matrix())
        self.peak_gain = peak / 2.0 ** (prototype_shift + cosine_shift)
        slot_weight = int(weights.max())
        input_drop = bits_to_drop(slot_weight, self.sample_bits)
        slot_bits = bits_to_hold(slot_weight * full_scale(self.sample_bits - input_drop))
        window_drop = max(slot_bits + 1 - WORD_BITS, 0)  # a bit to spare, as two roundings add up

        # Synthesis: the transform gives the slots back, up to 4M times as large.
        output_weight = int(np.abs(polyphase(self._p, M)).sum(axis=0).max())
        self.frame_bits = WORD_BITS - bits_to_drop(output_weight, WORD_BITS)
        frame_gain = 4 * M * slot_weight / 2.0**prototype_shift
        above_full_scale = headroom_bits(frame_gain, self.sample_bits) + SPARE_BITS
        frame_fraction = self.frame_bits - self.sample_bits - above_full_scale
        output_bits = bits_to_hold(output_weight * full_scale(self.frame_bits))

        self.accumulator_bits = max(slot_bits, transform_bits, output_bits)
        self.shifts = {
            "input": input_drop,
            "window": window_drop,
            "split": prototype_shift + cosine_shift - input_drop - window_drop,
            "band": band_bits,  # makes room for the synthesis gain M
            "frame": cosine_shift - frame_fraction,
            "output": prototype_shift + frame_fraction - band_bits,
        }

    def analyze(self, x: Array) -> list[Array]:
        """The subband samples that the rows of `x` complete."""
        M = self._bands
        window = polyphase(self._p, 2 * M)
        window[1::2] *= -1  # c(t + 4M) = -c(t)
        from_rest = np.pad(rounded(x, self.shifts["input"]), [(0, 0), (window.size - 1, 0)])
        past = sliding_window_view(from_rest, window.size, axis=1)[:, ::M, ::-1]
        past = past.reshape(*past.shape[:2], *window.shape)
        windowed = rounded(np.einsum("sfij,ij->jsf", past, window), self.shifts["window"])

        slots, signs = fold(2 * np.arange(2 * M) - self._delay + M, M)
        folded = np.zeros((M, *past.shape[:2]), np.int64)
        np.add.at(folded, slots, signs[:, None, None] * windowed)

        subbands: list[Array] = []
        for channels, matrix in self._matrix():
            sums = np.tensordot(carrier_signs(channels)[:, None] * matrix, folded, axes=1)
            subbands.extend(saturated(rounded(sums, self.shifts["split"])))
        return subbands

    def synthesize(self, subbands: Sequence[Array], length: int) -> Array:
        """`length` outputs, from the subbands of that many inputs."""
        M = self._bands
        signed = saturated(np.stack(subbands, axis=-1) * carrier_signs(np.arange(M)))
        sums = sum(signed[..., channels] @ matrix for channels, matrix in self._matrix())
        with_gain = M * rounded(np.asarray(sums), self.shifts["band"])
        frames = saturated(rounded(with_gain, self.shifts["frame"]), self.frame_bits)

        y = np.zeros_like(frames)  # a block of M outputs for each frame
        count = frames.shape[1]
        for age, taps in enumerate(polyphase(self._p, M)[:count]):
            n = age * M + np.arange(M)
            slots, signs = fold(2 * n - self._delay - M, M)
            y[:, age:] += signs * taps * frames[:, : count - age, slots]
        y = y.reshape(len(y), -1)[:, :length]
        return saturated(rounded(y, self.shifts["output"]), self.sample_bits)

    def _matrix(self) -> Iterator[tuple[Array, Array]]:
        """Some channels k at a time, and their carriers c_k(t) in each slot."""
        M = self._bands
        t = 2 * np.arange(M) + (self._delay + M) % 2
        for first in range(0, M, _ROWS_AT_ONCE):
            tick()
            k = np.arange(first, min(first + _ROWS_AT_ONCE, M))
            yield k, self.cosines[np.outer(2 * k + 1, t) % (8 * M)]
