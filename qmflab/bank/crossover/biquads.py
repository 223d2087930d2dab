"""Recursive bands as cascades of second-order sections: their responses, and their engine.

A cascade has a row b0 b1 b2 1 a1 a2 for each section, as scipy's ``sos`` has:

    H(z) = product over the sections of (b0 + b1 z^-1 + b2 z^-2) / (1 + a1 z^-1 + a2 z^-2)

At a low frequency the poles lie close to z = 1, and 1 + a1 + a2 is a small difference of large
numbers: about 2e-6 at 40 Hz and 192 kHz. Single precision would lose it, and so would multiplying
the sections out. So they stay apart, and always run in double precision.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
import scipy

from qmflab.bank.channel import MAX_RESPONSE, Channel
from qmflab.bank.engine.full_rate import FullRateEngine
from qmflab.bank.engine.polyphase import Segment
from qmflab.core import checks
from qmflab.core.errors import SpecError
from qmflab.numerics.fir import phasors
from qmflab.numerics.iir import VANISHED
from qmflab.numerics.types import Array, DType

MAX_SECTIONS = 255
"""Of one band. CMSIS-DSP counts them in a byte."""
_VANISHING_STATE = 1e-200
_PIECE = 1 << 14
"""A long signal with silence in it is run in pieces of this many samples, as a stream is."""
_POINTS_AN_OCTAVE = 256
_OCTAVES_BEYOND = 10
"""How far the grid goes past the outer edges. A first-order skirt falls by 60 dB in that."""


def checked(name: str, value: Any) -> Array:
    """A stable cascade, as a read-only array."""
    rows = checks.items(name, value)
    checks.integer(f"the number of sections in {name}", len(rows), 1, MAX_SECTIONS)
    sections = [checks.coefficients(f"a section of {name}", row) for row in rows]
    if any(len(row) != 6 or row[3] != 1 or not row[:3].any() for row in sections):
        raise SpecError(f"each section of {name} must be b0 b1 b2 1 a1 a2, with some b not 0")
    sos = np.array(sections)
    checks.number(f"the largest coefficient of {name}", np.abs(sos).max(), 0, 1e30)
    radius = _pole_radius(sos)
    if radius >= 1:
        raise SpecError(f"{name} is unstable: it has a pole of radius {radius:.6g}")
    if decay_time(sos) > MAX_RESPONSE:
        raise SpecError(f"{name}'s impulse response lasts more than {MAX_RESPONSE} samples")
    sos.flags.writeable = False
    return sos


def _pole_radius(sos: Array) -> float:
    """The largest root of any z^2 + a1 z + a2."""
    a1, a2 = sos[:, 4], sos[:, 5]
    root = np.sqrt(a1**2 - 4 * a2 + 0j)
    return float(np.abs([-a1 + root, -a1 - root]).max() / 2)


def decay_time(sos: Array) -> int:
    """The samples after which the slowest pole has vanished."""
    radius = np.clip(_pole_radius(sos), 0.1, 1 - 1e-15)
    return 2 * len(sos) + math.ceil(np.log(VANISHED) / np.log(radius))


def grid(edges: Sequence[float]) -> Array:
    """Frequencies w from 0 to 1 that crowd towards both ends, as recursive filters need.

    They are even in log tan(pi w / 2), which is the logarithmic axis of an analog prototype.
    """
    lowest, highest = np.log2(np.tan(np.pi / 2 * np.array([edges[0], edges[-1]])))
    octaves = np.arange(lowest - _OCTAVES_BEYOND, highest + _OCTAVES_BEYOND, 1 / _POINTS_AN_OCTAVE)
    return np.concatenate([[0], 2 / np.pi * np.arctan(2**octaves), [1]])


def responses(cascades: Sequence[Array], w: Array) -> Iterator[Array]:
    """Each cascade's H(w). A section that several bands have is evaluated once."""
    if len(w) * len(cascades) > 1 << 18:  # in pieces, so that memory stays small
        parts = [list(responses(cascades, half)) for half in np.array_split(w, 2)]
        yield from map(np.concatenate, zip(*parts))
        return
    distinct, which = np.unique(np.vstack(cascades), axis=0, return_inverse=True)
    powers = phasors(w, 3).T
    of_sections = (distinct[:, :3] @ powers) / (distinct[:, 3:] @ powers)
    ends = np.cumsum([len(sos) for sos in cascades])
    for indices in np.split(which.ravel(), ends[:-1]):
        yield reduce(np.multiply, (of_sections[index] for index in indices))


