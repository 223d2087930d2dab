"""Splitting lines of numbers into cells, which means deciding what a comma is."""

import contextlib
import re

import numpy as np

from qmflab.io.taps.common import Passage, Rows, number
from qmflab.numerics.types import Array

DECIMAL_COMMA = re.compile(r",(?<![^\d\s;|+-],)(?=\d)")
_WITH_COMMA = re.compile(r"(?<!\d)[-+]?\d*+,\d++(?:[edq][-+]?\d++)?", re.I)
_SEPARATOR = re.compile(r"\s*+[,;|]\s*+|\s++")
_BARE_EXPONENT = re.compile(r"(\.\d{4,}+)(?=[-+][1-3]\d\d\b)")  # Fortran's 0.1234-105
_LEADING_ZERO = re.compile(r"0(?<![\w.]0)(?<![edED][-+]0)0*+[1-9]\d*+(?![.\d])")
_BINARY_WORD = re.compile(r"0(?<![\w.]0)(?=0*+1)[01]{7,}+(?![\w.])")
# Beside a small integer, 1.053 may be a thousand and 53, unless another point rules that out.
_SURE_POINT = re.compile(r"\.(?:(?!\d{3}\b)|(?<=\b0\.)|(?<=\d{4}\.)|(?<!\d\.))")
_SMALL_INTEGER = re.compile(r"(?<![\w.+-])(?:-[1-9]\d*+|[1-9]\d?+)(?![\w.])")
_THOUSANDS = r"[-+]?[1-9]\d{0,2},\d{3}"
_GROUPED = "{} has digit grouping; save it without"
_UNCLEAR = (
    "the comma in {} is unclear; pass decimal=',' if commas are decimal marks or decimal='.' if "
    "they part numbers, and save the file without digit grouping"
)
_BOTH_WAYS = (
    "the comma in {} is unclear; if some commas are decimal marks, save the file with semicolons "
    "between the numbers, and if none is, pass decimal='.'"
)


def split(body: Passage, header: str, decimal: str | None) -> Rows:
    """The rows of a table, with points as decimal marks."""
    if '"' in body.text or "'" in body.text:
        body = _unquoted(body, decimal)
    mark = decimal or _decimal_mark(body, header)
    if mark == ",":
        body.refuse(r"\d\.|\.\d", "it has both decimal commas and points; save it without grouping")
        body = Passage(body.line, DECIMAL_COMMA.sub(".", body.text))
    elif decimal is None and not _SURE_POINT.search(body.text) and _SMALL_INTEGER.search(body.text):
        body.refuse(r"\b\d++\.\d++", "the point in {} may be grouping; if not, pass decimal='.'")
    for gap, others in ((" ", ",;|\t"), (",", ";|\t")):  # where others part the numbers
        if gap in body.text and re.search(rf"\d *+[{others}][ \t]*+[-+.\d]", body.text):
            body.refuse(rf"(?<![\d.,])[1-9]\d{{0,2}}{gap}\d{{3}}(?!\d)", _GROUPED)
    rows = _rows(body)
    if decimal is None:
        check_not_halves(body, rows)
    return rows


def numbers(rows: Rows) -> Array:
    """All the cells as numbers, in the order of reading."""
    cells = [cell for _, row in rows for cell in row]
    with contextlib.suppress(ValueError):  # numpy is quick, but accepts too much and names no line
        values = np.array(cells, float)
        if np.isfinite(values).all() and "_" not in "".join(cells):
            return values
    return np.array([number(cell, line) for line, row in rows for cell in row])


def check_not_halves(body: Passage, rows: Rows) -> None:
    """Refuse numbers that may be the halves of fractions, as in 0,25,0,5,0,25."""
    body.refuse(
        _BINARY_WORD, "{} looks like a binary word; put one on a line, and remarks after //"
    )
    cause = "{} has a leading zero, so it may be octal, binary or half of a fraction"
    as_words = "for binary or hexadecimal words, rename the file to end in .mif or .hex"
    body.refuse(_LEADING_ZERO, f"{cause}; {as_words}; if it is a plain number, pass decimal='.'")
    if "." in body.text or not re.search(r"\d,\d", body.text):
        return
    # In a table of several rows, an odd cell at the start of each is the index.
    has_index = len(rows) > 1 and len(rows[0][1]) % 2
    pairs = [cell for _, row in rows for cell in (row[1:] if has_index else row)]
    wholes, fractions = set(pairs[::2]), pairs[1::2]
    is_paired = len(pairs) == 2 * len(fractions) >= 4 and all(map(str.isdigit, fractions))
    if is_paired and wholes <= ({"0", "-0", "1", "-1"} if "-0" in wholes else {"0"}):
        body.refuse(_WITH_COMMA, _BOTH_WAYS)


