"""Reading a file of points: YAML, or a spreadsheet's CSV.

Every value is still text, for the notebook's types to convert. YAML's own guesses would read ``no``
as False, ``010`` as 8 and ``1e-3`` as a string.
"""

import codecs
import csv
import io
import re
from collections.abc import Mapping
from typing import Any

import yaml

from qmflab.io.files import PathLike, Unreadable, read_bytes, reading
from qmflab.parameters.kinds import Kind
from qmflab.parameters.syntax import Bare

_FORMS = (
    "it must hold a list of points in YAML, such as '- {taps: 16, stopband: 0.7}', or be a CSV "
    "table whose first row has only the parameters' names"
)
# Empty rows and Excel's "sep=;", and then names with one kind of separator between them.
_HEADER = re.compile(r'(?:sep=.|[\s,;"])*+\w[\w" ]*+(?:([,;\t])(?:[\w" ]|\1)*+)?(?:[\r\n]|\Z)')
_NUMBERS = {"int", "float", "fraction", "none"}
# 1,000 is left out, since it may be a thousand.
_DECIMAL_COMMA = re.compile(r"[-+]?(?![1-9]\d{0,2},\d{3}\Z)\d++,\d++(?:[eE][-+]?\d++)?")


def read_points(path: PathLike, types: Mapping[str, Kind]) -> list[Any] | dict[str, Any]:
    """A list of points, or a grid, for a notebook whose parameters have these types."""
    with reading(path) as file:
        data = read_bytes(file, 8)
        is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        try:
            text = data.decode("utf-16" if is_wide else "utf-8-sig")
        except UnicodeDecodeError:  # a guess at the code page could change a value's text
            raise Unreadable("this is not Unicode text; save it as UTF-8") from None
        if header := _HEADER.match(text):
            return _table(text, header[1] or "", types)
        return _yaml(text)


def _table(text: str, separator: str, types: Mapping[str, Kind]) -> list[dict[str, Bare]]:
    """A point for each row below the names. An empty cell keeps the notebook's default."""
    text = re.sub(r"\Asep=.", "", text)
    # A single column has no separator, so a comma in it is part of the value.
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator or ";", strict=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise Unreadable(f"this is not CSV: {error}", reader.line_num) from None
    (first_line, names), *rows = [(line, row) for line, row in rows if any(row)]
    named = [name for name in names if name]
    if len(set(named)) < len(named):
        raise Unreadable("a name is given twice", first_line)
    if not rows:
        raise Unreadable(_FORMS)

    points = []
    for line, row in rows:
        point = {name: _value(cell, types.get(name)) for name, cell in zip(names, row) if cell}
        if "" in point or any(row[len(names) :]):
            raise Unreadable("a value has no name above it", line)
        if any(names[len(row) :]):
            raise Unreadable(f"the row has {len(row)} cells, fewer than there are names", line)
        points.append(point)
    return points


def _value(cell: str, kind: Kind | None) -> Bare:
    """A cell's text, with a point for the decimal comma of a parameter that must be a number."""
    is_number = kind and {option.name for option in kind.options()} <= _NUMBERS
    return Bare(cell.replace(",", ".") if is_number and _DECIMAL_COMMA.fullmatch(cell) else cell)


def _yaml(text: str) -> list[Any] | dict[str, Any]:
    try:
        content = yaml.load(text, _TextLoader)
    except yaml.reader.ReaderError:
        raise Unreadable("this is not Unicode text; save it as UTF-8") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        cause = ", ".join(filter(None, [error.context, error.problem]))
        raise Unreadable(f"this is not YAML: {cause}", line) from None
    except RecursionError:
        raise Unreadable("its lists are nested too deeply") from None
    if not content or not isinstance(content, list | dict):
        raise Unreadable(_FORMS)
    if isinstance(content, dict):  # in a grid, quotes make one value of text with commas
        return {name: [axis] if type(axis) is str else axis for name, axis in content.items()}
    return content


class _TextLoader(yaml.BaseLoader):
    """Builds only text, lists and mappings, whatever the file's tags ask for."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):  # a few lines of them can stand for gigabytes
            raise Unreadable("aliases are not read; write the value out", self.line + 1)
        return super().compose_node(parent, index)

    def construct_scalar(self, node: Any) -> Any:
        return node.value if node.style else Bare(node.value)

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        mapping = super().construct_mapping(node, deep)
        if len(mapping) < len(node.value):
            raise Unreadable("a name is given twice", node.start_mark.line + 1)
        return mapping
