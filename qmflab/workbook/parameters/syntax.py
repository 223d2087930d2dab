"""How values are typed: numbers, quotes, and lists separated by commas."""

import re
from fractions import Fraction

# The exponent is short, because Fraction would work out every digit of 1e999999999.
NUMBER = re.compile(r"[-+]?(?:\d+/\d+|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?)", re.ASCII)
_QUOTED = r"""(?:"[^"]*"|'[^']*')"""
# Quotes count only around a whole item, so that an apostrophe is an ordinary character.
_TOKEN = re.compile(rf"(?<![^\s,\[({{]){_QUOTED}(?![^\s,\])}}:])|.", re.DOTALL)


class Bare(str):
    """Text typed without quotes, which may stand for a number, a list, a truth value or None."""


def exact(text: str) -> Fraction:
    """A decimal number or a fraction, without rounding."""
    if not NUMBER.fullmatch(text.strip()) or re.search(r"/0+\s*$", text):
        raise ValueError(f"{text!r} is not a number")
    return Fraction(text.strip())


def split(text: str) -> list[str]:
    """The items of a comma-separated list. Commas inside brackets or quotes do not count."""
    items, depth = [""], 0
    for token in _TOKEN.findall(text):
        if token in ("[", "(", "{"):
            depth += 1
        elif token in ("]", ")", "}"):
            depth = max(depth - 1, 0)
        if token == "," and not depth:
            items.append("")
        else:
            items[-1] += token
    if depth and "," in items[-1]:
        raise ValueError("a bracket is not closed; put quotes around it if it is text")
    stripped = (item.strip() for item in items)
    return [item[1:-1] if re.fullmatch(_QUOTED, item) else Bare(item) for item in stripped]


def is_bracketed(text: str) -> bool:
    """Whether text has the look of a list."""
    return text[:1] + text[-1:] in ("[]", "()")


def list_items(text: str) -> list[str]:
    """The items of one list value, with or without its brackets."""
    text = text.strip()
    if is_bracketed(text) and len(split(text)) == 1:  # not "(1, 2), (3, 4)"
        text = text[1:-1].strip()
    words = text.split()
    if all(NUMBER.fullmatch(word) for word in words):  # as NumPy and MATLAB print them
        return [Bare(word) for word in words]
    return split(text.removesuffix(","))
