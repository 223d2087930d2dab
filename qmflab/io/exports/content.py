"""What every export states: the coefficients in rows, and the facts needed to run them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qmflab.bank.allpass.pair import AllpassTree, allpass_of
from qmflab.bank.channel import Side, are_fir
from qmflab.bank.cosine.modulation import MAX_TABLE
from qmflab.bank.filter_bank import FilterBank
from qmflab.bank.integer import arithmetic_of
from qmflab.bank.integer.arithmetic import Arithmetic
from qmflab.bank.integer.words import Format, format_of
from qmflab.core.design import is_from_given_filters
from qmflab.core.errors import SpecError, warn
from qmflab.numerics.fir import stack
from qmflab.numerics.types import Array
from qmflab.plane.filter2d import Filter2D

TAP_ORDER_NOTE = "tap order: tap 0 first"
DENOMINATORS_NOTE = "analysis_a and synthesis_a are the denominators"
_MODULATION_NOTES = (
    "cosine-modulated: M channels and the delay D make these filters of the prototype p",
    "analysis filter k: 2 p[n] cos(pi / M (k + 0.5) (n - D / 2) + (-1)^k pi / 4)",
    "synthesis filter k: 2 M p[n] cos(pi / M (k + 0.5) (n - D / 2) - (-1)^k pi / 4)",
)
_ALLPASS_NOTES = (
    "branch 0 is the allpass A0 and branch 1 is A1: first-order sections at the subband rate",
    "section with the coefficient a: y[m] = a (x[m] - y[m-1]) + x[m-1]",
    "analysis: u = A0 of x[2m] and v = A1 of x[2m-1]; low = (u + v) / 2 and high = (u - v) / 2",
    "synthesis: y[2m] = A0 of (low - high) and y[2m+1] = A1 of (low + high)",
)
_TREE_NOTES = {
    "uniform": "split every band again (those of a high band come out in reverse order)",
    "octave": "split the low band again; before merging, send the high band through a round trip "
    "of the levels below it",
}


@dataclass(frozen=True)
class Content:
    """A design laid out for export, in no particular format yet."""

    blocks: dict[str, Array]
    """Matrices of coefficients, all of one shape. A bank's have a row for each channel.

    A prototype that is written alone is a vector.
    """
    facts: dict[str, Any]
    """The other numbers that a program needs, such as the rates and the delay."""
    notes: list[str]
    """The same in words, a line each, for the file's opening comment."""
    bits: int | None = None
    """The word length, if the coefficients are integers."""
    arithmetic: Arithmetic | None = None
    """How the bank runs in integers, if it can."""

    @property
    def has_denominators(self) -> bool:
        """Whether the design is an IIR bank."""
        return "analysis_a" in self.blocks


def lay_out(design: FilterBank | Filter2D, comment: str, *, by_structure: bool) -> Content:
    """The content of a design's export, with the user's `comment` as its first notes.

    With `by_structure`, a bank that has a prototype or allpass branches is laid out as those alone.
    """
    heading = [f"comment: {_printable(line)}" for line in comment.splitlines()]
    heading.append(f"made by qmflab: {_printable(design.design.method)}")
    if isinstance(design, Filter2D):
        return _lay_out_2d(design, heading)
    if design.prototype is not None:
        return _lay_out_modulated(design, design.prototype, heading, by_structure)
    allpass = allpass_of(design.channels)
    if allpass is None:
        return _lay_out_bank(design, heading)
    branches = allpass.coefficients()
    if branches and (by_structure or not is_from_given_filters(design.design)):
        return _lay_out_allpass(design, allpass, branches, heading)
    return _lay_out_given_allpass(design, allpass, heading)


def with_word_lengths(bank: FilterBank, content: Content) -> Content:
    """The content with what integer signals need, if the bank can run in integers."""
    try:
        arithmetic = arithmetic_of(bank.channels, bank.design)
    except SpecError:
        return content
    facts = {
        "sample_bits": arithmetic.sample_bits,
        "accumulator_bits": arithmetic.accumulator_bits,
        "headroom_bits": arithmetic.headroom_bits,
    }
    notes = [
        f"accumulator: {arithmetic.accumulator_bits} bits hold every sum of "
        f"{arithmetic.sample_bits}-bit samples",
        f"headroom: a subband can reach {arithmetic.peak_gain:.3g} times full scale; that takes "
        f"{arithmetic.sample_bits} + {arithmetic.headroom_bits} bits",
    ]
    return replace(
        content, facts=content.facts | facts, notes=content.notes + notes, arithmetic=arithmetic
    )


def number_text(value: Any) -> str:
    """The shortest text that gives a NumPy number back exactly."""
    return repr(value.item())


def _printable(text: str) -> str:
    """One line, without control characters or marks that reorder text."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _lay_out_2d(design: Filter2D, heading: list[str]) -> Content:
    """A 2-D filter is one block, and its delay is the position of its centre."""
    delay = [(size - 1) / 2 for size in design.taps.shape]
    notes = [
        "rates: none (a 2-D filter)",
        f"delay: {delay[0]:g} rows and {delay[1]:g} columns",
    ]
    content = Content({"taps": design.taps}, {"delay": delay, "fs": design.fs}, notes)
    return _in_its_scale(content, format_of(design.design), heading)


def _lay_out_modulated(
    bank: FilterBank, prototype: Array, heading: list[str], is_alone: bool
) -> Content:
    """A modulated bank's channels and prototype; only that if it is quantised, or very large."""
    bands = len(bank.channels)
    words = format_of(bank.design)
    if not (words or is_alone) and bands * len(prototype) <= MAX_TABLE:
        content = _lay_out_bank(bank, heading)
        notes = [*content.notes, *_MODULATION_NOTES]
        return replace(content, facts=content.facts | {"prototype": prototype}, notes=notes)

    facts: dict[str, Any] = {"channels": bands, "delay": bank.delay, "fs": bank.fs}
    notes = [
        f"rates: {bands} channels of 1/{bands} (lowest band first)",
        f"delay: {bank.delay} input samples",
        *_MODULATION_NOTES,
    ]
    return _in_its_scale(Content({"prototype": prototype}, facts, notes), words, heading)


