"""The peer's time over ours, for the round trip of a DFT bank."""

import ctypes
import subprocess
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy import signal

import qmflab as ql
from benchmarks.peers import ours
from benchmarks.timing import in_turn
from qmflab.numerics.types import Array

SAMPLES = 1 << 20
STFTS = [(64, 16), (512, 128), (4096, 1024)]
"""Channels and hop."""
CHANNELISERS = [16, 64, 256, 1024]
TAPS_PER_CHANNEL = 8
LIQUID_HEADER = Path("/usr/include/liquid/liquid.h")


def by_stft(M: int, R: int, x: Array) -> Array:
    """The older pair of functions, which is many times as fast as `ShortTimeFFT`."""
    _, _, frames = signal.stft(x, nperseg=M, noverlap=M - R)
    return signal.istft(frames, nperseg=M, noverlap=M - R)[1]


def by_liquid(library: ctypes.CDLL, x: Array) -> Array:
    subbands, y = np.empty(2 * len(x), x.dtype), np.empty_like(x)
    library.round_trip(x.ctypes, subbands.ctypes, y.ctypes, len(x))
    return y


def row(
    work: str, peer_name: str, peer: Callable[[], Array], bank: ql.FilterBank, x: Array
) -> list[str]:
    """The ratio of the times, our own, and our peak memory over that of the subbands."""
    theirs, own = in_turn(peer, partial(ours, bank, x))
    subband_bytes = sum(band.nbytes for band in bank.analyze(x))
    tracemalloc.start()
    ours(bank, x)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    figures = f"{theirs / own:.1f}", f"{1000 * own:.3g}", f"{peak / subband_bytes:.2f}"
    return [work, peer_name, *figures]


def stft_rows() -> Iterator[list[str]]:
    x = np.random.default_rng(0).standard_normal(SAMPLES)
    for M, R in STFTS:
        bank = ql.FilterBank.from_window(signal.get_window("hann", M), M, R)
        np.testing.assert_allclose(ours(bank, x), by_stft(M, R, x), atol=1e-9)
        yield row(
            f"Hann, {M} / {R}, float64", "`stft`, `istft`", partial(by_stft, M, R, x), bank, x
        )


def liquid_rows(folder: Path) -> Iterator[list[str]]:
    """Each has its own prototypes, of one length. So the check is that both rebuild the signal."""
    source, binary = Path(__file__).with_name("liquid.c"), folder / "liquid.so"
    subprocess.run(["gcc", "-O2", "-shared", "-fPIC", source, "-lliquid", "-o", binary], check=True)
    library = ctypes.CDLL(str(binary))
    x = np.random.default_rng(0).standard_normal(2 * SAMPLES, np.float32).view(np.complex64)
    for M in CHANNELISERS:
        taps = TAPS_PER_CHANNEL * M
        bank = ql.design_dft(M, M // 2, taps, snr_db=85, onesided=False)
        library.create(M, TAPS_PER_CHANNEL // 2)
        delay = taps - M // 2 + 1
        np.testing.assert_allclose(by_liquid(library, x)[delay:], ours(bank, x)[:-delay], atol=2e-3)
        work = f"{M} / {M // 2} / {taps}, complex64"
        yield row(work, "`firpfbch2`", partial(by_liquid, library, x), bank, x)


def rows() -> Iterator[list[str]]:
    yield ["Work", "Peer", "Ratio", "Ours (ms)", "Our memory over the subbands'"]
    yield ["---"] * 5
    yield from stft_rows()
    if not LIQUID_HEADER.exists():
        yield ["liquid-dsp is not installed", "apt-get install libliquid-dev", "", "", ""]
        return
    with tempfile.TemporaryDirectory() as folder:
        yield from liquid_rows(Path(folder))
