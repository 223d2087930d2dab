import numpy as np
import pytest
from scipy import optimize

from qmflab.numerics import polytope as lp


def random_program(seed):
    """A polytope about a point inside the unit box, and an objective."""
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(60, 7))
    inside = rows @ rng.uniform(-0.5, 0.5, 7)
    below, above = rng.uniform(0.01, 0.3, (2, 60))
    return lp.Polytope(rows, inside - below, inside + above), rng.normal(size=7)


def by_scipy(polytope, c):
    rows = np.vstack([polytope.rows, -polytope.rows])
    limits = np.concatenate([polytope.upper, -polytope.lower])
    return -optimize.linprog(-c, rows, limits, bounds=(None, None)).fun


@pytest.mark.parametrize("start", [None, np.arange(7), np.zeros(7, int)])  # the last is singular
@pytest.mark.parametrize("seed", range(5))
def test_the_proven_maximum_is_scipys(seed, start):
    polytope, c = random_program(seed)
    basis, _ = lp.maximize(polytope, c, start)
    proven = lp.proven_maxima(polytope, c, basis, lp.multipliers(polytope, basis, c))
    assert -1e-9 < proven - by_scipy(polytope, c) < 1e-4


@pytest.mark.parametrize("seed", range(5))
def test_wrong_multipliers_prove_nothing_false(seed):
    polytope, c = random_program(seed)
    maximum = by_scipy(polytope, c)
    basis, _ = lp.maximize(polytope, c, None)
    y = lp.multipliers(polytope, basis, c)
    noise = np.random.default_rng(seed).normal(size=(200, 7))
    for wrong in [*(y + 0.01 * noise), *noise, 0.9 * y, -y, 0 * y, np.nan * y, 1e307 * y]:
        assert lp.proven_maxima(polytope, c, basis, wrong) >= maximum - 1e-9
        assert not lp.is_proven_empty(polytope, basis, wrong)


@pytest.mark.parametrize(("gap", "is_empty"), [(0.01, True), (-0.01, False)])
def test_a_conflict_is_proved_only_if_there_is_one(gap, is_empty):
    polytope, c = random_program(0)
    least = by_scipy(polytope, c) + gap
    cut = lp.Polytope(
        np.vstack([polytope.rows, c]),
        np.append(polytope.lower, least),
        np.append(polytope.upper, least + 1),
    )
    _, conflict = lp.maximize(cut, np.ones(7), None)
    assert (conflict is not None and lp.is_proven_empty(cut, *conflict)) == is_empty


def test_rounding_alone_proves_nothing():
    """x = 0.1 is within the limits. The exact sum is 0, and rounding gives it either sign."""
    polytope = lp.Polytope(np.ones((3, 1)), np.array([0, 0, 0.1]), np.array([0.1, 0.1, 1]))
    for p, q in np.random.default_rng(0).integers(1, 1000, (200, 2)):
        assert not lp.is_proven_empty(polytope, np.arange(3), np.array([p, q, -p - q]))
