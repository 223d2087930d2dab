"""CMSIS-DSP's time over that of the exported C, for a round trip in blocks."""

import ctypes
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import qmflab as ql
from benchmarks.timing import in_turn
from qmflab.numerics.types import Array

BLOCK = 480
LENGTH = 1000 * BLOCK
TYPES = {"q15": np.int16, "q31": np.int32, "f32": np.float32}
FLAGS = [["-O2"], ["-O3", "-ffast-math", "-funroll-loops"]]
"""The usual ones, and the like of those with which Arm builds the library."""
MODULATED = [(4, 64), (32, 512)]
"""Bands and taps."""
HERE = Path(__file__).parent


def compiled(source: str, options: list[str], folder: Path) -> Callable[[Array], Array]:
    """The `round_trip` in one of this folder's C files, for the bank.h in `folder`."""
    objects = folder / "round_trip.o"
    library = folder / f"{len(list(folder.glob('*.so')))}.so"
    gcc = ["gcc", "-std=c99", "-fPIC", f"-I{folder}", f"-DBLOCK={BLOCK}", *options]
    subprocess.run([*gcc, "-c", HERE / source, "-o", objects], check=True)
    subprocess.run(["gcc", "-shared", objects, "-o", library], check=True)
    round_trip = ctypes.CDLL(str(library)).round_trip

    def run(x: Array) -> Array:
        y = np.empty_like(x)
        round_trip(x.ctypes, y.ctypes, len(x))
        return y

    return run


def row(name: str, bank: ql.FilterBank, kind: str, form: str, folder: Path) -> list[str]:
    """Both are called from C, and must first agree with Python. `form` is one of cmsis.c's."""
    ours = theirs = bank
    x = np.random.default_rng(0).normal(0, 0.1, LENGTH)
    if kind != "f32":
        bits = np.iinfo(TYPES[kind]).bits
        x = np.round(x * 2 ** (bits - 1))
        ours = ql.quantize(bank, bits, prototype=bank.prototype is not None)
        theirs = ql.quantize(bank, bits, shift=bits - 1)
    x = x.astype(TYPES[kind])

    ql.export(ours, folder / "bank.h", runtime=True)
    runs = [compiled("ours.c", flags, folder) for flags in FLAGS]
    ql.export(theirs, folder / "bank.h", cmsis=True)
    options = ["-O3", f"-DKIND={kind}", f"-D{form}"]
    runs.append(compiled("cmsis.c", options, folder))

    wanted = bank.synthesizer().process(bank.analyzer().process(x / 1.0))[:LENGTH]
    for run in runs:
        assert np.std(run(x) - wanted) < 0.01 * np.std(wanted), name
    times = in_turn(*(lambda run=run: run(x) for run in runs))
    *our_times, their_time = times
    ratios = [f"{their_time / time:.2g}" for time in our_times]
    return [name, kind, *ratios, f"{1e9 * our_times[0] / LENGTH:.0f}"]


def rows() -> Iterator[list[str]]:
    if find_spec("cmsisdsp") is None:
        yield ["skipped, since CMSIS-DSP is not installed: make cmsis"]
        return
    import cmsisdsp_filtering

    ctypes.CDLL(cmsisdsp_filtering.__file__, ctypes.RTLD_GLOBAL)  # it has the library's functions
    splitter = ql.design_qmf(None, 14400, attenuation_db=70, fs=48000)
    orthogonal = ql.design_qmf(40, 14400, kind="orthogonal", fs=48000)
    pair = ql.design_allpass_qmf(None, 14400, attenuation_db=70, fs=48000)
    yield ["Bank", "Samples", *(" ".join(flags) for flags in FLAGS), "Ours with -O2, ns a sample"]
    yield ["---"] * 5
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for kind in TYPES:
            yield row("classic QMF, 50 taps", splitter, kind, "MIRRORED", folder)
        for kind in TYPES:
            yield row("orthogonal, 40 taps", orthogonal, kind, "CHANNELS", folder)
        for bands, taps in MODULATED:
            pqmf = ql.design_pqmf(bands, taps)
            yield row(f"modulated, {bands} x {taps}", pqmf, "f32", "CHANNELS", folder)
        yield row("allpass pair, 4 coefficients", pair, "f32", "ALLPASS", folder)
