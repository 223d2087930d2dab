"""The C runtime that `export` writes beside a header. ``docs/device.md`` is its manual.

The C is in this folder, for a bank that is called "bank". A runtime is some of its files, one after
another and with the user's name: ``usage.h``, ``numbers.h``, those for the kind of bank, and
``blocks.h``. All the bank's numbers go into the header, as macros.
"""

import re
from dataclasses import replace
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from qmflab.bank.channel import rates_of
from qmflab.bank.cosine.integer import ModulatedArithmetic, cosines
from qmflab.bank.filter_bank import FilterBank
from qmflab.core.errors import SpecError
from qmflab.io.exports.content import Content
from qmflab.numerics.fir import flip
from qmflab.numerics.types import Array

SUFFIX = "_runtime.h"
_FILE_NAME = re.compile(r"[\w .+()-]+")
"""What can stand in an ``#include`` line on every compiler."""
_FILES_OF_KIND = {
    "fir": ["lines", "fir"],
    "mirrored": ["lines", "mirrored"],
    "modulated": ["modulated"],
    "allpass": ["allpass"],
}


class _Extent(NamedTuple):
    """``bank_extent`` of ``lines.h``. It spares the many zeros that pad a tree's rows."""

    step: int
    first_row: int
    end_row: int
    rest: int

    @classmethod
    def of(cls, taps: Array, step: int) -> "_Extent":
        """Of a filter that upsamples by `step`."""
        first, last = np.flatnonzero(taps)[[0, -1]].tolist()
        return cls(step, first // step, *divmod(last + 1, step))

    @property
    def taps(self) -> int:
        """How many are multiplied."""
        return (self.end_row - self.first_row) * self.step + self.rest


def with_runtime_facts(bank: FilterBank, content: Content, tap_type: str) -> Content:
    """The header's content, with the macros that the runtime needs and a note of its cost."""
    kind = _kind(content)
    if kind == "fir":
        facts, multiplications = _fir_facts(bank, content)
    elif kind == "mirrored":
        facts, multiplications = {}, content.blocks["analysis"].shape[1]
    elif kind == "modulated":
        facts, multiplications = _modulated_facts(bank, content, tap_type)
    else:
        facts, multiplications = {}, sum(content.facts["lengths"])
    rates = rates_of(bank.channels)
    widest = max(rates)
    facts |= {"widest_p": widest.numerator, "widest_q": widest.denominator, "tap_type": tap_type}
    facts["largest_index"] = _largest_index(bank, content, facts)
    if content.arithmetic:
        facts |= {f"{step}_shift": shift for step, shift in content.arithmetic.shifts.items()}

    added = {f"runtime_of_{kind}": 1} | {f"runtime_{key}": value for key, value in facts.items()}
    # So that every header says how many subband samples a block takes.
    added["channels"] = len(rates)
    added["up"] = [rate.numerator for rate in rates]
    added["down"] = [rate.denominator for rate in rates]
    cost = f"runtime: {multiplications:.4g} multiplications for each sample of the round trip"
    return replace(content, facts=content.facts | added, notes=[*content.notes, cost])


def source(content: Content, prefix: str, header_name: str) -> str:
    """The runtime's text, for a header of this file name whose identifiers begin with `prefix`."""
    if not _FILE_NAME.fullmatch(header_name):
        raise SpecError(
            f"C cannot include a file called {header_name!r}; with runtime=True, keep to letters, "
            "digits, spaces and . _ + - ( )"
        )
    kind = _kind(content)
    parts = ["usage", "numbers", *_FILES_OF_KIND[kind], "blocks"]
    folder = resources.files(__name__)
    body = "\n".join((folder / f"{part}.h").read_text("utf-8") for part in parts)
    text = f"#ifndef BANK_QMFLAB_RUNTIME_H\n#define BANK_QMFLAB_RUNTIME_H\n\n{body}\n#endif\n"
    text = text.replace("OF_KIND", f"OF_{kind.upper()}")
    names = {"bank_": f"{prefix}_", "BANK_": f"{prefix.upper()}_", "bank.h": header_name}
    return re.sub(r"\b(bank_|BANK_|bank\.h)", lambda match: names[match[0]], text)


def _kind(content: Content) -> str:
    """Which of the four kinds runs this content."""
    if "prototype" in content.blocks:
        return "modulated"
    if "branches" in content.blocks:
        if content.facts["levels"] > 1:
            raise SpecError(
                "the runtime has no allpass trees; export the two-band bank, and run it level by "
                "level as the comment in a plain header of the tree says"
            )
        return "allpass"
    if content.has_denominators:
        raise SpecError(
            "of recursive banks, the runtime has only pairs of first-order allpass sections, such "
            "as design_allpass_qmf gives; for CMSIS-DSP's biquads, export with cmsis=True"
        )
    return "mirrored" if _is_mirrored(content) else "fir"


def _is_mirrored(content: Content) -> bool:
    """Whether an FIR bank has two equal bands, with H1(z) = H0(-z) and F1(z) = -F0(-z)."""
    if content.facts["down"] != [2, 2] or any(content.facts["inverted"]):
        return False
    (h0, h1), (f0, f1) = content.blocks.values()
    return np.array_equal(h1, flip(h0)) and np.array_equal(f1, -flip(f0))


def _fir_facts(bank: FilterBank, content: Content) -> tuple[dict[str, Any], float]:
    """The tables of ``fir.h``, with a row for each channel; and the multiplications a sample."""
    channels = []
    analysis = []
    synthesis = []
    multiplications = 0.0
    for channel, h, f in zip(bank.channels, *content.blocks.values()):
        p, q = channel.rate.as_integer_ratio()
        analysis.append(_Extent.of(h, p))
        synthesis.append(_Extent.of(f, q))
        remembered = synthesis[-1].end_row + 2  # the last row too, and one that is not due yet
        channels.append([p, q, int(channel.inverted), remembered])
        multiplications += (analysis[-1].taps + synthesis[-1].taps) / q
    facts = {
        "channels": channels,
        "analysis": analysis,
        "synthesis": synthesis,
        "input_lines": 2 if any(channel.inverted for channel in bank.channels) else 1,
        "remembered": sum(row[-1] for row in channels),
    }
    return facts, multiplications


def _modulated_facts(
    bank: FilterBank, content: Content, tap_type: str
) -> tuple[dict[str, Any], float]:
    """The table of cosines; and the multiplications a sample."""
    M = len(bank.channels)
    integers = content.arithmetic
    facts: dict[str, Any]
    if isinstance(integers, ModulatedArithmetic):
        facts = {"cosines": integers.cosines, "frame_bits": integers.frame_bits}
    else:
        facts = {"cosines": cosines(M).astype(np.float32 if tap_type == "float" else float)}
    window = len(content.blocks["prototype"]) / M
    return facts, 2 * (window + M) + 1  # and one for the synthesis gain


def _largest_index(bank: FilterBank, content: Content, facts: dict[str, Any]) -> int:
    """A bound on every ``int`` in the runtime, for compilers where that has 16 bits."""
    taps = next(iter(content.blocks.values())).shape[-1]
    slowest = max(channel.rate.denominator for channel in bank.channels)
    return 2 * max(taps, facts.get("remembered", 0)) + 12 * slowest
