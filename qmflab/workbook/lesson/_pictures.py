"""Pictures of two-dimensional things: images, matrices and maps."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from qmflab.core import checks
from qmflab.numerics.fir import db
from qmflab.workbook import style

_IMAGE_GAP = 8  # pixels
_TITLE_HEIGHT = 28  # pixels
_SPECTROGRAM_RANGE_DB = 100


def images(pictures: Mapping[str, ArrayLike]) -> style.Figure:
    """Show grey or colour pictures in a row.

    Parameters
    ----------
    pictures : mapping of str to array_like
        By title, each of shape (rows, columns) or (rows, columns, 3). 0 is black and 255 is
        white; values beyond those are clipped.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook.

    See Also
    --------
    photograph, zone_plate : Pictures to try a filter on.

    Notes
    -----
    The figure is sized to show the pictures pixel for pixel, because rescaling would filter
    them again. Notebook: ``05_minimax_2d``.

    Examples
    --------
    >>> figure = images({"grey": np.full((8, 8), 128)})
    """
    clipped = [np.clip(np.asarray(picture), 0, 255) for picture in pictures.values()]
    left = _IMAGE_GAP // 2  # every length here is in pixels
    page_width = left + sum(pixels.shape[1] + _IMAGE_GAP for pixels in clipped)
    page_height = max(pixels.shape[0] for pixels in clipped) + _TITLE_HEIGHT
    inches = (page_width / style.DPI, page_height / style.DPI)
    page = style.Figure(inches, style.DPI, facecolor="white")

    for title, pixels in zip(pictures, clipped):
        height, width = pixels.shape[:2]
        axes = page.add_axes((left / page_width, 0, width / page_width, height / page_height))
        axes.imshow(pixels.astype(np.uint8), cmap="gray", vmin=0, vmax=255, interpolation="nearest")
        style.set_title(axes, title)
        axes.set_axis_off()
        left += width + _IMAGE_GAP
    return page


def maps(
    arrays: Mapping[str, ArrayLike], extent: tuple[float, float] | None = None
) -> style.Figure:
    """Show arrays of numbers in colour: red above 0, blue below, and grey for NaN.

    Parameters
    ----------
    arrays : mapping of str to array_like
        Two-dimensional arrays, by title.
    extent : (float, float), optional
        The lowest and the highest frequency, if the arrays hold values on a square of frequencies,
        with the first index for w1. By default they are matrices, with row 0 at the top.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook.

    See Also
    --------
    images : Show photographs.

    Notes
    -----
    Each array has a colour scale of its own, on which white is 0. Notebook: ``05_minimax_2d``.

    Examples
    --------
    >>> figure = maps({"the identity": np.eye(4)})
    """
    page, places = style.sheet(len(arrays), height=3.2)
    places[0].get_gridspec().update(right=0.92, wspace=0.6)  # room for colour bars
    for (title, values), place in zip(arrays.items(), places):
        values = np.asarray(values, float)
        peak = np.nanmax(np.abs(values)) or 1
        colours: dict[str, Any] = dict(
            cmap="RdBu_r", vmin=-peak, vmax=peak, interpolation="nearest"
        )
        axes = page.add_subplot(place, facecolor="0.75")
        if extent is None:
            image = axes.imshow(values, aspect="auto", **colours)
            style.label_panel(axes, title, "column", "row")
            axes.locator_params(integer=True)
        else:
            image = axes.imshow(values.T, origin="lower", extent=(*extent, *extent), **colours)
            style.label_panel(axes, title, "w1 (1 = Nyquist)", "w2")
        axes.grid(False)
        style.colour_bar(axes, image)
    return page


def spectrograms(signals: Mapping[str, ArrayLike], fs: float) -> style.Figure:
    """Show how the spectra of signals change with time.

    Parameters
    ----------
    signals : mapping of str to array_like
        Mono signals of at least 256 samples, by title.
    fs : float
        Their sampling rate in Hz.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook.

    See Also
    --------
    spectrum : The average over all time.

    Notes
    -----
    Each column is the DFT of 256 samples under a Kaiser window, whose own sidelobes are too low to
    show. The greys span 100 dB, and 0 dB is the highest level in any of the signals.
    Notebook: ``10_oversampled_banks``.

    Examples
    --------
    >>> figure = spectrograms({"a sweep": np.sin(np.arange(4000) ** 2 / 3000)}, 8000)
    """
    stft = scipy.signal.ShortTimeFFT.from_window(("kaiser", 14), fs, 256, noverlap=192)
    levels = {}
    for title, samples in signals.items():
        x = np.asarray(samples, float)
        checks.integer(f"the length of {title!r}", len(x), stft.m_num)
        first, end = stft.lower_border_end[1], stft.upper_border_begin(len(x))[1]
        levels[title] = db(stft.stft(x, first, end)), stft.delta_t * first, stft.delta_t * end
    highest_db = max(level_db.max() for level_db, _, _ in levels.values())

    page, places = style.sheet(len(levels), height=3.2)
    places[0].get_gridspec().update(right=0.92)  # room for the colour bar
    for (title, (level_db, start, end_time)), place in zip(levels.items(), places):
        axes = page.add_subplot(place)
        image = axes.imshow(
            level_db - highest_db, "gray_r", vmin=-_SPECTROGRAM_RANGE_DB, vmax=0, origin="lower",
            aspect="auto", extent=(start, end_time, 0, fs / 2),
        )  # fmt: skip
        style.label_panel(axes, title, "time (s)", style.frequency_label(fs))
        axes.grid(False)
    style.colour_bar(axes, image)
    return page
