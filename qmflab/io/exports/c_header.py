"""A design as a C header: a comment, macros, and arrays of coefficients.

FIR taps are written as they are. An IIR filter is factored into second-order sections::

    H(z) = product over the sections of (b0 + b1 z^-1 + b2 z^-2) / (a0 + a1 z^-1 + a2 z^-2)

Arm's CMSIS-DSP library wants both in another order: FIR taps reversed, and a section as
b0 b1 b2 -a1 -a2.
"""

import re
import textwrap
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from qmflab.bank.channel import Side, filter_of
from qmflab.bank.filter_bank import FilterBank
from qmflab.bank.tables import DENOMINATORS_NOTE, Tables, stacked_sections
from qmflab.core.errors import SpecError, warn
from qmflab.io.exports.cmsis import for_the_library
from qmflab.io.exports.content import TAP_ORDER_NOTE, number_text
from qmflab.numerics.iir import as_sections
from qmflab.numerics.types import Array
from qmflab.plane.filter2d import Filter2D

_LONGEST_PREFIX = 48  # characters
_SMALLEST_FLOAT = 1e-44  # below this, a compiler warns that the constant is zero
_MOST_ROUNDING = 0.01  # of a response, which is about 0.1 dB

_HELIUM_NOTE = "on a Helium core, such as Cortex-M55, use arm_biquad_cascade_df1_mve_init_f32"


def header(
    design: FilterBank | Filter2D, tables: Tables, prefix: str, cmsis: bool, ctype: str
) -> str:
    """The header's text. Only coefficients are arrays; every other number is a macro."""
    if isinstance(design, FilterBank) and tables.form == "polynomials":
        tables = _factored(design, tables)
    if tables.form == "sections":
        if ctype == "float":
            _warn_of_rounded_sections(tables)
        tables = _with_section_order(tables, cmsis)
    elif tables.form == "taps":
        if cmsis and isinstance(design, FilterBank):
            tables = for_the_library(design, tables)
        tables = _with_tap_order(tables, cmsis)
    shape = next(iter(tables.blocks.values())).shape  # all blocks have the same
    sizes = dict(zip(tables.axes, shape))

    guard = f"{prefix.upper()}_QMFLAB_H"
    lines = _comment(tables.notes)
    lines += [f"#ifndef {guard}", f"#define {guard}", "", "#include <stdint.h>", ""]
    for key, value in (sizes | {"cmsis_order": int(cmsis)} | tables.facts).items():
        lines.append(_definition(_macro(prefix, key), value))

    dimensions = "".join(f"[{_macro(prefix, axis_name)}]" for axis_name in tables.axes)
    if len(shape) == 3:
        dimensions += f"[{shape[2]}]"  # the coefficients of one section
    element_type = tap_type(tables, ctype)
    for key, block in tables.blocks.items():
        lines += ["", *_array(element_type, f"{prefix}_{key}{dimensions}", block)]
    lines += ["", "#endif"]
    return "\n".join(lines) + "\n"


# The order of the coefficients.


def _with_tap_order(tables: Tables, cmsis: bool) -> Tables:
    """An FIR design's tables with their taps in the order asked for, and a note that says so."""
    if not cmsis:
        return replace(tables, notes=[*tables.notes, TAP_ORDER_NOTE])
    blocks = {key: block[..., ::-1] for key, block in tables.blocks.items()}
    notes = [*tables.notes, "tap order: reversed, tap 0 last (CMSIS-DSP)"]
    for name, value in tables.facts.items():
        if isinstance(value, np.ndarray):  # a further filter, beside the blocks
            notes.append(f"the _{name.upper()} macro has tap 0 first")
    return replace(tables, blocks=blocks, notes=notes)


def _with_section_order(tables: Tables, cmsis: bool) -> Tables:
    """The same for second-order sections."""
    order = "b0 b1 b2 -a1 -a2 (CMSIS-DSP)" if cmsis else "b0 b1 b2 a0 a1 a2"
    notes = [*tables.notes, f"tap order: second-order sections of scale 1, each {order}"]
    if cmsis:
        notes.append(_HELIUM_NOTE)
    blocks = {}
    for name, sections in tables.blocks.items():
        if cmsis:
            sections = np.concatenate([sections[..., :3], -sections[..., 4:]], axis=-1)
        blocks[name] = sections + 0.0  # turns -0.0 into 0.0
    return replace(tables, blocks=blocks, notes=notes)


