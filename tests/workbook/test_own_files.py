"""A reader's own files: choosing them, and making a bank or a picture of them."""

import base64
import json
from pathlib import Path

import numpy as np
import pytest
import pywt
import soundfile
from PIL import Image
from scipy import signal

import qmflab as ql
from qmflab.workbook import lesson
from qmflab.workbook.lesson import _file_box

G722 = [3, -11, -11, 53, 12, -156, 32, 362, -210, -805, 951, 3876]
CODEC = f"""
static const int q6[8] = {{0, 35, 72, 110, 150, 190, 233, 276}};
static const int ihn[4] = {{-926, -202, 926, 202}};
static const int table[24] = {{{str(G722 + G722[::-1])[1:-1]}}};
static const int ilb[6] = {{2048, 2093, 2139, 2186, 2233, 2282}};
"""


@pytest.fixture(autouse=True)
def _no_earlier_choice(monkeypatch):
    monkeypatch.setattr(_file_box, "_boxes", {})


def upload(box, name, content, size=None):
    """What ``upload.js`` does. Returns the box's line of text."""
    for start in range(0, len(content), 100):
        data = base64.b64encode(content[start : start + 100]).decode()
        piece = {"name": name, "size": size or len(content), "start": start, "data": data}
        box._line.value = json.dumps(piece)
        if box._line.value == "stop":
            break
    return box._status.value


@pytest.mark.parametrize("suffix", ["csv", "mat", "coe", "h", "json"])
@pytest.mark.parametrize("bank", ["fixed", "rational", "inverted", "modulated"], indirect=True)
def test_an_export_gives_its_bank_back(bank, suffix):
    (ql.save if suffix == "json" else ql.export)(bank, f"bank.{suffix}")
    again = lesson.bank_in(f"bank.{suffix}")
    assert [(c.rate, c.inverted) for c in again.channels] == [
        (c.rate, c.inverted) for c in bank.channels
    ]
    assert again.delay == bank.delay and not again.design.details.get("rescaled")
    assert min(again.report().snr_db, 120) == pytest.approx(min(bank.report().snr_db, 120), abs=0.2)


def test_a_prototype_has_the_bands_that_are_given_or_stated():
    sbc = lesson.codec("SBC")
    np.savetxt("sbc.txt", sbc.prototype)
    ql.export(ql.quantize(sbc, 16, search=False, prototype=True), "sbc.csv")
    for bank in (lesson.bank_in("sbc.txt", bands=8), lesson.bank_in("sbc.csv")):
        assert len(bank.channels) == 8 and bank.report().snr_db > 65


def test_what_is_no_fir_bank_is_refused():
    soundfile.write("talk.wav", np.random.default_rng(0).uniform(-1, 1, (9000, 2)), 8000)
    Path("codec.c").write_text(CODEC)
    Path("pair.csv").write_text("1,2,2,1\n1,-2,2,-1\n")
    ql.export(ql.design_allpass_qmf(4, 0.6), "allpass.csv")
    ql.export(ql.design_qmf(8, 0.8), "reversed.h", cmsis=True)
    for name, words in {
        "talk.wav": "if it is a recording",
        "codec.c": "table: 24.*choose one with taps_name",
        "pair.csv": "2 rows",
        "allpass.csv": "not of an FIR bank",
        "reversed.h": "tap 0 first",
    }.items():
        with pytest.raises(ql.FormatError, match=f"{name}.*{words}"):
            lesson.bank_in(name)


def test_the_later_choice_holds():
    Path("mine.csv").write_text("1\n1\n")
    box = lesson.choose_file("taps", "mine.csv", lesson.bank_in)
    assert "table in codec.c" in upload(box, "codec.c", CODEC.encode())
    assert Path("uploads/codec.c").read_text() == CODEC
    assert lesson.choose_file("taps", "mine.csv", lesson.bank_in).name == "table in codec.c"
    assert lesson.choose_file("taps", "other.csv", lesson.bank_in).name == "other.csv"
    assert lesson.choose_file("taps", "", lesson.bank_in).path is None


