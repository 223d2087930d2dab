"""Minimax 2-D FIR filters with a certificate. Notebook: ``05_minimax_2d``.

A linear `program` is solved on a few points. The `exchange` adds the error's peaks between them,
and solves it again. The program's dual bounds the optimum from below, and `plane.proof` bounds the
error from above, so it is known how far the result can be from the best.
"""

import math
from collections.abc import Iterable

import numpy as np

from qmflab.core import checks
from qmflab.core.design import Design
from qmflab.core.errors import SpecError, warn
from qmflab.design.fir2d.exchange import exchange
from qmflab.design.fir2d.program import Program
from qmflab.numerics.running import designer
from qmflab.numerics.types import Array
from qmflab.plane.bands import Points
from qmflab.plane.filter2d import Filter2D
from qmflab.plane.regions import Region
from qmflab.plane.specification import ADVISED_GAP_GAIN, Specification

MAX_COEFFICIENTS = 5200
FLOOR = 1e-7
"""An error this far below the largest weighted gain is not worth improving."""
MAX_WEIGHT_RATIO = 1000
"""A weight raises that floor by no more than this, or the light bands would not count."""


@designer
def design_fir2d(
    size: int | tuple[int, int],
    bands: Iterable[Region],
    *,
    tol: float = 1e-3,
    gap_gain: float | None = None,
    dc_gain: float | None = None,
    fs: float = 2.0,
) -> Filter2D:
    """Design the linear-phase 2-D filter with the least weighted peak error.

    Parameters
    ----------
    size : int or (int, int)
        The taps along each axis, odd or even: at most 151, and about 101 if the bands are not
        symmetric about the axes.
    bands : sequence of Region
        From `qmflab.regions`, in the units of `fs`. Between them the response is free.
    tol : float
        How far, as a fraction, `error` may lie above `lower_bound`. The search also stops at
        an error of 1e-7 of the largest weighted gain, where the bound may be 0.
    gap_gain : float, optional
        The highest gain allowed between the bands, as a plain ratio: at least the highest gain in
        them. `lower_bound` is then for filters that respect it.
    dc_gain : float, optional
        The exact gain at DC, which is the sum of the taps. 1 keeps a picture's brightness, which
        otherwise shifts by up to the error, and 0 turns a flat area black. `lower_bound` is then
        for filters that have this gain.
    fs : float
        The sampling rate along both axes. With the default, 1.0 is Nyquist.

    Returns
    -------
    Filter2D
        Its `error` is a proven upper bound, unless a band involves a function: then it is
        sampled. ``design.details["proven"]`` says which. Its `lower_bound` holds among
        linear-phase filters of this size. ``design.history`` has the error of each round.

    Raises
    ------
    SpecError
        If a band is empty, two bands meet with different gains, an even size forces a zero at
        Nyquist where a gain is asked for, or the size is too large.

    Warns
    -----
    DesignWarning
        If the gain between the bands rises well above that in them, or the search stops short of
        `tol`.

    See Also
    --------
    qmflab.regions : The shapes of bands.
    Filter2D.apply : Filter an image.
    quantize : Round the taps to integers.
    qmflab.papers.lee_chen.design : A published method for the same problem on a fixed grid.

    Notes
    -----
    The filter's amplitude A is linear in its taps, so this is a linear program::

        minimise t  subject to  weight * abs(A(w) - gain) <= t  at every w in the bands

    It is solved on a coarse grid by Mehrotra's interior-point method. The peaks of the error
    between the grid's points are added, and it is solved again. The program's dual gives
    `lower_bound`, and Taylor polynomials on small squares give the proof of `error`. The search
    ends when::

        error <= (1 + tol) * lower_bound

    Notebook ``05_minimax_2d`` shows it.

    References
    ----------
    S. Mehrotra, "On the implementation of a primal-dual interior point method", 1992.

    Examples
    --------
    >>> from qmflab.regions import ring
    >>> f = design_fir2d(7, [ring(0, 0.4, gain=1), ring(0.6, None, gain=0)])
    >>> round(f.lower_bound, 3), round(f.error, 3)
    (0.127, 0.127)
    """
    tol = checks.number("tol", tol, 1e-6, 1)
    spec = Specification(size, bands, fs, tol=tol)
    _check_free_taps(spec, size)
    if dc_gain is not None:
        dc_gain = _checked_dc_gain(dc_gain, spec, gap_gain)
    program = _first_program(spec, gap_gain, tol, dc_gain)
    floor = _error_floor(spec)

    a, bound, history = exchange(spec, program, tol, floor)
    if min(history) <= floor and gap_gain is None:
        a = _with_low_gap_gain(spec, a, tol, floor, dc_gain)

    error = spec.error(spec.basis.taps(a))
    converged = error <= max(bound * (1 + tol), floor)
    if not converged:
        warn(
            f"the search stopped at an error of {error:.4g}, with a lower bound of {bound:.4g}, "
            f"so it is not shown to be within tol={tol:g} of the best"
        )
    arguments = {**spec.arguments(), "tol": tol, "gap_gain": gap_gain}
    if dc_gain is not None:
        arguments["dc_gain"] = dc_gain
    record = Design.of("design_fir2d", arguments, history, converged)
    return spec.measured_filter(a, bound, program.error(a), record)


