"""Telling the lines of a table from its titles, names and settings.

A text is read from the top as:

    Lowpass, 48 kHz       titles, one of which may state the number of taps
    h0:                   a block's name
    0.25, 0.5, 0.25       data
    h1: -0.25 0.5 -0.25   a labelled row, which is a block by itself

    Made on Monday        a footer, below an empty line

In doubt a line counts as data. If it is none, reading its numbers fails and names the line,
whereas a damaged row that passed for a title would lose its taps in silence.

In the patterns, ``*+`` and ``++`` never give back what they have matched, which keeps them quick on
a long line. ``[^\\W\\d]`` is a letter of any alphabet.
"""

import re
from typing import NamedTuple

from qmflab.io.files import Unreadable
from qmflab.io.taps.common import MAX_ARRAYS, Passage
from qmflab.io.taps.table.cells import is_counting
from qmflab.io.taps.table.layout import INDEX_NAME

_FILTER = r"[abfgh]_?\d*|taps|coef\w*|num|numerator|den|(dec|rec)_(lo|hi)|(low|high)[ -]?pass"
FILTER_NAME = re.compile(_FILTER, re.I)
"""Such as h0, b, coeffs or dec_lo."""
_BLOCK_NAME = re.compile(rf'(?i)[\s",;]*+({_FILTER}|.*[:=])[\s",;]*+')
"""A line with only a filter's name, or with any words that end in : or =."""
_STATED_LENGTH = re.compile(
    r'(?im)^[ \t"]*+(?:(?:filter )?length|(?:n|num_?|number of )?taps)[ \t":=,;]++(\d++)[ \t",;]*+$'
)
"""Such as "Taps: 31" or "Filter length = 31"."""
_LABELLED_ROW = re.compile(
    r"""(?ix) [\s"|]*+
    (?P<label> [^\W\d] [^,;:=|\t"]{0,60}? (?= "?[ ]*+[:=] )            # any words before : or =
             | (?:filter|channel|band|row|tap) [ ]\d++ (?= "?[,;|\t] ) # "band 2" in its own cell
             | [^\W\d] [^\s,;:=|"]*+ (?: [ ][^\W\d][^\s,;:=|"]*+ )*+   # words, none a number
    )
    "? (?: \s*+[,;:=|]\s*+ | \s++ )                                    # a separator
    (?P<numbers> ["']?[-+]?[.,]?\d [-+\d.,;|\s"'edq]*+ ) $"""
)
_DATA = re.compile(
    r"""(?ix)
    (?! \W*+ ( \d{4}[-/.]\d\d?[-/.]\d\d?(?!\d)          # not a date: 2024-03-01
             | \d\d?[-/.]\d\d?[-/.]\d{4}\b              # or 1.3.2024
             | \d\d?:\d\d:\d\d                          # nor a time
             | [\d.,]++ [ ]? ([km]?hz|db|fs|pi)\b ) )   # nor a quantity: 48 kHz
    ( \s*+-\s*+$                                        # a dash, for a lost value
    | \s*+columns?[ ]\d++ ([ ](through|and)[ ]\d++)? :? \s*+$    # a page of MATLAB's printout
    | [\W_]*+                                           # or, after any punctuation:
      ( \d++ ( [.,]\d                                   # a fraction,
             | \.?[edq][-+]?\d                          # a number with an exponent,
             | "?[ ]*+[,;|\t]                           # an integer that ends its cell,
             | \s++[-+]?\.?\d )                         # or that another number follows
      | (?<=[-.])\d                                     # -3 or .5
      | [ol]\.\d                                        # a letter typed for 0 or 1
      | 0x[\da-f]                                       # a hexadecimal word
      | (nan|inf|infinity|n/?a|null|none) "? ( \s*+([,;|]|$) | \s++[-+.\d] )    # a lost value
      | \d (?!.*[^\W\d]{2}) ) )                         # a digit, and no word after it"""
)
"""A line that begins like a number, even like a mistyped one."""
_EMPTY_ROW = re.compile(
    r"""(?mx)
    ^ (?! [ \t]*+ ( \.{2,3}(\s|$) | (-|"")[ \t]*+$ ) )  # dots, a dash or "" stand for a lost value
    [^\w\ufffd?\n]++ $                                  # and so may ? or an undecodable byte"""
)
"""Only punctuation: a rule, or a spreadsheet's row of empty cells."""
_REMARK = re.compile(r'(?i)[,;\t] *+"?(?!nan|inf)[^\W\d]{2}[^\d,;\t]*+$')
"""A last cell that holds words and no digit."""
_LIST_IN_BRACKETS = r"(=|^) *+\[([-+.\de]++[\s,;]++){2}[-+.\d]"
"""Of three numbers or more. Two may be a title's band edges."""
_FRACTION_OR_TWO_NUMBERS = r"\d[.,]\d|\d[,;\s]++-?\d"

