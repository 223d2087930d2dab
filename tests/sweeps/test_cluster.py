"""Sweeps on a real Dask scheduler and real workers, all on 127.0.0.1."""

import json
import os
import signal
import socket
import subprocess
from pathlib import Path

import pytest

import qmflab as ql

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
    workers = {worker.pid: worker for worker in (cluster.add_worker(), cluster.add_worker())}
    cluster.wait_for_workers(2)
    grid = {"n": "0:3", "rates": "(1/3,2/3)"}
    command = gated, *(f"--grid={name}={values}" for name, values in grid.items())

    # A worker is killed in the middle of a point.
    Path("hold-2").touch()
    sweep = processes.sweep(*command, "--scheduler", address)
    [victim] = wait_until(lambda: starts(2))
    workers.pop(victim).kill()
    Path("hold-2").unlink()
    assert processes.finish(sweep)[::2] == (0, "")
    assert sorted(starts(2)) == sorted([victim, *workers])
    assert [(row["n"], row["status"]) for row in table()] == [(n, "ok") for n in "0123"]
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


def test_unfit_workers_are_named_and_spared(new_cluster, gated, processes, table, wait_until):
    faults = {
        without("qmflab"): "ModuleNotFoundError: import of qmflab halted",
        without("papermill"): "ModuleNotFoundError: No module named 'papermill",
        without("matplotlib"): "ModuleNotFoundError: import of matplotlib halted",
        without("ipykernel.kernelapp"): "its kernel did not start",
        "import qmflab; qmflab.__version__ = '0.0.1'": (
            f"it has qmflab 0.0.1, and the sweep has {ql.__version__}"
        ),
    }
    cluster = new_cluster()
    sweep = cluster.sweep(gated, "--grid=n=0:2")
    wait_until(lambda: NO_WORKERS in messages())

    unfit = [cluster.add_worker(damage) for damage in faults]
    wait_until(lambda: sum("cannot run points: " in line for line in messages()) == len(faults))
    wait_until(lambda: NO_FIT_WORKERS in messages())
    for fault in faults.values():
        [line] = [line for line in messages() if fault in line]
        assert line.startswith("qmflab: worker tcp://127.0.0.1:")
    assert os.listdir("runs/book/points") == []

    cluster.add_worker()
    assert processes.finish(sweep)[0] == 0
    assert [(row["n"], row["status"]) for row in table()] == [(n, "ok") for n in "012"]
    assert [worker.poll() for worker in unfit] == [None] * len(faults)
    assert sum("cannot run points: " in line for line in messages()) == len(faults)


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
