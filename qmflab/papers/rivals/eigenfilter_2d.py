"""A 2-D eigenfilter: a least-squares design that is an eigenvector.

Our version of the kind of method that Lee and Chen compare with, which they cite as S.-C. Pei and
J.-J. Shyu, "2-D FIR eigenfilters: a least-squares approach".

The desired gain is scaled by the filter's own gain at one reference frequency w0 in a passband.
The error then has no constant term, so its energy is a quadratic form in the coefficients::

    e(w) = H_d(w) H(w0) / H_d(w0) - H(w)        sum of e^2 = a' Q a

Among coefficients of unit length, the eigenvector of Q's smallest eigenvalue has the least. The
other symbols are those of `lee_chen`.
"""

from collections.abc import Iterable

import numpy as np
from scipy import linalg

from qmflab.core import checks
from qmflab.core.design import Design
from qmflab.core.errors import SpecError
from qmflab.numerics.running import designer
from qmflab.numerics.types import Array
from qmflab.papers import lee_chen
from qmflab.plane.filter2d import Filter2D
from qmflab.plane.regions import Region
from qmflab.plane.specification import Specification


def eigenfilter(U: Array, H_d: Array, reference: int) -> Array:
    """The coefficients, scaled to the desired gain at the point whose index is `reference`."""
    relative_gain = U[reference] / H_d[reference]  # times a, it is H(w0) / H_d(w0)
    error_rows = np.outer(H_d, relative_gain) - U
    Q = error_rows.T @ error_rows
    _, vectors = linalg.eigh(Q, subset_by_index=(0, 0))
    a = vectors[:, 0]
    return a / (relative_gain @ a)


@designer
def design(
    size: int | tuple[int, int],
    bands: Iterable[Region],
    reference: tuple[float, float],
    *,
    grid: int = 50,
    edges: bool = False,
) -> Filter2D:
    """Design a linear-phase 2-D eigenfilter.

    Parameters
    ----------
    size, bands, grid, edges
        As for `lee_chen.design`, with 1 as Nyquist.
    reference : (float, float)
        A frequency in a passband, with 0 <= w2 <= w1. The nearest grid point gets its gain exactly.

    Examples
    --------
    >>> from qmflab.regions import ring
    >>> f = design(7, [ring(0, 0.4, gain=1), ring(0.6, None, gain=0)], reference=(0, 0))
    >>> float(f.taps.sum().round(9))
    1.0
    """
    spec = Specification(size, bands, 2, lee_chen.MAX_SIZE)
    grid = checks.integer("grid", grid, max(spec.shape), 2000)
    w0 = [checks.number("reference", w, -1, 1) for w in checks.items("reference", reference, 2)]
    edges = checks.flag("edges", edges)
    points = lee_chen.grid_points(spec, grid, edges)
    distances = linalg.norm(points.w.T - w0, axis=1)
    nearest = int(np.argmin(distances))
    if distances[nearest] > 1 / grid or points.gain[nearest] == 0:
        w1, w2 = points.w[:, np.argmax(np.abs(points.gain))]
        raise SpecError(
            f"reference={reference} is near no passband point of the grid; try ({w1:g}, {w2:g})"
        )

    U, H_d = lee_chen.equations(spec, points)
    a = eigenfilter(U, H_d, nearest)

    grid_error = float(np.abs(H_d - U @ a).max())
    arguments = spec.arguments() | {"reference": w0, "grid": grid, "edges": edges}
    return spec.measured_filter(a, 0, grid_error, Design("eigenfilter_2d", arguments))
