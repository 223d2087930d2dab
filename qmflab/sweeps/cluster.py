"""Running points on a Dask cluster, whose workers come and go and may be unfit to run them."""

import contextlib
import functools
import inspect
import logging
import pickle
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from typing import Any

import dask.config
from distributed import Client, KilledWorker, Security
from distributed.comm import get_address_host
from tqdm import tqdm

import qmflab
from qmflab.core.errors import SpecError
from qmflab.sweeps import bootstrap
from qmflab.sweeps.job import Job, Outcome, cancel, describe
from qmflab.sweeps.points import Point
from qmflab.sweeps.worker import try_point

_CONNECT_SECONDS = 15
_RETRY_SECONDS = 30  # an unfit worker may be mended, or replaced at the same address
_LOST = "the scheduler went away; run the sweep again to resume"
_DEFINE_AND_RUN = "exec(source, globals()) or run(version, task)"
"""One expression, as Dask sends back only a call's value. exec defines run, and gives None."""


def run_all(
    job: Job,
    points: Iterable[tuple[int, Point]],
    finished: Callable[[int, Outcome], None],
    limit: int | None,
    address: str,
) -> None:
    """Run numbered points, at most `limit` at once, and hand on each outcome as it comes."""
    waiting = deque(points)
    running: dict[futures.Future[Any], tuple[int, Point]] = {}
    given_up: set[int] = set()
    with _connected(address, job) as client:
        workers = _Workers(client)
        while waiting or running:
            capacity = workers.capacity(limit)
            while waiting and len(running) < capacity:
                index, point = waiting.popleft()
                running[workers.submit(_task(job, point))] = index, point

            for future in _done_within_a_second(running):
                index, point = running.pop(future)
                if future.cancelled():
                    raise ConnectionError(_LOST)
                error = future.exception()
                if error is None:
                    outcome = workers.accept(*future.result())
                elif not isinstance(error, KilledWorker):
                    raise OSError(f"Dask could not run a point: {describe(error)}") from error
                elif index not in given_up:
                    # When many workers stop together, Dask passes a point from one to the next,
                    # and then blames it for their deaths.
                    given_up.add(index)
                    outcome = None
                else:
                    outcome = Outcome(job.notebook, {}, describe(error))

                if outcome is None:
                    waiting.appendleft((index, point))
                else:
                    finished(index, outcome)


class _Workers:
    """Steers points to the workers that can run them, and tells the user of those that cannot."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._threads: dict[str, int] = {}  # by address, as is the next
        self._avoided_until: dict[str, float] = {}
        self._faults_told: set[str] = set()
        self._waits_told: set[str] = set()

    def capacity(self, limit: int | None) -> int:
        """Look at who is there now, and return how many points the scheduler should hold."""
        if self._client.status != "running":
            raise ConnectionError(_LOST)
        try:
            self._threads = self._client.nthreads()  # this also shows that it is still there
        except OSError as error:
            raise ConnectionError(_LOST) from error

        if not self._threads:
            _tell_once("the scheduler has no workers; waiting for one", self._waits_told)
            return limit or 2  # an adaptive cluster starts workers only when it has tasks
        usable = self._usable()
        if not usable:
            _tell_once("no worker can run points; waiting for one that can", self._waits_told)
            return 0
        threads = sum(self._threads[address] for address in usable)
        if len(usable) < len(self._threads):
            return min(limit or threads, threads)  # an idle, unfit worker would steal any more
        return limit or 2 * threads  # so that no thread waits for its next point

    def submit(self, task: Callable[[], Any]) -> futures.Future[Any]:
        """Give the scheduler a task."""
        usable = self._usable()
        placement = {}
        if len(usable) < len(self._threads):
            # Only a preference, or the task would be stranded if these workers left.
            placement = {"workers": usable, "allow_other_workers": True}
        return self._client.get_executor(pure=False, **placement).submit(task)

    def accept(self, address: str, answer: Outcome | str) -> Outcome | None:
        """The outcome that a worker sent, or None if it sent a fault of its own instead."""
        if isinstance(answer, str):
            self._avoided_until[address] = time.monotonic() + _RETRY_SECONDS
            _tell_once(f"worker {address} cannot run points: {answer}", self._faults_told)
            return None
        self._waits_told.clear()  # the next wait is news again
        return answer

    def _usable(self) -> list[str]:
        now = time.monotonic()
        return [address for address in self._threads if self._avoided_until.get(address, 0) <= now]


def _task(job: Job, point: Point) -> Callable[[], Any]:
    """`bootstrap.run` for one point, made only of what any Python can unpickle.

    It cannot go by name, since the scheduler and an unfit worker have no qmflab. Nor can it go by
    cloudpickle, whose bytecode runs only on this version of Python. So it goes as its source.
    """
    names = {
        "source": inspect.getsource(bootstrap),
        "version": qmflab.__version__,
        "task": pickle.dumps(functools.partial(try_point, job, point)),
    }
    return functools.partial(eval, _DEFINE_AND_RUN, names)


def _done_within_a_second(running: Iterable[futures.Future[Any]]) -> set[futures.Future[Any]]:
    """Not longer, so that changes among the workers are seen, and Ctrl-C works on Windows."""
    done, pending = futures.wait(running, 1, futures.FIRST_COMPLETED)
    if not done and not pending:  # with nothing to wait for, wait returns at once
        time.sleep(1)
    return done


def _tell_once(message: str, told: set[str]) -> None:
    if message not in told:
        told.add(message)
        tqdm.write(f"qmflab: {message}", file=sys.stderr)  # print would break the progress bar


@contextlib.contextmanager
def _connected(address: str, job: Job) -> Iterator[Client]:
    """A client that stops the job's kernels if the sweep is cut short."""
    _check_address(address)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SpecError(f"scheduler={address!r} does not answer: {error}") from None
    try:
        yield client
    except BaseException as error:
        if client.status == "running" and not isinstance(error, ConnectionError):
            with contextlib.suppress(OSError):  # Dask itself cannot stop a task that has begun
                client.run(cancel, job.token, on_error="ignore")
        raise
    finally:
        _close_quietly(client)


def _check_address(address: str) -> None:
    """A client would find these faults too, but would then hang when Python exits."""
    try:
        get_address_host(address)
    except ValueError as error:
        raise SpecError(
            f"scheduler={address!r} must be an address such as 'tcp://host:8786': {error}"
        ) from None
    has_loader = dask.config.get("distributed.client.security-loader", None)
    if address.startswith("tls://") and not has_loader:
        settings = Security().get_connection_args("client")
        if settings["ssl_context"] is None:
            raise SpecError(
                f"scheduler={address!r} needs a certificate, and Dask's settings name none: set "
                "DASK_DISTRIBUTED__COMM__TLS__CA_FILE, DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT "
                "and DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY"
            )


def _close_quietly(client: Client) -> None:
    """A client that is closed while it looks for a lost scheduler logs a long traceback."""
    log = logging.getLogger("distributed.client")
    was_disabled = log.disabled
    log.disabled = True
    try:
        client.close()
    finally:
        log.disabled = was_disabled
