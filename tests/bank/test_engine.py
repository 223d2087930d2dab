"""The engine against scipy's upfirdn and lfilter, on seeded random channels."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import signal

from qmflab import FilterBank
from qmflab.bank import engine
from qmflab.bank.channel import make_channels
from qmflab.bank.engine import polyphase


def random_rates(rng):
    """Two shares of one denominator, or several with denominators of their own."""
    q = int(rng.integers(2, 12))
    first = Fraction(int(rng.integers(1, q)), q)
    rates = [first, 1 - first]
    for _ in range(rng.choice([0, 0, 1, 3])):
        whole = rates.pop(0)
        part = whole / int(rng.integers(2, 4))
        rates = [part, whole - part, *rates]
    return rates


def random_bank(rng, poles):
    rates = random_rates(rng)
    poles *= len(rates) == 2  # at a large decimation, the reference loses its digits

    def random_filter():
        roots = rng.uniform(0.1, 0.8, poles) * np.exp(1j * rng.uniform(0, np.pi, poles))
        taps = np.r_[np.zeros(rng.integers(0, 20)), rng.normal(size=rng.integers(1, 70))]
        return taps, np.atleast_1d(np.poly(np.r_[roots, roots.conj()]).real)

    analysis = [random_filter() for _ in rates]
    synthesis = [random_filter() for _ in rates]
    inverted = list(rng.random(len(rates)) < 0.5)
    channels = make_channels(rates, analysis, synthesis, inverted)
    return FilterBank(channels, delay=int(rng.integers(0, 30)), transition=0.1)


def reference(b, a, x, up, down, count):
    stuffed = signal.upfirdn([1.0], np.r_[x, np.zeros(count * down // up + 2)], up)
    return signal.lfilter(b, a, stuffed)[::down][:count]


def signs(channel, count):
    return (-1.0) ** (np.arange(count) * channel.inverted)


@pytest.fixture(params=["one product", "many products"])
def products(request, monkeypatch):
    """With tiny products, a short signal takes the path of a long one."""
    if request.param == "many products":
        monkeypatch.setattr(polyphase, "MAX_FRAME_BYTES", 1)
        monkeypatch.setattr(polyphase, "MIN_FRAMES", 3)
        monkeypatch.setattr(engine, "STRETCH", 1000)


def test_the_banded_matrix_is_the_one_in_the_modules_docstring():
    matrix = polyphase.banded_matrix(
        np.array([10, 11, 12, 13]), 1, 2, np.arange(-3, 3), np.r_[0, 1]
    )
    assert matrix.T.tolist() == [[13, 12, 11, 10, 0, 0], [0, 0, 13, 12, 11, 10]]


@pytest.mark.parametrize("seed", range(40))
def test_both_directions_equal_scipy(seed, products):
    rng = np.random.default_rng(seed)
    bank = random_bank(rng, poles=seed % 3)
    x = rng.normal(size=rng.choice([1, 2, 37, 3001, 5003]))
    bands = bank.analyze(x)
    total = len(x) + bank.delay
    expected = np.zeros(total)
    for channel, band in zip(bank.channels, bands):
        p, q = channel.rate.as_integer_ratio()
        wanted = reference(*channel.analysis, x * signs(channel, len(x)), p, q, len(band))
        np.testing.assert_allclose(band, wanted, atol=1e-10)
        expected += reference(*channel.synthesis, band, q, p, total) * signs(channel, total)
    np.testing.assert_allclose(bank.synthesize(bands), expected[bank.delay :], atol=1e-8)


@pytest.mark.parametrize("bank", ["joint", "rational"], indirect=True)
def test_fir_subbands_are_exactly_as_long_as_upfirdn_makes_them(bank):
    x, low = np.random.default_rng(0).normal(size=101), bank.channels[0]
    wanted = signal.upfirdn(low.analysis[0], x, *low.rate.as_integer_ratio())
    np.testing.assert_allclose(bank.analyze(x)[0], wanted, atol=1e-13)


@pytest.mark.parametrize("seed", range(12))
def test_rows_of_any_type_and_stride_equal_one_at_a_time(seed, products):
    rng = np.random.default_rng(seed)
    bank = random_bank(rng, poles=seed % 2)
    shape = [(2000, 3), (9, 40)][seed % 4 // 2]
    x = rng.integers(-100, 100, size=shape)
    bands = bank.analyze(x, axis=0)
    y = bank.synthesize([np.asfortranarray(band.T).T for band in bands], len(x), axis=0)
    for k in (0, -1):
        alone = bank.analyze(x[:, k].astype(float))
        for band, wanted in zip(bands, alone):
            np.testing.assert_allclose(band[:, k], wanted, atol=1e-8)
        np.testing.assert_allclose(y[:, k], bank.synthesize(alone), atol=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_subbands_may_stream_in_at_their_own_pace(seed, products):
    rng = np.random.default_rng(seed)
    bank = random_bank(rng, poles=seed % 2)
    bands = bank.analyze(rng.normal(size=2000))
    cuts = [np.sort(rng.integers(0, len(band), 6)) for band in bands]
    blocks = zip(*map(np.split, bands, cuts))
    synthesizer = bank.synthesizer()
    y = np.concatenate([*map(synthesizer.process, blocks), synthesizer.flush()])
    aligned = y[bank.delay :][:2000]
    np.testing.assert_allclose(aligned, bank.synthesize(bands)[: len(aligned)], atol=1e-8)
    assert len(aligned) > 1960


@pytest.mark.parametrize("length", [50, 50_000])
def test_the_results_are_contiguous(bank, length):
    bands = bank.analyze(np.ones((2, length)))
    assert all(array.flags.c_contiguous for array in [*bands, bank.synthesize(bands)])
