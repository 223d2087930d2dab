"""`report(gains_db=...)` of every kind of bank, against tones and noise that go through it."""

import numpy as np
import pytest
from scipy import signal

import qmflab as ql
from qmflab.papers import lee_niu

BANKS = {
    "two bands": lambda: ql.design_qmf(24, 0.65),
    "rational": lambda: ql.design_nonuniform("2/5 3/5", 12, transition=0.3, starts=1),
    "recursive": lee_niu.published,
    "allpass": lambda: ql.design_allpass_qmf(3, 0.6),
    "tree": lambda: ql.tree(ql.from_pywt("db8"), 2),
    "cosine": lambda: ql.design_pqmf(8, 64, snr_db=50),
    "one-sided": lambda: ql.design_dft(8, 5, 48),
    "two-sided": lambda: ql.design_dft(7, 4, 36, delay=21, onesided=False),
}


@pytest.fixture(scope="module", params=BANKS)
def any_kind(request):
    return BANKS[request.param]()


def equalised(bank, gains_db, x):
    subbands = [10 ** (gain / 20) * band for gain, band in zip(gains_db, bank.analyze(x))]
    return bank.synthesize(subbands, length=len(x))


def test_equal_gains_change_nothing_but_the_level(any_kind):
    plain = any_kind.report()
    quieter = any_kind.report(gains_db=[-20] * len(any_kind.channels))
    assert type(quieter) is type(plain) and quieter.attenuation_db == plain.attenuation_db
    assert quieter.error_db == pytest.approx(plain.error_db, rel=0.01, abs=1e-6)
    assert quieter.deviation == pytest.approx(plain.deviation / 10, rel=0.01, abs=1e-8)
    assert min(quieter.snr_db, 150) == pytest.approx(min(plain.snr_db, 150), abs=0.01)
    assert max(quieter.alias_db + 20, -150) == pytest.approx(max(plain.alias_db, -150), abs=0.05)


def test_the_aliasing_is_that_of_the_worst_tone(any_kind):
    gains_db = np.random.default_rng(1).uniform(-20, 6, len(any_kind.channels))
    size, strongest = 840, 0
    n = np.arange(3 * size)
    for line in range(1, size // 2):
        y = equalised(any_kind, gains_db, np.cos(2 * np.pi * line / size * n))
        spectrum = np.abs(np.fft.fft(y[size : 2 * size])) * 2 / size
        spectrum[[line, -line]] = 0
        if line % 21:  # on the others, two aliases may meet
            strongest = max(strongest, spectrum.max())
    alias_db = any_kind.report(gains_db=gains_db).alias_db
    assert -0.01 < alias_db - 20 * np.log10(strongest) < 0.5


def test_the_snr_is_against_the_output_that_was_asked_for():
    bank = ql.design_pqmf(4, 64, snr_db=80)
    gains_db = [0, 0, -12, -12]
    x = np.random.default_rng(0).normal(size=100_000)
    y = equalised(bank, gains_db, x)
    _, coherence = signal.coherence(x, y, nperseg=1024)
    _, power = signal.welch(y, nperseg=1024)
    measured_db = 10 * np.log10(np.sum(coherence * power) / np.sum((1 - coherence) * power))
    assert bank.report(gains_db=gains_db).snr_db == pytest.approx(measured_db, abs=0.5)


def test_a_notch_that_the_channels_blur_is_an_error():
    gains_db = np.where(np.isin(range(17), [4, 5]), -60, 0)
    blurred = ql.FilterBank.from_window(signal.get_window("hann", 32), 32, 16)
    assert blurred.report(gains_db=gains_db).error_db > 20
    assert ql.design_dft(32, 16, 160).report(gains_db=gains_db).error_db < 0.5


@pytest.mark.parametrize(
    ("gains_db", "message"),
    [([0], "2 subbands"), (0, "sequence"), ([0, np.nan], "finite"), ([0, np.inf], "finite"),
     ([-np.inf] * 2, "mutes every"), (["a", 0], "number"), ([0, 1j], "number")],
)  # fmt: skip
def test_gains_that_make_no_sense_are_refused(gains_db, message):
    with pytest.raises(ql.SpecError, match=message):
        ql.FilterBank.from_lowpass([1, 1]).report(gains_db=gains_db)


def test_the_plot_shows_the_reports_figures(any_kind):
    gains_db = np.linspace(0, -12, len(any_kind.channels))
    report = any_kind.report(gains_db=gains_db)
    response, error, *_, alias = ql.plot(
        any_kind, gains_db=gains_db, panels=["response", "error", "deviation", "delay", "alias"]
    ).axes
    assert alias.lines[0].get_ydata().max() == pytest.approx(report.alias_db)
    assert np.abs(error.lines[0].get_ydata()).max() == pytest.approx(report.error_db)
    assert set(response.lines[1].get_ydata().round(9)) == set(gains_db.round(9))
    assert response.get_xlim()[0] == min(0, np.sign(any_kind.channels[-1].band[0]))
    with pytest.raises(ql.SpecError, match="needs gains_db"):
        ql.plot(any_kind, panels="response")
