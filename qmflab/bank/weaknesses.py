"""The metrics that make a bank poor, and the warning with which such a bank is handed over."""

import operator
from collections.abc import Collection, Mapping

from qmflab.bank.filter_bank import FilterBank
from qmflab.bank.report import AllpassReport
from qmflab.core.errors import warn

EXACT_DB = 200
"""The SNR from which a round trip counts as exact."""

# A bank is poor if its report is beyond any of these.
MIN_ATTENUATION_DB = 10
MAX_PEAK_DB = 1
MAX_ERROR_DB = 1
MIN_SNR_DB = 20

Limits = Mapping[str, float | None]
"""By the metric's name. None is no limit."""


def weaknesses(bank: FilterBank) -> dict[str, str]:
    """The name of each metric that makes the bank poor, with words that say so."""
    report = bank.report()
    no_stopband = f"has almost no stopband (attenuation_db {report.attenuation_db:.1f})"
    overshoot = f"overshoots (peak_db {report.peak_db:.1f})"
    round_trip = f"reconstructs poorly (error_db {report.error_db:.2g}, snr_db {report.snr_db:.1f})"

    found = {}
    if report.attenuation_db < MIN_ATTENUATION_DB:
        found["attenuation_db"] = no_stopband
    if report.peak_db > MAX_PEAK_DB:
        found["peak_db"] = overshoot
    if report.error_db > MAX_ERROR_DB:
        found["error_db"] = round_trip
    if report.snr_db < MIN_SNR_DB and not isinstance(report, AllpassReport):
        found["snr_db"] = round_trip
    return found


def missed_limits(
    metrics: Mapping[str, float], at_least: Limits, at_most: Limits
) -> dict[str, str]:
    """The name of each metric that misses its limit, with words that say so. NaN misses any."""
    missed = {}
    for limits, is_met in ((at_least, operator.ge), (at_most, operator.le)):
        for name, limit in limits.items():
            if limit is not None and not is_met(metrics[name], limit):
                missed[name] = f"{name} {metrics[name]:.4g} where {limit:g} was asked"
    return missed


def inherited(source: FilterBank, made: FilterBank) -> list[str]:
    """The weaknesses of a `source` that are the same, within 3 dB, in a bank `made` from it."""
    before = source.report()
    after = made.report()
    return [name for name in weaknesses(source) if abs(after[name] - before[name]) < 3]


def with_warning(
    bank: FilterBank, *, excused: Collection[str] = (), advice: str = ""
) -> FilterBank:
    """Return `bank`, having warned if it is poor or its design did not converge.

    `excused` names the metrics not to warn of, such as those that the user asked for. `advice` is
    added to the warning.
    """
    design = bank.design
    faults = []
    if not design.converged:
        faults.append(f"did not converge in {design.iterations} iterations")
    for name, words in weaknesses(bank).items():
        if name not in excused and words not in faults:  # two metrics can share their words
            faults.append(words)

    if faults:
        message = f"this {design.method} design {' and '.join(faults)}"
        warn(f"{message}; {advice}" if advice else message)
    return bank
