"""What a notebook needs in order to run under the plain ``papermill`` command."""

from collections.abc import MutableMapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from qmflab.io.files import shipped_notebooks
from qmflab.workbook.parameters import kinds, values
from qmflab.workbook.parameters.syntax import Bare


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

    Examples
    --------
    >>> cells = ["quick: bool = True", "# Parameters\\nquick = 'false'"]
    >>> convert_parameters(namespace := {"In": cells, "quick": "false"})
    >>> namespace["quick"]
    False
    """
    for declaring, injected in pairwise(namespace.get("In", ())):
        if not injected.startswith("# Parameters\n"):
            continue
        given = kinds.declared(injected)
        for name, kind in kinds.declared(declaring).items():
            if name in given:
                value = namespace[name]
                as_typed = Bare(value) if isinstance(value, str | int | float) else value
                namespace[name] = values.convert(name, as_typed, kind)


def notebook(name: str) -> Path:
    """The notebook of this name in the working folder, or else the one that comes with qmflab.

    papermill stays in the folder in which it was started, which need not be the notebook's.

    Examples
    --------
    >>> notebook("01_joint_qmf.ipynb").exists()
    True
    """
    return Path(name) if Path(name).exists() else shipped_notebooks() / name
