"""Seconds to design, against size, up to each designer's limit."""

import warnings
from collections.abc import Iterator
from functools import partial

import qmflab as ql
from benchmarks.timing import in_turn
from qmflab.papers import jain_crochiere, johnston, lee_chen, lee_niu, lee_tang, nagai, zangi
from qmflab.regions import Region, ring


def edge(taps: int) -> float:
    """Transitions narrow as filters grow, so that every size has about the same stopband."""
    return 0.5 + 3.2 / taps


def lowpass(size: int) -> list[Region]:
    return [ring(0, 0.5 - 2.7 / size, gain=1), ring(0.5 + 2.7 / size, None, gain=0)]


def spaced(bands: int) -> list[float]:
    return [20 * 1000 ** (k / (bands - 1)) for k in range(bands - 1)]


OCTAVES = "1/32 1/32 1/16 1/8 1/4 1/2"
DESIGNERS = {
    "`design_qmf`, classic (taps)": (lambda n: ql.design_qmf(n, edge(n)), [32, 128, 256, 512]),
    "`design_qmf`, independent": (
        lambda n: ql.design_qmf(n, edge(n), kind="independent"),
        [32, 128, 512],
    ),
    "`design_qmf`, orthogonal": (
        lambda n: ql.design_qmf(n, edge(n), kind="orthogonal"),
        [32, 128, 512],
    ),
    "`design_iir_qmf` (zeros = poles)": (
        lambda n: ql.design_iir_qmf(n, n, n + 3, 0.5 + 0.8 / n),
        [8, 16, 24],
    ),
    "`design_qmf`, a quarter as many moments as taps": (
        lambda n: ql.design_qmf(n, edge(n), kind="orthogonal", moments=n // 4),
        [32, 256],
    ),
    "`qmf_bound` (taps)": (lambda n: ql.qmf_bound(n, edge(n)), [16, 32, 64]),
    "`design_allpass_qmf` (coefficients)": (lambda n: ql.design_allpass_qmf(n, 0.51), [6, 32]),
    "`design_nonuniform`, [1/3 2/3] (all taps)": (
        lambda n: ql.design_nonuniform("1/3 2/3", n // 3, transition=19.2 / n),
        [96, 256, 512, 1024, 2048],
    ),
    "`design_nonuniform`, merged into six octaves (taps)": (
        lambda n: ql.design_nonuniform(OCTAVES, n, transition=16 / n, snr_db=79),
        [511, 1024],
    ),
    "`design_pqmf`, 16 taps a band (bands)": (
        lambda n: ql.design_pqmf(n, 16 * n),
        [4, 8, 32, 128, 4096],
    ),
    "`design_pqmf`, exact": (lambda n: ql.design_pqmf(n, 16 * n, kind="exact"), [8, 32, 1024]),
    "`design_pqmf`, at half the delay": (
        lambda n: ql.design_pqmf(n, 16 * n, delay=8 * n - 1),
        [8, 32],
    ),
    "`design_crossover`, order 16, from 20 Hz at 48 kHz (bands)": (
        lambda n: ql.design_crossover(spaced(n), order=16, fs=48000),
        [4, 32],
    ),
    "`design_crossover`, linear phase": (
        lambda n: ql.design_crossover(spaced(n), kind="linear-phase", fs=48000),
        [4, 32],
    ),
    "`design_dft`, 5 taps a channel (channels)": (
        lambda n: ql.design_dft(n, n // 2, 5 * n),
        [16, 128, 4096],
    ),
    "`design_dft`, exact": (lambda n: ql.design_dft(n, n // 2, 5 * n, kind="exact"), [16, 4096]),
    "`design_dft`, at half the delay": (
        lambda n: ql.design_dft(n, n // 2, 5 * n, delay=5 * n // 2),
        [16, 4096],
    ),
    "`design_dft`, with `passband_db`": (
        lambda n: ql.design_dft(n, 3 * n // 4, 12 * n, passband_db=0.1),
        [16, 4096],
    ),
    "`design_fir2d` (side)": (lambda n: ql.design_fir2d(n, lowpass(n)), [27, 63, 101, 151]),
    "`quantize`, 16 bits (taps)": (
        lambda n: ql.quantize(jain_crochiere.design(n, edge(n)), 16),
        [32, 128, 256],
    ),
    "`zangi` (taps)": (lambda n: zangi.design(n, edge(n)), [32, 256]),
    "`johnston` (taps)": (lambda n: johnston.design(n, edge(n)), [32, 128]),
    "`jain_crochiere` (taps)": (lambda n: jain_crochiere.design(n, edge(n)), [32, 256]),
    "`lee_niu` (zeros = poles)": (lambda n: lee_niu.design(n, n, n + 3, 0.5 + 0.8 / n), [8, 24]),
    "`lee_tang` (taps)": (
        lambda n: lee_tang.design((n, n), 0.4 - 3.2 / n, 0.4 + 3.2 / n, (2, 3)),
        [32, 80, 256],
    ),
    "`nagai`, 100 rounds (all taps)": (
        lambda n: nagai.design("1/3 2/3", n // 3, max_iterations=100),
        [96, 1024],
    ),
    "`lee_chen` (side)": (lambda n: lee_chen.design(n, lowpass(n)), [27, 63]),
}


def rows() -> Iterator[list[str]]:
    yield from (["Designer", "Size: seconds"], ["---"] * 2)
    warnings.simplefilter("ignore", ql.DesignWarning)
    for name, (design, sizes) in DESIGNERS.items():
        times = [in_turn(partial(design, n), repeats=1 + (n == sizes[0]))[0] for n in sizes]
        yield [name, ", ".join(f"{n}: {float(f'{t:.2g}'):g}" for n, t in zip(sizes, times))]
