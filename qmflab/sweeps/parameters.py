"""A notebook as a sweep sees it: its code, what its parameters cell declares, and a point in it."""

import difflib
from collections.abc import Mapping
from typing import Any

import nbformat

from qmflab.core.errors import SpecError
from qmflab.io.files import PathLike, Unreadable, read_bytes, reading
from qmflab.parameters import kinds, values
from qmflab.parameters.kinds import Kind

_INJECTED = "injected-parameters"  # papermill's tag


def read_notebook(path: PathLike) -> Any:
    """The notebook without the traces of earlier runs, which must never pass for a point's."""
    with reading(path) as file:
        data = read_bytes(file, 256)
        try:
            # Not nbformat.reads, which logs blemishes that Jupyter itself lets pass.
            book = nbformat.convert(nbformat.reader.reads(data.decode("utf-8-sig")), 4)
            nbformat.v4.upgrade(book)
            book.metadata.pop("widgets", None)
            book.cells = [c for c in book.cells if _INJECTED not in c.metadata.get("tags", ())]
            for cell in book.cells:
                cell.source = "".join(cell.source)
                if cell.cell_type == "code":
                    cell.outputs = []
                    cell.execution_count = None
        except Exception as error:  # nbformat raises whatever the damage leads to
            raise Unreadable(f"this is not a Jupyter notebook ({str(error)[:100]})") from None
    return book


def declared(book: Any) -> dict[str, Kind]:
    """Each parameter's type: its annotation, or else the type of its default."""
    return kinds.declared(book.cells[_position(book)].source)


def type_of(name: Any, types: Mapping[str, Kind]) -> Kind:
    """A parameter's type. papermill itself only warns of a mistyped name."""
    if name not in types:
        near = difflib.get_close_matches(str(name).lower(), types, n=1, cutoff=0)
        hint = f"; did you mean {near[0]!r}? It has {', '.join(types)}" if near else ""
        raise SpecError(f"the notebook has no parameter {name!r}{hint}")
    return types[name]


def inject(book: Any, point: Mapping[str, Any]) -> None:
    """Add the cell that sets a point. papermill's own would make text of tuples and fractions."""
    imports: set[str] = set()
    lines = [f"{name} = {values.source(value, imports)}" for name, value in point.items()]
    code = "\n".join(["# Parameters", *sorted(imports), *lines])
    cell = nbformat.v4.new_code_cell(code, metadata={"tags": [_INJECTED]})
    book.cells.insert(_position(book) + 1, cell)
    book.metadata["papermill"] = {"parameters": values.plain(dict(point))}


def _position(book: Any) -> int:
    for index, cell in enumerate(book.cells):
        if cell.cell_type == "code" and "parameters" in cell.metadata.get("tags", ()):
            return index
    raise SpecError('the notebook has no cell tagged "parameters", so there is nothing to vary')
