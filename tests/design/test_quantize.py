import dataclasses
import inspect
import re
import warnings

import numpy as np
import pytest
from scipy import signal

import qmflab as ql
from qmflab.bank.channel import scaled
from qmflab.bank.weaknesses import DEFAULT_LIMITS
from tests import shared

MAY_LOSE_A_LIMIT = pytest.mark.filterwarnings("ignore:with .* was asked:qmflab.DesignWarning")


def numerators(bank, side):
    """Those of all the "analysis" or all the "synthesis" filters, end to end."""
    return np.concatenate([getattr(channel, side)[0] for channel in bank.channels])


def has_symmetric_lowpass(bank):
    h, _ = bank.channels[0].analysis
    return np.array_equal(h, h[::-1])


def test_it_beats_g722_at_its_own_edge_with_one_bit_more():
    bank = ql.design_qmf(24, 0.70419, error_db=0.01047, snr_db=63.98)  # G.722 has 64.23 dB
    report = ql.quantize(bank, 14).report()
    assert report.attenuation_db > 67
    assert report.error_db <= 0.01047
    assert report.snr_db >= 63.98


@pytest.mark.parametrize("bank", ["classic"], indirect=True)
@MAY_LOSE_A_LIMIT
def test_the_search_gains_on_rounding(bank):
    searched = ql.quantize(bank, 13).report()
    rounded = ql.quantize(bank, 13, search=False).report()
    assert searched.attenuation_db > rounded.attenuation_db + 2.5


@pytest.mark.parametrize("bits", [9, 12, 24])
@pytest.mark.parametrize(
    "bank", ["joint", "classic", "orthogonal", "recursive", "inverted"], indirect=True
)
@MAY_LOSE_A_LIMIT
def test_words_fit_structure_stays_and_rounding_is_never_better(bank, bits):
    fixed = ql.quantize(bank, bits)
    limit = 2 ** (bits - 1)
    for side in ("analysis", "synthesis"):
        scale = 2 ** fixed.design.details["fraction_bits"][side]
        words = numerators(fixed, side) * scale
        assert not np.any(words % 1)
        assert np.abs(words).max() < limit
        largest_exact = np.abs(numerators(bank, side)).max() * scale
        assert 2 * largest_exact + 1 >= limit  # one more fraction bit would not fit

    ours = fixed.report()
    rounded = ql.quantize(bank, bits, search=False).report()
    assert ours.attenuation_db >= rounded.attenuation_db
    assert ours.snr_db >= rounded.snr_db
    assert ours.error_db <= rounded.error_db

    assert has_symmetric_lowpass(fixed) == has_symmetric_lowpass(bank)
    if bank.report().alias_db < -200 and bank.channels[0].rate == 0.5:
        assert ours.alias_db < -250


@pytest.mark.parametrize("bank", ["recursive"], indirect=True)
def test_few_bits_stay_stable_and_are_said_to_be_too_few(bank):
    for bits in range(3, 7):
        with pytest.warns(ql.DesignWarning, match=rf"reconstructs poorly .*; {bits} bits are too"):
            a = ql.quantize(bank, bits, search=np.False_).channels[0].analysis[1]
        assert np.abs(np.roots(a)).max(initial=0) < 1


def test_a_weakness_that_the_bank_had_already_is_not_blamed_on_the_bits():
    haar = ql.FilterBank.from_lowpass([1, 1], stopband=0.6)
    assert ql.quantize(haar, 4).report().attenuation_db == haar.report().attenuation_db < 5


@pytest.mark.parametrize("bank", ["fixed"], indirect=True)
def test_a_tree_of_a_quantised_bank_is_not_exported_as_floats_in_silence(bank):
    with pytest.warns(ql.DesignWarning, match="written in floating point.*level by level"):
        ql.export(ql.tree(ql.tree(bank, 1), 2), "tree.h")


@pytest.mark.parametrize("bank", ["tree"], indirect=True)
def test_advice_and_refusals(bank):
    with pytest.warns(ql.DesignWarning, match=r"tree\(quantize"):
        ql.quantize(bank, 16, search=False)
    with pytest.raises(ql.SpecError, match="search='false' must be True or False"):
        ql.quantize(bank, 16, search="false")
    with pytest.raises(ql.SpecError, match="at least 2"):
        ql.quantize(bank, 1)
    with pytest.raises(ql.SpecError, match="FilterBank"):
        ql.quantize([0.5, 0.5], 8)


