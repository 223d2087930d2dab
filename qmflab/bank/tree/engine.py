"""Running an FIR tree level by level, with the same result as its folded channels give.

With N taps, a folded channel takes about N multiplications for each input sample, however deep it
lies. A level's filters run at that level's rate, so all the octaves together take only 2 N. But
each split is a pass over its samples and a call of its own. So a short block, or a tree of very
short filters, still goes through the folded channels.
"""

from collections.abc import Sequence

from qmflab.bank.channel import Channel
from qmflab.bank.engine import Engine
from qmflab.bank.engine.levels import HIGH, LOW, Levels, Path
from qmflab.bank.engine.polyphase import Segment, times_read
from qmflab.numerics.types import Array, DType

PASS_COST = 32
"""What it takes to copy a sample into frames and back, in multiplications."""
CALL_COST = 200_000
"""The same for the steps of Python round one split."""


class LevelEngine(Engine):
    """Walks the tree twice: to find the times that each level must give, and to compute them."""

    def __init__(
        self, channels: Sequence[Channel], delay: int, stage: Engine, levels: Levels
    ) -> None:
        super().__init__(channels, delay)
        self._stage = stage
        self._levels = levels
        self._analysis_taps = max(branch.taps for branch in stage.analysis)
        self._synthesis_taps = max(branch.taps for branch in stage.synthesis)
        # A leaf waits for the round trip of the levels that it lacks.
        self._waits = [levels.delay(stage.delay, path) for path in levels.paths()]

        folded_passes = len({branch.q for branch in self.analysis})
        folded = sum(b.taps / b.q for b in self.analysis) + folded_passes * PASS_COST
        passes = sum(len(path) / 2 ** len(path) for path in levels.paths())
        self._saved_on_a_sample = folded - passes * (self._analysis_taps + PASS_COST)

    def _pays(self, samples: int) -> bool:
        """Whether the levels are quicker than the folded channels, for so many input samples."""
        splits = len(self.channels) - 1
        return samples * self._saved_on_a_sample > splits * CALL_COST

    def split(self, x: Segment, spans: Sequence[range], dtype: DType) -> list[Array]:
        """Each subband at the times in its span."""
        inputs = max(len(span) * branch.q for span, branch in zip(spans, self.analysis))
        if not self._pays(len(x[0]) * inputs):
            return super().split(x, spans, dtype)
        taps = self._analysis_taps
        wanted: dict[Path, list[range]] = {}

        def times_needed(path: Path, low: range, high: range) -> range:
            wanted[path] = [low, high]
            both = [span for span in (low, high) if span] or [high]
            hull = range(min(span.start for span in both), max(span.stop for span in both))
            return times_read(hull, 1, 2, taps) if hull else range(2 * hull.start, 2 * hull.start)

        def split_once(path: Path, signal: Segment) -> list[Segment]:
            samples, start = signal
            times = wanted[path]
            for branch in (LOW, HIGH):
                if (*path, branch) in wanted:  # inside the tree, the zeros around it are left out
                    end = (start + samples.shape[1] + taps) // 2
                    times[branch] = _within(times[branch], start // 2, end)
            halves = self._stage.split(signal, times, dtype)
            return [(half, span.start) for half, span in zip(halves, times)]

        self._levels.ascend(times_needed, spans)
        return [samples for samples, _ in self._levels.descend(split_once, x)]

    def merge(self, subbands: Sequence[Segment], span: range, dtype: DType) -> Array:
        """The output at the times in `span`."""
        if not self._pays(len(subbands[0][0]) * len(span)):
            return super().merge(subbands, span, dtype)
        wanted: dict[Path, range] = {}

        def times_needed(path: Path, outputs: range) -> list[range]:
            wanted[path] = outputs
            return [times_read(outputs, 2, 1, self._synthesis_taps)] * 2

        def merge_once(path: Path, low: Segment, high: Segment) -> Segment:
            return self._stage.merge([low, high], wanted[path], dtype), wanted[path].start

        self._levels.descend(times_needed, span)
        leaves = [(samples, start + wait) for (samples, start), wait in zip(subbands, self._waits)]
        y, _ = self._levels.ascend(merge_once, leaves)
        return y


def _within(span: range, start: int, stop: int) -> range:
    """The times of `span` that lie from `start` to `stop`."""
    first = max(span.start, start)
    return range(first, max(min(span.stop, stop), first))
