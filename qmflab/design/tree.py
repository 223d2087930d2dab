"""Trees of a half-band bank, folded into one bank. Notebook: ``04_nonuniform_banks``.

A leaf of the tree is reached by a path of lowpass and highpass branches, each a filter and a
"down 2". The noble identities move all the decimators to the end of the path, which leaves one
filter and one decimator: an ordinary channel. The docstring of `tree` has the formulas.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
import scipy

from qmflab.bank.allpass.pair import allpass_of
from qmflab.bank.channel import (
    HALVES,
    MAX_KERNEL,
    Channel,
    Side,
    are_fir,
    make_channels,
    rates_of,
    without_inversion,
)
from qmflab.bank.engine.levels import MAX_LEVELS, paths_of
from qmflab.bank.filter_bank import FilterBank
from qmflab.bank.measure.round_trip import fit
from qmflab.bank.weaknesses import MAX_ERROR_DB, MIN_SNR_DB, weaknesses, with_warning
from qmflab.core import checks
from qmflab.core.design import Design
from qmflab.core.errors import SpecError, warn
from qmflab.numerics.fir import db, delayed, stretch
from qmflab.numerics.iir import at_low_rate
from qmflab.numerics.types import Filter

HIGH_ORDER = (
    "the folded filters' order is too high for floating point; run the two-band bank level by level"
)


def tree(bank: FilterBank, levels: int, *, kind: str = "octave") -> FilterBank:
    """Split the subbands of a half-band bank again and again.

    Parameters
    ----------
    bank : FilterBank
        With two channels of rate 1/2, FIR or IIR.
    levels : int
        How many times to split: at most 10 for an octave tree and 7 for a uniform one, and fewer
        for very long or slowly decaying filters.
    kind : {"octave", "uniform"}
        Split only the lowest band, or every band.

    Returns
    -------
    FilterBank
        With its channels in true frequency order and their delays equalised. Its `transition`
        is that of `bank`, which is the widest in the tree.

    Raises
    ------
    SpecError
        If `bank` has other rates, if there are too many levels, or if the folded filters of a
        recursive bank are of too high an order for floating point.

    Warns
    -----
    DesignWarning
        If a sound bank makes a poor tree: its errors add up, rounding spoils its folded filters,
        or its round trip is an allpass whose sections are not known, so that an octave tree
        cannot match its phase.

    See Also
    --------
    design_qmf, design_iir_qmf, design_allpass_qmf : Design the two-band bank.
    design_nonuniform : Design all the channels of a partition at once.

    Notes
    -----
    The tree is folded into one bank by the noble identities. They say that a filter can change
    places with a decimator or an expander, if its taps are spread out to match::

        down 2, then H(z)   =   H(z^2), then down 2
        F(z), then up 2     =   up 2, then F(z^2)

    So a path through the m analysis filters H_1 to H_m, counted from the input, is one channel of
    rate 1 / 2^m with the filter::

        H_1(z) H_2(z^2) H_3(z^4) ... H_m(z^(2^(m-1)))

    and likewise for synthesis. If `bank` has the delay d, such a path has the delay d (2^m - 1).
    The shorter paths of an octave tree are delayed to match the longest.

    An allpass bank is not folded, but run level by level as sections. Its shorter paths go through
    the allpass of the levels that they lack, so the tree has no aliasing and no gain error either.

    The notebook ``04_nonuniform_banks`` compares a tree with a direct design.

    References
    ----------
    P. P. Vaidyanathan, Multirate Systems and Filter Banks, 1993.

    Examples
    --------
    >>> octaves = tree(FilterBank.from_lowpass([1, 1], fs=16000), 3)
    >>> [channel.band for channel in octaves.channels]
    [(0.0, 1000.0), (1000.0, 2000.0), (2000.0, 4000.0), (4000.0, 8000.0)]
    >>> octaves.delay
    7
    """
    checks.instance("bank", bank, FilterBank)
    rates = rates_of(bank.channels)
    if rates != HALVES:
        raise SpecError(f"bank has rates {checks.show_rates(rates)}; a tree needs [1/2 1/2]")
    kind = checks.choice("kind", kind, tuple(MAX_LEVELS))
    most_levels = min(MAX_LEVELS[kind], _measurable_levels(bank))
    levels = checks.integer("levels", levels, 1, most_levels)

    source = {"method": bank.design.method, "arguments": bank.design.arguments}
    record = Design("tree", {"bank": source, "levels": levels, "kind": kind})
    delay = _path_delay(bank, levels)
    if pair := allpass_of(bank.channels):  # then the tree is as exact as the pair
        channels = replace(pair, levels=levels, kind=kind).channels(bank.fs)
        return FilterBank(channels, delay, bank.transition, bank.fs, record)

    channels = _leaf_channels(bank, paths_of(kind, levels), levels)
    folded = FilterBank(channels, delay, bank.transition, bank.fs, record)
    _warn_of_new_weaknesses(bank, folded, levels)
    return folded


def _measurable_levels(bank: FilterBank) -> int:
    """The most levels at which the tree's period times its filters' length fits `MAX_KERNEL`.

    Each level doubles both, and so multiplies the product by 4. The length has a margin of a half.
    """
    filter_pairs = [channel.impulse_responses for channel in bank.channels]
    length = max(len(h) + len(f) for h, f in filter_pairs)
    room = MAX_KERNEL / (1.5 * length)
    return int(math.log2(room) / 2)


def _path_delay(bank: FilterBank, depth: int) -> int:
    """The delay of `depth` levels in input samples: the bank's, times 1 + 2 + 4 + ..."""
    return bank.delay * (2**depth - 1)


