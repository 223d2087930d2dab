"""python -m benchmarks [peers] [scale] [designers] [interactive]"""

import os
import platform
import sys

import numpy as np
import scipy
from threadpoolctl import threadpool_info

from benchmarks import designers, interactive, peers, scale

PARTS = {
    module.__name__.split(".")[-1]: module for module in (peers, scale, designers, interactive)
}

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"unknown part {min(unknown)}; choose from {', '.join(PARTS)}")
os.environ["TQDM_DISABLE"] = "1"
versions = f"Python {platform.python_version()}, numpy {np.__version__}, scipy {scipy.__version__}"
kernels = {library.get("architecture") for library in threadpool_info()} - {None}
print(
    f"{platform.machine()}, {os.cpu_count()} cores, BLAS kernels {', '.join(kernels)}; {versions}"
)
for name in sys.argv[1:] or PARTS:
    print(f"\n{PARTS[name].__doc__}\n")
    for row in PARTS[name].rows():
        print(f"| {' | '.join(row)} |", flush=True)
