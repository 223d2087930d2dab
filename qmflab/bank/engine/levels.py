"""The leaves of a tree of two-band banks. A path lists the channels that lead to one."""

LOW = 0
HIGH = 1
MAX_LEVELS = {"octave": 10, "uniform": 7}


def paths_of(kind: str, levels: int) -> list[list[int]]:
    """The paths of an "octave" or a "uniform" tree, lowest frequency first."""
    return _octave_paths(levels) if kind == "octave" else _uniform_paths(levels)


def _octave_paths(levels: int) -> list[list[int]]:
    """The paths of a tree that splits only its lowest band, lowest frequency first."""
    paths = [[LOW] * levels]
    for depth in reversed(range(levels)):
        paths.append([LOW] * depth + [HIGH])
    return paths


def _uniform_paths(levels: int) -> list[list[int]]:
    """The paths of a tree that splits every band, lowest frequency first.

    Decimation mirrors the spectrum of a high branch, so the leaves below it come in reverse order.
    That makes the list a Gray code.

    >>> _uniform_paths(2)
    [[0, 0], [0, 1], [1, 1], [1, 0]]
    """
    if levels == 0:
        return [[]]
    subtree = _uniform_paths(levels - 1)
    lower_half = [[LOW, *path] for path in subtree]
    upper_half = [[HIGH, *path] for path in reversed(subtree)]
    return lower_half + upper_half
