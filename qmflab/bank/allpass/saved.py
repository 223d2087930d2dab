"""A modulated or an allpass bank in a saved design: its structure stands for its channels."""

from typing import Any

from qmflab.bank.allpass.pair import AllpassTree, Cascade, Pair, allpass_of
from qmflab.bank.channel import MAX_KERNEL
from qmflab.bank.cosine.modulation import Modulation, check_delay, check_prototype
from qmflab.bank.engine.levels import MAX_LEVELS
from qmflab.bank.filter_bank import FilterBank
from qmflab.bank.structure import Structure
from qmflab.core import checks
from qmflab.core.errors import SpecError

_MAX_SECTIONS = 4096  # in a branch


def stored_structure(bank: FilterBank) -> dict[str, Any]:
    """The keys that describe the bank's structure; none if it has no structure."""
    if bank.prototype is not None:
        return {"bands": len(bank.channels), "prototype": bank.prototype.tolist()}
    tree = allpass_of(bank.channels)
    if tree is None:
        return {}
    sides = {"analysis": tree.analysis._asdict(), "synthesis": tree.synthesis._asdict()}
    return {"allpass": {**sides, "levels": tree.levels, "kind": tree.kind}}


def restore_structure(content: dict[str, Any]) -> tuple[Structure, int]:
    """The structure and the delay in a file's `content`, checked as arguments would be."""
    if "prototype" in content:
        p, bands = check_prototype(content["prototype"], content["bands"])
        checks.number("the prototype's largest tap", abs(p).max(), 1e-30, 1e30)
        delay = check_delay(content["delay"], len(p))
        return Modulation(p, bands, delay), delay

    entry = content["allpass"]
    kind = checks.choice("kind", entry["kind"], tuple(MAX_LEVELS))
    levels = checks.integer("levels", entry["levels"], 1, MAX_LEVELS[kind])
    tree = AllpassTree(_pair(entry["analysis"]), _pair(entry["synthesis"]), levels, kind)
    length = tree.decay_time() << (levels + 1)  # of the round trip's impulse responses
    if length << levels > MAX_KERNEL:
        raise SpecError(f"levels={levels} is too many for sections that ring so long")
    return tree, checks.integer("delay", content["delay"], 0, length)


def _pair(entry: dict[str, Any]) -> Pair:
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
