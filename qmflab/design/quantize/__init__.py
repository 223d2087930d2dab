"""Fixed-point coefficients. Notebook: ``06_your_own_filters``.

`coefficients` writes a bank as a short vector of numbers that must become integers. This file
rounds that vector, and `search` looks for better integers nearby, guided by the metrics in `model`.
`allpass` does both for an allpass bank, and `plane` for a 2-D filter.
"""

import contextlib
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from qmflab.bank.allpass.pair import allpass_of
from qmflab.bank.channel import Side, period
from qmflab.bank.cosine.modulation import MAX_TABLE
from qmflab.bank.filter_bank import FilterBank
from qmflab.bank.integer.words import MAX_BITS, MAX_SHIFT
from qmflab.bank.weaknesses import EXACT_DB, inherited, lost_limits, weaknesses, with_warning
from qmflab.core import checks
from qmflab.core.design import Design, is_from_given_filters
from qmflab.core.errors import DesignError, SpecError, warn
from qmflab.design.quantize import allpass, plane
from qmflab.design.quantize.coefficients import Coefficients
from qmflab.design.quantize.search import best_vectors
from qmflab.numerics.fir import db
from qmflab.numerics.running import designer, tick
from qmflab.numerics.types import Array
from qmflab.plane.filter2d import Filter2D

T = TypeVar("T", FilterBank, Filter2D)

MAX_SEARCH = 2_000_000
"""The largest product of period, analysis taps and distinct coefficients that is searched.

The search's table of derivatives grows with it. Larger banks are only rounded.
"""
_ROUNDING_ATTEMPTS = 400
"""How often a recursive bank is rounded, with ever more noise, before it is given up."""


@designer
def quantize(
    bank: T,
    bits: int,
    *,
    search: bool = True,
    prototype: bool | None = None,
    shift: int | None = None,
) -> T:
    """Give a bank, or a 2-D filter, coefficients that are signed integers over a power of two.

    Unless you give a `shift`, the analysis filters share the finest scale at which their largest
    tap fits, and so do the synthesis filters, and the denominators. Symmetry, stability and a
    two-band bank's alias cancellation are kept. In a bank from `design_allpass_qmf` the first-order
    sections are rounded, and it stays free of aliasing and gain error. A 2-D filter keeps its
    symmetry, and its gain at DC to the nearest step: exactly, if that gain is 1 or 0. A wavelet's
    vanishing moments are kept only to within the rounding.

    Parameters
    ----------
    bank : FilterBank or Filter2D
        Any bank, FIR or IIR, or a 2-D filter.
    bits : int
        The word length, sign included: 2 to 32.
    search : bool
        Look among nearby integers for a bank that keeps the error and SNR and loses least
        attenuation. It is never worse in any of the three than plain rounding, which False gives,
        and loses no limit that rounding keeps. A bank is only rounded if its period times its
        analysis taps times its distinct coefficients passes 2 million. In a 2-D filter of up to
        600 distinct taps, it looks for the least `error`, unless the taps fit as they are.
    prototype : bool, optional
        For a cosine-modulated bank. True rounds its prototype alone, as a codec's table is, and
        the result is still modulated. False rounds every channel's taps, to run as plain FIR
        filters. By default True only if one side of the bank has over 65,536 taps. **Unless you
        need plain filters, as CMSIS-DSP does, try True.** It often keeps more attenuation, and
        for M bands of N taps it takes 2 (N / M + M) + 1 multiplications a sample in place of 2 N.
    shift : int, optional
        The fraction bits of every coefficient, 0 to 62. ``bits=16, shift=15`` is Q15, and
        ``bits=32, shift=31`` is Q31, as CMSIS-DSP takes them.

    Returns
    -------
    FilterBank or Filter2D
        ``design.details["fraction_bits"]`` has the scales, under ``"analysis"``, ``"synthesis"``
        and ``"denominator"``, or under ``"prototype"``, ``"branches"`` or ``"taps"`` alone.

    Raises
    ------
    SpecError
        If a coefficient does not fit at this `shift`. The message names the largest that fits.
    DesignError
        If so few bits leave a filter unstable or all zeros. The message names a word length that
        can be rounded, if it finds one.

    Warns
    -----
    DesignWarning
        If so few bits leave a poor bank, with the metrics that show it; if the result misses a
        limit that `bank` was designed to, other than a default; or if `bank` is a tree whose
        aliasing no longer cancels once its folded filters are rounded. Also if a 2-D filter's
        error more than doubles.

    See Also
    --------
    export : Write the result as integers, and C that runs them.
    FilterBank.in_integers : Run it on integer signals, as that C does.
    FilterBank.report : Measure what the word length has cost.
    tree : Build a tree of a bank that is already quantised.

    Notes
    -----
    With s fraction bits, each coefficient becomes::

        h[n] = k[n] / 2^s,    with an integer |k[n]| <= 2^(bits - 1) - 1

    Coefficients that are equal but for their sign become one unknown, so they stay equal. That is
    what keeps symmetry and alias cancellation. A two-band bank's synthesis taps are twice its
    analysis taps, so at one `shift` for both, the synthesis integers are even.

    Rounding gives each coefficient its least error, but not the response: in a stopband, the
    errors of several taps can be made to cancel. The search makes the bank's errors linear in the
    unknowns, and finds integer vectors that change them little in the least-squares sense, by a
    beam search that extends Babai's nearest-plane method. From the best of those it goes on in
    steps of one. The result is the best that it found, and need not be the best that exists.

    The notebook ``06_your_own_filters`` compares the search with rounding.

    References
    ----------
    L. Babai, "On Lovász' lattice reduction and the nearest lattice point problem", 1986.

    Examples
    --------
    >>> import qmflab as ql
    >>> fixed = quantize(ql.design_qmf(8, 0.8), 8, search=False)
    >>> fixed.design.details["fraction_bits"]["analysis"]
    8
    >>> h, _ = fixed.channels[0].analysis
    >>> all(tap.is_integer() for tap in h * 2**8)
    True
    """
    if not isinstance(bank, Filter2D):
        checks.instance("bank", bank, FilterBank)
    bits = checks.integer("bits", bits, 2, MAX_BITS)
    source = {"method": bank.design.method, "arguments": bank.design.arguments}
    arguments = {"bank": source, "bits": bits, "search": checks.flag("search", search)}
    if shift is not None:
        arguments["shift"] = checks.integer("shift", shift, 0, MAX_SHIFT)
    if isinstance(bank, FilterBank):
        return _rounded_bank(bank, prototype, arguments)
    if prototype:
        raise SpecError("prototype=True is for a cosine-modulated bank, and this is a 2-D filter")
    return plane.rounded(bank, arguments)


