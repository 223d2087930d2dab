"""The curves that a matplotlib figure holds, and the read-out of their values."""

import math
import re
from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qmflab.core.metrics import readable
from qmflab.numerics.types import Array

_MOST_READ = 12  # curves; of more, the highest are read


def panels_of(figure: Figure) -> dict[Any, Axes]:
    """A figure's panels, by keys that are equal for the same panel of another design's figure."""
    found = {}
    seen: Counter[Any] = Counter()
    for axes in figure.axes:
        if axes.get_navigate():  # a colour bar is not
            kind = (axes.get_xlabel(), axes.get_ylabel(), axes.get_xscale(), axes.get_yscale())
            found[kind, axes.name, seen[kind]] = axes
            seen[kind] += 1
    return found


def curves_of(axes: Axes) -> list[Line2D]:
    """The lines that show data. A limit across the panel is none, and nor is a diagram's wire."""
    if not axes.axison or axes.name != "rectilinear":
        return []
    lines = [line for line in axes.lines if line.get_visible() and len(points(line)[0])]
    return [line for line in lines if line.get_transform() == axes.transData]


def points(line: Line2D) -> tuple[Array, Array]:
    """A line's x and y."""
    x, y = np.asarray(line.get_xydata()).T
    return x, y


def name_of(line: Line2D) -> str:
    """A line's label, or nothing if matplotlib made it up."""
    label = str(line.get_label())
    return "" if label.startswith("_child") else label.replace(r"\$", "$")


def read_out(axes: Axes, x: float, y: float) -> str:
    """The x under the pointer, and each curve's value there; with no curves, the point itself."""
    pixel = axes.transData.inverted().transform(axes.transData.transform((x, y)) + 1) - (x, y)
    x_step, y_step = map(_round_step, pixel)
    x = x_step * round(x / x_step)  # so that the pointer can meet 3,500 Hz exactly

    twins = [other for other in axes.figure.axes if other.bbox.bounds == axes.bbox.bounds]
    lines = [line for other in twins for line in curves_of(other) if _is_function(line)]
    if lines and all(line.get_linestyle() == "None" for line in lines):
        samples = np.concatenate([points(line)[0] for line in lines])
        x = samples[np.argmin(np.abs(samples - x))]  # there is nothing between two samples
    where = _quantity(axes.get_xlabel() or "x", f"{x:z,.10g}")
    values = [(line, _value_at(line, x)) for line in lines]
    values = [(line, value) for line, value in values if np.isfinite(value)]
    if not values:
        y = y_step * round(y / y_step)
        return f"{where}, {_quantity(axes.get_ylabel() or 'y', f'{y:z,.10g}')}"

    least = sorted(value for _, value in values)[-_MOST_READ:][0]
    highest = [(line, value) for line, value in values if value >= least][:_MOST_READ]
    words = [_reading(line, value) for line, value in highest]
    if len(values) > len(highest):
        words.append(f"{len(values) - len(highest)} more below these")
    return f"{where}:  {';  '.join(words)}"


def _round_step(pixel: float) -> float:
    """The least step of 1, 2 or 5 times a power of ten that is no less than a pixel."""
    power = 10.0 ** math.floor(math.log10(abs(pixel)))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= abs(pixel))


def _is_function(line: Line2D) -> bool:
    """Whether a line has one value at each x, which a circle and a set of roots have not."""
    is_equal_sided = line.axes is not None and line.axes.get_aspect() != "auto"
    return not is_equal_sided and bool(np.all(np.diff(points(line)[0]) >= 0))


def _value_at(line: Line2D, x: float) -> float:
    """A line's height at x, or NaN beyond its ends."""
    return float(np.interp(x, *points(line), left=np.nan, right=np.nan))


def _reading(line: Line2D, value: float) -> str:
    """Such as "H0 -3.012 dB". A curve without a name takes that of its axis."""
    label = line.axes.get_ylabel() if line.axes else ""
    unit = _split(label)[1]
    if unit.startswith("dB"):
        value = round(value, 9)  # below that lies rounding noise
    number = readable(value + 0.0, ".4g")
    if name := name_of(line):
        return f"{name} {number} {unit}".strip()
    return _quantity(label or "y", number)


def _quantity(label: str, number: str) -> str:
    """A number in the words of its axis: "frequency (Hz)" gives "frequency 3,500 Hz"."""
    name, unit = _split(label)
    return f"{name} {number} {unit}".strip()


def _split(label: str) -> tuple[str, str]:
    """The name and the unit in an axis's label. "(1 = Nyquist)" is no unit."""
    found = re.fullmatch(r"(.*?)\s*\((.*)\)", label)
    if found is None:
        return label, ""
    return found[1], "" if "=" in found[2] else found[2]
