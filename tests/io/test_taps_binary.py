"""`read_taps` on .mat and .npy files, and on whatever `export` writes."""

import contextlib
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import qmflab as ql
from qmflab.regions import ring

H = np.array([[1.0, 2, 3], [4, -5, 6]])
COMMENT = (
    'a "b", =1; 2 */ int x[] = {1, 2}; /* \uff0a\uff0f [3, 4] \\\n"format": "qmflab"\nradix=2;\n'
    "qmflab shape: 9 x 9\nNumerator:\n#N/A 50%\n1\u00a0000\nCoefficient Format: Hex\n#define N 1"
)


@pytest.mark.parametrize("how", [{}, {"do_compression": True}, {"format": "4"}])
@pytest.mark.parametrize("stored", [H, H.T, H.astype("i2"), H.astype("f4"), H + 0j])
def test_mat(stored, how):
    savemat("h.mat", {"fs": 8000, "h": stored, "note": "text"}, **how)
    assert ql.read_taps("h.mat").tolist() == H.tolist()


@pytest.mark.parametrize("name", ["h", "bank.low", "cells{2}"])
def test_mat_variables_by_name(name):
    cells = np.array([np.ones(2), H[0]], object)
    savemat("h.mat", {"h": H[0], "bank": {"high": H[1], "low": H[0]}, "cells": cells})
    assert ql.read_taps("h.mat", name=name).tolist() == H[0].tolist()
    with pytest.raises(ql.FormatError, match=r"several arrays \(h: 3, bank.high: 3, bank.low: 3"):
        ql.read_taps("h.mat")


@pytest.mark.parametrize("stored", [H, H.T, H.astype(">i4"), H[None]])
def test_npy(stored):
    np.save("h.npy", stored)
    assert ql.read_taps("h.npy").tolist() == H.tolist()


@pytest.mark.parametrize(
    ("stored", "cause"),
    [
        (H * 1j, "real numbers"),
        (H * np.nan, "NaN"),
        (np.ones((2, 2, 2)), "2 axes"),
        (np.array([{}, 1]), "objects"),
        (np.ones(0), "0 numbers"),
    ],
)
def test_npy_refusals(stored, cause):
    np.save("h.npy", stored)
    with pytest.raises(ql.FormatError, match=cause):
        ql.read_taps("h.npy")


def test_an_hdf5_mat_file_is_named():
    Path("h.mat").write_bytes(b"MATLAB 7.0 MAT-file".ljust(124) + b"\0\2IM" + bytes(400))
    with pytest.raises(ql.FormatError, match="save it again with -v7"):
        ql.read_taps("h.mat")


def test_mat_limits():
    nested = {"h": H}
    for _ in range(10):
        nested = {"s": nested}
    for content in (nested, {"h": np.zeros(1_100_000)}):
        savemat("h.mat", content, do_compression=True)
        with pytest.raises(ql.FormatError, match="limit"):
            ql.read_taps("h.mat")


@pytest.mark.parametrize("file", ["h.mat", "h.npy"])
def test_a_damaged_byte_changes_at_most_one_tap(file):
    savemat("h.mat", {"s": {"h": H, "t": "text"}})
    np.save("h.npy", H)
    data = Path(file).read_bytes()
    changed_taps = set()
    for at in range(0 if file == "h.npy" else 120, len(data)):
        damaged = bytearray(data)
        damaged[at] ^= 0xF0 if at % 2 else 0x0B
        Path(file).write_bytes(damaged)
        with contextlib.suppress(ql.FormatError):
            taps = ql.read_taps(file)
            if taps.size > 1:  # with no checksum, a damaged type can make a number of a heading
                changed_taps.add(tuple(np.flatnonzero(taps != H)))
    assert changed_taps - {()} == {(n,) for n in range(H.size)}
    Path(file).write_bytes(data[:-9])
    with pytest.raises(ql.FormatError, match="damaged"):
        ql.read_taps(file)


