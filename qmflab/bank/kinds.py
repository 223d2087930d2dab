"""The only list of the kinds of bank, and the two ways to find a bank's kind."""

from collections.abc import Sequence
from typing import Any

from qmflab.bank.allpass.structure import AllpassTree
from qmflab.bank.channel import Channel
from qmflab.bank.cosine.structure import Modulation
from qmflab.bank.crossover.structure import Crossover
from qmflab.bank.dft.structure import Dft
from qmflab.bank.plain.structure import Plain
from qmflab.bank.structure import Structure, maker_of
from qmflab.bank.tree.structure import Tree

KINDS: dict[str, type[Structure]] = {
    "prototype": Modulation,
    "allpass": AllpassTree,
    "tree": Tree,
    "dft": Dft,
    "crossover": Crossover,
}
"""By the key that each has in a saved design. A bank of none of them is `Plain`."""


def from_channels(channels: Sequence[Channel], delay: int, fs: float) -> Structure:
    """The structure that made these channels, or else the plain one."""
    structure = maker_of(channels)
    if structure and (structure.delay, structure.fs) != (delay, fs):
        structure = structure.retimed(delay, fs)
    return structure or Plain(channels, delay, fs)


def from_json(content: dict[str, Any], fs: float) -> Structure:
    """The structure in a saved design."""
    kind = next((kind for key, kind in KINDS.items() if key in content), Plain)
    return kind.from_json(content, fs)
