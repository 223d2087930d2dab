"""The C runtime, under gcc's warnings and sanitisers, against the same bank in Python."""

import dataclasses
import functools
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import qmflab as ql
from qmflab.papers import lee_niu, lee_tang
from tests import shared

pytestmark = [
    pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed"),
    pytest.mark.filterwarnings("ignore::qmflab.DesignWarning"),
]
STRICT = ["gcc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Wshadow"]
STRICT += ["-Wdouble-promotion", "-Wvla", "-Werror", "-I."]
SANITISED = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
HARNESS = Path(__file__).with_name("harness.c")
LENGTH = 1501


def modulated(bands, taps, delay=None):
    """Its carriers' symmetries depend on the parities of these three, so no design is needed."""
    prototype = signal.firwin(taps, 0.6 / bands) * np.linspace(0.9, 1.1, taps)
    return ql.FilterBank.from_prototype(prototype, bands, delay=delay or taps - 1)


def changed(**fields):
    """A mirrored pair, but for these fields of its high channel."""
    bank = shared.design_qmf(10, 0.8)
    low, high = bank.channels
    return dataclasses.replace(bank, channels=(low, dataclasses.replace(high, **fields)))


KINDS = {
    "qmf": lambda: shared.design_qmf(24, 0.7),
    "odd qmf": lambda: ql.FilterBank.from_lowpass(signal.firwin(9, 0.55)),
    "orthogonal": lambda: shared.design_qmf(10, 0.7, kind="orthogonal"),
    "half mirrored": lambda: changed(synthesis=(signal.firwin(10, 0.5), np.ones(1))),
    "mirrored, inverted": lambda: changed(inverted=True),
    "rational": lambda: lee_tang.published(1),
    "inverted": lambda: ql.design_nonuniform("1/3 2/3", 10, transition=0.3, starts=1),
    "tree": lambda: ql.tree(shared.design_qmf(12, 0.7, kind="orthogonal"), 3),
    "crossover": lambda: ql.design_crossover([0.3, 0.5], kind="linear-phase", attenuation_db=40),
    "pqmf": lambda: shared.design_pqmf(4, 47),
    "odd bands": lambda: modulated(5, 63),
    "low delay": lambda: modulated(3, 40, delay=21),
    "mdct": lambda: ql.FilterBank.from_prototype(signal.windows.cosine(64), 32),
    "block": lambda: modulated(6, 6),
    "allpass": lambda: ql.design_allpass_qmf(7, 0.53),
    "one section": lambda: ql.design_allpass_qmf(1, 0.8),
    "butterworth": lambda: ql.FilterBank.from_lowpass(signal.butter(7, 0.5)),
}


@functools.cache
def made(kind, bits=None):
    if bits is None:
        return KINDS[kind]()
    return ql.quantize(made(kind), bits, search=False, prototype=made(kind).prototype is not None)


