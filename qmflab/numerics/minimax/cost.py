"""The smooth cost that stands in for a minimax problem.

With minimised errors e_i, limited errors c_j and, if the problem has them, residuals r:

    cost = log N_e  +  penalty * log N_c  +  |r|^2 / 2

    N_e = (    sum     |e_i|^p)^(1/p)    which tends to  max |e_i|          as p grows
    N_c = (1 + sum a_j |c_j|^p)^(1/p)    which tends to  max(1, max |c_j|)

The logarithms make the cost a matter of decibels: halving the peak gains as much at -100 dB as
at -20 dB. The factor a_j is n^(-2/p) for an error in a set of n. It makes the set's sum a mean
at p = 2, where a long set would otherwise count n times over, and it tends to 1.

An error's *share* s_i is its term in the sum, divided by the whole sum (with the 1, in N_c). If
that error alone grows by a small fraction, its norm grows by s_i times that fraction.

The penalty is *exact*: it need not be infinite for the limits to hold. Suppose that tightening
the limits by 1 dB raises the best peak by L dB. At the least cost the two terms balance, so the
shares of the limited errors add up to L / penalty. If that is under 1/2, their terms add up to
less than the 1 beside them, and so each is below 1. At a high p, the result therefore meets its
limits wherever they cost under penalty / 2 decibels of peak per decibel of limit.
"""

import numpy as np

from qmflab.numerics.minimax.problem import Errors, Problem, Residuals
from qmflab.numerics.types import TINY, Array

LEAST_LOG_TERM = -50
"""A term counts as at least exp(-50) of the largest: too little to matter, and no underflow."""


class Point:
    """The cost at `x`, and what it was made from.

    `sets` has the errors in the problem's order. `squares` and `shares` have an array for each
    set, with the squared size and the share of each of its errors.
    """

    def __init__(self, problem: Problem, x: Array, p: float, penalty: float) -> None:
        self.problem = problem
        self.x = x
        self.p = p
        self.penalty = penalty

        stated = problem(x)
        self.sets = [item for item in stated if isinstance(item, Errors)]
        self.residuals = next((item for item in stated if isinstance(item, Residuals)), None)
        self.squares = [row_dots(errors.values, errors.values) + TINY for errors in self.sets]

        log_terms_e = {}
        log_terms_c = {}
        for k, (errors, squares) in enumerate(zip(self.sets, self.squares)):
            log_powers = p / 2 * np.log(squares)
            if errors.limited:
                log_a = -2 / p * np.log(len(squares))
                log_terms_c[k] = log_a + log_powers
            else:
                log_terms_e[k] = log_powers
        log_sum_e, shares_e = _log_sum(log_terms_e, plus_one=False)
        log_sum_c, shares_c = _log_sum(log_terms_c, plus_one=True)
        self.shares = shares_e | shares_c

        self.cost = log_sum_e / p
        if self.residuals is not None:
            r = self.residuals.values
            self.cost += r.dot(r) / 2
        self.cost += penalty * log_sum_c / p

    def moved(self, step: Array) -> "Point":
        """The same cost at x + step."""
        return Point(self.problem, self.x + step, self.p, self.penalty)

    @property
    def peak(self) -> float:
        """max |e_i|: the true peak, not the smoothed one."""
        return self._largest_error(limited=False)

    @property
    def limit_ratio(self) -> float:
        """max |c_j|, or 0 if nothing is limited."""
        return self._largest_error(limited=True)

    def _largest_error(self, *, limited: bool) -> float:
        """The size of the largest limited error, or of the largest minimised one."""
        largest_squares = [
            squares.max()
            for errors, squares in zip(self.sets, self.squares)
            if errors.limited == limited
        ]
        return float(np.sqrt(max(largest_squares, default=0)))


def row_dots(a: Array, b: Array) -> Array:
    """The dot product of each row of `a` with the same row of `b`."""
    return np.einsum("ij,ij->i", a, b)


def _log_sum(log_terms: dict[int, Array], *, plus_one: bool) -> tuple[float, dict[int, Array]]:
    """The logarithm of a sum of terms t_i, or of 1 plus that sum, and each term's share in it.

    The terms come as logarithms, by the number of their set. A power such as |e|^4096 would
    overflow or vanish, so each is taken relative to the largest, t_max:

        log sum t_i = log t_max + log sum exp(log t_i - log t_max)
    """
    maxima = [logs.max() for logs in log_terms.values()]
    if plus_one:
        maxima.append(0.0)  # log 1
    log_largest = max(maxima)

    terms = {}
    total = 0.0
    for k, logs in log_terms.items():
        terms[k] = np.exp(np.maximum(logs - log_largest, LEAST_LOG_TERM))
        total += terms[k].sum()
    if plus_one:
        total += np.exp(-log_largest)

    shares = {k: terms[k] / total for k in terms}
    return log_largest + np.log(total), shares
