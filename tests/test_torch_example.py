"""examples/pqmf_torch.py against the bank that it is made from."""

import runpy

import numpy as np
import pytest
from scipy import signal

import qmflab as ql
from tests import shared

torch = pytest.importorskip("torch", reason="PyTorch is not installed (make torch)")

BANKS = {
    "pseudo": lambda: shared.design_pqmf(4, 33),
    "low delay": lambda: shared.design_pqmf(8, 40, delay=21, snr_db=40),
    "block": lambda: ql.FilterBank.from_lowpass([1, 1]),
}


@pytest.fixture
def PQMF(root):
    return runpy.run_path(root / "examples/pqmf_torch.py")["PQMF"]


@pytest.mark.parametrize("name", BANKS)
def test_it_equals_analyze_and_synthesize(PQMF, name):
    bank = BANKS[name]()
    module = PQMF(bank, torch.float64)
    rng = np.random.default_rng(0)
    for length in (1, 2, 7, 64, 1001):
        x = rng.normal(size=(3, length))
        subbands = np.stack(bank.analyze(x), axis=1)
        np.testing.assert_allclose(module.analyze(torch.tensor(x[:, None])), subbands, atol=1e-12)
        changed = rng.normal(size=subbands.shape)
        wanted = bank.synthesize(list(changed.swapaxes(0, 1)), length=length)
        found = module.synthesize(torch.tensor(changed), length)
        np.testing.assert_allclose(found[:, 0], wanted, atol=1e-12)


def test_the_round_trip_is_aligned_in_float32(PQMF):
    x = torch.randn(2, 1, 999, generator=torch.Generator().manual_seed(0))
    y = PQMF(shared.design_pqmf(4, 32, kind="exact"))(x)
    assert y.shape == x.shape and y.dtype == torch.float32
    assert (y - x).abs().max() < 1e-5


def test_gradients_pass_and_the_taps_are_not_trained(PQMF):
    module = PQMF(BANKS["pseudo"](), torch.float64)
    x = torch.tensor(np.random.default_rng(0).normal(size=(1, 1, 21)), requires_grad=True)
    assert torch.autograd.gradcheck(module.analyze, x)
    subbands = module.analyze(x).detach().requires_grad_()
    assert torch.autograd.gradcheck(lambda bands: module.synthesize(bands, 21), subbands)
    assert list(module.parameters()) == []


def test_unequal_bands_are_refused(PQMF):
    with pytest.raises(ValueError, match="equal bands"):
        PQMF(ql.tree(ql.FilterBank.from_lowpass([1, 1]), 2))


def snr_db(x, y):
    return float(20 * torch.log10(x.norm() / (y - x).norm()))


def test_loading_another_banks_taps_brings_its_delay(PQMF):
    module = PQMF(shared.design_pqmf(8, 40))
    module.load_state_dict(PQMF(BANKS["low delay"]()).state_dict())
    x = torch.randn(1, 1, 4000, generator=torch.Generator().manual_seed(0))
    assert module.delay == 21 and snr_db(x, module(x)) > 39


def test_autocast_costs_nothing(PQMF):
    module = PQMF(BANKS["pseudo"]())
    x = torch.randn(1, 1, 400, generator=torch.Generator().manual_seed(0))
    with torch.autocast("cpu"):
        y = module(x)
        from_a_network = module.synthesize(module.analyze(x).bfloat16(), 400)
    assert torch.equal(y, module(x)) and from_a_network.dtype == torch.float32


KAISER = signal.firwin(63, 0.142, window=("kaiser", 9))


@pytest.mark.parametrize("length", [4, 64, 1001])
def test_centred_is_the_formula_of_parallel_wavegan(PQMF, length):
    """Pad by half the taps, correlate and keep every fourth sample; and back, with a gain of 4."""
    n, k = np.arange(63), np.arange(4)[:, None]
    angle, phase = (2 * k + 1) * np.pi / 8 * (n - 31), (-1) ** k * np.pi / 4
    analysis, synthesis = 2 * KAISER * np.cos(angle + phase), 2 * KAISER * np.cos(angle - phase)
    x = np.random.default_rng(0).normal(size=length)
    frames = length // 4
    subbands = np.array([np.correlate(np.pad(x, 31), h)[::4][:frames] for h in analysis])
    stuffed = np.kron(subbands, [4, 0, 0, 0])
    y = sum(np.correlate(np.pad(band, 31), f) for band, f in zip(stuffed, synthesis))

    module = PQMF(ql.FilterBank.from_prototype(KAISER, 4), torch.float64, centred=True)
    np.testing.assert_allclose(module.analyze(torch.tensor(x)[None, None])[0], subbands, atol=1e-12)
    np.testing.assert_allclose(module.synthesize(torch.tensor(subbands)[None])[0, 0], y, atol=1e-12)


@pytest.mark.parametrize("name", BANKS)
def test_any_bank_rebuilds_when_it_is_centred(PQMF, name):
    bank = BANKS[name]()
    x = torch.randn(1, 1, 4000, generator=torch.Generator().manual_seed(0))
    y = PQMF(bank, centred=True)(x)
    assert snr_db(x[..., 50:-50], y[..., 50:-50]) > min(bank.report().snr_db - 1, 120)


@pytest.mark.filterwarnings("ignore:.*torch.jit.script")
@pytest.mark.parametrize("centred", [False, True])
def test_it_can_be_scripted(centred):
    from examples.pqmf_torch import PQMF  # TorchScript needs the source of an imported module

    module = PQMF(BANKS["pseudo"](), centred=centred)
    x = torch.randn(1, 1, 400, generator=torch.Generator().manual_seed(0))
    assert torch.equal(torch.jit.script(module)(x), module(x))


def test_a_signal_of_more_precision_keeps_it(PQMF):
    bank = BANKS["block"]()
    x = torch.tensor(np.random.default_rng(0).normal(size=(1, 1, 40)))
    torch.testing.assert_close(PQMF(bank)(x), x, rtol=0, atol=1e-14)
