"""Refusals of bands that ask for two different gains at one frequency."""

from collections.abc import Sequence
from itertools import permutations, product

import numpy as np

from qmflab.core.errors import SpecError
from qmflab.numerics.types import Array
from qmflab.plane.bands import Band
from qmflab.plane.peak_search import BandOnGrid

_NUDGES = 1e-6 * np.array([[1, -1, 0, 0], [0, 0, 1, -1]])
"""Four small steps, as two rows. A band touches another if one of them leads into it."""


def check_apart(bands: Sequence[BandOnGrid]) -> None:
    """Refuse two bands that overlap or touch, and ask for different gains there."""
    for first, second in permutations(bands, 2):
        w, first_gain = _meeting_points(first, second)
        difference = np.abs(first_gain - second.area.gain(*w))
        clashes = difference > 1e-4 * max(first.highest_gain, second.highest_gain)
        if clashes.any():
            clashing = w[:, clashes]
            is_only_at_dc = np.abs(clashing).max() < 1e-4
            remedy = "leave a transition band between them"
            if is_only_at_dc:
                remedy = "keep them off DC, as a fan's inset= does"
            where = first.area.show_point(clashing[:, 0])
            raise SpecError(
                f"{first.area.name} and {second.area.name} overlap or touch at {where} with "
                f"different gains, which no filter can have; {remedy}"
            )


def _meeting_points(first: BandOnGrid, second: BandOnGrid) -> tuple[Array, Array]:
    """Points of `second` that are in `first` or just beside it, and the gain that `first` wants."""
    overlaps = second.inside.take(first.indices)

    beside = (first.edge.w[:, :, None] + _NUDGES[:, None, :]).reshape(2, -1)
    gain_beside = np.repeat(first.edge.gain, _NUDGES.shape[1])
    within_nyquist = np.all(np.abs(beside) <= 1, axis=0)
    touches = second.area.contains(*beside) & within_nyquist

    w = np.hstack([first.w[:, overlaps], beside[:, touches]])
    return w, np.concatenate([first.gain[overlaps], gain_beside[touches]])


def check_nyquist(bands: Sequence[Band], shape: tuple[int, int]) -> None:
    """Refuse bands that disagree where the plane wraps round.

    Opposite sides of the square are one frequency. With N taps along the first axis,

        A(-1, w2) = A(1, w2) if N is odd,    A(-1, w2) = -A(1, w2) if N is even

    and the same holds for the second axis.
    """
    for axis in (0, 1):
        for first, second in product(bands, repeat=2):
            _check_sides(first, second, shape, axis)


def _check_sides(first: Band, second: Band, shape: tuple[int, int], axis: int) -> None:
    """Compare `first`, at +1 along `axis`, with `second` at -1."""
    along = np.linspace(-1, 1, 2049)
    side = np.array([along, along])
    side[axis] = 1
    opposite = side.copy()
    opposite[axis] = -1
    shared = np.flatnonzero(first.contains(*side) & second.contains(*opposite))
    first_gain = first.gain(*side[:, shared])
    second_gain = second.gain(*opposite[:, shared])

    is_even = shape[axis] % 2 == 0
    implied_gain = -second_gain if is_even else second_gain
    clashes = np.abs(first_gain - implied_gain) > 1e-6
    if not clashes.any():
        return
    clashing = shared[clashes]
    most_central = clashing[np.argmin(np.abs(along[clashing]))]
    where = first.show_point(side[:, most_central])
    if is_even and np.allclose(first_gain[clashes], second_gain[clashes]):
        raise SpecError(
            f"size={shape} is even along axis {axis}, which forces a zero at Nyquist, "
            f"but {first.name} asks for a gain at {where}; try {shape[axis] + 1} there"
        )
    raise SpecError(
        f"{first.name} and {second.name} ask for different gains at {where}, where the "
        "plane wraps round at Nyquist; end one of them short of it"
    )