def test_the_word_length_that_is_suggested_works():
    bank = ql.FilterBank.from_lowpass(signal.butter(21, 0.5))
    bank = dataclasses.replace(bank, channels=tuple(scaled(c, 1, 1) for c in bank.channels))
    with pytest.raises(ql.DesignError, match=r"too few.*try \d+$") as refusal:
        ql.quantize(bank, 2)
    bits = int(str(refusal.value).split()[-1])
    with pytest.warns(ql.DesignWarning, match="bits are too few"):  # it runs, though poorly
        assert ql.quantize(bank, bits, search=False).design.arguments["bits"] == bits


def test_no_word_length_is_suggested_if_none_works():
    # The Haar bank, times a ninefold pole and zero. Rounding scatters the poles widely.
    a = np.zeros(19)
    a[::2] = np.poly([0.95] * 9)
    bank = ql.FilterBank.from_lowpass((np.convolve([1, 1], a), a), stopband=0.9)
    message = "bits=30 is too few.* unstable.*; 32 bits, the most .* use filters of a lower order$"
    with pytest.raises(ql.DesignError, match=message):
        ql.quantize(bank, 30)


def test_a_modulated_bank_has_its_channels_or_its_prototype_rounded():
    bank = shared.design_pqmf(8, 48)
    plain, still_modulated = (ql.quantize(bank, 10, prototype=choice) for choice in (None, True))
    taps = plain.channels[3].analysis[0] * 2 ** plain.design.details["fraction_bits"]["analysis"]
    assert plain.prototype is None and np.array_equal(taps, taps.round())
    (shift,) = still_modulated.design.details["fraction_bits"].values()
    taps = still_modulated.prototype * 2**shift
    assert np.array_equal(taps, taps.round()) and np.array_equal(taps, taps[::-1])
    assert 256 <= taps.max() < 512
    with pytest.raises(ql.SpecError, match="not one"):
        ql.quantize(plain, 8, prototype=True)
    with pytest.raises(ql.SpecError, match="limit is 65,536"):
        ql.quantize(ql.FilterBank.from_prototype(np.ones(512), 256), 8, prototype=False)


# A given scale.


@pytest.mark.parametrize(("bits", "shift"), [(16, 14), (32, 30), (16, 9), (32, 11)])
@pytest.mark.parametrize("bank", ["joint", "classic", "orthogonal", "inverted"], indirect=True)
@MAY_LOSE_A_LIMIT
def test_a_shift_is_the_scale_of_both_sides_and_aliasing_still_cancels(bank, bits, shift):
    fixed = ql.quantize(bank, bits, shift=shift)
    for side in ("analysis", "synthesis"):
        assert fixed.design.details["fraction_bits"][side] == shift
        words = numerators(fixed, side) * 2**shift
        assert not np.any(words % 1) and np.any(words % 4)
        assert np.abs(words).max() < 2 ** (bits - 1)
    rounded = ql.quantize(bank, bits, shift=shift, search=False)
    assert fixed.report().attenuation_db >= rounded.report().attenuation_db
    if bank.report().alias_db < -200 and bank.channels[0].rate == 0.5:
        assert max(fixed.report().alias_db, rounded.report().alias_db) < -250


def test_a_shift_that_does_not_fit_is_refused_with_the_one_that_does():
    haar = ql.FilterBank.from_lowpass([1, 1])
    with pytest.raises(ql.SpecError, match=r"below 1, .* synthesis coefficient is 1; shift=14 is"):
        ql.quantize(haar, 16, shift=15)
    with pytest.raises(ql.SpecError, match="shift=-1 must be at least 0"):
        ql.quantize(haar, 16, shift=-1)
    with pytest.raises(ql.DesignError, match=r"shift=1 is too small.*prototype"):
        ql.quantize(shared.design_pqmf(8, 48), 16, shift=1, prototype=True)


@pytest.mark.parametrize("bank", ["recursive", "modulated", "rational"], indirect=True)
@MAY_LOSE_A_LIMIT
def test_the_shift_that_is_named_is_the_last_that_works(bank):
    with pytest.raises(ql.SpecError, match="is the most that fits") as refusal:
        ql.quantize(bank, 16, shift=40)
    most = int(str(refusal.value).split("shift=")[-1].split()[0])
    ql.export(ql.quantize(bank, 16, shift=most, search=False), "bank.csv")
    assert 2**14 <= np.abs(ql.read_taps("bank.csv")).max() < 2**15
    with pytest.raises(ql.SpecError):
        ql.quantize(bank, 16, shift=most + 1)


