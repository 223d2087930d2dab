"""Coefficients for other tools: CSV, MATLAB, Xilinx and C."""

import io
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from qmflab.bank.filter_bank import FilterBank, structure_of
from qmflab.bank.tables import Tables, Use
from qmflab.core import checks
from qmflab.core.errors import SpecError
from qmflab.io.exports import c_header
from qmflab.io.exports import runtime as c_runtime
from qmflab.io.exports.content import (
    TAP_ORDER_NOTE,
    lay_out,
    number_text,
)
from qmflab.io.files import PathLike, as_path, inert, write_atomically, write_together
from qmflab.io.saved import EXPORT_SUFFIXES, check_design
from qmflab.numerics.types import Array
from qmflab.plane.filter2d import Filter2D


def export(
    design: FilterBank | Filter2D,
    path: PathLike,
    *,
    name: str | None = None,
    comment: str = "",
    cmsis: bool = False,
    ctype: str = "float",
    runtime: bool = False,
) -> None:
    """Write a design's coefficients in the format that the file's extension names.

    Every file states its tap order, scale, rates and delay, and `read_taps` reads it back. A
    design from `quantize` is written as integers.

    Parameters
    ----------
    design : FilterBank or Filter2D
        The design whose coefficients are written.
    path : str or path
        Ending in ``.csv``, ``.mat``, ``.coe`` (FIR only) or ``.h``.
    name : str, optional
        The prefix of a header's identifiers; by default the file's name. Characters that C
        does not allow become underscores.
    comment : str
        Text to put at the top.
    cmsis : bool
        Write a header for CMSIS-DSP: FIR taps reversed and padded as its interpolator needs, and
        five numbers to a section. For integers, `quantize` with ``shift=15`` or ``shift=31``.
    ctype : {"float", "double"}
        A header's type for coefficients that are not integers.
    runtime : bool
        Beside the header ``NAME.h``, also write ``NAME_runtime.h``: C99 that runs the bank on a
        stream, in integers if it is quantised. For FIR banks, modulated banks and allpass pairs.

    Raises
    ------
    SpecError
        If the extension is none of the four, or the format cannot hold the design: an IIR bank
        in ``.coe``, or in a header a filter that does not factor accurately into sections. Also if
        the runtime cannot run the design, or is asked for together with `cmsis`.

    Warns
    -----
    DesignWarning
        If the design is a tree of a quantised bank, which is written in floating point; or if
        CMSIS-DSP would run the header wrongly, or floats would spoil its sections, with what to do
        instead.

    See Also
    --------
    save : Keep the whole design, to load it again.
    read_taps : Read the coefficients back.
    quantize : Round a bank to fixed point first.
    FilterBank.in_integers : Get in Python the integers that the runtime will give.

    Notes
    -----
    A bank's rows are its analysis filters, then its synthesis filters, and then any
    denominators, all padded with zeros to one length. In a header, an IIR filter is factored
    into second-order sections instead, which are always floating point. A crossover has only its
    bands, and recursive ones are sections in every format.

    ``docs/exports.md`` has a table of what each kind of bank gives in each format, and
    ``docs/device.md`` describes the runtime. Notebook: ``06_your_own_filters``.

    Examples
    --------
    >>> import qmflab as ql
    >>> export(FilterBank.from_lowpass([1, 1]), "haar.h")
    >>> ql.read_taps("haar.h", name="haar_analysis")
    array([[ 0.5,  0.5],
           [ 0.5, -0.5]])
    """
    check_design(design)
    target = as_path(path)
    ctype = checks.choice("ctype", ctype, ("float", "double"))
    suffix = target.suffix.lower()
    if suffix not in EXPORT_SUFFIXES:
        raise SpecError(
            f"path={str(path)!r} must end in .csv, .mat, .coe or .h; for .json use save"
        )
    cmsis = cmsis is not None and checks.flag("cmsis", cmsis)
    runtime = checks.flag("runtime", runtime)
    if (cmsis or runtime) and suffix != ".h":
        option = "cmsis" if cmsis else "runtime"
        raise SpecError(f"{option}=True is for a C header, so path={str(path)!r} must end in .h")
    if cmsis and runtime:
        raise SpecError("the runtime takes tap 0 first; choose runtime=True or cmsis=True")

    use: Use = "runtime" if runtime else "cmsis" if cmsis else "file"
    tables = lay_out(design, checks.instance("comment", comment, str), use)
    if suffix != ".h":
        writers = {".csv": _csv, ".coe": _coe, ".mat": _mat}
        write_atomically(path, writers[suffix](_in_rows(tables)))
        return

    name = target.stem if name is None else checks.instance("name", name, str)
    prefix = c_header.identifier(name)
    if runtime:
        _write_with_runtime(design, tables, target, prefix, ctype)
    else:
        text = c_header.header(design, tables, prefix, cmsis, ctype)
        write_atomically(path, text.encode())


