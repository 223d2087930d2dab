"""The best prototype for a cosine-modulated bank, whose channels may be merged.

`design_pqmf` and `design_nonuniform` share this. `qmflab.bank.cosine` has the bank's formulas.
The variables are the free taps of the prototype p, and the problem is

    minimise    the peak gain of any channel in its stopband
    subject to  limits on the round trip's error, aliasing and SNR

`qmflab.models.modulated` has the round trip. The files here, in the order in which to read them:

============== ==========================================================================
task.py        What is asked for, and what the variables are
gains.py       The gains of the prototype and of the channels, which are linear in p
search.py      From a Kaiser window to the optimum
few_bands.py   A small model, which stands in for a large bank
============== ==========================================================================
"""

from qmflab.models.cosine.search import best_prototype, is_deep_enough, refined
from qmflab.models.cosine.task import DEEPEST_DB, MAX_BANDS, MAX_TAPS, Task

__all__ = [
    "DEEPEST_DB", "MAX_BANDS", "MAX_TAPS", "Task", "best_prototype", "is_deep_enough", "refined",
]  # fmt: skip
