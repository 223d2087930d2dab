"""Fixed-point coefficients for the first-order sections of an allpass bank.

Whatever their values, the bank has no aliasing and no gain error. So only the stopband is at stake,
and the search looks for the integers that change the lowpass least there.
"""

from dataclasses import replace

import numpy as np

from qmflab.bank.allpass.pair import (
    AllpassTree,
    lowpass_attenuation_db,
    lowpass_gain,
    stopband_grid,
)
from qmflab.design.quantize.coefficients import check_fit
from qmflab.numerics.integers import nearest_integers
from qmflab.numerics.types import Array

CANDIDATES = 200


def rounded(tree: AllpassTree, edge: float, bits: int, shift: int, *, search: bool) -> AllpassTree:
    """The tree with each coefficient an integer over 2^shift, and less than 1 in size."""
    first, second = tree.coefficients() or ([], [])
    if shift >= bits:  # else the word holds every stable section
        check_fit({"allpass": np.abs([*first, *second]).max()}, bits, shift)
    scale = 2.0**shift
    largest = min(scale, 2 ** (bits - 1)) - 1
    exact = scale * np.array([*first, *second])

    def branches(vector: Array) -> list[Array]:
        return np.split(vector / scale, [len(first)])

    candidates = np.round(exact)[None]
    if search:
        w = stopband_grid(len(exact), edge)
        steps = 1e-7 * scale * np.eye(len(exact))
        before = lowpass_gain(branches(exact), w)
        slopes = np.array([lowpass_gain(branches(exact - step), w) - before for step in steps])
        gram = slopes @ slopes.T
        found = nearest_integers(gram / np.trace(gram), exact, CANDIDATES)
        candidates = np.vstack([candidates, found])
    candidates = candidates.clip(-largest, largest)

    best = max(candidates, key=lambda vector: lowpass_attenuation_db(branches(vector), edge))
    return replace(AllpassTree.of(*branches(best + 0.0)), levels=tree.levels, kind=tree.kind)
