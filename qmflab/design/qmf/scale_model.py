"""Whether a long linear-phase QMF is worth designing, estimated from a short one.

Halving a filter's length and doubling its transition band leaves about the same problem. So a
short filter, given a wider transition than that, shows in a fraction of the time what a long one
cannot do. This is an estimate with a margin, not a proof.
"""

from qmflab.design.qmf import fixed_length
from qmflab.design.qmf.limits import Limits, QmfRequest

QUICK_TAPS = 128
"""Up to this length a design is about as quick as its model."""
AMPLE_TIME_BANDWIDTH = 60
"""Past this, any stopband that can be asked for is within reach."""


MODELS = ((64, 1.2, 0.5), (144, 1.05, 0.2), (256, 1.015, 0.1))
"""A length and its margin, for each model: it is given factor * time_bandwidth + extra.

They are tried in turn. A longer model is slower and needs less margin.
"""


def scale_model_shortfalls(taps: int, limits: Limits, request: QmfRequest) -> list[str]:
    """What a model of a design with `taps` taps misses despite its margin; empty if nothing."""
    product = limits.time_bandwidth(taps)
    if taps <= QUICK_TAPS or product > AMPLE_TIME_BANDWIDTH:
        return []

    far_ahead_db = 1.35 * (request.attenuation_db or 0) + 8
    for model_taps, factor, extra in MODELS:
        if model_taps > 0.6 * taps:  # it would save too little time
            break
        # A sloping stopband costs a short filter more than a long one.
        factor += limits.slope_db / (6 * model_taps)
        easier = limits.with_time_bandwidth(model_taps, product * factor + extra)
        bank = fixed_length.design(model_taps, easier, request)
        missed = fixed_length.shortfalls(bank, request)
        if missed:
            return missed
        if bank.report().attenuation_db > far_ahead_db:  # a closer model would pass too
            break
    return []
