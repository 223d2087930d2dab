"""Checking a student's answer."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from IPython import get_ipython

# "def x", "x = ", "(x, y) = ", "x[0] += " and "x: int = ", even in a cell that is not valid Python.
_SETS = re.compile(
    r"(?m)^[ \t]*(?:def (\w+)|[(\[]?([\w, ]+?)[)\]]?(?:\[.*?\])? *(?::[^=\n]+|[-+*/]+)?=(?!=))"
)
_unfinished: set[str] = set()
"""The names whose cell ended in an error when it was last run. They may have their old values."""


@contextmanager
def check(*names: str) -> Iterator[None]:
    """Run the checks of an exercise, and say how they went.

    Parameters
    ----------
    *names : str
        The variables that the answer should define.

    Raises
    ------
    AssertionError
        If the answer is wrong, is of a type or a shape that the checks cannot use, or comes from a
        cell that ended in an error. Its message is a hint.

    See Also
    --------
    qmflab.record : Keep a result for a sweep.

    Notes
    -----
    An exercise that has not been answered is no error, so that a student's copy of a notebook runs
    to its end. ``qmflab lab --student`` puts such a check under each exercise.

    Examples
    --------
    >>> with check("answer"):
    ...     assert answer == 42, "try again"
    Not answered yet: define answer in the cell above.
    >>> answer = 42
    >>> with check("answer"):
    ...     assert answer == 42, "try again"
    Correct.
    """
    variables = sys._getframe(2).f_globals  # past contextlib's frame
    if stale := sorted(_unfinished.intersection(names, variables)):
        raise AssertionError(
            f"the last cell that set {stale[0]} ended in an error, so it may have an old value; "
            "set it again"
        )
    try:
        yield
    except AssertionError:
        raise
    except Exception as error:
        if isinstance(error, NameError) and error.name in names:
            print(f"Not answered yet: define {error.name} in the cell above.")
            return
        given = [f"{name} is {_kind_of(variables[name])}" for name in names if name in variables]
        raise AssertionError(
            f"{' and '.join(given)}, and the check fails with it (Python says: {error}); is it "
            "what the exercise asks for, and does it work when you use it yourself?"
        ) from None
    print("Correct.")


def _kind_of(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape}"
    if isinstance(value, list | tuple):
        return f"a {type(value).__name__} of {len(value)}"
    return "a function" if callable(value) else f"of the type {type(value).__name__}"


def _note_ending(result: Any) -> None:
    """After each cell, keep `_unfinished` up to date."""
    source = getattr(getattr(result, "info", None), "raw_cell", "") or ""
    answer, has_check, _ = source.partition("lesson.check(")
    names = re.findall(r"\w+", " ".join(map("".join, _SETS.findall(answer))))
    if names and not (result.success or has_check):  # a check's failure is a verdict, not a fault
        _unfinished.update(names)
    else:
        _unfinished.difference_update(names)


if _shell := get_ipython():
    _shell.events.register("post_run_cell", _note_ending)
