"""The one look of every plot: its size, colours, labels and legend. Lengths are in inches."""

import io
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colors, figure
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.lines import Line2D
from matplotlib.ticker import Formatter, LogLocator, MaxNLocator, NullFormatter
from PIL import Image

from qmflab.numerics.types import Array

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", "--", "-.", ":")
HEADS = ("o", "s", "^", "D")
LIMIT: dict[str, Any] = {"color": "0.25", "linestyle": ":", "linewidth": 1.2}
"""The pen for a limit that a design was given."""

WIDTH = 9.6
DPI = 90

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_BEHIND_TEXT = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
_LINE_HEIGHT = 13  # points, of a note
_LETTER_WIDTH = 5.3
_LEGEND_COLUMNS = 4
_LEGEND_ROW_HEIGHT = 0.26
_TOP_MARGIN = 0.32  # for a title
_BOTTOM_MARGIN = 0.55  # for an axis's numbers and label
_ROW_GAP = 0.9  # for both


class Figure(figure.Figure):
    """A matplotlib figure that shows itself in a notebook, and that pyplot does not hold on to."""

    def _repr_png_(self) -> bytes:
        """The picture that Jupyter shows."""
        canvas = FigureCanvasAgg(self)
        canvas.draw()
        pixels = np.asarray(canvas.buffer_rgba())
        picture = Image.fromarray(pixels).convert("RGB")
        has_images = any(axes.images for axes in self.axes)
        if not has_images:  # a palette makes a line plot a third the size
            picture = picture.quantize(255, Image.Quantize.FASTOCTREE)
        elif np.all(pixels[..., :2] == pixels[..., 1:3]):  # all grey, so one channel will do
            picture = picture.convert("L")
        file = io.BytesIO()
        picture.save(file, "png", compress_level=4)
        return file.getvalue()


def sheet(
    count: int, columns: int | None = None, height: float = 2.9, legend_entries: int = 0
) -> tuple[Figure, list[Any]]:
    """A figure, and a grid of places for `count` panels, below room for a legend.

    Each row of panels is `height` high, its labels included. Margins are fixed, because a
    layout engine would double the time that a slider takes.
    """
    if columns is None:
        columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    legend_rows = math.ceil(legend_entries / _LEGEND_COLUMNS)
    legend_height = _LEGEND_ROW_HEIGHT * legend_rows
    total_height = rows * height + legend_height

    page = Figure((WIDTH, total_height), DPI, facecolor="white")
    # matplotlib takes margins as fractions of the figure, and gaps as fractions of a panel.
    top = 1 - (_TOP_MARGIN + legend_height) / total_height
    bottom = _BOTTOM_MARGIN / total_height
    row_gap = _ROW_GAP / (height - _ROW_GAP)
    grid = page.add_gridspec(
        rows,
        columns,
        left=0.08,
        right=0.975,
        top=top,
        bottom=bottom,
        wspace=0.115 * columns,
        hspace=row_gap,
    )
    return page, [grid[k] for k in range(count)]


def text(value: Any) -> str:
    """A user's words, with nothing left that matplotlib would read as mathematics."""
    return str(value).replace("$", r"\$")


def set_title(axes: Axes, title: str) -> None:
    """Put a title above a panel."""
    axes.set_title(text(title), fontsize=10.5, y=1)  # a given y spares a costly search


def label_panel(axes: Axes, title: str, xlabel: str, ylabel: str) -> None:
    """Give a panel its title, labels, ticks and grid."""
    width, height = _size_in_inches(axes)
    set_title(axes, title)
    axes.set_xlabel(text(xlabel), fontsize=10)
    axes.set_ylabel(text(ylabel), fontsize=10)
    # The labels keep their distance in inches, whatever the panel's size.
    axes.xaxis.set_label_coords(0.5, -0.33 / height)
    axes.yaxis.set_label_coords(-0.56 / width, 0.5)

    axes.tick_params(labelsize=9, length=2, pad=2)
    if axes.get_xscale() == "linear":
        _set_ticks(axes.xaxis, width)
    if axes.get_yscale() == "linear":
        _set_ticks(axes.yaxis, height)
    else:
        _set_log_ticks(axes.yaxis)
    axes.grid(color="0.88", linewidth=0.6)
    axes.set_axisbelow(True)


