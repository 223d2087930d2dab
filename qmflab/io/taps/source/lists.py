"""Lists of numbers. Without its harmless words, one must be only brackets and numbers."""

import re
from collections.abc import Sequence
from itertools import dropwhile, pairwise, takewhile

import numpy as np

from qmflab.io.files import Unreadable
from qmflab.io.taps.common import MAX_NESTING, Options, Passage, Rows, oriented
from qmflab.io.taps.source import scalars
from qmflab.io.taps.source.tokens import UNCLOSED, Token, split, written
from qmflab.io.taps.table import cells, layout
from qmflab.numerics.types import Array

# Types, containers and conversions, which leave the numbers as they are.
_MAKERS = rf"{scalars.TYPE}|\w*array|matrix|tensor|(as)?list|tuple|of|from|s?vector(<.*)?"
_HARMLESS = re.compile(
    rf"""(?ix) \W* ( {_MAKERS} | (to|conv)_(signed|std_logic_vector) | vec!
                   | tolist | to_vec | copy | astype | new | return | as | const ) "? | "[df]" """
)
_IN_MODULE = re.compile(rf"(?i)(\.|::)({_MAKERS})")  # np.array, with any name for np
_EXPRESSION = "the array is part of an expression, and expressions are not evaluated"


def bare(tokens: Sequence[Token]) -> list[Token]:
    """An expression without its harmless words, and without the round brackets that they leave."""
    kept: list[Token] = []
    for before, token in pairwise([Token(""), *tokens]):
        if token.text[0] in "-0123456789,\n":  # quick for a long list
            kept.append(token)
        elif token.text == "(":
            inside = _argument(before, token)
            is_call = before.word and not _HARMLESS.fullmatch(before.text)
            kept += [token._replace(inside=inside)] if is_call or len(inside) > 2 else inside
        elif token.text == "{":
            while kept and (kept[-1].word or kept[-1].text in ("[", "'")):  # [4]int{ and '{
                kept.pop()
            kept.append(token)
        elif _IN_MODULE.fullmatch(token.text) and kept and kept[-1].word:
            kept.pop()
        else:
            is_size = token.text == "[" and re.fullmatch(scalars.TYPE, before.text)  # new int[4]
            if not (is_size or _HARMLESS.fullmatch(token.text)):
                kept.append(token)
    return kept


def _argument(callee: Token, bracket: Token) -> list[Token]:
    """What round brackets hold, up to numpy's type or VHDL's width."""
    last = "," if re.match("(?i)to_|conv_", callee.text) else "dtype"
    tokens = takewhile(lambda token: token.text != last, bracket.inside)
    kept = bare([token for token in tokens if token.text != "\n"])
    return kept[:-1] if kept and kept[-1].text == "," else kept


def has_list(tokens: Sequence[Token], in_call: bool = False) -> bool:
    """Whether a bare expression has a list of numbers in it, which a subscript or a call is not."""
    before_any_key = takewhile(lambda token: token.text not in ("=", "=>"), tokens)
    for before, token in pairwise([Token(""), *before_any_key]):
        is_applied = bool(before.word) or before.is_bracket
        is_shape = in_call and token.text == "("  # as in zeros((2, 3))
        if token.is_bracket and not (is_applied or is_shape) and is_list(token):
            return True
        if token.text == "(" and has_list(token.inside, is_applied):
            return True
    return False


def is_list(bracket: Token) -> bool:
    """Whether a bracket begins with a number, and is no block, range or buffer such as {0}."""
    tokens = [token for token in bare(bracket.inside[:12]) if token.text != "\n"]
    texts = [token.text for token in tokens]
    tokens = list(dropwhile(lambda token: token.text in ("+", "-", "#if"), tokens))
    if not tokens or ":" in texts or (";" in texts and bracket.text == "{"):
        return False
    first, *others = tokens
    if bracket.text == "(" and "," not in texts:
        return all(token.is_number for token in tokens)
    if first.is_number:
        return bool(others or not scalars.is_zero(first.text))
    if "," in texts and not {"=", "=>"} & set(texts) and re.search(r"\d\.\d", " ".join(texts)):
        return True  # numbers among named constants
    # An inner list, an index as in {[0] = 3, ...}, or a macro as in {Q15(0.5), ...}.
    inner = first if first.is_bracket or not others else others[0]
    has_several = "," in texts or (bracket.text == "[" and len(tokens) > 2)
    is_indirect = has_several and any(token.is_number for token in inner.inside[:1])
    return is_indirect or (first.is_bracket and is_list(first))