_STRAY_WORDS = 2
"""A damaged row has at most this many cells that are no numbers."""
_NUMBERS_IN_TITLE = 4
_SHARE_OF_TITLE = 0.75
"""A title may have that many numbers, or more if they are at most this share of its cells."""


class Block(NamedTuple):
    """A run of lines of data, with the line above it or the label on its left."""

    header: str
    line: int
    lines: list[str]
    label: str = ""


def blocks(code: str) -> tuple[list[Block], Passage | None]:
    """The tables in a text, and the number of taps that its heading states, if it does."""
    lines = _with_named_columns(_EMPTY_ROW.sub("", code).rstrip().split("\n"))
    start = _start_of_data(lines)
    titles = [Passage(line, text) for line, text in enumerate(lines[:start], 1) if text]
    for title in titles:
        _check_title(title, lines[start] if title is titles[-1] else "")

    found = [Block(titles[-1].text if titles else "", start + 1, [])]
    has_labels = not _DATA.match(lines[start])
    end = max(_end_of_data(lines), start + 1)
    for line, text in enumerate(lines[start:end], start + 1):
        if text[:1] in "-0123456789" or _DATA.match(text):  # an empty line too
            found[-1].lines.append(text)
        elif has_labels and (row := _LABELLED_ROW.match(text)):
            found.append(Block(text, line, [row["numbers"]], row["label"]))
        elif line < end and _BLOCK_NAME.fullmatch(text):
            found.append(Block(text, line + 1, []))
        else:
            found[-1].lines.append(text)
    found = _without_settings([_without_remarks(block) for block in found if any(block.lines)])
    if len(found) > MAX_ARRAYS:
        raise Unreadable(f"it has more than the limit of {MAX_ARRAYS} arrays")
    return found, _stated_length("\n".join(lines[:start]))


def _stated_length(heading: str) -> Passage | None:
    stated = _STATED_LENGTH.search(heading)
    if not stated:
        return None
    return Passage(heading.count("\n", 0, stated.start()) + 1, stated[1])


def _cells(text: str) -> list[str]:
    return re.findall(r'[^\s,;|"]+', text)


def _with_named_columns(lines: list[str]) -> list[str]:
    """pandas numbers its columns, after an empty corner: ",0,1" becomes "index,h0,h1"."""
    top = next((k for k, text in enumerate(lines) if text), 0)
    corner, *columns = (cell.strip('" ') for cell in re.split(r"[,;\t]", lines[top]))
    next_line = "".join(lines[top + 1 : top + 2])
    is_indexed = next_line.lstrip('"')[:1].isalnum()
    count_from_zero = columns[:1] == ["0"] and is_counting(columns)
    if not corner and count_from_zero and is_indexed:
        lines[top] = ",h".join(["index", *columns])
    return lines


