"""The Dask commands of docs/dask.md, run as they stand but for their ports."""

import contextlib
import re
import shlex
import socket
import subprocess
from pathlib import Path

import psutil
import pytest

pytest.importorskip("distributed")


def with_free_ports(text):
    """The text with each port that it names, other than 0, changed for a free one."""
    with contextlib.ExitStack() as sockets:  # all open together, so that they differ
        free = {}
        for port in set(re.findall(r"(?:--port |:)(\d{4,5})\b", text)):
            holder = sockets.enter_context(socket.socket())
            holder.bind(("127.0.0.1", 0))
            free[port] = str(holder.getsockname()[1])
    return re.sub(r"\d+", lambda number: free.get(number[0], number[0]), text)


def listening(process):
    """The address of each socket on which a process listens."""
    connect = getattr(process, "net_connections", None) or process.connections  # psutil 5
    return [each.laddr.ip for each in connect("inet") if each.status in ("LISTEN", "NONE")]


def test_they_listen_only_on_this_machine(root, notebook, processes, table, wait_until):
    page = (root / "docs/dask.md").read_text(encoding="utf-8")
    [block] = re.findall(r"```sh\n(dask .*?)```", page, re.DOTALL)
    commands = [shlex.split(line) for line in with_free_ports(block).splitlines()]
    scheduler_command, worker_command, sweep_command = commands
    for command in (scheduler_command, worker_command):  # never start one that is plainly open
        assert {"--host", "--dashboard-address"} <= set(command)
    assert "0.0.0.0" not in block

    # In place of the page's notebook, one that waits while the sockets are counted.
    hold = Path("hold").absolute()
    hold.touch()
    Path("notebooks").mkdir()
    notebook(
        "taps: int = 0",
        f"import pathlib, time\nhold = pathlib.Path({str(hold)!r})",
        "hold.with_name(f'began-{taps}').touch()\nwhile hold.exists(): time.sleep(0.02)",
        name=sweep_command[2],
    )
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    scheduler = processes.start(*scheduler_command, **quiet)
    nanny = processes.start(*worker_command, **quiet)
    sweep = processes.sweep(*sweep_command[2:])
    wait_until(lambda: len(list(Path().glob("began-*"))) == 2)  # one for each thread

    assert {ip for process in processes.alive() for ip in listening(process)} == {"127.0.0.1"}
    assert listening(psutil.Process(sweep.pid)) == []
    # The servers were all up, and were seen: Dask's own and a web server, twice, and the nanny's.
    assert len(listening(psutil.Process(scheduler.pid))) >= 2
    family = [psutil.Process(nanny.pid), *psutil.Process(nanny.pid).children(recursive=True)]
    assert set(family) <= set(processes.alive())
    assert sum(len(listening(each)) for each in set(family) - set(processes.kernels())) >= 3

    hold.unlink()
    assert processes.finish(sweep)[0] == 0
    assert [row["status"] for row in table("runs/01_joint_qmf")] == ["ok"] * 6
