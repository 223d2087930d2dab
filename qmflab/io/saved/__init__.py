"""Saved designs: versioned JSON, described in ``docs/file-formats.md``."""

import hashlib
import json
import re
from collections.abc import Mapping
from typing import Any

from qmflab.bank import kinds
from qmflab.bank.filter_bank import FilterBank, bank_of, structure_of
from qmflab.bank.measure.report import check_for_stopband
from qmflab.core import checks
from qmflab.core.design import Design, lineage
from qmflab.core.errors import SpecError
from qmflab.io.files import PathLike, Unreadable, as_path, read_bytes, reading, write_atomically
from qmflab.io.saved.filter2d import restore_filter, stored_metrics
from qmflab.plane.filter2d import Filter2D

VERSION = 5
"""The newest format. A design is written in the oldest that can hold it, for older releases."""
MAX_MEGABYTES = 256
EXPORT_SUFFIXES = (".csv", ".mat", ".coe", ".h")
_LIMITS = (
    "attenuation_db", "snr_db", "error_db", "alias_db", "deviation", "peak_db", "radius",
    "gap_gain", "dc_gain", "subband_alias_db", "passband_db",
)  # fmt: skip


def check_design(design: Any) -> None:
    """Refuse anything that is neither a bank nor a 2-D filter."""
    if not isinstance(design, FilterBank | Filter2D):
        raise SpecError(f"design must be a FilterBank or a Filter2D, not {type(design).__name__}")


def save(design: FilterBank | Filter2D, path: PathLike) -> None:
    """Write a bank or a 2-D filter to a JSON file, bit for bit, with how it was made.

    Parameters
    ----------
    design : FilterBank or Filter2D
        The design to keep.
    path : str or path
        The file to write, as a rule ending in ``.json``. An older file is replaced.

    Raises
    ------
    SpecError
        If `design` is neither a bank nor a 2-D filter, or `path` has the extension of an export.

    See Also
    --------
    load : Read the design back.
    export : Write the coefficients for another tool.

    Notes
    -----
    Each number is written with the digits that give it back exactly, and a checksum lets `load`
    notice damage. A modulated bank is stored as its prototypes, and an allpass bank as its
    sections. An FIR tree keeps its two-band bank too. A failed or interrupted write leaves an older
    file at `path` whole. ``docs/file-formats.md`` lists the keys. Notebook:
    ``06_your_own_filters``.

    Examples
    --------
    >>> save(FilterBank.from_lowpass([1, 1]), "haar.json")
    >>> load("haar.json").delay
    1
    """
    check_design(design)
    if as_path(path).suffix.lower() in EXPORT_SUFFIXES:
        raise SpecError(f"save writes JSON; for path={str(path)!r} use export")
    write_atomically(path, as_json(design).encode())


def as_json(design: FilterBank | Filter2D) -> str:
    """The text of a saved design."""
    content: dict[str, Any] = {"format": "qmflab", "version": 1, "fs": design.fs}
    if isinstance(design, FilterBank):
        content["type"] = "bank"
        content["delay"] = design.delay
        content["transition"] = design.transition
        content |= structure_of(design).to_json()
    else:
        content["type"] = "filter2d"
        content["figures"] = stored_metrics(design)
        content["taps"] = design.taps.tolist()
    content["design"] = vars(design.design)
    content["sha256"] = _checksum(content)
    return _json_text(content)


def _json_text(content: Mapping[str, Any]) -> str:
    """Indented JSON, but with each list of numbers on one line."""

    def on_one_line(number_list: re.Match[str]) -> str:
        numbers = number_list[1].split()
        return "[" + " ".join(numbers) + "]"

    # The mappings in a Design are not dicts, so json must be told to convert them.
    text = json.dumps(content, indent=1, default=dict, allow_nan=False)
    return re.sub(r"\[\n([-+\d.e,\s]*)\]", on_one_line, text) + "\n"


