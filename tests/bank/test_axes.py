"""Splitting along several axes."""

import itertools

import numpy as np
import pytest
import pywt

import qmflab as ql

VOLUME = np.random.default_rng(0).normal(size=(6, 10, 8, 3))
CDF = ql.from_pywt("bior4.4")


@pytest.mark.parametrize(
    "axes", [(1,), (0, 1), (1, 0), (-2, -3), [0, 2], (0, 1, 2), np.array([2, 1])]
)
def test_it_is_pywavelets_dwtn_in_row_major_order(axes):
    ours = ql.from_pywt("db3").analyze(VOLUME, axes, mode="periodic")
    theirs = pywt.dwtn(VOLUME, "db3", "periodization", list(axes))
    names = map("".join, itertools.product("ad", repeat=len(axes)))
    for band, name in zip(ours, names, strict=True):
        np.testing.assert_allclose(band * np.sqrt(2) ** len(axes), theirs[name], atol=1e-12)


@pytest.mark.filterwarnings("ignore:this bank leaks DC")
def test_every_bank_splits_one_axis_and_then_the_other(bank):
    image = VOLUME[:, :, 0]
    subbands = bank.analyze(image, axis=(0, 1))
    wanted = [part for band in bank.analyze(image, 0) for part in bank.analyze(band, 1)]
    for band, part in zip(subbands, wanted, strict=True):
        np.testing.assert_array_equal(band, part)
    assert (subbands.length, subbands.axis, subbands.mode) == ((6, 10), (0, 1), "zero")
    rebuilt = bank.synthesize(subbands)
    np.testing.assert_allclose(rebuilt, image, atol=12 * 10 ** (-bank.report().snr_db / 20) + 1e-13)
    np.testing.assert_array_equal(bank.synthesize(list(subbands), (6, 10), (0, 1)), rebuilt)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (7, 2), (5, 9, 3), (0, 4), (4, 4, 0)])
def test_plain_arrays_of_any_size(shape):
    image = np.random.default_rng(0).normal(size=shape)
    subbands = CDF.analyze(image, (0, 1), mode="symmetric")
    assert sum(band.size for band in subbands) == image.size
    plain = tuple(band.copy() for band in subbands)
    rebuilt = CDF.synthesize(plain, axis=(0, 1), mode="symmetric")
    assert rebuilt.shape == shape
    np.testing.assert_allclose(rebuilt, image, atol=1e-10)


def test_unequal_rates_and_one_stacked_array():
    octaves = ql.tree(CDF, 2)
    image = VOLUME.reshape(36, 40)
    subbands = octaves.analyze(image, (0, 1), mode="periodic")
    assert [band.shape for band in subbands[:4]] == [(9, 10), (9, 10), (9, 20), (9, 10)]
    rebuilt = octaves.synthesize(list(subbands), axis=(0, 1), mode="periodic")
    np.testing.assert_allclose(rebuilt, image, atol=1e-10)

    stacked = np.array(CDF.analyze(image, (0, 1), mode="periodic"))
    rebuilt = CDF.synthesize(stacked, axis=(0, 1), mode="periodic")
    np.testing.assert_allclose(rebuilt, image, atol=1e-10)


@pytest.mark.parametrize(
    ("axis", "message"),
    [
        ((0, 0), "none twice"),
        ((1, -3), "none twice"),
        ((), "at least one"),
        ((0, 4), "axis=4"),
        ((0, 1.5), "whole number"),
        ("01", "sequence"),
        (None, "must be a number"),
    ],
)
def test_bad_axes(axis, message):
    with pytest.raises(ql.SpecError, match=message):
        CDF.analyze(VOLUME, axis)


def test_too_many_subbands():
    mdct = ql.FilterBank.from_prototype(np.sin(np.pi * (np.arange(1024) + 0.5) / 1024), 512)
    with pytest.raises(ql.SpecError, match=r"512\^2 subbands"):
        mdct.analyze(np.ones((512, 512)), (0, 1))


def test_bad_plain_subbands():
    bands = list(CDF.analyze(np.ones((5, 7, 3)), (0, 1), mode="symmetric"))
    for subbands, arguments, message in [
        (bands, {"axis": None}, r"2 items, not 4; .* axis=\(0, 1\)"),
        (bands[:3], {}, "4 subbands, not 3"),
        ([bands[k] for k in (0, 2, 1, 3)], {}, "row-major order"),
        ([*bands[:3], bands[3][..., :2]], {}, "must agree"),
        ([*bands[:3], bands[3][..., 0]], {}, "must agree"),
        (bands, {"axis": (0, -3)}, "none twice"),
        (bands, {"axis": (0, 3)}, "axis=3"),
        (bands, {"length": 5}, "one number for each"),
        (bands, {"length": (5, 7, 3)}, "one number for each"),
        (bands, {"length": (5, 8)}, "length=8 must be 7"),
    ]:
        with pytest.raises(ql.SpecError, match=message):
            CDF.synthesize(subbands, **{"axis": (0, 1), "mode": "symmetric", **arguments})
