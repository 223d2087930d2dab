"""Running a parameterised notebook once per point. Notebook: ``07_sweeps``."""

import secrets
import time
import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import nbformat

from qmflab.core import checks
from qmflab.core.errors import SpecError
from qmflab.io.files import PathLike, as_path
from qmflab.numerics.running import progress_bar
from qmflab.sweeps import parameters
from qmflab.sweeps.executors import run_all
from qmflab.sweeps.folder import Folder, StaleTableWarning
from qmflab.sweeps.job import Job, Outcome
from qmflab.sweeps.points import Point, expand


def sweep(
    notebook: PathLike,
    grid: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    *,
    points: Sequence[Mapping[str, Any]] | PathLike | None = None,
    workers: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: bool = True,
) -> list[dict[str, Any]]:
    """Run a notebook once per point, and gather what it passed to `record`.

    Only the points that `out` does not hold yet are run. So the same call resumes an interrupted
    sweep, and a larger grid extends one. A notebook with a ``reproduce`` parameter gets False for
    it, unless the points say otherwise.

    Parameters
    ----------
    notebook : str or path
        With a cell tagged ``parameters``. Locally it runs in its own folder, as in Jupyter.
    grid : mapping, optional
        Each parameter's values, as a list or as text such as ``"12,16,24"`` or ``"12:32:4"``.
        Every combination is a point; there may be at most 100,000.
    out : str or path, optional
        The folder for ``results.csv`` and the executed notebooks; by default ``runs/`` and the
        notebook's name. The results of other points stay, and another notebook's are refused.
    points : sequence of mappings, or the path of a YAML or CSV file of them, optional
        Points listed one by one. Each is combined with the whole grid.
    workers : int, optional
        How many points run at once; by default one per core, or per thread of a cluster.
    timeout : float, optional
        The seconds after which a point is stopped, and fails. They include its kernel's start.
    scheduler : str, optional
        The address of a Dask scheduler whose workers have this version of qmflab. The sweep
        waits until there is such a worker.
    retry_failed : bool
        Run again the points that failed before. One that timed out also runs again when
        `timeout` has changed.
    progress : bool
        Show a progress bar.

    Returns
    -------
    list of dict
        These points' rows of ``results.csv``: parameters, ``status``, ``message``, metrics,
        ``notebook``, ``design``, ``warnings`` and ``seconds``. What a point lacks is None. To get
        a point's design, call ``load(Path(out, row["design"]))``.

    Raises
    ------
    SpecError
        If a parameter is unknown or a value is not of its type; or if `out` holds another
        notebook's results, or another sweep is running in it.
    FormatError
        If the notebook or the file of points cannot be read.

    Warns
    -----
    UserWarning
        If ``results.csv`` could not be replaced at the end, as when a spreadsheet holds it.

    See Also
    --------
    record : Leave metrics in the notebook for the sweep to gather.
    explore : Try settings by hand.

    Notes
    -----
    Each point gets a copy of the notebook, with a cell that sets its values after the
    ``parameters`` cell, and a kernel of its own. It is stored as soon as it ends. A point that
    fails becomes a row with its error, and the others go on. ``docs/sweeps.md`` has the details.
    Notebook: ``07_sweeps``.

    Examples
    --------
    >>> cell = nbformat.v4.new_code_cell
    >>> cells = [cell("n: int = 1", metadata={"tags": ["parameters"]}),
    ...          cell("import qmflab; qmflab.record(square=n * n)")]
    >>> nbformat.write(nbformat.v4.new_notebook(cells=cells), "squares.ipynb")
    >>> [row["square"] for row in sweep("squares.ipynb", {"n": "2:3"}, progress=False)]
    [4, 9]
    """
    workers = None if workers is None else checks.integer("workers", workers, 1, 1024)
    timeout = None if timeout is None else checks.positive("timeout", timeout)
    retry_failed = retry_failed is not None and checks.flag("retry_failed", retry_failed)
    progress = progress is not None and checks.flag("progress", progress)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise SpecError(f"scheduler={scheduler!r} must be an address such as 'tcp://host:8786'")
    book = parameters.read_notebook(notebook)
    path = as_path(notebook)
    types = parameters.declared(book)
    todo = expand(grid, points, types)
    out = Path("runs", path.stem) if out is None else as_path(out)
    home = None if scheduler else str(path.absolute().parent)
    job = Job(secrets.token_hex(8), nbformat.v4.writes(book), home, timeout)
    quick = {"reproduce": False} if "reproduce" in types else {}

    with closing(Folder(out, book, todo)) as folder:
        due = [index for index in range(len(todo)) if folder.is_due(index, timeout, retry_failed)]
        numbered = {index: quick | todo[index] for index in due}
        is_written = _run(job, numbered, folder, workers, scheduler, progress)
    rows = folder.rows()
    if not is_written:
        _warn_of_stale_table(folder.path / "results.csv", rows)
    return rows


def _run(
    job: Job,
    due: dict[int, Point],
    folder: Folder,
    workers: int | None,
    scheduler: str | None,
    progress: bool,
) -> bool:
    """Run the points that are due and store them. Returns whether the table could be written."""
    # Passing disable=False would override the TQDM_DISABLE setting.
    hidden: dict[str, Any] = {} if progress else {"disable": True}
    total = len(folder.points)
    next_table = 0.0

    def finished(index: int, outcome: Outcome) -> None:
        """Store a point that has ended."""
        nonlocal next_table
        folder.keep(index, outcome, job.timeout)
        bar.update()
        # The table can be watched as it grows; a long one is rewritten less often.
        if time.monotonic() > next_table:
            folder.write_table(patient=False)
            next_table = time.monotonic() + len(folder.results) / 100

    with progress_bar(total=total, initial=total - len(due), unit="point", **hidden) as bar:
        try:
            if due:
                run_all(job, due.items(), finished, workers, scheduler)
        except KeyboardInterrupt as interrupt:
            kept = len(folder.rows())
            interrupt.add_note(f"{kept} of {total} points are kept; run the sweep again to go on")
            raise
        finally:
            is_written = folder.write_table(patient=True)
    return is_written


def _warn_of_stale_table(table: Path, rows: list[dict[str, Any]]) -> None:
    """Tell the caller of `sweep` that the table on disk is older than these rows."""
    failed = sum(row["status"] == "failed" for row in rows)
    warnings.warn(
        f"every point is saved ({len(rows) - failed} ok, {failed} failed), but "
        f"{table} is out of date: permission to replace it was denied. "
        "If it is open in another program, close it and run the same sweep again, which "
        "writes the table from the saved points",
        StaleTableWarning,
        stacklevel=3,
    )