def _size_in_inches(axes: Axes) -> Array:
    """A panel's width and height."""
    share_of_figure = axes.get_position(original=True).size
    pixels = np.multiply(share_of_figure, axes.figure.bbox.size)
    return pixels / DPI


def _set_ticks(axis: Any, length: float) -> None:
    """Ticks at round numbers, and more of them on a longer axis."""
    most_intervals = int(np.clip(length * 1.5, 5, 10))
    axis.set_major_locator(MaxNLocator(most_intervals, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(_Readable())


def _set_log_ticks(axis: Any) -> None:
    """Label 1, 2 and 5 as well, if the axis is too short to have several powers of ten."""
    axis.set_minor_formatter(NullFormatter())
    lo, hi = axis.get_view_interval()
    if hi < 100 * lo:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(lambda x, _position: np.format_float_positional(x, 12, trim="-"))


class _Readable(Formatter):
    """Numbers as people write them: 8,000 and 0.002, with a power of ten only if they are tiny."""

    def format_ticks(self, values: list[float]) -> list[str]:
        step = np.diff(values).min() if len(values) > 1 else 1
        decimals = max(-math.floor(math.log10(abs(step)) + 1e-6), 0)
        if decimals > 4 and np.abs(values).max() < 1e-4:
            power = "\u00d710" + str(-decimals).translate(_SUPERSCRIPTS)
            labels = [
                f"{x * 10**decimals:.0f}{power}" if abs(x) > step / 2 else "0" for x in values
            ]
        else:
            labels = [f"{x:z,.{decimals}f}" for x in values]
        return [self.fix_minus(label) for label in labels]

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}"  # for the read-out under a mouse pointer


def pen(index: int) -> dict[str, Any]:
    """The look of a numbered curve. It has dashes, so that colour is never the only difference."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": DASHES[index % len(DASHES)],
        "linewidth": 1.3,
    }


def tint(colour: str) -> Array:
    """A colour mixed with white, for curves in the background."""
    return 0.7 + 0.3 * np.array(colors.to_rgb(colour))


def stems(axes: Axes, x: Array, y: Array, index: int = 0) -> None:
    """Draw samples as stems. Those of several sequences differ in their heads, and all show."""
    colour = pen(index)["color"]
    size = 4.5 if len(x) <= 40 else 3
    axes.axhline(0, color="0.6", linewidth=0.8)
    axes.vlines(x, 0, y, color=colour, linewidth=1)
    head = HEADS[index % len(HEADS)]
    fill = "full" if index == 0 else "none"
    axes.plot(x, y, head, color=colour, markersize=size + 2 * bool(index), fillstyle=fill)


def note(axes: Axes, words: str, x: float, y: float, **look: Any) -> None:
    """Write on a panel, so that the curves behind the words do not hide them."""
    axes.text(x, y, text(words), fontsize=9, bbox=_BEHIND_TEXT, clip_on=True, **look)


def level(axes: Axes, y: float, words: str) -> None:
    """Draw a limit as a dotted line across a panel, and name it at its left end."""
    axes.axhline(y, **LIMIT)
    if words:
        place = axes.get_yaxis_transform()  # x as a fraction of the width
        note(axes, words, 0.015, y, transform=place, va="center", color=LIMIT["color"])


class Mark(NamedTuple):
    """A point of a curve, and what to say of it."""

    x: float
    y: float
    words: str
    colour: str = "black"


def mark(axes: Axes, marks: Sequence[Mark], below: float | None = None) -> None:
    """Ring points, with their words beside them, and `below` a height if that is given.

    The panel's limits must be final.
    """
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    to_fractions = axes.transScale + axes.transLimits
    width, height = 72 * _size_in_inches(axes)  # in points
    top = height if below is None else height * to_fractions.transform((0, below))[1]
    written: list[tuple[float, float]] = []
    for x, y, words, colour in sorted(marks, key=lambda mark: mark.y):
        across, up = to_fractions.transform((x, y)) * (width, height)
        room = 16 + _LETTER_WIDTH * len(words)
        # Outwards if the words fit, since the middle of a panel is the busiest part.
        goes_right = across + room < width if across > width / 2 else across < room
        text_x = across + (16 if goes_right else -16)
        text_y = _free_height(text_x, up + 12, written, top)
        written.append((text_x, text_y))
        axes.scatter(x, y, 45, facecolors="none", edgecolors=colour, zorder=3, clip_on=False)
        line = dict(arrowstyle="-", color=colour, linewidth=0.6, relpos=(int(not goes_right), 0.5))
        axes.annotate(
            text(words), (x, y), (text_x, text_y), textcoords="axes points", annotation_clip=False,
            ha="left" if goes_right else "right", va="center", fontsize=9, color=colour,
            bbox=_BEHIND_TEXT, arrowprops=line,
        )  # fmt: skip


def _free_height(x: float, y: float, written: list[tuple[float, float]], top: float) -> float:
    """The height nearest to `y` at which a line of text is in its panel, and covers no other."""
    near = [other_y for other_x, other_y in written if abs(other_x - x) < 110]
    heights = np.arange(_LINE_HEIGHT / 2, top - _LINE_HEIGHT / 2)
    free = [h for h in heights if all(abs(h - other) >= _LINE_HEIGHT for other in near)]
    return min(free, key=lambda h: abs(h - y), default=y)


def shade(axes: Axes, lo: float, hi: float) -> None:
    """Shade a stretch of the x axis, behind everything else."""
    axes.axvspan(lo, hi, color="0.93", zorder=0, linewidth=0)


def colour_bar(axes: Axes, image: Any) -> None:
    """Put an image's scale beside its panel."""
    inch = 1 / _size_in_inches(axes)[0]  # as a fraction of the panel's width
    place = axes.inset_axes((1 + 0.07 * inch, 0, 0.1 * inch, 1))
    bar = axes.figure.colorbar(image, cax=place)
    bar.ax.tick_params(labelsize=8, length=2, pad=1)
    bar.ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    bar.ax.yaxis.set_major_formatter(_Readable())


def legend(page: Figure, labels: Sequence[str], lines: Sequence[Line2D] = ()) -> None:
    """One legend for all panels, above them. Without `lines`, label k stands for ``pen(k)``."""
    lines = lines or [Line2D([], [], **pen(k)) for k in range(len(labels))]
    look = {"loc": "upper center", "frameon": False, "fontsize": 10, "borderpad": 0}
    name_lines(page.legend, lines, labels, ncols=_LEGEND_COLUMNS, **look)


def name_lines(
    add_legend: Callable[..., Any], lines: Sequence[Line2D], labels: Sequence[str], **look: Any
) -> None:
    """Add a figure's or a panel's legend, whatever its labels hold."""
    # matplotlib would hide a label that begins with an underscore, so they are filled in after.
    box = add_legend(lines, ["-"] * len(labels), **look)
    for entry, label in zip(box.get_texts(), labels):
        entry.set_text(text(label))


def frequency_label(fs: float) -> str:
    """The label of a frequency axis."""
    return "frequency (1 = Nyquist)" if fs == 2 else "frequency (Hz)"


def thinned(x: Array, y: Array) -> tuple[Array, Array]:
    """A dense curve reduced to the lowest and highest point of each bin, which looks the same."""
    bins = 700  # about one for each pixel
    bin_size = len(x) // bins
    if bin_size < 3:
        return x, y
    binned = y[: bins * bin_size].reshape(bins, bin_size)
    starts = bin_size * np.arange(bins)
    lowest = starts + binned.argmin(axis=1)
    highest = starts + binned.argmax(axis=1)
    left_over = np.arange(bins * bin_size, len(x))
    kept = np.sort(np.concatenate([[0], lowest, highest, left_over]))
    return x[kept], y[kept]
