"""A modulated bank, run and measured by its prototype, against the same bank as plain channels."""

import dataclasses
import pickle

import numpy as np
import pytest
from scipy import signal

import qmflab as ql
from qmflab.bank.channel import scaled
from qmflab.bank.cosine import screening
from qmflab.bank.cosine.structure import Modulation
from qmflab.bank.filter_bank import bank_of
from qmflab.core.design import Design


def random_bank(seed, bands):
    """Any taps at any delay: the two paths must agree even on a useless bank."""
    rng = np.random.default_rng(seed)
    taps = rng.integers(bands, 6 * bands)
    delay = int(rng.integers(2 * taps - 1))
    modulation = Modulation(rng.normal(size=taps) / bands, bands, delay)
    return bank_of(modulation, 1 / bands, Design("random"))


def as_plain(bank):
    plain = dataclasses.replace(bank, channels=tuple(scaled(c, 1, 1) for c in bank.channels))
    assert plain.prototype is None
    return plain


def test_the_filters_are_those_of_the_formula():
    bank = random_bank(0, 5)
    p, n = bank.prototype, np.arange(len(bank.prototype))
    for k, channel in enumerate(bank.channels):
        angle, phase = np.pi / 5 * (k + 0.5) * (n - bank.delay / 2), (-1) ** k * np.pi / 4
        np.testing.assert_allclose(channel.analysis[0], 2 * p * np.cos(angle + phase), atol=1e-13)
        np.testing.assert_allclose(channel.synthesis[0], 10 * p * np.cos(angle - phase), atol=1e-13)


@pytest.mark.parametrize("bands", [8, 9, 32, 33, 50])
@pytest.mark.parametrize("seed", range(6))
def test_folding_equals_the_channels(bands, seed):
    bank = random_bank(seed, bands)
    plain = as_plain(bank)
    rng = np.random.default_rng(seed)
    for shape in [(0,), (1,), (2, 3, 77), (70, 300), (40_000,)]:
        x = rng.normal(size=shape)
        subbands = plain.analyze(x)
        np.testing.assert_allclose(bank.analyze(x), subbands, atol=1e-12)
        np.testing.assert_allclose(
            bank.synthesize(subbands), plain.synthesize(subbands), atol=1e-11
        )


@pytest.mark.parametrize("dtype", [np.float32, np.complex64, np.complex128, np.int16])
@pytest.mark.parametrize("bands", [8, 41])
def test_folding_keeps_types_and_axes(dtype, bands):
    bank = random_bank(1, bands)
    x = (100 * np.random.default_rng(0).normal(size=(500, 3))).astype(dtype)
    x = x * (1 + 2j) if np.iscomplexobj(x) else x
    wanted = as_plain(bank).synthesize(as_plain(bank).analyze(x, axis=0))
    found = bank.synthesize(bank.analyze(x, axis=0))
    assert found.dtype == wanted.dtype
    np.testing.assert_allclose(found, wanted, atol=1e-5 * np.abs(wanted).max())


def test_a_stream_takes_subbands_that_arrive_unevenly():
    bank = random_bank(2, 8)
    rng = np.random.default_rng(0)
    subbands = bank.analyze(rng.normal(size=30_000))
    cuts = np.sort(rng.integers(len(subbands[0]), size=(8, 5)))
    outputs = []
    for stream in (bank.synthesizer(), as_plain(bank).synthesizer()):
        blocks = zip(*map(np.split, subbands, cuts))
        outputs.append(np.concatenate([*map(stream.process, blocks), stream.flush()]))
    np.testing.assert_allclose(*outputs, atol=1e-11)


@pytest.mark.parametrize(("seed", "bands"), list(enumerate([2, 3, 4, 7, 8, 12])))
def test_the_report_equals_that_of_the_channels(seed, bands):
    bank = random_bank(seed, bands)
    found, wanted = dict(bank.report()), dict(as_plain(bank).report())
    del found["error_db"], wanted["error_db"]  # of a random bank, the depth of a notch
    assert found == pytest.approx(wanted, abs=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_screening_finds_the_worst_channel(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    bands, taps = 24, 24 * 8 + seed
    p = signal.firwin(taps, 0.6 / bands, window=("kaiser", 7)) + 1e-5 * rng.normal(size=taps)
    bank = bank_of(Modulation(p, bands, taps - 1), 1.3 / bands, Design("noisy"))
    of_all = bank.report(bank.transition)
    monkeypatch.setattr(screening, "MAX_TABLE", 0)
    screened = bank.report(bank.transition)
    assert dict(screened) == pytest.approx(dict(of_all), abs=0.02)


def test_a_large_bank_never_makes_all_its_filters():
    bank = ql.FilterBank.from_prototype(signal.windows.cosine(4096), 2048)
    x = np.random.default_rng(0).normal(size=20_001)
    np.testing.assert_allclose(bank.synthesize(bank.analyze(x)), x, atol=1e-11)
    analyzer, synthesizer = bank.analyzer(), bank.synthesizer()
    parts = [synthesizer.process(analyzer.process(x)), synthesizer.process(analyzer.flush())]
    streamed = np.concatenate([*parts, synthesizer.flush()])
    np.testing.assert_allclose(streamed[4095:][: len(x)], x, atol=1e-11)
    assert bank.report().snr_db > 200
    ql.save(ql.quantize(bank, 16), "bank.json")
    ql.export(bank, "bank.h")
    assert ql.plot(bank)._repr_png_() and ql.diagram(bank)._repr_png_()
    assert sum("impulse_responses" in vars(channel) for channel in bank.channels) < 30
    assert all(callable(vars(channel)["analysis"]) for channel in bank.channels)


def test_other_channels_or_another_delay_are_not_modulated():
    bank = random_bank(0, 8)
    assert dataclasses.replace(bank, channels=bank.channels[::-1]).prototype is None
    assert dataclasses.replace(bank, delay=bank.delay + 1).prototype is None
    assert np.array_equal(pickle.loads(pickle.dumps(bank)).prototype, bank.prototype)
    with pytest.raises(ValueError, match="read-only"):
        bank.prototype[0] = 1
