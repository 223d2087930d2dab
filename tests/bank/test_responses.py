import numpy as np
import pytest
from scipy import signal

import qmflab as ql
from qmflab.numerics.dtft import dtft
from qmflab.numerics.fir import db
from qmflab.workbook import lesson


@pytest.mark.parametrize("taps", [1, 7, 100])
@pytest.mark.parametrize("w", [np.linspace(0, 1, 9), np.array([0.3, 0.01, 7.7]), np.array([0.0])])
def test_the_dtft_is_scipys(taps, w):
    h = np.random.default_rng(0).standard_normal((2, taps))
    wanted = [signal.freqz(row, worN=w, fs=2)[1] for row in h]
    np.testing.assert_allclose(dtft(h, w), wanted, atol=1e-11)


def test_whole_rates_have_their_filters_responses(bank):
    f = np.random.default_rng(0).uniform(0, bank.fs / 2, 20)
    found = bank.responses(f)
    for channel, H, F in zip(bank.channels, found.analysis, found.synthesis, strict=True):
        if channel.rate.numerator == 1 and not channel.inverted:
            analysis = signal.freqz(*channel.analysis, worN=f, fs=bank.fs)[1]
            synthesis = signal.freqz(*channel.synthesis, worN=f, fs=bank.fs)[1]
            np.testing.assert_allclose(H, analysis, atol=1e-9)
            np.testing.assert_allclose(F, synthesis * float(channel.rate), atol=1e-9)


def test_a_tone_comes_back_as_the_responses_say(bank):
    size = 3840  # a multiple of every period, so that each alias falls on a bin
    tone_bin = 707
    x = np.exp(2j * np.pi * tone_bin * np.arange(3 * size) / size)
    y = bank.synthesizer().process(bank.analyzer().process(x))
    Y = np.fft.fft(y[size : 2 * size]) / size
    assert bank.responses(bank.fs * tone_bin / size).distortion[0] == pytest.approx(Y[tone_bin])

    Y[tone_bin] = 0
    strongest = np.argmax(np.abs(Y))
    f = bank.fs * min(strongest, size - strongest) / size
    assert np.abs(Y[strongest]) <= bank.responses(f).alias[0] + 1e-9


def test_they_are_what_the_plots_draw_and_the_report_sums_up(bank):
    panels = ql.plot(bank, panels=["analysis", "synthesis", "error", "alias"]).axes
    fields = ["analysis", "synthesis", "distortion", "alias"]
    for axes, field in zip(panels, fields):
        rows = len(bank.channels) if field in fields[:2] else 1
        for k, line in enumerate(axes.lines[:rows]):
            f, drawn_db = (values[::97] for values in line.get_data())
            found = np.atleast_2d(getattr(bank.responses(f), field))[k]
            np.testing.assert_allclose(np.abs(found), 10 ** (drawn_db / 20), atol=1e-9)
    assert np.abs(db(bank.responses().distortion)).max() == pytest.approx(
        bank.report().error_db, rel=0.01, abs=1e-9
    )


@pytest.mark.parametrize("name", ["MP3", "SBC"])
def test_many_bands_agree_with_the_report(name):
    bank = lesson.codec(name)
    found = bank.responses()
    pure_delay = np.exp(-1j * np.pi * found.frequencies * bank.delay)
    deviation = np.abs(found.distortion - pure_delay).max()
    assert deviation == pytest.approx(bank.report().deviation, rel=0.01)
    assert db(found.alias.max()) == pytest.approx(bank.report().alias_db, abs=0.05)


@pytest.mark.parametrize(
    ("frequencies", "message"),
    [
        ([3500], r"has 3500; this bank's run from 0 to fs / 2 = 1"),
        ([-0.1], "has -0.1"),
        ([[0.1]], "one row"),
        ([1j], "real"),
        ([np.nan], "NaN"),
        ("0.5", "must hold numbers"),
        (np.zeros(2**20 + 1), "ask for 1,048,576"),
    ],
)
def test_refusals(frequencies, message):
    with pytest.raises(ql.SpecError, match=message):
        lesson.codec("MP3").responses(frequencies)
