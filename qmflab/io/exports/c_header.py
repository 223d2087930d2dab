"""A design as a C header: a comment, macros, and arrays of coefficients.

FIR taps are written as they are. An IIR filter is factored into second-order sections::

    H(z) = product over the sections of (b0 + b1 z^-1 + b2 z^-2) / (a0 + a1 z^-1 + a2 z^-2)

Arm's CMSIS-DSP library wants both in another order: FIR taps reversed, and a section as
b0 b1 b2 -a1 -a2.
"""

import re
import textwrap
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from qmflab.bank.allpass.pair import as_sos
from qmflab.bank.filter_bank import FilterBank
from qmflab.core.errors import SpecError
from qmflab.io.exports.cmsis import for_the_library
from qmflab.io.exports.content import DENOMINATORS_NOTE, TAP_ORDER_NOTE, Content, number_text
from qmflab.numerics.iir import impulse_response
from qmflab.numerics.types import Array
from qmflab.plane.filter2d import Filter2D

_LONGEST_PREFIX = 48  # characters
_SMALLEST_FLOAT = 1e-44  # below this, a compiler warns that the constant is zero
_MOST_TAPS_TO_FACTOR = 256

# Sections that only delay, as b0 b1 b2 a0 a1 a2.
_HELIUM_NOTE = "on a Helium core, such as Cortex-M55, use arm_biquad_cascade_df1_mve_init_f32"
_NO_DELAY = (1, 0, 0, 1, 0, 0)
_ONE_DELAY = (0, 1, 0, 1, 0, 0)
_TWO_DELAYS = (0, 0, 1, 1, 0, 0)


def header(
    design: FilterBank | Filter2D, content: Content, prefix: str, cmsis: bool, ctype: str
) -> str:
    """The header's text. Only coefficients are arrays; every other number is a macro."""
    axis_names: tuple[str, ...]
    if isinstance(design, Filter2D):
        content = _as_taps(content, cmsis)
        axis_names = ("rows", "columns")
    elif "branches" in content.blocks:
        content = _as_biquads(content) if cmsis else content
        axis_names = ("branch_count", "sections")
    elif content.has_denominators:
        content = _as_sections(design, content, cmsis)
        axis_names = ("channels", "sections")
    else:
        content = for_the_library(design, content) if cmsis else content
        content = _as_taps(content, cmsis)
        axis_names = ("taps",) if "prototype" in content.blocks else ("channels", "taps")
    shape = next(iter(content.blocks.values())).shape  # all blocks have the same
    sizes = dict(zip(axis_names, shape))

    guard = f"{prefix.upper()}_QMFLAB_H"
    lines = _comment(content.notes)
    lines += [f"#ifndef {guard}", f"#define {guard}", "", "#include <stdint.h>", ""]
    for key, value in (sizes | {"cmsis_order": int(cmsis)} | content.facts).items():
        lines.append(_definition(_macro(prefix, key), value))

    dimensions = "".join(f"[{_macro(prefix, axis_name)}]" for axis_name in axis_names)
    if len(shape) == 3:
        dimensions += f"[{shape[2]}]"  # the coefficients of one section
    element_type = tap_type(content, ctype)
    for key, block in content.blocks.items():
        lines += ["", *_array(element_type, f"{prefix}_{key}{dimensions}", block)]
    lines += ["", "#endif"]
    return "\n".join(lines) + "\n"


# The order of the coefficients.


def _as_taps(content: Content, cmsis: bool) -> Content:
    """An FIR design's content with its taps in the order asked for, and a note that says so."""
    if not cmsis:
        return replace(content, notes=[*content.notes, TAP_ORDER_NOTE])
    blocks = {key: block[..., ::-1] for key, block in content.blocks.items()}
    notes = [*content.notes, "tap order: reversed, tap 0 last (CMSIS-DSP)"]
    if "prototype" in content.facts:
        notes.append("the _PROTOTYPE macro has tap 0 first")
    return replace(content, blocks=blocks, notes=notes)