def _factored(bank: FilterBank, tables: Tables) -> Tables:
    """An IIR bank's tables with floating-point sections in place of its polynomials."""
    notes = [note for note in tables.notes if note != DENOMINATORS_NOTE]
    facts = dict(tables.facts)
    if tables.bits:  # rounding the sections would give another filter than the one measured
        facts |= {f"{key}_direct": block for key, block in tables.blocks.items()}
        notes.append("the _DIRECT macros have the same filters as integers, tap 0 first")
    cascades = [_sections(*filter_of(channel, side)) for channel in bank.channels for side in Side]
    sections = stacked_sections(cascades)
    blocks = {"analysis": sections[0::2], "synthesis": sections[1::2]}
    return Tables(blocks, ("channels", "sections"), facts, notes, "sections")


def _sections(b: Array, a: Array) -> Array:
    sections = as_sections(b, a)
    if sections is None:
        raise SpecError(
            f"a filter of order {len(b) - 1} over {len(a) - 1} does not factor accurately into "
            "sections; for a tree, export the two-band bank that it is made of, or use .mat or .csv"
        )
    return sections


def _warn_of_rounded_sections(tables: Tables) -> None:
    """Warn if single precision changes the filters, as it does where poles lie close to z = 1."""
    worst = 0.0
    for sos in np.concatenate(list(tables.blocks.values())):
        at_poles = np.angle(np.concatenate([np.roots(a) for a in sos[:, 3:]]) + 0j)
        w = np.abs([0, *at_poles, np.pi])
        rounded = sos.astype(np.float32).astype(float)
        with np.errstate(all="ignore"):
            exact, found = (scipy.signal.sosfreqz(each, w)[1] for each in (sos, rounded))
        worst = max(worst, np.nan_to_num(np.abs(found - exact), nan=1).max())
    if worst > _MOST_ROUNDING:
        warn(
            f"as floats, these sections change a filter's response by {worst:.1%} of full scale, "
            'since their poles are so near the unit circle; export with ctype="double", which '
            "CMSIS-DSP runs with arm_biquad_cascade_df2T_f64"
        )


# The syntax of C.


def identifier(name: str) -> str:
    """Any text as a C identifier that begins with a letter."""
    letters = re.sub(r"\W+", "_", name, flags=re.ASCII)
    letters = letters.strip("_")[:_LONGEST_PREFIX]
    if letters[:1].isalpha():
        return letters
    return f"bank_{letters}".rstrip("_")


def _macro(prefix: str, key: str) -> str:
    return f"{prefix}_{key}".upper()


def _definition(macro: str, value: Any) -> str:
    """A macro for a word, a number or an array, on as many lines as it takes."""
    if not isinstance(value, str):
        values = np.array(value)
        value = _initializer(values, "f" if values.dtype == np.float32 else "")
    lines = textwrap.wrap(
        f"#define {macro} {value}", 96, subsequent_indent="    ", break_on_hyphens=False
    )
    return " \\\n".join(lines)


def _comment(notes: list[str]) -> list[str]:
    """The lines of a block comment that no note can break out of."""
    lines = ["/*"]
    for note in notes:
        # "*/" would end the comment, "/*" would open another, and "??" begins a trigraph.
        note = re.sub(r"([*/?])(?=[*/?])", r"\1 ", note)
        # A backslash at the end would join the next line to this one.
        note = re.sub(r"\\$", " ", note)
        lines.append(f" * {note}")
    lines.append(" */")
    return lines


def tap_type(tables: Tables, ctype: str) -> str:
    """The narrowest C type that holds the tables' integers, or else `ctype`."""
    if tables.bits is None:
        return ctype
    width = min(width for width in (8, 16, 32) if width >= tables.bits)
    return f"int{width}_t"


def _array(element_type: str, declarator: str, block: Array) -> list[str]:
    """The lines that define a constant array. Each row of a matrix starts a line."""
    suffix = ""
    if element_type == "float":
        suffix = "f"
        block = np.where(np.abs(block) < _SMALLEST_FLOAT, 0, block)
    wrapper = textwrap.TextWrapper(
        width=96, initial_indent="    ", subsequent_indent="     ", break_on_hyphens=False
    )
    lines = [f"static const {element_type} {declarator} = {{"]
    if block.ndim == 1:
        lines += wrapper.wrap(_initializer(block, suffix)[1:-1])
    else:
        for row in block:
            lines += wrapper.wrap(_initializer(row, suffix) + ",")
    lines.append("};")
    return lines


def _initializer(values: Array, suffix: str = "") -> str:
    """A number with its suffix, or an array of them in nested braces."""
    if values.ndim == 0:
        return number_text(values) + suffix
    items = [_initializer(np.asarray(value), suffix) for value in values]
    return "{" + ", ".join(items) + "}"
