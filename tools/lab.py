"""JupyterLab, started by ``qmflab lab`` and driven in Chromium, for the tests and a benchmark."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from playwright.sync_api import Locator, Page, expect, sync_playwright

from tools.cells import needed

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PATIENCE = 300_000  # ms
SCREEN = {"width": 1366, "height": 768}

_SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}
_FOLDERS = {
    "JUPYTERLAB_SETTINGS_DIR": "settings",
    "JUPYTERLAB_WORKSPACES_DIR": "spaces",
    "JUPYTER_RUNTIME_DIR": "run",
    "JUPYTER_CONFIG_DIR": "config",
}
_OPTIONS = [
    "--no-browser",
    *("--ip", "127.0.0.1"),
    "--LabApp.expose_app_in_browser=True",
    "--LabApp.extension_manager=readonly",
]
_DISCARD_DOCUMENTS = "() => [...jupyterapp.shell.widgets('main')].forEach(each => each.dispose())"
_IS_READY = """name => {
    const panel = window.jupyterapp?.shell.currentWidget;
    const kernel = panel?.sessionContext?.session?.kernel;
    return panel?.title.label === name && kernel?.status === "idle"
        && kernel.connectionStatus === "connected";
}"""


@contextlib.contextmanager
def serving(home: Path, **environment: str) -> Iterator[dict[str, Any]]:
    """A server on a copy of the notebooks in ``home/work``. It gives its url and its token."""
    for plugin, values in _SETTINGS.items():
        path = home / "settings" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    folders = {name: str(home / folder) for name, folder in _FOLDERS.items()}
    with (home / "log").open("w") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", "qmflab.cli", "lab", *_OPTIONS, home / "work"],
            env=os.environ | folders | environment,
            cwd=home,
            stdout=log,
            stderr=log,
        )
    try:
        for _ in range(1200):
            if "is running at" in (home / "log").read_text() or process.poll() is not None:
                break
            time.sleep(0.1)
        assert process.poll() is None, (home / "log").read_text()
        yield json.loads((home / "run" / f"jpserver-{process.pid}.json").read_text())
    finally:
        process.terminate()
        process.wait(60)


@contextlib.contextmanager
def browsing(**options: Any) -> Iterator[Page]:
    """A page in Chromium, of a small laptop's size."""
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        page = browser.new_page(viewport=SCREEN, **options)  # type: ignore[arg-type]
        page.set_default_timeout(PATIENCE)
        expect.set_options(timeout=PATIENCE)
        yield page
        browser.close()


@dataclass
class Lab:
    """One page of JupyterLab."""

    page: Page
    server: dict[str, Any]

    def open(self, name: str) -> None:
        """Make this notebook the only open document, and wait for its kernel."""
        if self.page.evaluate("'jupyterapp' in window"):  # loading JupyterLab takes seconds
            self.page.evaluate(_DISCARD_DOCUMENTS)
            self.command("docmanager:open", path=name)
        else:
            query = f"reset&token={self.server['token']}"
            self.page.goto(f"{self.server['url']}lab/tree/{name}?{query}")
        self.wait_for(name)

    def wait_for(self, name: str) -> None:
        """Wait until this notebook is in front, and its kernel is idle."""
        self.page.wait_for_function(_IS_READY, arg=name)

    def command(self, name: str, **arguments: Any) -> None:
        """Do what an entry of a menu does."""
        script = "async ([name, args]) => { await jupyterapp.commands.execute(name, args); }"
        self.page.evaluate(script, [name, arguments])

    def run_all(self) -> list[str]:
        """Run every cell, and return the text of each red box."""
        self.command("notebook:run-all-cells")
        red = "[data-mime-type$='jupyter.error'], [data-mime-type$='jupyter.stderr']"
        return self.page.locator(red).all_inner_texts()

    def run_cells(self, name: str, *sources: str) -> list[str]:
        """The same for a new notebook of these cells."""
        cells = [nbformat.v4.new_code_cell(source) for source in sources]
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
        book = nbformat.v4.new_notebook(cells=cells, metadata=kernel)
        nbformat.write(book, Path(self.server["root_dir"], name))
        self.open(name)
        return self.run_all()

    def run_explorers(self, name: str) -> list[str]:
        """The same for a notebook's explorers, with only the cells that they need."""
        book = nbformat.read(Path(self.server["root_dir"], name), 4)
        sources = [cell.source for cell in book.cells if cell.cell_type == "code"]
        explorers = set(re.findall(r"(\w+) = ql\.explore\(", "\n".join(sources)))
        return self.run_cells(f"explorers_of_{name}", *needed(sources, explorers))

    def ask(self, expression: str) -> str:
        """What the notebook's kernel makes of a Python expression."""
        script = """async expression => {
            const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
            const request = {code: "", silent: true, user_expressions: {it: expression}};
            const {it} = (await kernel.requestExecute(request).done).content.user_expressions;
            return it.data?.["text/plain"] ?? it.evalue;
        }"""
        return self.page.evaluate(script, expression)

    def explorers(self) -> list[Locator]:
        """The outputs of each cell that has an explorer."""
        header = self.page.locator(".qmflab-header")
        header.first.wait_for()
        return self.page.locator(".jp-Cell-outputArea", has=header).all()

    def shut_down(self) -> None:
        """Stop every kernel."""
        self.page.evaluate(
            "async () => await window.jupyterapp?.serviceManager.sessions.shutdownAll()"
        )


def control(explorer: Locator, label: str) -> Locator:
    """The control that has this label."""
    found = explorer.page.get_by_text(label, exact=True)
    return explorer.locator(".qmflab-controls > *", has=found)


def type_into(explorer: Locator, label: str, value: Any) -> None:
    """Type a number beside a slider."""
    readout = control(explorer, label).locator(".widget-readout")
    readout.fill(str(value))
    readout.press("Enter")


def picture(explorer: Locator) -> str:
    """The pixels of an explorer's first plot."""
    return explorer.locator("canvas").first.evaluate("canvas => canvas.toDataURL()")


def wait_for_new_picture(explorer: Locator, old: str) -> None:
    """Wait until the first plot has other pixels than these."""
    canvas = explorer.locator("canvas").first.element_handle()
    has_changed = "([canvas, old]) => canvas.toDataURL() !== old"
    explorer.page.wait_for_function(has_changed, arg=[canvas, old], polling=50)
