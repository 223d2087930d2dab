"""`read_taps` on programs: an array is read right or refused, whatever else the file holds."""

import re
from functools import partial
from pathlib import Path

import pytest

import qmflab as ql

H = [-3, 7, 5, -2]
LIST = "[-3, 7, 5, -2]"
BRACES = "{-3, 7, 5, -2}"
C = f"static int h[4] = {BRACES};\n"
PYTHON = f"import numpy as np\nh = np.array({LIST})\n"
MATLAB = "h = [-3 7 5 -2];\n"
ELEMENTS = "h[0] = -3;\nh[1] = 7;\nh[2] = 5;\nh[3] = -2;\n"

PROGRAMS = [
    ("c", C + 'int f(int n) { if (!n || n != 2) { puts("/* h = {1, 2}"); } return n % 2; }'),
    ("txt", "#include <a.h>\n" + C + "int f(int n) { return !n ? h[0] : h[n % 4]; }"),
    ("c", "#ifdef A\n#include <a.h>\n#else\n#include <b.h>\n#endif\n" + C),
    ("c", "#if 0\nint h[] = {1, 2};\n#endif\n" + C),
    ("c", "const " + C + "void f(float *h) { h[0] = 1; }"),
    ("c", C + "void f(float *h) { if (n) { h[0] = 1; } }\nvoid g(void) { int h = 2; }"),
    ("go", f"var h = []int{BRACES}\nfunc f(h []int) {{ h[0] = 1 }}"),
    ("c", C + "void f(S *s) { s->taps = h; y += h[i] * x[i]; if (h[0] == 1 || h[1] <= 2) g(h); }"),
    ("c", f"const int h[] = {BRACES};\nvoid f(S *s) {{ s->h = 480; }}"),
    ("c", C + "void f() {\n#if A\nif (a) {\n#else\nif (b) {\n#endif\n}\n}"),
    ("c", "const Word16 h[N / 2] = { /* Q15 */ (Word16)0xfffd, 07, (0x5), 65534 };"),
    ("c", "int h[] = {[0] = -3, [1] = 7, [2] = 5, [3] = -2};"),
    ("c", f"const int h[4] __attribute__((aligned(16))) = {BRACES};"),
    ("c", f'struct filter f = {{.name = "low pass", .h = {BRACES}}};'),
    ("h", "#define h {-3, 7, \\\n 5, -2}"),
    ("cpp", "constexpr std::array<int16_t, 4> h{0xFF'FD, 7, 5, -2};"),
    ("cpp", f"auto h = std::vector<double>{BRACES};\nfor (auto x : h) std::cout << x;"),
    ("py", PYTHON + "print(h[: len(h) // 2], 'it''s', f'{h!r}')\ng = h[::-1] / h.sum()"),
    ("py", PYTHON + "def f(h):\n    return h[0]\n\ndef g():\n    h = 3\nplot(h=2)\nout.append(h)"),
    ("py", f"FILTERS = {{\n    'g': [1, 1],\n    'h': {LIST},\n}}"),
    ("py", "h = (\n    -3.0,  # [1, 2]\n    7,\n    0_5.0,\n    -2,\n)"),
    ("py", f"def f():\n    h = {LIST}\n    return h"),
    ("jl", f'F = Dict("g" => [1, 1], "h" => {LIST})'),
    ("py", f"w = Wavelet(name='x', h={LIST}, g=[1, 1])"),
    ("m", MATLAB + "disp(sprintf('%d taps', 4)); g = h'; c{1}'; axis([0 1 -80 5]);"),
    ("m", "function h = f(n)\n%{\nh = [1 2];\n%}\nh = [-3 7 ... first\n 5 -2].';\nend"),
    ("java", f"class A {{ static final double[] h = new double[] {BRACES}; char c = '{{'; }}"),
    ("java", "class A { A() { h = new double[4];\n" + ELEMENTS + "g[0] = h[3]; } }"),
    ("m", "function [h, g] = f()\n  " + MATLAB + "end\nfunction h = other()\n  h = 2;\nend"),
    ("py", f"h = jnp.array({LIST}, 'd')\nself.h = h"),
    ("R", "h <- c(-3, 7, 5, -2)\nf <- function(x) {\n x\n}"),
    ("txt", f"Taps\n=====\nh[n] = {LIST}\n-----"),
    ("cpp", C + "void f() { std::copy(h, h + 4, buffer); }"),
    ("c", "const int24_t h[] = {0xFFFFFD, 7, 5, 0xFFFFFE};"),
    ("c", "const int32_t h[] = {(int16_t)0xFFFD, 7, 5, (int16_t)0xFFFE};"),
    ("java", "byte[] h = {(byte) 0xFD, 7, 5, -2};"),
    ("v", "reg signed [11:0] h [0:3];\nh[0] = 4093; h[1] = 7; h[2] = 5; h[3] = 12'hFFE;"),
    ("java", "List<Double> h = Arrays.asList(-3.0d, 7.0, 5.0, -2.0);"),
    ("cs", 'decimal[] h = [-3.0m, 0.7E+01m, 5m, -2m]; var path = @"c:\\";'),
    ("js", f"const quote = /['\"]/;\nexport const h = new Float32Array({LIST});"),
    ("js", "log(`${n} taps`, s.split(/'/));\nconst h = " + LIST),
    ("jl", 'println("$(f(n)) taps")\nh = ' + LIST),
    ("rs", "pub(crate) const h: [i16; 4] = [-3i16, 7_i16, 5, -2];\nfn f<'a>() { [0.0; 16] }"),
    ("rs", f"fn f() -> W {{ W {{ length: 4, h: vec!{LIST} }} }}"),
    (
        "go",
        f"var (\n\tg = [2]int{{1, 1}}\n\th = [...]int{BRACES}\n)\nfunc f() {{ y = h[0] }}",
    ),
    ("jl", "#= h = [1, 2] =#\nconst h = Float32[-3, 0.7f1, 5, -2]\ng = reverse(h)'"),
    (
        "v",
        "assign h[ 0] = 8'hFD;\nassign h[1] = 8'sd7;\nassign h[2] = 4'b0101;\nassign h[3] = -8'd2;",
    ),
    (
        "v",
        "case (a)\n2'd0: h <= #1 -3;\n2'd1: h <= 7;\n2'b10: h <= 5;\n3: h <= -2;\ndefault: h <= 0;",
    ),
    ("sv", "localparam logic signed [7:0] h [0:3] = '{8'hfd, 8'h07, 8'd5, 8'd254};"),
    ("vhd", 'constant h : rom(0 to 3) := (x"FD", "0111", b"0000_0101", X"FFFE"); -- (1, 2)'),
    (
        "vhd",
        "CONSTANT h : t := (to_signed(-3, W), to_signed(7, W), to_signed(5,8), TO_SIGNED(-2,8));",
    ),
    ("vhd", "constant h : t := (0 => -3, 1 => 7, 2 => 5, 3 => -2);"),
    (
        "vhd",
        'when "00" => h <= x"FD";\nwhen "01" => h <= x"07";\nwhen 2 => h <= 5;\nwhen 3 => h <= -2;',
    ),
]


