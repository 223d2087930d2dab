"""Sweeps on real kernels."""

import gc
import json
import os
import signal
import threading
import tracemalloc
import warnings
from pathlib import Path
from types import SimpleNamespace

import nbformat
import psutil
import pytest

import qmflab as ql
from qmflab.sweeps import job
from tests.shared import RECORD

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and file descriptors")


def test_awkward_text_stays_text(notebook, table):
    texts = ['=1+"2"', "{pm} {0}", 'a\'b\\n"""\r\n%time c', "../µ 音 😀\u2028", "007", "\udcff"]
    book = notebook(
        "label: str = ''\ntexts: tuple[str, ...] = ()",
        "import os, qmflab\n"
        "qmflab.record(seen=ascii((label, texts)), echo=label, folder=os.getcwd(),\n"
        "              threads=os.environ['OMP_NUM_THREADS'])",
        name="{a} é.ipynb",
    )
    label = "".join(texts[:-1])
    [row] = ql.sweep(book, points=[{"label": label, "texts": texts}], out="{out}")
    assert row["seen"] == ascii((label, tuple(texts)))
    assert (row["label"], row["folder"], row["threads"]) == (label, os.getcwd(), "1")
    [line] = table("{out}")
    assert line["label"] == line["echo"] == "'" + label
    assert json.loads(line["texts"]) == texts
    assert sorted(os.listdir("{out}/points")) == ["00000.ipynb", "00000.json"]
    executed = nbformat.read(Path("{out}", row["notebook"]), 4)
    nbformat.validate(executed)
    assert [cell.execution_count for cell in executed.cells] == [1, 2, 3]


def test_failures_become_rows_and_the_rest_go_on(notebook, processes, table):
    book = notebook(
        "how: str | None = 'a=b'",  # papermill's own reading of this line warns
        RECORD + "import os, sys\nrecord(before=1)",
        "assert how == 'raise' and 0, 'allowed'",
        "if how == 'raise': raise ValueError('\\x1b[31mno\\x1b[0m\\ngood')\n"
        "if how == 'die': os._exit(1)\n"
        "if how == 'leave': sys.exit(0)",
        "record(after=2)",
    )
    content = nbformat.read(book, 4)
    content.cells[2].metadata.tags = ["raises-exception"]
    nbformat.write(content, book)
    sweep = processes.sweep(book, "--grid", "how=raise,die,leave,work", "--workers", "2")
    status, output, errors = processes.finish(sweep)
    assert [(r["status"], r["message"], r["before"], r["after"]) for r in table()] == [
        ("failed", "ValueError: no\ngood", "1", ""),
        ("failed", "DeadKernelError: Kernel died", "1", ""),
        ("ok", "", "1", ""),
        ("ok", "", "1", "2"),
    ]
    assert status == 1
    assert output.startswith("2 ok, 2 failed")
    assert errors.splitlines() == [
        f"{Path('runs/book/points/00000.ipynb')}: ValueError: no",
        f"{Path('runs/book/points/00001.ipynb')}: DeadKernelError: Kernel died",
    ]
    assert not processes.alive()


def test_a_point_can_be_late_before_its_kernel_is_ready(notebook, processes, table, wait_until):
    sweep = processes.sweep(notebook("n: int = 0"), "--grid=n=1", "--timeout=0.01")
    status, _, errors = processes.finish(sweep)
    assert (status, table()[0]["message"]) == (1, "timed out after 0.01 s")
    assert len(errors.splitlines()) == 1
    wait_until(lambda: not processes.alive())


def test_a_late_point_is_stopped_with_its_children(notebook, processes, monkeypatch, wait_until):
    # The time runs out once the child exists, however slow the machine is.
    clock = SimpleNamespace(monotonic=lambda: 60 if Path("began").exists() else 0)
    monkeypatch.setattr(job, "time", clock)
    monkeypatch.setenv("SWEEP_TEST", processes.mark)
    book = notebook(
        "n: int = 0",
        "import subprocess, sys\n"
        "sleep = [sys.executable, '-c', 'import time; time.sleep(600)']\n"
        "child = subprocess.Popen(sleep, start_new_session=True)\n"
        "open('began', 'w').close()\n"
        "child.wait()",
    )
    [row] = ql.sweep(book, {"n": 1}, timeout=3)
    assert row["message"] == "timed out after 3 s"
    assert not processes.kernels()
    wait_until(lambda: not processes.alive("time.sleep"))