def test_a_bad_upload_is_named_and_no_other_file_takes_its_place():
    box = lesson.choose_file("sound", "old.wav", ql.read_audio)
    said = upload(box, "huge.wav", b"RIFF" * 99, size=600 << 20)
    assert "600.0 MB, and the limit is 500" in said and box.name == "old.wav"
    said = upload(box, "../<b>.wav", b"no sound")
    assert "cannot be used" in said and "<b>" not in said
    assert box.path.parent == Path("uploads") and box.path.read_bytes() == b"no sound"


@pytest.mark.parametrize("mode", ["L", "RGB", "RGBA", "P", "I;16"])
def test_a_picture_runs_from_0_to_255(mode):
    grey = np.arange(256, dtype=np.uint8).reshape(8, 32)
    wide = Image.fromarray(grey * np.uint16(257))
    (wide if mode == "I;16" else Image.fromarray(grey).convert(mode)).save("ramp.png")
    np.testing.assert_array_equal(lesson.picture_in("ramp.png"), grey)


def test_a_picture_is_turned_upright_or_refused():
    turned = Image.Exif()
    turned[0x0112] = 6
    Image.new("RGB", (32, 8)).save("phone.jpg", exif=turned)
    assert lesson.picture_in("phone.jpg").shape == (32, 8)
    Path("cut.jpg").write_bytes(Path("phone.jpg").read_bytes()[:-20])
    Image.new("F", (8, 8), 0.5).save("floats.tif")
    for name in ("cut.jpg", "floats.tif"):
        with pytest.raises(ql.FormatError, match=name):
            lesson.picture_in(name)


def test_a_link_holds_its_file_and_its_name_stays_text():
    Path("a&b.h").write_text("int h;")
    page = lesson.downloads([Path("a&b.h")])._repr_html_()
    assert 'download="a&amp;b.h"' in page and base64.b64encode(b"int h;").decode() in page


KAISER = signal.firwin(63, 0.142, window=("kaiser", 9))
DB4 = np.round(np.array(pywt.Wavelet("db4").filter_bank) * 2**15)


@pytest.mark.parametrize(
    ("table", "bands", "is_rescaled"),
    [
        (G722 + G722[::-1], 2, False),
        (DB4[2], 2, True),
        (DB4, 2, True),
        (np.round(KAISER * 2**17), 4, False),
        (np.round(KAISER / KAISER.max() * 32767), 4, True),
    ],
)
def test_a_bank_says_whether_it_has_the_tables_integers(table, bands, is_rescaled):
    np.savetxt("table.txt", table, "%d")
    assert lesson.bank_in("table.txt", bands=bands).design.details["rescaled"] == is_rescaled


def test_the_advice_for_filters_of_unequal_lengths_works():
    rows = ["-1,2,6,2,-1", "2,-4,2", "2,4,2", "1,2,-6,2,1"]
    Path("legall.csv").write_text("\n".join(rows))
    with pytest.raises(ql.FormatError, match="add zeros to the short rows' ends"):
        lesson.bank_in("legall.csv")
    Path("legall.csv").write_text("\n".join(row + ",0" * (4 - row.count(",")) for row in rows))
    assert lesson.bank_in("legall.csv").report().snr_db > 200


def test_a_recording_is_no_prototype_for_many_bands():
    soundfile.write("talk.wav", *ql.read_audio())
    with pytest.raises(ql.FormatError, match="may have 4,096; if it is a recording"):
        lesson.bank_in("talk.wav", bands=64)


def test_running_the_cell_during_an_upload_is_an_error_and_leaves_no_part():
    box = lesson.choose_file("sound", "old.wav", ql.read_audio)
    assert "Receiving new.wav: 10%" in upload(box, "new.wav", b"RIFF" * 25, size=1000)
    with pytest.raises(ql.SpecError, match=r"new\.wav had not arrived whole"):
        lesson.choose_file("sound", "old.wav", ql.read_audio)
    box._line.value = json.dumps({"name": "new.wav", "size": 1000, "start": 100, "data": "AAAA"})
    assert box._line.value == "stop" and not any(Path("uploads").iterdir())
    assert lesson.choose_file("sound", "old.wav", ql.read_audio).name == "old.wav"
