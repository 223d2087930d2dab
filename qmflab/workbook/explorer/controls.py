"""An explorer's controls: the widgets, their presets, and their settings as code."""

import ast
import inspect
import numbers
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from typing import Any

import ipywidgets as widgets
import numpy as np
from traitlets import TraitError

from qmflab.core.errors import SpecError

Settings = Mapping[str, Any]
"""The controls' values by name."""

_OWN_SETTINGS = "(your own settings)"
_DIGITS = 10  # that a slider keeps; beyond them lies the rounding noise of its steps


class Controls:
    """The widgets of one explorer. `on_change` is called once for each thing that a user does."""

    def __init__(
        self,
        specs: Mapping[str, Any],
        defaults: Settings,
        presets: Mapping[str, Settings],
        only_for: Mapping[str, Mapping[str, Any]],
    ) -> None:
        self.by_name = {name: _control(name, specs[name], defaults.get(name)) for name in specs}
        self.on_change: Callable[[bool], None] = lambda is_preset: None
        self._has_default = set(defaults)
        self._only_for = {name: self._condition(name, only_for[name]) for name in only_for}
        self._presets = {name: self._whole_preset(name, presets[name]) for name in presets}
        self._is_busy = False

        options = [_OWN_SETTINGS, *presets]
        self.menu = widgets.Dropdown(options=options, **_label("preset"))
        self.menu.add_class("qmflab-presets")
        self._follow_settings()
        self.menu.observe(self._preset_chosen, "value")
        for control in self.by_name.values():
            control.observe(self._moved, "value")

    @property
    def settings(self) -> dict[str, Any]:
        """What the controls show."""
        return {name: _value(control) for name, control in self.by_name.items()}

    def in_use(self) -> dict[str, Any]:
        """The same, without those that have no effect and that `draw` does not need."""
        return {
            name: value
            for name, value in self.settings.items()
            if self._has_effect(name) or name not in self._has_default
        }

    def _has_effect(self, name: str) -> bool:
        condition = self._only_for.get(name, {})
        return all(self.by_name[other].value in values for other, values in condition.items())

    def _follow_settings(self) -> None:
        """Grey out the controls that have no effect, and let the menu name what is set."""
        for name in self._only_for:
            self.by_name[name].disabled = not self._has_effect(name)
        settings = self.in_use()
        matching = [name for name in self._presets if not changed(self._presets[name], settings)]
        if self.menu.value not in matching:
            self.menu.value = matching[0] if matching else _OWN_SETTINGS

    def _moved(self, _change: Any) -> None:
        if not self._is_busy:
            self._set({})
            self.on_change(False)

    def _preset_chosen(self, _change: Any) -> None:
        if not self._is_busy and self.menu.value != _OWN_SETTINGS:
            self._set(self._presets[self.menu.value])
            self.on_change(True)

    def _set(self, settings: Settings) -> None:
        """Move controls, and then the menu, with no drawing on the way."""
        self._is_busy = True
        try:
            for name, value in settings.items():
                self.by_name[name].value = value
            self._follow_settings()
        finally:
            self._is_busy = False

    def _whole_preset(self, title: str, preset: Settings) -> Settings:
        """A preset with every control in it. Those that it leaves out are as at the start."""
        if not isinstance(preset, Mapping):
            raise SpecError(f"presets[{title!r}] must be a dict of the controls' values")
        for name, value in preset.items():
            self._check_value(f"presets[{title!r}]", name, value)
        start = {
            name: _value(control)
            for name, control in self.by_name.items()
            if not isinstance(control, widgets.FileUpload)  # only its user can fill it
        }
        return start | dict(preset)

    def _condition(self, name: str, condition: Mapping[str, Any]) -> Mapping[str, Collection[Any]]:
        """For each control that decides, the values at which the control `name` has an effect."""
        self._check_name("only_for", name)
        if not isinstance(condition, Mapping):
            raise SpecError(f"only_for[{name!r}] must be a dict such as {{'method': ['zangi']}}")
        listed = {}
        for other, values in condition.items():
            listed[other] = values if isinstance(values, list | set | range) else [values]
            for value in listed[other]:
                self._check_value(f"only_for[{name!r}]", other, value)
        return listed

    def _check_name(self, where: str, name: str) -> None:
        if name not in self.by_name:
            raise SpecError(f"{where} names {name!r}; the controls are {', '.join(self.by_name)}")

    def _check_value(self, where: str, name: str, value: Any) -> None:
        """Refuse a value that a control would reject, or would change in silence."""
        self._check_name(where, name)
        control = self.by_name[name]
        try:
            taken = control.traits()["value"]._validate(control, value)
        except (TraitError, TypeError, ValueError):
            taken = None
        if not _is_same(taken, value):
            raise SpecError(f"{where} has {name}={value!r}, which that control cannot show")


