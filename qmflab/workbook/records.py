"""What a notebook leaves in its output for a sweep to collect: metrics, a design, warnings."""

import math
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from qmflab.bank.filter_bank import FilterBank
from qmflab.core.errors import SpecError
from qmflab.core.metrics import as_text, html_table
from qmflab.io.saved import as_json
from qmflab.plane.filter2d import Filter2D

KEY = "qmflab_metrics"
"""In the metadata of the table that shows them."""
DESIGN_KEY = "qmflab_design"
"""There too: the text of the design's file."""
IN_SWEEP = "QMFLAB_IN_SWEEP"
"""An environment variable that is set in a sweep's kernels."""
JSON_MARK = "qmflab_record"
"""In a notebook that was run under version 0.1, it marks an output that holds them as JSON."""
# As Python shows a warning.
_WARNING = re.compile(r"(?m)^.+?:\d+: (?:DesignWarning: (.*)|(\w*Warning: .*))$")


def record(**figures: Any) -> None:
    """Show metrics, and keep them and a design in the notebook for `sweep` to gather.

    Parameters
    ----------
    **figures
        The metrics: numbers, text, or lists of them. A report unpacks: ``record(**bank.report())``.
        With ``design=bank``, a sweep saves that bank or 2-D filter beside the point's notebook.

    Raises
    ------
    SpecError
        If a value is of any other type.

    See Also
    --------
    sweep : Run a notebook many times, and make a table of what it recorded.

    Notes
    -----
    The cell shows a table. The same values, with all their digits, are in that output's metadata
    under ``"qmflab_metrics"``. Fractions, infinities and NaN are kept as text. Notebook:
    ``07_sweeps``.

    Examples
    --------
    >>> record(taps=32)  # doctest: +ELLIPSIS
    {'text/html': ..., 'text/plain': 'taps = 32'}
    """
    from IPython.display import display

    metadata: dict[str, Any] = {}
    rows = []
    if isinstance(figures.get("design"), FilterBank | Filter2D):  # anything else is a metric
        design = figures.pop("design")
        metadata[DESIGN_KEY] = as_json(design)
        rows.append(("design", repr(design)))
    metrics = metadata[KEY] = {name: _for_json(name, value) for name, value in figures.items()}

    rows += [(name, _for_reading(name, value)) for name, value in metrics.items()]
    table = {
        "text/html": html_table(("recorded", "value"), rows),
        "text/plain": "\n".join(f"{name} = {value}" for name, value in rows),
    }
    display(table, raw=True, metadata=metadata)


def recorded(notebook: Mapping[str, Any]) -> dict[str, Any]:
    """Everything that an executed notebook recorded. Of two metrics with one name, the later."""
    metrics = {}
    for output in _outputs(notebook):
        metadata = output.get("metadata", {})
        metrics.update(metadata.get(KEY, {}))
        if metadata.get(JSON_MARK):
            metrics.update(output["data"]["application/json"])
    return metrics


def recorded_design(notebook: Mapping[str, Any]) -> str | None:
    """The file's text of the last design that it recorded."""
    designs = [output.get("metadata", {}).get(DESIGN_KEY) for output in _outputs(notebook)]
    return next(filter(None, reversed(designs)), None)


def warnings_of(notebook: Mapping[str, Any]) -> list[str]:
    """The first line of each different warning that it showed."""
    streams = [output["text"] for output in _outputs(notebook) if output.get("name") == "stderr"]
    found = _WARNING.findall("\n".join(streams))
    messages = dict.fromkeys(ours or other for ours, other in found)
    return [text for text in messages if "To exit: use" not in text]  # IPython's, at sys.exit


def _outputs(notebook: Mapping[str, Any]) -> Iterator[Any]:
    for cell in notebook["cells"]:
        yield from cell.get("outputs", ())


def _for_json(name: str, value: Any) -> Any:
    """A value in the types that JSON has."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_for_json(name, item) for item in value]
    is_not_finite = isinstance(value, float) and not math.isfinite(value)
    if is_not_finite or isinstance(value, Fraction):
        return str(value)  # JSON has neither
    if value is None or isinstance(value, int | float | str):
        return value

    message = f"{name} is a {type(value).__name__}, not a number, text or a list of them"
    if isinstance(value, Mapping):
        message += f"; write record(**{name}) to record each of its metrics"
    if isinstance(value, FilterBank | Filter2D):
        message += "; to keep one, write record(design=...)"
    raise SpecError(message)


def _for_reading(name: str, value: Any) -> str:
    """A value as the table shows it: one decimal from 10 dB up, and else three digits."""
    if isinstance(value, list) and all(isinstance(item, float) for item in value):
        return f"[{', '.join(_for_reading(name, item) for item in value)}]"
    if not isinstance(value, float):
        return str(value)
    if name.endswith("_db") and abs(value) >= 10:
        return as_text(value, "dB")
    return as_text(value, ".3g")