def _rounded_bank(bank: FilterBank, choice: bool | None, arguments: dict[str, Any]) -> FilterBank:
    """The bank in integers. `choice` is the argument `prototype`."""
    bits, search, shift = arguments["bits"], arguments["search"], arguments.get("shift")
    prototype = _rounds_prototype(bank, choice)
    sections = allpass_of(bank.channels)
    if sections and sections.coefficients() and not is_from_given_filters(bank.design):
        edge = 0.5 + bank.transition / bank.fs
        s = bits - 1 if shift is None else shift
        sections = allpass.rounded(sections, edge, bits, s, search=search)
        details = {"fraction_bits": {"branches": s}, "branches": sections.coefficients()}
        record = Design("quantize", arguments, details=details)
        result = replace(bank, channels=sections.channels(bank.fs), design=record)
    else:
        result = _with_integer_taps(bank, prototype, arguments)

    word = f"{bits} bits" if shift is None else f"{shift} fraction bits"
    if lost := lost_limits(bank, result):
        has_other_way = choice is None and bank.prototype is not None and not prototype
        other_way = _gain_of_prototype(bank, result) if has_other_way else ""
        warn(
            f"with {word} this bank has {', and '.join(lost.values())}; "
            f"use more bits, or design with a margin{other_way}"
        )
    _warn_of_aliasing_tree(bank, result)
    return with_warning(result, excused=inherited(bank, result), advice=f"{word} are too few")


def _with_integer_taps(bank: FilterBank, prototype: bool, arguments: dict[str, Any]) -> FilterBank:
    """The bank with its filters rounded, or else its `prototype`."""
    bits = arguments["bits"]
    shift = arguments.get("shift")
    coefficients = Coefficients(bank, bits, prototype=prototype, shift=shift)
    try:
        rounded = _stable_rounding(coefficients)
    except DesignError as error:
        if shift is not None:
            raise DesignError(f"shift={shift} is too small for this bank: {error}") from None
        advice = _longer_word(bank, bits)
        raise DesignError(f"bits={bits} is too few for this bank: {error}; {advice}") from None

    record = Design("quantize", arguments, details={"fraction_bits": coefficients.fraction_bits})
    result = replace(bank, channels=coefficients.channels(rounded), design=record)
    if arguments["search"] and _search_size(bank, coefficients) <= MAX_SEARCH:
        vectors = best_vectors(bank, coefficients, rounded)
        result = _first_as_good(vectors, coefficients, result, bank)
    return result