def read(right: list[Token], declared: str, language: str, options: Options) -> Array:
    """The filters on the right of an assignment. `declared` is the text on its left."""
    line = right[0].line
    bracket, *rest = bare(right)
    transpose = "".join(token.text for token in rest)
    if not bracket.is_bracket or transpose not in ("", "'", ".'", ".T"):
        raise Unreadable(_EXPRESSION, line)
    rows = _rows(bracket, language, depth=1)
    if language == "text" and options.decimal is None:
        cells.check_not_halves(Passage(line, bracket.as_written), rows)
    casts = types(right)
    values = scalars.values(rows, f"{declared} {casts}", language)
    if re.search(rf"\b({scalars.INTEGER})\b", casts) and np.any(values % 1):
        raise Unreadable(f"{_EXPRESSION}; its type would cut off the fractions", line)

    is_nested = any(token.is_bracket for token in bare(bracket.inside[:9]))
    may_wrap = not (is_nested or options.layout or ";" in bracket.as_written)
    if options.layout == "flat" or (may_wrap and _is_one_vector(bracket, rows, values, declared)):
        return values
    how = options.layout or ("rows" if is_nested else None)
    taps = oriented(layout.matrix_of(rows, values), how)
    if transpose and taps.ndim == 2 and (how or len(taps) == taps.shape[1]):
        raise Unreadable(_EXPRESSION, line)  # otherwise the longer side decides anyway
    return taps


def types(tokens: Sequence[Token]) -> str:
    """The words at the two ends of an expression, among which its type may be."""
    ends = [*tokens[:9], *tokens[9:][-9:]]
    words = (types(token.inside) if token.inside else token.word for token in ends)
    return " ".join(word.removesuffix("Array") for word in words)  # JavaScript's Int16Array


def _rows(bracket: Token, language: str, depth: int) -> Rows:
    """The text of each number, row by row. Each inner list is a row."""
    if depth > MAX_NESTING:
        raise Unreadable(f"its lists are past the limit of {MAX_NESTING} deep", bracket.line)
    tokens = bare(_without_indices(bracket.inside))
    texts = [token.text for token in tokens]
    if UNCLOSED in texts:
        raise Unreadable("a bracket is never closed, so the file looks cut short", bracket.line)
    for before, token in pairwise([Token(","), *(token for token in tokens if token.text != "\n")]):
        if token.text[0] == "#":
            raise Unreadable("the preprocessor chooses among the array's parts", token.line)
        if before.text == token.text == ",":
            raise Unreadable("a value is missing", token.line)

    if {"(", "[", "{"} & set(texts):
        inner = [token for token in tokens if token.text not in (",", ";", "\n")]
        joins_lists = language == "octave" or (language == "julia" and "," not in texts)
        if not all(token.is_bracket for token in inner) or (joins_lists and bracket.text == "["):
            raise Unreadable(_EXPRESSION, bracket.line)
        return [row for token in inner for row in _rows(token, language, depth + 1)]
    # In MATLAB a new line is a new row. In a list whose lines end in commas it is not.
    by_space = language in ("octave", "julia", "text") or "," not in texts
    is_flowing = bracket.text != "[" or re.search(r",\n|\n,", "".join(texts))
    has_rows = depth == 1 and by_space and (";" in texts or not is_flowing)
    rows = split(tokens, [";", "\n"]) if has_rows else [tokens]
    return [(row[0].line if row else bracket.line, cells_of(row, by_space) or [""]) for row in rows]


def _without_indices(tokens: Sequence[Token]) -> Sequence[Token]:
    """``[0] = a, [1] = b`` and ``0 => a, 1 => b`` as ``a, b``, if they are in order."""
    if not any(token.text in ("=", "=>") for token in tokens[:3]):
        return tokens
    values = []
    for k, part in enumerate(split(tokens, [",", "\n"])):
        if written(part[:2]) not in (f"[{k}] =", f"{k} =>"):
            return tokens
        values += [*part[2:], Token(",")]
    return values


def cells_of(row: list[Token], by_space: bool) -> list[str]:
    """The numbers between commas and, if `by_space`, between spaces too."""
    parts = split([token for token in row if token.text != "\n"], [","])
    found = []
    for part in parts:
        if len(part) == 1:  # quick for a long list
            found.append(part[0].text)
            continue
        texts = [token.text for token in part]
        if texts[0] in ("-", "+"):
            texts[:2] = [texts[0] + texts[1]]
        is_spaced = by_space and all(token.is_number or token.text == "..." for token in part[1:])
        if len(texts) > 1 and not is_spaced:
            cause = f"{written(part)[:30]!r} is not a number, and expressions are not evaluated"
            raise Unreadable(cause, part[0].line)
        found += texts
    if len(found) > len(parts) > 1 and "." not in "".join(found):
        cause = "both commas and spaces part the numbers; for decimal commas pass decimal=','"
        raise Unreadable(cause, row[0].line)
    return found


def _is_one_vector(bracket: Token, rows: Rows, values: Array, declared: str) -> bool:
    """Whether the lines are one filter. numpy prints one without commas, in up to 75 columns."""
    *full, last = bracket.as_written.split("\n")
    *sizes, last_size = (len(row) for _, row in rows)
    is_filled = all(48 < len(line) <= 75 for line in full) and last.startswith(" ")
    is_even = len(set(sizes)) == 1 and last_size <= sizes[0]
    if is_filled and is_even and "," not in bracket.as_written:
        if last_size < sizes[0] or not declared.endswith("="):
            return True
        if len(last) <= len(full[0]) + 2:  # and so not indented to follow "h = ["
            raise Unreadable(layout.ONE_OR_SEVERAL.format("one filter"), bracket.line)
    return layout.is_wrapped(rows, values)