@posix
def test_an_interrupted_or_killed_sweep_resumes(gated, starts, processes, table, wait_until):
    command = gated, "--grid", "n=0,1,4", "--workers", "1"
    interrupted = (130, "", "qmflab: interrupted; the same command goes on from here\n")
    for name in ("hold-0", "hold-1", "hold-4"):
        Path(name).touch()

    sweep = processes.sweep(*command)  # Ctrl-C while a kernel starts
    wait_until(processes.kernels)
    sweep.send_signal(signal.SIGINT)
    assert processes.finish(sweep) == interrupted
    assert not processes.kernels()
    assert table() == []

    Path("hold-0").unlink()
    sweep = processes.sweep(*command)  # Ctrl-C while a cell runs
    wait_until(lambda: starts(1))
    sweep.send_signal(signal.SIGINT)
    assert processes.finish(sweep) == interrupted
    assert not processes.kernels()
    assert [row["n"] for row in table()] == ["0"]

    Path("hold-1").unlink()
    sweep = processes.sweep(*command)
    wait_until(lambda: starts(4))
    sweep.kill()
    processes.finish(sweep)

    Path("hold-4").unlink()
    before = [len(starts(n)) for n in (0, 1, 4)]
    assert processes.finish(processes.sweep(*command))[::2] == (0, "")
    assert [len(starts(n)) for n in (0, 1, 4)] == [before[0], before[1], before[2] + 1]
    assert [row["root"] for row in table()] == ["0.0", "1.0", "2.0"]


def test_a_sweep_runs_inside_a_kernel(notebook):
    notebook("n: int = 0", RECORD + "record(square=n * n)", name="inner.ipynb")
    outer = notebook(
        "n: int = 0",
        "import qmflab\nqmflab.record(inner=qmflab.sweep('inner.ipynb', {'n': n})[0]['square'])",
    )
    [row] = ql.sweep(outer, {"n": 3})
    assert (row["message"], row["inner"]) == ("", 9)
    outputs = nbformat.read(Path("runs/book", row["notebook"]), 4).cells[-1].outputs
    assert {output.output_type for output in outputs} == {"display_data"}  # no noise on stderr


@posix
def test_points_leave_nothing_behind_in_the_process(notebook):
    size = 4_000_000
    book = notebook("n: int = 0", f"print('x' * {size})")
    ql.sweep(book, {"n": "0"}, "warm-up")
    gc.collect()
    me = psutil.Process()
    threads = threading.active_count()
    descriptors = me.num_fds()
    children = set(me.children())
    gc.disable()  # no thread or socket may wait for a collection to be closed
    tracemalloc.start()
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ResourceWarning)
            rows = ql.sweep(book, {"n": "1:3"}, workers=2)
            assert threading.active_count() <= threads
            assert me.num_fds() <= descriptors
            assert set(me.children()) <= children
            gc.collect()
            assert tracemalloc.get_traced_memory()[0] < size
    finally:
        tracemalloc.stop()
        gc.enable()
    assert [w.message for w in caught if w.category is ResourceWarning] == []
    assert all(Path("runs/book", row["notebook"]).stat().st_size > size for row in rows)


def test_a_point_keeps_its_design_its_warnings_and_its_time(notebook):
    book = notebook(
        "sign: int = 1",
        "import time, warnings, qmflab as ql\nfrom qmflab.workbook import lesson",
        "lesson.show_warnings(); time.sleep(0.2)",
        "ql.record(design=ql.FilterBank.from_lowpass([1, sign]))",
        "if sign < 0: warnings.warn('mind this', RuntimeWarning)",
        "lesson.stop()",
    )
    sound, poor = ql.sweep(book, {"sign": [1, -1]}, "runs")
    assert ql.load(Path("runs", sound["design"])).report().snr_db > 200
    assert sound["warnings"] == "" and sound["seconds"] >= 0.2
    assert poor["warnings"].startswith("h is a highpass filter;")
    assert poor["warnings"].endswith(" | RuntimeWarning: mind this")
