import numpy as np
import pytest
from scipy import signal, special

import qmflab as ql


def elliptic_db(count, edge):
    """From the nome q of the degree equation, whose modulus is 4 sqrt(q) to a part in 4 q."""
    m = np.tan(np.pi * (1 - edge) / 2) ** 4
    nome = np.exp(-np.pi * special.ellipkm1(m) / special.ellipk(m) * (2 * count + 1))
    return 10 * np.log10(1 + 1 / (4 * np.sqrt(nome)))


@pytest.mark.parametrize(
    ("count", "edge"), [(1, 0.8), (2, 0.6), (3, 0.95), (6, 0.519), (12, 0.51), (32, 0.501)]
)
def test_it_is_the_elliptic_optimum_and_exact(count, edge):
    report = ql.design_allpass_qmf(count, edge).report()
    assert report.attenuation_db == pytest.approx(elliptic_db(count, edge), abs=0.02)
    assert report.error_db < 1e-9 and report.alias_db < -200 and report.peak_db < 1e-9


def test_its_poles_are_those_of_scipys_elliptic_filter():
    leak = 10 ** (-elliptic_db(4, 0.58) / 10)
    _, poles, _ = signal.ellip(
        9, -10 * np.log10(1 - leak), -10 * np.log10(leak), 0.42, output="zpk"
    )
    first, second = ql.design_allpass_qmf(4, 0.58).design.details["branches"]
    wanted = np.sort(np.abs(poles[poles.imag > 0]) ** 2)
    np.testing.assert_allclose([first[0], second[0], first[1], second[1]], wanted, atol=1e-6)


@pytest.mark.parametrize(("edge", "wanted_db"), [(0.51, 5), (0.51, 100), (0.6, 70), (0.7, 200)])
def test_the_fewest_coefficients_are_found(edge, wanted_db):
    bank = ql.design_allpass_qmf(None, edge * 8000, attenuation_db=wanted_db, fs=16000)
    count = sum(map(len, bank.design.details["branches"]))
    assert bank.report().attenuation_db >= wanted_db
    if count > 1:
        with pytest.raises(ql.DesignError, match=f"coefficients={count} would do"):
            ql.design_allpass_qmf(count - 1, edge, attenuation_db=wanted_db)


@pytest.mark.parametrize("bits", [6, 10, 16])
def test_rounding_keeps_it_exact_and_the_search_is_no_worse(bits):
    bank = ql.design_allpass_qmf(7, 0.54)
    fixed, rounded = ql.quantize(bank, bits), ql.quantize(bank, bits, search=False)
    integers = np.concatenate(fixed.design.details["branches"]) * 2 ** (bits - 1)
    assert np.array_equal(integers, integers.round()) and integers.max() < 2 ** (bits - 1)
    assert fixed.report().error_db < 1e-9 and fixed.report().alias_db < -200
    assert fixed.report().attenuation_db > rounded.report().attenuation_db - 0.01
    if bits == 10:
        assert fixed.report().attenuation_db > rounded.report().attenuation_db + 1


def test_refusals_and_warnings():
    for arguments, words in [
        ((0, 0.6), "at least 1"),
        ((33, 0.6), "at most 32"),
        ((None, 0.6), "too"),
    ]:
        with pytest.raises(ql.SpecError, match=words):
            ql.design_allpass_qmf(*arguments)
    with pytest.raises(ql.SpecError, match=r"at least 0\.5005"):
        ql.design_allpass_qmf(4, 0.5001)
    with pytest.raises(ql.DesignError, match=r"32 coefficients reach.*ask for less"):
        ql.design_allpass_qmf(None, 0.5005, attenuation_db=200)
    with pytest.warns(ql.DesignWarning, match="almost no stopband"):
        ql.design_allpass_qmf(1, 0.51)
