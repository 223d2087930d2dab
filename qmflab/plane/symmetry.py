"""How many times a 2-D specification, or a filter, repeats in the plane.

The best filter can be taken to have the symmetry of its bands. It then has fewer coefficients,
and only a part of the plane matters: the fundamental domain, whose mirror images fill the rest.

    symmetry    (w1, w2) is like        fundamental domain
    2           (-w1, -w2)              0 <= w1 <= 1, -1 <= w2 <= 1
    4           also (w1, -w2)          0 <= w1 <= 1,  0 <= w2 <= 1
    8           also (w2, w1)           0 <= w2 <= w1 <= 1

Every linear-phase filter has the first. The last needs as many rows of taps as columns.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from qmflab.numerics.types import Array
from qmflab.plane import inequalities
from qmflab.plane.bands import Band

RANDOM_POINTS = 2**17
"""Bands that involve a function are tested for symmetry at this many points."""


def in_fundamental_domain(w: Array, symmetry: int) -> Array:
    """Which of the points `w` are in the fundamental domain."""
    w1, w2 = w
    lowest_w2 = -1 if symmetry == 2 else 0
    inside = (w1 >= 0) & (w1 <= 1) & (w2 >= lowest_w2) & (w2 <= 1)
    if symmetry == 8:
        inside &= w2 <= w1 + 1e-9  # the diagonal is in, however it was rounded
    return inside


def symmetry_of_taps(taps: Array) -> int:
    """The symmetry of linear-phase taps."""
    if not equal_to_rounding(taps, taps[::-1]):
        return 2
    rows, columns = taps.shape
    return 8 if rows == columns and equal_to_rounding(taps, taps.T) else 4


def equal_to_rounding(first: Array, second: Array) -> bool:
    """Whether two arrays of taps differ only in their last bits."""
    difference = np.abs(first - second).max()
    return bool(difference <= 1e-15 * np.abs(first).max())


def symmetry_of_bands(bands: Sequence[Band], shape: tuple[int, int]) -> int:
    """The symmetry that the bands give a filter of this shape."""
    if all(band.is_provable for band in bands):
        in_axis = _maps_onto_itself(bands, inequalities.mirrored_in_axis)
        in_diagonal = _maps_onto_itself(bands, inequalities.mirrored_in_diagonal)
    else:
        in_axis, in_diagonal = _sampled_symmetries(bands)
    if not in_axis:
        return 2
    return 8 if shape[0] == shape[1] and in_diagonal else 4


def _maps_onto_itself(bands: Sequence[Band], mirror: Callable[[Array], Array]) -> bool:
    """Whether each piece's mirror image is a piece too, with the same gain and weight."""
    groups: dict[tuple[Any, float], list[Array]] = {}
    for band in bands:
        group = groups.setdefault((band.region.gain, band.weight), [])
        group.extend(band.pieces)
    return all(
        inequalities.is_among(mirror(piece), group) for group in groups.values() for piece in group
    )


def _sampled_symmetries(bands: Sequence[Band]) -> tuple[bool, bool]:
    """Whether random points see the same bands when mirrored in an axis, and in a diagonal too."""
    w1, w2 = np.random.default_rng(0).uniform(-1, 1, (2, RANDOM_POINTS))
    wanted = _weight_and_gain(bands, w1, w2)

    def is_same_at(w1: Array, w2: Array) -> bool:
        return np.allclose(wanted, _weight_and_gain(bands, w1, w2), rtol=1e-9, atol=1e-12)

    in_axis = is_same_at(w1, -w2)
    return in_axis, in_axis and is_same_at(w2, w1)


def _weight_and_gain(bands: Sequence[Band], w1: Array, w2: Array) -> Array:
    """What the bands ask for at each point, as two rows. Both are 0 in the gaps."""
    weight = np.zeros(len(w1))
    gain = np.zeros(len(w1))
    for band in bands:
        inside = band.contains(w1, w2)
        weight[inside] = np.maximum(weight[inside], band.weight)
        gain[inside] = band.gain(w1[inside], w2[inside])
    return np.array([weight, gain])