def changed(before: Settings, after: Settings) -> list[str]:
    """The names that both have, with different values."""
    return [name for name in after if name in before and not _is_same(before[name], after[name])]


def _is_same(first: Any, second: Any) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return _rounded(first) == _rounded(second)
    return first is second or np.array_equal(first, second)


def as_keywords(settings: Settings) -> str:
    """Settings as the arguments of a call."""
    return ", ".join(f"{name}={_as_code(value)}" for name, value in settings.items())


def in_words(settings: Settings) -> str:
    """Settings under the controls' own labels."""
    words = [f"{name.replace('_', ' ')} {_as_code(value)}" for name, value in settings.items()]
    return " and ".join(words)


def is_typable(value: Any) -> bool:
    """Whether a value can be written as code."""
    return _as_code(value) != "..."


def _as_code(value: Any) -> str:
    """Python for a value, or ``...`` for one that cannot be typed, such as an upload."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Fraction):
        return repr(value)
    if inspect.isfunction(value) and value.__name__.isidentifier():
        return value.__name__
    try:
        ast.literal_eval(repr(value))
    except (SyntaxError, ValueError):
        return "..."
    return repr(value)


def _value(control: Any) -> Any:
    """A control's value, as it reads on the screen: 0.3, and not 0.30000000000000004."""
    return _rounded(control.value) if isinstance(control, widgets.FloatSlider) else control.value


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def _control(name: str, spec: Any, start: Any) -> Any:
    """The widget that `spec` describes. A slider or a menu begins at `start`, if there is one."""
    if isinstance(spec, widgets.Widget):
        return spec
    if isinstance(spec, bool | np.bool_):
        return widgets.Checkbox(bool(spec), **_label(name))
    if isinstance(spec, str):
        return widgets.Text(spec, continuous_update=False, **_label(name))
    if _is_slider_range(spec):
        return _slider(name, spec, start)
    if isinstance(spec, list | tuple | range) and spec:
        if start not in spec:
            start = spec[0]
        return widgets.Dropdown(options=list(spec), value=start, **_label(name))
    raise SpecError(
        f"{name}={spec!r} must be a (lo, hi, step) range, a list, a bool, a string or a widget"
    )


def _label(name: str) -> dict[str, Any]:
    """The keywords that put a name beside a widget, whole however long it is."""
    return {"description": name.replace("_", " "), "style": {"description_width": "initial"}}


def _is_slider_range(spec: Any) -> bool:
    """Whether `spec` is a tuple of two or three numbers."""
    if not isinstance(spec, tuple) or len(spec) not in (2, 3):
        return False
    return all(isinstance(item, numbers.Real) for item in spec)


def _slider(name: str, spec: tuple[Any, ...], start: Any) -> Any:
    """A slider for (lo, hi) or (lo, hi, step), of integers if all of those are."""
    is_integer = all(isinstance(item, numbers.Integral) for item in spec)
    if not is_integer:
        spec = tuple(map(float, spec))  # a widget takes no Fraction
    lo, hi = spec[:2]
    if len(spec) == 3:
        step = spec[2]
    elif is_integer:
        step = 1
    else:
        step = (hi - lo) / 100
    if not (lo < hi and step > 0):
        raise SpecError(f"{name}={spec} must be (lo, hi, step) with lo below hi and step above 0")
    if start is None:
        steps_to_middle = (hi - lo) / 2 // step
        start = lo + steps_to_middle * step

    options = _label(name) | {
        "min": lo,
        "max": hi,
        "step": step,
        "continuous_update": False,  # redraw when the slider is let go
    }
    if is_integer:
        return widgets.IntSlider(start, **options)
    return widgets.FloatSlider(start, readout_format=f".{_DIGITS}", **options)  # no trailing zeros
