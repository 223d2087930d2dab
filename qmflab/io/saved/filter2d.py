"""A saved 2-D filter, whose stored metrics are checked against its taps.

A file without a checksum may have been edited, and its metrics may be those of other taps. So the
error is measured again whenever the bands can be rebuilt. The lower bound and the grid error are
known only to the designer, and are dropped if anything casts doubt on them.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from qmflab.core import checks
from qmflab.core.design import Design
from qmflab.core.errors import warn
from qmflab.io.files import Unreadable
from qmflab.numerics.running import designer
from qmflab.numerics.types import Array
from qmflab.plane import regions
from qmflab.plane.filter2d import Filter2D, Report2D, SampledReport2D
from qmflab.plane.regions import Region
from qmflab.plane.specification import Specification
from qmflab.plane.symmetry import equal_to_rounding, symmetry_of_taps

SAME = 3e-4
"""Two measurements of one filter agree to within this fraction."""


def stored_metrics(design: Filter2D) -> dict[str, float | None]:
    """The report as JSON can hold it, with null for what is unknown."""
    return {name: None if math.isnan(value) else value for name, value in design.report().items()}


@designer
def restore_filter(content: dict[str, Any], fs: float, record: Design, is_intact: bool) -> Filter2D:
    """The filter in a file's `content`. It `is_intact` if it had a checksum, which matched."""
    taps = _checked_taps(content["taps"])
    metrics = _checked_metrics(content["figures"])
    bands = _bands(record)
    if bands:
        tol = checks.number("tol", record.arguments.get("tol", 1e-3))
        tol = max(tol, 1e-6)  # the finest that `design_fir2d` measures
        spec = Specification(taps.shape, bands, fs, tol=tol, symmetry=symmetry_of_taps(taps))
        report = _confirmed_report(spec, taps, Report2D(**metrics), record, is_intact)
    elif is_intact:
        report = SampledReport2D(**metrics)
    else:
        warn(
            "the file has no checksum, so its taps may have been edited, and its bands involve "
            "functions, which are not saved; so its error is unknown"
        )
        report = SampledReport2D(
            error=math.nan,
            lower_bound=0.0,
            grid_error=math.nan,
            gap_gain=math.nan,
            symmetry=symmetry_of_taps(taps),
        )
    return Filter2D(taps, report, bands, fs, record)


def _checked_taps(rows: list[list[Any]]) -> Array:
    """The stored taps, which must be numbers and have linear phase."""
    taps = np.array([[checks.number("taps", tap) for tap in row] for row in rows])
    checks.integer("the number of taps", taps.size, 1)
    if not equal_to_rounding(taps, taps[::-1, ::-1]):
        raise Unreadable("the taps are not symmetric about their centre, as a Filter2D's must be")
    return taps


def _checked_metrics(stored: Mapping[str, Any]) -> dict[str, Any]:
    """The stored metrics, with NaN for null. The symmetry is never unknown."""
    metrics = dict(stored)
    for name, value in metrics.items():
        if value is None and name != "symmetry":
            metrics[name] = math.nan
        else:
            checks.number(name, value, 0)
    return metrics


def _bands(record: Design) -> tuple[Region, ...]:
    """The bands that the design was given; none if any of them involved a function."""
    described = [dict(band) for band in record.arguments.get("bands", ())]
    if any(band["shape"] == "custom" or band["gain"] == "function" for band in described):
        return ()
    return tuple(map(regions.restore, described))


def _confirmed_report(
    spec: Specification, taps: Array, stored: Report2D, record: Design, is_intact: bool
) -> Report2D:
    """The stored report if the taps confirm it, or else what they measure."""
    measured = spec.report(taps, stored.lower_bound, stored.grid_error)
    rounding = 1e-11 * np.abs(taps).sum()
    agrees = math.isclose(stored.error, measured.error, rel_tol=SAME, abs_tol=rounding)
    was_proven = record.details.get("proven")
    if agrees and is_intact and was_proven:
        return stored

    if not agrees:
        warn(
            f"the file gives an error of {stored.error:.4g}, but its taps have {measured.error:.4g}"
        )
    elif not is_intact and stored.lower_bound:
        warn("the file has no checksum, so its bands may have been edited; lower_bound is set to 0")

    # A sampled error can miss a peak, and that casts no doubt on the designer's other metrics.
    missed_a_peak = not was_proven and stored.error < measured.error
    is_trusted = is_intact and (agrees or missed_a_peak)
    if is_trusted and measured.lower_bound <= measured.error:
        return measured
    return replace(measured, lower_bound=0.0, grid_error=math.nan)
