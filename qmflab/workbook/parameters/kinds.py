"""Parameters' types, read from annotations without running any of the notebook's code."""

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
        if self.name == "union":
            return " | ".join(map(str, self.arguments))
        inner = ", ".join(map(repr if self.name == "literal" else str, self.arguments))
        name = self.name.title() if self.name in ("none", "fraction", "literal") else self.name
        return f"{name}[{inner}]" if inner else name


ANY, ELLIPSIS = Kind("any"), Kind("...")


def declared(cell: str) -> dict[str, Kind]:
    """The type of each name that a cell's code sets: its annotation, or else its value's type."""
    without_magics = re.sub(r"(?m)^[ \t]*[%!].*", "", cell)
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
            case ast.Constant(value=str(text)):
                return from_annotation(ast.parse(text, mode="eval").body)
            case ast.BinOp(left=left, right=right):
                return _union([from_annotation(left), from_annotation(right)])
            case ast.Subscript(value=outer, slice=ast.Tuple(elts=inner)):
                return _generic(outer, inner)
            case ast.Subscript(value=outer, slice=only):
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
    text = ast.unparse(outer)
    if text == "...":
        return ELLIPSIS
    name = text.rpartition(".")[2].lower()
    name = _SYNONYMS.get(name, name)
    if name == "literal":
        return Kind(name, tuple(map(ast.literal_eval, inner)))
    arguments = [from_annotation(node) for node in inner]
    if arguments and name in ("annotated", "final"):
        return arguments[0]
    if arguments and name in ("union", "optional"):
        return _union([*arguments, Kind("none")] if name == "optional" else arguments)
    return Kind(name, tuple(arguments)) if name in _KNOWN else ANY


def _of_value(value: Any) -> Kind:
    name = type(value).__name__
    if name == "int":  # a default of 1 does not say that 1.5 is wrong
        return _union([Kind("int"), Kind("float")])
    if name in ("list", "tuple") and value:
        item = _union([_of_value(item) for item in value])
        return Kind(name, (item,) if name == "list" else (item, ELLIPSIS))
    return Kind(name) if name in _KNOWN else ANY


def _union(kinds: list[Kind]) -> Kind:
    options = tuple(dict.fromkeys(option for kind in kinds for option in kind.options()))
    return options[0] if len(options) == 1 else Kind("union", options)
