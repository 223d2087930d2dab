import json
import os
from pathlib import Path

import numpy as np
import pytest

import qmflab as ql
from qmflab.regions import custom, ring

FIXTURES = Path(__file__).parent / "version1"


def test_a_bank_comes_back_bit_for_bit(bank):
    ql.save(bank, "bank.json")
    again = ql.load("bank.json")
    assert (again.design, again.delay, again.fs, again.report()) == (
        bank.design,
        bank.delay,
        bank.fs,
        bank.report(),
    )
    for theirs, ours in zip(again.channels, bank.channels, strict=True):
        assert (theirs.rate, theirs.band, theirs.inverted) == (ours.rate, ours.band, ours.inverted)
        assert [x.tobytes() for x in theirs.analysis + theirs.synthesis] == [
            x.tobytes() for x in ours.analysis + ours.synthesis
        ]


@pytest.mark.parametrize(
    "passband", [ring(0, 0.3, gain=1), custom(lambda x, y: np.hypot(x, y) < 0.3, gain=1)]
)
def test_a_2d_filter_comes_back(passband):
    f = ql.design_fir2d((7, 8), [passband, ring(0.6, None, gain=0, weight=2)])
    ql.save(f, "f.json")
    again = ql.load("f.json")
    assert (again.taps.tobytes(), again.report(), again.design) == (
        f.taps.tobytes(),
        f.report(),
        f.design,
    )
    assert len(again.bands) == (2 if passband.shape == "ring" else 0)
    assert ql.plot(again)._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "metric", "value"),
    [
        ("classic", "attenuation_db", 69.44),
        ("recursive", "attenuation_db", 27.91),
        ("rational", "snr_db", 47.4),
        ("tree", "delay", 21),
        ("fixed", "attenuation_db", 65.43),
        ("filter2d", "error", 0.1273),
    ],
)
def test_version_1_files_open_whole(name, metric, value):
    design = ql.load(FIXTURES / f"{name}.json")
    assert design.report()[metric] == pytest.approx(value, rel=1e-3)
    ql.save(design, "again.json")
    again = json.loads(Path("again.json").read_text())
    stored = json.loads((FIXTURES / f"{name}.json").read_text())
    if name == "filter2d":  # the file's error is sampled, and load proves it
        assert again.pop("figures") == pytest.approx(stored.pop("figures"), rel=1e-4)
        del again["sha256"], stored["sha256"]
    assert again == stored


@pytest.mark.parametrize(
    ("name", "metric", "value"),
    [
        ("modulated", "delay", 19),
        ("fixed_prototype", "attenuation_db", 41.71),
        ("allpass", "attenuation_db", 60.24),
        ("allpass_tree", "max_group_delay", 120.2),
    ],
)
def test_version_2_files_open_whole(name, metric, value):
    path = FIXTURES.with_name("version2") / f"{name}.json"
    design = ql.load(path)
    assert design.report()[metric] == pytest.approx(value, rel=1e-3)
    ql.save(design, "again.json")
    assert json.loads(Path("again.json").read_text()) == json.loads(path.read_text())


@pytest.mark.parametrize(
    ("name", "keys", "value", "words"),
    [
        ("modulated", ["bands"], 1000, "too few"),
        ("modulated", ["delay"], 500, "delay=500"),
        ("modulated", ["prototype", 3], 1e200, "largest tap"),
        ("allpass", ["allpass", "levels"], 10, "too many"),
        ("allpass", ["allpass", "analysis", "high_sign"], 0, "high_sign"),
        ("allpass", ["allpass", "analysis", "branches", 0, 0], [1.5], "unstable"),
        ("allpass", ["allpass", "analysis", "branches", 0, 0], [1 - 1e-12], "ring"),
        ("allpass", ["allpass", "synthesis", "branches", 1], [0.5], "sequence"),
    ],
)
def test_a_damaged_structure_is_refused(name, keys, value, words):
    content = json.loads((FIXTURES.with_name("version2") / f"{name}.json").read_text())
    del content["sha256"]
    place = content
    for key in keys[:-1]:
        place = place[key]
    place[keys[-1]] = value
    Path("damaged.json").write_text(json.dumps(content))
    with pytest.raises(ql.FormatError, match=words):
        ql.load("damaged.json")


def edited(change, path=FIXTURES / "filter2d.json"):
    content = json.loads(Path(path).read_text())
    del content["sha256"]
    content["taps"] = np.array(content["taps"])
    change(content)
    Path("edited.json").write_text(json.dumps(content, default=np.ndarray.tolist))
    return ql.load("edited.json")


def test_edited_bands_lose_the_lower_bound():
    def narrow(content):  # the stopband keeps its error, but these bands allow a better filter
        content["design"]["arguments"]["bands"][0]["hi"] /= 2

    with pytest.warns(ql.DesignWarning, match="lower_bound is set to 0"):
        assert edited(narrow).lower_bound == 0


