"""The table of results: its rows, and their text as CSV."""

import csv
import io
import json
from itertools import chain
from typing import Any

from qmflab.io.files import inert

Row = dict[str, Any]
_OWN_COLUMNS = {"status", "message", "notebook"}
_OTHER_COLUMNS = ("design", "warnings", "seconds")
"""These give way to a parameter or a metric of the same name."""


def make_rows(entries: list[dict[str, Any]]) -> list[Row]:
    """Rows with the same columns each: parameters, status, message, metrics, notebook, others.

    An entry is what `Folder.keep` stored of a point, with the names of its notebook and design.
    """
    # A limit and the metric that it limits can share a name, as error_db does.
    taken = _OWN_COLUMNS | {
        name
        for entry in entries
        for name, value in entry["parameters"].items()
        if entry["figures"].get(name, value) != value
    }
    given = [_renamed(entry["parameters"], taken, "parameter_") for entry in entries]
    found = [_renamed(entry["figures"], _OWN_COLUMNS, "recorded_") for entry in entries]
    blank = dict.fromkeys([*chain(*given), "status", "message", *chain(*found), "notebook"])
    others = {name: f"sweep_{name}" if name in blank else name for name in _OTHER_COLUMNS}
    rows = []
    for entry, parameters, metrics in zip(entries, given, found):
        row = blank | parameters | metrics
        row["status"] = "failed" if entry["message"] else "ok"
        row["message"] = entry["message"]
        row["notebook"] = entry["notebook"]
        rows.append(row | {column: entry.get(name) for name, column in others.items()})
    return rows


def as_csv(rows: list[Row]) -> str:
    """The rows under a line of their columns' names."""
    text = io.StringIO()
    writer = csv.writer(text)
    names = list(rows[0]) if rows else ["status", "message", "notebook", *_OTHER_COLUMNS]
    writer.writerow([_cell(name) for name in names])
    for row in rows:
        writer.writerow([_cell(value) for value in row.values()])
    return text.getvalue()


def _renamed(values: Row, taken: set[str], prefix: str) -> Row:
    return {prefix + name if name in taken else name: value for name, value in values.items()}


def _cell(value: Any) -> Any:
    """A value as it is written to the file."""
    if isinstance(value, list | dict):
        value = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, str) or value == "-inf":  # the level in dB of no error at all
        return value
    # Quotes protect a comma. They protect nothing from a spreadsheet that splits at semicolons.
    return inert(value, separators=";\t\r\n")
