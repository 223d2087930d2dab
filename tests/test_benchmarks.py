"""Each benchmark, once and at a tiny size. Those with a peer check its answers themselves."""

import pkgutil
import re
import shutil
from functools import partial

import pytest

import benchmarks
import qmflab as ql
from benchmarks import designers, device, dft, full_rate, peers, reading, scale
from tests.tiny_benchmarks import table_of


@pytest.fixture(autouse=True)
def _with_short_searches(monkeypatch):
    monkeypatch.setattr(ql, "design_nonuniform", partial(ql.design_nonuniform, starts=1))
    monkeypatch.setattr(ql, "design_iir_qmf", partial(ql.design_iir_qmf, starts=2))


def test_no_benchmark_is_left_out():
    """`interactive` is in browser/test_jupyterlab.py, which has a server running."""
    tested = {"designers", "device", "dft", "full_rate", "interactive", "peers", "reading", "scale"}
    found = {module.name for module in pkgutil.iter_modules(benchmarks.__path__)}
    assert found == tested | {"__main__", "timing"}


def test_peers():
    def short_cases(cases=peers.cases):
        return [case._replace(samples=1024) for case in cases()]

    images = [(32, mode) for _, mode in peers.IMAGES]
    rows = table_of(peers, cases=short_cases, MODULATED=[(4, 32)], IMAGES=images, SIDE=9)
    assert len(rows) == 22 and rows[-1][:2] == ["9 x 9 bandpass", "HiGHS, on one grid"]
    assert all(len(row) == 5 and float(row[-1]) > 0 for row in rows)


@pytest.mark.skipif(not dft.LIQUID_HEADER.exists(), reason="liquid-dsp is not installed")
def test_dft():
    rows = table_of(dft, SAMPLES=4096, STFTS=[(64, 16)], CHANNELISERS=[16])
    assert [row[1] for row in rows] == ["`stft`, `istft`", "`firpfbch2`"]
    assert all(float(row[3]) > 0 and float(row[4]) > 1 for row in rows)


def test_full_rate():
    rows = table_of(full_rate, SAMPLES=4096, SIDE=320, LINEAR_PHASE=[[1000]])
    assert len(rows) == 6 and all(float(ratio) > 0 for _, _, ratio, _ in rows)


def test_scale():
    rows = table_of(scale, BLOCKS_A_MINUTE=1, SAMPLES=50_000, SIDE=128, OCTAVES=2)
    speed, _growth, memory, _ratios, image, report = (
        re.search(r"-?[\d.]+", text)[0] for _, text in rows
    )
    assert float(speed) > 0 and float(report) > 0
    assert float(memory) >= 2 and float(image) >= 2  # the subbands, and the output


def test_designers():
    def tiny(name, sizes):
        special = {"(side)": 7, "(all taps)": 30, "octaves": 32, "qmf_bound": 16}
        return [next((n for word, n in special.items() if word in name), sizes[0] // 2)]

    small = {name: (f, tiny(name, sizes)) for name, (f, sizes) in designers.DESIGNERS.items()}
    rows = table_of(designers, DESIGNERS=small, OCTAVES="1/2 1/2")
    assert [name for name, _ in rows] == list(small)
    for name, result in rows:
        size, seconds = result.split(": ")
        assert [int(size)] == small[name][1] and float(seconds) > 0


def test_reading():
    rows = table_of(reading, NUMBERS=20)
    assert len(rows) == 4 and all(float(seconds) >= 0 for _, seconds in rows)


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
def test_device(monkeypatch):
    pytest.importorskip("cmsisdsp", reason="CMSIS-DSP is not installed: make cmsis")
    monkeypatch.setattr(ql, "quantize", partial(ql.quantize, search=False))
    rows = table_of(device, LENGTH=2 * device.BLOCK, MODULATED=[(4, 32)])
    assert [row[1] for row in rows] == ["q15", "q31", "f32"] * 2 + ["f32"] * 2
    assert all(len(row) == 5 and min(map(float, row[2:4])) > 0 for row in rows)