def _shared_steps(cascades: Sequence[Array]) -> list[tuple[Array, Array]]:
    """For each band, the sections that extend a trunk which all later bands share; and its own.

    In a Linkwitz-Riley tree the trunk is the chain of highpass filters.
    """
    common = [_common_start(*pair) for pair in pairwise(cascades)] + [len(cascades[-1])]
    trunks = np.minimum.accumulate(common[::-1])[::-1]
    return [
        (sos[done:end], sos[end:]) for sos, (done, end) in zip(cascades, pairwise([0, *trunks]))
    ]


def _common_start(one: Array, other: Array) -> int:
    """How many sections two cascades have in common before they part."""
    count = min(len(one), len(other))
    differs = np.any(one[:count] != other[:count], axis=1)
    return int(np.argmax(differs)) if differs.any() else count


class _Splitter:
    """The sections at work on rows. If they `run_once`, that saves the time of keeping a state."""

    def __init__(self, steps: list[tuple[Array, Array]], delay: int, run_once: bool) -> None:
        self._steps = steps
        self._delay = delay
        self._run_once = run_once
        self._states: dict[int, Array] = {}

    def process(self, rows: Array, dtype: DType) -> list[Array]:
        """As many samples of each band as there are in `rows`."""
        trunk = rows
        bands = []
        for k, (shared, own) in enumerate(self._steps):
            trunk = self._through(2 * k, shared, trunk)
            band = self._through(2 * k + 1, own, trunk)
            is_last = k == len(self._steps) - 1
            is_ours = len(own) > 0 or (is_last and len(shared) > 0)  # or others may hold it too
            bands.append(band.astype(dtype, copy=not is_ours))
        return bands

    def flush(self, row_count: int, dtype: DType) -> list[Array]:
        """The ringing that the last input needs to be rebuilt."""
        count = self._delay if self._states else 0
        return self.process(np.zeros((row_count, count), dtype), dtype)

    def _through(self, step: int, sos: Array, x: Array) -> Array:
        if not (len(sos) and x.size):  # sosfilt refuses both
            return x
        if self._run_once:
            return scipy.signal.sosfilt(sos, x)
        state = self._states.get(step, np.zeros((len(sos), len(x), 2)))
        y, state = scipy.signal.sosfilt(sos, x, zi=state)
        # In silence a state sticks at subnormal numbers, on which a processor is very slow.
        self._states[step] = np.where(np.abs(state) < _VANISHING_STATE, 0, state)
        return y


class BiquadEngine(FullRateEngine):
    """Runs each band's cascade, and on the way back adds the bands."""

    def __init__(self, channels: Sequence[Channel], delay: int, cascades: Sequence[Array]) -> None:
        super().__init__(channels, delay)
        self._steps = _shared_steps([np.array(sos) for sos in cascades])  # writable, for sosfilt

    def splitter(self) -> _Splitter:
        """The sections' state, at rest."""
        return _Splitter(self._steps, self.delay, run_once=False)

    def subband_lengths(self, length: int) -> list[int]:
        """A band rings for ever, but only this much of it reaches `length` outputs."""
        return [length + self.delay if length else 0] * len(self.channels)

    def analyze(self, x: Array, dtype: DType) -> list[Array]:
        """The bands of whole rows."""
        if self.delay and x.shape[1]:
            x = np.pad(x, ((0, 0), (0, self.delay)))
        starts = range(_PIECE, x.shape[1], _PIECE)
        may_have_silence = starts and not (x[:, starts] != 0).all()
        if not may_have_silence:
            return _Splitter(self._steps, self.delay, run_once=True).process(x, dtype)
        splitter = self.splitter()
        pieces = [splitter.process(piece, dtype) for piece in np.hsplit(x, starts)]
        return [np.hstack(band) for band in zip(*pieces)]

    def synthesize(self, subbands: Sequence[Array], length: int, dtype: DType) -> Array:
        """Whole rows of `length` outputs, without the delay."""
        segments: list[Segment] = [(band, 0) for band in subbands]
        return self.merge(segments, range(self.delay, self.delay + length), dtype)
