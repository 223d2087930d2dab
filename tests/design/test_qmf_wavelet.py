import numpy as np
import pytest
import pywt
from scipy import optimize, signal, special

import qmflab as ql

pytestmark = pytest.mark.filterwarnings("ignore:.*almost no stopband")


def wavelet(taps, edge, moments, **more):
    return ql.design_qmf(taps, edge, kind="orthogonal", moments=moments, **more)


def lowpass(bank):
    return bank.channels[0].analysis[0]


def largest_moment(bank, count):
    """The highpass's largest response to a Legendre polynomial of degree below `count`."""
    highpass = bank.channels[1].analysis[0]
    polynomials = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(highpass)), count - 1)
    return np.abs(highpass @ polynomials).max()


@pytest.mark.parametrize("moments", range(2, 33))
def test_all_the_moments_give_daubechies_filter(moments):
    h = np.sqrt(2) * lowpass(wavelet(2 * moments, 0.7, moments))
    np.testing.assert_allclose(h, pywt.Wavelet(f"db{moments}").rec_lo, rtol=0, atol=1e-12)


@pytest.mark.parametrize("slope_db", [0, 15])
@pytest.mark.parametrize("moments", [1, 2, 3, 4, 7, 8])
def test_a_linear_program_finds_the_same_stopband(moments, slope_db):
    """Every such half-band is Daubechies' plus sin(pi w)^2K times a sum of odd cosines."""
    w = np.linspace(0.6, 1, 600)
    weight = 10 ** (slope_db / 20 * (w - 0.6) / 0.4)
    daubechies = special.betainc(moments, moments, np.cos(np.pi * w / 2) ** 2)
    cosines = np.cos(np.pi * np.outer(w, np.arange(1, 20 - 2 * moments, 2)))
    terms = np.sin(np.pi * w[:, None]) ** (2 * moments) * cosines
    below_peak = np.column_stack([terms, -(weight**-2)])
    # P is tiny near Nyquist, so its sign is tested with the roots there divided out.
    roots = np.sin(np.pi * w[:-1]) ** (2 * moments)
    above_zero = np.column_stack([-cosines[:-1], np.zeros(599)])
    program = optimize.linprog(
        np.eye(11 - moments)[-1],
        np.vstack([below_peak, above_zero]),
        np.concatenate([-daubechies, daubechies[:-1] / roots]),
        bounds=(None, None),
    )
    _, H = signal.freqz(lowpass(wavelet(20, 0.6, moments, slope_db=slope_db)), worN=w, fs=2)
    assert np.abs(weight * H).max() ** 2 == pytest.approx(program.fun, rel=5e-3)


@pytest.mark.parametrize(("taps", "edge"), [(4, 0.6), (22, 0.55), (38, 0.7), (64, 0.55), (64, 0.8)])
def test_every_number_of_moments(taps, edge):
    attenuations = []
    for moments in range(1, taps // 2 + 1):
        bank = wavelet(taps, edge, moments)
        assert len(lowpass(bank)) == taps
        assert bank.design.arguments["moments"] == moments
        assert bank.report().snr_db > 250
        assert largest_moment(bank, moments) < 1e-12
        attenuations.append(bank.report().attenuation_db)
    assert np.diff(attenuations).max() < 0.02  # the rounding of the taps, at 240 dB


def test_moments_come_only_when_asked_for():
    assert largest_moment(wavelet(20, 0.6, 0), 1) > 1e-3
    assert largest_moment(wavelet(20, 0.6, 4), 5) > 1e-3


@pytest.mark.parametrize(("edge", "moments"), [(0.51, 2), (0.6, 64), (0.99, 126)])
def test_the_longest(edge, moments):
    bank = wavelet(256, edge, moments)
    assert bank.report().snr_db > 250
    assert largest_moment(bank, moments) < 1e-12


def test_in_pywavelets():
    ours = ql.to_pywt(wavelet(24, 0.62, 6))
    assert ours.orthogonal
    x = np.linspace(-1, 1, 600) ** 5
    coefficients = pywt.wavedec(x, ours, level=3)
    for detail in coefficients[1:]:
        assert np.abs(detail[24:-24]).max() < 1e-12
    np.testing.assert_allclose(pywt.waverec(coefficients, ours), x, rtol=0, atol=1e-12)


@pytest.mark.parametrize(("moments", "attenuation"), [(1, 40), (6, 60), (3, 200)])
def test_the_shortest_length(moments, attenuation):
    bank = wavelet(None, 0.65, moments, attenuation_db=attenuation)
    shorter = wavelet(len(lowpass(bank)) - 2, 0.65, moments)
    assert shorter.report().attenuation_db < attenuation <= bank.report().attenuation_db


def test_the_moments_may_decide_the_length():
    assert len(lowpass(wavelet(None, 0.8, 12, attenuation_db=20))) == 24


@pytest.mark.parametrize(
    ("taps", "more", "error", "message"),
    [
        (20, {"moments": 11}, ql.SpecError, "try moments=10, or taps=22"),
        (20, {"moments": -1}, ql.SpecError, "at least 0"),
        (20, {"moments": 2.5}, ql.SpecError, "whole"),
        (20, {"kind": "classic"}, ql.SpecError, 'needs kind="orthogonal".*moments=0'),
        (258, {}, ql.SpecError, "at most 256"),
        (None, {"moments": 129, "attenuation_db": 40}, ql.SpecError, "try moments=128$"),
        (None, {"attenuation_db": 235}, ql.DesignError, "at most 230"),
        (None, {"moments": 128, "attenuation_db": 100}, ql.DesignError, "no length up to 256"),
    ],
)
def test_refusals(taps, more, error, message):
    with pytest.raises(error, match=message):
        ql.design_qmf(taps, 0.6, **{"kind": "orthogonal", "moments": 2, **more})
