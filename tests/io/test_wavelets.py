import numpy as np
import pytest
import pywt

import qmflab as ql
from qmflab.workbook.lesson import snr_db
from tests.shared import WAVELETS

X = np.random.default_rng(0).normal(size=512)


@pytest.mark.parametrize("name", WAVELETS)
def test_each_sort_of_built_in_wavelet(name):
    bank = ql.from_pywt(name)
    for ours, theirs in zip(bank.analyze(np.r_[0, X]), pywt.dwt(X, name, "zero")):
        np.testing.assert_allclose(np.sqrt(2) * ours[1 : len(theirs) + 1], theirs, atol=1e-12)
    assert snr_db(X, bank.synthesize(bank.analyze(X))) > (44 if name == "dmey" else 200)
    np.testing.assert_allclose(
        ql.to_pywt(bank).filter_bank, pywt.Wavelet(name).filter_bank, atol=1e-15
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda: ql.design_qmf(16, 0.66, kind="orthogonal"),
        lambda: ql.design_qmf(24, 0.7),
        lambda: ql.design_iir_qmf(15, 0, 5, 0.7, starts=2),
        lambda: ql.design_nonuniform("1/2 1/2", (9, 7), transition=0.5, kind="linear-phase"),
        lambda: ql.FilterBank.from_filters(
            [[-1, 2, 6, 2, -1], [2, -4, 2]], [[2, 4, 2], [1, 2, -6, 2, 1]]
        ),
    ],
)
def test_pywavelets_reconstructs_as_well_as_the_bank(make):
    bank = make()
    wavelet = ql.to_pywt(bank)
    assert snr_db(X, pywt.idwt(*pywt.dwt(X, wavelet), wavelet)) > min(bank.report().snr_db, 250) - 2


@pytest.mark.parametrize("bank", ["recursive", "rational"], indirect=True)
def test_refusals(bank):
    with pytest.raises(ql.SpecError, match="only FIR banks"):
        ql.to_pywt(bank)
    with pytest.raises(ql.SpecError, match="discrete"):
        ql.from_pywt("morl")
