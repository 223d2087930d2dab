import dataclasses
import pickle

import numpy as np
import pytest
import pywt
from scipy import signal

import qmflab as ql
from qmflab.workbook import lesson

# ITU-T G.722's table; its taps are these over 8192.
HALF = np.array([3, -11, -11, 53, 12, -156, 32, 362, -210, -805, 951, 3876])
G722 = np.r_[HALF, HALF[::-1]]
DB4 = np.array(pywt.Wavelet("db4").filter_bank)


@pytest.mark.parametrize("scale", [1, 1 / 8192, np.sqrt(2) / 8192, -1 / 4096, 0.37])
def test_from_lowpass_finds_the_scale(scale):
    bank = ql.FilterBank.from_lowpass(G722 * scale)
    h, _ = bank.channels[0].analysis
    # A scale that is no round number can be found only to within the bank's ripple.
    tolerance = 1e-3 if scale == 0.37 else 1e-14
    np.testing.assert_allclose(h, G722 / 8192, rtol=tolerance)
    assert bank.delay == 23
    assert bank.transition == pytest.approx(0.41, abs=0.003)
    assert bank.report().snr_db > 63.97


@pytest.mark.parametrize("name", ["haar", "db2", "db10", "sym8", "coif3"])
def test_from_lowpass_recognises_orthogonal_prototypes(name):
    assert ql.FilterBank.from_lowpass(pywt.Wavelet(name).dec_lo).report().snr_db > 200


@pytest.mark.parametrize("bank", ["recursive"], indirect=True)
def test_from_lowpass_takes_a_recursive_prototype(bank):
    again = ql.FilterBank.from_lowpass(bank.channels[0].analysis, stopband=0.6)
    assert again.report() == bank.report()


@pytest.mark.parametrize(
    ("h", "cause"),
    [
        (HALF, "half of a symmetric"),
        (HALF[::-1], "half of a symmetric"),
        (signal.firwin(16, 0.5), "6.0 dB down"),
        (G722 * (-1) ** np.arange(24), "highpass"),
    ],
)
def test_from_lowpass_names_what_is_wrong(h, cause):
    with pytest.warns(ql.DesignWarning, match=cause):
        ql.FilterBank.from_lowpass(h)


def test_from_filters_gives_any_of_our_banks_back(bank):
    channels = bank.channels
    again = ql.FilterBank.from_filters(
        [c.analysis for c in channels],
        [c.synthesis for c in channels],
        rates=[c.rate for c in channels],
        inverted=[c.inverted for c in channels],
    )
    assert again.delay == bank.delay
    for theirs, ours in zip(again.channels, channels):
        np.testing.assert_array_equal(theirs.analysis[0], ours.analysis[0])
        np.testing.assert_array_equal(theirs.synthesis[0], ours.synthesis[0])


def test_from_filters_orders_and_levels_the_channels():
    dct = np.cos(np.pi * np.outer([2, 0, 3, 1, 4], np.arange(5) + 0.5) / 5)
    dct /= np.linalg.norm(dct, axis=1, keepdims=True)
    bank = ql.FilterBank.from_filters(7 * dct, -dct[:, ::-1], fs=10)
    assert bank.delay == 4
    assert bank.report().snr_db > 250
    assert [c.band for c in bank.channels] == [(k, k + 1) for k in range(5)]
    assert bank.channels[0].analysis[0].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("analysis", "synthesis", "cause"),
    [
        (DB4[:2], [DB4[2], -DB4[3]], "sign"),
        (DB4[:2], DB4[2:, ::-1], "reversed"),
        (DB4[:2], DB4[:1:-1], "swapped"),
        (
            [HALF, HALF * (-1) ** np.arange(12)],
            [HALF, -HALF * (-1) ** np.arange(12)],
            "half of a symmetric",
        ),
        ([[1, 2, 3], [3, 1, 1]], [[1, 5], [2, 1, 7]], "no change"),
    ],
)
def test_from_filters_names_what_is_wrong(analysis, synthesis, cause):
    with pytest.warns(ql.DesignWarning, match=cause):
        ql.FilterBank.from_filters(analysis, synthesis)


