"""python -m benchmarks [PART ...], with the parts that docs/performance.md names."""

import os
import platform
import sys

import numpy as np
import scipy
from threadpoolctl import threadpool_info

from benchmarks import designers, device, dft, full_rate, interactive, peers, reading, scale

PARTS = {
    module.__name__.split(".")[-1]: module
    for module in (peers, dft, full_rate, scale, designers, interactive, reading, device)
}
VECTOR_BITS = {
    **dict.fromkeys(["SkylakeX", "Cooperlake", "SapphireRapids"], 512),
    **dict.fromkeys(["Sandybridge", "Haswell", "Zen"], 256),
    **dict.fromkeys(["Prescott", "Core2", "Nehalem", "armv8", "neoversen1"], 128),
}
"""By OpenBLAS's name for the kernels that it has chosen."""


def vector_unit() -> str:
    """The width of the vectors that the matrix products use, which sets the engine's speed."""
    kernels = {library.get("architecture") for library in threadpool_info()} - {None}
    named = [f"{VECTOR_BITS.get(name, 'unknown')}-bit vectors ({name})" for name in sorted(kernels)]
    return ", ".join(named) or "a BLAS that does not name its vectors"


if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"unknown part {min(unknown)}; choose from {', '.join(PARTS)}")
os.environ["TQDM_DISABLE"] = "1"
versions = f"Python {platform.python_version()}, numpy {np.__version__}, scipy {scipy.__version__}"
print(f"{platform.machine()}, {os.cpu_count()} cores, {vector_unit()}; {versions}")
for name in sys.argv[1:] or PARTS:
    print(f"\n{PARTS[name].__doc__}\n")
    for row in PARTS[name].rows():
        print(f"| {' | '.join(row)} |", flush=True)