def read(suffix, text, **keywords):
    path = Path(f"taps.{suffix}")
    path.write_text(text)
    return ql.read_taps(path, **keywords).tolist()


@pytest.mark.parametrize(("suffix", "text"), PROGRAMS, ids=range(len(PROGRAMS)))
def test_an_array_is_found_in_a_program(suffix, text):
    assert read(suffix, text, name="h") == H


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("h", "(short)0xFFFD,\n(short)0x0007,\n(short)0x0005,\n(short)0xFFFE\n"),
        ("c", C + "void f() { float z[8] = {0}; z[0] = 0; z[1] = 0; g(1, 2); }"),
        ("c", f"DECLARE_ALIGNED(16, const int16_t, h)[4] = {BRACES};"),
        ("py", PYTHON + "plt.figure(figsize=(8, 6))\nplt.ylim([-80, 5])\nz = np.zeros((2, 3))"),
        ("py", f"bank = dict(h={LIST})\nplt.figure(figsize=(8, 6))"),
        ("py", f"def taps():\n    return {LIST}"),
        ("v", "".join(f"parameter coeff{k} = {tap};\n" for k, tap in enumerate(H, 1))),
        ("m", MATLAB + "axis([0 1 -80 5]);\nn = [0:3];\nfor k = [16 32]\nend"),
        ("v", "".join(f"parameter coeffphase1_{k} = {x};\n" for k, x in enumerate(H, 1))),
        ("v", ELEMENTS + "assign x = {2'b01, 2'b00};"),
    ],
)
def test_the_only_array_needs_no_name(suffix, text):
    assert read(suffix, text) == H


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("c", C + "void f() { for (i = 0; i < 4; i++) h[i] *= 2; }"),
        ("c", C + "void f() { if (h[0] < 0) { h[k[0]] = 3; } }"),
        ("c", C + "void f() { h[1]++; }"),
        ("c", C + "void f() { *(h + i) = 0; }"),
        ("m", MATLAB + "h(end:-1:1) = h;"),
        ("c", C + "void f() { memcpy(h, g, 8); }"),
        ("cpp", C + "void f() { std::reverse(std::begin(h), std::end(h)); }"),
        ("cpp", C + "void f() { for (auto& x : h) x /= 2; }"),
        ("java", f"class A {{ final int[] h = {BRACES};\nA() {{ this.h[0] = 1; }} }}"),
        ("java", ELEMENTS.replace("\n", " ") + "\nfor (int i = 0; i < 4; i++) h[i] /= 2;"),
        ("cs", f"int[] h = {BRACES};\nArray.Reverse(h);"),
        ("js", f"const h = {LIST};\nh.push(1);"),
        ("rs", f"let mut h = {LIST};\nfor x in h.iter_mut() {{ *x *= 2; }}"),
        ("go", f"h := []int{BRACES}\nh = append(h, 1)"),
        ("jl", f"h = {LIST}\nreverse!(h)"),
        ("jl", f"h = {LIST}\nh ./= 2"),
        ("m", MATLAB + "h(abs(h) <= 2) = 0;"),
        ("m", MATLAB + "[h, w] = freqz(h);"),
        ("m", MATLAB + "h = h';"),
        ("py", f"h = {LIST}\nh.reverse()"),
        ("py", f"h = {LIST}\ndel h[0]"),
        ("py", f"h = {LIST}\ng, h = h, g"),
        ("py", f"h = {LIST}\nnp.negative(h, out=h)"),
        ("py", f"h = {LIST}\ndef f(): h[0] = 1"),
        ("py", f"h = {LIST}\nh += [2, 1]"),
        ("py", f"h = {LIST}\ndef f(): global h; h = g"),
        ("m", "function h = f(), " + MATLAB + "h = h / 4;"),
        ("jl", f"h = {LIST}\nrmul!(h, 0.25)"),
        ("go", f"var h = []int{BRACES}\nfunc f() {{ floats.Scale(0.25, h) }}"),
        ("cpp", C + "void f() { if (a) std::reverse(h, h + 4); }"),
        ("v", "case (a) 0: h = -3; 1: h = 7; 2: h = 5;\ndefault: h = -2;\nendcase"),
        ("py", f"self.h = {LIST}\ndef f(self): self.h = 2 * self.h"),
        ("c", C + "void f(int *g) { while (h[0]) { h[0] = 1; } }"),
        ("java", f"int[] h = {BRACES};\nvoid f(int[] h) {{ this.h[0] = h[0]; }}"),
    ],
)
def test_a_change_is_refused_at_its_line(suffix, text):
    with pytest.raises(ql.FormatError, match="line 2: h is changed"):
        read(suffix, text, name="h")


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        ("c", "int h[] = {Q15(0.5),\nQ15(0.25)};", "line 1: .*not evaluated"),
        ("c", "int h[] = {1,\n3*2, 1};", r"line 2: '3 \* 2' is not a number"),
        ("c", "int h[] = {1 -2, 3};", "not evaluated"),
        ("c", "int h[] = {(int)0.5, 1};", "cut off"),
        ("c", "int h[] = {[0] = 1, [4] = 2};", "not evaluated"),
        ("c", "int h[2][3] = {{1, 2}, {3, 4}};", "declared with 2 x 3"),
        ("c", "float h[4];\nvoid f() { h[0] = 1; h[1] = 2; }", "declared with 4"),
        ("c", "enum { N = 3 };\nint h[N] = {1, 2};", "declared with 3"),
        ("cpp", "constexpr size_t N = 3;\nint h[N] = {1, 2};", "declared with 3"),
        ("m", "h = [16384 32768];\nh = int16(h);", "does not fit"),
        ("py", "h = np.array([0.5, 1.5])\nh = h.astype(int)", "cut off"),
        ("js", "const h = Int16Array.from([1.7, 2]);", "cut off"),
        ("js", "const h = new Int8Array([300, 2]);", "does not fit"),
        ("c", "int h[] = {1, 2}; /* and", "never closed"),
        ("c", "#if A\nint h[] = {1, 2};\n#else\nint h[] = {3, 4, 5};\n#endif", "h#1: 2, h#2: 3"),
        ("java", "h[0] = 1;\nh[1] = 2;\nh[3] = 1;", "line 3: an element of h is missing"),
        ("m", "h = [1 - 2];", "'1 - 2' is not"),
        ("m", "h = [[1 2], [3 4]];", "not evaluated"),
        ("m", "h = [zeros(1, 3) [1 2 3]];", "not evaluated"),
        ("m", "h = 2 * ...\n[1 2 3];", "not evaluated"),
        ("py", "h = [1, 2] + [2, 1]", "not evaluated"),
        ("py", "h = (np.array([1, 2, 1])\n     / 4)", "not evaluated"),
        ("py", "h = np.array([0.5, 1.5], dtype=int)", "cut off"),
        ("py", "h = [1, 2] if low else [2, 1]", "not evaluated"),
        ("py", "h = np.zeros(8)\nh[2:4] = [1, 2]", "not evaluated"),
        ("py", "F = {'h': [1, 2]}\nF['h'][0] = 3", "line 2: F is changed"),
        ("m", "h = [c(1) c(2)];", "not evaluated"),
        ("java", "h[3] = h[0] = -3;\nh[2] = h[1] = 7;", "no table or array"),
        ("c", "float h[N];\nvoid f() { h[1] = 7; h[2] = 7; }", "missing"),
        ("v", "localparam [15:0] h = {8'hFD, 8'h07};", "may be negative"),
        ("py", "F = {'h': [1, 2]}\nF = scaled(F)", "line 2: F is changed"),
        ("js", "const h = 2 * // scaled\n[1, 2];", "not evaluated"),
        ("py", "h = np.zeros(4)\nh[0] = 1\nh[1] = 2", "declared with 4"),
        ("py", "g, h = [1, 2], [3, 4]", "not evaluated"),
        ("js", "const h = [1, 2]\n  .map(x => x / 4);", "not evaluated"),
        ("v", "h[0] = 8'd200;\nh[1] = 8'd3;", "may be negative"),
        ("vhd", 'constant h : t := ("00" & x"01", "00" & x"02");', "not evaluated"),
    ],
)
def test_what_is_not_plain_is_refused(suffix, text, cause):
    with pytest.raises(ql.FormatError, match=cause):
        read(suffix, text, name="h")


