import re
from fractions import Fraction

import numpy as np
import pytest

import qmflab as ql
from qmflab.models.nonuniform.partition import check_partition

FLOORS = {  # the least attenuation in dB, by the low channel's rate and the kind
    "1/4": {"orthogonal": 28, "linear-phase": 18},
    "1/5": {"orthogonal": 24, "linear-phase": 19},
    "3/5": {"orthogonal": 30, "linear-phase": 24},
    "4/5": {"orthogonal": 24, "linear-phase": 19},
    "5/6": {"orthogonal": 24, "linear-phase": 22},
    "2/7": {"orthogonal": 26, "linear-phase": 22},
    "3/7": {"orthogonal": 28.5, "linear-phase": 24.5},
}


def check_exact_and_selective(bank, attenuation):
    report = bank.report()
    assert report.snr_db >= 200
    assert min(report.attenuation_db, report.synthesis_attenuation_db) >= attenuation


# The floors in this file lie about 2 dB under the least that four sets of BLAS kernels reach.
@pytest.mark.parametrize(
    ("rates", "taps", "kind", "attenuation"),
    [
        ("1/2 1/4 1/4", (32, 62, 62), "orthogonal", 47),
        ("3/4 1/4", (96, 32), "orthogonal", 37.5),
        ("2/3 1/3", (64, 32), "linear-phase", 33),
        ("1/3 2/3", (32, 64), "linear-phase", 33),
        ("2/5 3/5", (64, 96), "linear-phase", 35.5),
    ],
)
def test_reference_partitions(rates, taps, kind, attenuation):
    bank = ql.design_nonuniform(rates.split(), taps, transition=0.2, kind=kind)
    check_exact_and_selective(bank, attenuation)
    for channel, most in zip(bank.channels, taps):
        h, f = (np.trim_zeros(side[0]) for side in (channel.analysis, channel.synthesis))
        assert max(len(h), len(f)) <= most
        mirror = f if kind == "orthogonal" else h
        assert abs(h @ mirror[::-1]) == pytest.approx(np.linalg.norm(h) * np.linalg.norm(mirror))


def test_two_halves_reach_the_known_optimum():
    optimum = ql.design_qmf(16, 0.65, kind="orthogonal").report().attenuation_db
    check_exact_and_selective(ql.design_nonuniform("1/2 1/2", 16, transition=0.3), optimum - 0.1)


@pytest.mark.parametrize("kind", ["orthogonal", "linear-phase"])
@pytest.mark.parametrize("low", FLOORS)
def test_two_band_splits_pass_a_tone_as_one_tone(low, kind):
    bank = ql.design_nonuniform([low, 1 - Fraction(low)], 16, transition=0.3, kind=kind, starts=1)
    check_exact_and_selective(bank, FLOORS[low][kind])
    for k, w in enumerate([0.03, 0.97]):
        subband = bank.analyze(np.exp(1j * np.pi * w * np.arange(400)))[k][30:60]
        np.testing.assert_allclose(np.abs(subband), 1, atol=0.2)  # a second tone would beat


@pytest.mark.parametrize(("kind", "floor"), [("orthogonal", 23), ("linear-phase", 20)])
def test_eight_channels(kind, floor):
    bank = ql.design_nonuniform(["1/8"] * 8, 24, transition=0.2, kind=kind, starts=1)
    check_exact_and_selective(bank, floor)


def test_snr_buys_stopband():
    reports = [
        ql.design_nonuniform("1/3 2/3", 20, transition=0.2, snr_db=snr, starts=2).report()
        for snr in (40, 70, None)
    ]
    assert [round(report.snr_db) for report in reports[:2]] == [40, 70]
    assert reports[0].attenuation_db > reports[1].attenuation_db > reports[2].attenuation_db