def _check_free_taps(spec: Specification, size: int | tuple[int, int]) -> None:
    """Refuse too many coefficients. A square filter has about size^2 / symmetry of them."""
    if spec.basis.size <= MAX_COEFFICIENTS:
        return
    odd_size = math.isqrt(MAX_COEFFICIENTS * spec.basis.symmetry) - 2
    if odd_size % 2 == 0:
        odd_size += 1
    raise SpecError(
        f"size={size} leaves {spec.basis.size} free taps at this symmetry, and the limit is "
        f"{MAX_COEFFICIENTS}; try {odd_size}"
    )


def _checked_dc_gain(dc_gain: float, spec: Specification, gap_gain: float | None) -> float:
    if spec.basis.size == 1:
        raise SpecError(f"size={spec.shape} has one free tap, so dc_gain leaves nothing to design")
    most = 1e6 if gap_gain is None else checks.number("gap_gain", gap_gain, spec.highest_gain)
    return checks.number("dc_gain", dc_gain, -most, most)


def _first_program(
    spec: Specification, gap_gain: float | None, tol: float, dc_gain: float | None
) -> Program:
    """The program on a coarse grid and the bands' edges, and in the gaps if they have a limit."""
    size = max(*spec.shape, 8)
    # The less of the plane the bands cover, the finer the grid, so that as many points are in them.
    covered = 1 - spec.gaps_on_grid.inside.mean()
    steps_per_tap = min(1.1 / np.sqrt(covered), 8)
    points = spec.sample(round(size * steps_per_tap), edge_spacing=0.4 / size)
    limit = 0.0
    if gap_gain is not None:
        limit = checks.number("gap_gain", gap_gain, spec.highest_gain)
        points = Points.join([points, spec.gaps_on_grid.sample(size)])
    return Program(spec.basis, points, limit, tol, dc_gain)


def _error_floor(spec: Specification) -> float:
    """The weighted error at which the search stops, whatever the lower bound is."""
    heaviest = MAX_WEIGHT_RATIO * min(band.weight for band in spec.bands)
    weighted_gains = [
        band.highest_gain * min(band.area.weight, heaviest) for band in spec.bands_on_grid
    ]
    return FLOOR * max(weighted_gains)


def _with_low_gap_gain(
    spec: Specification, a: Array, tol: float, floor: float, dc_gain: float | None
) -> Array:
    """In place of `a`, which reached the floor, a filter that does so with a low gain in the gaps.

    So many filters are good enough that this costs nothing. If none is found, `a` stays.
    """
    limit = ADVISED_GAP_GAIN * spec.highest_gain
    if spec.sampled_gap_gain(a).highest > limit:
        limited = design_fir2d(
            spec.shape, spec.regions, tol=tol, gap_gain=limit, dc_gain=dc_gain, fs=spec.fs
        )
        if limited.error <= floor:
            return spec.basis.coefficients(limited.taps)
    return a
