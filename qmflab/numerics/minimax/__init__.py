"""Minimise the peak of some errors while others stay within limits.

The problem
-----------
The variables x are as a rule a filter's taps. The *minimised errors* e_i(x) are, for instance,
its response at each frequency of a stopband. The *limited errors* c_j(x) are divided by their
limits, so that each must stay within 1::

    minimise  max |e_i(x)|   subject to   |c_j(x)| <= 1 for every j

The errors may be complex and need not be linear in x. Where they are not, the result is a local
optimum, which depends on the start.

The method
----------
1. Smooth the peak. A maximum has a corner wherever two errors tie, and at the optimum many do,
   so Newton's method cannot be used on it. The p-norm (sum |e_i|^p)^(1/p) rounds the corners
   off. At p = 2 it gives least squares, and as p grows it tends to the maximum.
2. Turn the limits into a penalty, which is almost zero while they hold. Steps 1 and 2 give one
   smooth cost, with no constraints.
3. Descend on that cost by damped Newton steps (the Levenberg-Marquardt method), each corrected
   for the curvature of the errors.
4. Raise p in stages, and start each from the result of the last. A low p is easy to solve from
   afar, and a high p is accurate. At a high p only the errors near the ripples' peaks count,
   so dense grids are cheap.

The files, in the order in which to read them:

============== ========================================================================
problem.py     How a problem is stated
cost.py        The smooth cost (steps 1 and 2)
quadratic.py   Its gradient and Gauss-Newton Hessian, and the second-order correction
descent.py     The damped steps and the stages (steps 3 and 4)
============== ========================================================================

Examples
--------
Which straight line a + b t is nearest to the parabola t^2 between 0 and 1? By the alternation
theorem, the error of the best one reaches its peak three times, with alternating signs. That
line is t - 1/8, whose error is -1/8, +1/8 and -1/8 at t = 0, 1/2 and 1.

>>> import numpy as np
>>> t = np.linspace(0, 1, 101)
>>> lines = np.column_stack([np.ones_like(t), t])  # lines @ (a, b) is a + b t
>>> def nearest_line(x):
...     return [linear(lines, x, target=t**2)]
>>> rough = minimize(nearest_line, np.zeros(2), COARSE)
>>> best = finish(nearest_line, rough)
>>> best.x.round(3).tolist(), round(best.peak, 3)
([-0.125, 1.0], 0.125)

Now limit the slope to 1/2. With b = 1/2 the error runs from a - 1/2 at t = 1 up to a + 1/16 at
t = 1/4. So a = 7/32 centres it, and leaves a peak of 9/32.

>>> slope = np.array([[0.0, 1.0]])
>>> def gentle_line(x):
...     return [linear(lines, x, target=t**2), linear(slope, x, limit=0.5)]
>>> rough = minimize(gentle_line, np.zeros(2), COARSE)
>>> best = finish(gentle_line, rough)
>>> best.x.round(2).tolist(), round(best.peak, 2), best.feasible
([0.22, 0.5], 0.28, True)

References
----------
J. Nocedal and S. J. Wright, "Numerical Optimization", second edition, 2006: for the Gauss-Newton
and Levenberg-Marquardt methods, exact penalties and second-order corrections.
"""

from qmflab.numerics.minimax.descent import COARSE, PENALTY, Solution, finish, minimize
from qmflab.numerics.minimax.problem import (
    MARGIN,
    Errors,
    Problem,
    Residuals,
    errors,
    gain_limit,
    linear,
    norm_limit,
)

__all__ = [
    "COARSE",
    "MARGIN",
    "PENALTY",
    "Errors",
    "Problem",
    "Residuals",
    "Solution",
    "errors",
    "finish",
    "gain_limit",
    "linear",
    "minimize",
    "norm_limit",
]
