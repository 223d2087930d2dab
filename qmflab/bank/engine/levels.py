"""The shape of a tree of two-band banks, and the two ways to walk it.

A path lists the channels, LOW or HIGH, that lead from the input to a signal inside the tree.
Decimation mirrors the spectrum of a high band, so the leaves below it come in reverse order.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from qmflab.core import checks

T = TypeVar("T")
Path = tuple[int, ...]

LOW = 0
HIGH = 1
MAX_LEVELS = {"octave": 10, "uniform": 7}


class Levels(NamedTuple):
    """An "octave" tree splits only its lowest band again, and a "uniform" tree every band."""

    depth: int = 1
    kind: str = "octave"

    @classmethod
    def checked(cls, depth: Any, kind: Any, most: int = max(MAX_LEVELS.values())) -> "Levels":
        """From a user's `levels` and `kind`. `most` is a further limit on the levels."""
        kind = checks.choice("kind", kind, tuple(MAX_LEVELS))
        return cls(checks.integer("levels", depth, 1, min(MAX_LEVELS[kind], most)), kind)

    def descend(self, split: Callable[[Path, T], Sequence[T]], x: T, path: Path = ()) -> list[T]:
        """The leaves, lowest frequency first, if `split` takes what is at a path to its halves."""
        if len(path) == self.depth or (self.kind == "octave" and HIGH in path):
            return [x]
        low, high = split(path, x)
        lower_bands = self.descend(split, low, (*path, LOW))
        upper_bands = self.descend(split, high, (*path, HIGH))
        return lower_bands + upper_bands[::-1]

    def ascend(self, merge: Callable[[Path, T, T], T], leaves: Sequence[T], path: Path = ()) -> T:
        """The way back, if `merge` takes the two halves to what is at a path."""
        if len(leaves) == 1:
            return leaves[0]
        lower_count = len(leaves) - 1 if self.kind == "octave" else len(leaves) // 2
        low = self.ascend(merge, leaves[:lower_count], (*path, LOW))
        high = self.ascend(merge, leaves[lower_count:][::-1], (*path, HIGH))
        return merge(path, low, high)

    def paths(self) -> list[Path]:
        """Those of the leaves. In a uniform tree they are a Gray code.

        >>> Levels(2, "uniform").paths()
        [(0, 0), (0, 1), (1, 1), (1, 0)]
        """
        root: Path = ()
        return self.descend(lambda path, _: [(*path, LOW), (*path, HIGH)], root)

    def rates(self) -> list[Fraction]:
        """Those of the leaves: each level halves the rate."""
        return [Fraction(1, 2 ** len(path)) for path in self.paths()]

    def delay(self, stage_delay: int, path: Path = ()) -> int:
        """The delay of all the levels below a path, in samples at that path's rate.

        Each level runs at half the rate of the last, so it is `stage_delay` (1 + 2 + 4 + ...).
        """
        return stage_delay * (2 ** (self.depth - len(path)) - 1)
