"""A two-band nonuniform bank with the least sum of absolute errors.

Our version of the kind of method that Lee and Tang compare with, which they cite as J.-H. Lee
and S.-C. Huang, "Design of two-channel nonuniform-division maximally decimated filter banks
using L1 criteria".

It has Lee and Tang's conditions, grid, weights and symbols (see `lee_tang`). Where they
minimise the peak of abs(Omega h - d), this minimises its sum. It also starts from `crossover_guess`
alone, and solves each linear program fully.
"""

from fractions import Fraction

import numpy as np
import scipy

from qmflab.bank.filter_bank import FilterBank
from qmflab.bank.weaknesses import with_warning
from qmflab.core import checks
from qmflab.core.design import Design
from qmflab.numerics.running import designer, tick
from qmflab.numerics.types import Array
from qmflab.papers import lee_tang
from qmflab.papers._lee_tang_chain import chain
from qmflab.papers._lee_tang_checks import check_edges, check_ratio, check_taps
from qmflab.papers._result import Result

TOLERANCE = 1e-4
"""Stop when a step lowers the sum by less than this fraction."""
MAX_ITERATIONS = 50


def least_absolute_fit(Omega: Array, d: Array) -> Array | None:
    """The h with the least sum of abs(Omega h - d), or None if the solver fails.

    That is a linear program. Its dual is the smaller one, and h is the dual's multiplier::

        minimise d'y  so that  Omega'y = 0  and  -1 <= y <= 1
    """
    zeros = np.zeros(Omega.shape[1])
    dual = scipy.optimize.linprog(d, A_eq=Omega.T, b_eq=zeros, bounds=(-1, 1))
    return dual.eqlin.marginals if dual.success else None


def total_error(bases: lee_tang.Bases, h: Array, r: float) -> float:
    """The cost. About h itself, the linearisation is exact."""
    Omega, d = lee_tang.linearised(bases, h, r)
    return float(np.abs(Omega @ h - d).sum())


def iterate(bases: lee_tang.Bases, h: Array, r: float) -> Result[Array]:
    """Linearise about h and solve the program, for as long as that lowers the cost."""
    history = [total_error(bases, h, r)]
    for _ in range(MAX_ITERATIONS):
        tick()
        fitted = least_absolute_fit(*lee_tang.linearised(bases, h, r))
        if fitted is None:
            break
        total = total_error(bases, fitted, r)
        if total > (1 - TOLERANCE) * history[-1]:
            return Result(h, history, converged=True)
        h = fitted
        history.append(total)
    return Result(h, history, converged=False)


@designer
def design(
    taps: tuple[int, int],
    passband: float,
    stopband: float,
    ratio: tuple[int, int],
    *,
    r: float = 0.25,
    fs: float = 2.0,
) -> FilterBank:
    """Design Lee and Tang's bank for the least sum of errors, in place of the least peak.

    Parameters
    ----------
    taps, passband, stopband, ratio, r, fs
        As for `lee_tang.design`.

    Examples
    --------
    >>> design((32, 32), 0.3, 0.5, (2, 3)).report().snr_db > 40
    True
    """
    N0, N1 = check_taps(taps)
    L0, L1 = check_ratio(ratio)
    rate = Fraction(L0, L0 + L1)
    fs = checks.positive("fs", fs)
    w_p, w_s = check_edges(passband, stopband, rate, fs)
    r = checks.positive("r", r)

    bases = lee_tang.make_bases(N0, N1, w_p, w_s)
    h, history, converged = iterate(bases, lee_tang.crossover_guess(bases), r)

    h0, h1 = lee_tang.whole_filters(h, N0, N1, rate)
    arguments = dict(
        taps=(N0, N1), passband=float(passband), stopband=float(stopband), ratio=(L0, L1), r=r,
        fs=fs,
    )  # fmt: skip
    record = Design.of("least_absolute_error", arguments, history, converged)
    return with_warning(chain(h0, h1, rate, w_s - w_p, fs, record))
