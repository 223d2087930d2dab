"""An extension of Jupyter's server, for what a notebook cannot do from its kernel.

- It keeps the explorers' stills true, as `workbook/stills.py` explains.
- It serves the manual, the source and the examples, read-only, to the notebooks' links. JupyterLab
  sees nothing above its folder, and takes ``../docs/choosing.md`` for ``docs/choosing.md``. A file
  of the user's own at that path comes first.

Installing qmflab turns it on. ``jupyter server extension disable qmflab.server`` turns it off.
"""

import re
from pathlib import Path
from typing import Any

from jupyter_core.utils import ensure_async
from jupyter_server.auth.decorator import authorized
from jupyter_server.base.handlers import AuthenticatedFileHandler
from jupyter_server.services.contents.filemanager import AsyncFileContentsManager
from jupyter_server.services.contents.handlers import ContentsHandler
from jupyter_server.utils import url_path_join
from tornado import web

from qmflab.io.files import shipped
from qmflab.workbook import stills

_LINKED = {
    "docs": "*.md",
    "examples": "*.*",
    "figures": "*.png",
    "notebooks": "*.ipynb",
    "qmflab": "**/*.*",
}
"""The folders that the notebooks and the manual link to, and their files."""


def _shipped_files() -> dict[str, Path]:
    """Those files, by their paths in the repository."""
    return {
        path.relative_to(shipped(folder).parent).as_posix(): path
        for folder, pattern in _LINKED.items()
        for path in shipped(folder).glob(pattern)
        if path.suffix != ".pyc"
    }


async def _instead_of(handler: Any, path: str) -> Path | None:
    """The file of ours that a link to this path means, unless the user has one there."""
    parts = path.strip("/").split("/")
    endings = ["/".join(parts[start:]) for start in range(len(parts))]  # a folder may lie deeper
    files = handler.settings["qmflab_files"]
    ours = next((files[ending] for ending in endings if ending in files), None)
    if ours is None or await ensure_async(handler.contents_manager.exists(path)):
        return None
    return ours


class Contents(ContentsHandler):
    """Jupyter's own handler of documents, which also opens ours, and leaves out dead widgets."""

    _kernel_process: int | None = None

    @web.authenticated
    @authorized
    async def get(self, path: str = "") -> None:
        """Send a document, or what is known of it."""
        if ours := await _instead_of(self, path):
            model = await AsyncFileContentsManager(root_dir=str(ours.parent)).get(
                ours.name,
                content=self.get_query_argument("content", "1") == "1",
                type=self.get_query_argument("type", None),
                format=self.get_query_argument("format", None),
            )
            self._finish_model(model | {"path": path.strip("/"), "writable": False}, location=False)
            return
        for session in await self.session_manager.list_sessions():
            if session["path"] == path.strip("/"):
                kernel = self.kernel_manager.get_kernel(session["kernel"]["id"])
                self._kernel_process = getattr(kernel.provisioner, "pid", None)
        await super().get(path)  # type: ignore[misc]

    def _finish_model(self, model: dict[str, Any], location: bool = True) -> None:
        # Not in the contents manager, which also reads a notebook in order to copy or to sign it.
        if model["type"] == "notebook" and model.get("content"):
            stills.drop_dead_widgets(model["content"], self._kernel_process)
        super()._finish_model(model, location)


class Files(AuthenticatedFileHandler):
    """Files as they are: a picture in a page of the manual, or a link opened in a new tab."""

    @web.authenticated
    @authorized
    async def get(self, path: str, **options: Any) -> None:  # type: ignore[override]
        """Send one of ours, or else the user's file."""
        if ours := await _instead_of(self, path):
            kind = "image/png" if ours.suffix == ".png" else "text/plain; charset=utf-8"
            self.set_header("Content-Type", kind)
            await self.finish(ours.read_bytes())
        else:
            await super().get(path, **options)  # type: ignore[misc]


def _before_saving(model: dict[str, Any], **_: Any) -> None:
    if model.get("type") == "notebook" and isinstance(model.get("content"), dict):
        stills.renew(model["content"])


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    files = server.web_app.settings["qmflab_files"] = _shipped_files()
    linked = rf"(?:.*/)?(?:{'|'.join(map(re.escape, files))})"
    documents = url_path_join(server.base_url, rf"api/contents/(?P<path>.*\.ipynb|{linked})")
    raw = url_path_join(server.base_url, f"files/({linked})")
    routes = [(documents, Contents), (raw, Files, {"path": server.root_dir})]
    server.web_app.add_handlers(".*$", routes)
    server.contents_manager.register_pre_save_hook(_before_saving)
    stills.forget_old()
