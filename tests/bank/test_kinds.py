"""What every kind of bank must do, and that nothing outside its folder asks for it."""

import copy
import json
import pickle
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import pywt

import qmflab as ql
from qmflab.bank.filter_bank import structure_of
from qmflab.bank.kinds import KINDS
from qmflab.bank.plain.structure import Plain

MDCT_WINDOW = np.sin(np.pi * (np.arange(16) + 0.5) / 16)
EXAMPLES = {
    "prototype": lambda: ql.FilterBank.from_prototype(MDCT_WINDOW, 8, fs=44100),
    "allpass": lambda: ql.tree(ql.design_allpass_qmf(3, 14000, fs=44100), 2),
    "tree": lambda: ql.tree(ql.from_pywt("bior2.4", fs=44100), 3),
    "dft": lambda: ql.FilterBank.from_window(MDCT_WINDOW, 16, 6, fs=44100),
    "crossover": lambda: ql.design_crossover([3000, 9000], order=2, fs=44100),
}
X = np.random.default_rng(0).normal(size=400)
each_kind = pytest.mark.parametrize("key", KINDS)  # so a new kind fails until it has an example
# Plain channels have no shift, so `test_dft` holds that kind against its formulas instead.
each_real_kind = pytest.mark.parametrize("key", [key for key in KINDS if key != "dft"])


def assert_same_bank(one, other):
    for ours, theirs in zip(one.analyze(X), other.analyze(X), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-10)
    subbands = one.analyze(X)
    np.testing.assert_allclose(one.synthesize(subbands), other.synthesize(subbands), atol=1e-10)
    assert one.report().error_db == pytest.approx(other.report().error_db, abs=1e-7)
    if "slopes_db" not in one.report():  # a crossover has its own stopbands and its own grid
        for name in ("attenuation_db", "synthesis_attenuation_db", "deviation"):
            assert one.report()[name] == pytest.approx(other.report()[name], abs=1e-7)


@each_real_kind
def test_a_kind_gives_what_its_channels_give(key):
    bank = EXAMPLES[key]()
    plain = replace(bank, channels=[replace(channel) for channel in bank.channels])
    assert type(structure_of(bank)) is KINDS[key] and type(structure_of(plain)) is Plain
    assert_same_bank(bank, plain)


@each_real_kind
def test_a_changed_channel_is_run_as_it_now_is(key):
    bank = EXAMPLES[key]()
    first, *others = bank.channels
    b, a = first.analysis
    louder = replace(bank, channels=[replace(first, analysis=(2 * b, a)), *others])
    np.testing.assert_allclose(louder.analyze(X)[0], 2 * bank.analyze(X)[0], atol=1e-10)
    assert louder.report().peak_db > bank.report().peak_db + 2
    assert replace(first, inverted=True).inverted and not first.inverted


@each_kind
def test_a_kind_survives_files_pickles_and_copies(key):
    bank = EXAMPLES[key]()
    bank.synthesize(bank.analyze(X))
    ql.save(bank, "bank.json")
    for again in (ql.load("bank.json"), pickle.loads(pickle.dumps(bank)), copy.deepcopy(bank)):
        assert type(structure_of(again)) is KINDS[key]
        assert all(map(np.array_equal, again.analyze(X), bank.analyze(X)))
        assert [c.band for c in again.channels] == [c.band for c in bank.channels]


def test_the_bands_follow_another_sampling_rate(bank):
    slower = replace(bank, fs=bank.fs / 3, transition=bank.transition / 3)
    assert slower.channels[-1].band[1] == slower.fs / 2
    assert type(structure_of(slower)) is type(structure_of(bank))
    assert slower.report().attenuation_db == pytest.approx(bank.report().attenuation_db, abs=1e-9)


def test_nothing_outside_the_kinds_asks_for_one(root):
    names = "|".join(kind.__name__ for kind in [*KINDS.values(), Plain])
    asking = re.compile(
        rf"isinstance\(.*\b({names})\b|\.prototype is|\.method (==|!=|in|not in) "
        r'|"(prototype|branches|allpass)" (not )?in '
    )
    package = root / "qmflab"
    found = {
        path.relative_to(package).as_posix()
        for path in package.rglob("*.py")
        if asking.search(path.read_text())
    }
    folders = tuple(f"bank/{kind.__module__.split('.')[2]}/" for kind in KINDS.values())
    in_own_folder = {name for name in found if name.startswith(folders)}
    assert found - in_own_folder == {"bank/provenance.py"}


# A channel's band is its own.


@pytest.fixture
def undecimated():
    """Haar's filters at the full rate. Without the decimators, synthesis needs no gain of 2."""
    haar = ql.FilterBank.from_lowpass([1, 1], stopband=7200, fs=16000)
    channels = [
        replace(c, rate=Fraction(1), synthesis=(c.synthesis[0] / 2, c.synthesis[1]))
        for c in haar.channels
    ]
    return replace(haar, channels=channels)


