from itertools import product

import numpy as np
import pytest

import qmflab as ql
from qmflab.papers import nagai

RATES = ["1/8"] * 4 + ["1/4"] * 2
quietly = pytest.mark.filterwarnings("ignore::qmflab.DesignWarning")


@pytest.mark.parametrize("paraunitary", [False, np.True_])
def test_the_example(paraunitary):
    with pytest.warns(ql.DesignWarning, match=r"almost no stopband \(attenuation_db 3.\d\)"):
        bank = nagai.design(RATES, [12] * 6, symmetry="SASASA", paraunitary=paraunitary)
    history = bank.design.history
    assert history[-1] <= 1e-10 and np.all(np.diff(history) <= 0)
    assert history[-1] == pytest.approx(np.pi * 10 ** (-bank.report().snr_db / 10))
    assert min(nagai.shares(bank)) >= 0.55
    for k, channel in enumerate(bank.channels):
        h, f = (np.trim_zeros(side[0]) for side in (channel.analysis, channel.synthesis))
        np.testing.assert_array_equal(h, (-1) ** k * h[::-1])
        assert np.allclose(f[::-1] * float(channel.rate), h) == paraunitary


@quietly
@pytest.mark.parametrize(
    ("rates", "taps", "symmetry"),
    [("2/3 1/3", (31, 16), "SA"), ("1/3 2/3", 12, None), ("2/5 3/5", 16, None)],
)
def test_rational_rates(rates, taps, symmetry):
    bank = nagai.design(rates, taps, symmetry=symmetry, max_iterations=300)
    assert bank.report().snr_db > 54 and min(nagai.shares(bank)) > 0.89


@quietly
def test_the_weights_trade_amplitude_for_aliasing():
    flat, clean = (
        nagai.design(RATES, 12, alpha=a, beta=1 / a, max_iterations=20).report()
        for a in (30, 1 / 30)
    )
    assert flat.deviation < clean.deviation and clean.alias_db < flat.alias_db


@quietly
def test_the_mirror_rule_predicts_which_symmetries_reconstruct():
    rng = np.random.default_rng(0)
    for letters in map("".join, product("SA", repeat=3)):
        runs = (
            nagai.design(
                "1/4 1/4 1/2",
                8,
                symmetry=letters,
                start=rng.normal(size=(3, 8)),
                max_iterations=300,
            )
            for _ in range(3)
        )
        works = any(bank.report().snr_db > 50 for bank in runs)
        assert works == nagai.conditions("1/4 1/4 1/2", 8, letters)["mirror"], letters


def test_faults_are_named():
    with pytest.warns(ql.DesignWarning) as caught:
        nagai.design("1/4 1/2 1/4", 8, max_iterations=5)
    assert "channel 1 starts at 1/4" in str(caught[0].message)
    with pytest.raises(ql.SpecError, match="each of the 6 channels"):
        nagai.design(RATES, 12, symmetry="SA")
