"""`read_taps` on word lists, Octave's text, measurements, .npz and WAV."""

import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

import qmflab as ql

H = [-3, 7, 5, -2]
COLUMN = "-3\n7\n5\n-2\n"
MIF = "DEPTH = 4; -- words\nWIDTH = 8;\nDATA_RADIX = {};\nCONTENT\nBEGIN\n{}\nEND;"
OCTAVE = "# Created by Octave\n# name: fs\n# type: scalar\n8000\n\n\n# name: h\n# type: "
MEASURED = "* Impulse response\n1 // Peak index\n4 // Response length\n2.5E-5 // Interval (s)\n"
PLAIN_FORMS = [("mem", "x"), ("mem", "b"), ("hex", "x"), ("mif", "b")]
FILES = [
    ("hex", "FFFD\n0007\n0005\nFFFE\n"),
    ("txt", "fffd\n0007\n0005\nfffe\n"),
    ("mem", "// taps\n@0\nfd 07 /* centre */\n@2 05\nfe\n"),
    ("mif", "1101\n0111\n0101\n1110\n"),
    ("mif", MIF.format("HEX", "% all\nfour % [0..3] : 07;\n0 : FD;\n2 : 05 FE;")),
    ("mif", MIF.format("DEC", "0 : -3;\n1 : 7;\n2 : 5;\n3 : -2;")),
    ("hex", COLUMN),
    ("txt", "11111101 // -3\n00000111 // 7\n00000101 // 5\n11111110 // -2\n"),
    ("dat", "fffd % -3\n0007 % 7\n0005 % 5\nfffe % -2\n"),
    ("mat", OCTAVE + "matrix\n# rows: 1\n# columns: 4\n -3 7 5 -2\n\n\n"),
    ("txt", OCTAVE + "int16 matrix\n# ndims: 2\n 1 4\n" + COLUMN),
    ("txt", MEASURED + "* Data start\n" + COLUMN),
    ("txt", MEASURED + "\n" + COLUMN),
    ("txt", "48000\n0.5\n[Data start]\n" + COLUMN),
    ("txt", "# name: lowpass\n# type: FIR\n" + COLUMN),
    ("txt", "Passband: [0, 0.4]\n-3, 7, 5, -2"),
    ("txt", "-3 // first of the taps\n7\n5\n-2\n"),
]


def read(suffix, text, **keywords):
    path = Path(f"taps.{suffix}")
    path.write_text(text)
    return ql.read_taps(path, **keywords).tolist()


@pytest.mark.parametrize(("suffix", "text"), FILES, ids=range(len(FILES)))
def test_one_filter(suffix, text):
    assert read(suffix, text) == H


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        ("hex", ":02000000FFFD02\n:00000001FF\n", "Intel HEX"),
        ("hex", "3fffe\n00012\n", "sign bit"),
        ("hex", "21234\n00012\n", "sign bit"),
        ("mem", "12c\n708\nbb8\n", "sign bit"),
        ("mem", "12c0 7080 bb80", "sign bit"),
        ("mem", "4\n10\n18\n", "radix"),
        ("mem", "0001\n0010\n0100\n", "radix"),
        ("mif", "fffffffd 0 0 0\n00000007 0 1 1\n", "line 1: .*one word a line"),
        ("hex", "0000 fffd\n0001 0007\n0002 0005\n", "column 1 counts as addresses"),
        ("hex", "0 fd 07\n2 05 fe\n4 00 01\n", "column 1 counts as addresses"),
        ("txt", "11111101 // -3\n11111001 // -7\n", "may be binary words"),
        ("txt", "11111101 -3\n00000111 7\n", "binary word"),
        ("hex", "@0 fd\n@4 07\n", "line 2: .*address"),
        ("mif", MIF.format("HEX", "0 : FD;"), "missing"),
        ("mif", MIF.format("HEX", "[0..3] : 1FD;"), "does not fit"),
        ("mif", MIF.format("UNS", "[0..3] : 253;"), "negative"),
        ("mat", OCTAVE + "double_range\n# base, limit, increment\n1 9 2\n", "range"),
        ("mat", OCTAVE + "complex matrix\n# rows: 1\n# columns: 2\n (1,2) (3,4)\n", "complex"),
        ("mat", OCTAVE + "matrix\n# rows: 1\n# columns: 4\n 1 2 3\n", "1 x 4"),
        ("txt", MEASURED + "* Data start\n1\n2\n3\n", "states 4 taps"),
        ("txt", "4\n48000\n0.25\n0.5\n0.5\n0.25\n", "a heading, a count or a tap"),
        ("csv", "0\n0.25\n-0.125\n0.5\n", "a heading, a count or a tap"),
        ("txt", "title\n\nx=10", "single values"),
        ("txt", "a\nb\nc\n", "no table or array"),
        ("py", "if a:\n  f(1)\nelse:\n  f(2)\nif b:\n  g(1)\nelse:\n  g(2)", "no table or array"),
        ("csv", "0\n0.25\n0.0\n0.5\n", "a heading, a count or a tap"),
        ("txt", "48000\n4\n" + COLUMN, "a heading, a count or a tap"),
    ],
)
def test_refusals(suffix, text, cause):
    with pytest.raises(ql.FormatError, match=cause):
        read(suffix, text)


