"""From a slider's move to a new picture, in Chromium; and the time to import."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from playwright.sync_api import Locator

from benchmarks.timing import in_turn
from tools.lab import CHROMIUM, Lab, browsing, serving

MOVES = ["ArrowRight", "ArrowLeft"] * 5
NOTEBOOKS = "*.ipynb"

# These run among a notebook's names, hence the underscores.
TIME_THE_FUNCTIONS = """
import time as _time
from qmflab.workbook.explorer import Explorer as _Explorer
_seconds = []
def _timed(draw):
    def timed(**settings):
        start = _time.perf_counter()
        result = draw(**settings)
        _seconds.append(_time.perf_counter() - start)
        return result
    return timed
for _explorer in [value for value in globals().values() if isinstance(value, _Explorer)]:
    _explorer._draw = _timed(_explorer._draw)
"""
WATCH = """canvas => {
    const context = canvas.getContext("2d");
    window.milliseconds = new Promise(resolve => {
        let start;
        addEventListener("keydown", () => start = performance.now(), {capture: true, once: true});
        context.drawImage = function (...image) {
            delete context.drawImage;
            context.drawImage(...image);
            requestAnimationFrame(() => resolve(performance.now() - start));
        };
    });
}"""


def one_move(lab: Lab, explorer: Locator, key: str) -> tuple[float, float]:
    """The milliseconds from a key to the frame with the new plot, and those spent in `draw`."""
    explorer.locator(".noUi-handle").first.focus()
    lab.page.wait_for_timeout(500)  # until the page is at rest
    explorer.locator("canvas").first.evaluate(WATCH)
    lab.page.keyboard.press(key)
    whole = lab.page.evaluate("window.milliseconds")
    in_draw = 1000 * float(lab.ask("_seconds[-1]"))
    return whole, in_draw


def slider_rows(lab: Lab, name: str) -> Iterator[list[str]]:
    """The first slider of each of a notebook's explorers that needs no button."""
    lab.run_explorers(name)
    lab.ask(f"exec({TIME_THE_FUNCTIONS!r})")
    for explorer in lab.explorers():
        has_button = explorer.get_by_role("button", name="Design").count()
        if explorer.locator(".noUi-handle").count() and not has_button:
            function = explorer.locator(".qmflab-code code").inner_text().partition("(")[0]
            times = [one_move(lab, explorer, key) for key in MOVES]
            in_draw = statistics.median(part for _, part in times)
            rest = [whole - part for whole, part in times]
            figures = [in_draw, statistics.median(rest), max(rest)]
            yield [f"{name.partition('_')[0]}, `{function}`", *(f"{ms:.0f}" for ms in figures)]
    lab.shut_down()


def rows() -> Iterator[list[str]]:
    yield ["Explorer", "Its function (ms)", "The rest (ms)", "The rest, at worst (ms)"]
    yield ["---"] * 4
    if CHROMIUM:
        with (
            tempfile.TemporaryDirectory() as home,
            serving(Path(home)) as server,
            browsing() as page,
        ):
            for path in sorted(Path(server["root_dir"]).glob(NOTEBOOKS)):
                yield from slider_rows(Lab(page, server), path.name)
    else:
        yield ["Chromium is not installed", "", "", ""]

    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
    commands = [
        partial(subprocess.run, [sys.executable, "-c", f"import {m}"], check=True)
        for m in ("qmflab", "scipy.signal")
    ]
    mine, theirs = in_turn(*commands)
    print()
    yield from (["Measure", "Result"], ["---"] * 2)
    yield ["`import qmflab` over `import scipy.signal`", f"{mine / theirs:.2f} ({mine:.2f} s)"]
