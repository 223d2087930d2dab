"""Fixed-point taps for a 2-D filter, with its symmetry and its gain at DC.

Taps that the symmetry makes equal are one unknown k, which occurs c times. The gain at DC is the
sum of the taps, so at s fraction bits it is kept if

    sum of c k = round(2^s gain)

Notebook: ``05_minimax_2d``.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from qmflab.bank.integer.words import most_fraction_bits
from qmflab.core.design import Design, lineage
from qmflab.core.errors import DesignError, SpecError, warn
from qmflab.design.quantize.coefficients import check_fit
from qmflab.numerics.integers import nearest_integers
from qmflab.numerics.running import tick
from qmflab.numerics.types import Array
from qmflab.plane.cosines import Basis, BasisMatrix
from qmflab.plane.filter2d import Filter2D
from qmflab.plane.specification import Specification
from qmflab.plane.symmetry import symmetry_of_taps

CANDIDATES = 100
MAX_SEARCHED = 600
"""With more unknowns than this, a filter is only rounded."""


def rounded(exact: Filter2D, arguments: dict[str, Any]) -> Filter2D:
    """The filter in integers. `arguments` are those of `quantize`, checked."""
    if not exact.bands:
        raise SpecError(
            "this filter's bands involve functions, and were not saved with it; give them again "
            "with Filter2D.from_taps(filter.taps, bands)"
        )
    bits = arguments["bits"]
    peak = np.abs(exact.taps).max()
    s = arguments.get("shift", most_fraction_bits(peak, bits))
    check_fit({"2-D": peak}, bits, s)
    basis = Basis(exact.taps.shape, symmetry_of_taps(exact.taps))
    spec = Specification(exact.taps.shape, exact.bands, exact.fs, symmetry=basis.symmetry)

    counts = basis.coefficients(np.ones(basis.shape))  # a coefficient is the sum of its taps
    ideal = basis.coefficients(exact.taps) / counts * 2.0**s
    largest = 2 ** (bits - 1) - 1

    def taps_of(k: Array) -> Array:
        return basis.taps(counts * _with_same_sum(k, ideal, counts, largest)) / 2.0**s + 0.0

    taps = taps_of(np.round(ideal))
    fits_already = np.array_equal(taps, exact.taps)
    if arguments["search"] and basis.size <= MAX_SEARCHED and not fits_already:
        found = [taps_of(k) for k in _candidates(spec, basis, counts, ideal)]
        best = min(found, key=lambda each: _sampled_error(spec, each))
        taps = min(taps, best, key=spec.error)
    if not taps.any():
        raise DesignError(f"every tap rounds to 0 at {s} fraction bits; use more")

    details = {"fraction_bits": {"taps": s}, "proven": spec.is_provable}
    record = Design("quantize", spec.arguments() | arguments, details=details)
    report = replace(spec.report(taps, 0.0, np.nan), symmetry=basis.symmetry)
    lost = _lost_limits(exact, taps, report.gap_gain)
    if not lost:  # then it is among the filters for which the bound holds
        report = replace(report, lower_bound=min(exact.lower_bound, report.error))
    if report.error > 2 * exact.error:
        lost.append(f"an error of {report.error:.3g} where it had {exact.error:.3g}")
    if lost:
        warn(f"with {bits} bits this filter has {', and '.join(lost)}")
    return Filter2D(taps, report, exact.bands, exact.fs, record)


def _with_same_sum(k: Array, ideal: Array, counts: Array, largest: int) -> Array:
    """k, moved in the steps of 1 that add least error, until its taps add up as the ideal ones."""
    k = k.clip(-largest, largest)
    least = counts.min()  # every count is a multiple of it
    may_overshoot = True
    while missing := least * np.round((counts @ ideal - counts @ k) / least):
        step = np.sign(missing)
        has_room = np.abs(k + step) <= largest
        can_move = has_room & (counts <= abs(missing))
        if may_overshoot and not can_move.any():  # the centre tap is full, and can only come down
            can_move, may_overshoot = has_room, False
        if not can_move.any():
            break
        distances = np.where(can_move, np.abs(k + step - ideal), np.inf)
        k[np.argmin(distances)] += step
    return k


def _candidates(spec: Specification, basis: Basis, counts: Array, ideal: Array) -> Array:
    """Integer vectors that change the response little in the bands, and least of all at DC."""
    points = spec.sample(2 * max(spec.shape), edge_spacing=None)
    gram = BasisMatrix(basis, points.w).gram(points.weight**2)
    gram = gram / np.trace(gram) + 1 / basis.size  # every basis function is 1 at DC
    return nearest_integers(gram * np.outer(counts, counts), ideal, CANDIDATES)


def _sampled_error(spec: Specification, taps: Array) -> float:
    tick()
    return spec.sampled_error(spec.basis.coefficients(taps)).highest


def _lost_limits(exact: Filter2D, taps: Array, gap_gain: float) -> list[str]:
    """Words for each limit of `design_fir2d` that the rounded taps miss."""
    *_, (_, asked) = lineage(exact.design)
    lost = []
    if asked.get("gap_gain") is not None and gap_gain > asked["gap_gain"]:
        lost.append(f"gap_gain {gap_gain:.6g} where {asked['gap_gain']:g} was asked")
    if asked.get("dc_gain") is not None and abs(taps.sum() - asked["dc_gain"]) > 1e-12:
        lost.append(f"dc_gain {taps.sum():.9g} where {asked['dc_gain']:g} was asked")
    elif (had := round(exact.taps.sum(), 9)) in (0, 1) and taps.sum() != had:
        lost.append(f"dc_gain {taps.sum():.9g} where it had {had:zg}")
    return lost