def _start_of_data(lines: list[str]) -> int:
    """The first line of plain numbers or a filter's name. Failing that, the first labelled row."""
    with_several: list[int] = []  # the labelled rows so far, by how many numbers they have
    with_one: list[int] = []
    for k, text in enumerate(lines):
        if _DATA.match(text):
            return k
        row = _LABELLED_ROW.match(text)
        if not row or _STATED_LENGTH.match(text) or INDEX_NAME.fullmatch(row["label"]):
            continue
        if FILTER_NAME.fullmatch(row["label"]):
            # In a file of only labelled rows, the earlier ones are filters too.
            are_all_labelled = with_several and not any(map(_DATA.match, lines[k:]))
            return with_several[0] if are_all_labelled else k
        if len(_cells(row["numbers"])) > 1:
            with_several.append(k)
        else:
            with_one.append(k)
    if labelled := with_several or with_one:
        return labelled[0]
    raise Unreadable("it has no table or array of plain numbers")


def _end_of_data(lines: list[str]) -> int:
    """Where the footer begins. Words below the last numbers are one only after an empty line."""
    for end in range(len(lines), 0, -1):
        last = lines[end - 1]
        row = _LABELLED_ROW.match(last)
        is_filter = row and FILTER_NAME.fullmatch(row["label"])
        if is_filter or _DATA.match(last) or re.search(_FRACTION_OR_TWO_NUMBERS, last):
            break
    words_follow_at_once = any(lines[end : end + 1])
    return len(lines) if words_follow_at_once else end


def _check_title(title: Passage, row_below: str) -> None:
    """Refuse a title that may be a damaged row."""
    title.refuse(_LIST_IN_BRACKETS, "there are numbers inside and outside brackets")
    cells = _cells(title.text)
    numbers = [cell for cell in cells if _DATA.match(cell)]
    if not numbers or is_counting(numbers) or INDEX_NAME.fullmatch(cells[0]):
        return  # words, or the columns' numbers
    count = len(numbers)
    count_below = len([cell for cell in _cells(row_below) if _DATA.match(cell)])
    is_as_wide = min(count, count_below) > 1 and abs(count - count_below) <= 1
    ends_in_a_number = cells[-1][-1].isdigit()
    has_few_words = len(cells) - count <= _STRAY_WORDS
    is_like_row_below = is_as_wide and ends_in_a_number and has_few_words
    is_mostly_numbers = count > max(_NUMBERS_IN_TITLE, _SHARE_OF_TITLE * len(cells))
    if is_like_row_below or is_mostly_numbers:
        its_start = r"\S.{,29}"
        title.refuse(its_start, "{} is neither a title nor plain numbers like those below")


def _without_remarks(block: Block) -> Block:
    """A last column of words is dropped."""
    if len(block.lines) < 2 or not all(_REMARK.search(text) for text in block.lines if text):
        return block
    header, *lines = (_REMARK.sub("", text) for text in [block.header, *block.lines])
    return block._replace(header=header, lines=lines)


def _without_settings(found: list[Block]) -> list[Block]:
    """A label with one number is a setting beside a row, as in "fs = 8000", or else a tap."""
    singles = [block for block in found if block.label and len(_cells(" ".join(block.lines))) == 1]
    is_one_tap = len(found) == 1 and FILTER_NAME.fullmatch(found[0].label)
    if len(singles) == len(found) and not is_one_tap:
        return [_numbered_taps(singles)]
    settings = {block.line for block in singles if not FILTER_NAME.fullmatch(block.label)}
    return [block for block in found if block.line not in settings]


def _numbered_taps(singles: list[Block]) -> Block:
    """Lines such as "b0 = 0.25" and "b1 = 0.5" as one column. Those with no number are settings."""
    taps = [block for block in singles if re.search(r"\d", block.label)]
    stems = {re.sub(r"[\d ]", "", block.label) for block in taps}
    last_numbers = [re.findall(r"\d++", block.label)[-1] for block in taps]
    places = [number.lstrip("0") or "0" for number in last_numbers]
    if len(stems) != 1 or not is_counting(places):
        raise Unreadable("it has single values whose names do not count up", singles[0].line)
    return Block("", taps[0].line, [block.lines[0] for block in taps])
