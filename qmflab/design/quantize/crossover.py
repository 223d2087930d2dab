"""Fixed point for a linear-phase crossover, whose bands must still add up to a delay.

Rounding each band would leave errors in their sum. So the running sums are rounded instead, which
are the lowpass filters and at last the delay, and the bands are their differences again.
"""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from qmflab.bank.crossover.structure import ONLY_IN_FLOATS, Crossover
from qmflab.bank.filter_bank import FilterBank, bank_of, structure_of
from qmflab.bank.integer.words import full_scale, most_fraction_bits
from qmflab.core.design import Design
from qmflab.core.errors import DesignError, SpecError
from qmflab.design.quantize.taps import refuse_prototype
from qmflab.numerics.types import Array


def rounded(bank: FilterBank, choice: Any, arguments: dict[str, Any]) -> tuple[FilterBank, str]:
    """The bank in integers. The search would not keep the sum, so it is left out."""
    refuse_prototype(choice)
    crossover = cast(Crossover, structure_of(bank))
    if not crossover.is_fir:
        raise SpecError(ONLY_IN_FLOATS)
    bands = np.array(crossover.bands)
    bits = arguments["bits"]
    largest = most_fraction_bits(np.abs(bands).max(), bits)
    while np.abs(_integers(bands, largest)).max() >= full_scale(bits):  # two roundings can add up
        largest -= 1
    shift = arguments.get("shift", largest)
    if shift > largest:
        raise SpecError(
            f"at shift={shift}, a tap of {np.abs(bands).max():.4g} does not fit {bits} bits; "
            f"try shift={largest}"
        )

    integers = _integers(bands, shift)
    for k, taps in enumerate(integers):
        if not taps.any():
            raise DesignError(f"with {shift} fraction bits, band {k} is all zeros; use more")
    details = {"fraction_bits": {"analysis": shift, "synthesis": 0}}
    record = Design("quantize", arguments | {"search": False}, details=details)
    result = replace(crossover, bands=tuple(integers / 2.0**shift))
    return bank_of(result, bank.transition, record), ""


def _integers(bands: Array, shift: int) -> Array:
    """The differences of the rounded running sums."""
    lowpasses = np.round(np.cumsum(bands, axis=0) * 2.0**shift)
    return np.diff(lowpasses, axis=0, prepend=0) + 0.0  # which turns -0.0 into 0.0
