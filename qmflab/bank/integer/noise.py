"""What it costs to round the signals too, and the report that says so."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from qmflab.bank.engine import Engine
from qmflab.bank.integer.arithmetic import Arithmetic
from qmflab.bank.integer.words import full_scale
from qmflab.bank.measure.band_sum import CrossoverReport
from qmflab.bank.measure.report import AllpassReport, Report
from qmflab.bank.signals.streams import Analyzer, Synthesizer
from qmflab.core.metrics import metric
from qmflab.numerics.fir import db

LEVEL = 0.1
"""The rms of the test signal over full scale: -20 dB, at which noise does not clip."""
SAMPLES = 1 << 14


@dataclass(frozen=True, repr=False)
class IntegerReport(Report):
    """The report of a quantised bank that can run in integers.

    Its `snr_db` has rounded coefficients only. On a device the subbands and the output are rounded
    too, which adds noise of a fixed size. So that counts for more as the signal gets quieter.

    Attributes
    ----------
    integer_snr_db : float
        The round-trip SNR with both, on white noise whose rms is 20 dB below full scale. For an
        allpass bank it counts only the rounding of the signals.
    sample_bits : int
        The word length of that signal.

    See Also
    --------
    FilterBank.in_integers : Run a signal of your own in the same way.

    Notes
    -----
    The bank runs 16,384 samples of seeded Gaussian noise, in integers and in floating point. With R
    for the power of the difference over that of the input::

        integer_snr_db = -10 log10 (10^(-snr_db / 10) + R)

    Examples
    --------
    >>> import qmflab as ql
    >>> report = ql.quantize(ql.design_qmf(16, 0.7, kind="orthogonal"), 16).report()
    >>> report.snr_db > 90, round(report.integer_snr_db)
    (True, 76)
    """

    integer_snr_db: float = metric("with signals rounded too, at 20 dB below full scale", "dB")
    sample_bits: int = metric("of those signals", "d")

    def _fields(self) -> tuple[dataclasses.Field[Any], ...]:
        """The two that are added here stand beside `snr_db`."""
        fields = {field.name: field for field in super()._fields()}
        added = [fields.pop("integer_snr_db"), fields.pop("sample_bits")]
        others = list(fields.values())
        after = list(fields).index("snr_db") + 1
        return (*others[:after], *added, *others[after:])


@dataclass(frozen=True, repr=False)
class IntegerAllpassReport(AllpassReport, IntegerReport):
    """The report of a quantised allpass pair."""

    integer_snr_db: float = metric("rounding of the signals, at 20 dB below full scale", "dB")


@dataclass(frozen=True, repr=False)
class IntegerCrossoverReport(CrossoverReport, IntegerReport):
    """The report of a quantised crossover."""


def rounding_noise(arithmetic: Arithmetic, engine: Engine) -> float:
    """R: the power that integer arithmetic adds to the round trip, over that of the test signal."""
    length = engine.delay + SAMPLES
    noise = np.random.default_rng(0).standard_normal((1, length))
    x = np.round(LEVEL * full_scale(arithmetic.sample_bits) * noise)
    in_integers = arithmetic.synthesize(arithmetic.analyze(x.astype(np.int64)), length)
    in_floats = Synthesizer(engine, -1).process(Analyzer(engine, -1).process(x))[:, :length]
    error = (in_integers - in_floats)[:, engine.delay :]
    return float(np.mean(error**2) / np.mean(x**2))


def with_rounded_signals(report: Report, arithmetic: Arithmetic, engine: Engine) -> Report:
    """The report, with the SNR that is left in integer arithmetic."""
    noise_power = rounding_noise(arithmetic, engine)
    kind: type[IntegerReport] = IntegerAllpassReport
    if not isinstance(report, AllpassReport):
        kind = IntegerCrossoverReport if isinstance(report, CrossoverReport) else IntegerReport
        noise_power += 10 ** (-report.snr_db / 10)
    snr_db = -float(db(np.sqrt(noise_power)))
    return kind(**report, integer_snr_db=snr_db, sample_bits=arithmetic.sample_bits)
