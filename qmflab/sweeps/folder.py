"""A sweep's folder: what it belongs to, and each finished point."""

import hashlib
import itertools
import json
import re
import sqlite3
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

from qmflab.core.errors import SpecError
from qmflab.io.files import write_atomically
from qmflab.parameters.values import plain
from qmflab.sweeps import table
from qmflab.sweeps.job import Outcome
from qmflab.sweeps.points import Point

_PAUSES = (0.1, 0.3, 1.0)  # seconds between tries at a file that is in use
_DESIGN = ".design.json"
_KEYS: dict[str, Any] = {
    "parameters": dict,
    "message": str,
    "figures": dict,
    "timeout": int | float | None,
}
"""What a point's file must hold. Otherwise it is damaged, and the point runs again."""


class StaleTableWarning(UserWarning):
    """A sweep has finished, but its ``results.csv`` could not be brought up to date."""


class Folder:
    """The points of one notebook, from any number of sweeps. Only one may have it open at a time.

    A point's files have its number for a name, so no parameter's text can reach the file system.
    It keeps that number when a later sweep asks for the same parameters again.
    """

    def __init__(self, path: Path, book: Any, points: list[Point]) -> None:
        self.path = path
        self.points = plain(points)
        cells = (cell for cell in book.cells if cell.cell_type == "code")
        code = [(cell.source, cell.metadata.get("tags", [])) for cell in cells]
        # Only earlier releases read "points". They go by order, so must refuse an extended folder.
        self._identity = {"version": 1, "notebook": _digest(code), "points": _digest(self.points)}
        self._check_owner()  # before the lock, which would leave a file in a stranger's folder
        path.mkdir(parents=True, exist_ok=True)
        self._lock = _locked(path)
        try:
            self._check_owner()
            found = _read(path / "sweep.json")
            if found != self._identity:
                extended = {} if found is None else {"points": None}
                self._write("sweep.json", json.dumps(self._identity | extended, indent=1))
            (path / "points").mkdir(exist_ok=True)
            self.results = _finished(path)
        except BaseException:
            self.close()
            raise
        self._numbers = _numbers(self.points, self.results)

    def close(self) -> None:
        """Let another sweep have the folder."""
        self._lock.close()

    def is_due(self, index: int, timeout: float | None, retry_failed: bool) -> bool:
        """Whether a point has yet to run, or deserves another try."""
        result = self.results.get(self._numbers[index])
        if result is None:
            return True
        had_other_limit = result["timeout"] not in (None, timeout)
        return bool(result["message"]) and (retry_failed or had_other_limit)

    def keep(self, index: int, outcome: Outcome, timeout: float | None) -> None:
        """Store a point. Its JSON goes last, and marks it as finished."""
        number = self._numbers[index]
        result = {
            "parameters": self.points[index],
            "message": outcome.message,
            "figures": outcome.metrics,
            "timeout": timeout if outcome.timed_out else None,
            "has_design": outcome.design is not None,
            "warnings": outcome.warnings,
            "seconds": outcome.seconds,
        }
        self._write(_name(number, ".ipynb"), outcome.notebook)
        if outcome.design is not None:
            self._write(_name(number, _DESIGN), outcome.design)
        self._write(_name(number, ".json"), json.dumps(result))
        self.results[number] = result

    def rows(self, *, of_earlier_sweeps: bool = False) -> list[table.Row]:
        """The finished points in this sweep's order, and then if wanted the folder's others."""
        numbers = [number for number in self._numbers if number in self.results]
        if of_earlier_sweeps:
            numbers += sorted(self.results.keys() - set(numbers))
        return table.make_rows([_entry(number, self.results[number]) for number in numbers])

    def write_table(self, *, patient: bool) -> bool:
        """Write ``results.csv``, and say whether that was allowed.

        On Windows it is not while a spreadsheet has the file open. That loses nothing, because
        the table is made from the points' own files.
        """
        try:
            self._write(
                "results.csv", table.as_csv(self.rows(of_earlier_sweeps=True)), patient=patient
            )
        except PermissionError:
            return False
        return True

    def _check_owner(self) -> None:
        """Refuse a folder that holds anything but this notebook's results."""
        out = f"out={str(self.path)!r}"
        if self.path.exists() and not self.path.is_dir():
            raise SpecError(f"{out} is a file; it must be a folder")
        found = _read(self.path / "sweep.json")
        if found is None:
            for name in ("sweep.json", "results.csv", "points"):
                if (self.path / name).exists():
                    raise SpecError(f"{out} holds another {name!r}; choose another folder")
        elif any(found.get(key) != self._identity[key] for key in ("version", "notebook")):
            raise SpecError(
                f"{out} holds the results of a different or changed notebook; choose another "
                "folder, or remove that one"
            )

    def _write(self, name: str, text: str, *, patient: bool = True) -> None:
        """Replace a file. On Windows, a virus scanner or a backup can hold it for a moment."""
        data = text.encode(errors="backslashreplace")  # a command line need not be UTF-8
        for pause in _PAUSES if patient else ():
            try:
                return write_atomically(self.path / name, data)
            except PermissionError:
                time.sleep(pause)
        write_atomically(self.path / name, data)


def _locked(folder: Path) -> sqlite3.Connection:
    """Hold a folder's lock until the result is closed, or the process ends in any way.

    SQLite is only the standard library's one way to lock a file on every system.
    """
    path = folder / ".lock"
    path.touch()  # whose error, unlike SQLite's, says why a folder cannot be written
    lock = sqlite3.connect(path, timeout=0)
    try:
        lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except sqlite3.DatabaseError as error:  # other faults are of a file system that has no locks
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            lock.close()
            raise SpecError(
                f"another sweep is running in out={str(folder)!r}; wait for it to end, or choose "
                "another folder"
            ) from None
    return lock


def _finished(folder: Path) -> dict[int, dict[str, Any]]:
    """The result of each point whose files are whole, by its number."""
    results = {}
    for path in (folder / "points").iterdir():
        if not re.fullmatch(r"[0-9]{5,9}\.json", path.name):
            continue
        number = int(path.stem)
        result = _read(path) or {}
        suffixes = [".ipynb", _DESIGN] if result.get("has_design") else [".ipynb"]
        has_files = all((folder / _name(number, suffix)).exists() for suffix in suffixes)
        if has_files and all(isinstance(result.get(key, ...), _KEYS[key]) for key in _KEYS):
            results[number] = result
    return results


def _numbers(points: list[Point], results: dict[int, dict[str, Any]]) -> list[int]:
    """Each point's number: that of a result with its parameters, or else the lowest free one."""
    stored = defaultdict(list)  # a list of points may have one twice
    for number in sorted(results, reverse=True):
        stored[_digest(results[number]["parameters"])].append(number)
    free = (number for number in itertools.count() if number not in results)
    matches = (stored[_digest(point)] for point in points)
    return [numbers.pop() if numbers else next(free) for numbers in matches]


def _entry(number: int, result: dict[str, Any]) -> dict[str, Any]:
    """A point for the table. One from an earlier release has no design, warnings or time."""
    design = _name(number, _DESIGN) if result.get("has_design") else None
    return result | {"notebook": _name(number, ".ipynb"), "design": design}


def _name(number: int, suffix: str) -> str:
    return f"points/{number:05d}{suffix}"


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _read(path: Path) -> dict[str, Any] | None:
    """The JSON object in a file, or None if the file is missing or holds anything else."""
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError, RecursionError):
        return None
    return content if isinstance(content, dict) else None
