"""The pixels of each axis, kept from one frame to the next.

Making and drawing the ticks, their numbers and the grid is half the time of a frame. While a slider
moves the axes hold still, so that work would be the same each time.
"""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure

from qmflab.numerics.types import Array
from qmflab.workbook import style

Pictures = dict[Any, tuple[int, int, Array]]
"""The axes of a frame: for each look, the left, the bottom and the pixels."""


@contextlib.contextmanager
def pasting_axes(figure: Figure, pictures: Pictures) -> Iterator[None]:
    """While a figure is drawn, paste each axis that looks as one in `pictures` does.

    Those are the last frame's, and are replaced by this one's.
    """
    plain = [
        axis
        for axes in figure.axes
        if style.is_ours(axes) and axes.name == "rectilinear"
        for axis in (axes.xaxis, axes.yaxis)
        if axis.get_visible() and len(axis.majorTicks) == 1  # more may have been restyled
    ]
    before = dict(pictures)
    if plain:
        pictures.clear()

    def paste(axis: Axis, renderer: RendererAgg) -> None:
        look = _look(axis)
        pictures[look] = before.get(look) or _picture(axis, renderer)
        renderer.draw_image(renderer.new_gc(), *pictures[look])

    for axis in plain:
        vars(axis)["draw"] = functools.partial(paste, axis)
    try:
        yield
    finally:
        for axis in plain:
            del vars(axis)["draw"]


def _look(axis: Any) -> tuple[Any, ...]:
    """All that decides an axis's pixels."""
    axes, label = axis.axes, axis.label
    place = (axis.axis_name, axes.figure.bbox.bounds, axes.bbox.bounds, *axis.get_view_interval())
    major, minor = axis.get_majorticklocs(), axis.get_minorticklocs()
    numbers = axis.get_major_formatter().format_ticks(major)
    words = (label.get_text(), label.get_fontsize(), label.get_color(), label.get_visible())
    ticks = (
        axis.get_scale(),
        major,
        minor,
        numbers,
        *map(axis.get_tick_params, ["major", "minor"]),
    )
    return place, repr(words), repr(ticks)


def _picture(axis: Axis, renderer: RendererAgg) -> tuple[int, int, Array]:
    """An axis by itself on a clear ground, cut to the rows and columns that it uses."""
    layer = RendererAgg(renderer.width, renderer.height, renderer.dpi)
    type(axis).draw(axis, layer)
    pixels = np.asarray(layer.buffer_rgba())[::-1]  # from the bottom up
    is_inked = pixels[..., 3] > 0
    rows = np.flatnonzero(is_inked.any(axis=1))
    columns = np.flatnonzero(is_inked.any(axis=0))
    if not rows.size:
        return 0, 0, pixels[:1, :1].copy()
    cut = pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    return int(columns[0]), int(rows[0]), cut.copy()
