"""`read_taps` on text: each form gives the right numbers, or a message that names the cause."""

from pathlib import Path

import numpy as np
import pytest

import qmflab as ql

H = [0.25, -0.5, 0.125]
G = [0.75, 1.5, -0.375]
BODY = "0.25\n-0.5\n0.125\n"
TENT = [1, 3, 4, 7, 8, 9, 9, 8, 7, 4, 3, 1]


def read(text, **keywords):
    Path("taps.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return ql.read_taps("taps.txt", **keywords).tolist()


def short(value):
    return value[:40] if isinstance(value, str) else ""


@pytest.mark.parametrize(
    "text",
    [
        "0.25 -0.5 0.125",
        "+.25, -5E-1, 1.25D-01,",
        "0,25\n-0,5\n0,125",
        "0,25; -0,5; 0,125;",
        "0,25, -0,5, 0,125",
        '"0,25","-0,5","0,125"',
        '="0.25",="-0.5",="0.125"',
        "0.25,\n-0.5,\n0.125",
        "0.25, -0.5,\n0.125",
        "0.25\uff0c\u22120.5\uff0c0.125",
        ",,\n,0.25,\n,-0.5,\n,0.125,\n,,\n",
        "0.25\n\n-0.5\n\n0.125\n\nEnd of file",
        "0.25 % 1\n-0.5 // 2\n0.125 ! last",
        "; a comment\n" + BODY,
        "3-tap lowpass (v2)\n" + BODY,
        "G.722 QMF\n2024-01-02\n44.1 kHz\nfs = 8000\nTaps: 3\n" + BODY,
        "9/7 filter, cutoff 0.45\n" + BODY,
        "Passband [0, 0.4]\nband = [0 0.4]\n" + BODY,
        "Filter 1\n--------\n" + BODY,
        "3\n" + BODY,
        "sep=;\nn;h\n0;0,25\n1;-0,5\n2;0,125",
        "-1 0.25\n0 -0.5\n1 0.125",
        "h,note\n0.25,first tap\n-0.5,centre\n0.125,last",
        "\x1b[32m0.25 -0.5 0.125\x1b[0m",
        "0,1,2\n0.25,-0.5,0.125",
        "n,0,1,2\nh,0.25,-0.5,0.125",
        ",0\n0,0.25\n1,-0.5\n2,0.125",
        '"","x"\n"1",0.25\n"2",-0.5\n"3",0.125',
        "0    0.250\n1   -0.500\n2    0.125\nName: h, dtype: float64",
        "| n | h |\n|---|---|\n| 0 | 0.25 |\n| 1 | -0.5 |\n| 2 | 0.125 |",
        "float h[3];\nh[0] = 0.25f;\nh[1] = -0.5f;\nh[2] = 0.125f;",
        "H( 1) = 0.25E+00\nH( 2) = -0.5E+00\nH( 3) = 0.125E+00",
        "1: 0.25\n2: -0.5\n3: 0.125",
        "b0 = 0.25\nb1 = -0.5\nb2 = 0.125",
        "fs = 8000\nh = 0.25 -0.5 0.125",
        "h = 0.25\n-0.5\n0.125",
        "[1]  0.250 -0.500\n[3]  0.125",
        ">> h = f(2, [0.1 0.2])\n\nh =\n\n    0.2500   -0.5000    0.1250\n\n>> ",
        "h =\n\n 1.0e-01 *\n\n Columns 1 through 2\n\n 2.5 -5.0\n\n Column 3\n\n 1.25\n",
        "In [3]: h\nOut[3]: array([ 0.25 , -0.5  ,  0.125], dtype=float32)",
        ">>> h = [0.25, -0.5, 0.125]",
        "[ 0.25  -0.5    0.125]",
        "(0.25, -0.5, 0.125)",
        "[[ 0.25 ]\n [-0.5  ]\n [ 0.125]]",
        "h = [0.25 ... \n -0.5, 0.125]';",
        "h = [0.25; -0.5; 0.125];\nfreqz(h, 1, 512)",
        "h = [\n0.25\n-0.5\n0.125\n];",
        '"""Taps [1, 2]."""\nimport numpy as np\nh = np.array(\n    [0.25, -0.5,\n 0.125,]\n)',
        "h: list[float] = [np.float64(0.25), np.float64(-0.5), np.float64(0.125)]",
        '{"fs": 8000, "name": "low", "taps": [0.25, -0.5, 0.125]}',
        "h = np.array([0.25, -0.5\n, 0.125]).astype(float)",
        "h <- c(0.25, -0.5, 0.125)",
        "real(dp) :: h(3) = (/ 0.25_dp, &\n -0.5d0, 0.125 /)",
        "#define N 3\nconst float h[N] PROGMEM = {0.25f, /* 1, */ - 0.5F, (float)0.125,};",
        "float z[8] = {0};\nfloat h[] =\n{\n0.25,\n-0.5,\n0.125\n};\nint f(int x) { return x; }",
        "std::array<double, 3> h{0.25, -0.5, 0.125};",
        "double[] h = new double[] {0.25, -0.5, 0.125};",
        "; made by hand\nRADIX = 10; decimal\nCOEFDATA =\n0.25,\n-0.5,\n0.125;\n",
        "radix=10; coefdata=0.25 -0.5 0.125; 3 taps",
        "% Filter Length : 3\n\nNumerator:  \n" + BODY,
        "% Coefficient Format: Hexadecimal\n3fd0000000000000\nbfe0000000000000\n3fc0000000000000",
        "% Coefficient Format: Binary\n% Numerator : s4,3 -> [-1 1)\nNumerator:\n0010\n1100\n0001",
    ],
    ids=short,
)
def test_one_filter(text):
    assert read(text) == H


@pytest.mark.parametrize(
    "text",
    [
        "0.25 -0.5 0.125; 0.75 1.5 -0.375",
        "0.25,-0.5,0.125,\n0.75,1.5,-0.375,\n",
        "h0,0.25,-0.5,0.125\nh1,0.75,1.5,-0.375",
        "h0 0,25 -0,5 0,125\nh1 0,75 1,5 -0,375",
        "Filter 1,0.25,-0.5,0.125\nFilter 2,0.75,1.5,-0.375",
        "low pass: 0.25 -0.5 0.125\nhigh pass: 0.75 1.5 -0.375",
        "tap0,tap1,tap2\n0.25,-0.5,0.125\n0.75,1.5,-0.375",
        ",0,1,2\n0,0.25,-0.5,0.125\n1,0.75,1.5,-0.375",
        ",0,1,2\nh0,0.25,-0.5,0.125\nh1,0.75,1.5,-0.375",
        ",h0,h1\n0,0.25,0.75\n1,-0.5,1.5\n2,0.125,-0.375",
        "h0\n" + BODY + "h1\n0.75\n1.5\n-0.375",
        "h0 =\n\n 0.25 -0.5 0.125\n\nh1 =\n\n 0.75 1.5 -0.375",
        "Columns 1 and 2:\n0.25 -0.5\n0.75 1.5\nColumn 3:\n0.125\n-0.375",
        "H = [0.25 -0.5 0.125\n     0.75 1.5 -0.375];",
        "H = [0.25 0.75; -0.5 1.5; 0.125 -0.375];",
        "h0 = [0.25 -0.5 0.125]; h1 = [0.75 1.5 -0.375];",
        "[[ 0.25 -0.5\n   0.125]\n [ 0.75 1.5\n  -0.375]]",
        "[array([0.25, -0.5, 0.125]), array([0.75, 1.5, -0.375])]",
        "float h[2][3] = {0.25, -0.5, 0.125, 0.75, 1.5, -0.375};",
        "Numerator:\n" + BODY + "\nDenominator:\n0.75\n1.5\n-0.375",
    ],
    ids=short,
)
def test_two_filters(text):
    assert read(text) == [H, G]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1", [1]),
        ("1,2,1", [1, 2, 1]),
        ("0,1,0", [0, 1, 0]),
        ("1,1\n1,-1", [[1, 1], [1, -1]]),
        ("0,5\n1,7\n2,5", [5, 7, 5]),
        ("0,5\n1\n0,5", [0.5, 1, 0.5]),
        ("h0,h1\n3,1\n4,2\n3,1", [[3, 4, 3], [1, 2, 1]]),
        ("h0,h1\n1,5\n2,6\n3,7\n4,9", [[1, 2, 3, 4], [5, 6, 7, 9]]),
        ("h0,h1,f0,f1\n1,1,1,-1\n1,-1,1,1", [[1, 1], [1, -1], [1, 1], [-1, 1]]),
        ("-1 2 6 2 -1\n0 -1 2 -1 0", [[-1, 2, 6, 2, -1], [0, -1, 2, -1, 0]]),
        ("0 0.5 1 0.5 0\n1 -2 2 -2 1", [[0, 0.5, 1, 0.5, 0], [1, -2, 2, -2, 1]]),
        ("1 3 4 7 8\n9 9 8 7 4\n3 1", TENT),
        ("1 3 4 7\n8 9 9 8\n7 4 3 1", TENT),
        ("0.1234-105\n1.0", [0.1234e-105, 1]),
        ("const q15_t h[] = {0xFFFE, 0x7fff, -0x2};", [-2, 32767, -2]),
        ("radix=16;coefficient_width=12;coefdata=ffd,7FF,00f;", [-3, 2047, 15]),
        ("radix=16;coefficient_width=18;coefdata=3fffe,ffffe,1;", [-2, -2, 1]),
        ("radix=16;coefdata=fffe,12,fffe;", [-2, 18, -2]),
        ("memory_initialization_radix=2;\nmemory_initialization_vector=1110 0111;", [-2, 7]),
        ("radix=10;coefdata=-5,-0,7,-0,-5;", [-5, 0, 7, 0, -5]),
    ],
    ids=short,
)
def test_integers_zeros_and_short_filters(text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("text", "keywords", "expected"),
    [
        ("1,5\n3,5", {"decimal": ","}, [1.5, 3.5]),
        ("1,5\n3,5", {"decimal": "."}, [[1, 5], [3, 5]]),
        ("[0,25; -0,5; 0,125]", {"decimal": ","}, H),
        ('"1,053"\n-12', {"decimal": "."}, [1053, -12]),
        ("1 5\n3 4", {"layout": "columns"}, [[1, 3], [5, 4]]),
        ("1 5 2\n3 4", {"layout": "flat"}, [1, 5, 2, 3, 4]),
        ("1\n5\n\n3\n4", {"layout": "rows"}, [[1, 5], [3, 4]]),
        ("0 0.5 2 7\n1 3 4 5", {"layout": "rows"}, [[0, 0.5, 2, 7], [1, 3, 4, 5]]),
        ("h0,h1\n1,4\n2,-5\n3,", {"name": "h1"}, [4, -5]),
        ("h0\th1\n1\t4\n2\t-5\n\t6", {"name": "h1"}, [4, -5, 6]),
        ("h0: 1 2 1\nh1: 1 -1", {"name": "h1"}, [1, -1]),
        ("b = [1 2 1];\na = [1 x];", {"name": "b"}, [1, 2, 1]),
        ("SOS Matrix:\n1 2 1 1 0 0\nScale Values:\n2", {"name": "SOS Matrix"}, [1, 2, 1, 1, 0, 0]),
    ],
    ids=short,
)
def test_keywords(text, keywords, expected):
    assert read(text, **keywords) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no table or array"),
        ("O.25\n0.5\n0.25", "line 1: 'O.25' is not a number"),
        ("NaN\n0.5\n0.25", "line 1: .*not a finite"),
        ("1/4\n1/2\n1/4", "line 1: .*not evaluated"),
        ("(0.25)\n0.5\n0.25", "line 1"),
        ("- 0.25\n0.5\n0.25", "line 1: '-' is not"),
        ("x,0.5,0.25\n0.1,0.2,0.3", "line 1: .*neither a title"),
        ("0.25\nabc\n0.25", "line 2: 'abc'"),
        ("0.25\n0.5\nabc", "line 3: 'abc'"),
        ("0.25\n...\n0.25", "line 2: .*middle left out"),
        ("0.25\n#DIV/0!\n0.25", "line 2: .*failed calculation"),
        ("25%\n50%", "percentage"),
        ("1e999", "too large"),
        ("1+2j\n3", "complex"),
        ("0.25,,0.25", "missing"),
        ("0.1\t0.2\t0.3\n0.4\t\t0.6", "line 2: a value is missing"),
        ("0.1 0.2 0.3\n0.4 0.5", "line 2: this row has 2"),
        ("1,5\n3,5", "line 1: the comma in '1,5'"),
        ("-12\n1,053\n-12", "line 2: .*grouping"),
        ("-12;1.053;-12", "the point in '1.053'"),
        ("3 0.5\n2 0.25\n1 0.1\n0 0.3", "out of order"),
        ("0 .1 3 .4\n1 .2 4 .5\n2 .3 5 .6", "goes on in another column"),
        ("x = 0.25 0.5 0.25\n0.1 0.2", "line 1: .*neither a title"),
        ("h = 0.1 0.2 0.3\n0.4 0.5 0.6", "one filter or several"),
        ('0.25\n""\n0.25', "line 2: a value is missing"),
        ("-\n0.5\n0.25", "line 1: '-' is not"),
        ("int h[] = {1,\n#ifdef A\n2,\n#endif\n3};", "line 2: the preprocessor"),
        ("radix=10;coefdata=0,25\n1,5;", "decimal marks"),
        ("12;1 053;12", "grouping"),
        ("12\n1\u00a0053\n12", "line 2: .*grouping"),
        ("1'053\n2'000", "grouping"),
        ('"1,234.5"\n"2,345.5"', "grouping"),
        ("0.25\n0,5\n0.25", "line 2: .*decimal comma"),
        ("0,25,0,5,0,25", "decimal mark"),
        ("0,0,25\n1,0,5\n2,0,25", "decimal mark"),
        ("00010\n11101", "leading zero"),
        ("n,h\n0,0.1\n1,0.2\n3,0.3", "line 4: the index goes from 1 to 3"),
        ("0 0.5 2 7\n1 3 4 5", "index or taps"),
        ("1 2 3 4\n4 3 2 1", "index or taps"),
        ("1 3 4 7\n7 4 3 1", "one symmetric filter or several"),
        ("# h0\n0.5\n0.5\n# h1\n0.5\n-0.5", "line 5: the gap"),
        ("0\n0.25\n0.5\n0.25", "a heading, a count or a tap"),
        ("Taps: 4\n" + BODY, "line 1: it states 4 taps"),
        ("fs = 8000\ngain = 2", "single values"),
        ("Columns 1 through 2\n1 2\nColumn 4\n3", "line 3: column 3"),
        ("h = [1 2 1] / 4;", "not evaluated"),
        ("h = 0.25 * np.array([1, 2, 1])", "not evaluated"),
        ("h = -[1 2 1]", "not evaluated"),
        ("h = fliplr([1 2 3])", "not evaluated"),
        ("h = [1, 2, 3][::-1]", "not evaluated"),
        ("h = [1 2; 3 4]'", "not evaluated"),
        ("h = [1 sqrt(2) 1]", "not evaluated"),
        ("h = [1 2 1];\nh = h / 4;", "line 2: h is changed"),
        ("h = [1 2 3];\nh = [h fliplr(h)];", "line 2: h is changed"),
        ("h = [1, 2, ..., 3]", "middle left out"),
        ("h = [0.1,\n0.2,\n, 0.3]", "line 3: a value is missing"),
        ("h = [0.1, 0.2,", "never closed"),
        ("h = [1 2 1]\n0.5 0.25", "inside and outside"),
        ("b = [1 2 1]\na = [1 2]", r"several arrays \(b: 3, a: 2\)"),
        ("h = [1 2]\nh = [3 4]", "given twice"),
        ("[0,25 0,5 1,5]", "decimal"),
        ("#define N 4\nfloat h[N] = {1, 2, 1};", "line 2: h is declared with 4"),
        ("int h[] = {010, 2};", "octal"),
        ("unsigned short h[] = {0xE000, 2};", "may be negative"),
        ("#if A\nint h[] = {1, 2};\n#else\nint g[] = {3, 4};\n#endif", "preprocessor"),
        ("coefdata=1,2;", "no radix"),
        ("radix=8;coefdata=1,2;", "must be 2, 10 or 16"),
        ("radix=16;\ncoefdata=-0.5,0.25;", "line 2: .*contradicts radix=16"),
        ("radix=16;coefdata=3fffe,00012;", "sign bit"),
        ("radix=16;coefdata=3ffe,0012;", "sign bit"),
        ("radix=16;coefficient_width=8;coefdata=1ff;", "does not fit"),
        ("radix=10;coefdata=1;2;3;", "follow the semicolon"),
        ("radix=16;coefdata=1,\n2;\nff;", "line 3: numbers follow"),
        ("radix=10;coefdata=1,2,", "cut short"),
        ("radix=10;coefdata=0,25,0,5;", "decimal mark"),
        ("% Filter Length : 4\nNumerator:\n" + BODY, "line 1: Filter Length is 4"),
        ("SOS Matrix:\n1 2 1 1 0 0\nScale Values:\n0.5", "choose one with name="),
    ],
    ids=short,
)
def test_a_refusal_names_the_file_and_the_cause(text, cause):
    with pytest.raises(ql.FormatError, match=f"^taps.txt.*{cause}"):
        read(text)


