"""A kernel of our own, which can be stopped at any moment and leaves nothing behind."""

import asyncio
import contextlib
import logging
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator

import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager
from jupyter_core.utils import ensure_event_loop

from qmflab.workbook.records import IN_SWEEP

# What Jupyter logs of a dying kernel is in the point's row already.
LOG = logging.getLogger("qmflab.sweep")
LOG.addHandler(logging.NullHandler())

_SETTINGS = {
    "OMP_NUM_THREADS": "1",  # the points already fill the cores
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "TQDM_DISABLE": "1",
    IN_SWEEP: "1",
}
_EXIT_SECONDS = 10


class _Manager(KernelManager):
    """Starts this very Python, whatever kernels are installed."""

    @property
    def kernel_spec(self) -> KernelSpec:
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=[*launch, "--HistoryManager.enabled=False"], language="python")


@contextlib.contextmanager
def started(folder: str | None, must_stop: Callable[[], bool]) -> Iterator[KernelManager]:
    """A kernel in `folder`, or in an empty one, that is killed as soon as `must_stop` says so."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, _event_loop():
        manager = _Manager(log=LOG, connection_file=os.path.join(scratch, "kernel.json"))
        manager.client_class = "jupyter_client.asynchronous.AsyncKernelClient"
        # Kernels that start together race for TCP ports. A socket's path has about 100 bytes.
        if os.name == "posix" and len(os.fsencode(scratch)) < 90:
            manager.transport = "ipc"
            manager.ip = os.path.join(scratch, "kernel")
        quiet = subprocess.DEVNULL
        manager.start_kernel(
            cwd=folder or scratch, env=os.environ | _SETTINGS, stdout=quiet, stderr=quiet
        )
        process = psutil.Process(manager.provisioner.pid)  # type: ignore[union-attr]
        done = threading.Event()
        watcher = threading.Thread(target=_watch, args=(process, must_stop, done), daemon=True)
        watcher.start()
        try:
            yield manager
        finally:
            done.set()
            watcher.join()
            _stop(manager, process)


def _stop(manager: KernelManager, process: psutil.Process) -> None:
    """Let the kernel leave, which flushes the notebook's open files, and then kill what remains.

    The order matters on Windows, where a virtual environment's python.exe is only a launcher,
    and the kernel is one of its descendants.
    """
    descendants = _descendants(process)  # they cannot be found once their parent has gone
    try:
        if manager.is_alive():
            _ask_to_exit(manager)
        manager.shutdown_kernel(now=not manager.is_alive())
    finally:
        _kill(descendants)


def _ask_to_exit(manager: KernelManager) -> None:
    """Run ``exit`` in the kernel, and give it time to go.

    Jupyter's own request is not enough. It makes a kernel wait for its child processes, even
    for dead ones, until Jupyter loses patience and kills it.
    """
    request = {"code": "get_ipython().ask_exit()", "silent": True}
    with manager.connect_shell() as shell:
        shell.linger = 0  # a kernel that has just been killed will never take the request
        manager.session.send(shell, "execute_request", request)
        deadline = time.monotonic() + _EXIT_SECONDS
        while manager.is_alive() and time.monotonic() < deadline:
            time.sleep(0.02)


@contextlib.contextmanager
def _event_loop() -> Iterator[None]:
    """Close the loop that Jupyter opens for each thread, and would leave open."""
    # The default loop on Windows cannot watch ZeroMQ's sockets.
    loop = ensure_event_loop(prefer_selector_loop=True)
    try:
        with asyncio.Runner(loop_factory=lambda: loop):
            yield
    finally:
        asyncio.set_event_loop(None)


def _watch(process: psutil.Process, must_stop: Callable[[], bool], done: threading.Event) -> None:
    while not done.wait(0.1):
        if must_stop():
            _kill([*_descendants(process), process])
            return


def _descendants(process: psutil.Process) -> list[psutil.Process]:
    try:
        return process.children(recursive=True)
    except psutil.Error:
        return []


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()
