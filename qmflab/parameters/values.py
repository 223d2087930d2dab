"""Values converted to a parameter's type, and written out again as Python or as JSON."""

import ast
import contextlib
import math
import os
import reprlib
from collections.abc import Mapping
from fractions import Fraction
from pathlib import PurePath
from typing import Any

import numpy as np

from qmflab.core.errors import SpecError
from qmflab.parameters import syntax
from qmflab.parameters.kinds import ANY, ELLIPSIS, Kind
from qmflab.parameters.syntax import Bare

_TRUE = ("true", "yes", "on", "1")
_FALSE = ("false", "no", "off", "0")
_NONE = ("none", "null", "~", "")
_INFINITIES = (math.inf, -math.inf)
# What a conversion raises when the value is not of the type.
_CONVERSION_ERRORS = (ValueError, TypeError, OverflowError, SyntaxError, RecursionError)
# In a union the narrowest type has the first try, so that 16 is neither [16] nor "16".
_ORDER = ("none", "literal", "int", "float", "fraction", "bool", "dict", "tuple", "list")


def convert(name: str, value: Any, kind: Kind) -> Any:
    """A value, or its text, in the declared type."""
    try:
        return _convert(value, kind)
    except _CONVERSION_ERRORS:
        shown = reprlib.repr(_not_bare(value))
        raise SpecError(f"{name}={shown} is not of the notebook's type {kind}") from None


def plain(value: Any) -> Any:
    """A converted value in the types that JSON has, as `record` would keep it."""
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, Fraction | PurePath) or value in _INFINITIES:
        return str(value)
    return value


def source(value: Any, imports: set[str]) -> str:
    """A converted value as a Python expression. What that needs is added to `imports`."""
    if isinstance(value, list | tuple):
        items = ", ".join(source(item, imports) for item in value)
        if isinstance(value, list):
            return f"[{items}]"
        return f"({items},)" if len(value) == 1 else f"({items})"
    if isinstance(value, dict):
        pairs = (f"{source(key, imports)}: {source(item, imports)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, PurePath):
        imports.add("from pathlib import Path")
        return f"Path({value.as_posix()!r})"
    if isinstance(value, Fraction):
        imports.add("from fractions import Fraction")
    if value in _INFINITIES:
        return f"float('{value}')"
    return repr(value)


def _convert(value: Any, kind: Kind) -> Any:
    """`convert` without its message: a wrong type raises one of `_CONVERSION_ERRORS`."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    match kind.name:
        case "union":
            return _first_fit(value, kind.arguments)
        case "literal":
            return _literal(value, kind.arguments)
        case "list":
            item_kind = kind.arguments[0] if kind.arguments else ANY
            return _items(value, (item_kind, ELLIPSIS))
        case "tuple":
            return tuple(_items(value, kind.arguments or (ANY, ELLIPSIS)))
        case "dict":
            key_kind, item_kind = kind.arguments or (ANY, ANY)
            return _dict(value, key_kind, item_kind)
        case "any":
            return _convert(value, Kind(_guess_type(value)))
    return _scalar(value, kind.name)


def _first_fit(value: Any, options: tuple[Kind, ...]) -> Any:
    """The value in the first of a union's types that takes it."""
    candidates = sorted(options, key=_rank)
    text_kinds = [kind for kind in candidates if kind.name in ("str", "path")]
    if text_kinds and isinstance(value, str):
        if not isinstance(value, Bare):  # quoted text stays text
            candidates = text_kinds
        elif not syntax.is_bracketed(value):  # and a list needs brackets to differ from text
            candidates = [kind for kind in candidates if kind.name not in ("list", "tuple")]

    # The type that the value has already goes before all others.
    own_type = type(value).__name__.lower()
    same = [kind for kind in candidates if kind.name == own_type]
    others = [kind for kind in candidates if kind.name != own_type]
    for kind in same + others:
        with contextlib.suppress(*_CONVERSION_ERRORS):
            return _convert(value, kind)
    raise ValueError(value)


def _rank(kind: Kind) -> int:
    """A type's place in `_ORDER`. Those that it does not list come last."""
    if kind.name in _ORDER:
        return _ORDER.index(kind.name)
    return len(_ORDER)


def _literal(value: Any, options: tuple[Any, ...]) -> Any:
    """The option that the value equals, once it is converted to that option's type."""
    for option in options:
        with contextlib.suppress(*_CONVERSION_ERRORS):
            if _scalar(value, _guess_type(option)) == option:
                return option
    raise ValueError(value)


def _items(value: Any, kinds: tuple[Kind, ...]) -> list[Any]:
    """A sequence with a type for each item, or with ``(kind, ELLIPSIS)`` one type for all."""
    items = syntax.list_items(value) if isinstance(value, str) else value
    if not isinstance(items, list | tuple | range):
        raise TypeError(value)
    if kinds[-1] == ELLIPSIS:
        kinds = (kinds[0],) * len(items)
    return [_convert(item, kind) for item, kind in zip(items, kinds, strict=True)]


def _dict(value: Any, key_kind: Kind, item_kind: Kind) -> dict[Any, Any]:
    """A mapping, or its text in Python's syntax, with its keys and items converted."""
    entries = ast.literal_eval(value.strip()) if isinstance(value, str) else value
    if not isinstance(entries, Mapping):
        raise TypeError(value)
    return {_convert(key, key_kind): _convert(item, item_kind) for key, item in entries.items()}


def _scalar(value: Any, type_name: str) -> Any:
    """A single value in the named type. It is read from its text, so 1 and "1" fare alike."""
    word = str(value).strip().lower()
    match type_name:
        case "none" if word in _NONE:
            return None
        case "bool" if word in _TRUE + _FALSE:
            return word in _TRUE
        case "int":
            number = syntax.exact(word)
            if number.denominator == 1:
                return int(number)
        case "float" if word in ("inf", "+inf", "-inf"):
            return float(word)
        case "float":
            return float(syntax.exact(word))
        case "fraction":
            return syntax.exact(word)
        case "str" if isinstance(value, str | int | float | Fraction | os.PathLike):
            return str(value)
        case "path":
            return PurePath(_not_bare(value))
    raise ValueError(value)


def _not_bare(value: Any) -> Any:
    """`Bare` text as an ordinary string, and any other value as it is."""
    return str(value) if isinstance(value, str) else value


def _guess_type(value: Any) -> str:
    """The type of a value for which the notebook declares none."""
    if isinstance(value, Bare):
        return _guess_type_of_text(value)
    if value is None:
        return "none"
    if isinstance(value, range):
        return "list"
    if isinstance(value, Mapping):
        return "dict"
    if isinstance(value, os.PathLike):
        return "path"
    return type(value).__name__.lower()


def _guess_type_of_text(text: Bare) -> str:
    """The type that text without quotes looks like."""
    if syntax.NUMBER.fullmatch(text):
        return "int" if text.lstrip("+-").isdigit() else "float"
    if syntax.is_bracketed(text):
        return "list"
    if text.lower() in ("true", "false"):
        return "bool"
    if text.lower() in ("none", "null"):
        return "none"
    return "str"