def _gain_of_prototype(bank: FilterBank, by_channel: FilterBank) -> str:
    """Words to add to a warning, if rounding the prototype alone keeps more attenuation."""
    try:
        other = _with_integer_taps(bank, True, dict(by_channel.design.arguments))
    except DesignError:
        return ""
    attenuation_db = other.report().attenuation_db
    if attenuation_db <= by_channel.report().attenuation_db:
        return ""
    return f"; prototype=True keeps more attenuation, {attenuation_db:.1f} dB"


def _warn_of_aliasing_tree(bank: FilterBank, result: FilterBank) -> None:
    """Warn if `bank` is a tree that had no aliasing until its folded filters were rounded."""
    alias_db = result.report().alias_db
    if bank.design.method == "tree" and bank.report().alias_db < -EXACT_DB < alias_db:
        warn(
            f"a tree's folded filters no longer cancel aliasing once rounded (alias_db "
            f"{alias_db:.1f}); quantise the two-band bank and run it level by level, as "
            "tree(quantize(bank, bits), levels) does"
        )


def _rounds_prototype(bank: FilterBank, choice: bool | None) -> bool:
    """Whether to round a modulated bank's prototype, and not its channels."""
    taps_a_side = 0 if bank.prototype is None else len(bank.channels) * len(bank.prototype)
    is_large = taps_a_side > MAX_TABLE
    if choice is None:
        return is_large
    choice = checks.flag("prototype", choice)
    if choice and bank.prototype is None:
        raise SpecError("prototype=True is for a cosine-modulated bank, and this is not one")
    if is_large and not choice:
        raise SpecError(
            f"prototype=False would round {taps_a_side:,} taps a side, and the limit is "
            f"{MAX_TABLE:,}; round the prototype"
        )
    return choice


def _stable_rounding(coefficients: Coefficients) -> Array:
    """The nearest integers or, if those make a filter unstable, nearby ones that do not.

    The first attempt is plain rounding. The later ones add noise to the denominators first, whose
    standard deviation grows to two integer steps.
    """
    if coefficients.fraction_bits.get("denominator", 0) < 0:
        raise DesignError("a denominator's leading 1 does not fit")
    rng = np.random.default_rng(0)
    largest = coefficients.largest
    for attempt in range(_ROUNDING_ATTEMPTS):
        noise = rng.normal(size=len(coefficients.exact)) * attempt / (_ROUNDING_ATTEMPTS / 2)
        noise[~coefficients.in_denominator] = 0
        vector = np.round(coefficients.exact + noise).clip(-largest, largest)
        try:
            coefficients.channels(vector)
        except SpecError as error:
            reason = str(error)
        else:
            return vector
    raise DesignError(reason)


def _longer_word(bank: FilterBank, bits: int) -> str:
    """Advice that names the shortest even word length above `bits` that can be rounded."""
    next_even = 2 * (bits // 2 + 1)
    for longer in range(next_even, MAX_BITS + 1, 2):
        tick()
        with contextlib.suppress(DesignError):
            _stable_rounding(Coefficients(bank, longer))
            return f"try {longer}"
    return f"{MAX_BITS} bits, the most there can be, fail too, so use filters of a lower order"


def _search_size(bank: FilterBank, coefficients: Coefficients) -> int:
    """The product that `MAX_SEARCH` limits."""
    phases = period([channel.rate for channel in bank.channels])
    if bank.prototype is None:
        analysis_taps = sum(len(c.impulse_responses[Side.ANALYSIS]) for c in bank.channels)
    else:
        analysis_taps = len(bank.channels) * len(bank.prototype)
    return phases * analysis_taps * len(coefficients.exact)


def _first_as_good(
    vectors: list[Array], coefficients: Coefficients, rounded: FilterBank, bank: FilterBank
) -> FilterBank:
    """The bank of the first vector that is no worse than `rounded`, or else `rounded`.

    The search measures on a grid of its own, and sees only three scores. So its finds are checked
    on the report's dense grid, and may have no fault that the rounded `bank` has not.
    """

    def faults(made: FilterBank) -> set[str]:
        return {*weaknesses(made), *lost_limits(bank, made)}

    for vector in vectors:
        candidate = replace(rounded, channels=coefficients.channels(vector))
        if np.all(_scores(candidate) >= _scores(rounded)) and faults(candidate) <= faults(rounded):
            return candidate
    return rounded


def _scores(bank: FilterBank) -> Array:
    """The metrics that the search must not make worse, turned so that larger is better."""
    report = bank.report()
    worse_side_db = min(report.attenuation_db, report.synthesis_attenuation_db)
    return np.array([report.attenuation_db, worse_side_db, -db(report.error_db), report.snr_db])
