"""An ipympl canvas that shows one figure after another."""

import base64
from collections.abc import Callable
from typing import Any
from unittest import mock

from matplotlib.backend_bases import NavigationToolbar2
from matplotlib.figure import Figure

from qmflab.workbook import style
from qmflab.workbook.explorer.axis_cache import Pictures, pasting_axes

with mock.patch("matplotlib.use"):  # or the import would change the backend of the user's pyplot
    from ipympl import backend_nbagg as ipympl

_TOOLS = {
    "home": "Fit the axes to the curves (or double-click)",
    "zoom": "Zoom: drag a box",
    "pan": "Pan: drag. With the right button, stretch the axes",
    "save_figure": "Download the picture",
}


class Canvas(ipympl.Canvas):
    """It stays in the page while its figure is replaced, so nothing flickers or jumps.

    Each frame is sent whole. A page that is reloaded then has all that it needs in `_data_url`.
    """

    figure: Figure

    def __init__(self) -> None:
        super().__init__(Figure())
        self.on_home: Callable[[], None] = lambda: None
        self.on_user_draw: Callable[[], None] = lambda: None
        self.picture = ""
        """The last frame: a PNG file in base 64."""
        self.syncing_data_url = False
        self._axis_pictures: Pictures = {}
        self._has_new_ratio = False
        self._dpi = self.figure.dpi

        ipympl.FigureManager(self, 0)
        items = {item[3]: item for item in self.toolbar.toolitems}
        self.toolbar.toolitems = [
            (items[tool][0], tip, *items[tool][2:]) for tool, tip in _TOOLS.items()
        ]
        self.toolbar.zoom()
        self.toolbar._current_action = "zoom"
        self.toolbar_visible = "visible"
        self.header_visible = False
        self.resizable = False

    def show_figure(self, figure: Figure) -> None:
        """Take the place of a figure's own canvas. Nothing is drawn yet."""
        self.figure.dpi = self._dpi
        self._dpi = figure.dpi
        figure.dpi = self._dpi * self.device_pixel_ratio
        figure.set_canvas(self)
        self.figure = figure

        # matplotlib keeps the toolbar's callbacks in the figure, so they are connected again.
        mode = self.toolbar.mode
        NavigationToolbar2.__init__(self.toolbar, self)
        self.toolbar.mode = mode

    def draw(self) -> None:
        """Draw the figure, and send it to the page."""
        self.figure.set_canvas(self)  # showing it elsewhere gives it another
        size = tuple(self.figure.bbox.size / self.device_pixel_ratio)
        if size != tuple(self._size):
            self.manager.resize(*self.figure.bbox.size)
        with pasting_axes(self.figure, self._axis_pictures):
            super().draw()

    def get_diff_image(self) -> bytes:
        """The whole frame, where ipympl would send only what has changed."""
        frame = style.png(self)
        is_first = not self.picture
        self.picture = base64.b64encode(frame).decode()
        self._data_url = f"data:image/png;base64,{self.picture}"
        if is_first:  # the page cannot ask a kernel that is still running other cells
            self.comm.send({"method": "update", "state": {"_data_url": self._data_url}})
        return frame

    def handle_draw(self, event: dict[str, Any]) -> None:
        """The page asks for a frame, as after a zoom."""
        self.draw()
        self.on_user_draw()

    def handle_toolbar_button(self, event: dict[str, Any]) -> None:
        """The toolbar's own home is that of one figure, so ours takes its place."""
        if event["name"] == "home":
            self.on_home()
        else:
            super().handle_toolbar_button(event)

    def handle_dblclick(self, event: dict[str, Any]) -> None:
        """The same as the home button."""
        self.on_home()

    def handle_set_device_pixel_ratio(self, event: dict[str, Any]) -> None:
        """A new page tells how fine its screen is, but only if the ratio is not 1."""
        self._has_new_ratio = True
        super().handle_set_device_pixel_ratio(event)

    def handle_send_image_mode(self, event: dict[str, Any]) -> None:
        """Every new page asks this, after it has told any ratio."""
        if not self._has_new_ratio:
            super().handle_set_device_pixel_ratio({"device_pixel_ratio": 1})
        self._has_new_ratio = False
        self.send_state("resizable")  # which a new page turns on
        super().handle_send_image_mode(event)