@pytest.mark.parametrize("heading", ["b", "b0", "a1"])
def test_a_heading_is_no_hexadecimal_word(heading):
    column = ["5", "9", "5"] if len(heading) == 1 else ["12", "34", "12"]
    assert read("csv", "\n".join([heading, *column])) == list(map(int, column))


def test_octave_stores_integers_by_column():
    text = OCTAVE + "int8 matrix\n# ndims: 2\n 2 3\n1\n2\n3\n4\n5\n6\n"
    assert read("mat", text) == [[1, 3, 5], [2, 4, 6]]


def test_the_advice_on_a_radix_and_on_a_sign_bit_works():
    words = "0001\n0010\n0100\n"
    assert read("hex", words) == [1, 16, 256] and read("mif", words) == [1, 2, 4]
    assert read("txt", "4\n10\n18\n") == [4, 10, 18] and read("hex", "4\n10\n18\n") == [4, 16, 24]
    with pytest.raises(ql.FormatError) as caught:
        read("mem", "12c\n708\nbb8\n")
    header = str(caught.value).split("'")[-2]
    assert read("coe", header.replace("BITS", "16") + "12c\n708\nbb8\n") == [300, 1800, 3000]
    assert read("coe", header.replace("BITS", "12") + "12c\n708\nbb8\n") == [300, 1800, -1096]


@pytest.mark.parametrize("suffix", ["mem", "hex", "mif", "txt"])
def test_a_filter_in_words_is_read_right_or_refused(suffix):
    rng = np.random.default_rng(4)
    for _ in range(150):
        bits, form = rng.choice([8, 10, 12, 14, 16, 18, 24, 32]), rng.choice(["b", "x"])
        h = signal.firwin(rng.integers(15, 40), rng.uniform(0.2, 0.6))
        h = np.round(h / h.max() * rng.uniform(0.5, 0.99) * 2.0 ** (bits - 1)).astype(int).tolist()
        digits = bits if form == "b" else -(-bits // 4)
        is_padded = form == "b" or rng.random() < 0.5
        text = "\n".join(f"{tap % 2 ** int(bits):0{digits * is_padded}{form}}" for tap in h)
        is_plain = is_padded and bits % 4 == 0 and (suffix, form) in PLAIN_FORMS
        if (suffix, form, bits) == ("hex", "b", 8):
            continue  # the name says that these are 32-bit words
        try:
            assert read(suffix, text) == h
        except ql.FormatError:
            assert not is_plain or min(h) >= 0


@pytest.mark.parametrize(("bits", "digits"), [(12, 4), (16, 8), (18, 6), (24, 8), (25, 8)])
def test_words_with_digits_to_spare_are_a_window_or_are_refused(bits, digits):
    def in_words(h):
        taps = np.round(h / h.max() * 0.99 * 2 ** (bits - 1)).astype(int)
        return taps.tolist(), "\n".join(f"{tap % 2**bits:0{digits}x}" for tap in taps)

    with pytest.raises(ql.FormatError, match="sign bit"):
        read("mem", in_words(signal.firwin(24, 0.5))[1])
    taps, text = in_words(signal.windows.cosine(32))
    assert read("mem", text) == taps


@pytest.mark.parametrize("addresses", [range(0x100, 0x106), range(5, -1, -1)])
def test_addresses_need_not_count_up_from_zero(addresses):
    words = ["0003", "fff5", "0035", "0035", "fff5", "0003"]
    with pytest.raises(ql.FormatError, match="column 1 counts"):
        read("mem", "".join(f"{n:04x} {word}\n" for n, word in zip(addresses, words)))


def test_bits_under_a_remark_are_not_taken_for_decimals():
    with pytest.raises(ql.FormatError, match="may be binary"):
        read("txt", "// taps\n11111101\n10000111\n11111101\n")


def test_a_changed_digit_changes_its_tap_alone(changed_digits):
    for suffix, sample in FILES:
        if "0111" not in sample:  # binary words have no 7 or 5
            changed_digits(partial(read, suffix), sample)


def test_damaged_text_gives_its_own_numbers_or_a_format_error(damage):
    marks = ["", *"[];:=@%\n .-09fx#\u00b2"]
    decimal = [(suffix, text) for suffix, text in FILES if "-3" in text and "11" not in text]
    damage(read, [(suffix, text) for suffix, text in decimal if suffix != "dat"] * 80, marks)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz(save):
    save("one.npz", h=H, fs=8000, note="text", settings={"a": 1})
    assert ql.read_taps("one.npz").tolist() == H
    save("two.npz", low=H, high=np.asfortranarray([[1, 2, 3], [4, 5, 6]]))
    assert ql.read_taps("two.npz", name="high").tolist() == [[1, 2, 3], [4, 5, 6]]
    with pytest.raises(ql.FormatError, match="low: 4, high: 2 x 3"):
        ql.read_taps("two.npz")


def test_an_npz_is_measured_before_it_is_unpacked():
    with zipfile.ZipFile("bomb.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("h.npy", bytes(9 << 20))
    with pytest.raises(ql.FormatError, match="unpacks past the limit"):
        ql.read_taps("bomb.npz")


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT", "DOUBLE"])
def test_wav_has_a_row_for_each_channel(subtype):
    h = np.array([H, H[::-1]]) / 8
    soundfile.write("h.wav", h.T, 48000, subtype)
    assert ql.read_taps("h.wav").tolist() == h.tolist()
    assert ql.read_taps("h.wav", name="channel 2").tolist() == h[1].tolist()
