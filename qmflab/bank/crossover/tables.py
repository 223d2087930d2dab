"""A crossover as an export has it: the bands alone, since the way back is only a sum."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qmflab.bank.plain.tables import channel_tables
from qmflab.bank.tables import Tables, Use, stacked_sections

if TYPE_CHECKING:
    from qmflab.bank.crossover.structure import Crossover


def of_taps(crossover: "Crossover", use: Use) -> Tables:
    """A row for each band. Our C runs any FIR bank alike, so it also gets the synthesis taps."""
    tables = channel_tables(crossover)
    blocks = tables.blocks if use == "runtime" else {"analysis": tables.blocks["analysis"]}
    facts = tables.facts | _facts(crossover)
    return replace(tables, blocks=blocks, facts=facts, notes=_notes(crossover))


def of_sections(crossover: "Crossover") -> Tables:
    """A cascade for each band, from the input on."""
    lengths = [len(sos) for sos in crossover.bands]
    listed = " ".join(map(str, lengths))
    notes = [*_notes(crossover), f"lengths: {listed} sections; any after those do nothing"]
    blocks = {"analysis": stacked_sections(crossover.bands)}
    facts = _facts(crossover) | {"lengths": lengths}
    return Tables(blocks, ("channels", "sections"), facts, notes, "sections")


def _facts(crossover: "Crossover") -> dict[str, Any]:
    return {
        "frequencies": list(crossover.frequencies),
        "delay": crossover.delay,
        "fs": crossover.fs,
    }


def _notes(crossover: "Crossover") -> list[str]:
    listed = " ".join(f"{frequency:g}" for frequency in crossover.frequencies)
    return [
        f"rates: all 1 (a crossover at {listed} with fs {crossover.fs:g}; lowest band first)",
        f"delay: {crossover.delay} input samples",
        "analysis: each band filters the input; the signs are in the coefficients",
        "synthesis: add the bands",
    ]
