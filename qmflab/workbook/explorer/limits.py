"""Axes that hold still from one design to the next."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.transforms import Bbox

from qmflab.numerics.types import Array
from qmflab.workbook.explorer.curves import curves_of, points

_NOTCHES = 5  # the percentage of a curve that may be cut off, where its own plot cuts it too


@dataclass
class AxisLimits:
    """What one panel shows."""

    own: Bbox
    """The limits that its plot chose."""
    held: Bbox
    """Those that it is given when it is not zoomed."""
    zoom: Bbox | None = None


def limits_of(axes: Axes) -> Bbox:
    """A copy of a panel's present limits."""
    return axes.viewLim.frozen()


def set_limits(axes: Axes, limits: Bbox) -> None:
    """Show this much of a panel."""
    if axes.get_xscale() == "linear" or limits.xmin > 0:  # another design's may start at 0
        axes.set_xlim(*limits.intervalx, auto=None)
    axes.set_ylim(*limits.intervaly, auto=None)


def following(axes: Axes, before: AxisLimits | None) -> AxisLimits:
    """The limits for a new design's panel: the last one's, unless the curves have left them."""
    own = limits_of(axes)
    if before is None:
        return AxisLimits(own, own)
    if not curves_of(axes):  # an image, or a diagram
        is_same_size = np.allclose(own, before.own)
        return AxisLimits(own, own, before.zoom if is_same_size else None)

    x_held = _held(before.held.intervalx, own.intervalx, _to_be_seen(axes, 0))
    y_held = _held(before.held.intervaly, own.intervaly, _to_be_seen(axes, 1))
    held = Bbox(np.column_stack([x_held, y_held]))
    is_zoom_of_use = before.zoom is not None and _shows_a_curve(axes, before.zoom)
    return AxisLimits(own, held, before.zoom if is_zoom_of_use else None)


def widened(limits: Any, other: Any) -> Array:
    """The ends of an axis that shows two ranges, and runs the way that the first does."""
    both = np.concatenate([limits, other])
    ends = np.array([both.min(), both.max()])
    return ends if limits[0] <= limits[1] else ends[::-1]


def _held(before: Array, own: Array, to_be_seen: Array) -> Array:
    """One axis: as before, or wider at each end that a curve has passed."""
    lo, hi = sorted(before)
    own_lo, own_hi = sorted(own)
    if np.any(to_be_seen < lo):
        lo = own_lo
    if np.any(to_be_seen > hi):
        hi = own_hi
    return np.array([lo, hi] if own[0] <= own[1] else [hi, lo])


def _to_be_seen(axes: Axes, dimension: int) -> Array:
    """The values of x (0) or y (1) that must be in view: each curve's ends, and each marked point.

    A gain in dB has notches without end, which its own plot cuts off. They need not be seen.
    """
    lo, hi = sorted(limits_of(axes).get_points()[:, dimension])
    found = []
    for line in curves_of(axes):
        values = points(line)[dimension]
        values = values[np.isfinite(values)]
        if values.size:
            is_cut_off = dimension == 1 and values.min() < lo
            found += [np.percentile(values, _NOTCHES if is_cut_off else 0), values.max()]
    for marks in axes.collections:
        if isinstance(marks, PathCollection):
            found += list(np.asarray(marks.get_offsets())[:, dimension])
    return np.clip(found, lo, hi)


def _shows_a_curve(axes: Axes, limits: Bbox) -> bool:
    """Whether any curve passes through these limits."""
    box = Bbox.from_extents(limits.xmin, limits.ymin, limits.xmax, limits.ymax)
    return any(line.get_path().intersects_bbox(box, filled=False) for line in curves_of(axes))
