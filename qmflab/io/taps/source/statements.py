"""A program's assignments, at any depth: what each one sets, and to what."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from qmflab.io.taps.source.lists import bare, has_list, is_list
from qmflab.io.taps.source.tokens import Token, split, written

KEYS = (":", "=>")
_SIGN = re.compile(r":?=|\.?([-+*/^&|%]{1,2}|<<|>>)=")
_ARROWS = {"verilog": "<=", "vhdl": "<=", "text": "<-"}  # elsewhere these compare
_ENDS = (";", "\n", "#if", "#el", "#endif", "#include")
# The two tokens around a line's end, if the statement goes on: an operator, a method or a brace.
_GOES_ON = re.compile(r"[-+*/=] |: [\[(]| [-+*/={]$| \.\D")
_LABELS = ("if", "elif", "else", "for", "while", "case", "default", "public", "private")
_ATTRIBUTE = re.compile(r"PROGMEM|__\w+")
_NUMBERED = re.compile(r"(?i)(coef\w{,30}?|tap)_?(\d+)")


class Assignment(NamedTuple):
    """``left sign right``. The sign is empty in ``int h[4]``, ``h{1, 2}`` and a bare list."""

    name: str
    place: str  # the index, if it sets one element
    left: list[Token]
    sign: str
    right: list[Token]
    has_list: bool
    is_argument: bool  # of a call, a loop or Verilog's concatenation
    holders: tuple[str, ...]  # the records that it stands in
    parameters: tuple[str, ...] = ()  # of the function that it stands in

    @property
    def line(self) -> int:
        """The line that it begins on."""
        return (self.left or self.right or [Token("")])[0].line

    @property
    def is_subscripted(self) -> bool:
        """Whether its left side ends in a bracket."""
        return any(token.is_bracket for token in self.left[-1:])


def assignments(
    tokens: Sequence[Token], language: str, is_argument: bool = False, holders: tuple[str, ...] = ()
) -> Iterator[Assignment]:
    """Those among these tokens, and in all their brackets that are not lists of numbers."""
    for statement in _statements(tokens, language, is_argument):
        left, sign, right = _sides(statement, language)
        if language in ("cpp", "text") and [token.text for token in right[:1]] == ["{"]:
            left = _declarator(left)
        is_single = sign not in ("", *KEYS) and "=" not in [token.text for token in left]
        name, index = _name_and_index(left, language) if is_single else (_name(left), "")
        may_be_array = bool(sign) or not is_argument  # a call may do anything with a bare list
        is_array = may_be_array and has_list(bare(right))
        is_passing = is_array and (statement[0].text in ("for", "assign") or sign == "<=")
        is_minor = is_argument or is_passing
        yield Assignment(name, index, left, sign, right, is_array, is_minor, holders)

        inner_holders = (
            (*holders, name) if left and (sign or statement[-1].text == "{") else holders
        )
        searched = left if is_array else statement
        for k, token in enumerate(searched):
            if not token.inside:
                continue
            is_call = token.text != "{" and language != "go"  # Go has var (...)
            parameters = _parameters(searched[max(k - 2, 0) : k + 1])
            for inner in assignments(token.inside, language, is_call, inner_holders):
                yield inner._replace(parameters=parameters) if parameters else inner


def _parameters(tokens: list[Token]) -> tuple[str, ...]:
    """The words in the round brackets, if the three tokens are a function: ``f(int *h) {...}``."""
    if [token.text for token in tokens[1:]] != ["(", "{"]:
        return ()
    name, bracket, _ = tokens
    is_function = name.word and name.word not in (*_LABELS, "foreach", "switch", "match")
    return tuple(token.word for token in bracket.inside) if is_function else ()


def _statements(tokens: Sequence[Token], language: str, is_argument: bool) -> Iterator[list[Token]]:
    """A comma parts arguments and whole assignments, but not the names in ``g, h = ...``."""
    padded = [Token(";"), *tokens, Token(";")]
    joined = []
    for before, token, after in zip(padded, padded[1:], padded[2:]):
        if token.text != "\n" or not _GOES_ON.search(f"{before.text} {after.text}"):
            joined.append(token)
    for line in split(joined, _ENDS):
        parts = split(line, [","])
        are_apart = is_argument or all(_sides(part, language)[1] for part in parts)
        yield from parts if are_apart else [line]


def _sides(statement: list[Token], language: str) -> tuple[list[Token], str, list[Token]]:
    """The statement cut at its last assignment, or else at its last key, or before its list."""
    texts = [token.text for token in statement]
    arrow = _ARROWS.get(language)
    signs = [k for k, text in enumerate(texts) if _SIGN.fullmatch(text) or text == arrow]
    keys = [k for k, text in enumerate(texts) if text in KEYS]
    if places := signs or keys:
        cut = places[-1]
        return statement[:cut], texts[cut], statement[cut + 1 :]
    *before, last = statement
    if last.text not in ("{", "[") or not before or before[-1].word in ("", "return"):
        return [], "", statement
    may_be_list = len(last.inside) > 1 and (last.text == "{" or language == "text")
    return (before, "", [last]) if may_be_list and is_list(last) else (statement, "", [])


def _declarator(left: list[Token]) -> list[Token]:
    """A C array's declaration up to its last size, out of any macro: ``ALIGNED(16, int, h)[4]``."""

    def opened(tokens: Sequence[Token]) -> Iterator[Token]:
        for token in tokens:
            yield from opened(token.inside) if token.text == "(" else [token]

    tokens = [token for token in opened(left) if token.text not in (",", "\n")]
    sizes = [k for k, token in enumerate(tokens) if token.text == "["]
    if not sizes or not tokens[sizes[-1]].inside:  # no size is stated, or as in Java's int[] h
        return left
    after = [token.word for token in tokens[sizes[-1] + 1 :] if token.word]
    are_attributes = not after or _ATTRIBUTE.fullmatch(after[0]) or after[0].isupper()
    has_name = any(token.word for token in tokens[: sizes[0]])
    return tokens[: sizes[-1] + 1] if are_attributes and has_name else left


def _name(left: list[Token]) -> str:
    """The variable or the key."""
    texts = [token.text for token in left]
    if "var" in texts[:-1]:  # var h [4]int
        return texts[texts.index("var") + 1]
    is_annotated = ":" in texts[1:] and texts[0] not in _LABELS
    if is_annotated and (typed := left[texts.index(":") - 1].word):  # const h: [i16; 4]
        return typed
    words = [token.word for token in left if token.word and not _ATTRIBUTE.fullmatch(token.text)]
    return words[-1] if words else written(left[:1]).strip('"')


def _name_and_index(left: list[Token], language: str) -> tuple[str, str]:
    """The index is that in ``h[3]`` or, in hardware, in ``when 3 => h`` and ``coeff3``."""
    name = _name(left)
    if len(left) > 1 and left[-2].word == name and len(left[-1].inside) == 1:
        (subscript,) = left[-1].inside
        return name, subscript.text if subscript.is_number else ""
    if language in ("verilog", "vhdl"):
        for label, key in pairwise(left):
            if key.text in KEYS and label.is_number:
                return left[-1].word, label.text
        if numbered := _NUMBERED.fullmatch(name):
            return numbered[1], numbered[2]
    return name, ""
