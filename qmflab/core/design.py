"""The record of how a filter was made."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Design:
    """How a bank or a 2-D filter was made. It is the `design` attribute of either.

    Attributes
    ----------
    method : str
        The function that made it, such as ``"zangi"`` or ``"design_qmf"``.
    arguments : mapping
        What that function was asked for.
    iterations : int
        The steps that it took.
    converged : bool
        Whether its stopping rule was met.
    history : tuple of float
        Its cost after each step.
    details : mapping
        Whatever else the method reports; its docstring says what.

    See Also
    --------
    FilterBank.report : How good the result is.
    save, load : Keep a design with its record.

    Notes
    -----
    The record is read-only, and holds only what JSON can, so that it comes back equal from a
    file. Lists and arrays become tuples, fractions become text, and NaN and infinity become None.

    Examples
    --------
    >>> from qmflab.papers import zangi
    >>> record = zangi.design(16, 0.7).design
    >>> record.method, record.arguments["taps"], record.converged
    ('zangi', 16, True)
    >>> record.history[-1] < record.history[0]
    True
    """

    method: str
    arguments: Mapping[str, Any] = field(default_factory=dict)
    iterations: int = 0
    converged: bool = True
    history: tuple[float, ...] = field(default=(), repr=False)
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        for name in ("arguments", "iterations", "converged", "history", "details"):
            value = _freeze(getattr(self, name))
            object.__setattr__(self, name, value)  # a frozen dataclass refuses plain assignment

    @classmethod
    def of(
        cls,
        method: str,
        arguments: Mapping[str, Any],
        history: list[float],
        converged: bool = True,
        **details: Any,
    ) -> "Design":
        """The record of an iteration that noted its cost at every step."""
        return cls(
            method,
            arguments,
            iterations=len(history),
            converged=converged,
            history=tuple(history),
            details=details,
        )


def lineage(design: Design) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """A design's method and arguments, and then those of each bank that it was made from."""
    method, arguments = design.method, design.arguments
    yield method, arguments
    while isinstance(source := arguments.get("bank"), Mapping):
        if not ("method" in source and isinstance(source.get("arguments"), Mapping)):
            return  # a record that was written or edited by hand
        method, arguments = str(source["method"]), source["arguments"]
        yield method, arguments


def _freeze(value: Any) -> Any:
    """An immutable copy, made only of values that JSON can hold."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return _Frozen(value)
    if isinstance(value, list | tuple):
        return tuple(_freeze(item) for item in value)
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, Fraction):
        return str(value)
    return value


class _Frozen(Mapping[str, Any]):
    """A read-only dict that, unlike MappingProxyType, can be pickled."""

    def __init__(self, entries: Mapping[str, Any]) -> None:
        self._entries = {str(key): _freeze(value) for key, value in entries.items()}

    def __getitem__(self, key: str) -> Any:
        return self._entries[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(self._entries)
