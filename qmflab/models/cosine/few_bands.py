"""The model of a cosine-modulated bank: one of few bands, with nearly the same taps a band.

`qmflab.models.modulated.scaling` says why that will do.
"""

import math
from dataclasses import replace

from qmflab.models.cosine.task import Task
from qmflab.numerics.fir import db

TAPS_PER_DELAY = 4
"""With a given delay the attenuation levels off, so no length past this many delays is tried."""
WIDEST_TRANSITION = 16
"""In bands. A wider one would need a model of many bands, and is designed as this."""
OVERHANG = 0.1
"""In the model's taps: how much longer than the real prototype it may be."""


def model_of(task: Task) -> Task:
    """The task for a number of bands that is quick, and at which rounding loses little length.

    With K taps a band that is about 48 / sqrt(K): 24 bands at K = 4, and 12 at 16.
    """
    taps = min(task.taps, TAPS_PER_DELAY * (task.delay + 1))
    taps_per_band = max(taps / task.bands, 4)
    fewest = 2 * round(24 / math.sqrt(taps_per_band))
    fewest = max(fewest, 2 * math.ceil(task.transition * task.bands))  # to leave it a stopband
    most = fewest + fewest // 3
    if most >= task.bands:
        return task
    models = [_scaled(replace(task, taps=taps), bands) for bands in range(fewest, most + 1, 2)]
    return max(models, key=lambda model: (model.delay + 1) / model.bands)


def _scaled(task: Task, bands: int) -> Task:
    """The task for fewer bands, whose prototype fits into the task's own once it is resampled."""
    factor = task.bands / bands
    span = math.floor((task.delay + 1) / factor + OVERHANG)
    if task.is_exact or task.snr_db or task.alias_db:
        span -= span % 2  # an odd delay leaves the round trip the most freedom
    tail = math.floor((task.taps - task.delay - 1) / factor)

    # Past the model's Nyquist frequency the stopband falls by itself, as 1 / sin(pi w / 2).
    free_fall_db = -db(math.sin(math.pi / 2 / factor))
    return replace(
        task,
        bands=bands,
        taps=span + tail,
        delay=span - 1,
        transition=task.transition * factor,
        slope_db=max(task.slope_db / factor, task.slope_db - free_fall_db),
    )
