"""Running one point with papermill, on this machine or on a Dask worker."""

import math
import re
import time
from typing import Any, NamedTuple

import nbformat
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NotebookExecutionManager

from qmflab.sweeps import kernel, parameters
from qmflab.workbook.records import recorded, recorded_design, warnings_of

_LONGEST_TEXT = 2000
_cancelled: set[str] = set()


class Job(NamedTuple):
    """All that a machine needs to run a sweep's points; it shares no files with the sweep."""

    token: str
    notebook: str
    folder: str | None
    timeout: float | None


class Outcome(NamedTuple):
    """A point's executed notebook, what it recorded, and why it failed if it did."""

    notebook: str
    metrics: dict[str, Any]
    message: str = ""
    timed_out: bool = False
    began: bool = True  # False if the kernel never got to the first cell
    design: str | None = None  # the text of its file
    warnings: str = ""
    seconds: float | None = None


def cancel(token: str) -> None:
    """Stop the kernels, in this process, of the sweep with this token."""
    _cancelled.add(token)


def run_point(job: Job, point: dict[str, Any]) -> Outcome:
    """Execute the notebook at a point. A failure is an outcome, not an exception."""
    book = nbformat.v4.reads(job.notebook)
    parameters.inject(book, point)
    start = time.monotonic()
    deadline = start + (job.timeout or math.inf)  # papermill's timeout is for a cell

    def is_late() -> bool:
        return time.monotonic() > deadline

    with kernel.started(job.folder, lambda: is_late() or job.token in _cancelled) as manager:
        try:
            _execute(book, manager)
            message = _cell_error(book)
            timed_out = False
        except Exception as error:  # as a rule, the kernel has died or has been killed
            timed_out = is_late()
            message = f"timed out after {job.timeout:g} s" if timed_out else describe(error)
        seconds = time.monotonic() - start
    message = re.sub(r"\x1b\[[\d;]*m", "", message)[:_LONGEST_TEXT]  # without terminal colours
    timings = [cell.metadata.get("papermill", {}) for cell in book.cells]
    began = any(timing.get("start_time") for timing in timings)
    warnings = " | ".join(warnings_of(book))
    outcome = Outcome(
        nbformat.v4.writes(book),
        recorded(book),
        message,
        timed_out,
        began,
        design=recorded_design(book),
        warnings=warnings[:_LONGEST_TEXT],
        seconds=round(seconds, 3),
    )
    book.clear()  # the client's reference cycles would hold the outputs until a full collection
    return outcome


def describe(error: BaseException) -> str:
    """An error as the ``message`` column shows it."""
    return f"{type(error).__name__}: {error}"


def _execute(book: Any, manager: Any) -> None:
    """papermill's engine without `execute_notebook`, which changes the directory of the whole
    process, and warns of parameters that its own simpler reading of the cell has missed."""
    progress = NotebookExecutionManager(book, progress_bar=False, autosave_cell_every=0)
    client = PapermillNotebookClient(
        progress,
        km=manager,
        log=kernel.LOG,
        startup_timeout=120,  # a busy machine is no reason to fail
        iopub_timeout=120,
        shell_timeout_interval=1,  # how soon a kernel's death is seen
    )
    progress.notebook_start()
    try:
        client.execute()
    finally:
        progress.notebook_complete()
        if client.kc is not None:  # nbclient leaves this to whoever owns the kernel
            client.kc.stop_channels()
            client.kc.context.destroy(linger=0)  # jupyter_client 7 keeps its threads and sockets


def _cell_error(book: Any) -> str:
    """The error that stopped the notebook. As in papermill, ``sys.exit(0)`` is none."""
    for cell in book.cells:
        if cell.metadata.papermill.exception:
            errors = [output for output in cell.outputs if output.output_type == "error"]
            if not errors:
                return "a cell failed without showing its error"
            error = errors[-1]
            if error.ename == "SystemExit" and error.evalue in ("", "0"):
                return ""
            return f"{error.ename}: {error.evalue}"
    return ""
