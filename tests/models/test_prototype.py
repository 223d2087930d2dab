"""A recursive prototype's responses against scipy, and their derivatives against differences."""

import numpy as np
import pytest
from scipy import signal

from qmflab.models.recursive.prototype import Distortion, Response, round_trip_filter

W = np.linspace(0, 1, 33)
B, A = signal.cheby1(4, 1, 0.45)


def test_the_responses_are_scipys():
    low = signal.freqz(B, A, W, fs=2)[1]
    high = signal.freqz(B, A, W + 1, fs=2)[1]
    np.testing.assert_allclose(Response(W, 4, 4).value(B, A), low, atol=1e-12)
    np.testing.assert_allclose(Distortion(W, 4, 4, 0).value(B, A), low**2 - high**2, atol=1e-12)
    whole = signal.freqz(*round_trip_filter(B, A), W, fs=2)[1]
    np.testing.assert_allclose(whole, low**2 - high**2, atol=1e-10)


@pytest.mark.parametrize("model", [Response(W, 4, 4), Distortion(W, 4, 4, 3)])
def test_the_gradient_is_the_slope(model):
    step = 1e-6 * np.random.default_rng(0).normal(size=9)
    db, da = step[:5], np.append(0, step[5:])
    change = (model.value(B + db, A + da) - model.value(B - db, A - da)) / 2
    np.testing.assert_allclose(model.gradient(B, A) @ step, change, atol=1e-12)
