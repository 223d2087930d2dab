"""One side of an allpass bank in a saved design, checked as arguments would be."""

from typing import Any

from qmflab.bank.allpass.pair import Cascade, Pair
from qmflab.core import checks
from qmflab.core.errors import SpecError

_MAX_SECTIONS = 4096  # in a branch


def pair(entry: dict[str, Any]) -> Pair:
    """The side that an entry stands for."""
    first, second = map(_cascade, checks.items("branches", entry["branches"], 2))
    gain = checks.number("gain", entry["gain"], -1e6, 1e6)
    high_sign = checks.choice(
        "high_sign", checks.integer("high_sign", entry["high_sign"], -1), (1, -1)
    )
    if abs(gain) < 1e-30:
        raise SpecError(f"gain={gain:g} leaves no filter")
    return Pair((first, second), gain, high_sign)


def _cascade(entry: Any) -> Cascade:
    sections = checks.items("a branch", entry)
    checks.integer("the number of sections", len(sections), 0, _MAX_SECTIONS)
    cascade = []
    for section in sections:
        values = checks.items("a section", section)
        checks.integer("a section's order", len(values), 1, 2)
        cascade.append(tuple(checks.number("a section's coefficient", a) for a in values))
    return tuple(cascade)