@pytest.mark.parametrize(
    ("rates", "reason", "floor"),
    [
        ("1/2 1/4", "sum to 3/4", 36),
        ("1/4 1/2 1/4", "channel 1 starts at 1/4", 23),
        ("1/2 1/6 1/3", "channel 1 decimates by 6", 17.5),
        ("1/2 3/10 1/5", "share no factor", 17.5),
        ("100/257 157/257", "period", 30),
    ],
)
def test_a_refusal_offers_a_partition_that_works(rates, reason, floor):
    with pytest.raises(ql.SpecError, match=reason) as refusal:
        ql.design_nonuniform(rates, 32, transition=0.2)
    offered = re.search(r"try (\[.*\])", str(refusal.value))[1]
    assert len(check_partition(offered)) == len(rates.split())
    check_exact_and_selective(ql.design_nonuniform(offered, 16, transition=0.3, starts=1), floor)


@pytest.mark.parametrize(
    ("rates", "taps", "transition", "message"),
    [
        ([2, 2], 8, 0.2, "'1/4'"),
        ("1/8 7/8", 4, 0.2, "too few"),
        ("1/2 1/2", 10**6, 0.2, "limit is 2048"),
        ("1/2 1/2", 8, 1.2, "no stopband"),
        ("1/2 1/2", (8,), 0.2, "2 items"),
        (["1e999999999"], 8, 0.2, "fraction"),
    ],
)
def test_other_refusals(rates, taps, transition, message):
    with pytest.raises(ql.SpecError, match=message):
        ql.design_nonuniform(rates, taps, transition=transition)


def test_a_transition_in_the_wrong_units():
    with pytest.raises(ql.SpecError, match="try 4800"):
        ql.design_nonuniform("1/3 2/3", 16, transition=0.2, fs=48000)


# Vanishing moments.


@pytest.mark.parametrize(
    ("taps", "moments", "transition", "name"),
    [([9, 7], 4, 0.5, "bior4.4"), ([5, 3], 2, 0.7, "bior2.2")],
)
def test_the_most_moments_give_jpeg_2000s_filters(taps, moments, transition, name):
    bank = ql.design_nonuniform(
        "1/2 1/2", taps, transition=transition, kind="linear-phase", moments=moments
    )
    for ours, theirs in zip(bank.channels, ql.from_pywt(name).channels):
        for h, wanted in zip(ours.impulse_responses, theirs.impulse_responses):
            h, wanted = np.trim_zeros(h), np.trim_zeros(wanted)
            np.testing.assert_allclose(h * np.sign(h @ wanted), wanted, atol=1e-7)


@pytest.mark.parametrize("kind", ["orthogonal", "linear-phase"])
@pytest.mark.parametrize(("rates", "taps"), [("1/2 1/2", 12), ("1/3 2/3", 12), ("1/3 1/3 1/3", 15)])
def test_moments_keep_a_ramp_out_of_every_higher_channel_on_both_sides(rates, taps, kind):
    bank = ql.design_nonuniform(rates, taps, transition=0.33, kind=kind, moments=2, starts=4)
    assert bank.report().snr_db >= 200
    ramp = np.arange(300.0)
    for subband in bank.analyze(ramp)[1:]:
        assert np.abs(subband[len(subband) // 4 : len(subband) // 2]).max() < 1e-11
    for k in range(1, len(bank.channels)):
        for time in range(20, 26):  # one sample of a subband adds no ramp to the output
            subbands = [0 * subband for subband in bank.analyze(ramp)]
            subbands[k][time] = 1
            y = bank.synthesize(subbands, len(ramp))
            assert abs(y.sum()) < 1e-13 and abs(y @ ramp) < 1e-11


def test_moments_that_cannot_be_had_are_refused():
    with pytest.raises(ql.SpecError, match="at most 4"):
        ql.design_nonuniform("1/2 1/2", [9, 7], transition=0.5, kind="linear-phase", moments=5)
    with pytest.raises(ql.SpecError, match="at least 0"):
        ql.design_nonuniform("1/2 1/2", 8, transition=0.5, moments=-1)
    with pytest.raises(ql.SpecError, match="merging needs moments=0"):
        ql.design_nonuniform("1/2 1/4 1/4", 32, transition=0.2, snr_db=60, starts=0, moments=1)
    with pytest.raises(ql.DesignError, match="moments"):
        ql.design_nonuniform("1/3 1/3 1/3", 6, transition=0.3, moments=4, starts=1)