def test_several_arrays_are_listed_with_their_lengths():
    text = C + "int g[2][3] = {{1, 2, 3}, {4, 5, 6}};\nint q[] = {Q(1), Q(2)};"
    with pytest.raises(ql.FormatError, match=r"several arrays \(h: 4, g: 2 x 3, q: refused\)"):
        read("c", text)
    assert read("c", text, name="g") == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        ("py", "h = firwin(31, 0.5)\nplt.figure(figsize=(8, 6))", "only lists are arguments"),
        ("c", "float h[] = {-C0, 0.5, C0};\nint rates[] = {8, 16};", "h: refused, rates: 2"),
        ("txt", "Passband: [0, 0.4]\n[0.25 0.5 0.25]", "several arrays"),
    ],
)
def test_another_list_is_not_taken_for_the_taps(suffix, text, cause):
    with pytest.raises(ql.FormatError, match=cause):
        read(suffix, text)


def test_a_name_is_not_a_type():
    assert read("py", "Q15 = [16384, 32768, 16384]") == [16384, 32768, 16384]


def test_fields_of_one_name_are_told_apart_by_their_records():
    text = f'{{"low": {{"taps": {LIST}}}, "high": {{"taps": [1, -1]}}}}'
    assert read("json", text, name="low.taps") == H


