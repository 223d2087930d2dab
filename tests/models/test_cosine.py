import numpy as np
import pytest

from qmflab.models.cosine import Task
from qmflab.models.cosine.gains import ChannelGains
from qmflab.models.modulated.round_trip import RoundTripErrors


@pytest.mark.parametrize(
    ("bands", "taps", "delay", "groups"),
    [(4, 24, 23, None), (3, 17, 16, None), (5, 23, 12, None), (4, 21, 20, (1, 1, 2))],
)
def test_every_derivative_against_a_finite_difference(bands, taps, delay, groups):
    limits = {"error_db": 0.1, "alias_db": -40, "snr_db": 40}
    task = Task(
        bands=bands,
        taps=taps,
        delay=delay,
        transition=1 / bands,
        slope_db=10,
        groups=groups,
        **limits,
    )
    round_trip, gains = RoundTripErrors(task, 2), ChannelGains(task, 2)

    def sets(x):
        return [*round_trip.limits(task.prototype(x)), *gains.stopbands(x), *gains.gain_limits(x)]

    rng = np.random.default_rng(0)
    x = task.free_taps(rng.normal(size=taps))
    step = 1e-7 * rng.normal(size=len(x))
    for here, before, after in zip(sets(x), sets(x - step), sets(x + step)):
        indices = np.flatnonzero(here.values.any(axis=1))  # a gain under 1 is no error
        change = (after.values - before.values)[indices] / 2
        predicted = here.jacobian(indices) @ step
        np.testing.assert_allclose(predicted, change, atol=1e-6 * np.abs(change).max())