def in_c(bank, cases, **options):
    """For each case of a signal and some subbands: the former's split, and the latter's merger."""
    ql.export(bank, "bank.h", runtime=True, **options)
    subprocess.run([*STRICT, *SANITISED, "-O1", HARNESS, "-o", "harness"], check=True)
    given = [array for x, subbands in cases for array in (np.uint32(len(x)), x, *subbands)]
    data = b"".join(array.tobytes() for array in given)
    done = subprocess.run(["./harness"], input=data, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    output = done.stdout
    for x, subbands in cases:
        arrays = []
        for like in (*subbands, x):
            arrays.append(np.frombuffer(output, like.dtype, len(like)))
            output = output[like.nbytes :]
        yield arrays[:-1], arrays[-1]
    assert output == b""


def hard_signals(bank, dtype):
    """Speech, noise, square waves, and the signs that drive the first channel highest."""
    top, bottom = np.iinfo(dtype).max, np.iinfo(dtype).min
    n = np.arange(LENGTH)
    h = bank.channels[0].impulse_responses[0]
    yield (ql.read_audio()[0][8000:][:LENGTH] * top).astype(dtype)
    yield np.random.default_rng(0).integers(bottom, top, LENGTH, dtype, endpoint=True)
    for half_period in (1, 2, 5, 50, LENGTH):
        yield np.where(n // half_period % 2, top, bottom).astype(dtype)
    yield np.resize(np.where(np.r_[h[:400][::-1], 0] < 0, top, bottom), LENGTH).astype(dtype)
    yield np.array([top], dtype)


IN_INTEGERS = [(kind, bits) for kind in KINDS if kind != "butterworth" for bits in (16, 32)]
IN_INTEGERS += [("qmf", 3), ("pqmf", 8), ("allpass", 6), ("rational", 20)]


@pytest.mark.parametrize(("kind", "bits"), IN_INTEGERS)
def test_c_and_python_agree_bit_for_bit(kind, bits):
    bank = made(kind, bits)
    device = bank.in_integers()
    signals = list(hard_signals(bank, f"int{device.sample_bits}"))
    cases = [(x, device.analyze(x)) for x in signals]
    # A program may put anything in the subbands, and still nothing may overflow.
    rng = np.random.default_rng(1)
    x, subbands = cases[0]
    for choices in ([-(2**31), 2**31 - 1], [-(2**31)], [-70_000, 0, 1, 90_001]):
        cases.append((x, [rng.choice(choices, len(band)).astype(np.int32) for band in subbands]))

    for (x, subbands), (split, merged) in zip(cases, in_c(bank, cases), strict=True):
        for ours, theirs in zip(device.analyze(x), split, strict=True):
            np.testing.assert_array_equal(theirs, ours)
        np.testing.assert_array_equal(merged, device.synthesize(subbands, len(x)))


IN_FLOATS = [(kind, "double") for kind in KINDS]
IN_FLOATS += [(kind, "float") for kind in ("inverted", "pqmf", "allpass")]


@pytest.mark.parametrize(("kind", "ctype"), IN_FLOATS)
def test_floating_point_c_gives_what_a_stream_does(kind, ctype):
    bank = made(kind)
    dtype, tolerance = (np.float32, 5e-6) if ctype == "float" else (float, 1e-11)
    x = np.random.default_rng(0).uniform(-1, 1, LENGTH).astype(dtype)
    subbands = bank.analyzer().process(x)
    ((split, merged),) = in_c(bank, [(x, subbands)], ctype=ctype)
    for ours, theirs in zip(subbands, split, strict=True):
        np.testing.assert_allclose(theirs, ours, rtol=0, atol=tolerance)
    wanted = bank.synthesizer().process(subbands)[:LENGTH]
    np.testing.assert_allclose(merged, wanted, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    ("kind", "count"),
    [("qmf", 24), ("orthogonal", 20), ("mdct", 2 * (2 + 32) + 1), ("allpass", 7)],
)
def test_the_header_counts_the_multiplications(kind, count):
    ql.export(made(kind, 16), "bank.h", runtime=True)
    assert f"runtime: {count} multiplications" in Path("bank.h").read_text()


def compiler_says(*includes, body=""):
    lines = [f'#include "{name}"\n' for name in includes]
    Path("main.c").write_text("".join(lines) + f"int main(void) {{ {body} return 0; }}\n", "utf-8")
    return subprocess.run([*STRICT, "-c", "main.c"], capture_output=True, text=True).stderr


def test_a_header_that_does_not_suit_is_a_compile_error(root):
    ql.export(made("qmf"), "bank.h", runtime=True)
    assert compiler_says("bank_runtime.h", "bank_runtime.h") == ""
    ql.export(made("qmf"), "bank.h", cmsis=True)
    assert "has CMSIS-DSP's tap order" in compiler_says("bank_runtime.h").split("\n")[1]
    example = subprocess.run(
        [*STRICT[:2], "-I.", "-E", root / "examples/bank.c"], capture_output=True
    )
    assert example.returncode and b"has CMSIS-DSP's tap order" in example.stderr
    ql.export(made("qmf"), "bank.h")
    assert "not written for this runtime" in compiler_says("bank_runtime.h").split("\n")[1]

    for first, second in [("qmf", "pqmf"), ("qmf", "orthogonal"), ("allpass", "qmf")]:
        ql.export(made(second), "other.h", name="bank", runtime=True)
        ql.export(made(first), "bank.h", runtime=True)
        shutil.copy("other.h", "bank.h")
        assert "not written for this runtime" in compiler_says("bank_runtime.h").split("\n")[1]


def test_a_bank_that_is_too_large_for_a_16_bit_int_is_a_compile_error():
    Path("limits.h").write_text("#define INT_MAX 32767\n")  # found before the compiler's own
    ql.export(made("mdct"), "bank.h", runtime=True)
    assert compiler_says("bank_runtime.h") == ""
    ql.export(ql.FilterBank.from_prototype(np.ones(8192), 4096), "bank.h", runtime=True)
    assert "too large for this compiler's int" in compiler_says("bank_runtime.h")


def test_banks_of_any_names_share_a_program():
    ql.export(made("qmf", 16), "Two way (é).h", runtime=True, comment="*/ bank_x")
    ql.export(made("qmf"), "bank.h", name="BANK_bank_", runtime=True)
    ql.export(made("mdct", 24), "a.H", name="x" * 99, runtime=True)
    ql.export(made("allpass"), "2.h", runtime=True)
    files = ["Two way (é)_runtime.h", "bank_runtime.h", "a_runtime.h", "2_runtime.h"]
    body = "Two_way_analyzer a; Two_way_analyzer_reset(&a); bank_2_sample x = 0; (void)x;"
    assert compiler_says(*files, body=body) == ""


@pytest.mark.parametrize("kind", ["qmf", "pqmf", "allpass"])
@pytest.mark.parametrize("bits", [None, 16])
def test_it_calls_no_library_but_for_memory_and_its_header_reads_back(kind, bits):
    ql.export(made(kind, bits), "bank.h", runtime=True)
    text = re.sub(r"/\*.*?\*/", "", Path("bank_runtime.h").read_text(), flags=re.S)
    called = set(re.findall(r"\b(?!bank_|BANK_)(\w+)\(", text))
    assert called <= {"defined", "memset", "memmove"}
    ql.export(made(kind, bits), "plain.mat")
    plain = ql.read_taps("plain.mat", name="prototype" if kind == "pqmf" else None)
    np.testing.assert_array_equal(ql.read_taps("bank.h"), plain)


def test_what_it_cannot_run_is_refused_and_nothing_is_written():
    rings = [ql.regions.ring(0, 0.3, gain=1), ql.regions.ring(0.7, None, gain=0)]
    for design, path, more, message in [
        (lee_niu.published(), "bank.h", {}, "export with cmsis=True"),
        (made("butterworth", 16), "bank.h", {}, "only pairs of first-order"),
        (ql.tree(made("allpass"), 2), "bank.h", {}, "no allpass trees"),
        (ql.design_fir2d(5, rings), "bank.h", {}, "2-D filter"),
        (made("qmf"), "bank.csv", {}, "must end in .h"),
        (made("qmf"), "bank.h", {"cmsis": True}, "choose runtime=True or cmsis=True"),
        (made("qmf"), 'a"\n#error.h', {}, "C cannot include"),
    ]:
        with pytest.raises(ql.SpecError, match=message):
            ql.export(design, path, runtime=True, **more)
    assert list(Path().iterdir()) == []


def test_the_manuals_splitter_runs_as_it_says(root):
    page = (root / "docs/device.md").read_text()
    names = {}
    for code in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(code, names)
    main = """#include <stdio.h>
    int main(void) {
        splitter_sample block[BLOCK];
        for (size_t n; (n = fread(block, 2, 47, stdin)) > 0; fwrite(block, 2, n, stdout))
            process(block, n);
        fprintf(stderr, "%zu", sizeof analyzer + sizeof synthesizer);
    }"""
    Path("main.c").write_text(re.search(r"```c\n(.*?)```", page, re.S)[1] + main)
    subprocess.run([*STRICT, *SANITISED, "main.c", "-o", "main"], check=True)
    x = names["x"].astype(np.int16)
    done = subprocess.run(["./main"], input=x.tobytes(), capture_output=True, check=True)
    np.testing.assert_array_equal(np.frombuffer(done.stdout, np.int16), names["y"])
    assert f"structs, bytes | {done.stderr.decode()} |" in page
    wide = names["x"][:4799] << 12
    octaves = names["round_trip"](wide, 3)[7 * names["stage"].delay :]
    assert np.abs(octaves - wide[: len(octaves)]).max() < 2**12  # a step of 16-bit audio
    count = re.search(r"runtime: (\d+) mult", Path("splitter.h").read_text())[1]
    assert f"| Multiplications a sample | {count} |" in page


@pytest.mark.parametrize("kind", ["qmf", "rational", "pqmf", "allpass"])
def test_it_compiles_as_modern_cpp(kind):
    for name, bits in (("real", None), ("whole", 16)):
        ql.export(made(kind, bits), f"{name}.h", runtime=True)
    Path("both.cpp").write_text('#include "real_runtime.h"\n#include "whole_runtime.h"\n')
    flags = ["-std=c++20", "-Wall", "-Wextra", "-Werror", "-fsyntax-only"]
    subprocess.run(["gcc", *flags, "both.cpp"], check=True)


def test_a_header_is_not_written_without_its_runtime():
    with pytest.raises(ql.SpecError, match="no name as long"):
        ql.export(made("qmf"), "a" * 250 + ".h", runtime=True)
    Path("bank_runtime.h").mkdir()
    with pytest.raises(OSError, match="bank_runtime"):
        ql.export(made("qmf"), "bank.h", runtime=True)
    assert [path.name for path in Path().iterdir()] == ["bank_runtime.h"]
