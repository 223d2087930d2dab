"""The C runtime that `export` writes beside a header. ``docs/device.md`` is its manual.

The C is in this folder, for a bank that is called "bank". A runtime is some of its files, one after
another and with the user's name: ``usage.h``, ``numbers.h``, those for the kind of bank, and
``blocks.h``. All the bank's numbers go into the header, as macros.
"""

import re
from dataclasses import replace
from importlib import resources
from typing import Any

from qmflab.bank.channel import rates_of
from qmflab.bank.filter_bank import FilterBank
from qmflab.bank.tables import Runtime, Tables
from qmflab.core.errors import SpecError

SUFFIX = "_runtime.h"
_FILE_NAME = re.compile(r"[\w .+()-]+")
"""What can stand in an ``#include`` line on every compiler."""


def with_runtime_facts(bank: FilterBank, tables: Tables, code: Runtime, tap_type: str) -> Tables:
    """The header's tables, with the macros that the runtime needs and a note of its cost."""
    facts = dict(code.facts)
    rates = rates_of(bank.channels)
    widest = max(rates)
    facts |= {"widest_p": widest.numerator, "widest_q": widest.denominator, "tap_type": tap_type}
    facts["largest_index"] = _largest_index(bank, tables, facts)
    if tables.arithmetic:
        facts |= {f"{step}_shift": shift for step, shift in tables.arithmetic.shifts.items()}

    added = {f"runtime_of_{code.files[-1]}": 1} | {
        f"runtime_{key}": value for key, value in facts.items()
    }
    # So that every header says how many subband samples a block takes.
    added["channels"] = len(rates)
    added["up"] = [rate.numerator for rate in rates]
    added["down"] = [rate.denominator for rate in rates]
    cost = f"runtime: {code.multiplications:.4g} multiplications for each sample of the round trip"
    return replace(tables, facts=tables.facts | added, notes=[*tables.notes, cost])


def source(code: Runtime, prefix: str, header_name: str) -> str:
    """The runtime's text, for a header of this file name whose identifiers begin with `prefix`."""
    if not _FILE_NAME.fullmatch(header_name):
        raise SpecError(
            f"C cannot include a file called {header_name!r}; with runtime=True, keep to letters, "
            "digits, spaces and . _ + - ( )"
        )
    parts = ["usage", "numbers", *code.files, "blocks"]
    folder = resources.files(__name__)
    body = "\n".join((folder / f"{part}.h").read_text("utf-8") for part in parts)
    text = f"#ifndef BANK_QMFLAB_RUNTIME_H\n#define BANK_QMFLAB_RUNTIME_H\n\n{body}\n#endif\n"
    text = text.replace("OF_KIND", f"OF_{code.files[-1].upper()}")
    names = {"bank_": f"{prefix}_", "BANK_": f"{prefix.upper()}_", "bank.h": header_name}
    return re.sub(r"\b(bank_|BANK_|bank\.h)", lambda match: names[match[0]], text)


def _largest_index(bank: FilterBank, tables: Tables, facts: dict[str, Any]) -> int:
    """A bound on every ``int`` in the runtime, for compilers where that has 16 bits."""
    taps = next(iter(tables.blocks.values())).shape[-1]
    slowest = max(channel.rate.denominator for channel in bank.channels)
    return 2 * max(taps, facts.get("remembered", 0)) + 12 * slowest
