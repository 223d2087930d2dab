"""How values are typed: numbers, quotes, and lists separated by commas."""

import re
from fractions import Fraction

NUMBER = re.compile(
    r"""
    [-+]?
    (?: \d+ / \d+                        # a fraction, or
      | (?: \d+ (?: \.\d* )? | \.\d+ )   # a decimal number
        (?: [eE] [-+]? \d{1,3} )?        # Fraction would work out every digit of 1e999999999
    )
    """,
    re.ASCII | re.VERBOSE,
)
_QUOTED = r"""(?:"[^"]*"|'[^']*')"""
_ITEM_START = r"(?<![^\s,\[({])"  # after a space, a comma, an opening bracket or nothing
_ITEM_END = r"(?![^\s,\])}:])"  # before a space, a comma, a closing bracket, a colon or nothing
# A token is a quoted item, or else one character. Quotes count only around a whole item, so
# that an apostrophe is an ordinary character.
_TOKEN = re.compile(f"{_ITEM_START}{_QUOTED}{_ITEM_END}|.", re.DOTALL)


class Bare(str):
    """Text typed without quotes, which may stand for a number, a list, a truth value or None."""


def exact(text: str) -> Fraction:
    """A decimal number or a fraction, without rounding."""
    divides_by_zero = re.search(r"/0+\s*$", text)
    if divides_by_zero or not NUMBER.fullmatch(text.strip()):
        raise ValueError(f"{text!r} is not a number")
    return Fraction(text.strip())


def split(text: str) -> list[str]:
    """The items of a comma-separated list. Commas inside brackets or quotes do not count."""
    items = [""]
    depth = 0  # how many brackets are open
    for token in _TOKEN.findall(text):
        if token in ("[", "(", "{"):
            depth += 1
        elif token in ("]", ")", "}"):
            depth = max(depth - 1, 0)
        if token == "," and depth == 0:
            items.append("")
        else:
            items[-1] += token
    if depth > 0 and "," in items[-1]:
        raise ValueError("a bracket is not closed; put quotes around it if it is text")
    return [_unquoted(item.strip()) for item in items]


def _unquoted(item: str) -> str:
    """What stands between an item's quotes, or the item as `Bare` text if it has none."""
    if re.fullmatch(_QUOTED, item):
        return item[1:-1]
    return Bare(item)


def is_bracketed(text: str) -> bool:
    """Whether text has the look of a list."""
    ends = text[:1] + text[-1:]
    return ends in ("[]", "()")


def list_items(text: str) -> list[str]:
    """The items of one list value, with or without its brackets."""
    text = text.strip()
    if is_bracketed(text) and len(split(text)) == 1:  # not "(1, 2), (3, 4)"
        text = text[1:-1].strip()
    words = text.split()
    if all(NUMBER.fullmatch(word) for word in words):  # as NumPy and MATLAB print them
        return [Bare(word) for word in words]
    return split(text.removesuffix(","))
