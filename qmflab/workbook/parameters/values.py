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
from qmflab.workbook.parameters import syntax
from qmflab.workbook.parameters.kinds import ANY, ELLIPSIS, Kind
from qmflab.workbook.parameters.syntax import Bare

_TRUE, _FALSE = ("true", "yes", "on", "1"), ("false", "no", "off", "0")
_NONE = ("none", "null", "~", "")
_MISFIT = (ValueError, TypeError, OverflowError, SyntaxError, RecursionError)
# In a union the narrowest type has the first try, so that 16 is neither [16] nor "16".
_ORDER = ("none", "literal", "int", "float", "fraction", "bool", "dict", "tuple", "list")


def convert(name: str, value: Any, kind: Kind) -> Any:
    """A value, or its text, in the declared type."""
    try:
        return _convert(value, kind)
    except _MISFIT:
        shown = reprlib.repr(str(value) if isinstance(value, str) else value)
        raise SpecError(f"{name}={shown} is not of the notebook's type {kind}") from None


def plain(value: Any) -> Any:
    """A converted value in the types that JSON has, as `record` would keep it."""
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, Fraction | PurePath) or value in (math.inf, -math.inf):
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
    return f"float('{value}')" if value in (math.inf, -math.inf) else repr(value)


def _convert(value: Any, kind: Kind) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    match kind.name:
        case "union":
            return _first_fit(value, kind.arguments)
        case "literal":
            return _literal(value, kind.arguments)
        case "list":
            return _items(value, (*(kind.arguments or [ANY])[:1], ELLIPSIS))
        case "tuple":
            return tuple(_items(value, kind.arguments or (ANY, ELLIPSIS)))
        case "dict":
            entries = ast.literal_eval(value.strip()) if isinstance(value, str) else value
            if not isinstance(entries, Mapping):
                raise TypeError(value)
            keys, items = kind.arguments or (ANY, ANY)
            return {_convert(key, keys): _convert(item, items) for key, item in entries.items()}
        case "any":
            return _convert(value, Kind(_guess(value)))
    return _scalar(value, kind.name)


def _first_fit(value: Any, options: tuple[Kind, ...]) -> Any:
    ranked = sorted(options, key=lambda kind: (*_ORDER, kind.name).index(kind.name))
    if isinstance(value, str) and any(kind.name in ("str", "path") for kind in ranked):
        if not isinstance(value, Bare):
            ranked = [kind for kind in ranked if kind.name in ("str", "path")]
        elif not syntax.is_bracketed(value):
            ranked = [kind for kind in ranked if kind.name not in ("list", "tuple")]
    ranked.sort(key=lambda kind: kind.name != type(value).__name__.lower())  # it fits as it is
    for kind in ranked:
        with contextlib.suppress(*_MISFIT):
            return _convert(value, kind)
    raise ValueError(value)


def _literal(value: Any, options: tuple[Any, ...]) -> Any:
    for option in options:
        with contextlib.suppress(*_MISFIT):
            if _scalar(value, _guess(option)) == option:
                return option
    raise ValueError(value)


def _items(value: Any, kinds: tuple[Kind, ...]) -> list[Any]:
    items = syntax.list_items(value) if isinstance(value, str) else value
    if not isinstance(items, list | tuple | range):
        raise TypeError(value)
    if kinds[-1] == ELLIPSIS:
        kinds = kinds[:1] * len(items)
    return [_convert(item, kind) for item, kind in zip(items, kinds, strict=True)]


def _scalar(value: Any, name: str) -> Any:
    word = str(value).strip().lower()
    if name == "none" and word in _NONE:
        return None
    if name == "bool" and word in _TRUE + _FALSE:
        return word in _TRUE
    if name == "int" and (number := syntax.exact(word)).denominator == 1:
        return int(number)
    if name == "float":
        return float(word if word in ("inf", "+inf", "-inf") else syntax.exact(word))
    if name == "fraction":
        return syntax.exact(word)
    if name == "str" and isinstance(value, str | int | float | Fraction | os.PathLike):
        return str(value)
    if name == "path":
        return PurePath(str(value) if isinstance(value, str) else value)
    raise ValueError(value)


def _guess(value: Any) -> str:
    """The type of a value for which the notebook declares none."""
    if isinstance(value, Bare):
        if syntax.NUMBER.fullmatch(value):
            return "int" if value.lstrip("+-").isdigit() else "float"
        words = {"true": "bool", "false": "bool", "none": "none", "null": "none"}
        return "list" if syntax.is_bracketed(value) else words.get(value.lower(), "str")
    if isinstance(value, Mapping):
        return "dict"
    if isinstance(value, os.PathLike):
        return "path"
    name = type(value).__name__.lower()
    return {"nonetype": "none", "range": "list"}.get(name, name)
