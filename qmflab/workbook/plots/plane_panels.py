"""The panels that `plot` can draw of a 2-D filter.

Each is a function of the axes, the filter and a prefix for the title, which names the filter when
there are several. In every panel w1 runs across and w2 runs up.
"""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from qmflab.numerics.fir import db
from qmflab.numerics.types import Array
from qmflab.plane.bands import Band
from qmflab.plane.filter2d import Filter2D
from qmflab.workbook import style

# The frequencies along each axis, for each kind of panel.
MAP_POINTS = 201
CONTOUR_POINTS = 121
SURFACE_POINTS = 81


def draw(filters: list[Filter2D], labels: list[str], panels: list[str], places: list[Any]) -> None:
    """All the panels of the first filter, then those of the next."""
    contents = product(zip(filters, labels), panels)
    for axes, ((f, label), panel) in zip(places, contents):
        prefix = f"{label}\n" if len(filters) > 1 else ""
        PANELS[panel](axes, f, prefix)


def new_axes(filter_count: int, panels: list[str]) -> list[Any]:
    """A row of axes for each filter; with one panel, the filters side by side."""
    count = filter_count * len(panels)
    is_table = filter_count > 1 and len(panels) > 1
    columns = len(panels) if is_table else None  # None leaves the choice to `sheet`
    in_a_row = len(panels) if is_table else count
    height = 3.1 if in_a_row == 3 else 3.7  # inches
    page, places = style.sheet(count, columns, height)
    places[0].get_gridspec().update(left=0.06, right=0.92, wspace=0.5)  # room for colour bars
    if filter_count > 1:  # and for titles of two lines
        grid = places[0].get_gridspec()
        grid.update(top=grid.top - 0.2 / page.get_figheight(), hspace=1.25 * grid.hspace)

    projections = ["3d" if panel == "surface" else None for panel in filter_count * panels]
    return [page.add_subplot(place, projection=kind) for place, kind in zip(places, projections)]


def _gain_panel(axes: Any, f: Filter2D, prefix: str) -> None:
    """The gain in dB. The colours reach 20 dB below the ripple, and span at least 30 dB."""
    _, amplitude = _amplitude(f, MAP_POINTS)
    gain_db = db(amplitude)
    ripple_db = -60 if np.isnan(f.error) else max(db(f.error), -160)
    lowest_db = min(ripple_db - 20, gain_db.max() - 30)
    _colour_map(axes, f, gain_db, f"{prefix}Gain (dB)", cmap="viridis", vmin=lowest_db)


def _contour_panel(axes: Any, f: Filter2D, prefix: str) -> None:
    """Three contours of the amplitude, which show the shape of the transition band."""
    w, amplitude = _amplitude(f, CONTOUR_POINTS)
    if np.ptp(amplitude) > 1e-12:  # a flat response has no contours
        relative = amplitude / np.abs(amplitude).max()
        pens = style.pens(axes, 3)
        colours = [pen["color"] for pen in pens]
        width = 0.8 * pens[0]["linewidth"]
        axes.contour(w, w, relative, [0.2, 0.5, 0.8], colors=colours, linewidths=width)
    _label(axes, f, f"{prefix}20, 50, 80% of peak")


def _error_panel(axes: Any, f: Filter2D, prefix: str) -> None:
    """The weighted error with its sign. The gaps between the bands are grey."""
    w, amplitude = _amplitude(f, MAP_POINTS)
    nyquist = f.fs / 2
    w1, w2 = np.meshgrid(w / nyquist, w / nyquist)
    error = np.full(amplitude.shape, np.nan)  # NaN lets the background show
    for index, region in enumerate(f.bands):
        band = Band(index, region, nyquist)
        inside = band.contains(w1, w2)
        error[inside] = band.weight * (amplitude[inside] - band.gain(w1[inside], w2[inside]))
    axes.set_facecolor("0.75")
    peak = np.nan_to_num(f.error, nan=1)
    title = f"{prefix}Error" if np.isnan(f.error) else f"{prefix}Error, peak {f.error:.3g}"
    _colour_map(axes, f, error, title, cmap="RdBu_r", vmin=-peak, vmax=peak)


def _surface_panel(axes: Any, f: Filter2D, prefix: str) -> None:
    """The amplitude as a surface in three dimensions."""
    w, amplitude = _amplitude(f, SURFACE_POINTS)
    axes.plot_surface(
        *np.meshgrid(w, w),
        amplitude,
        cmap="viridis",
        rcount=SURFACE_POINTS,
        ccount=SURFACE_POINTS,
        linewidth=0,
        antialiased=False,
    )
    axes.set(xlabel="w1", ylabel="w2", zlabel="gain")
    axes.set_title(style.text(f"{prefix}Amplitude"))
    if style.is_ours(axes):
        axes.title.set_fontsize(10.5)
    axes.locator_params(nbins=3)
    axes.set_box_aspect(None, zoom=1.1)


PANELS: dict[str, Callable[[Any, Filter2D, str], None]] = {
    "db": _gain_panel,
    "contours": _contour_panel,
    "error": _error_panel,
    "surface": _surface_panel,
}


def _amplitude(f: Filter2D, count: int) -> tuple[Array, Array]:
    """`count` frequencies from -Nyquist to Nyquist, and the amplitude with a row for each w2."""
    w = np.linspace(-f.fs / 2, f.fs / 2, count)
    return w, f.response(w, w).T


def _colour_map(axes: Any, f: Filter2D, values: Array, title: str, **colours: Any) -> None:
    """Show `values` over the whole plane, with a colour bar."""
    nyquist = f.fs / 2
    extent = (-nyquist, nyquist, -nyquist, nyquist)
    image = axes.imshow(values, origin="lower", extent=extent, interpolation="nearest", **colours)
    style.colour_bar(axes, image)
    _label(axes, f, title)


def _label(axes: Any, f: Filter2D, title: str) -> None:
    """Give a flat panel its title and labels, and make it square."""
    unit = " (1 = Nyquist)" if f.fs == 2 else ""
    style.label_panel(axes, title, f"w1{unit}", "w2")
    if style.is_ours(axes):
        axes.yaxis.set_label_coords(-0.19, 0.5)
    axes.grid(False)
    axes.set_aspect("equal")
