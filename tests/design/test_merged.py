"""Unequal bands from a cosine-modulated bank, and `nearest_rates`."""

import itertools
import re
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import qmflab as ql
from qmflab.design import nonuniform
from qmflab.models.nonuniform.partition import faults
from qmflab.numerics import running
from qmflab.workbook import lesson

OCTAVES = "1/32 1/32 1/16 1/8 1/4 1/2"


def test_six_octaves():
    bank = ql.design_nonuniform(OCTAVES, 511, transition=1 / 32, snr_db=79)
    assert bank.report().attenuation_db >= 110 and bank.design.details["merged_from"] == 32
    x = np.random.default_rng(0).normal(size=200_000)
    assert 78.9 < lesson.snr_db(x, bank.synthesize(bank.analyze(x))) < 80
    ql.save(bank, "bank.json")
    assert ql.load("bank.json").design == bank.design


@pytest.mark.parametrize(("taps", "snr_db"), [(48, 60), (64, 70)])  # as a rule, each wins once
def test_the_better_method_is_kept(taps, snr_db, monkeypatch):
    def design(starts):
        rates = "1/4 1/4 1/2"
        return ql.design_nonuniform(rates, taps, transition=0.25, snr_db=snr_db, starts=starts)

    kept, merged = design(starts=1), design(starts=0)
    monkeypatch.setattr(nonuniform.merged, "why_not", lambda *_: "not this time")
    direct = design(starts=1)
    assert "merged_from" in merged.design.details and not direct.design.details
    attenuations = [bank.report().attenuation_db for bank in (merged, direct)]
    assert kept.report().attenuation_db == max(attenuations) > min(attenuations)


def test_a_wide_transition_does_not_cost_a_long_bank_its_snr():
    bank = ql.design_nonuniform("1/4 1/4 1/2", 96, transition=0.8, snr_db=80, starts=0)
    assert bank.report().snr_db >= 80 and bank.report().attenuation_db > 140


def merged_only(taps, transition, snr_db):
    return ql.design_nonuniform("1/4 1/4 1/2", taps, transition=transition, snr_db=snr_db, starts=0)


def test_a_bank_that_a_wider_transition_gives_is_found():
    wider = merged_only(24, 0.25, 38).report(transition=0.175)
    found = merged_only(24, 0.175, 38).report()
    assert min(wider.snr_db, found.snr_db) >= 38
    assert found.transition == 0.175 and found.attenuation_db >= wider.attenuation_db - 0.1


def test_the_snr_that_a_refusal_names_is_met():
    with pytest.raises(ql.DesignError, match=r"has snr_db \d+\.\d of the 110") as caught:
        merged_only(12, 0.45, 110)
    advised = int(re.search(r"try snr_db=(\d+)", str(caught.value))[1])
    assert merged_only(12, 0.45, advised).report().snr_db >= advised


def test_starts_0_says_what_merging_needs():
    with pytest.raises(ql.SpecError, match="merging needs rates of the form 1/q; leave starts out"):
        ql.design_nonuniform("2/5 3/5", 20, transition=0.2, snr_db=40, starts=0)


def test_a_long_run_first_says_what_merging_reached(monkeypatch, capsys):
    def direct(_):
        running.tick()
        raise KeyboardInterrupt

    monkeypatch.setattr(nonuniform, "_direct", direct)
    monkeypatch.setattr(running, "QUIET_SECONDS", 0)
    monkeypatch.setattr(running, "UPDATE_SECONDS", 0)
    monkeypatch.setattr(running, "progress_bar", partial(running.progress_bar, disable=False))
    with pytest.raises(KeyboardInterrupt):
        ql.design_nonuniform("1/4 1/4 1/2", 24, transition=0.25, snr_db=38)
    [said] = re.findall(
        r"merging reached attenuation_db (\S+)\. .*starts=0\n", capsys.readouterr().err
    )
    assert float(said) == round(merged_only(24, 0.25, 38).report().attenuation_db, 1)


def test_more_channels_than_the_direct_method_takes():
    bank = ql.design_nonuniform(["1/36"] * 34 + ["1/18"], 144, transition=1 / 24, snr_db=30)
    assert len(bank.channels) == 35 and bank.report().snr_db >= 30


def test_a_refusal_points_to_merging_only_where_it_is_possible():
    with pytest.raises(ql.SpecError, match=r"3066 taps in all.*merged.*snr_db=80"):
        ql.design_nonuniform(OCTAVES, 511, transition=1 / 32)
    with pytest.raises(ql.SpecError, match='kind="orthogonal"'):
        ql.design_nonuniform(OCTAVES, 511, transition=1 / 32, snr_db=80, kind="linear-phase")
    with pytest.raises(ql.SpecError, match="32 to 2048 taps"):
        ql.design_nonuniform(OCTAVES, 3000, transition=1 / 32, snr_db=80)
    with pytest.raises(ql.SpecError, match=r"try a span of taps=409$"):
        ql.design_nonuniform("2/5 3/5", 511, transition=0.1, snr_db=80)


@pytest.mark.filterwarnings("ignore::qmflab.DesignWarning")
@pytest.mark.parametrize("bands", [2, 7, 12, 30, 32, 72, 128])
def test_nearest_rates_exist_and_have_an_edge_near_each_crossover(bands):
    rng = np.random.default_rng(bands)
    for _ in range(10):
        crossovers = rng.uniform(0.5, bands - 0.5, rng.integers(1, min(bands, 7))) * 8000 / bands
        rates = ql.nearest_rates(crossovers, bands=bands, fs=16000)
        assert sum(rates) == 1 and list(faults(rates)) == []
        assert all(rate.numerator == 1 for rate in rates) and len(rates) > len(crossovers)
        edges = 8000 * np.cumsum(rates, dtype=float)[:-1]
        assert np.abs(edges - crossovers[:, None]).min(axis=1).max() <= 4000 / bands + 1e-9


def test_nearest_rates_takes_the_fewest_channels():
    assert ql.nearest_rates([0.5]) == (Fraction(1, 2),) * 2
    assert ql.nearest_rates([0.67, 0.33], bands=12) == (Fraction(1, 3),) * 3


def test_nearest_rates_says_what_it_cannot_do():
    with pytest.warns(ql.DesignWarning, match="crossover at 200 is at 1500"):
        ql.nearest_rates([100, 200], fs=48000)
    for crossovers, words in [([], "1 to 31"), ([300], "pass fs"), ([0.2, 0.2], "twice")]:
        with pytest.raises(ql.SpecError, match=words):
            ql.nearest_rates(crossovers)
    for endless in (range(10**9), itertools.count()):
        with pytest.raises(ql.SpecError, match="more than the limit"):
            ql.nearest_rates(endless)
