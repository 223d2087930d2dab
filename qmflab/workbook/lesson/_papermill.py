"""What a notebook needs in order to run under the plain ``papermill`` command."""

import atexit
import functools
import json
import sys
import tempfile
import zlib
from collections.abc import Mapping, MutableMapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from IPython import get_ipython

from qmflab.core import checks
from qmflab.io.files import shipped
from qmflab.parameters import kinds, values
from qmflab.parameters.syntax import Bare


def convert_parameters(namespace: MutableMapping[str, Any]) -> None:
    """Give each parameter that papermill has set the type that the notebook declares for it.

    papermill guesses a type from the text alone, so ``-p reproduce false`` arrives as a string,
    which is true, and ``-p out 2024`` as a number. Outside papermill this does nothing.

    Parameters
    ----------
    namespace : dict
        The notebook's ``globals()``, whose ``In`` holds the cells that have run.

    Raises
    ------
    SpecError
        If a value is not of its parameter's type.

    See Also
    --------
    qmflab.sweep : It converts the values itself, before a notebook runs.

    Notes
    -----
    papermill puts its values in a cell that begins with ``# Parameters``, just after the cell
    that declares them. The types are read from that earlier cell's annotations or defaults.
    Every notebook calls this at its start.

    Examples
    --------
    >>> cells = ["quick: bool = True", "# Parameters\\nquick = 'false'"]
    >>> namespace = {"In": cells, "quick": "false"}
    >>> convert_parameters(namespace)
    >>> namespace["quick"]
    False
    """
    for declaring, injected in pairwise(namespace.get("In", ())):
        if not injected.startswith("# Parameters\n"):
            continue
        given = kinds.declared(injected)
        for name, kind in kinds.declared(declaring).items():
            if name not in given:
                continue
            value = namespace[name]
            if isinstance(value, str | int | float):
                value = Bare(value)  # back to text, which undoes papermill's guess
            namespace[name] = values.convert(name, value, kind)


def choose(parameter: str, name: str, options: Mapping[str, Any]) -> Any:
    """Look up the option that a notebook's parameter names.

    Parameters
    ----------
    parameter : str
        What to call the parameter in an error.
    name : str
        Its value.
    options : mapping
        By their names, such as a paper's ``EXAMPLES``.

    Returns
    -------
    object
        ``options[name]``.

    Raises
    ------
    SpecError
        If there is no such option. It lists those that there are.

    See Also
    --------
    convert_parameters : Give the parameters their types.

    Notes
    -----
    A sweep's row then says what is wrong, where a `KeyError` would give only the name.

    Examples
    --------
    >>> choose("example", "short", {"short": {"taps": 8}})
    {'taps': 8}
    """
    return options[checks.choice(parameter, name, tuple(options))]


def notebook(name: str) -> Path:
    """Find one of the workbook's notebooks.

    Parameters
    ----------
    name : str
        Its file's name, with ``.ipynb``.

    Returns
    -------
    pathlib.Path
        The file of this name in the working folder, or else the one that comes with qmflab.

    See Also
    --------
    qmflab.sweep : Run the notebook once per point.

    Notes
    -----
    papermill stays in the folder in which it was started, which need not be the notebook's, so
    a name alone may not lead to its neighbours. Notebook: ``07_sweeps``.

    Examples
    --------
    >>> notebook("01_joint_qmf.ipynb").exists()
    True
    """
    if Path(name).exists():
        return Path(name)
    return shipped("notebooks") / name


def results_folder(swept: Path) -> Path:
    """Choose a folder for the sweeps of a notebook.

    Parameters
    ----------
    swept : pathlib.Path
        The notebook.

    Returns
    -------
    pathlib.Path
        A folder in ``runs``, where the results outlast an interrupt and the kernel. Under
        papermill it is a temporary one, since several copies may be running at once.

    See Also
    --------
    qmflab.sweep : Pass it the folder as `out`.

    Notes
    -----
    The name ends in a hash of the notebook's code. So an edited notebook gets a new folder, where
    a sweep would refuse the old one. Notebook: ``07_sweeps``.

    Examples
    --------
    >>> results_folder(notebook("01_joint_qmf.ipynb")).name[:13]
    '01_joint_qmf-'
    """
    cells = json.loads(Path(swept).read_bytes())["cells"]  # nbformat can take seconds to import
    code = [
        ("".join(cell["source"]), cell["metadata"].get("tags"))
        for cell in cells
        if cell["cell_type"] == "code"
    ]
    name = f"{Path(swept).stem}-{zlib.crc32(repr(code).encode()):08x}"
    return Path("runs" if _is_run_by_a_person() else _scratch().name, name)


@functools.cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory()
    atexit.register(folder.cleanup)
    return folder


class _Stopped(Exception):
    """Ends a run of cells, and is not shown."""


def stop() -> None:
    """End a run of the notebook here, as a success.

    Raises
    ------
    SystemExit
        With the status 0, unless a person is running the notebook.

    See Also
    --------
    qmflab.sweep : It sets ``reproduce`` to False, on which the notebooks call this.

    Notes
    -----
    papermill and a sweep take ``sys.exit(0)`` for success, but JupyterLab shows it as an error.
    There this prints a line instead, and Run All goes no further.

    Examples
    --------
    >>> try:
    ...     stop()
    ... except SystemExit as end:
    ...     print(end.code)
    0
    """
    if not _is_run_by_a_person():
        sys.exit(0)
    print("Stopped here. The cells below have not been run.")
    get_ipython().set_custom_exc((_Stopped,), lambda *error, **where: None)
    raise _Stopped


def _is_run_by_a_person() -> bool:
    shell = get_ipython()
    request = shell.kernel.get_parent() if hasattr(shell, "kernel") else {}
    return bool(request.get("content", {}).get("allow_stdin"))  # only a person can be asked
