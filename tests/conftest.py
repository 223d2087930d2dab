import functools
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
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


SAMPLE_MARKDOWN = r"""# A sample

See [zangi.py](../qmflab/papers/zangi.py), [the manual](../docs/reference.md#what-is-public) and
[this notebook](sample.ipynb). With $h_0[n]$ as the lowpass,
$$
\begin{aligned} y &= \begin{bmatrix} 1 & 1 \\ 1 & -1 \end{bmatrix} x \\
u &= \begin{cases} 1 & n < 0 \\ 0 & \text{otherwise} \end{cases} \end{aligned} \tag{1}
$$

<details><summary>Answer</summary>

It is $\boldsymbol{h}^T h$:

```python
energy = h @ h
```

</details>
"""


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The site of the whole reference and one sample notebook, built with warnings as errors."""
    source = tmp_path_factory.mktemp("site")
    for name in ["docs/reference.md", "qmflab/papers/zangi.py", "qmflab/papers/rivals/__init__.py"]:
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, source / name)
    (source / "README.md").write_text("# Home\n")
    (source / "docs/sweeps.md").write_text("# Sweeps\n\n## Plain papermill\n")
    text = nbformat.v4.new_markdown_cell(
        SAMPLE_MARKDOWN, metadata={"slideshow": {"slide_type": "slide"}}
    )
    code = nbformat.v4.new_code_cell("raise RuntimeError('the site runs no notebook')")
    (source / "notebooks").mkdir()
    metadata = {"language_info": {"name": "python"}}
    book = nbformat.v4.new_notebook(cells=[text, code], metadata=metadata)
    nbformat.write(book, source / "notebooks/sample.ipynb")
    out = source / "build/site"
    command = [sys.executable, "-m", "sphinx", "-qW", "-c", ROOT / "docs/site", source, out]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return out
