"""A linear-phase 2-D FIR filter, and the table of its metrics."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from qmflab.core import checks
from qmflab.core.design import Design
from qmflab.core.errors import SpecError
from qmflab.core.metrics import Metrics, as_text, metric
from qmflab.numerics.types import Array
from qmflab.plane.cosines import tap_positions
from qmflab.plane.regions import Region

_PAD_MODES = {
    "reflect": "symmetric",
    "mirror": "reflect",
    "nearest": "edge",
    "wrap": "wrap",
    "constant": "constant",
    "grid-mirror": "symmetric",
    "grid-wrap": "wrap",
    "grid-constant": "constant",
}
"""scipy.ndimage's boundary modes, in numpy.pad's words."""


@dataclass(frozen=True, repr=False)
class Report2D(Metrics):
    """A 2-D filter's metrics, as attributes or as a mapping. Made by `Filter2D.report`.

    Attributes
    ----------
    error : float
        The weighted peak error over the bands, edges included; see `Filter2D.error`.
    lower_bound : float
        No linear-phase filter of this size and limits has less error; see `Filter2D.lower_bound`.
    grid_error : float
        The error at just the frequencies that the design method worked with.
    gap_gain : float
        The highest gain found between the bands.
    symmetry : int
        Whether the taps have 2-, 4- or 8-fold symmetry.
    """

    error: float = metric("proven bound on the weighted error in the bands, edges included", ".3g")
    lower_bound: float = metric("no linear-phase filter of this size and limits has less", ".3g")
    grid_error: float = metric("the error at the points that the designer used", ".3g")
    gap_gain: float = metric("highest gain found between the bands", ".3g")
    symmetry: int = metric("2-, 4- or 8-fold", "d")


@dataclass(frozen=True, repr=False)
class SampledReport2D(Report2D):
    """The metrics of a filter whose bands involve a function, of which nothing can be proven."""

    error: float = metric("sampled, not proven: highest weighted error found in the bands", ".3g")


@dataclass(frozen=True, eq=False, repr=False)
class Filter2D:
    """A linear-phase 2-D FIR filter. It is immutable.

    Get one from `design_fir2d`, `from_taps` or `load`.

    Attributes
    ----------
    taps : ndarray
        Of shape (N1, N2), symmetric about its centre.
    bands : tuple of Region
        What it was designed for; empty after loading if they involved functions.
    fs : float
        The sampling rate along both axes.
    design : Design
        How it was made.

    See Also
    --------
    design_fir2d : Design one.
    plot, save, export : Draw it, keep it, or write its taps for another tool.

    Notes
    -----
    Linear phase means that ``taps == taps[::-1, ::-1]``. The filter then delays every frequency
    alike, and is described by its real amplitude, `response`. Notebook ``05_minimax_2d`` designs
    such filters and applies them to images.

    Examples
    --------
    >>> import qmflab as ql
    >>> bands = [ql.regions.ring(0, 0.4, gain=1), ql.regions.ring(0.6, None, gain=0)]
    >>> ql.design_fir2d(7, bands)
    <Filter2D design_fir2d: 7 x 7, error 0.127>
    """

    taps: Array
    _report: Report2D
    bands: tuple[Region, ...]
    fs: float
    design: Design

    def __post_init__(self) -> None:
        self.taps.flags.writeable = False

    @classmethod
    def from_taps(cls, taps: ArrayLike, bands: Iterable[Region], *, fs: float = 2.0) -> "Filter2D":
        """Measure taps of your own against some bands.

        Parameters
        ----------
        taps : array_like
            A matrix of up to 151 taps a side, symmetric about its centre. It is not rescaled.
        bands : sequence of Region
            From `qmflab.regions`, in the units of `fs`.
        fs : float
            The sampling rate along both axes.

        Returns
        -------
        Filter2D
            Its `error` is measured as a design's is. Its `lower_bound` is 0, since only a designer
            finds one.

        Raises
        ------
        SpecError
            If the taps are not symmetric, as an edge detector's are not; or if `design_fir2d` would
            refuse these bands at this size.

        Warns
        -----
        DesignWarning
            If the gain is over 1.5 times what the bands ask for, as that of integer taps is.

        See Also
        --------
        design_fir2d : The best filter for the same bands and size.

        Notes
        -----
        Mirror images that differ by under a millionth of the largest tap are replaced by their
        mean. Notebook: ``05_minimax_2d``.

        Examples
        --------
        >>> from qmflab.regions import ring
        >>> binomial = np.outer([1, 2, 1], [1, 2, 1]) / 16
        >>> Filter2D.from_taps(binomial, [ring(0, 0.2, gain=1), ring(0.8, None, gain=0)])
        <Filter2D from_taps: 3 x 3, error 0.158>
        """
        from qmflab.plane.given import measured  # not at the top, since measuring makes a Filter2D

        return measured(taps, bands, fs)

    @property
    def error(self) -> float:
        """The weighted peak error over the bands, edges included.

        See Also
        --------
        lower_bound, report

        Notes
        -----
        With A as the `response`, it is::

            max over the bands of  weight * abs(A(w1, w2) - gain)

        For the built-in regions with constant gains it is a proven upper bound. If a band is a
        `custom` region or its gain is a function, it is sampled, and the report says so.
        """
        return self._report.error

    @property
    def lower_bound(self) -> float:
        """An error below which no linear-phase filter of this size can go.

        See Also
        --------
        error, report

        Notes
        -----
        It comes from the dual of the designer's linear program, and holds up to rounding. It is 0
        if no bound is known. With a `gap_gain` or a `dc_gain`, it holds among the filters that
        respect those. A filter whose phase is not linear may come closer in magnitude.
        """
        return self._report.lower_bound

    def report(self) -> Report2D:
        """The filter's metrics, which Jupyter shows as a table.

        Returns
        -------
        Report2D
            These, as attributes or as a mapping: `error` and `lower_bound`; ``grid_error``, the
            error at the points that the designer used; ``gap_gain``, the highest gain between the
            bands; and ``symmetry``, which is 2, 4 or 8. None of them is in dB.

        See Also
        --------
        plot : Show where the error lies.

        Examples
        --------
        >>> import qmflab as ql
        >>> bands = [ql.regions.ring(0, 0.4, gain=1), ql.regions.ring(0.6, None, gain=0)]
        >>> ql.design_fir2d(7, bands).report().symmetry
        8
        """
        return self._report

    def response(self, w1: ArrayLike, w2: ArrayLike) -> Array:
        """The real amplitude at every pair of the frequencies `w1` and `w2`.

        Parameters
        ----------
        w1, w2 : array_like
            Frequencies along an image's first and second axes, in the units of `fs`.

        Returns
        -------
        ndarray
            With a row for each of `w1` and a column for each of `w2`. It can be negative.

        See Also
        --------
        apply, plot

        Notes
        -----
        This is the DTFT with the taps' positions k1 and k2 counted from the centre, which leaves
        out the delay and makes it real::

            A(w1, w2) = sum over k1 and k2 of  taps[k1, k2] cos(2 pi (k1 w1 + k2 w2) / fs)

        Examples
        --------
        >>> import qmflab as ql
        >>> bands = [ql.regions.ring(0, 0.4, gain=1), ql.regions.ring(0.6, None, gain=0)]
        >>> abs(ql.design_fir2d(21, bands).response([0, 1], [0])).round(1)
        array([[1.],
               [0.]])
        """
        checks.unmasked("w1", w1)
        checks.unmasked("w2", w2)
        k1, k2 = map(tap_positions, self.taps.shape)
        exponent = 2j * np.pi / self.fs
        first = np.exp(exponent * np.outer(np.asarray(w1), k1))
        second = np.exp(exponent * np.outer(np.asarray(w2), k2))
        return (first @ self.taps @ second.T).real

    def apply(self, image: ArrayLike, *, mode: str = "reflect", cval: float = 0.0) -> Array:
        """Filter an image, keeping its shape and alignment.

        Parameters
        ----------
        image : array_like
            Of shape (rows, columns) or (rows, columns, colours).
        mode : {"reflect", "mirror", "nearest", "wrap", "constant"}
            How the image is extended, as in scipy.ndimage. As there, an even size shifts the
            image by half a pixel.
        cval : float
            The value outside the image, for ``mode="constant"``.

        Returns
        -------
        ndarray
            Of the same shape. Single precision and complex types are kept. Integers become float64
            on the same scale, unclipped.

        Raises
        ------
        SpecError
            If the image has another shape, or holds NaN or infinity.

        See Also
        --------
        response : What the filter does to each frequency.

        Notes
        -----
        The image is extended, and each colour is convolved with the taps by FFT. The result is
        that of ``scipy.ndimage.convolve``, up to rounding. Notebook ``05_minimax_2d`` shows it.

        Examples
        --------
        >>> import qmflab as ql
        >>> bands = [ql.regions.ring(0, 0.4, gain=1), ql.regions.ring(0.6, None, gain=0)]
        >>> ql.design_fir2d(7, bands).apply(np.zeros((4, 6, 3), np.uint8)).shape
        (4, 6, 3)
        """
        x = checks.samples("image", image)
        pad_mode = _PAD_MODES[checks.choice("mode", mode, tuple(_PAD_MODES))]
        if x.ndim not in (2, 3):
            raise SpecError(
                f"image has shape {x.shape}; it must be (rows, columns) or (rows, columns, colours)"
            )
        x = x.astype(checks.working_type(x.dtype))
        if not x.size:
            return x

        taps = self.taps.astype(x.real.dtype)
        if x.ndim == 3:
            taps = taps[:, :, None]  # one tap along the colours, so that they do not mix
        widths = [((length - 1) // 2, length // 2) for length in taps.shape]
        if pad_mode == "constant":
            padded = np.pad(x, widths, constant_values=checks.number("cval", cval))
        else:
            padded = np.pad(x, widths, pad_mode)  # type: ignore[call-overload]
        return scipy.signal.fftconvolve(padded, taps, "valid", axes=(0, 1))

    def __repr__(self) -> str:
        rows, columns = self.taps.shape
        name = "sampled error" if isinstance(self._report, SampledReport2D) else "error"
        error = as_text(self.error, ".3g")
        return f"<Filter2D {self.design.method}: {rows} x {columns}, {name} {error}>"