@pytest.mark.parametrize(
    ("piece", "times"),
    [("1", 9 << 20), ("1,2 3;", 400_000), ("[", 9), ("()", 100_001), ("[1 2]\n", 1001)],
)
def test_limits(piece, times):
    with pytest.raises(ql.FormatError, match="limit"):
        read(piece * times)


def test_code_is_not_run():
    with pytest.raises(ql.FormatError):
        read("h = [1, open('made', 'w').write('x')]")
    assert not Path("made").exists()


@pytest.mark.parametrize("length", range(2, 41))
def test_numpy_printouts(length):
    h = np.random.default_rng(length).normal(size=(2, length)).round(6)
    for taps in (h[0], h, h[0] * 1e-7, np.round(h[0] * 1e4).astype(int)):
        for show in (str, repr):
            np.testing.assert_allclose(read(show(taps)), taps, rtol=1e-7)


def test_forms_in_combination():
    rng = np.random.default_rng(0)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    for _ in range(600):
        taps = rng.normal(size=(one_of(1, 2, 4), one_of(6, 7, 16))).round(5)
        taps[:, 2 :: one_of(2, 99)] = 0
        is_whole = one_of(False, False, True)
        taps = np.round(taps * 90) + 0.0 if is_whole else taps
        separator = one_of(",", ", ", ";", "; ", "\t", " ", "   ", " | ")
        form = "{:g}" if is_whole else one_of("{:g}", "{:.5f}", "{:+.6E}")
        mark = one_of(".", ",")
        spelling = {".": "." if "," in separator else mark, "-": one_of("-", "\u2212")}
        spelling = str.maketrans(spelling | {"E": one_of("e", "E", "D")})
        rows = [[form.format(tap).translate(spelling) for tap in h] for h in taps]
        names = [f"h{k}" for k in range(len(taps))]
        if one_of(True, False):
            rows = [list(row) for row in zip(*rows)]
            start = one_of(None, 0, 1)
            if start is not None:
                rows = [[str(k), *row] for k, row in enumerate(rows, start)]
                names = ["n", *names]
            rows = one_of([], [names]) + rows
        elif one_of(True, False):
            rows = [[name, *row] for name, row in zip(names, rows)]
        ending = one_of("", separator) + one_of("", "", " # note 1, 2")
        title = one_of([], ["Lowpass, 16 taps (\u00b10.1 dB)"], ["% 1 2 3", ""], ["2-band QMF"])
        text = one_of("\n", "\r\n", "\r").join(title + [separator.join(r) + ending for r in rows])
        text = one_of(str, str.upper)(text)
        data = text.encode(one_of("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"))
        try:
            assert read(data) == taps.squeeze().tolist(), text
        except ql.FormatError as error:  # only lines such as "3,5" may be left open
            assert is_whole and separator == "," and "the comma" in str(error), text


def test_damaged_text_gives_its_own_numbers_or_a_format_error(damage):
    samples = [
        "Taps: 3\nn;h\n0;0.25\n1;0.5\n2;0.25\n",
        "Lowpass and highpass\nh0: 1 2 1\nh1: 1 -2 1\n",
        "h =\n Columns 1 through 2\n 2.5 5\n Column 3\n 1\n",
        "#define N 2\nint16_t h[N][2] = {{1, 7}, {3, 4}};",
        "h = np.array([1.5, 2,\n 3], dtype=float)",
        "; made by hand\nradix=10;\ncoefdata=15,\n-15;",
        "% Coefficient Format: Decimal\nNumerator:\n0.25\n-0.5",
    ]
    marks = ["", *"[](){};:=\"'\n\t .-0e#\u00b2\u0663"]
    damage(lambda _, text: read(text), [("txt", sample) for sample in samples] * 200, marks)