def _write_with_runtime(
    design: FilterBank | Filter2D, tables: Tables, target: Path, prefix: str, ctype: str
) -> None:
    """A header and the runtime beside it. Nothing is written unless both can be made."""
    if not isinstance(design, FilterBank):
        raise SpecError("runtime=True is for a bank, and this is a 2-D filter")
    tap_type = c_header.tap_type(tables, ctype)
    code = structure_of(design).runtime(tables, tap_type)
    source = c_runtime.source(code, prefix, target.name)
    if tables.bits:
        design.in_integers()  # says why, if these integers cannot be run
    tables = c_runtime.with_runtime_facts(design, tables, code, tap_type)
    text = c_header.header(design, tables, prefix, False, ctype)
    beside = target.with_name(target.stem + c_runtime.SUFFIX)
    write_together({target: text.encode(), beside: source.encode()})


def _in_rows(tables: Tables) -> Tables:
    """Cascades of sections one below another, as MATLAB and scipy have one. The rest stays."""
    if tables.form != "sections":
        return tables
    _, sections, columns = next(iter(tables.blocks.values())).shape
    blocks = {name: block.reshape(-1, columns) for name, block in tables.blocks.items()}
    note = f"a row is a second-order section b0 b1 b2 a0 a1 a2; each channel has {sections} rows"
    return replace(tables, blocks=blocks, notes=[*tables.notes, note])


def _all_rows(tables: Tables) -> Array:
    """The blocks, one below another."""
    return np.vstack(list(tables.blocks.values()))


def _notes_on_rows(tables: Tables) -> list[str]:
    """The notes for a format without names, which must also say what each row is."""
    rows, columns = _all_rows(tables).shape
    counts = [f"{len(np.atleast_2d(block))} of {name}" for name, block in tables.blocks.items()]
    return [
        *tables.notes,
        TAP_ORDER_NOTE,
        "rows: " + ", then ".join(counts),
        f"qmflab shape: {rows} x {columns}",  # read_taps looks for this line
    ]


def _csv(tables: Tables) -> bytes:
    """A line for each row, below comments that begin with "#"."""
    notes = _notes_on_rows(tables)
    # Octave's csvread knows no comments, so it must be told how many lines to skip.
    comment_lines = len(notes) + 1
    notes.insert(-1, f"in Octave: csvread(filename, {comment_lines}, 0)")

    lines = [inert(f"# {note}".replace('"', "'")) for note in notes]  # a quote would join lines
    for row in _all_rows(tables):
        lines.append(",".join(number_text(tap) for tap in row))
    text = "\n".join(lines) + "\n"
    return text.encode()


def _coe(tables: Tables) -> bytes:
    """Xilinx's coefficient file: the rows one after another, with a tap on each line."""
    if tables.form != "taps":
        raise SpecError("a .coe file holds FIR taps only; export an IIR bank to .h, .mat or .csv")
    taps = _all_rows(tables).ravel()
    lines = [f"; {note}" for note in _notes_on_rows(tables)]
    lines.append("radix=10;")
    if tables.bits:
        lines.append(f"coefficient_width={tables.bits};")
        values = [str(tap) for tap in taps]
    else:
        values = [np.format_float_positional(tap, trim="0") for tap in taps]  # no exponents
    lines.append("coefdata=")
    lines.append(",\n".join(values) + ";")
    text = "\n".join(lines) + "\n"
    return text.encode("ascii", "replace")


def _mat(tables: Tables) -> bytes:
    """A MATLAB file with a variable for each block and each fact."""
    from scipy.io import savemat  # rarely needed, and slow to import

    # All doubles, because MATLAB's integer arithmetic saturates.
    numbers = tables.blocks | tables.facts
    variables: dict[str, Any] = {name: np.array(value, float) for name, value in numbers.items()}

    notes = "\n".join([*tables.notes, TAP_ORDER_NOTE])
    # Octave keeps one byte for each letter, so it drops a byte at the end for every "é".
    dropped = len(notes.encode()) - len(notes)
    variables["notes"] = notes + " " * dropped
    variables["qmflab_rows"] = " ".join(tables.blocks)  # the blocks' order, for read_taps

    file = io.BytesIO()
    savemat(file, variables)
    return file.getvalue()