def test_each_version_of_an_array_has_a_number():
    assert read("m", "if n == 2\n  h = [1 1];\nelse\n  " + MATLAB + "end", name="h#2") == H


def read_h(suffix, text):
    return read(suffix, text, name="h")


def test_a_changed_digit_changes_its_tap_alone(changed_digits):
    for suffix, sample in PROGRAMS:
        if not re.search(r"b[01]{3}|\"[01]{3}|65534", sample):  # whose other taps have such digits
            changed_digits(partial(read_h, suffix), sample)


def test_damaged_programs_give_their_own_numbers_or_a_format_error(damage):
    marks = ["", "/*", "0x", "#if", "\u00b2", *"[](){},;:=\"'`\n\t .-0e#%\\"]
    decimal = [(suffix, text) for suffix, text in PROGRAMS if "-3" in text and "-2" in text]
    damage(read_h, decimal * 25, marks)


@pytest.mark.parametrize(
    "left",
    [
        "static ALIGNED_AS(16, int, h)[{}]",
        "DECLARE_ALIGNED(16, const int16_t, h[{}])",
        "LOCAL_ALIGNED(16, int, h, [{}])",
        "ALIGN16(static const int h[{}])",
        "alignas(16) const int h[{}]",
        "const int h[{}] __attribute__((aligned(16)))",
        "const int h[{}] ALIGN(16)",
        "const int h[{}] PROGMEM",
    ],
)
def test_a_size_is_checked_in_and_beside_a_macro(left):
    assert read_h("h", f"{left.format(4)} = {BRACES};") == H
    with pytest.raises(ql.FormatError, match="declared with 8 numbers, but has 4"):
        read_h("h", f"{left.format(8)} = {BRACES};")


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("m", "h = int16([16384 32768 16384]);"),
        ("m", "h = int16([0x0007 0xFFFD]);"),
        ("m", "h = int8([-129 7]);"),
        ("m", "h = uint8([-3 7]);"),
        ("txt", "h = int16([16384 32768 16384]);"),
        ("c", "const int16_t h[] = {70000, 7};"),
        ("c", "const short h[] = {1.7, 2.9, 1.7};"),
    ],
)
def test_numbers_that_their_type_would_change_are_refused(suffix, text):
    with pytest.raises(ql.FormatError, match=r"does not fit|cut off"):
        read(suffix, text)


def test_numbers_that_their_type_keeps():
    assert read("m", "h = int16([-32768 32767]);") == [-32768, 32767]
    assert read("c", "long double h[] = {0.5, 1.5};") == [0.5, 1.5]
    rom = "".join(f"{n} : coeff1 = {tap};\n" for n, tap in enumerate(H))
    assert read("v", f"always @* case (p)\n{rom}endcase") == H


def test_the_filter_is_listed_among_arrays_that_share_their_names():
    others = "".join(f"void f{k}() {{ int x[] = {{1, {k}}}; }}\n" for k in range(60))
    text = f"{others}#if A\nint h[] = {BRACES};\n#else\nint h[] = {{1, 2, 1}};\n#endif"
    with pytest.raises(ql.FormatError, match="h#1: 4, h#2: 3"):
        read("c", text)
    assert read("c", text, name="h#1") == H