def test_a_tap_that_just_fits_is_not_searched_out_of_the_word():
    h = shared.design_qmf(12, 0.75).channels[0].analysis[0]
    bank = ql.FilterBank.from_lowpass(h)
    gain = 126.9 / 128 / np.abs(numerators(bank, "synthesis")).max()
    loud = dataclasses.replace(bank, channels=tuple(scaled(c, gain, gain) for c in bank.channels))
    with warnings.catch_warnings(action="ignore"):
        fixed = ql.quantize(loud, 8, shift=7)
    assert 120 <= np.abs(numerators(fixed, "synthesis")).max() * 128 <= 127


def test_allpass_sections_take_a_shift_also_into_a_tree():
    pair = ql.design_allpass_qmf(4, 0.6)
    fixed = ql.quantize(pair, 16, shift=10)
    ql.export(ql.tree(fixed, 2), "tree.mat")
    np.testing.assert_array_equal(ql.read_taps("tree.mat") / 1024, fixed.design.details["branches"])
    with pytest.raises(ql.SpecError, match=r"allpass coefficient .* shift=15 is the most"):
        ql.quantize(pair, 16, shift=16)


@pytest.mark.parametrize(
    ("design", "bits", "name"),
    [
        (lambda: ql.design_allpass_qmf(None, 0.6, attenuation_db=70), 16, "attenuation_db"),
        (lambda: shared.design_qmf(24, 0.7, attenuation_db=65), 10, "attenuation_db"),
        (
            lambda: ql.quantize(shared.design_qmf(24, 0.7, attenuation_db=65), 24),
            10,
            "attenuation_db",
        ),
        (lambda: ql.design_qmf(16, 0.7, snr_db=60), 9, "snr_db"),
        (lambda: ql.design_qmf(16, 0.7, error_db=0.005), 9, "error_db"),
        (lambda: ql.design_pqmf(4, 32, alias_db=-60), 8, "alias_db"),
    ],
)
def test_a_limit_that_is_lost_is_named_and_more_bits_keep_it(design, bits, name):
    bank = design()
    with pytest.warns(ql.DesignWarning, match=f"{name} .* was asked") as caught:
        fixed = ql.quantize(bank, bits, search=False)
    said = re.search(rf"{name} (\S+) where", str(caught[0].message))[1]
    assert float(said) == pytest.approx(fixed.report()[name], rel=1e-3)
    ql.quantize(bank, 30, search=False)  # which would raise a warning


def test_the_limits_that_count_as_not_asked_for_are_the_defaults():
    found = set()
    for design in (ql.design_qmf, ql.design_pqmf, ql.design_iir_qmf):
        parameters = inspect.signature(design).parameters
        found |= {(name, parameters[name].default) for name in DEFAULT_LIMITS if name in parameters}
    assert found == set(DEFAULT_LIMITS.items())


def test_a_modulated_bank_is_told_when_its_prototype_rounds_better():
    bank = ql.design_pqmf(3, 53, delay=27, attenuation_db=80)
    with pytest.warns(ql.DesignWarning, match="prototype=True keeps more") as caught:
        by_channel = ql.quantize(bank, 13, search=False)
    with pytest.warns(ql.DesignWarning, match="with a margin$"):
        found = ql.quantize(bank, 13, search=False, prototype=True).report().attenuation_db
    assert str(caught[0].message).endswith(f"{found:.1f} dB")
    assert found > by_channel.report().attenuation_db


def test_the_search_raises_no_peak_past_its_limit():
    bank = ql.design_iir_qmf(8, 4, 7, 0.7, starts=4)
    assert bank.report().peak_db > 0.99
    rounded = ql.quantize(bank, 16, search=False).report().peak_db
    assert rounded > 1 or ql.quantize(bank, 16).report().peak_db <= 1


def test_a_tree_that_stays_exact_is_not_said_to_alias():
    haar = ql.FilterBank.from_lowpass([1, 1])
    assert ql.quantize(ql.tree(haar, 3), 16).report().alias_db < -300


def test_the_bits_are_not_blamed_for_a_bank_that_never_rebuilt():
    with pytest.warns(ql.DesignWarning):
        broken = ql.FilterBank.from_lowpass(signal.firwin(63, 0.142, window=("kaiser", 9)))
    assert ql.quantize(broken, 13, search=False).report().snr_db < 3  # a warning would be an error
