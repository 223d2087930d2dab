import csv
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import io, signal

import qmflab as ql
from tests import shared

FIR = ["joint", "orthogonal", "rational", "inverted", "tree", "fixed", "modulated"]
STRICT = ["gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-I."]
needs_gcc = pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
AWKWARD = '*/ int x = ; /* ??/\n#error no\\\n",=1+1,@A1;-2\n'
AWKWARD += "coefdata=9;\u2028radix=16;\nqmflab shape: 1 x 1"


def stored_rows(bank):
    shifts = bank.design.details.get("fraction_bits", {})
    return [
        getattr(c, side)[0] * 2.0 ** shifts.get(side, 0)
        for side in ("analysis", "synthesis")
        for c in bank.channels
    ]


@pytest.mark.parametrize("suffix", [".csv", ".mat", ".coe", ".H"])
@pytest.mark.parametrize("bank", FIR, indirect=True)
def test_what_is_exported_reads_back(bank, suffix):
    ql.export(bank, f"bank{suffix}", comment=AWKWARD, ctype="double")
    for row, taps in zip(ql.read_taps(f"bank{suffix}"), stored_rows(bank), strict=True):
        np.testing.assert_array_equal(row, np.pad(taps, (0, len(row) - len(taps))))
    text = (
        io.loadmat("bank.mat")["notes"][0]
        if suffix == ".mat"
        else Path(f"bank{suffix}").read_text()
    )
    assert all(word in text for word in ("tap order:", "scale:", "rates:", f"delay: {bank.delay} "))


@pytest.mark.parametrize("suffix", [".csv", ".mat", ".coe", ".h"])
def test_a_2d_filter_reads_back(suffix):
    f = ql.design_fir2d(
        (9, 6), [ql.regions.ring(0, 0.3, gain=1), ql.regions.ring(0.7, None, gain=0)]
    )
    ql.export(f, f"f{suffix}")
    np.testing.assert_array_equal(ql.read_taps(f"f{suffix}"), f.taps)


@needs_gcc
@pytest.mark.parametrize("bank", FIR, indirect=True)
def test_a_c_bank_matches_ours_on_speech(bank, root):
    ql.export(bank, "bank.h", comment=AWKWARD)
    subprocess.run([*STRICT, "-O1", root / "examples/bank.c", "-o", "bank", "-lm"], check=True)
    x = ql.read_audio()[0]
    y = np.frombuffer(
        subprocess.run(["./bank"], input=x.tobytes(), capture_output=True, check=True).stdout
    )
    np.testing.assert_allclose(y, bank.synthesize(bank.analyze(x)), atol=1e-7)


@needs_gcc
@pytest.mark.parametrize("name", ["2 way-split", "x;int y", "", "é"])
@pytest.mark.parametrize("bank", ["recursive"], indirect=True)
def test_any_name_compiles(bank, name):
    ql.export(ql.quantize(bank, 16, search=False), "bank.h", name=name, cmsis=True)
    Path("main.c").write_text('#include "bank.h"\nint main(void) { return 0; }\n')
    assert subprocess.run([*STRICT, "-fsyntax-only", "main.c"]).returncode == 0


@pytest.mark.parametrize("cmsis", [False, True])
@pytest.mark.parametrize("lead", [0, 3])
@pytest.mark.parametrize("bank", ["recursive"], indirect=True)
def test_sections_are_the_same_filter(bank, cmsis, lead):
    b, a = bank.channels[0].analysis
    b = np.r_[np.zeros(lead), b]
    ql.export(ql.FilterBank.from_lowpass((b, a)), "bank.h", cmsis=cmsis, ctype="double")
    text = re.search(r"bank_analysis\S* = (\{.*?),\n\};", Path("bank.h").read_text(), re.S)[1]
    sos = np.array(json.loads(text.replace("{", "[").replace("}", "]") + "]"))[0]
    np.testing.assert_array_equal(ql.read_taps("bank.h")[: len(sos)], sos)
    if cmsis:  # CMSIS-DSP adds its feedback terms
        sos = np.c_[sos[:, :3], np.ones(len(sos)), -sos[:, 3:]]
    x = signal.unit_impulse(200)
    np.testing.assert_allclose(signal.sosfilt(sos, x), signal.lfilter(b, a, x), atol=1e-12)


@pytest.mark.parametrize("bank", ["orthogonal"], indirect=True)
def test_cmsis_reverses_the_taps(bank):
    ql.export(bank, "bank.h", cmsis=True)
    np.testing.assert_array_equal(ql.read_taps("bank.h")[:, ::-1], stored_rows(bank))


