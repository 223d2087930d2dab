"""An allpass bank as an export has it: as its sections, or as the filters in which it came."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from qmflab.bank.allpass.pair import as_sos
from qmflab.bank.channel import Side
from qmflab.bank.plain.tables import channel_tables
from qmflab.bank.tables import Tables, stacked_sections
from qmflab.core.errors import SpecError
from qmflab.numerics.fir import stack

if TYPE_CHECKING:
    from qmflab.bank.allpass.structure import AllpassTree

_NOTES = (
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


def as_sections(tree: "AllpassTree", branches: list[list[float]], *, as_biquads: bool) -> Tables:
    """A row for each branch, of its sections' coefficients or else of whole biquads."""
    levels = tree.levels
    facts = _branch_facts(branches)
    block = facts.pop("branches")
    facts |= {"levels": levels.depth, "delay": tree.delay, "fs": tree.fs}
    notes = [
        f"rates: {' '.join(str(rate) for rate in levels.rates())} (lowest band first)",
        f"delay: {tree.delay} input samples (nominal: the round trip is an allpass)",
    ]
    if as_biquads:
        block = stacked_sections([as_sos(cascade) for cascade in tree.analysis.branches])
    else:
        first, second = facts["lengths"]
        notes.append(f"lengths: {first} and {second} sections; a 0 after those is filling")
    notes += _NOTES
    if levels.depth > 1:
        notes.append(f"tree: {levels.depth} levels of this bank; {_TREE_NOTES[levels.kind]}")
    form: Any = "sections" if as_biquads else "coefficients"
    return Tables({"branches": block}, ("branch_count", "sections"), facts, notes, form)


def as_filters(tree: "AllpassTree") -> Tables:
    """A user's own allpass bank goes out as filters, as it came in, and with its branches too."""
    if not all(tree.can_multiply_out(k, side) for k in range(len(tree.channels)) for side in Side):
        raise SpecError(
            "this bank's filters are of too high an order to write out; "
            "for a tree, export the two-band bank that it is made of"
        )
    tables = channel_tables(tree)
    branches = tree.coefficients()
    if branches is None:
        return tables
    notes = [*tables.notes, "a header or .mat file has its two-band branches too:", *_NOTES]
    return replace(tables, facts=tables.facts | _branch_facts(branches), notes=notes)


def _branch_facts(branches: list[list[float]]) -> dict[str, Any]:
    rows = [np.array(branch) for branch in branches]
    return {"branches": stack(rows), "lengths": [len(row) for row in rows]}
