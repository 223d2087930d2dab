import functools
import shutil
from pathlib import Path

import pytest

import qmflab as ql
from qmflab.papers import lee_niu, lee_tang, zangi

ROOT = Path(__file__).resolve().parent.parent
BANKS = {
    "joint": lambda: zangi.design(16, 0.7),
    "classic": lambda: ql.design_qmf(24, 0.705, error_db=0.0104, snr_db=64),
    "orthogonal": lambda: ql.design_qmf(16, 14400, kind="orthogonal", fs=48000),
    "recursive": lee_niu.published,
    "rational": lambda: lee_tang.published(1),
    "inverted": lambda: ql.design_nonuniform("1/3 2/3", 10, transition=0.3, starts=1),
    "tree": lambda: ql.tree(ql.design_qmf(16, 0.62, kind="orthogonal"), 3),
    "recursive tree": lambda: ql.tree(lee_niu.published(), 2, kind="uniform"),
    "fixed": lambda: ql.quantize(ql.design_qmf(12, 0.75), 12),
    "modulated": lambda: ql.design_pqmf(8, 49, snr_db=50, fs=16000),
}


@functools.cache
def _bank(name):
    return BANKS[name]()


@pytest.fixture(params=BANKS)
def bank(request):
    """Each kind of bank in turn; narrow them with indirect parametrisation."""
    return _bank(request.param)


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def notebooks(tmp_path):
    """Copies of the notebooks in the test's own folder."""
    for path in (ROOT / "notebooks").glob("*.ipynb"):
        shutil.copy(path, tmp_path)
    return tmp_path
