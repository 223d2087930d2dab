"""Tiny notebooks, and processes that never outlive their test."""

import contextlib
import csv
import os
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import psutil
import pytest

import qmflab
from qmflab.sweeps import executors
from qmflab.sweeps.job import Outcome
from tests.shared import RECORD

PATIENCE = 120  # seconds; reached only when a test fails


@pytest.fixture
def notebook():
    """Write a notebook whose first cell holds the parameters."""

    def write(parameters, *code, name="book.ipynb"):
        cell = nbformat.v4.new_code_cell
        cells = [cell(parameters, metadata={"tags": ["parameters"]}), *map(cell, code)]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), name)
        return name

    return write


@pytest.fixture
def table():
    def read(folder="runs/book"):
        with Path(folder, "results.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    return read


@pytest.fixture
def no_kernels(monkeypatch):
    """Stand in for the kernels, and list the points that they are given."""
    given = []

    def run_point(job, point):
        given.append(point)
        if point.get("n") == 13:
            return Outcome(job.notebook, {}, "ValueError: unlucky")
        if point.get("n") == 99:
            return Outcome(job.notebook, {}, "timed out", timed_out=True)
        return Outcome(job.notebook, {"square": point.get("n", 0) ** 2})

    monkeypatch.setattr(executors, "run_point", run_point)
    return given


@pytest.fixture
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, "the condition never came true"
            time.sleep(0.02)
        return result

    return wait


class Processes:
    """Starts Python modules, and knows their descendants by a mark in the environment."""

    def __init__(self, folder):
        self.mark, self.started = str(folder), []
        self.environment = os.environ | {
            "SWEEP_TEST": self.mark,
            "PYTHONPATH": str(Path(qmflab.__file__).parents[1]),
        }

    def start(self, module, *arguments, settings=None, **options):
        command = [sys.executable, "-m", module, *arguments]
        environment = self.environment | (settings or {})
        self.started.append(subprocess.Popen(command, env=environment, text=True, **options))
        return self.started[-1]

    def sweep(self, *arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return self.start("qmflab.cli", "sweep", *arguments, **(pipes | options))

    def finish(self, process):
        output, errors = process.communicate(timeout=PATIENCE)
        return process.returncode, output, errors

    def alive(self, word=""):
        found = []
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                is_ours = process.environ().get("SWEEP_TEST") == self.mark
                if is_ours and word in " ".join(process.cmdline()):
                    found.append(process)
        return found

    def kernels(self):
        return self.alive("ipykernel_launcher")


@pytest.fixture
def processes(tmp_path):
    group = Processes(tmp_path)
    yield group
    for process in group.started:
        process.kill()
    for process in group.alive():
        with contextlib.suppress(psutil.Error):
            process.kill()
    for process in group.started:
        process.communicate(timeout=PATIENCE)


@pytest.fixture
def gated(notebook, tmp_path):
    """A notebook that notes each start in ``starts``, and waits while ``hold-<n>`` exists."""
    return notebook(
        "n: int = 0\nrates: tuple[float, ...] = ()",
        f"import os, pathlib, time\nhere = pathlib.Path({str(tmp_path)!r})",
        "(here / 'starts').mkdir(exist_ok=True)\n"
        "(here / 'starts' / f'{n}-{os.getppid()}-{os.getpid()}').touch()",
        "while (here / f'hold-{n}').exists(): time.sleep(0.02)",
        RECORD + "record(root=n ** 0.5, shown=repr(rates))",
    )


@pytest.fixture
def starts():
    """For each time that a point of `gated` has begun, the process that started its kernel."""
    return lambda n: [int(path.name.split("-")[1]) for path in Path("starts").glob(f"{n}-*")]
