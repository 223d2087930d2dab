"""Crossovers, stationary wavelets and pyramids: the peer's time over ours, on one thread."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pywt
from scipy import signal
from threadpoolctl import threadpool_limits

import qmflab as ql
from benchmarks.timing import in_turn
from qmflab.design.crossover.linkwitz_riley import split
from qmflab.numerics.types import Array

FS = 48000
SAMPLES = 1 << 20
SIDE = 2000
LINKWITZ_RILEY = [([1000], 4), ([300, 3000], 4), ([40, 250, 1500, 9000], 8)]
LINEAR_PHASE = [[300, 3000], [40]]

Case = tuple[str, str, Callable[[], object], Callable[[], object]]


def by_sosfilt(frequencies: list[int], order: int) -> Callable[[Array], list[Array]]:
    """The tree of splits, with each lowpass and its allpasses in one call."""
    lowpasses, highs, allpasses = zip(*(split(2 * f / FS, order) for f in frequencies))
    lows = [np.vstack([low, *allpasses[k + 1 :]]) for k, low in enumerate(lowpasses)]

    def run(rest: Array) -> list[Array]:
        bands = []
        for low, high in zip(lows, highs):
            bands.append(signal.sosfilt(low, rest))
            rest = signal.sosfilt(high, rest)
        return [*bands, rest]

    return run


def by_oaconvolve(taps: list[Array], x: Array) -> list[Array]:
    return [signal.oaconvolve(x, h) for h in taps]


def cases() -> Iterator[Case]:
    rng = np.random.default_rng(0)
    x = rng.standard_normal(SAMPLES)
    for frequencies, order in LINKWITZ_RILEY:
        bank = ql.design_crossover(frequencies, order=order, fs=FS)
        work = f"Linkwitz-Riley, {len(bank.channels)} bands, order {order}"
        yield (
            work,
            "`sosfilt`",
            partial(by_sosfilt(frequencies, order), x),
            partial(bank.analyze, x),
        )
    for frequencies in LINEAR_PHASE:
        bank = ql.design_crossover(frequencies, kind="linear-phase", fs=FS)
        taps = [channel.analysis[0] for channel in bank.channels]
        work = f"linear phase, {len(taps)} bands of {len(taps[0]):,} taps"
        yield work, "`oaconvolve`", partial(by_oaconvolve, taps, x), partial(bank.analyze, x)

    stationary = ql.tree(ql.from_pywt("db4"), 4, decimate=False)
    peer = partial(pywt.swt, x, "db4", 4, trim_approx=True, norm=True)
    yield (
        "db4, 4 levels, not decimated",
        "`swt`",
        peer,
        partial(stationary.analyze, x, mode="periodic"),
    )

    image = rng.standard_normal((SIDE, SIDE))
    cdf = ql.from_pywt("bior4.4")
    yield (
        f"9/7, {SIDE} x {SIDE}, 5 levels and back",
        "`wavedec2`, `waverec2`",
        lambda: pywt.waverec2(
            pywt.wavedec2(image, "bior4.4", "periodization", 5), "bior4.4", "periodization"
        ),
        lambda: cdf.synthesize(cdf.analyze(image, (0, 1), mode="symmetric", levels=5)),
    )


def rows() -> Iterator[list[str]]:
    yield ["Work", "Peer", "Ratio", "Ours (ms)"]
    yield ["---"] * 4
    for work, name, peer, ours in cases():
        np.testing.assert_allclose(ours(), peer(), atol=1e-9)
        with threadpool_limits(1):
            theirs, own = in_turn(peer, ours, repeats=7)
        yield [work, name, f"{theirs / own:.2f}", f"{1000 * own:.3g}"]