def padded(filters):
    width = max(map(len, filters))
    return np.array([np.pad(h, (0, width - len(h))) for h in filters])


def rows_of(bank, part=0):
    return [getattr(c, side)[part] for side in ("analysis", "synthesis") for c in bank.channels]


@pytest.fixture(scope="module")
def iir():
    return ql.design_iir_qmf(6, 6, 7, 0.7, starts=2)


@pytest.mark.parametrize("file", ["a.csv", "a.mat", "a.coe", "a.h"])
@pytest.mark.parametrize("bits", [None, 8, 16])
@pytest.mark.parametrize("kind", ["haar", "legall"])
def test_fir_exports_read_back(kind, bits, file):
    bank = ql.FilterBank.from_lowpass([1, 1])
    if kind == "legall":
        bank = ql.FilterBank.from_filters(
            [[-1, 2, 6, 2, -1], [2, -4, 2]], [[2, 4, 2], [1, 2, -6, 2, 1]]
        )
    bank = ql.quantize(bank, bits, search=False) if bits else bank
    expected = padded(rows_of(bank))
    if bits:
        shifts = bank.design.details["fraction_bits"]
        expected *= 2.0 ** np.repeat([shifts["analysis"], shifts["synthesis"]], 2)[:, None]
    ql.export(bank, file, comment=COMMENT)
    assert ql.read_taps(file).tolist() == expected.tolist()
    if file == "a.h":
        with warnings.catch_warnings(action="ignore"):  # of the scale
            ql.export(bank, file, cmsis=True)
        for_the_interpolator = np.pad(expected, [(0, 0), (0, expected.shape[1] % 2)])
        assert ql.read_taps(file).tolist() == for_the_interpolator[:, ::-1].tolist()


@pytest.mark.parametrize("file", ["a.csv", "a.mat"])
def test_iir_exports_read_back(iir, file):
    ql.export(iir, file, comment=COMMENT)
    expected = padded(rows_of(iir) + rows_of(iir, 1))
    assert ql.read_taps(file).tolist() == expected.tolist()


@pytest.mark.parametrize("bits", [None, 16])
@pytest.mark.parametrize("cmsis", [False, True])
def test_a_header_of_sections_reads_back(iir, cmsis, bits):
    bank = ql.quantize(iir, bits, search=False) if bits else iir
    ql.export(bank, "a.h", cmsis=cmsis, comment=COMMENT)
    sections = np.split(ql.read_taps("a.h"), 4)[0]
    assert sections.shape[1] == (5 if cmsis else 6)
    # The gain at DC, where a polynomial is the sum of its coefficients.
    numerators = sections[:, :3].sum(axis=1)
    denominators = sections[:, 3:].sum(axis=1)
    if cmsis:  # it stores -a1 and -a2, and leaves out a0 = 1
        denominators = 1 - denominators
    b, a = bank.channels[0].analysis
    assert np.prod(numerators / denominators) == pytest.approx(b.sum() / a.sum())


@pytest.mark.parametrize("file", ["a.csv", "a.mat", "a.coe", "a.h"])
def test_2d_exports_read_back(file):
    design = ql.design_fir2d((7, 3), [ring(0, 0.3, gain=1), ring(0.8, None, gain=0)])
    ql.export(design, file, comment=COMMENT)
    assert ql.read_taps(file).tolist() == design.taps.tolist()


def test_an_export_that_lost_a_row_is_refused():
    ql.export(ql.FilterBank.from_lowpass([1, 1]), "a.csv")
    Path("a.csv").write_text("\n".join(Path("a.csv").read_text().splitlines()[:-1]))
    with pytest.raises(ql.FormatError, match="says 4 x 2 numbers, but it has 6"):
        ql.read_taps("a.csv")


def test_a_saved_design_is_sent_to_load():
    ql.save(ql.FilterBank.from_lowpass([1, 1]), "a.json")
    with pytest.raises(ql.FormatError, match="open it with load"):
        ql.read_taps("a.json")
