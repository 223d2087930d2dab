"""What Windows does differently, imitated so that it is tested everywhere."""

import io
import math
import os
import sys
from collections import Counter
from pathlib import Path

import psutil
import pytest

import qmflab as ql
from qmflab.cli import main
from qmflab.sweeps import folder, kernel
from tests.shared import RECORD


@pytest.fixture
def held(monkeypatch):
    """For each file's name, how many more times replacing it is refused, as if it were open."""
    refusals = Counter()
    replace = os.replace

    def replace_unless_held(source, target):
        if refusals[Path(target).name] > 0:
            refusals[Path(target).name] -= 1
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_unless_held)
    monkeypatch.setattr(folder, "_PAUSES", (0, 0, 0))
    return refusals


def test_a_table_that_stays_open_loses_nothing(notebook, no_kernels, held, table, capsys):
    command = ["sweep", notebook("n: int = 0"), "--grid=n=1,2,13"]
    held["results.csv"] = math.inf
    assert main(command) == 2
    output, errors = capsys.readouterr()
    assert output == ""
    assert f"(2 ok, 1 failed), but {Path('runs/book/results.csv')} is out of date" in errors
    assert "close it and run the same sweep again" in errors

    with pytest.warns(UserWarning, match="results.csv is out of date") as caught:
        rows = ql.sweep("book.ipynb", {"n": "1,2,13"})
    assert caught[0].filename == __file__
    assert [row["square"] for row in rows] == [1, 4, None]

    held.clear()
    assert main(command) == 1
    assert [row["square"] for row in table()] == ["1", "4", ""]
    assert len(no_kernels) == 3
    assert sorted(os.listdir("runs/book")) == [".lock", "points", "results.csv", "sweep.json"]


@pytest.mark.parametrize("name", ["results.csv", "sweep.json", "00000.ipynb", "00001.json"])
def test_a_file_held_for_a_moment_goes_unnoticed(notebook, no_kernels, held, table, capsys, name):
    held[name] = 3
    assert main(["sweep", notebook("n: int = 0"), "--grid=n=1,2"]) == 0
    assert held[name] == 0
    assert [row["square"] for row in table()] == ["1", "4"]
    assert capsys.readouterr().err == ""


def test_an_open_table_does_not_hide_ctrl_c(notebook, held, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("qmflab.sweeps.run_all", interrupt)
    held["results.csv"] = math.inf
    assert main(["sweep", notebook("n: int = 0"), "--grid=n=1"]) == 130


def test_a_path_outside_the_code_page_is_printed(notebook, no_kernels, monkeypatch):
    output = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", output)
    assert main(["sweep", notebook("n: int = 0"), "--grid=n=1", "--out=音"]) == 0
    assert output.buffer.getvalue().startswith(rb"1 ok, 0 failed: \u97f3")


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("launcher", [True, False], ids=["launcher", "direct"])
def test_a_kernel_flushes_its_files_and_leaves_no_child(
    notebook, monkeypatch, wait_until, launcher
):
    if launcher:  # like a virtual environment's python.exe, it runs the real Python and waits
        code = (
            "import signal, subprocess, sys\n"
            "signal.signal(signal.SIGINT, lambda *_: None)\n"
            "sys.exit(subprocess.call(sys.argv[1:]))"
        )
        spec = kernel._Manager().kernel_spec
        spec.argv = [sys.executable, "-c", code, *spec.argv]
        monkeypatch.setattr(kernel._Manager, "kernel_spec", spec)
    book = notebook(
        "fail: bool = False",
        RECORD,
        "import os, subprocess, sys\n"
        "sleep = [sys.executable, '-c', 'import time; time.sleep(600)']\n"
        "children = [subprocess.Popen(sleep, start_new_session=new) for new in (False, True)]\n"
        "record(parent=os.getppid(), children=[child.pid for child in children])",
        "log = open(f'{fail}.log', 'w')\nlog.write('never flushed by the notebook')",
        "assert not fail",
    )
    rows = ql.sweep(book, {"fail": [False, True]})
    assert [row["status"] for row in rows] == ["ok", "failed"]
    for row in rows:
        assert Path(f"{row['fail']}.log").read_text() == "never flushed by the notebook"
        assert not launcher or row["parent"] != os.getpid()
    wait_until(lambda: all(is_gone(pid) for row in rows for pid in row["children"]))