@pytest.mark.parametrize("delimiter", ",;")
def test_a_comment_makes_no_formula(delimiter):
    ql.export(ql.FilterBank.from_lowpass([1, 1]), "bank.csv", comment=AWKWARD + "\n=1+1\t=2")
    rows = list(csv.reader(Path("bank.csv").read_text().splitlines()[:-4], delimiter=delimiter))
    assert not any(cell.strip().startswith(tuple("=+-@")) for row in rows for cell in row)


def rows_by_the_stated_call(path):
    """What the file's own csvread call gives: the lines after those skipped, with no comments."""
    text = Path(path).read_text(encoding="utf-8")
    skipped = re.search(r"^# in Octave: csvread\(filename, (\d+), 0\)$", text, re.M)[1]
    return np.loadtxt(text.split("\n")[int(skipped) :], delimiter=",", comments=None)


@pytest.mark.parametrize("comment", ["", AWKWARD, "in Octave: csvread(filename, 1, 0)\r\n\n1,2"])
@pytest.mark.parametrize("bank", ["rational", "inverted", "recursive", "fixed"], indirect=True)
def test_the_stated_csvread_call_gives_every_row(bank, comment):
    ql.export(bank, "bank.csv", comment=comment)
    ql.export(bank, "bank.mat")
    stored = io.loadmat("bank.mat")
    names = ("analysis", "synthesis", "analysis_a", "synthesis_a")
    rows = np.vstack([stored[name] for name in names if name in stored])
    np.testing.assert_array_equal(rows_by_the_stated_call("bank.csv"), rows)


def test_the_stated_csvread_call_gives_a_2d_filter():
    f = ql.design_fir2d(
        (5, 4), [ql.regions.ring(0, 0.3, gain=1), ql.regions.ring(0.7, None, gain=0)]
    )
    ql.export(f, "f.csv", comment="two\nlines")
    np.testing.assert_array_equal(rows_by_the_stated_call("f.csv"), f.taps)


def test_octave_gets_all_of_the_notes():
    ql.export(ql.FilterBank.from_lowpass([1, 1]), "bank.mat", comment="Décimé, 濾波器")
    notes = io.loadmat("bank.mat")["notes"][0]
    in_octave = notes.encode()[: len(notes)].decode()  # Octave 7.3 keeps a byte for each letter
    assert in_octave.startswith("comment: Décimé, 濾波器\n")
    assert in_octave.endswith("tap order: tap 0 first")


@pytest.mark.parametrize("bank", ["recursive"], indirect=True)
def test_refusals(bank):
    for path, more, message in [
        ("bank.txt", {}, "must end in"),
        ("bank.coe", {}, "FIR taps only"),
        ("bank.csv", {"cmsis": True}, "C header"),
    ]:
        with pytest.raises(ql.SpecError, match=message):
            ql.export(bank, path, **more)
        assert not Path(path).exists()


@pytest.mark.parametrize("bank", ["fixed"], indirect=True)
def test_word_lengths_that_a_file_wrote_as_floats_are_exported_whole(bank):
    ql.save(bank, "bank.json")
    saved = json.loads(Path("bank.json").read_text())
    design = saved["design"]
    design["arguments"]["bits"] = 12.0
    shifts = design["details"]["fraction_bits"]
    shifts.update({name: float(shift) for name, shift in shifts.items()})
    Path("bank.json").write_text(json.dumps(saved))
    ql.export(ql.load("bank.json"), "edited.h", name="bank")
    ql.export(bank, "bank.h", name="bank")
    assert Path("edited.h").read_text() == Path("bank.h").read_text()


@pytest.mark.parametrize("suffix", [".csv", ".mat", ".coe", ".h"])
def test_a_prototype_alone_rebuilds_its_bank(suffix):
    large = ql.FilterBank.from_prototype(signal.windows.cosine(512), 256)
    fixed = shared.quantize(shared.design_pqmf(4, 24), 12, prototype=True)
    for bank in (large, fixed):
        ql.export(bank, f"bank{suffix}", ctype="double")
        scale = 2.0 ** bank.design.details.get("fraction_bits", {}).get("prototype", 0)
        taps = ql.read_taps(f"bank{suffix}")
        np.testing.assert_array_equal(taps, bank.prototype * scale)
        assert (bank is large) != np.array_equal(taps, taps.round())
        again = ql.FilterBank.from_prototype(taps, len(bank.channels))
        np.testing.assert_allclose(again.prototype, bank.prototype, rtol=1e-3)
