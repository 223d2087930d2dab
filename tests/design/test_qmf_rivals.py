import numpy as np
import pytest
from scipy import optimize

import qmflab as ql
from qmflab.design.qmf import linear_phase
from qmflab.design.qmf.limits import Limits
from qmflab.design.qmf.symmetric import RelativeProblem, stopband_basis

pytestmark = pytest.mark.filterwarnings("ignore:.*almost no stopband")


# Without random starts, the longer filter of each pair is worse, by 0.4 to 0.9 dB.
@pytest.mark.parametrize(
    ("taps", "edge", "limits"),
    [(20, 0.55, {}), (24, 0.55, {"snr_db": 70}), (20, 0.52, {"error_db": 0.1})],
)
def test_a_longer_filter_is_no_worse(taps, edge, limits):
    shorter, longer = (ql.design_qmf(n, edge, **limits).report() for n in (taps - 2, taps))
    assert longer.attenuation_db > shorter.attenuation_db - 0.01


def test_a_sagging_passband_does_not_hide_a_poor_stopband():
    """At 14 taps the first optimum has the lower peak, but 0.4 dB less attenuation than at 12."""
    shorter, longer = (ql.design_qmf(n, 0.51, error_db=0.05).report() for n in (12, 14))
    assert longer.attenuation_db > shorter.attenuation_db


def test_a_long_filter_gets_random_starts_too(monkeypatch):
    """160 taps reach 17.76 dB. At 162, the optimum nearest to an ideal crossover has 16.88."""
    monkeypatch.setattr(linear_phase, "_is_disappointing", lambda *_: False)  # skip 160 and 158
    assert ql.design_qmf(162, 0.51).report().attenuation_db > 17.76


# Shorter filters pass 150 dB. The first of these can need a start from one of them, and the
# second more of its transition band.
@pytest.mark.parametrize(
    ("taps", "edge", "error", "snr"), [(50, 0.8086, 0.002, 150), (30, 0.9888, 1e-7, 140)]
)
def test_a_deep_stopband_does_not_fall_back(taps, edge, error, snr):
    assert ql.design_qmf(taps, edge, error_db=error, snr_db=snr).report().attenuation_db > 150


def test_the_best_of_many_optima_is_found():
    """The optimum nearest to an ideal crossover is 1.5 dB lower."""
    assert ql.qmf_bound(22, 0.55) - ql.design_qmf(22, 0.55).report().attenuation_db < 0.1


def test_the_same_call_gives_the_same_filter():
    first, second = (ql.design_qmf(12, 0.52, error_db=0.1).channels[0] for _ in range(2))
    np.testing.assert_array_equal(first.analysis[0], second.analysis[0])


def test_the_derivatives_of_the_relative_stopband():
    limits = Limits(0.6, error_db=0.02, snr_db=None, passband_db=0.1, slope_db=10)
    problem = RelativeProblem(stopband_basis(12, limits), limits, density=6)
    x = np.random.default_rng(0).normal(size=6)
    stopband = problem(x)[-1]
    numerical = optimize.approx_fprime(x, lambda x: problem(x)[-1].values[:, 0])
    exact = stopband.jacobian(np.arange(len(numerical)))[:, 0]
    np.testing.assert_allclose(exact, numerical, rtol=0, atol=1e-5)
