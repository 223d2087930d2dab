"""Set-up for the tests, the docstrings' examples and the notebooks."""

import gc
import os
from collections import defaultdict

import nbformat
import pytest
from nbval.plugin import IPyNbCell, IPyNbFile

os.environ["TQDM_DISABLE"] = "1"  # whether a progress bar appears depends on the machine's speed
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the test processes already fill the cores
# glibc would give each large array fresh pages, whose faults take a seventh of a long design.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(32 << 20))
os.environ.setdefault("MALLOC_TOP_PAD_", str(64 << 20))

IN_KERNEL = [
    "each_check_waits_then_passes_its_answer_and_fails_a_wrong_one",
    "each_explorer_follows_a_control_and_reaches_its_papers_examples",
]
"""Functions of tests/notebooks/in_kernel.py."""
SLOWEST_FIRST = ["tests/browser", "notebooks", "tests/sweeps", "tests/notebooks", "tests/design"]
"""Short modules come last, so that the workers end together."""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def _as_a_cell(notebook, test, number):
    source = (
        f"import pathlib, sys; sys.path.insert(0, {str(notebook.config.rootpath)!r})\n"
        "from tests.notebooks import in_kernel\n"
        f"in_kernel.{test}(pathlib.Path({str(notebook.path)!r}), globals())"
    )
    cell = nbformat.v4.new_code_cell(source)
    options = defaultdict(bool)  # its output is not compared, and an exception fails it
    return IPyNbCell.from_parent(notebook, name=test, cell_num=number, cell=cell, options=options)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """Test a notebook's exercises and explorers where nbval has already run its cells."""
    report = yield
    if isinstance(collector, IPyNbFile) and report.passed:
        for test in IN_KERNEL:
            report.result.append(_as_a_cell(collector, test, len(report.result)))
    return report


def pytest_configure(config):
    config.option.loadscopereorder = False  # xdist would start with the modules of most tests


def pytest_collection_modifyitems(items):
    def place(item):
        places = (k for k, folder in enumerate(SLOWEST_FIRST) if item.nodeid.startswith(folder))
        return next(places, len(SLOWEST_FIRST))

    items.sort(key=place)


def pytest_collection_finish():
    gc.freeze()  # or every full collection would walk through PyTorch and all the tests


def pytest_sessionfinish(session):
    """In CI, a skipped test is a failure."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nTests were skipped, which CI does not allow.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
