"""What a design hands to an export: its coefficients in rows, and the facts needed to run them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from qmflab.numerics.types import Array

if TYPE_CHECKING:
    from qmflab.bank.integer.arithmetic import Arithmetic

Use = Literal["file", "cmsis", "runtime"]
"""What the tables are for: to be read as they are, for Arm's CMSIS-DSP, or for our own C."""
DENOMINATORS_NOTE = "analysis_a and synthesis_a are the denominators"


@dataclass(frozen=True)
class Tables:
    """A design laid out for export, in no particular format yet."""

    blocks: dict[str, Array]
    """Arrays of coefficients, all of one shape."""
    axes: tuple[str, ...]
    """What a block's first axes count, such as ("channels", "taps")."""
    facts: dict[str, Any]
    """The other numbers that a program needs, such as the rates and the delay."""
    notes: list[str]
    """The same in words, a line each, for the file's opening comment."""
    form: Literal["taps", "polynomials", "sections", "coefficients"] = "taps"
    """What a block holds: FIR taps; numerators, and denominators in the blocks that end in "_a";
    second-order sections, each b0 b1 b2 a0 a1 a2; or numbers that only the notes explain."""
    bits: int | None = None
    """The word length, once the coefficients are integers."""
    arithmetic: "Arithmetic | None" = None
    """How the bank then runs in integers, if it can."""


class Runtime(NamedTuple):
    """How our C runs a bank."""

    files: list[str]
    """Its own in ``io/exports/runtime/``, without ".h". The last gives the runtime its name."""
    facts: dict[str, Any]
    """The macros that those files need."""
    multiplications: float
    """For each sample of the round trip."""


def stacked_sections(cascades: Sequence[Array]) -> Array:
    """Cascades as one block. A C array is rectangular, so sections that do nothing fill it."""
    longest = max(len(cascade) for cascade in cascades)
    sections = np.full((len(cascades), longest, 6), (1.0, 0, 0, 1, 0, 0))
    for row, cascade in zip(sections, cascades):
        row[: len(cascade)] = cascade
    return sections
