"""2-D taps that people bring, measured as a design is."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from qmflab.core import checks
from qmflab.core.design import Design
from qmflab.core.errors import SpecError, warn
from qmflab.numerics.running import designer
from qmflab.numerics.types import Array
from qmflab.plane.cosines import BasisMatrix
from qmflab.plane.filter2d import Filter2D
from qmflab.plane.regions import Region
from qmflab.plane.specification import Specification
from qmflab.plane.symmetry import symmetry_of_taps

ROUNDING = 1e-6
"""Of the largest tap. Mirror images that differ by less are meant to be equal."""


@designer
def measured(taps: Any, bands: Iterable[Region], fs: float) -> Filter2D:
    """See `Filter2D.from_taps`."""
    h = _checked_taps(taps)
    symmetry = symmetry_of_taps(h)
    spec = Specification(h.shape, bands, fs, symmetry=symmetry)
    report = replace(spec.report(h, lower_bound=0.0, grid_error=np.nan), symmetry=symmetry)
    _warn_of_scale(spec, h)
    record = Design("from_taps", spec.arguments(), details={"proven": spec.is_provable})
    return Filter2D(h, report, spec.regions, spec.fs, record)


def _checked_taps(taps: Any) -> Array:
    """A new matrix of linear-phase taps, in which each symmetry that nearly holds is exact."""
    given = checks.samples("taps", taps)
    if given.ndim != 2 or given.dtype.kind == "c":
        raise SpecError(f"taps must be a matrix of real numbers, not {given.dtype} {given.shape}")
    h = checks.coefficients("taps", given.astype(float).ravel()).reshape(given.shape)
    tolerance = ROUNDING * np.abs(h).max()
    if np.abs(h - h[::-1, ::-1]).max() > tolerance:
        raise SpecError("taps must be symmetric about their centre, as taps[::-1, ::-1] == taps")
    for mirror in (np.flip, np.flipud, np.transpose):
        if mirror(h).shape == h.shape and np.abs(h - mirror(h)).max() <= tolerance:
            h = (h + mirror(h)) / 2
    return h


def _warn_of_scale(spec: Specification, taps: Array) -> None:
    """Warn if the response is a multiple of what the bands ask for, as that of integers is."""
    points = spec.sample(max(*spec.shape, 16), edge_spacing=0.05)
    amplitude = BasisMatrix(spec.basis, points.w).dot(spec.basis.coefficients(taps))
    scale = amplitude @ points.gain / (points.gain @ points.gain)
    if abs(scale) > 1.5:
        warn(
            f"these taps have about {scale:.4g} times the gain that the bands ask for, and are "
            "measured as they are; divide integers by their scale first"
        )
