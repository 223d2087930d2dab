"""Fixed point for a DFT bank: its two prototypes, each rounded to its nearest integers."""

from dataclasses import replace
from typing import Any, cast

from qmflab.bank.channel import Channel
from qmflab.bank.dft.structure import Dft
from qmflab.bank.filter_bank import FilterBank, structure_of
from qmflab.bank.integer.words import most_fraction_bits
from qmflab.core import checks
from qmflab.core.errors import SpecError
from qmflab.design.quantize.coefficients import Coefficients, check_fit, of_groups
from qmflab.design.quantize.taps import with_integers
from qmflab.numerics.types import Array


def rounded(bank: FilterBank, choice: Any, arguments: dict[str, Any]) -> tuple[FilterBank, str]:
    """The bank in integers. The search knows only real channels, so it is left out."""
    if choice is not None and not checks.flag("prototype", choice):
        raise SpecError("prototype=False would round each channel's taps, and a DFT bank has none")
    return with_integers(bank, _of_prototypes, arguments | {"search": False}), ""


def _of_prototypes(bank: FilterBank, bits: int, shift: int | None) -> Coefficients:
    """Each prototype is a group."""
    dft = cast(Dft, structure_of(bank))
    groups = {"analysis": [dft.analysis], "synthesis": [dft.synthesis]}
    peaks = {name: abs(p).max() for name, (p,) in groups.items()}
    fraction_bits = {name: most_fraction_bits(peak, bits) for name, peak in peaks.items()}
    if shift is not None:
        check_fit(peaks, bits, shift)
        fraction_bits = dict.fromkeys(groups, shift)

    def channels(polynomials: list[Array]) -> tuple[Channel, ...]:
        h, f = map(checks.coefficients, groups, polynomials)
        return replace(dft, analysis=h, synthesis=f).channels

    return of_groups(groups, bits, fraction_bits, {}, channels)