def test_an_undecimated_bank_is_measured_in_its_own_bands(undecimated):
    report = undecimated.report()
    passband = np.cos(np.pi / 2 * np.linspace(0, 0.3, 10001))  # up to the band's middle fifth
    expected_db = 20 * np.log10(np.sqrt(np.mean(passband**2)) / np.cos(np.pi / 2 * 0.9))
    assert report.attenuation_db == pytest.approx(expected_db, abs=1e-3)
    assert report.synthesis_attenuation_db == pytest.approx(expected_db, abs=1e-3)
    assert report.snr_db > 300 and report.alias_db < -300
    assert len(ql.plot(undecimated).axes) == 3


def test_a_band_is_in_the_units_in_which_it_was_given(undecimated):
    low, high = undecimated.channels
    stated = replace(
        undecimated, channels=[replace(low, band=(0, 3000)), replace(high, band=(3000, 6000))]
    )
    assert [c.band for c in stated.channels] == [(0, 3000), (3000, 6000)]
    faster = replace(stated, fs=32000, transition=2 * stated.transition)
    assert [c.band for c in faster.channels] == [(0, 6000), (6000, 12000)]
    assert faster.report().attenuation_db == stated.report().attenuation_db
    (alone,) = ql.FilterBank([low], 1, 0.8).channels
    assert alone.band == (0, 0.5)


def test_a_lone_channel_is_saved_and_rebuilds_from_a_plain_list(undecimated):
    low, _ = undecimated.channels
    for channel in (replace(low, band=(0, 8000)), replace(low, rate="1/4", synthesis=[1, 1])):
        ql.save(replace(undecimated, channels=[channel]), "one.json")
        bank = ql.load("one.json")
        assert (bank.channels[0].rate, bank.channels[0].band) == (channel.rate, channel.band)
        assert len(X) <= len(bank.synthesize(list(bank.analyze(X)))) < len(X) + 4


@pytest.mark.parametrize(
    "change", [{"rate": 0}, {"rate": Fraction(3, 2)}, {"rate": None}, {"analysis": "taps"}]
)
def test_a_channel_that_makes_no_sense_is_refused(undecimated, change):
    with pytest.raises(ql.SpecError):
        replace(undecimated.channels[0], **change)


def test_plain_channels_of_a_high_order_do_not_diverge():
    tree = ql.tree(ql.design_allpass_qmf(4, 0.6), 4)
    plain = replace(tree, channels=[replace(channel) for channel in tree.channels])
    expected = tree.synthesize(tree.analyze(X))
    np.testing.assert_allclose(plain.synthesize(plain.analyze(X)), expected, atol=1e-3)
    streamed = plain.synthesizer().process(plain.analyzer().process(X))
    np.testing.assert_allclose(streamed[tree.delay :], expected[: -tree.delay], atol=1e-3)


def test_an_undecimated_bank_has_no_coding_gain(undecimated):
    with pytest.raises(ql.SpecError, match="these sum to 2"):
        ql.coding_gain(undecimated)


def test_an_undecimated_bank_is_the_stationary_wavelet_transform(undecimated):
    low, high = subbands = undecimated.analyze(X, mode="periodic")
    ((approximation, detail),) = pywt.swt(X, "haar", 1, norm=True)
    np.testing.assert_allclose(low, approximation, atol=1e-14)
    np.testing.assert_allclose(high, -detail, atol=1e-14)
    np.testing.assert_allclose(undecimated.synthesize(subbands), X, atol=1e-14)


@pytest.mark.parametrize("mode", ["zero", "periodic"])
@pytest.mark.parametrize("axis", [0, (0, 1)])
def test_an_undecimated_bank_rebuilds_from_a_plain_list(undecimated, mode, axis):
    image = X[:35].reshape(5, 7)
    subbands = list(undecimated.analyze(image, axis, mode=mode))
    rebuilt = undecimated.synthesize(subbands, axis=axis, mode=mode)
    np.testing.assert_allclose(rebuilt, image, atol=1e-14)


def test_only_bands_that_the_rates_do_not_give_need_version_3(undecimated, tmp_path):
    haar = ql.FilterBank.from_lowpass([1, 1])
    low, high = haar.channels
    off_centre = replace(haar, channels=[replace(low, band=(0, 0.4)), replace(high, band=(0.4, 1))])
    for bank, version in [(haar, 1), (undecimated, 3), (off_centre, 3)]:
        ql.save(bank, "bank.json")
        assert json.loads((tmp_path / "bank.json").read_text())["version"] == version
        again = ql.load("bank.json")
        assert [(c.rate, c.band) for c in again.channels] == [
            (c.rate, c.band) for c in bank.channels
        ]
        assert again.report() == bank.report()
    assert off_centre.report().attenuation_db < haar.report().attenuation_db - 1


def test_a_file_of_version_3_still_opens(undecimated, root):
    assert_same_bank(ql.load(root / "tests/io/version3/undecimated.json"), undecimated)


@pytest.mark.parametrize(
    ("band", "message"),
    [((0.5, 1.5), "past Nyquist"), ((0.6, 0.5), "lower edge first"), ((-1, 1), "at least 0"),
     ((0.5, np.nan), "finite"), (0.5, "sequence")],
)  # fmt: skip
def test_a_band_that_makes_no_sense_is_refused(band, message):
    haar = ql.FilterBank.from_lowpass([1, 1])
    low, high = haar.channels
    with pytest.raises(ql.SpecError, match=message):
        replace(haar, channels=[low, replace(high, band=band)])
