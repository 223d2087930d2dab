"""Files in an ``ipywidgets.FileUpload``. That takes only 10 MB; `choose_file` has no such limit."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import ipywidgets

from qmflab.core.errors import FormatError
from qmflab.workbook.lesson._material import arrays_of, safe_name

T = TypeVar("T")


def uploaded(files: Sequence[Mapping[str, Any]], read: Callable[[Path], T]) -> T:
    """Read a file that was uploaded to a notebook.

    Parameters
    ----------
    files : sequence of mappings
        The value of an ``ipywidgets.FileUpload``. Only its first file is read.
    read : callable
        A function that takes a path.

    Returns
    -------
    object
        What `read` returns.

    Raises
    ------
    FormatError
        If `read` does. The message names the uploaded file.

    See Also
    --------
    qmflab.read_taps, qmflab.read_audio, qmflab.load : Functions to pass as `read`.

    Notes
    -----
    The bytes are written to a temporary folder, which is removed after the reading.

    Examples
    --------
    >>> import qmflab as ql
    >>> uploaded([{"name": "h.csv", "content": b"1,2,1"}], ql.read_taps)
    array([1., 2., 1.])
    """
    upload = files[0]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, safe_name(upload["name"]))
        path.write_bytes(upload["content"])
        try:
            return read(path)
        except FormatError as error:
            without_folder = str(error).replace(str(path), path.name)
            raise FormatError(without_folder) from None


def array_menu(upload: ipywidgets.FileUpload) -> ipywidgets.Dropdown:
    """A drop-down of the arrays in whichever coefficient file is uploaded.

    Parameters
    ----------
    upload : ipywidgets.FileUpload
        The button whose file is listed.

    Returns
    -------
    ipywidgets.Dropdown
        It shows each array's name and length. Its value is the `name` for `qmflab.read_taps`.

    See Also
    --------
    uploaded : Read the file itself.

    Notes
    -----
    What looks most like a filter comes first. An array that `qmflab.read_taps` refuses is left out.

    Examples
    --------
    >>> array_menu(ipywidgets.FileUpload()).options
    ()
    """
    menu = ipywidgets.Dropdown(description="array")

    def refill(_change: Any) -> None:
        entries = uploaded(upload.value, arrays_of) if upload.value else []
        menu.options = entries
        menu.index = 0 if entries else None

    upload.observe(refill, "value")
    return menu