def _rows(body: Passage) -> Rows:
    text = _BARE_EXPONENT.sub(r"\1e", body.text)
    if not any(separator in text for separator in ",;|\t"):
        return Passage(body.line, text).rows()
    trimmed = (line.rstrip(",;| \t") for line in text.split("\n"))
    lines = [(n, line) for n, line in enumerate(trimmed, body.line) if line]
    parts = ((n, part) for n, line in lines for part in line.split(";"))
    if ";" in text and all(re.search(r"\d[, ]++[-+.\d]", part) for _, part in parts):
        lines = [(n, part) for n, line in lines for part in line.split(";")]  # MATLAB's rows
    rows: Rows = [(n, tuple(_SEPARATOR.split(line.strip()))) for n, line in lines]
    if len({len(row) for _, row in rows}) > 1 and " \t" not in text:
        # Tabs may just align columns, but where rows differ in length they keep a hole's place.
        rows = [(n, re.split(r" *+[,;|\t] *+| ++", line.strip(" "))) for n, line in lines]
    if all(not row[0] for _, row in rows):  # empty columns on the left
        indent = min((k for _, row in rows for k, cell in enumerate(row) if cell), default=0)
        return [(n, row[indent:]) for n, row in rows]
    return rows


def _unquoted(body: Passage, decimal: str | None) -> Passage:
    body.refuse(r"\b\d{1,3}'\d{3}\b", _GROUPED)
    body.refuse(r'(?<![^,;\s])"[-+]?\d{1,3}(?:[,. ]\d{3})++[.,]\d++"', _GROUPED)
    body.refuse(r'(?m)^""$', "a value is missing")
    text = body.text
    if decimal is None:
        body.refuse(f'"{_THOUSANDS}"', _UNCLEAR)
    elif decimal == ",":  # a comma beside a quote separates
        text = text.replace(',"', ';"').replace('",', '";')
    comma = {".": "", ",": ",", None: "."}[decimal]
    text = re.sub(r'" *+([-+]?\d++),(\d++(?:[eEdD][-+]?\d++)?) *+"', rf"\1{comma}\2", text)
    return Passage(body.line, re.sub(r"""=?"|(?<!\d)'|'(?!\d)""", "", text))


def _decimal_mark(body: Passage, header: str) -> str:
    """The mark that the file's own numbers show."""
    if "," not in body.text:
        return "."
    words = [word.rstrip(",") for word in re.findall(r"[^\s;|]++", body.text) if word.strip(",")]
    commas = [word for word in words if "," in word.lstrip(",")]
    if not commas or not all(map(_WITH_COMMA.fullmatch, commas)):
        return "."
    if "." in body.text:
        body.refuse(_WITH_COMMA, "{} has a decimal comma, but other numbers have points")
    is_pairs = len(commas) == len(words) == len(re.findall(r"\S.*+", body.text))
    mark = _mark_of_pairs(commas, header) if is_pairs else ","
    if not mark or (mark == "," and all(re.fullmatch(_THOUSANDS, word) for word in commas)):
        body.refuse(_WITH_COMMA, _UNCLEAR)
    return mark


def _mark_of_pairs(words: list[str], header: str) -> str:
    """Lines such as 1,5 are a column of fractions or two columns of integers. "" is for doubt."""
    wholes = [word.partition(",")[0] for word in words]
    are_all_zero = len(words) > 1 and set(wholes) == {"0"}
    if are_all_zero or re.search(r"-0,0*+[1-9]|,0\d", " ".join(words)):
        return ","
    if (len(words) > 2 and is_counting(wholes)) or re.fullmatch(r'[\w"]*+,[\w"]++', header.strip()):
        return "."
    # No one pairs a filter of single digits with one of five digits or with exponents.
    is_lopsided = all(re.match(r"[-+]?\d,(\d{5}|\d++[edq])", word, re.I) for word in words)
    return "," if is_lopsided else ""


def is_counting(cells: list[str]) -> bool:
    """Whether the cells count up from 0 or 1."""
    start = int(cells[:1] == ["1"])
    return all(cell == str(k) for k, cell in enumerate(cells, start))
