"""What a signal is taken to be beyond its ends, and which banks and lengths allow each choice."""

from collections.abc import Iterable, Sequence
from typing import Any

from qmflab.bank.channel import are_fir
from qmflab.bank.engine import Engine
from qmflab.bank.engine.full_rate import are_at_full_rate
from qmflab.bank.signals.borders import Borders, Periodic, Symmetric, SymmetricAtFullRate, Unfit
from qmflab.core import checks
from qmflab.core.errors import SpecError

MODES = ("zero", "periodic", "symmetric")
Runner = Engine | Borders
"""Each splits and rebuilds whole rows, and knows how long their subbands are."""


class Modes:
    """A bank's runner for each mode, made when it is first needed."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._runners: dict[str, Runner] = {"zero": engine}

    def runner(self, mode: Any, lengths: Iterable[int]) -> Runner:
        """What runs signals of these lengths in `mode`. "zero" takes any, and looks at none."""
        if isinstance(mode, str) and mode == "zero":  # quick for short signals
            return self.engine
        mode = checks.choice("mode", mode, MODES)
        lengths = list(lengths)
        try:
            return self._fitting(mode, lengths)
        except Unfit as need:
            others = [f"mode={other!r}" for other in MODES[::-1] if self._fits(other, lengths)]
            raise SpecError(f"mode={mode!r} needs {need}; use {' or '.join(others)}") from None

    def _fitting(self, mode: str, lengths: Sequence[int]) -> Runner:
        if mode not in self._runners:
            if not are_fir(self.engine.channels):
                raise Unfit("FIR filters, and this bank has poles")
            mirrored = SymmetricAtFullRate if are_at_full_rate(self.engine.channels) else Symmetric
            kind = Periodic if mode == "periodic" else mirrored
            self._runners[mode] = kind(self.engine)
        runner = self._runners[mode]
        for length in lengths:
            runner.subband_lengths(length)  # which refuses a length that does not fit
        return runner

    def _fits(self, mode: str, lengths: Sequence[int]) -> bool:
        try:
            self._fitting(mode, lengths)
        except Unfit:
            return False
        return True
