"""A plot that can be read, zoomed and pinned, and that holds still as its figure is replaced."""

import sys
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from qmflab.workbook.explorer import pins
from qmflab.workbook.explorer.canvas import Canvas
from qmflab.workbook.explorer.curves import panels_of, read_out
from qmflab.workbook.explorer.limits import AxisLimits, following, limits_of, set_limits, widened


class LivePlot:
    """One figure at a time, with what it takes over from those before. Panels go by their keys."""

    def __init__(self) -> None:
        self.canvas = Canvas()
        self.canvas.on_home = self._go_home
        self._panels: dict[Any, Axes] = {}
        self._limits: dict[Any, AxisLimits] = {}
        self._pins: list[dict[Any, pins.Trace]] = []
        self._faint_lines: list[Line2D] = []

    def show(self, figure: Figure, refit: bool) -> None:
        """Show the next figure. With `refit`, only a zoom is kept of the last one's limits."""
        self._remove_faint_lines()
        old_panels = self._panels
        self._panels = panels_of(figure)
        for key, axes in old_panels.items():
            if self._panels.get(key) is axes:  # `draw` reuses it, and so looks after its limits
                self._limits[key].own = self._limits[key].held = limits_of(axes)
            else:
                self._note_zoom(axes, self._limits[key])

        for key, axes in self._panels.items():
            if old_panels.get(key) is not axes:
                self._take_over(key, axes, old_panels.get(key), refit)
        _take_from_pyplot(figure, self.canvas)
        self.canvas.show_figure(figure)
        self._draw()

    def _note_zoom(self, axes: Axes, limits: AxisLimits) -> None:
        """Remember where the user has moved a panel, and give it back its own limits."""
        is_moved = not np.array_equal(limits_of(axes), limits.held)
        limits.zoom = limits_of(axes) if is_moved else None
        set_limits(axes, limits.own)

    def _take_over(self, key: Any, axes: Any, old: Any, refit: bool) -> None:
        """Give a new panel the view of the old one, and its read-out."""
        if axes.name == "3d" and old is not None:
            axes.view_init(old.elev, old.azim, old.roll)
        if axes.name != "rectilinear":
            self._limits[key] = following(axes, None)
            return
        limits = self._limits[key] = following(axes, self._limits.get(key))
        if refit:
            limits.held = self._fitted(key)
        set_limits(axes, limits.held if limits.zoom is None else limits.zoom)
        if "format_coord" not in vars(axes):
            axes.format_coord = partial(read_out, axes)

    def _fitted(self, key: Any) -> Bbox:
        """The limits that show a panel's own curves and the pinned ones, and no more."""
        x, y = self._limits[key].own.get_points().T
        for trace in self._traces(key):
            x = widened(x, trace.limits.intervalx)
            y = widened(y, trace.limits.intervaly)
        return Bbox(np.column_stack([x, y]))

    def _go_home(self) -> None:
        for key, axes in self._panels.items():
            self._limits[key].held = self._fitted(key)
            set_limits(axes, self._limits[key].held)
        self.canvas.draw_idle()

    def pin(self, index: int) -> None:
        """Keep the present curves, to be drawn faintly behind those that come."""
        self._remove_faint_lines()
        traces = {
            key: pins.trace(axes, self._limits[key].own, index)
            for key, axes in self._panels.items()
        }
        self._pins.append(traces)
        self._draw()

    def unpin(self) -> None:
        """Remove all the faint curves."""
        self._remove_faint_lines()
        self._pins = []
        self._draw()

    def has_curves(self) -> bool:
        """Whether a pin would show."""
        return any(pins.trace(axes, axes.viewLim, 0).curves for axes in self._panels.values())

    def _traces(self, key: Any) -> list[pins.Trace]:
        return [pin[key] for pin in self._pins if key in pin and pin[key].curves]

    def _remove_faint_lines(self) -> None:
        for line in self._faint_lines:
            if line.axes is not None:  # `draw` may have cleared its axes
                line.remove()
        self._faint_lines = []

    def _draw(self) -> None:
        self.canvas.toolbar.set_message("")  # the last read-out was of other curves
        for key, axes in self._panels.items():
            for trace in self._traces(key):
                self._faint_lines += trace.draw(axes)
        was_held = [
            key
            for key, axes in self._panels.items()
            if np.array_equal(limits_of(axes), self._limits[key].held)
        ]
        self.canvas.draw()
        for key in was_held:  # equal sides can move the limits, which is no zoom
            self._limits[key].held = limits_of(self._panels[key])


def _take_from_pyplot(figure: Figure, canvas: Canvas) -> None:
    """Keep pyplot from showing a figure a second time, and from holding on to it."""
    pyplot = sys.modules.get("matplotlib.pyplot")
    if pyplot is not None and figure.canvas is not canvas:
        pyplot.close(figure)
