"""The metrics that make a bank poor, and the warning with which such a bank is handed over."""

import operator
from collections.abc import Collection, Mapping

from qmflab.bank.filter_bank import FilterBank
from qmflab.bank.measure.report import is_allpass
from qmflab.bank.measure.round_trip import POOR_DB
from qmflab.bank.provenance import designed_to
from qmflab.core.errors import warn

# A bank is poor if its report is beyond any of these.
MIN_ATTENUATION_DB = 10
MAX_PEAK_DB = 1
MAX_ERROR_DB = POOR_DB
MIN_SNR_DB = 20

Limits = Mapping[str, float | None]
"""By the metric's name. None is no limit."""
DEFAULT_LIMITS = {"error_db": 0.02, "deviation": 0.004, "peak_db": MAX_PEAK_DB}
"""What the design functions take if they are not asked for anything else."""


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
    if report.snr_db < MIN_SNR_DB and not is_allpass(report):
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
                missed[name] = f"{name} {_apart(metrics[name], limit)} where {limit:g} was asked"
    return missed


def _apart(value: float, limit: float) -> str:
    """A value with four digits, or with as many as show that it is not the limit."""
    texts = (f"{value:.{digits}g}" for digits in range(4, 18))
    return next((text for text in texts if float(text) != limit), str(value))


def lost_limits(source: FilterBank, made: FilterBank) -> dict[str, str]:
    """The limits that `source` was designed to and meets, and that a bank `made` of it misses."""
    arguments = designed_to(source.design)
    if not arguments:
        return {}
    asked = {name: x for name, x in arguments.items() if x != DEFAULT_LIMITS.get(name)}
    at_least = {name: asked.get(name) for name in ("attenuation_db", "snr_db")}
    at_most = {name: asked.get(name) for name in ("alias_db", "subband_alias_db", *DEFAULT_LIMITS)}
    before, after = (missed_limits(bank.report(), at_least, at_most) for bank in (source, made))
    return {name: words for name, words in after.items() if name not in before}


def inherited(source: FilterBank, made: FilterBank) -> list[str]:
    """The weaknesses of a bank `made` from a `source` that the source is to blame for.

    It had them too, within 3 dB, or else it was within 0.1 dB of having them. The depth of a notch
    in its round trip says nothing, so a larger `error_db` takes the place of the 3 dB.
    """
    before = source.report()
    after = made.report()
    had = weaknesses(source)
    changes = {name: abs(after[name] - before[name]) for name in weaknesses(made)}
    slack_db = max(3, before.error_db)
    return [name for name, change in changes.items() if change < (slack_db if name in had else 0.1)]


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
