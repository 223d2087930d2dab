"""Reading 900,000 numbers, in seconds of processor time."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import qmflab as ql

NUMBERS = 900_000


def rows() -> Iterator[list[str]]:
    yield ["File", "Seconds"]
    yield ["---"] * 2
    numbers = [f"{x:.4f}" for x in np.random.default_rng(0).normal(size=NUMBERS)]
    files = {
        "One number a line": ("h.txt", "\n".join(numbers)),
        "One line": ("h.txt", " ".join(numbers)),
        "CSV, two columns": ("h.csv", "\n".join(map(",".join, zip(numbers[::2], numbers[1::2])))),
        "A C array": ("h.c", "float h[] = {" + ",".join(numbers) + "};"),
    }
    with tempfile.TemporaryDirectory() as folder:
        for label, (name, text) in files.items():
            path = Path(folder, name)
            path.write_text(text)
            start = time.process_time()
            ql.read_taps(path)
            yield [label, f"{time.process_time() - start:.1f}"]
