"""Running a part of ``make bench`` with each call timed only once."""

import contextlib
import io
import re
import runpy
import sys
from unittest import mock

from benchmarks.timing import in_turn


def once_each(*calls, repeats=None):
    return in_turn(*calls, repeats=1)


def table_of(part, **sizes):
    """The rows that ``python -m benchmarks`` prints for a module, with these constants changed."""
    name = part.__name__.rpartition(".")[2]
    if hasattr(part, "in_turn"):
        sizes["in_turn"] = once_each
    with (
        mock.patch.multiple(part, **sizes),
        mock.patch.object(sys, "argv", ["benchmarks", name]),
        mock.patch.dict("os.environ"),
        contextlib.redirect_stdout(io.StringIO()) as output,
    ):
        runpy.run_module("benchmarks", run_name="__main__")
    machine, title, *lines = filter(None, output.getvalue().splitlines())
    assert " cores, " in machine and title == part.__doc__

    header, rule, *rows = (line[2:-2].split(" | ") for line in lines)
    assert rule == ["---"] * len(header)
    assert not re.search(r"\b(nan|inf)\b", str(rows))
    return rows