@pytest.mark.parametrize(
    ("h", "message"),
    [
        ([], r"h must be one row of taps, but has shape \(0,\)"),
        ([0, 0], "h is all zeros"),
        ([1, np.nan], "h has NaN or infinity at index 1"),
        ([1j, 1], "must be a list of real numbers"),
        ("taps", "h='taps' must be a list of real numbers"),
        (np.ones((3, 3)), r"has shape \(3, 3\)"),
        (([1, 1], [1, -2]), "h is unstable: it has a pole of radius 2"),
        (None, "h=None must be a list of real numbers"),
    ],
)
def test_bad_prototypes(h, message):
    with pytest.raises(ql.SpecError, match=message):
        ql.FilterBank.from_lowpass(h)


def test_a_bank_is_immutable_and_can_be_pickled(bank):
    with pytest.raises(dataclasses.FrozenInstanceError):
        bank.delay = 0
    with pytest.raises(ValueError, match="read-only"):
        bank.channels[0].analysis[0][0] = 1
    with pytest.raises(TypeError):
        bank.design.arguments["taps"] = 1
    assert pickle.loads(pickle.dumps(bank)).report() == bank.report()


@pytest.mark.parametrize(
    ("name", "metrics"),
    [("G.722", (64.23, 63.98)), ("Speex", (65.77, 72.92)), ("ATRAC", (67.7, 74.98))],
)
def test_published_filters_keep_their_gain(name, metrics):
    report = lesson.codec(name).report()  # the metrics come from an independent implementation
    assert (report.attenuation_db, report.snr_db) == pytest.approx(metrics, abs=0.02)


HAAR = ql.FilterBank.from_lowpass([1, 1])
FILTERS = [[1, 1], [1, -1]], [[1, 1], [-1, 1]]
MASKED = np.ma.masked_array([1.0, 1e9, 3, 4], [0, 1, 0, 0])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ql.FilterBank(HAAR.channels, -5, 0.2), "delay=-5"),
        (lambda: ql.FilterBank(HAAR.channels, 1.5, 0.2), "whole number"),
        (lambda: ql.FilterBank(HAAR.channels, 10**12, 0.2), "at most"),
        (lambda: ql.FilterBank(HAAR.channels, 1, -0.2), "transition"),
        (lambda: ql.FilterBank(HAAR.channels, 1, 0.2, fs=0), "fs=0"),
        (lambda: ql.FilterBank([], 1, 0.2), "number of channels"),
        (lambda: ql.FilterBank(FILTERS[0], 1, 0.2), "must be a Channel"),
        (lambda: ql.FilterBank.from_filters(*FILTERS, inverted=["False"] * 2), "True or False"),
        (lambda: ql.export(HAAR, "bank.h", cmsis="false"), "True or False"),
        (lambda: ql.sweep("book.ipynb", retry_failed="false"), "True or False"),
        (lambda: ql.explore(print, button="false"), "True or False"),
        (lambda: ql.FilterBank.from_lowpass(([1, 1], [1e-320])), "overflow"),
        (lambda: ql.FilterBank.from_lowpass(range(10**9)), "more than the limit"),
        (lambda: ql.FilterBank.from_lowpass(MASKED), "masked"),
        (lambda: HAAR.analyze(MASKED), "masked"),
        (lambda: HAAR.analyze([MASKED, MASKED]), "masked"),
        (lambda: HAAR.analyzer().process(MASKED), "masked"),
        (lambda: HAAR.synthesize([MASKED, MASKED]), "masked"),
        (lambda: HAAR.report(np.ma.masked_array(0.5, True)), "masked"),
    ],
)
def test_an_argument_that_would_be_misread_is_refused(call, words):
    with pytest.raises(ql.SpecError, match=words):
        call()


def test_flags_as_a_mat_file_has_them_and_a_mask_that_hides_nothing():
    bank = ql.FilterBank.from_filters(*FILTERS, inverted=np.zeros(2))
    assert [channel.inverted for channel in bank.channels] == [False, False]
    assert bank.analyze(np.ma.masked_array([2, 4, 6]))[0].tolist() == [1, 5]
