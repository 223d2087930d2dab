"""The round trip's error, against impulses sent through the bank itself."""

import numpy as np
import pytest

from qmflab import FilterBank
from qmflab.bank.channel import make_channels
from qmflab.models.nonuniform.layout import Window, bands_of
from qmflab.models.nonuniform.partition import check_partition
from qmflab.models.nonuniform.reconstruction import Reconstruction


@pytest.mark.parametrize("rates", ["1/2 1/2", "2/5 3/5", "1/3 2/3", "1/4 1/4 1/2"])
def test_the_errors_energy_is_the_banks_noise_power(rates):
    rng = np.random.default_rng(0)
    rates = check_partition(rates)
    bands = bands_of(rates)
    model = Reconstruction([Window(band, int(rng.integers(-6, 0)), 7 * band.p) for band in bands])
    h, f = rng.normal(size=(2, model.size))
    analysis, synthesis, delay = model.causal(h, f)
    channels = make_channels(rates, analysis, synthesis, [band.inverted for band in bands])
    bank = FilterBank(channels, delay, 0.1)

    impulses = np.eye(100)[40 : 40 + model.period]
    noise = bank.synthesize(bank.analyze(impulses)) - impulses
    error = model.error(h, f)
    assert error @ error == pytest.approx(np.sum(noise**2) / model.period)
    np.testing.assert_allclose(model.by_analysis(f) @ h - model.target, error, atol=1e-12)
    np.testing.assert_allclose(model.by_synthesis(h) @ f - model.target, error, atol=1e-12)
