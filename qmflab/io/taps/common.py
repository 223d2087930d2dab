"""What the readers share: limits, numbers, and the choice among a file's arrays."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from qmflab.io.files import Unreadable
from qmflab.numerics.types import Array

MAX_MEGABYTES = 8
MAX_NUMBERS = 1_000_000
MAX_ARRAYS = 1000
MAX_NESTING = 8

_NUMBER = re.compile(r"[-+]?(\d++\.?+\d*+|\.\d++)([edq][-+]?\d++)?", re.I | re.A)
_FAULTS = {
    r"[-+]?(nan|inf|infinity)": "{} is not a finite number",
    r"\(?[-+\d.e]*[\d.][ij]\)?": "{} is complex, and taps must be real",
    r"\.{2,3}": "{} shows that the array was printed with its middle left out",
    r".*([*/^(]|\d[-+:]).*": "{} is not a plain number, and expressions are not evaluated",
    r"": "a value is missing",
    r"(?s:.*)": "{} is not a number",
}

Rows = list[tuple[int, Sequence[str]]]
"""Each row's line number and cells. A hole is an empty cell."""
Found = dict[str | None, Array | Unreadable]
"""A file's arrays by name, or why each is refused. Under None is the file as a whole."""


class Options(NamedTuple):
    """The keywords of `read_taps` that say how to read an array."""

    layout: str | None = None
    decimal: str | None = None


class Passage(NamedTuple):
    """Some of a file's text, and the line that it begins on."""

    line: int
    text: str

    def refuse(self, pattern: str | re.Pattern[str], cause: str) -> None:
        """Raise if the pattern occurs. What it found is put in the braces of `cause`."""
        if found := re.search(pattern, self.text):
            line = self.line + self.text.count("\n", 0, found.end())
            raise Unreadable(cause.format(repr(found[0][-30:])), line)

    def rows(self) -> Rows:
        """The number and the words of each line that has any."""
        words = map(tuple, map(str.split, self.text.split("\n")))  # tuples are quickest
        return [row for row in enumerate(words, self.line) if row[1]]


def blank(found: re.Match[str]) -> str:
    """What replaces a comment, so that the lines keep their numbers."""
    return " " + "\n" * found[0].count("\n")


def number(text: str, line: int) -> float:
    """A decimal number, with a Fortran exponent if need be."""
    if not _NUMBER.fullmatch(text):
        cause = next(_FAULTS[form] for form in _FAULTS if re.fullmatch(form, text[:30], re.I))
        raise Unreadable(cause.format(repr(text[:30])), line)
    value = float(text.lower().replace("d", "e").replace("q", "e"))
    if math.isinf(value):
        raise Unreadable(f"{text[:30]!r} is too large", line)
    return value


def twos_complement(value: int, width: int, line: int) -> int:
    """A word of `width` bits as a signed number."""
    if value >> width:
        raise Unreadable(f"{value:#x} does not fit in the declared {width} bits", line)
    is_negative = value >> (width - 1)
    return value - 2**width if is_negative else value


def oriented(matrix: Array, layout: str | None) -> Array:
    """One filter per row, or a vector if there is one filter."""
    if layout == "flat" or matrix.ndim < 2 or 1 in matrix.shape:
        return matrix.ravel()
    is_tall = matrix.shape[0] > matrix.shape[1]
    return matrix.T if layout == "columns" or (layout is None and is_tall) else matrix


def attempt(read: Callable[..., Array], *arguments: Any) -> Array | Unreadable:
    """An array or its fault, so that a fault in one array does not stop the next."""
    try:
        return read(*arguments)
    except Unreadable as fault:
        return fault


def stacked(found: Found) -> Array | Unreadable:
    """Filters of one length as the rows of a matrix. Among others the user must choose."""
    arrays = [taps for taps in found.values() if not isinstance(taps, Unreadable)]
    lengths = {taps.shape[-1] for taps in arrays}
    return np.vstack(arrays) if len(arrays) == len(found) > 1 == len(lengths) else only(found)


def only(found: Found, cause: str = "it has several arrays") -> Array | Unreadable:
    """The only array, or a request for a name. If no name would help, the first fault."""
    if len(found) > 1 and not all(isinstance(taps, Unreadable) for taps in found.values()):
        return Unreadable(f"{cause} ({listed(found)}); choose one with name=")
    return next(iter(found.values()), Unreadable("it has no array of numbers"))


def listed(found: Found) -> str:
    """The arrays' names and lengths, in the file's order. Of over 50, only the longest."""
    named = {name: taps for name, taps in found.items() if name}
    longest = set(sorted(named, key=lambda name: -getattr(named[name], "size", 0))[:50])
    entries = [f"{name[:60]}: {size_of(named[name])}" for name in named if name in longest]
    return ", ".join(entries) + ", ..." * (len(named) > 50)


def size_of(taps: Array | Unreadable) -> str:
    """Such as "24" or "2 x 24"."""
    return "refused" if isinstance(taps, Unreadable) else " x ".join(map(str, taps.shape))
