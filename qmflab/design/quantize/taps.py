"""Rounding a table of coefficients to integers, and keeping the best that `search` finds nearby."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from qmflab.bank.channel import Side, period, rates_of
from qmflab.bank.filter_bank import FilterBank, structure_of
from qmflab.bank.integer.words import MAX_BITS
from qmflab.bank.weaknesses import lost_limits, weaknesses
from qmflab.core import checks
from qmflab.core.design import Design
from qmflab.core.errors import DesignError, SpecError
from qmflab.design.quantize.coefficients import Coefficients, of_filters
from qmflab.design.quantize.search import best_vectors
from qmflab.numerics.fir import db
from qmflab.numerics.running import tick
from qmflab.numerics.types import Array

MAX_SEARCH = 2_000_000
"""The largest product of period, analysis taps and distinct coefficients that is searched.

The search's table of derivatives grows with it. Larger banks are only rounded.
"""
_ROUNDING_ATTEMPTS = 400
"""How often a recursive bank is rounded, with ever more noise, before it is given up."""


def refuse_prototype(choice: Any) -> None:
    """Refuse the argument ``prototype=True``, for a bank that has none."""
    if choice is not None and checks.flag("prototype", choice):
        raise SpecError("prototype=True is for a cosine-modulated bank, and this is not one")


def rounded(bank: FilterBank, choice: Any, arguments: dict[str, Any]) -> tuple[FilterBank, str]:
    """The bank with every filter's taps rounded."""
    refuse_prototype(choice)
    return with_integers(bank, of_filters, arguments), ""


def with_integers(
    bank: FilterBank, table: Callable[..., Coefficients], arguments: dict[str, Any]
) -> FilterBank:
    """The bank with the coefficients rounded that ``table(bank, bits, shift)`` gives."""
    bits = arguments["bits"]
    shift = arguments.get("shift")
    coefficients = table(bank, bits, shift)
    try:
        nearest = _stable_rounding(coefficients)
    except DesignError as error:
        if shift is not None:
            raise DesignError(f"shift={shift} is too small for this bank: {error}") from None
        advice = _longer_word(bank, table, bits)
        raise DesignError(f"bits={bits} is too few for this bank: {error}; {advice}") from None

    record = Design("quantize", arguments, details={"fraction_bits": coefficients.fraction_bits})
    result = replace(bank, channels=coefficients.channels(nearest), design=record)
    if arguments["search"] and _can_be_searched(bank, coefficients):
        vectors = best_vectors(bank, coefficients, nearest)
        result = _first_as_good(vectors, coefficients, result, bank)
    return result


def _stable_rounding(coefficients: Coefficients) -> Array:
    """The nearest integers or, if those make a filter unstable, nearby ones that do not.

    The first attempt is plain rounding. The later ones add noise to the denominators first, whose
    standard deviation grows to two integer steps.
    """
    if coefficients.fraction_bits.get("denominator", 0) < 0:
        raise DesignError("a denominator's leading 1 does not fit")
    rng = np.random.default_rng(0)
    largest = coefficients.largest
    for attempt in range(_ROUNDING_ATTEMPTS):
        noise = rng.normal(size=len(coefficients.exact)) * attempt / (_ROUNDING_ATTEMPTS / 2)
        noise[~coefficients.in_denominator] = 0
        vector = np.round(coefficients.exact + noise).clip(-largest, largest)
        try:
            coefficients.channels(vector)
        except SpecError as error:
            reason = str(error)
        else:
            return vector
    raise DesignError(reason)


def _longer_word(bank: FilterBank, table: Callable[..., Coefficients], bits: int) -> str:
    """Advice that names the shortest even word length above `bits` that can be rounded."""
    next_even = 2 * (bits // 2 + 1)
    for longer in range(next_even, MAX_BITS + 1, 2):
        tick()
        with contextlib.suppress(DesignError):
            _stable_rounding(table(bank, longer, None))
            return f"try {longer}"
    return f"{MAX_BITS} bits, the most there can be, fail too, so use filters of a lower order"


def _can_be_searched(bank: FilterBank, coefficients: Coefficients) -> bool:
    """Whether the bank is within `MAX_SEARCH`. Of a large one, only a few channels are made."""
    structure = structure_of(bank)
    size_of_tap = period(rates_of(bank.channels)) * len(coefficients.exact)
    lengths = (len(structure.impulse_response(k, Side.ANALYSIS)) for k in range(len(bank.channels)))
    return all(size_of_tap * taps <= MAX_SEARCH for taps in accumulate(lengths))


def _first_as_good(
    vectors: list[Array], coefficients: Coefficients, rounded: FilterBank, bank: FilterBank
) -> FilterBank:
    """The bank of the first vector that is no worse than `rounded`, or else `rounded`.

    The search measures on a grid of its own, and sees only three scores. So its finds are checked
    on the report's dense grid, and may have no fault that the rounded `bank` has not.
    """

    def faults(made: FilterBank) -> set[str]:
        return {*weaknesses(made), *lost_limits(bank, made)}

    for vector in vectors:
        candidate = replace(rounded, channels=coefficients.channels(vector))
        if np.all(_scores(candidate) >= _scores(rounded)) and faults(candidate) <= faults(rounded):
            return candidate
    return rounded


def _scores(bank: FilterBank) -> Array:
    """The metrics that the search must not make worse, turned so that larger is better."""
    report = bank.report()
    worse_side_db = min(report.attenuation_db, report.synthesis_attenuation_db)
    return np.array([report.attenuation_db, worse_side_db, -db(report.error_db), report.snr_db])