def _as_biquads(content: Content) -> Content:
    """An allpass bank's first-order sections as CMSIS-DSP's biquads, in floating point."""
    facts = dict(content.facts)
    coefficients = content.blocks["branches"] / 2.0 ** facts.pop("branches_shift", 0)
    sections = np.full((*coefficients.shape, 6), _NO_DELAY, dtype=float)
    for branch, row, length in zip(sections, coefficients, facts["lengths"]):
        for section, a in zip(branch, row[:length]):
            section[:] = as_sos(((a,),))
    notes = [note for note in content.notes if not note.startswith(("scale:", "lengths:"))]
    notes.append("tap order: sections of scale 1, each b0 b1 b2 -a1 -a2 (CMSIS-DSP)")
    notes.append(_HELIUM_NOTE)
    return Content({"branches": _in_cmsis_order(sections) + 0.0}, facts, notes, bits=None)


def _in_cmsis_order(sections: Array) -> Array:
    return np.concatenate([sections[..., :3], -sections[..., 4:]], axis=-1)


def _as_sections(bank: FilterBank, content: Content, cmsis: bool) -> Content:
    """An IIR bank's content with floating-point sections in place of its polynomials."""
    order = "b0 b1 b2 -a1 -a2 (CMSIS-DSP)" if cmsis else "b0 b1 b2 a0 a1 a2"
    notes = [note for note in content.notes if note != DENOMINATORS_NOTE]
    notes.append(f"tap order: second-order sections of scale 1, each {order}")
    if cmsis:
        notes.append(_HELIUM_NOTE)
    facts = dict(content.facts)
    if content.bits:  # rounding the sections would give another filter than the one measured
        facts |= {f"{key}_direct": block for key, block in content.blocks.items()}
        notes.append("the _DIRECT macros have the same filters as integers, tap 0 first")
    return Content(_section_blocks(bank, cmsis), facts, notes, bits=None)


def _section_blocks(bank: FilterBank, cmsis: bool) -> dict[str, Array]:
    """Each side's sections, indexed by channel, section and coefficient."""
    cascades = []
    for channel in bank.channels:
        cascades.append(_sections(*channel.analysis))
        cascades.append(_sections(*channel.synthesis))

    # A C array is rectangular, so short cascades are filled with sections that do nothing.
    longest = max(len(cascade) for cascade in cascades)
    sections = np.full((len(cascades), longest, 6), _NO_DELAY, dtype=float)
    for k, cascade in enumerate(cascades):
        sections[k, : len(cascade)] = cascade
    if cmsis:
        sections = _in_cmsis_order(sections)
    sections += 0.0  # turns -0.0 into 0.0
    return {"analysis": sections[0::2], "synthesis": sections[1::2]}


def _sections(b: Array, a: Array) -> Array:
    """Second-order sections, checked against the impulse response of the filter b / a."""
    if len(b) <= _MOST_TAPS_TO_FACTOR:
        sections = _factor(b, a)
        wanted = impulse_response(b, a)
        found = scipy.signal.sosfilt(sections, scipy.signal.unit_impulse(len(wanted)))
        if np.abs(found - wanted).max() < 1e-9:
            return sections
    raise SpecError(
        f"a filter of order {len(b) - 1} over {len(a) - 1} does not factor accurately into "
        "sections; for a tree, export the two-band bank that it is made of, or use .mat or .csv"
    )


def _factor(b: Array, a: Array) -> Array:
    """SciPy's sections, and more for the leading zeros of `b`: a delay that it would drop."""
    delay = np.flatnonzero(b)[0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", scipy.signal.BadCoefficients)
        sections = list(scipy.signal.tf2sos(b[delay:], a))
    sections += [_TWO_DELAYS] * (delay // 2)
    if delay % 2 == 1:
        sections.append(_ONE_DELAY)
    return np.array(sections)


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


def tap_type(content: Content, ctype: str) -> str:
    """The narrowest C type that holds the content's integers, or else `ctype`."""
    if content.bits is None:
        return ctype
    width = min(width for width in (8, 16, 32) if width >= content.bits)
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
