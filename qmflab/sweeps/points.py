"""The points of a sweep, from a grid, a list or a file."""

import itertools
import math
import os
import reprlib
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from qmflab.core.errors import SpecError
from qmflab.parameters import syntax
from qmflab.parameters.kinds import Kind
from qmflab.parameters.syntax import Bare
from qmflab.parameters.values import convert
from qmflab.sweeps.parameters import type_of
from qmflab.sweeps.points_file import read_points

MAX_POINTS = 100_000
Point = dict[str, Any]


class _Axis(NamedTuple):
    """Values that are counted before they are made, so that a huge grid costs nothing to refuse."""

    size: int
    values: Iterable[Any]


def expand(grid: Mapping[str, Any] | None, points: Any, types: Mapping[str, Kind]) -> list[Point]:
    """Every listed point with every combination of the grid, checked and converted."""
    grid = {} if grid is None else grid
    if not isinstance(grid, Mapping):
        raise SpecError("grid must map parameters' names to values, as in {'taps': [12, 16]}")
    if isinstance(points, str | os.PathLike):
        points = read_points(points, types)
    if isinstance(points, Mapping):  # a file may hold a grid too
        _check_apart(points, grid)
        grid = {**points, **grid}
        points = None
    if not grid and points is None:
        raise SpecError("there is nothing to sweep: give a grid or points")

    listed = _collection("points", [{}] if points is None else points)
    axes = {str(name): _axis(name, values, type_of(name, types)) for name, values in grid.items()}
    size = listed.size * math.prod(axis.size for axis in axes.values())
    if not 0 < size <= MAX_POINTS:
        shown = f"{size:,}" if size < 10**18 else f"{Decimal(size):.1e}"
        raise SpecError(f"the sweep has {shown} points; it must have 1 to {MAX_POINTS:,}")

    fixed = [_point(number, point, grid, types) for number, point in enumerate(listed.values, 1)]
    columns = [[convert(name, value, types[name]) for value in axes[name].values] for name in axes]
    combinations = [dict(zip(axes, row)) for row in itertools.product(*columns)]
    return [point | combination for point in fixed for combination in combinations]


def _point(number: int, point: Any, grid: Mapping[str, Any], types: Mapping[str, Kind]) -> Point:
    """One listed point, converted. Its errors say which it is."""
    try:
        if not isinstance(point, Mapping):
            raise SpecError(f"{reprlib.repr(point)} must map parameters' names to values")
        _check_apart(point, grid)
        return {str(name): convert(name, point[name], type_of(name, types)) for name in point}
    except SpecError as error:
        raise SpecError(f"point {number}: {error}") from None


def _check_apart(point: Mapping[str, Any], grid: Mapping[str, Any]) -> None:
    for name in point:
        if name in grid:
            raise SpecError(f"{name} is given both in the grid and in the points")


def _axis(name: str, values: Any, kind: Kind) -> _Axis:
    """One parameter's values in the grid, from a collection or from text such as "8,12:32:4"."""
    if not isinstance(values, str):
        return _collection(name, values)
    numeric = any(option.name in ("int", "float", "fraction", "any") for option in kind.options())
    try:
        parts = [
            _range(item) if numeric and _is_range(item) else _Axis(1, [item])
            for item in syntax.split(values)
        ]
    except ValueError as error:
        raise SpecError(f"{name}={reprlib.repr(str(values))}: {error}") from None
    size = sum(part.size for part in parts)
    return _Axis(size, itertools.chain.from_iterable(part.values for part in parts))


def _collection(name: str, values: Any) -> _Axis:
    """The items of any iterable. A mapping, or anything else, is a single value."""
    if isinstance(values, Mapping) or not np.iterable(values):
        return _Axis(1, [values])
    if isinstance(values, range):  # len() overflows on a huge one
        if not values:
            return _Axis(0, values)
        steps = (values[-1] - values[0]) // values.step
        return _Axis(steps + 1, values)
    if isinstance(values, Set):  # resuming needs the same order in every process
        values = sorted(values, key=str)
    if not hasattr(values, "__len__"):
        values = list(itertools.islice(values, MAX_POINTS + 1))
        if len(values) > MAX_POINTS:
            raise SpecError(f"{name} has more than the {MAX_POINTS:,} values that a sweep may have")
    return _Axis(len(values), values)


def _is_range(item: str) -> bool:
    """Whether an item is numbers with colons between them, and was typed without quotes."""
    ends = [end.strip() for end in item.split(":")]
    are_numbers = all(syntax.NUMBER.fullmatch(end) for end in ends)
    return isinstance(item, Bare) and len(ends) > 1 and are_numbers


def _range(text: str) -> _Axis:
    """In exact arithmetic, so that 0.1:0.3:0.1 ends on 0.3."""
    first, last, *steps = map(syntax.exact, text.split(":"))
    step = steps[0] if steps else 1
    if len(steps) > 1 or step == 0 or (last - first) / step < 0:
        raise ValueError("a range is first:last or first:last:step, with a step towards last")
    size = (last - first) // step + 1
    return _Axis(size, (Bare(first + k * step) for k in range(size)))
