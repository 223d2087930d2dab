"""A design's tables as every format states them: in their scale, under their heading."""

from dataclasses import replace
from typing import Any

from qmflab.bank.filter_bank import FilterBank, structure_of
from qmflab.bank.integer.words import Format
from qmflab.bank.provenance import format_of, is_from_quantize
from qmflab.bank.tables import Tables, Use
from qmflab.core.errors import SpecError, warn
from qmflab.plane.filter2d import Filter2D

TAP_ORDER_NOTE = "tap order: tap 0 first"


def lay_out(design: FilterBank | Filter2D, comment: str, use: Use) -> Tables:
    """The tables of a design's export, with the user's `comment` as their first notes."""
    heading = [f"comment: {_printable(line)}" for line in comment.splitlines()]
    heading.append(f"made by qmflab: {_printable(design.design.method)}")
    words = format_of(design.design)
    if isinstance(design, Filter2D):
        return _in_its_scale(_tables_2d(design), words, heading)

    tables = structure_of(design).tables(design.design, use)
    if tables.form == "sections":  # which are always in floating point
        return replace(tables, notes=[*heading, *tables.notes])
    if words and tables.form != "coefficients" and not is_from_quantize(design.design):
        warn(
            "a tree's folded filters are products of its levels' integers and need not fit the "
            "word length, so they are written in floating point; for integers, export the "
            "quantised two-band bank and run it level by level"
        )
        scale = "scale: 1 (floating point: a tree's folded filters are not fixed-point words)"
        return replace(tables, notes=[*heading, scale, *tables.notes])
    return _with_word_lengths(design, _in_its_scale(tables, words, heading))


def _with_word_lengths(bank: FilterBank, tables: Tables) -> Tables:
    """The tables with what integer signals need, if the bank can run in integers."""
    try:
        arithmetic = structure_of(bank).arithmetic(bank.design)
    except SpecError:
        return tables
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
        tables, facts=tables.facts | facts, notes=tables.notes + notes, arithmetic=arithmetic
    )


def number_text(value: Any) -> str:
    """The shortest text that gives a NumPy number back exactly."""
    return repr(value.item())


def _printable(text: str) -> str:
    """One line, without control characters or marks that reorder text."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _tables_2d(design: Filter2D) -> Tables:
    """A 2-D filter is one block, and its delay is the position of its centre."""
    delay = [(size - 1) / 2 for size in design.taps.shape]
    notes = [
        "rates: none (a 2-D filter)",
        f"delay: {delay[0]:g} rows and {delay[1]:g} columns",
    ]
    facts = {"delay": delay, "fs": design.fs}
    return Tables({"taps": design.taps}, ("rows", "columns"), facts, notes)


def _in_its_scale(tables: Tables, words: Format | None, heading: list[str]) -> Tables:
    """The tables in integers if there is a format, with the `heading` and the scale on top.

    ::

        integer = coefficient * 2^shift
    """
    if words is None:
        return replace(tables, notes=[*heading, "scale: 1", *tables.notes])
    blocks = {}
    shifts = {}
    for name, block in tables.blocks.items():
        group = "denominator" if name.endswith("_a") else name  # all denominators share a scale
        blocks[name] = words.integers(group, block)
        shifts[name] = words.shifts[group]
    facts = tables.facts | {f"{name}_shift": shift for name, shift in shifts.items()}
    divisions = " and ".join(f"{name} by 2^{shift}" for name, shift in shifts.items())
    scale = f"scale: {words.bits}-bit integers; divide {divisions}"
    notes = [*heading, scale, *tables.notes]
    return replace(tables, blocks=blocks, facts=facts, notes=notes, bits=words.bits)