def _checksum(content: Mapping[str, Any]) -> str:
    """A hash of the values and not of their text, so that reformatting does not spoil it."""
    text = json.dumps(content, default=dict)
    values = json.loads(text, parse_int=float)  # another tool may write 2.0 as 2
    canonical = json.dumps(values, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def load(path: PathLike) -> FilterBank | Filter2D:
    """Read a design that `save` wrote.

    Parameters
    ----------
    path : str or path
        A saved design of up to 256 MB.

    Returns
    -------
    FilterBank or Filter2D
        The design, with the same coefficients and the same record of how it was made.

    Raises
    ------
    FormatError
        If the file is missing or damaged, is no saved design, or comes from a newer qmflab.

    Warns
    -----
    DesignWarning
        If a 2-D filter's stored error is wrong, or its metrics cannot be checked in an edited
        file.

    See Also
    --------
    save : Write such a file.
    read_taps : Read coefficients from other tools.

    Notes
    -----
    The file must match its checksum, so after editing one, remove its ``"sha256"``. A bank's
    report always comes from its taps. A 2-D filter is measured again, so that it never shows an
    error that its taps do not have; only one whose bands involve functions cannot be.

    Examples
    --------
    >>> save(FilterBank.from_lowpass([1, 1]), "haar.json")
    >>> load("haar.json")
    <FilterBank from_lowpass: rates [1/2 1/2], delay 1>
    """
    with reading(path) as file:
        try:
            content = json.loads(read_bytes(file, MAX_MEGABYTES))
            _check_format(content)
            checksum = content.pop("sha256", None)
            if checksum is not None and checksum != _checksum(content):
                raise Unreadable(
                    "the file is damaged: it does not match its checksum "
                    '(if you edited it, remove "sha256")'
                )
            return _restore(content, is_intact=checksum is not None)
        except json.JSONDecodeError as error:
            raise Unreadable(
                f"the file is damaged, or is not a saved design: {error.msg}", error.lineno
            ) from None
        except RecursionError:
            raise Unreadable("the file is nested too deeply to be a saved design") from None
        except KeyError as error:
            raise Unreadable(f"the file is damaged: {error} is missing") from None
        except (TypeError, ValueError, OverflowError) as error:  # a SpecError is a ValueError
            raise Unreadable(f"the file is damaged: {error}") from None


def _check_format(content: Any) -> None:
    """Refuse JSON that is not a saved design of a version that can be read."""
    if not isinstance(content, dict) or content.get("format") != "qmflab":
        raise Unreadable("this is not a saved design; read_taps reads plain coefficients")
    if checks.integer("version", content["version"], 1) > VERSION:
        raise Unreadable(
            f"it has format version {content['version']}, from a newer qmflab; this one "
            f"reads up to version {VERSION}, so upgrade it"
        )


def _restore(content: dict[str, Any], is_intact: bool) -> FilterBank | Filter2D:
    """The design in a file's `content`. It `is_intact` if it had a checksum, which matched."""
    fs = checks.positive("fs", content["fs"])
    record = Design(**content["design"])
    checks.instance("method", record.method, str)
    if not isinstance(record.arguments, Mapping) or not isinstance(record.details, Mapping):
        raise TypeError("the design's arguments and details must be objects")
    if not is_intact:
        checks.number("fs", fs, 1e-30, 1e30)
        _check_edited_record(record)

    kind = checks.choice("type", content["type"], ("bank", "filter2d"))
    if kind == "filter2d":
        return restore_filter(content, fs, record, is_intact)
    transition = checks.positive("transition", content["transition"])
    bank = bank_of(kinds.from_json(content, fs), transition, record)
    if not is_intact:
        check_for_stopband(structure_of(bank), bank.transition)
    return bank


def _check_edited_record(record: Design) -> None:
    """Refuse a record unless the entries that plots and `quantize` read again are numbers."""
    entries = [("history", cost) for cost in checks.items("history", record.history)]
    for _, arguments in lineage(record):
        entries += [(name, arguments.get(name)) for name in _LIMITS]
    for name, value in entries:
        if value is not None:
            checks.number(name, value)
