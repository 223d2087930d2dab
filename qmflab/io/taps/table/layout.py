"""Telling what rows of numbers are: filters, an index, or one filter broken into lines.

The evidence is that an index counts up in whole numbers, that taps as a rule have fractions, and
that numbers are not symmetric by chance. Where it leaves two readings open, the file is refused.
"""

import re

import numpy as np

from qmflab.io.files import Unreadable
from qmflab.io.taps.common import Rows
from qmflab.numerics.types import Array

INDEX_NAME = re.compile(r"[nik]|idx|(\w+ )?index|n[or]\.?|tap( no\.?| number)?|sample", re.I)
"""Such as n, index or "Tap no."."""
MAY_BE_INDEX = "the numbers that count up may be an index or taps; remove them, or pass layout="
ONE_OR_SEVERAL = "the rows may be {} or several; pass layout='flat' or layout='rows'"

_ROUNDING = 1e-6
"""Of the largest tap. Mirror images that differ by no more are equal."""
_SHORTEST_WRAPPED_LINE = 3
"""Fewer numbers to a line are columns."""
_LARGEST_INDEX = 1e9
_BY_CHANCE = 3
"""Up to this many taps may happen to count up."""
_MOST_STEPS = 0.6
"""A column is a damaged index if more than this share of its steps are 1, or are -1."""
_SHORTEST_WITH_HEADING = 4
"""A shorter column shows too little for its first number to be doubted."""
_MOST_HEADINGS = 8
"""How many whole numbers at the top of a column may be settings."""
# How many times larger than every tap a number must be, to pass for one of these.
_COUNT_OVER_TAPS = 2
_SETTING_OVER_TAPS = 4
_RATE_OVER_TAPS = 100


def is_symmetric(h: Array) -> bool:
    """Whether every row is its own mirror image, or the negative of it."""
    mirror = h[..., ::-1]
    with np.errstate(over="ignore"):
        slack = _ROUNDING * np.abs(h).max()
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
    *widths, last_width = (len(row) for _, row in rows)
    is_filled = len(set(widths)) == 1 and widths[0] >= max(last_width, _SHORTEST_WRAPPED_LINE)
    if not (is_filled and is_symmetric(values)):
        return False
    if last_width < widths[0]:  # so it is no table
        return True
    matrix = values.reshape(len(rows), -1)
    if is_symmetric(matrix) or is_symmetric(matrix.T):  # each row or column is a filter
        return False
    if len(rows) in (2, last_width):  # a filter and its reverse, or a 2-D filter, look the same
        raise Unreadable(ONE_OR_SEVERAL.format("one symmetric filter"), rows[0][0])
    return True


def has_index(matrix: Array, name: str, lines: list[int], layout: str | None) -> bool:
    """Whether the first column, called `name`, counts the rows. With a layout, doubt is no."""
    column, others = matrix[:, 0], matrix[:, 1:]
    if min(matrix.shape) < 2 or _has_fractions(column) or np.abs(column).max() > _LARGEST_INDEX:
        return False
    is_named = bool(INDEX_NAME.fullmatch(name))
    is_long = len(column) > _BY_CHANCE

    steps = np.diff(column)
    if np.any(steps != 1):
        mostly_counts = max(np.mean(steps == 1), np.mean(steps == -1)) > _MOST_STEPS
        rises_beside_taps = _has_fractions(others) and np.all(steps > 0)
        is_like_index = is_long and (mostly_counts or rises_beside_taps)
        if is_named or (is_like_index and not layout):
            at = int(np.argmax(steps != 1))
            cause = f"the index goes from {column[at]:g} to {column[at + 1]:g}"
            raise Unreadable(f"{cause}, so a tap is missing or out of order", lines[at + 1])
        return False

    sequel = column[:, None] + len(column)
    if len(column) > 2 and np.all(others == sequel, axis=0).any():
        raise Unreadable("the index goes on in another column; put it all in one", lines[0])
    if is_named or is_long:
        return True
    is_sure, is_possible = _short_index(matrix)
    if is_possible and not is_sure and not layout:
        raise Unreadable(MAY_BE_INDEX, lines[0])
    return is_sure


def _short_index(matrix: Array) -> tuple[bool, bool]:
    """Whether a first column of two or three that counts up surely is an index, and may be one."""
    column, others = matrix[:, 0], matrix[:, 1:]
    centred_start = (1 - len(column)) / 2  # as in -1, 0, 1
    if column[0] not in (0, 1, centred_start):
        return False, False
    has_three = len(column) == _BY_CHANCE
    filters_are_columns = others.shape[1] <= len(matrix)
    if filters_are_columns:
        is_sure = _has_fractions(others) or (has_three and column[0] >= 0)
        return is_sure, has_three
    if is_symmetric(matrix):  # the rows are filters as they stand
        return False, False
    signs = [_has_fractions(others), is_symmetric(others)]
    return all(signs), any(signs) or has_three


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
    return _without_count(rows, column)


def _without_count(rows: Rows, column: Array) -> Array:
    """A column without the number of taps, which some tools write first.

    Others write a rate or more settings there, and pandas a heading of 0. Those are refused.
    """
    are_whole = [row[0].isdigit() for _, row in rows[:_MOST_HEADINGS]]
    if not are_whole[0] or len(column) < _SHORTEST_WITH_HEADING:
        return column
    head, rest = column[0], column[1:]
    has_fractions = _has_fractions(rest)
    peak = np.abs(rest).max()
    if has_fractions and head == len(rest) and head / _COUNT_OVER_TAPS > peak:
        return rest

    first_tap = [*are_whole, False].index(False)
    settings, taps = column[:first_tap], column[first_tap:]
    is_large = settings.max() / _SETTING_OVER_TAPS > np.abs(taps).max(initial=1)
    is_setting = has_fractions and is_large
    is_rate_above_count = head / _RATE_OVER_TAPS > peak and rest[0] == len(rest) - 1
    is_lone_zero = head == 0 and has_fractions and all(row[0] != "0" for _, row in rows[1:])
    breaks_symmetry = rest[-1] != 0 and is_symmetric(rest) and not is_symmetric(column)
    is_extra = breaks_symmetry and head in (0, len(rest))
    if is_setting or is_rate_above_count or is_lone_zero or is_extra:
        cause = f"{head:g} may be a heading, a count or a tap"
        raise Unreadable(f"{cause}; remove it, or pass layout='flat' to keep it", rows[0][0])
    return column


def _has_fractions(values: Array) -> bool:
    return bool(np.any(values % 1))
