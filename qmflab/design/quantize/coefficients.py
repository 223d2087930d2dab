"""A bank's coefficients as a short vector, which quantising turns into integers.

Symmetry and alias cancellation say that some taps equal others, but for a sign or a power of two.
If each distinct magnitude is stored only once, those equalities survive any rounding:

    coefficient[i] = sign[i] vector[entry[i]] / scale[i]

The scale is 2^s, with s the fraction bits of the coefficient's group. The taps

    [0.1, -0.3, -0.3, 0.1]

have the vector [1.6, 4.8] at s = 4, with the entries [0, 1, 1, 0] and the signs [1, -1, -1, 1].
Zeros and each denominator's leading 1 are fixed, and have no entry.
"""

from collections.abc import Mapping

import numpy as np

from qmflab.bank.channel import HALVES, Channel, are_fir, as_filter, rates_of, scaled
from qmflab.bank.cosine.modulation import Modulation
from qmflab.bank.filter_bank import FilterBank
from qmflab.bank.integer.words import most_fraction_bits
from qmflab.core import checks
from qmflab.core.errors import SpecError
from qmflab.numerics.types import Array

_NEGLIGIBLE = 1e-13
"""Magnitudes that differ by less than this part of the largest integer are taken to be equal."""
_ALIAS_FREE_DB = -200
"""Aliasing below this level is only rounding noise."""