def _lay_out_allpass(
    bank: FilterBank, tree: AllpassTree, branches: list[list[float]], heading: list[str]
) -> Content:
    """The coefficients of an allpass bank's first-order sections, with a row for each branch."""
    facts = _branch_facts(branches)
    block = facts.pop("branches")
    facts |= {"levels": tree.levels, "delay": bank.delay, "fs": bank.fs}
    notes = [
        f"rates: {' '.join(str(rate) for rate in tree.rates())} (lowest band first)",
        f"delay: {bank.delay} input samples (nominal: the round trip is an allpass)",
        f"lengths: {len(branches[0])} and {len(branches[1])} sections; a 0 after those is filling",
        *_ALLPASS_NOTES,
    ]
    if tree.levels > 1:
        notes.append(f"tree: {tree.levels} levels of this bank; {_TREE_NOTES[tree.kind]}")
    content = Content({"branches": block}, facts, notes)
    return _in_its_scale(content, format_of(bank.design), heading)


def _lay_out_given_allpass(bank: FilterBank, tree: AllpassTree, heading: list[str]) -> Content:
    """A user's own allpass bank goes out as filters, as it came in, and with its branches too."""
    if not all(tree.can_multiply_out(k, side) for k in range(len(bank.channels)) for side in Side):
        raise SpecError(
            "this bank's filters are of too high an order to write out; "
            "for a tree, export the two-band bank that it is made of"
        )
    content = _lay_out_bank(bank, heading)
    branches = tree.coefficients()
    if branches is None:
        return content
    notes = [
        *content.notes,
        "a header or .mat file has its two-band branches too:",
        *_ALLPASS_NOTES,
    ]
    return replace(content, facts=content.facts | _branch_facts(branches), notes=notes)


def _branch_facts(branches: list[list[float]]) -> dict[str, Any]:
    rows = [np.array(branch) for branch in branches]
    return {"branches": stack(rows), "lengths": [len(row) for row in rows]}


def _lay_out_bank(bank: FilterBank, heading: list[str]) -> Content:
    """A bank in floating point, or in integers if `quantize` made it."""
    blocks = _coefficient_blocks(bank)
    facts: dict[str, Any] = {
        "up": [channel.rate.numerator for channel in bank.channels],
        "down": [channel.rate.denominator for channel in bank.channels],
        "inverted": [int(channel.inverted) for channel in bank.channels],
        "delay": bank.delay,
        "fs": bank.fs,
    }
    content = Content(blocks, facts, _how_to_run(bank))
    words = format_of(bank.design)
    if words is None or bank.design.method == "quantize":
        return _in_its_scale(content, words, heading)
    warn(
        "a tree's folded filters are products of its levels' integers and need not fit the "
        "word length, so they are written in floating point; for integers, export the "
        "quantised two-band bank and run it level by level"
    )
    scale = "scale: 1 (floating point: a tree's folded filters are not fixed-point words)"
    return replace(content, notes=[*heading, scale, *content.notes])


def _coefficient_blocks(bank: FilterBank) -> dict[str, Array]:
    """The numerators and, of an IIR bank, the denominators, padded with zeros to one length."""
    channels = bank.channels
    names = ["analysis", "synthesis"]
    rows = [channel.analysis[0] for channel in channels]
    rows += [channel.synthesis[0] for channel in channels]
    if not are_fir(channels):
        names += ["analysis_a", "synthesis_a"]
        rows += [channel.analysis[1] for channel in channels]
        rows += [channel.synthesis[1] for channel in channels]
    blocks = np.split(stack(rows), len(names))
    return dict(zip(names, blocks))


def _in_its_scale(content: Content, words: Format | None, heading: list[str]) -> Content:
    """The content in integers if it has a format, with the `heading` and its scale as first notes.

    ::

        integer = coefficient * 2^shift
    """
    if words is None:
        return replace(content, notes=[*heading, "scale: 1", *content.notes])
    blocks = {}
    shifts = {}
    for name, block in content.blocks.items():
        group = "denominator" if name.endswith("_a") else name  # all denominators share a scale
        blocks[name] = words.integers(group, block)
        shifts[name] = words.shifts[group]
    facts = content.facts | {f"{name}_shift": shift for name, shift in shifts.items()}
    divisions = " and ".join(f"{name} by 2^{shift}" for name, shift in shifts.items())
    scale = f"scale: {words.bits}-bit integers; divide {divisions}"
    return Content(blocks, facts, [*heading, scale, *content.notes], words.bits)


def _how_to_run(bank: FilterBank) -> list[str]:
    """The notes that tell a programmer what to do with the coefficients."""
    rates = " ".join(str(channel.rate) for channel in bank.channels)
    notes = [
        f"rates: {rates} (up/down; lowest band first)",
        f"delay: {bank.delay} input samples",
        "analysis: upsample by up; filter; keep samples 0 and down and 2 down and so on",
        "synthesis: upsample by down; filter; keep every up-th sample; add the channels",
    ]
    inverted = " ".join(str(k) for k, channel in enumerate(bank.channels) if channel.inverted)
    if inverted:
        notes.append(f"inverted: multiply the input and the output of channel {inverted} by (-1)^n")
    if not are_fir(bank.channels):
        notes.append(DENOMINATORS_NOTE)
    return notes
