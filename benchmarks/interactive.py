"""From a slider's move to a new picture, in the kernel; and the time to import."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from benchmarks.timing import in_turn

# These two cells share their names with a notebook, hence the underscores.
KEEP = """
import qmflab
_explorers, _explore = [], qmflab.explore
qmflab.explore = lambda *args, **controls: _explorers.append(_explore(*args, **controls))
"""
MOVE = """
import statistics, time
controls = [control for explorer in _explorers[::-1] for control in explorer.controls.values()]
slider = next(control for control in controls if hasattr(control, "step"))
times = []
for move in [slider.step, -slider.step] * 5:
    start = time.perf_counter()
    slider.value += move
    times.append(time.perf_counter() - start)
print(f"{1000 * statistics.median(times):.0f} ms")
"""


def rows() -> Iterator[list[str]]:
    yield from (["Measure", "Result"], ["---"] * 2)
    folder = Path(__file__).parent.parent / "notebooks"
    for path in sorted(folder.glob("0[0-57-9]*.ipynb")):  # 06 has upload buttons and no slider
        book = nbformat.read(path, 4)
        book.cells = [nbformat.v4.new_code_cell(KEEP), *book.cells, nbformat.v4.new_code_cell(MOVE)]
        NotebookClient(book).execute(cwd=folder)
        yield [f"A slider in `{path.stem}`", book.cells[-1].outputs[-1].text.strip()]
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
    commands = [
        partial(subprocess.run, [sys.executable, "-c", f"import {m}"], check=True)
        for m in ("qmflab", "scipy.signal")
    ]
    mine, theirs = in_turn(*commands)
    yield ["`import qmflab` over `import scipy.signal`", f"{mine / theirs:.2f} ({mine:.2f} s)"]
