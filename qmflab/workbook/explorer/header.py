"""The top of an explorer: its controls, its buttons, its settings as code, and its messages."""

import atexit
import html
from importlib import resources

import ipywidgets as widgets

from qmflab.workbook.explorer.controls import Controls

TO_GET_CONTROLS = "Choose Run > Run All Cells to get the controls."

_STYLE = resources.files(__package__).joinpath("explorer.css").read_text(encoding="utf-8")
# A page that is not on this machine, and not secure, has no navigator.clipboard.
_COPY = (
    "getSelection().selectAllChildren(this.nextSibling);"
    "if (document.execCommand('copy')) this.textContent = 'Copied'"
)


class Header:
    """The widgets above the plots. `explorer.css` lays them out."""

    def __init__(self, controls: Controls, has_button: bool) -> None:
        self.design = widgets.Button(description="Design", button_style="primary")
        self.pin = widgets.Button(description="Pin", tooltip="Hold this design, to compare")
        self.unpin = widgets.Button(description="Unpin all", disabled=True)
        self.status = widgets.HTML()
        self.message = ""
        self._code = widgets.HTML()

        has_presets = len(controls.menu.options) > 1
        menus = [controls.menu] if has_presets else []
        buttons = [self.design] if has_button else []
        grid = widgets.Box([*menus, *controls.by_name.values()])
        row = widgets.HBox([*buttons, self.pin, self.unpin, self._code])
        style = widgets.HTML(f"<style>{_STYLE}</style>")
        no_kernel = widgets.HTML(html.escape(f"The kernel has stopped. {TO_GET_CONTROLS}"))
        self.box = widgets.VBox([style, no_kernel, grid, row, self.status])
        classes = {
            "header": self.box,
            "style": style,
            "no-kernel": no_kernel,
            "controls": grid,
            "buttons": row,
            "code": self._code,
            "status": self.status,
        }
        for name, widget in classes.items():
            widget.add_class(f"qmflab-{name}")
        # The page sets this class itself when the kernel restarts, but not when it is shut down.
        atexit.register(self.box.add_class, "jupyter-widgets-disconnected")

    def say(self, message: str, kind: str = "note") -> None:
        """Show a "note", a "warning" or an "error", in place of the last."""
        self.message = message
        role = "alert" if kind == "error" else "status"
        markup = f'<div class="qmflab-{kind}" role="{role}">{html.escape(message)}</div>'
        self.status.value = markup if message else ""

    def show_code(self, code: str) -> None:
        """Show a line of Python, and a button that copies it."""
        button = f'<button class="jupyter-button" onclick="{_COPY}">Copy</button>'
        self._code.value = f"{button}<code>{html.escape(code)}</code>"
