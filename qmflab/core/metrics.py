"""A table of metrics: named numbers, each with its meaning and its format."""

import dataclasses
import html
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np


def metric(meaning: str, form: str) -> Any:
    """A field of a `Metrics` class, with its explanation and its format for `as_text`."""
    return dataclasses.field(metadata={"meaning": meaning, "form": form})


class Metrics(Mapping[str, Any]):
    """The base of a dataclass whose fields are each a `metric`.

    Such a class is also a mapping, so it unpacks as ``**report``, and it shows as a table.
    """

    def _fields(self) -> tuple[dataclasses.Field[Any], ...]:
        return dataclasses.fields(self)  # type: ignore[arg-type]

    def __iter__(self) -> Iterator[str]:
        return (field.name for field in self._fields())

    def __len__(self) -> int:
        return len(self._fields())

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def _rows(self) -> Iterator[tuple[str, str, str]]:
        """Each metric's name, its value as text, and its meaning."""
        for field in self._fields():
            value = as_text(self[field.name], field.metadata["form"])
            yield field.name, value, field.metadata["meaning"]

    def __repr__(self) -> str:
        return "\n".join(f"{name:<25}{text:>10}  {words}" for name, text, words in self._rows())

    def _repr_html_(self) -> str:
        return html_table(("metric", "value", "meaning"), list(self._rows()))


def as_text(value: float | tuple[float, ...], form: str) -> str:
    """A metric as text. `form` is "dB", or one of Python's formats such as ".3g".

    Rounding noise differs between machines, so a value that is only noise is shown as a bound.
    """
    if isinstance(value, tuple):
        return ", ".join(as_text(item, form) for item in value)
    if np.isnan(value):
        return "unknown"
    if form == "dB":
        if value > 200:
            return "> 200"
        if value < -200:
            return "< -200"
        return f"{value:z.1f}"  # z shows -0.0 as 0.0
    if form.endswith("g") and 0 <= value < 1e-9:
        return "< 1e-9"
    return readable(value, form)


def readable(value: float, form: str = ".3g") -> str:
    """A number in one of Python's formats, but 1,600 and 0.00003 in place of 1.6e+03 and 3e-05."""
    text = format(value, form)
    if form.endswith("g") and 1000 <= abs(float(text)) < 1e12:
        return f"{value:,.0f}"
    if "e-" in text and abs(value) >= 1e-7:
        return np.format_float_positional(float(text))
    return text


def html_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """An HTML table. Its cells are escaped, so they stay text."""
    head = _html_row("th", header)
    body = "\n".join(_html_row("td", row) for row in rows)
    return f"<table><thead>{head}</thead><tbody>\n{body}\n</tbody></table>"


def _html_row(tag: str, cells: Sequence[str]) -> str:
    tagged = [f'<{tag} style="text-align:left">{html.escape(cell)}</{tag}>' for cell in cells]
    return f"<tr>{''.join(tagged)}</tr>"
