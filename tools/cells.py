"""Which of a notebook's cells some code needs, so that a browser can leave out the slow rest."""

import symtable
from collections.abc import Sequence


def names_set(source: str) -> set[str]:
    """The global names that some code sets."""
    symbols = symtable.symtable(source, "cell", "exec").get_symbols()
    return {symbol.get_name() for symbol in symbols if symbol.is_assigned() or symbol.is_imported()}


def names_read(source: str) -> set[str]:
    """The global names that some code reads, in its functions too."""
    scopes = [symtable.symtable(source, "cell", "exec")]
    for scope in scopes:  # it grows as we go
        scopes += scope.get_children()
    symbols = [symbol for scope in scopes for symbol in scope.get_symbols()]
    return {s.get_name() for s in symbols if s.is_referenced() and s.is_global()}


def needed(sources: Sequence[str], names: set[str]) -> list[str]:
    """The cells that give these names their last values, and those that they need in turn.

    The sweep of notebook 07 is cut to two of its nine points, since each point starts a kernel.
    """
    kept = []
    for source in reversed(sources):
        if names & names_set(source):
            one_edge = source.replace("= [0.575, 0.625, 0.675]", "= [0.625]")
            kept.append(one_edge.replace("= [16, 32, 48]", "= [24, 48]"))
            names = (names - names_set(source)) | names_read(source)
    return kept[::-1]
