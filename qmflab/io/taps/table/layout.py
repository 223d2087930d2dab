"""Telling what rows of numbers are: filters, an index, or one filter broken into lines."""

import re

import numpy as np

from qmflab.io.files import Unreadable
from qmflab.io.taps.common import Rows
from qmflab.numerics.types import Array

INDEX_NAME = re.compile(r"[nik]|idx|(\w+ )?index|n[or]\.?|tap( no\.?| number)?|sample", re.I)
MAY_BE_INDEX = "the numbers that count up may be an index or taps; remove them, or pass layout="
ONE_OR_SEVERAL = "the rows may be {} or several; pass layout='flat' or layout='rows'"


def is_symmetric(h: Array) -> bool:
    """Whether every row is its own mirror image, or the negative of it."""
    mirror = h[..., ::-1]
    with np.errstate(over="ignore"):
        slack = 1e-6 * np.abs(h).max()
        even, odd = (np.abs(h - sign * mirror).max(axis=-1) <= slack for sign in (1, -1))
    return bool(np.all(even | odd))


def matrix_of(rows: Rows, values: Array) -> Array:
    """The values in the shape of their rows, which must be of one length."""
    width = len(rows[0][1])
    for line, row in rows:
        if len(row) != width:
            cause = f"this row has {len(row)} numbers and the first has {width}"
            as_one = "if they are all one filter, pass layout='flat'"
            raise Unreadable(f"{cause}; {as_one}; if not, add zeros to the short rows' ends", line)
    return values.reshape(-1, width)


def is_wrapped(rows: Rows, values: Array) -> bool:
    """Whether the rows are one symmetric filter, broken up to fit a page."""
    *full, last = (len(row) for _, row in rows)
    is_filled = len(set(full)) == 1 and full[0] >= max(last, 3)
    if not (is_filled and is_symmetric(values)):
        return False
    if last < full[0]:
        return True
    matrix = values.reshape(len(rows), -1)
    if is_symmetric(matrix) or is_symmetric(matrix.T):
        return False
    if len(rows) in (2, last):  # a filter and its reverse, or a 2-D filter, look the same
        raise Unreadable(ONE_OR_SEVERAL.format("one symmetric filter"), rows[0][0])
    return True


def has_index(matrix: Array, name: str, lines: list[int], layout: str | None) -> bool:
    """Whether the first column, called `name`, counts the rows. With a layout, doubt is no."""
    column, others = matrix[:, 0], matrix[:, 1:]
    are_integers = not np.any(column % 1) and np.abs(column).max() <= 1e9
    if min(matrix.shape) < 2 or not are_integers:
        return False
    is_named, is_long, steps = INDEX_NAME.fullmatch(name), len(column) > 3, np.diff(column)
    has_fractions = bool(np.any(others % 1))
    if np.any(steps != 1):
        mostly_counts = max(np.mean(steps == 1), np.mean(steps == -1)) > 0.6
        is_like_index = mostly_counts or (has_fractions and np.all(steps > 0))
        if is_named or (is_long and is_like_index and not layout):
            at = int(np.argmax(steps != 1))
            cause = f"the index goes from {column[at]:g} to {column[at + 1]:g}"
            raise Unreadable(f"{cause}, so a tap is missing or out of order", lines[at + 1])
        return False
    sequel = column[:, None] + len(column)
    if len(column) > 2 and np.all(others == sequel, axis=0).any():
        raise Unreadable("the index goes on in another column; put it all in one", lines[0])
    if is_named or is_long or column[0] not in (0, 1, (1 - len(column)) / 2):
        return bool(is_named or is_long)
    # Two or three numbers may count by chance.
    if others.shape[1] <= len(matrix):  # the filters would be columns
        is_sure = has_fractions or (len(column) == 3 and column[0] >= 0)
        is_possible = len(column) == 3
    else:
        is_sure = has_fractions and is_symmetric(others) and not is_symmetric(matrix)
        is_possible = has_fractions or len(column) == 3 or is_symmetric(others)
        is_possible = is_possible and not is_symmetric(matrix)
    if is_possible and not is_sure and not layout:
        raise Unreadable(MAY_BE_INDEX, lines[0])
    return is_sure


def column_of(rows: Rows, column: Array, layout: str | None) -> Array:
    """The filters in a column, which gaps may divide and a count may precede."""
    gaps = np.flatnonzero(np.diff([line for line, _ in rows]) > 1) + 1
    sizes = np.diff([0, *gaps, len(column)])
    is_divided = len(sizes) > 1 and sizes.min() > 1
    is_even = sizes.min() == sizes.max()
    if layout:
        is_several = is_divided and is_even and layout != "flat"
        return column.reshape(len(sizes), -1) if is_several else column
    may_be_several = is_divided and not is_symmetric(column)
    if may_be_several and (is_even or all(map(is_symmetric, np.split(column, gaps)))):
        cause = "the gap above this line may begin another filter; pass layout='flat' if there is"
        raise Unreadable(f"{cause} one, or put a name such as 'h0:' above each", rows[gaps[0]][0])
    # Some tools write the number of taps or a rate first, and pandas writes a heading of 0.
    whole = next((k for k, (_, row) in enumerate(rows[:8]) if not row[0].isdigit()), 8)
    if whole == 0 or len(column) < 4:
        return column
    head, rest = column[0], column[1:]
    has_fractions, peak = np.any(rest % 1), np.abs(rest).max()
    if has_fractions and head == len(rest) and head / 2 > peak:
        return rest
    is_large = column[:whole].max() / 4 > np.abs(column[whole:]).max(initial=1)
    is_rate = head / 100 > peak and rest[0] == len(rest) - 1
    breaks_symmetry = rest[-1] != 0 and is_symmetric(rest) and not is_symmetric(column)
    is_unlike = head == 0 and has_fractions and all(row[0] != "0" for _, row in rows[1:])
    is_stray = is_rate or is_unlike or (has_fractions and is_large)
    if is_stray or (breaks_symmetry and head in (0, len(rest))):
        cause = f"{head:g} may be a heading, a count or a tap"
        raise Unreadable(f"{cause}; remove it, or pass layout='flat' to keep it", rows[0][0])
    return column
