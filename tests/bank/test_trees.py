"""An FIR tree level by level, against its folded channels and PyWavelets."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pywt
from scipy import signal

import qmflab as ql
from qmflab.bank.channel import make_channels
from qmflab.bank.filter_bank import structure_of
from qmflab.bank.plain.structure import Plain
from qmflab.bank.tree.engine import LevelEngine
from qmflab.bank.tree.structure import Tree

pytestmark = pytest.mark.filterwarnings("ignore::qmflab.DesignWarning")  # random filters are poor


@pytest.fixture(autouse=True)
def _level_by_level_at_any_size(monkeypatch):
    monkeypatch.setattr(LevelEngine, "_pays", lambda *_: True)


def random_tree(seed, kind):
    """Of filters with any lengths and leading zeros, which neither cancel nor reconstruct."""
    rng = np.random.default_rng(seed)
    taps = [np.r_[np.zeros(rng.integers(3)), rng.normal(size=rng.integers(1, 9))] for _ in range(4)]
    inverted = [False, bool(rng.integers(2))]
    haar = ql.FilterBank.from_lowpass([1, 1])
    channels = make_channels([c.rate for c in haar.channels], taps[:2], taps[2:], inverted)
    stage = replace(haar, channels=channels, delay=int(rng.integers(8)))
    return ql.tree(stage, 1 + seed % 4, kind=kind), rng


def folded(tree):
    return replace(tree, channels=[replace(channel) for channel in tree.channels])


@pytest.mark.parametrize("kind", ["octave", "uniform"])
@pytest.mark.parametrize("seed", range(8))
def test_the_levels_give_what_the_folded_channels_give(seed, kind):
    tree, rng = random_tree(seed, kind)
    for mode, length in [
        ("zero", 0),
        ("zero", 1),
        ("zero", 77),
        ("periodic", 16),
        ("periodic", 96),
    ]:
        x = rng.normal(size=(2, length))
        subbands = tree.analyze(x, mode=mode)
        for ours, theirs in zip(subbands, folded(tree).analyze(x, mode=mode), strict=True):
            np.testing.assert_allclose(ours, theirs, atol=1e-10)
        expected = folded(tree).synthesize(subbands)
        np.testing.assert_allclose(tree.synthesize(subbands), expected, atol=1e-8)


@pytest.mark.parametrize("kind", ["octave", "uniform"])
@pytest.mark.parametrize("seed", range(8))
def test_so_do_the_streams_in_blocks_of_any_size(seed, kind):
    tree, rng = random_tree(seed, kind)
    blocks = [rng.normal(size=size) for size in rng.choice([0, 1, 2, 3, 7, 40], 20)]

    def run(bank):
        analyzer, synthesizer = bank.analyzer(), bank.synthesizer()
        subbands = [*map(analyzer.process, blocks), analyzer.flush()]
        outputs = [*map(synthesizer.process, subbands), synthesizer.flush()]
        return [band for bands in subbands for band in bands] + outputs

    for ours, theirs in zip(run(tree), run(folded(tree)), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-8)


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex128])
def test_a_long_signal_gives_the_wavelet_transform(dtype):
    tree = ql.tree(ql.from_pywt("db16"), 5)
    x = np.random.default_rng(0).normal(size=1 << 16).astype(dtype)
    subbands = tree.analyze(x, mode="periodic")
    expected = pywt.wavedec(x, "db16", "periodization", 5)
    tolerance = 100 * np.finfo(dtype).eps
    for channel, ours, theirs in zip(tree.channels, subbands, expected, strict=True):
        np.testing.assert_allclose(ours, theirs * float(channel.rate) ** 0.5, atol=tolerance)
    y = tree.synthesize(tree.analyze(x))
    assert y.dtype == dtype
    np.testing.assert_allclose(y, x, atol=tolerance)


@pytest.mark.parametrize("seed", range(8))
def test_octaves_are_measured_as_their_folded_channels_are(seed):
    tree, rng = random_tree(seed, "octave")
    tree = replace(tree, delay=tree.delay + seed // 6)
    assert isinstance(structure_of(tree), Tree)
    assert dict(tree.report()) == pytest.approx(dict(folded(tree).report()), rel=1e-9, abs=1e-9)
    for w in (rng.uniform(size=9), np.linspace(0, 1, 33), np.linspace(0, 1, 4), []):
        ours, theirs = tree.responses(w), folded(tree).responses(w)
        np.testing.assert_allclose(ours.alias, theirs.alias, atol=1e-9)
        np.testing.assert_allclose(ours.distortion, theirs.distortion, atol=1e-9)


def test_the_report_of_ten_octaves_predicts_the_noise_of_a_signal():
    stage = ql.FilterBank.from_filters(
        *np.round(np.reshape(pywt.Wavelet("db3").filter_bank, (2, 2, -1)), 3)
    )
    tree = ql.tree(stage, 10)
    x = np.random.default_rng(0).normal(size=1 << 18)
    error = tree.synthesize(tree.analyze(x)) - x
    assert tree.report().snr_db == pytest.approx(-10 * np.log10(np.mean(error**2)), abs=0.3)
    assert ql.tree(ql.from_pywt("db3"), 10).report().snr_db > 270


def edited(change):
    ql.save(ql.tree(ql.from_pywt("db2"), 3), "tree.json")
    content = json.loads(Path("tree.json").read_text())
    del content["sha256"]
    change(content)
    Path("tree.json").write_text(json.dumps(content))
    return ql.load("tree.json")


def test_a_saved_tree_is_version_1_without_its_levels():
    def as_an_older_release_reads_it(content):
        assert content["version"] == 1
        del content["tree"]

    bank = edited(as_an_older_release_reads_it)
    assert type(structure_of(bank)) is Plain and bank.report().snr_db > 250


@pytest.mark.parametrize(
    "change",
    [
        lambda content: content["channels"][0]["analysis"]["b"].__setitem__(0, 0.5),
        lambda content: content["channels"][1].update(inverted=True),
        lambda content: content["tree"]["channels"][0]["synthesis"]["b"].append(0.1),
        lambda content: content["tree"].update(levels=2),
        lambda content: content["tree"].update(kind="uniform"),
        lambda content: content["tree"].update(delay=5),
    ],
)
def test_in_an_edited_file_the_channels_have_the_last_word(change):
    bank = edited(change)
    assert type(structure_of(bank)) is Plain
    x = np.arange(20.0)
    h, _ = bank.channels[0].analysis
    np.testing.assert_allclose(bank.analyze(x)[0], signal.upfirdn(h, x, 1, 8), atol=1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda tree: tree.update(levels=99), "levels=99 must be at most 10"),
        (lambda tree: tree.pop("channels"), "'channels' is missing"),
        (lambda tree: tree["channels"][0]["analysis"].update(a=[1, 0.5]), "two FIR channels"),
    ],
)
def test_damaged_levels_are_named(change, message):
    with pytest.raises(ql.FormatError, match=message):
        edited(lambda content: change(content["tree"]))