@pytest.mark.parametrize(("tap", "symmetry"), [((3, 3), 8), ((3, 1), 4), ((2, 1), 2)])
def test_edited_taps_are_measured_again(tap, symmetry):
    def change(content):
        content["taps"][tap] += 0.1
        content["taps"][::-1, ::-1][tap] += 0.1

    with pytest.warns(ql.DesignWarning, match="gives an error of 0.1273, but its taps have 0.3"):
        f = edited(change)
    w = np.linspace(-1, 1, 1601)
    radius = np.hypot(w[:, None], w)
    response = f.response(w, w)
    passband_error = np.abs(response[radius <= 0.4] - 1).max()
    stopband_error = np.abs(response[radius >= 0.6]).max()
    sampled = max(passband_error, stopband_error)
    assert sampled <= f.error < 1.005 * sampled
    assert (f.report().symmetry, f.lower_bound) == (symmetry, 0)
    ql.save(f, "again.json")
    assert repr(ql.load("again.json").report()) == repr(f.report())


def test_an_error_that_was_stored_too_low_is_corrected():
    with pytest.warns(ql.DesignWarning, match="error of 0.1, but its taps have 0.1273"):
        assert edited(lambda content: content["figures"].update(error=0.1)).error > 0.1272


def test_a_bound_for_another_size_is_dropped():
    with pytest.warns(ql.DesignWarning, match="lower_bound is set to 0"):
        f = edited(lambda content: content.update(taps=np.pad(content["taps"], 1)))
    assert f.error == pytest.approx(0.1273, abs=1e-4) and f.lower_bound == 0


def test_an_error_that_cannot_be_checked_is_unknown():
    bands = [custom(lambda x, y: np.hypot(x, y) < 0.3, gain=1), ring(0.6, None, gain=0)]
    ql.save(ql.design_fir2d(7, bands), "f.json")
    with pytest.warns(ql.DesignWarning, match="its error is unknown"):
        f = edited(lambda content: content.update(taps=2 * content["taps"]), "f.json")
    assert np.isnan(f.error) and "error unknown" in repr(f) and ql.plot(f)._repr_png_()
    ql.save(f, "again.json")
    assert np.isnan(ql.load("again.json").error)


def test_taps_without_linear_phase_are_refused():
    with pytest.raises(ql.FormatError, match="not symmetric about their centre"):
        edited(lambda content: content["taps"].put(0, 0.5))


def test_a_reformatted_file_still_opens():
    content = json.loads((FIXTURES / "classic.json").read_text())
    text = json.dumps(content, indent=4, sort_keys=True).replace('"fs": 2.0', '"fs": 2')
    Path("bank.json").write_text(text.replace("\n", "\r\n"), "utf-16")
    assert ql.load("bank.json").delay == 23


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], r"line \d+: the file is damaged"),
        (lambda text: text.replace('"version": 1', '"version": 99'), "newer qmflab"),
        (lambda text: text.replace('"delay": 23', '"delay": 22'), "checksum"),
        (lambda text: "[1, 2, 1]", "read_taps"),
        (lambda text: "[" * 100_000, "nested"),
        (lambda text: "", "damaged"),
    ],
)
def test_damage_is_named(damage, message):
    Path("bank.json").write_text(damage((FIXTURES / "classic.json").read_text()))
    with pytest.raises(ql.FormatError, match=f"bank.json.*{message}"):
        ql.load("bank.json")


@pytest.mark.parametrize("name", ["recursive", "filter2d"])
def test_no_wrong_value_crashes_the_loader(name):
    content = json.loads((FIXTURES / f"{name}.json").read_text())
    del content["sha256"]
    for key in content:
        for value in (None, "x", -1, [], [[]], {"a": 1}, float("nan")):
            Path("bad.json").write_text(json.dumps({**content, key: value}))
            with pytest.raises(ql.FormatError):
                ql.load("bad.json")


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(monkeypatch, failure):
    def fail(descriptor):
        raise failure

    Path("bank.json").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(failure)):
        ql.save(ql.FilterBank.from_lowpass([1, 1]), "bank.json")
    assert os.listdir() == ["bank.json"] and Path("bank.json").read_text() == "old"


def test_save_does_not_write_json_over_an_export():
    with pytest.raises(ql.SpecError, match="use export"):
        ql.save(ql.FilterBank.from_lowpass([1, 1]), "bank.h")


def test_a_missing_file():
    with pytest.raises(ql.FormatError, match="no such file") as caught:
        ql.load("absent.json")
    assert isinstance(caught.value, FileNotFoundError)


def places(content, path=()):
    """The path to each entry of some JSON, but of a list only to its first item."""
    keys = content if isinstance(content, dict) else range(min(len(content), 1))
    for key in keys:
        yield (*path, key)
        if isinstance(content[key], dict | list):
            yield from places(content[key], (*path, key))


@pytest.mark.parametrize("name", ["version1/fixed", "version2/allpass", "version2/fixed_prototype"])
def test_an_edited_bank_is_refused_or_else_works(name):
    text = (FIXTURES.parent / f"{name}.json").read_text()
    loaded = 0
    for *parents, key in places(json.loads(text)):
        for value in ("x", {}, 1e-320, 1e299):
            entry = content = json.loads(text)
            for parent in parents:
                entry = entry[parent]
            entry[key] = value
            del content["sha256"]
            Path("edited.json").write_text(json.dumps(content))
            try:
                bank = ql.load("edited.json")
            except ql.FormatError:
                continue
            loaded += 1
            assert np.isfinite(bank.report().attenuation_db)
            assert np.isfinite(bank.synthesize(bank.analyze(np.ones(9)))).all()
    assert loaded > 20
