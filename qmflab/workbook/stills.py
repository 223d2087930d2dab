"""Stills: what an explorer shows to a reader who has no kernel.

Each of an explorer's outputs is a widget, with a still beside it in the same output. GitHub and
papermill's files show the still. JupyterLab prefers the widget, and that leaves two gaps, which
the functions for the server close:

- A page cannot change an output once it has been reloaded. So the kernel writes its newest stills
  to a file, and the server puts them into the notebook as it is saved.
- A widget whose kernel has gone shows as an error. So the server leaves it out of a notebook that
  it opens.
"""

import contextlib
import json
import os
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from jupyter_core.paths import jupyter_runtime_dir

from qmflab.io.files import write_atomically

Still = dict[str, dict[str, Any]]
"""The "data" and the "metadata" of an output."""

WIDGET = "application/vnd.jupyter.widget-view+json"
KEY = "qmflab_explorer"
"""In the metadata of an explorer's output."""
_KEPT_SECONDS = 7 * 24 * 3600


# In the kernel.


def with_widget(still: Still, view: Mapping[str, Any], explorer_id: str) -> Still:
    """The output that shows a widget, and else its still."""
    # On Windows, the process that the server knows is only the launcher of the kernel.
    mark = {"id": explorer_id, "processes": [os.getpid(), os.getppid()]}
    return {"data": still["data"] | {WIDGET: view}, "metadata": still["metadata"] | {KEY: mark}}


def publish(explorer_id: str, stills: Mapping[str, Still]) -> None:
    """Leave an explorer's stills, by their widgets' ids, where the server will find them."""
    with contextlib.suppress(OSError):  # the notebook then keeps its first stills
        _folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        write_atomically(_folder() / f"{explorer_id}.json", json.dumps(stills).encode())


def _folder() -> Path:
    return Path(jupyter_runtime_dir(), "qmflab")


# In the server.


def renew(notebook: Mapping[str, Any]) -> None:
    """Give each explorer's outputs the newest stills that their kernel has published."""
    for _, output in _explorer_outputs(notebook):
        mark = output["metadata"][KEY]
        view = output["data"][WIDGET]
        # A notebook may come from anywhere, and it must be saved whatever it holds.
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            if mark["id"].isalnum():
                published = json.loads((_folder() / f"{mark['id']}.json").read_bytes())
                still = published[view["model_id"]]
                output["data"] = still["data"] | {WIDGET: view}
                output["metadata"] = still["metadata"] | {KEY: mark}


def drop_dead_widgets(notebook: Mapping[str, Any], kernel_process: int | None) -> None:
    """Leave only the stills of the explorers that this notebook's kernel did not make."""
    for outputs, output in _explorer_outputs(notebook):
        makers = output["metadata"][KEY].get("processes")
        if not (isinstance(makers, list) and kernel_process in makers):
            del output["data"][WIDGET], output["metadata"][KEY]
            if not output["data"]:
                outputs.remove(output)


def forget_old() -> None:
    """Delete the stills that have not changed for a week."""
    for path in _folder().glob("*.json"):
        with contextlib.suppress(OSError):
            if time.time() - path.stat().st_mtime > _KEPT_SECONDS:
                path.unlink()


def _explorer_outputs(notebook: Mapping[str, Any]) -> Iterator[tuple[list[Any], Any]]:
    """Each output that holds a widget of an explorer, and the list that it is in."""
    for cell in notebook.get("cells", ()):
        outputs = cell.get("outputs", [])
        for output in list(outputs):
            is_marked = isinstance(output.get("metadata", {}).get(KEY), dict)
            if is_marked and WIDGET in output.get("data", {}):
                yield outputs, output
