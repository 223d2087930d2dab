"""Words at points of a curve. They find their places as a panel is drawn, at any size or zoom.

Lengths are in pixels, from the lower left corner of the figure.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from qmflab.workbook import style


class Mark(NamedTuple):
    """A point of a curve, and what to say of it. Without a colour it has that of the labels."""

    x: float
    y: float
    words: str
    colour: Any = None


def ring(axes: Axes, marks: Sequence[Mark], below: float | None = None) -> None:
    """Ring points, with their words beside them, and `below` a height if that is given."""
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    labels = []
    for x, y, words, colour in sorted(marks, key=lambda mark: mark.y):
        look = style.note_look(axes, colour)
        area = 0.55 * look["fontsize"] ** 2
        axes.scatter(x, y, area, facecolors="none", edgecolors=look["color"], zorder=3)
        leader = {"arrowstyle": "-", "color": look["color"], "linewidth": 0.6}
        words = style.wrapped(words, axes.bbox.width, look["fontsize"], axes)
        labels.append(_annotate(axes, words, (x, y), arrowprops=leader, **look))
    axes.add_artist(_BeforeDrawing(partial(_place_beside, axes, labels, below)))


def name(axes: Axes, marks: Sequence[Mark]) -> None:
    """Write names just above points, from left to right. Those that find no room are left out."""
    labels = []
    for x, y, words, colour in marks:
        look = style.note_look(axes, colour) | {"bbox": None}
        labels.append(_annotate(axes, words, (x, y), **look))
    axes.add_artist(_BeforeDrawing(partial(_place_above, axes, labels)))


def _annotate(axes: Axes, words: str, point: tuple[float, float], **look: Any) -> Annotation:
    """A label that takes no room in a layout, and shows only while its point is in view."""
    label = axes.annotate(
        style.text(words), point, (0, 0), textcoords="offset points", ha="center", va="center",
        annotation_clip=False, **look,
    )  # fmt: skip
    label.set_in_layout(False)
    return label


class _BeforeDrawing(Artist):
    """Calls a function with the renderer, once a panel's size and limits are final."""

    zorder = -np.inf

    def __init__(self, function: Callable[[Any], None]) -> None:
        super().__init__()
        self.function = function
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        self.function(renderer)


def _place_beside(axes: Axes, labels: list[Annotation], below: float | None, renderer: Any) -> None:
    """Put each label near its point, inside the panel, and clear of the other labels."""
    panel = axes.bbox
    top = panel.y1
    if below is not None:
        top = min(top, axes.transData.transform((0, below))[1])
    taken: list[Bbox] = []
    for label in _in_view(axes, labels):
        x, y = axes.transData.transform(label.xy)
        width, height = _size(label, renderer)
        gap = renderer.points_to_pixels(1.6 * float(label.get_fontsize()))

        # Outwards if the words fit, since the middle of a panel is the busiest part.
        fits_right = x + gap + width < panel.x1
        fits_left = x - gap - width > panel.x0
        is_in_right_half = x > panel.x0 + panel.width / 2
        goes_right = fits_right if is_in_right_half else not fits_left
        left = x + gap if goes_right else x - gap - width
        left = max(panel.x0, min(left, panel.x1 - width))

        bottoms = sorted(np.arange(panel.y0, top - height), key=lambda b: abs(b - y - gap / 3))
        boxes = (Bbox.from_bounds(left, bottom, width, height) for bottom in bottoms)
        box = next((box for box in boxes if not box.count_overlaps(taken)), None)
        _move(label, box, renderer)
        if box is not None:
            taken.append(box)


def _place_above(axes: Axes, labels: list[Annotation], renderer: Any) -> None:
    """Centre each label over its point. One that does not fit beside the last goes a row higher."""
    taken: list[Bbox] = []
    for label in _in_view(axes, labels):
        x, y = axes.transData.transform(label.xy)
        width, height = _size(label, renderer)
        low = Bbox.from_bounds(x - width / 2, y, width, height)
        rows = [low, low.translated(0, 0.75 * height)]
        free = [box for box in rows if not box.expanded(1, 0.7).count_overlaps(taken)]
        free = [box for box in free if box.y1 < axes.bbox.y1 + 0.3 * height]
        _move(label, free[0] if free else None, renderer)
        taken += [box.expanded(1, 0.7) for box in free[:1]]


def _in_view(axes: Axes, labels: list[Annotation]) -> list[Annotation]:
    """Hide the labels whose points lie outside the panel, and return the others."""
    panel = axes.bbox.padded(1)
    for label in labels:
        label.set_visible(bool(panel.contains(*axes.transData.transform(label.xy))))
    return [label for label in labels if label.get_visible()]


def _size(label: Annotation, renderer: Any) -> tuple[float, float]:
    """The width and the height of a label's words, with a margin."""
    font = label.get_fontproperties()
    lines = label.get_text().split("\n")
    widths = [renderer.get_text_width_height_descent(line, font, False)[0] for line in lines]
    em = renderer.points_to_pixels(label.get_fontsize())
    return max(widths) + 0.5 * em, (1.2 * len(lines) + 0.25) * em


def _move(label: Annotation, box: Bbox | None, renderer: Any) -> None:
    """Put a label in the middle of a box, or hide it if it has none."""
    label.set_visible(box is not None)
    if box is not None:
        point = label.axes.transData.transform(label.xy)  # type: ignore[union-attr]
        middle = box.get_points().mean(axis=0)
        label.xyann = tuple((middle - point) / renderer.points_to_pixels(1))
