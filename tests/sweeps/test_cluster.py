"""Sweeps on a real Dask scheduler and real workers, all on 127.0.0.1."""

import json
import math
import os
import pickle
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

import qmflab as ql
from qmflab.sweeps import job, worker

distributed = pytest.importorskip("distributed")

NO_WORKERS = "qmflab: the scheduler has no workers; waiting for one"
NO_FIT_WORKERS = "qmflab: no worker can run points; waiting for one that can"


def without(module):
    """Code after which a module cannot be imported."""
    return f"import sys; sys.modules[{module!r}] = None"


class Cluster:
    """A scheduler, which has no qmflab because it needs none, in a folder of its own."""

    def __init__(self, processes, wait_until, home, **settings):
        self.processes = processes
        self.home = home
        home.mkdir()
        options = "--port=0", "--scheduler-file=scheduler.json"
        self.scheduler = self._dask("scheduler", *options, damage=without("qmflab"), **settings)
        self.address = wait_until(self._announced)

    def add_worker(self, damage=""):
        """Start a worker. Its Python, and each that it starts, first runs the code `damage`."""
        options = "--nthreads=1", "--no-nanny", "--local-directory=."
        return self._dask("worker", self.address, *options, damage=damage)

    def wait_for_workers(self, count):
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)

    def sweep(self, *arguments):
        """Start a sweep, whose messages can be read from ``errors`` as it runs."""
        with Path("errors").open("w") as errors:
            return self.processes.sweep(*arguments, "--scheduler", self.address, stderr=errors)

    def _dask(self, *arguments, damage, **settings):
        if damage:
            site = self.home / f"site-{len(self.processes.started)}"
            site.mkdir()
            (site / "sitecustomize.py").write_text(damage)
            path = [str(site), self.processes.environment["PYTHONPATH"]]
            settings["PYTHONPATH"] = os.pathsep.join(path)
        private = "--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return self.processes.start(
            "dask", *arguments, *private, settings=settings, cwd=self.home, **quiet
        )

    def _announced(self):
        try:
            return json.loads((self.home / "scheduler.json").read_text())["address"]
        except (OSError, ValueError):
            return None


@pytest.fixture
def new_cluster(processes, wait_until, tmp_path):
    return lambda **settings: Cluster(processes, wait_until, tmp_path / "cluster", **settings)


def messages():
    return Path("errors").read_text().splitlines()


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_cluster_through_its_mishaps(new_cluster, gated, starts, processes, table, wait_until):
    """One test, because a cluster is slow to start."""
    cluster = new_cluster()
    address = cluster.address
    workers = {each.pid: each for each in (cluster.add_worker(), cluster.add_worker())}
    cluster.wait_for_workers(2)
    grid = {"n": "1:2", "rates": "(1/3,2/3)"}
    command = gated, *(f"--grid={name}={values}" for name, values in grid.items())

    # A worker is killed in the middle of a point.
    Path("hold-2").touch()
    sweep = processes.sweep(*command, "--scheduler", address)
    [victim] = wait_until(lambda: starts(2))
    workers.pop(victim).kill()
    Path("hold-2").unlink()
    assert processes.finish(sweep)[::2] == (0, "")
    assert sorted(starts(2)) == sorted([victim, *workers])
    assert [(row["n"], row["status"]) for row in table()] == [(n, "ok") for n in "12"]
    ql.sweep(gated, grid, "local", workers=2)
    on_cluster, local = (
        [row | {"seconds": 0} for row in table(out)] for out in ("runs/book", "local")
    )
    assert on_cluster == local

    # Ctrl-C reaches the kernel on the other worker.
    Path("hold-7").touch()
    command = gated, "--grid=n=7", "--out=held", "--scheduler", address
    sweep = processes.sweep(*command)
    wait_until(lambda: starts(7))
    sweep.send_signal(signal.SIGINT)
    assert processes.finish(sweep)[0] == 130
    wait_until(lambda: not any(kernel.ppid() in workers for kernel in processes.kernels()))

    # Losing the scheduler ends the sweep, and is not held against the point.
    sweep = processes.sweep(*command)
    wait_until(lambda: len(starts(7)) == 2)
    cluster.scheduler.kill()
    status, _, errors = processes.finish(sweep)
    assert status == 2
    assert errors == "qmflab: the scheduler went away; run the sweep again to resume\n"
    assert table("held") == []


