"""Streaming and memory, with a 32-tap bank unless a row names another."""

import time
import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import psutil

import qmflab as ql
from benchmarks.peers import ours
from benchmarks.timing import in_turn
from qmflab.numerics.types import Array

BLOCKS_A_MINUTE = 60 * 48000 // 64
SAMPLES = 5_000_000
SIDE = 2048
OCTAVES = 10


def streaming(bank: ql.FilterBank) -> Iterator[list[str]]:
    analyzer = bank.analyzer()
    synthesizer = bank.synthesizer()
    block = np.random.default_rng(0).normal(size=(2, 64))
    memory = []
    start = time.perf_counter()
    for _minute in range(60):
        for _ in range(BLOCKS_A_MINUTE):
            synthesizer.process(analyzer.process(block))
        memory.append(psutil.Process().memory_info().rss)
    speed = 3600 / (time.perf_counter() - start)
    growth = memory[-1] - memory[0]
    yield ["An hour of 48 kHz stereo in blocks of 64", f"{speed:.0f} times real time"]
    yield ["Memory growth from its first minute to its last", f"{growth / 1e3:.0f} kB"]


def peak_memory(bank: ql.FilterBank, x: Array, **how: Any) -> int:
    tracemalloc.start()
    ours(bank, x, **how)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def one_shot(bank: ql.FilterBank) -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    short = rng.normal(size=SAMPLES)
    long = rng.normal(size=10 * SAMPLES)
    short_peak = peak_memory(bank, short)
    long_peak = peak_memory(bank, long)
    short_time, long_time = in_turn(
        partial(ours, bank, short), partial(ours, bank, long), repeats=3
    )
    yield [
        "One-shot peak memory, subbands and output included",
        f"{short_peak / short.nbytes:.2f} times the input",
    ]
    yield [
        "From 5 to 50 million samples",
        f"time x {long_time / short_time:.1f}, memory x {long_peak / short_peak:.1f}",
    ]


def image_memory() -> list[str]:
    image = np.random.default_rng(0).normal(size=(SIDE, SIDE))
    peak = peak_memory(ql.from_pywt("bior4.4"), image, axis=(0, 1), mode="symmetric")
    return [
        f"Peak memory for a {SIDE} x {SIDE} image and the 9/7 bank, likewise",
        f"{peak / image.nbytes:.2f} times the input",
    ]


def tree_report(bank: ql.FilterBank) -> list[str]:
    tracemalloc.start()
    start = time.perf_counter()
    ql.tree(bank, OCTAVES).report()
    seconds = time.perf_counter() - start
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return [f"A tree of {OCTAVES} octaves, and its report", f"{peak / 1e6:.0f} MB, {seconds:.1f} s"]


def rows() -> Iterator[list[str]]:
    yield ["Measure", "Result"]
    yield ["---"] * 2
    bank = ql.design_qmf(32, 0.6)
    yield from streaming(bank)
    yield from one_shot(bank)
    yield image_memory()
    yield tree_report(bank)
