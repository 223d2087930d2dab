"""examples/pqmf_torch.py against the bank that it is made from."""

import runpy

import numpy as np
import pytest

import qmflab as ql

torch = pytest.importorskip("torch", reason="PyTorch is not installed (make torch)")

BANKS = {
    "pseudo": lambda: ql.design_pqmf(4, 33),
    "low delay": lambda: ql.design_pqmf(8, 40, delay=21, snr_db=40),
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
    y = PQMF(ql.design_pqmf(4, 32, kind="exact"))(x)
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