def test_unfit_workers_are_named_and_spared(
    new_cluster, gated, table, wait_until, monkeypatch, capsys
):
    # On a slow machine, the first unfit worker would be tried again before the last had failed.
    monkeypatch.setattr("qmflab.sweeps.cluster._RETRY_SECONDS", math.inf)
    monkeypatch.setattr("qmflab.sweeps.cluster._CONNECT_SECONDS", 120)
    told = []

    def has_told(words):
        told.extend(capsys.readouterr().err.splitlines())
        return [line for line in told if words in line]

    cluster = new_cluster()
    thread = ThreadPoolExecutor(1)  # if the test fails, the sweep ends with its scheduler
    sweep = thread.submit(ql.sweep, gated, {"n": "0:1"}, scheduler=cluster.address, progress=False)
    wait_until(lambda: has_told(NO_WORKERS))

    # The first cannot unpickle a point. The second can, but a notebook would fail on it.
    modules = "qmflab", "matplotlib"
    unfit = [cluster.add_worker(without(module)) for module in modules]
    for module in modules:
        fault = f"cannot run points: ModuleNotFoundError: import of {module} halted"
        [line] = wait_until(partial(has_told, fault))
        assert line.startswith("qmflab: worker tcp://127.0.0.1:")
    wait_until(lambda: has_told(NO_FIT_WORKERS))
    assert os.listdir("runs/book/points") == []

    cluster.add_worker()
    wait_until(sweep.done)
    thread.shutdown()
    assert [row["status"] for row in sweep.result()] == ["ok"] * 2
    assert [(row["n"], row["status"]) for row in table()] == [(n, "ok") for n in "01"]
    assert [each.poll() for each in unfit] == [None] * len(modules)
    assert len(has_told("cannot run points: ")) == len(modules)


def test_a_worker_with_another_qmflab_or_a_part_missing_says_so(monkeypatch):
    from qmflab.sweeps import bootstrap

    monkeypatch.setattr(bootstrap, "get_worker", lambda: SimpleNamespace(contact_address="here"))
    task = pickle.dumps(partial(worker.try_point, None, {}))
    fault = f"it has qmflab {ql.__version__}, and the sweep has 0.0.1"
    assert bootstrap.run("0.0.1", task) == ("here", fault)

    for module in (worker, job):  # so that the task imports them again
        monkeypatch.delitem(sys.modules, module.__name__)
    monkeypatch.setitem(sys.modules, "papermill.clientwrap", None)
    _, fault = bootstrap.run(ql.__version__, task)
    assert fault.startswith("ModuleNotFoundError: import of papermill")


def test_a_kernel_that_cannot_start_is_the_workers_fault(notebook, monkeypatch, tmp_path):
    Path("sitecustomize.py").write_text(without("ipykernel.kernelapp"))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    text = Path(notebook("n: int = 0")).read_text()
    with ThreadPoolExecutor(1) as thread:  # as on a worker: a point closes its thread's event loop
        fault = thread.submit(worker.try_point, job.Job("token", text, None, None), {}).result()
    assert fault.startswith("its kernel did not start")


def test_an_unfit_worker_is_tried_again_after_a_while(monkeypatch):
    from qmflab.sweeps import cluster

    workers = cluster._Workers(SimpleNamespace(status="running", nthreads=lambda: {"here": 1}))
    monkeypatch.setattr(cluster, "time", SimpleNamespace(monotonic=lambda: 0))
    assert workers.accept("here", "a fault") is None and workers.capacity(None) == 0
    monkeypatch.setattr(cluster.time, "monotonic", lambda: cluster._RETRY_SECONDS)
    assert workers.capacity(None) > 0


def test_a_sweep_outlasts_all_its_workers(new_cluster, gated, starts, processes, table, wait_until):
    # This scheduler gives up on a point at the first death, as the usual one does at the fourth.
    cluster = new_cluster(DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES="0")
    first = cluster.add_worker()
    cluster.wait_for_workers(1)
    Path("hold-1").touch()
    sweep = cluster.sweep(gated, "--grid=n=0,1", "--workers=1")
    wait_until(lambda: starts(1))
    assert messages() == []

    first.kill()
    wait_until(lambda: messages() == [NO_WORKERS])
    assert [row["n"] for row in table()] == ["0"]

    # An adaptive cluster would start a worker now.
    with distributed.Client(cluster.address, set_as_default=False) as client:
        wait_until(lambda: client.sync(client.scheduler.adaptive_target))

    # A point that is given up on twice has failed, or one that kills workers would never end.
    second = cluster.add_worker()
    wait_until(lambda: second.pid in starts(1))
    second.kill()
    assert processes.finish(sweep)[0] == 1
    assert [row["message"].partition(":")[0] for row in table()] == ["", "KilledWorker"]


@pytest.mark.parametrize(
    ("address", "complaint"),
    [
        ("tcp://127.0.0.1:{port}", "does not answer"),
        ("tls://127.0.0.1:{port}", "needs a certificate"),
        ("http://127.0.0.1:{port}", "must be an address"),
        ("tcp://127.0.0.1:port", "must be an address"),
    ],
)
def test_a_scheduler_that_cannot_be_reached_is_named(notebook, monkeypatch, address, complaint):
    monkeypatch.setattr("qmflab.sweeps.cluster._CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:  # ours, so nothing else can be listening on its port
        deaf.bind(("127.0.0.1", 0))
        address = address.format(port=deaf.getsockname()[1])
        with pytest.raises(ql.SpecError, match=f"{address}' {complaint}"):
            ql.sweep(notebook("n: int = 0"), {"n": 1}, scheduler=address)