def _leaf_channels(bank: FilterBank, paths: list[list[int]], levels: int) -> tuple[Channel, ...]:
    """One channel for each path, all with the delay of the longest, which has `levels` steps."""
    rates = []
    analysis = []
    synthesis = []
    for path in paths:
        stages = [bank.channels[branch] for branch in path]
        rates.append(Fraction(1, 2 ** len(path)))
        analysis.append(_folded_filter(stages, Side.ANALYSIS))
        b, a = _folded_filter(stages, Side.SYNTHESIS)
        missing_delay = _path_delay(bank, levels) - _path_delay(bank, len(path))
        synthesis.append((delayed(b, missing_delay), a))

    try:
        return make_channels(rates, analysis, synthesis, fs=bank.fs)
    except SpecError as error:
        if are_fir(bank.channels):
            raise
        raise SpecError(f"at levels={levels}, {error}: {HIGH_ORDER}") from None


def _folded_filter(stages: Sequence[Channel], side: Side) -> Filter:
    """H_1(z) H_2(z^2) H_3(z^4) ..., with a denominator that can run at the leaf's rate 1/q.

    For that, each stage's denominator is first rewritten as a polynomial in z^q.
    """
    q = 2 ** len(stages)
    numerator = np.ones(1)
    denominator = np.ones(1)  # in powers of z^q
    for depth, stage in enumerate(stages):
        b, a = without_inversion(stage, side)
        spread = 2**depth
        b, a = at_low_rate(b, a, q // spread)
        numerator = scipy.signal.upfirdn(numerator, b, up=spread)  # times B(z^spread)
        denominator = np.convolve(denominator, a)
    return numerator, stretch(denominator, q)


def _warn_of_new_weaknesses(bank: FilterBank, folded: FilterBank, levels: int) -> None:
    """Warn if the tree is poor in a way that its two-band bank is not."""
    # Errors add up level by level. Measuring a deep tree is slow, so do it only if they could.
    # Folding recursive filters can lose any amount to rounding, so their tree is always measured.
    stage = bank.report()
    worst_gain_db = levels * max(stage.error_db, stage.peak_db)
    worst_snr_db = stage.snr_db - db(levels)
    errors_stay_small = worst_gain_db <= MAX_ERROR_DB and worst_snr_db >= MIN_SNR_DB
    if errors_stay_small and are_fir(bank.channels):
        return

    whole = folded.report()
    is_octave = len({channel.rate for channel in folded.channels}) > 1
    is_more_than_the_stages_give = whole.peak_db > worst_gain_db + 3
    if is_more_than_the_stages_give and not are_fir(bank.channels):
        warn(f"this tree has a peak gain of {whole.peak_db:.0f} dB: {HIGH_ORDER}")
    elif is_octave and fit(bank.channels).is_allpass:
        warn(
            f"this tree aliases (alias_db {whole.alias_db:.1f}): an octave tree evens out its "
            "branches with delays, and this bank's round trip is an allpass; "
            'use kind="uniform", or a bank of linear phase'
        )
    else:
        with_warning(folded, excused=weaknesses(bank), advice="errors add up over the levels")
