"""Johnston's direct search for the classic QMF bank.

As described in section 2.1 of K. C. Zangi, "A Novel QMF Design Algorithm" (1990), whose
equation numbers these are. Notebook: ``01_joint_qmf``.

One symmetric prototype gives all four filters, so aliasing cancels. Hooke and Jeeves's search
then lowers the cost by trying one tap at a time. It needs no derivatives.

Symbols, with 1 as Nyquist::

    N       the prototype's length
    x       the first half of its taps, which the search moves
    A(w)    its real amplitude response, N_1a in the report
    w_sb    where its stopband starts
    E       E_r + alpha E_s, the cost
    b, p    a base point of the search, and the point that a pattern move reaches

We depart from the text in two ways. E_r is summed over half of the circle, as the integral 2.9 is,
so our alpha is half of eq. 2.5's. And a pattern move that succeeds is followed by another.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qmflab.bank.channel import mirrored
from qmflab.bank.filter_bank import FilterBank, two_band
from qmflab.bank.weaknesses import with_warning
from qmflab.core import checks
from qmflab.core.design import Design
from qmflab.numerics.fir import amplitude_basis, crossover_lowpass, unfolding, with_positive_dc
from qmflab.numerics.running import designer, tick
from qmflab.numerics.types import Array
from qmflab.papers._result import Result

__all__ = ["EXAMPLES", "design"]

EXAMPLES: dict[str, dict[str, Any]] = {
    "JON12": dict(taps=12, stopband=179 / 256, alpha=2),
    "JON16": dict(taps=16, stopband=0.7, alpha=2),
    "JON24": dict(taps=24, stopband=159 / 256, alpha=2),
}
"""The keywords of `design` for Johnston's rows of the report's Fig. 4.1.

JON12 and JON24 are Johnston's 12B and 24C, whose edges are 0.7 and 0.625. To match his taps, the
stopband starts at the last grid point before the edge. That, and an alpha of 2, which is equal
weights in eq. 2.5, were fitted.
"""

MAX_TAPS = 128
INTERVALS = 256
"""From DC to Nyquist: half of the report's 512 points on the circle."""


class Cost:
    """The cost of eqs. 2.5 to 2.7, as a function of x. It counts how often it is evaluated.

    ::

        E_r = sum over all w of (A(w)^2 + A(1 - w)^2 - 1)^2
        E_s = sum over w >= w_sb of A(w)^2

    Both are multiplied by the grid's spacing, so that they approximate integrals.
    """

    def __init__(self, N: int, w_sb: float, alpha: float) -> None:
        w = np.linspace(0, 1, INTERVALS + 1)
        self.basis = amplitude_basis(w, N)
        self.stopband = w >= w_sb - 1e-12
        self.alpha = alpha
        self.evaluations = 0

    def __call__(self, x: Array) -> float:
        self.evaluations += 1
        power = self.basis.dot(x) ** 2
        ripple = power + power[::-1] - 1
        E_r = ripple.dot(ripple)  # eq. 2.6
        E_s = power[self.stopband].sum()  # eq. 2.7
        return (E_r + self.alpha * E_s) / INTERVALS  # eq. 2.5


def exploratory_move(cost: Cost, x: Array, step: float) -> tuple[Array, float]:
    """Try each tap one `step` up, or else down, and keep what helps. Returns x and its cost."""
    lowest = cost(x)
    for j in range(len(x)):
        for change in (step, -step):
            trial = x.copy()
            trial[j] += change
            E = cost(trial)
            if E < lowest:
                x = trial
                lowest = E
                break
    return x, lowest


def pattern_move(b1: Array, b2: Array) -> Array:
    """Going from b1 to b2 helped, so go as far again: p = 2 b2 - b1."""
    return 2 * b2 - b1


def hooke_jeeves(
    cost: Cost, b: Array, step: float, tol: float, max_iterations: int
) -> Result[Array]:
    """Explore about `b`. A success leads to a pattern move, and a failure halves the step.

    It finds the last base point, and has converged once the step is below `tol`.
    """
    lowest = cost(b)
    p = None
    history: list[float] = []
    while step >= tol and len(history) < max_iterations:
        tick()
        x, E = exploratory_move(cost, b if p is None else p, step)
        has_moved = np.abs(x - b).max() > step / 2  # and not just by rounding
        if has_moved and E < lowest:
            p = pattern_move(b, x)
            b = x
            lowest = E
        elif p is not None:
            p = None  # abandon the pattern move, and explore about b again
        else:
            step /= 2
        history.append(lowest)
    return Result(b, history, converged=step < tol)


@designer
def design(
    taps: int,
    stopband: float,
    *,
    alpha: float = 1.0,
    start: ArrayLike | None = None,
    step: float = 0.01,
    tol: float = 1e-7,
    max_iterations: int = 5000,
    fs: float = 2.0,
) -> FilterBank:
    """Design a classic QMF bank by Hooke and Jeeves's direct search.

    Parameters
    ----------
    taps : int
        The prototype's length: even, 4 to 128.
    stopband : float
        Where its stopband starts, between fs / 4 and fs / 2.
    alpha : float
        The weight of the stopband energy.
    start : array_like, optional
        The first prototype; by default a least-squares crossover.
    step, tol : float
        The first step length, and the one at which the search stops.
    max_iterations : int
        The most exploratory moves.
    fs : float
        Sampling rate.

    Returns
    -------
    FilterBank
        ``design.details["evaluations"]`` counts the evaluations of the cost.

    See Also
    --------
    qmflab.papers.jain_crochiere.design : Nearly the same cost, in far fewer steps.
    qmflab.design_qmf : Limits on the peaks, in place of a weighted sum of energies.

    Notes
    -----
    With A the prototype's amplitude on a grid of frequencies, and 1 as Nyquist, the cost is::

        E = sum of (A(w)^2 + A(1 - w)^2 - 1)^2  +  alpha * sum over the stopband of A(w)^2

    The search moves one tap at a time, repeats a set of moves that helped, and halves its step
    when nothing helps. It finds a local optimum, which depends on the start.

    References
    ----------
    K. C. Zangi, "A Novel QMF Design Algorithm", MIT RLE Technical Report 551, 1990, section 2.1,
    which describes J. D. Johnston's method.

    Examples
    --------
    >>> round(design(12, 0.7).report().attenuation_db)
    25
    """
    N = checks.even_taps(taps, MAX_TAPS)
    w_sb = checks.stopband_edge(stopband, fs)
    alpha = checks.positive("alpha", alpha)
    tol = checks.positive("tol", tol)
    step = checks.number("step", step, tol, 1)
    max_iterations = checks.integer("max_iterations", max_iterations, 1)
    start = None if start is None else checks.symmetric("start", start, N)

    first = crossover_lowpass(N, w_sb) if start is None else start
    cost = Cost(N, w_sb, alpha)
    x, history, converged = hooke_jeeves(cost, first[: N // 2], step, tol, max_iterations)
    h = with_positive_dc(unfolding(N) @ x)

    arguments = dict(
        taps=N, stopband=float(stopband), alpha=alpha, start=start, step=step, tol=tol,
        max_iterations=max_iterations, fs=float(fs),
    )  # fmt: skip
    record = Design.of("johnston", arguments, history, converged, evaluations=cost.evaluations)
    return with_warning(two_band(mirrored(h, h, fs), N - 1, w_sb, fs, record))
