"""The behaviours that depend on how a bank was made, and not on what it is.

They are released, so they stay. Nothing else decides what to do by a record's method.
"""

from collections.abc import Mapping
from typing import Any

from qmflab.bank.integer.words import MAX_BITS, MAX_SHIFT, Format
from qmflab.core import checks
from qmflab.core.design import Design, lineage
from qmflab.core.errors import SpecError


def is_from_given_filters(design: Design) -> bool:
    """Whether a bank goes back to filters that its user brought.

    It is then rounded and exported as those filters, even if allpass sections were found in them.
    """
    return any(method in ("from_filters", "from_lowpass") for method, _ in lineage(design))


def is_from_tree(design: Design) -> bool:
    """Whether `tree` made a bank. Some trees are plain channels, such as those in old files."""
    return design.method == "tree"


def is_octave_tree(design: Design) -> bool:
    """Whether a bank goes back to a tree that splits its lowest band more than once."""
    trees = [arguments for method, arguments in lineage(design) if method == "tree"]
    return any(tree.get("kind") == "octave" and tree.get("levels") != 1 for tree in trees)


def is_from_quantize(design: Design) -> bool:
    """Whether `quantize` made this very bank, and not the two-band bank of which it is a tree."""
    return design.method == "quantize"


def round_trip_limits(design: Design) -> Mapping[str, Any] | None:
    """The arguments of a design with limits on `error_db` and `snr_db`; else None."""
    has_limits = design.method == "design_qmf" and design.arguments.get("kind") != "orthogonal"
    return design.arguments if has_limits else None


def designed_to(design: Design) -> Mapping[str, Any]:
    """The arguments of the `design_*` function that a bank goes back to; none if there is none."""
    *_, (method, arguments) = lineage(design)
    return arguments if method.startswith("design_") else {}


def format_of(design: Design) -> Format | None:
    """The format that the last `quantize` gave, also to a bank that was made from its result."""
    found = [arguments for method, arguments in lineage(design) if method == "quantize"]
    if not found:
        return None
    bits = checks.integer("bits", found[0].get("bits"), 2, MAX_BITS)
    # A tree's record has quantize's arguments but not its details. That is enough for allpass
    # sections, the only coefficients that a tree leaves as they were.
    shifts: Any = {"branches": found[0].get("shift", bits - 1)}
    if is_from_quantize(design):
        shifts = design.details.get("fraction_bits")
    if not isinstance(shifts, Mapping):
        raise SpecError("this bank's record has no fraction_bits; quantize it again")
    checked = {name: checks.integer(name, s, -MAX_SHIFT, MAX_SHIFT) for name, s in shifts.items()}
    return Format(bits, checked)


def format_to_run(design: Design) -> Format:
    """The format in which a bank runs in integers. `SpecError` says why, if it has none."""
    words = format_of(design)
    if words is None:
        raise SpecError("this bank's coefficients are not integers; call quantize(bank, 16) first")
    return words
