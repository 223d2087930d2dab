"""Controls that redraw a picture.

Output widgets and `interact` stall papermill at random and hide exceptions, so the picture is
an ordinary output, updated through a display handle.
"""

import html
import inspect
import numbers
import warnings
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.display import DisplayHandle, display

from qmflab.core.errors import DesignError, DesignWarning, FormatError, SpecError
from qmflab.numerics import running


class Explorer:
    """The controls of one `explore`, and the outputs that they update.

    Attributes
    ----------
    controls : dict of ipywidgets.Widget
        By the names that they were given.
    status : ipywidgets.HTML
        The line that shows progress, warnings and errors.
    """

    def __init__(self, draw: Callable[..., Any], controls: dict[str, Any], button: bool) -> None:
        self._draw, self.controls, self.status = draw, controls, widgets.HTML()
        first = self._run()  # a failure here must fail the cell, and a papermill run with it
        shown = list(controls.values())
        if button:
            shown.append(widgets.Button(description="Design", button_style="primary"))
            shown[-1].on_click(self._redraw)
        for control in controls.values():
            control.observe(self._outdate if button else self._redraw, "value")
        box = widgets.VBox([widgets.HBox(shown, layout={"flex_flow": "row wrap"}), self.status])
        bundle = {
            **box._repr_mimebundle_(),
            "text/plain": f"Run this cell to get controls for {', '.join(controls)}.",
        }
        display(bundle, raw=True)
        self._handles = [DisplayHandle() for _ in first]
        for handle, part in zip(self._handles, first):
            handle.display(part)

    def _ipython_display_(self) -> None:
        """Nothing: it has shown itself already."""

    def _say(self, message: str) -> None:
        self.status.value = (
            f'<div style="line-height:1.4">{html.escape(message)}</div>' if message else ""
        )

    def _run(self) -> tuple[Any, ...]:
        token = running.listener.set(self._say)
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", DesignWarning)
                result = self._draw(
                    **{name: control.value for name, control in self.controls.items()}
                )
        finally:
            running.listener.reset(token)
        self._say(" ".join(f"Warning: {warning.message}." for warning in caught))
        return result if isinstance(result, tuple) else (result,)

    def _show(self, parts: tuple[Any, ...]) -> None:
        for k, handle in enumerate(self._handles):
            if k < len(parts):
                handle.update(parts[k])
            else:  # a picture of other settings would mislead
                handle.update({"text/plain": ""}, raw=True)

    def _outdate(self, _: Any) -> None:
        self._say("Press Design to see these settings.")
        self._show(())

    def _redraw(self, _: Any) -> None:
        self._say("Working...")
        try:
            self._show(self._run())
        except (Exception, KeyboardInterrupt) as error:
            is_ours = isinstance(error, SpecError | DesignError | FormatError)
            self._say(str(error) if is_ours else f"{type(error).__name__}: {error}")
            self._show(())


def explore(draw: Callable[..., Any], /, *, button: bool = False, **controls: Any) -> Explorer:
    """Show controls, and below them what `draw` returns, redrawn at every change.

    Parameters
    ----------
    draw : callable
        Takes the controls' values as keywords. It returns a figure, anything else that Jupyter
        can show, or a tuple of them. Its defaults are where the controls start.
    button : bool
        Redraw only when a button is pressed, for designs that take seconds.
    **controls
        ``(lo, hi)`` or ``(lo, hi, step)`` for a slider, a list for a menu, a bool for a check
        box, a string for a text box, or any ipywidgets control.

    Examples
    --------
    >>> import qmflab as ql
    >>> def draw(taps=16):
    ...     return ql.plot(ql.design_qmf(taps, 0.7))
    >>> explore(draw, taps=(4, 64, 2)).controls["taps"].value  # doctest: +ELLIPSIS
    {...}
    Figure(...)
    16
    """
    try:
        signature = inspect.signature(draw)
        signature.bind(**controls)
    except TypeError as error:
        raise SpecError(
            f"draw must be a function that takes the controls {', '.join(controls)}: {error}"
        ) from None
    defaults = {
        name: p.default for name, p in signature.parameters.items() if p.default is not p.empty
    }
    made = {name: _control(name, spec, defaults.get(name)) for name, spec in controls.items()}
    return Explorer(draw, made, button)


def _control(name: str, spec: Any, start: Any) -> Any:
    look: dict[str, Any] = {
        "description": name.replace("_", " "),
        "style": {"description_width": "110px"},
    }
    if isinstance(spec, widgets.Widget):
        return spec
    if isinstance(spec, bool | np.bool_):
        return widgets.Checkbox(bool(spec), **look)
    if isinstance(spec, str):
        return widgets.Text(spec, continuous_update=False, **look)
    if (
        isinstance(spec, tuple)
        and len(spec) in (2, 3)
        and all(isinstance(x, numbers.Real) for x in spec)
    ):
        lo, hi, whole = spec[0], spec[1], all(isinstance(x, numbers.Integral) for x in spec)
        step = spec[2] if len(spec) == 3 else 1 if whole else (hi - lo) / 100
        if not (lo < hi and step > 0):
            raise SpecError(
                f"{name}={spec} must be (lo, hi, step) with lo below hi and step above 0"
            )
        look |= {
            "min": lo,
            "max": hi,
            "step": step,
            "continuous_update": False,
            "layout": {"width": "400px"},
        }
        places = min(len(f"{step:.6f}".rstrip("0").split(".")[1]), 6)
        start = lo + (hi - lo) / 2 // step * step if start is None else start
        return (
            widgets.IntSlider(start, **look)
            if whole
            else widgets.FloatSlider(start, readout_format=f".{places}f", **look)
        )
    if isinstance(spec, list | tuple | range) and spec:
        return widgets.Dropdown(
            options=list(spec), value=start if start in spec else spec[0], **look
        )
    raise SpecError(
        f"{name}={spec!r} must be a (lo, hi, step) range, a list, a bool, a string or a widget"
    )
