"""Parameters' types, read from annotations without running any of the notebook's code.

Python's `ast` module parses the cell, and each annotation becomes a `Kind`::

    list[int]      Kind("list", (Kind("int"),))
    float | None   Kind("union", (Kind("float"), Kind("none")))
"""

import ast
import re
from typing import Any, NamedTuple

from qmflab.core.errors import SpecError

_SYNONYMS = {"sequence": "list", "iterable": "list", "mapping": "dict"}
_KNOWN = {"none", "bool", "int", "float", "fraction", "str", "path", "list", "tuple", "dict"}


class Kind(NamedTuple):
    """A type in lower case, with the types that it holds or, for a literal, its values."""

    name: str
    arguments: tuple[Any, ...] = ()

    def options(self) -> tuple["Kind", ...]:
        """The members of a union, or else the type itself."""
        return self.arguments if self.name == "union" else (self,)

    def __str__(self) -> str:
        """The type as Python spells it."""
        if self.name == "union":
            return " | ".join(str(option) for option in self.arguments)
        name = self.name.title() if self.name in ("none", "fraction", "literal") else self.name
        if not self.arguments:
            return name
        spell = repr if self.name == "literal" else str
        inner = ", ".join(spell(argument) for argument in self.arguments)
        return f"{name}[{inner}]"


ANY = Kind("any")
ELLIPSIS = Kind("...")  # as in tuple[int, ...]


def declared(cell: str) -> dict[str, Kind]:
    """The type of each name that a cell's code sets: its annotation, or else its value's type."""
    without_magics = re.sub(r"(?m)^[ \t]*[%!].*", "", cell)  # IPython's % and ! lines
    try:
        statements = ast.parse(without_magics).body
    except (SyntaxError, ValueError) as error:
        raise SpecError(f"the notebook's parameters cell is not Python: {error}") from None
    types = {}
    for statement in statements:
        if isinstance(statement, ast.AnnAssign) and isinstance(statement.target, ast.Name):
            types[statement.target.id] = from_annotation(statement.annotation)
        elif isinstance(statement, ast.Assign):
            for target in statement.targets:
                if isinstance(target, ast.Name):
                    types.setdefault(target.id, from_default(statement.value))
    return types


def from_annotation(node: ast.expr) -> Kind:
    """The type that an annotation names. One that is not understood takes any value."""
    try:
        match node:
            case ast.Constant(value=str(text)):  # "int", in quotes
                return from_annotation(ast.parse(text, mode="eval").body)
            case ast.BinOp(left=left, right=right):  # int | None
                return _union([from_annotation(left), from_annotation(right)])
            case ast.Subscript(value=outer, slice=ast.Tuple(elts=inner)):  # dict[str, int]
                return _generic(outer, inner)
            case ast.Subscript(value=outer, slice=only):  # list[int]
                return _generic(outer, [only])
        return _generic(node, [])
    except (SyntaxError, ValueError):
        return ANY


def from_default(node: ast.expr) -> Kind:
    """The type of a parameter that has no annotation."""
    try:
        return _of_value(ast.literal_eval(node))
    except (ValueError, TypeError):
        return ANY


def _generic(outer: ast.expr, inner: list[ast.expr]) -> Kind:
    """The type ``outer[inner]``, or with nothing in `inner` just ``outer``."""
    text = ast.unparse(outer)
    if text == "...":
        return ELLIPSIS
    name = text.rpartition(".")[2].lower()  # "typing.List" becomes "list"
    name = _SYNONYMS.get(name, name)
    if name == "literal":
        values = [ast.literal_eval(node) for node in inner]
        return Kind(name, tuple(values))
    arguments = [from_annotation(node) for node in inner]
    if arguments and name in ("annotated", "final"):
        return arguments[0]
    if arguments and name == "union":
        return _union(arguments)
    if arguments and name == "optional":
        return _union([*arguments, Kind("none")])
    return Kind(name, tuple(arguments)) if name in _KNOWN else ANY


def _of_value(value: Any) -> Kind:
    """The type of the values that may take the place of this default."""
    name = type(value).__name__
    if name == "int":  # a default of 1 does not say that 1.5 is wrong
        return _union([Kind("int"), Kind("float")])
    if name in ("list", "tuple") and value:
        item_kind = _union([_of_value(item) for item in value])
        if name == "list":
            return Kind("list", (item_kind,))
        return Kind("tuple", (item_kind, ELLIPSIS))
    return Kind(name) if name in _KNOWN else ANY


def _union(kinds: list[Kind]) -> Kind:
    """Any one of these types, without repeats and without unions inside the union."""
    options: list[Kind] = []
    for kind in kinds:
        options += [option for option in kind.options() if option not in options]
    if len(options) == 1:
        return options[0]
    return Kind("union", tuple(options))
