import dataclasses

import numpy as np
import pytest
from scipy import signal

import qmflab as ql
from qmflab.bank.channel import scaled
from qmflab.papers import lee_niu, lee_tang

HALVES = {
    "orthogonal": lambda: ql.design_qmf(24, 0.62, kind="orthogonal"),
    "recursive": lee_niu.published,
    "inverted": lambda: lee_tang.design((32, 32), 0.4, 0.6, (1, 1)),
}


@pytest.mark.parametrize("kind", ["octave", "uniform"])
@pytest.mark.parametrize("name", HALVES)
def test_each_channel_carries_its_band_and_the_tree_reconstructs(name, kind):
    half = HALVES[name]()
    bank = ql.tree(half, 3, kind=kind)
    for k, channel in enumerate(bank.channels):
        centre = np.mean(channel.band)
        tone = np.exp(1j * np.pi * centre * np.arange(3000))
        levels = np.abs([subband[len(subband) // 2] for subband in bank.analyze(tone)])
        assert levels[k] ** 2 > 0.9 * np.sum(levels**2)
        assert abs(levels[k] - 1) < 0.06
    assert bank.report().attenuation_db > half.report().attenuation_db - 0.5
    assert bank.delay == 7 * half.delay
    assert bank.report().snr_db > min(half.report().snr_db, 280) - 5.5


@pytest.mark.parametrize("name", HALVES)
def test_a_deep_tree_equals_splitting_again_and_again(name):
    half = HALVES[name]()
    x = np.random.default_rng(0).normal(size=4096)
    low = x
    highs = []
    for _ in range(6):
        low, high = half.analyzer().process(low)
        highs.insert(0, high)
    subbands = ql.tree(half, 6).analyzer().process(x)
    for subband, expected in zip(subbands, [low, *highs], strict=True):
        np.testing.assert_allclose(subband, expected, atol=1e-11)


def test_errors_that_add_up_are_warned_of():
    with pytest.warns(ql.DesignWarning, match=r"reconstructs poorly \(error_db 2,.*add up"):
        ql.tree(ql.design_qmf(16, 0.7, error_db=0.5), 4)


def test_an_allpass_round_trip_of_unknown_sections_makes_no_octave_tree():
    pair = ql.FilterBank.from_lowpass(signal.butter(5, 0.5))
    pair = dataclasses.replace(pair, channels=tuple(scaled(c, 1, 1) for c in pair.channels))
    assert ql.tree(pair, 2, kind="uniform").report().alias_db < -250
    with pytest.warns(ql.DesignWarning, match=r"aliases \(alias_db -13.3\).*allpass"):
        ql.tree(pair, 2)


def with_repeated_poles(h, radius_squared, count):
    """The bank of h, with `count` pole pairs on the imaginary axis and zeros that cancel them.

    Such a bank is as good as that of h, but a repeated pole is very sensitive to rounding.
    """
    a = np.zeros(2 * count + 1)
    a[::2] = np.poly([-radius_squared] * count)
    return ql.FilterBank.from_lowpass((np.convolve(h, a), a), stopband=0.9)


@pytest.mark.parametrize("error_db", [0.6, 0.01])
def test_folded_filters_that_rounding_spoils_are_warned_of(error_db):
    h, _ = ql.design_qmf(16, 0.7, error_db=error_db).channels[0].analysis
    half = with_repeated_poles(h, 0.7, 12)
    assert half.report().peak_db < 1
    message = r"peak gain of \d+ dB: .* order is too high for floating point.* level by level"
    with pytest.warns(ql.DesignWarning, match=message):
        ql.tree(half, 2)


def test_refusals():
    with pytest.raises(ql.SpecError, match=r"\[2/5 3/5\]"):
        ql.tree(lee_tang.published(1), 2)
    with pytest.raises(ql.SpecError, match="at most 7"):
        ql.tree(lee_niu.published(), 40, kind="uniform")