class Coefficients:
    """The map from a vector of magnitudes to a bank's channels, at one word length.

    Attributes
    ----------
    largest : ndarray
        For each entry, the largest integer that fits the word.
    fraction_bits : dict
        s for each group: "analysis" and "synthesis" numerators, and every "denominator". If only
        the `prototype` of a modulated bank is rounded, that is the one group. Each is the `shift`
        if one is given, and else the most that fits.
    exact : ndarray
        The vector of the bank as it is, in ascending order. Its entries are not yet integers.
    in_denominator : ndarray of bool
        Which entries a denominator uses.
    """

    def __init__(
        self, bank: FilterBank, bits: int, *, prototype: bool = False, shift: int | None = None
    ) -> None:
        self._bank = bank
        largest = 2 ** (bits - 1) - 1
        if prototype and bank.prototype is not None:
            groups = {"prototype": [bank.prototype]}
        else:
            self._channels = _with_power_of_two_ratio(bank)
            groups = _polynomial_groups(self._channels)
        peaks = {name: np.abs(np.concatenate(group)).max() for name, group in groups.items()}
        self.fraction_bits = {name: most_fraction_bits(peak, bits) for name, peak in peaks.items()}
        zero_bits = dict.fromkeys(groups, 0)
        if shift is not None:
            if _is_alias_free_pair(bank) and not prototype:
                zero_bits |= _zero_bits_of_pair(self.fraction_bits)
            if are_fir(bank.channels):
                peaks.pop("denominator", None)  # only a 1, which no one stores
            check_fit(peaks, bits, shift)
            self.fraction_bits |= dict.fromkeys(peaks, shift)

        # Lay all the polynomials end to end, in units of one integer step.
        polynomials = [polynomial for group in groups.values() for polynomial in group]
        group_names = [name for name, group in groups.items() for _ in group]
        lengths = [len(polynomial) for polynomial in polynomials]
        self._starts = np.cumsum([0, *lengths[:-1]])
        step = np.repeat([2 ** zero_bits[name] for name in group_names], lengths)
        scale = np.repeat([2.0 ** self.fraction_bits[name] for name in group_names], lengths)
        self._scale = scale / step
        values = np.concatenate(polynomials) * self._scale

        # Zeros and leading ones are fixed. The rest are free, and come from the vector.
        tolerance = _NEGLIGIBLE * largest
        is_of_denominator = np.array(group_names) == "denominator"
        self._is_free = np.abs(values) > tolerance
        self._is_free[self._starts[is_of_denominator]] = False
        self._rounded_values = np.round(values)
        self._sign = np.sign(values[self._is_free])
        self.exact, self._entry = _distinct(np.abs(values[self._is_free]), tolerance)

        is_denominator = np.repeat(is_of_denominator, lengths)[self._is_free]
        self.in_denominator = np.zeros(len(self.exact), dtype=bool)
        self.in_denominator[self._entry[is_denominator]] = True
        self.largest = np.full(len(self.exact), largest)
        np.minimum.at(self.largest, self._entry, largest // step[self._is_free])

    def channels(self, vector: Array) -> tuple[Channel, ...]:
        """The channels with these magnitudes. `SpecError` if a filter is unstable or all zeros."""
        values = self._rounded_values.copy()
        values[self._is_free] = self._sign * vector[self._entry]
        values = values / self._scale + 0.0  # adding zero turns -0.0 into 0.0
        if "prototype" in self.fraction_bits:
            bank = self._bank
            prototype = checks.coefficients("the prototype", values)
            return Modulation(prototype, len(bank.channels), bank.delay).channels(bank.fs)
        polynomials = np.split(values, self._starts[1:])

        # They stand in the order of `_polynomial_groups`.
        count = len(self._channels)
        channels = []
        for k, channel in enumerate(self._channels):
            h, f, h_denominator, f_denominator = polynomials[k::count]
            analysis = as_filter(f"analysis filter {k}", (h, h_denominator))
            synthesis = as_filter(f"synthesis filter {k}", (f, f_denominator))
            channels.append(
                Channel(channel.rate, channel.band, analysis, synthesis, channel.inverted)
            )
        return tuple(channels)


def check_fit(peaks: Mapping[str, float], bits: int, shift: int) -> None:
    """Refuse a `shift` at which the largest coefficient of some group overflows the word."""
    name = max(peaks, key=peaks.__getitem__)
    peak = peaks[name]
    most = most_fraction_bits(peak, bits)
    if shift > most:
        advice = f"shift={most} is the most that fits" if most >= 0 else "it needs more bits"
        raise SpecError(
            f"at shift={shift}, {bits} bits hold only numbers below {2.0 ** (bits - 1 - shift):g}, "
            f"and the largest {name} coefficient is {peak:.6g}; {advice}"
        )


def _is_alias_free_pair(bank: FilterBank) -> bool:
    rates = rates_of(bank.channels)
    return rates == HALVES and bank.report().alias_db <= _ALIAS_FREE_DB


def _zero_bits_of_pair(finest: Mapping[str, int]) -> dict[str, int]:
    """The low bits of each side's integers that must be 0, if the two sides share one scale.

    Aliasing cancels only while F0(z) = c H1(-z). With the usual c = 2, the synthesis integers must
    be twice the analysis integers, and so even. `finest` has each side's most fraction bits.
    """
    log2_c = finest["analysis"] - finest["synthesis"]
    return {"analysis": max(-log2_c, 0), "synthesis": max(log2_c, 0)}


def _with_power_of_two_ratio(bank: FilterBank) -> tuple[Channel, ...]:
    """The bank's channels, rescaled if that lets two-band alias cancellation survive rounding.

    An alias-free pair has F0(z) = c H1(-z). If c is a power of two, the two filters get the same
    integers. So any other factor in c is moved from F1 to H1, which leaves the round trip as it is.
    """
    if not _is_alias_free_pair(bank):
        return bank.channels
    low, high = bank.channels
    c = np.abs(low.synthesis[0]).max() / np.abs(high.analysis[0]).max()
    nearest_power = 2 ** np.round(np.log2(c))
    excess = c / nearest_power
    return low, scaled(high, analysis=excess, synthesis=1 / excess)


def _polynomial_groups(channels: tuple[Channel, ...]) -> dict[str, list[Array]]:
    """All the numerators and denominators, in the groups that share a scale."""
    analysis = [channel.analysis for channel in channels]
    synthesis = [channel.synthesis for channel in channels]
    return {
        "analysis": [b for b, _ in analysis],
        "synthesis": [b for b, _ in synthesis],
        "denominator": [a for _, a in analysis + synthesis],
    }


def _distinct(magnitudes: Array, tolerance: float) -> tuple[Array, Array]:
    """The distinct magnitudes in ascending order, and the index among them of each given one."""
    ascending = np.sort(magnitudes)
    is_new = np.diff(ascending, prepend=-np.inf) > tolerance
    distinct = ascending[is_new]
    return distinct, np.searchsorted(distinct, magnitudes, side="right") - 1
