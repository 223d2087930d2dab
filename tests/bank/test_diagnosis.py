"""Filters as people bring them: what is mended, and what is said of the rest."""

import numpy as np
import pytest
import pywt
from scipy import signal

import qmflab as ql
from tests.shared import WAVELETS

# The 9/7 bank as its usual table prints it, from the centre outwards.
NINE = [0.602949018236, 0.266864118443, -0.078223266529, -0.016864118443, 0.026748757411]
SEVEN = [1.11508705, 0.591271763114, -0.057543526229, -0.091271763114, 0]
LEGALL = [[-1, 2, 6, 2, -1], [0, -4, 8, -4, 0], [0, 4, 8, 4, 0], [-1, -2, 6, -2, -1]]


def centred(half, sign=1):
    """The whole of a symmetric filter. A `sign` of -1 turns a lowpass into a highpass."""
    half = np.array(half) * sign ** np.arange(len(half))
    return np.r_[half[:0:-1], half]


CDF = [centred(NINE), centred(SEVEN, -1), centred(SEVEN), centred(NINE, -1)]


def pqmf(cutoff, bands=4, taps=63):
    """The analysis and the synthesis filters of a cosine-modulated bank, one per row."""
    prototype = signal.firwin(taps, cutoff, window=("kaiser", 9))
    k = np.arange(bands)[:, None]
    from_centre = np.arange(taps) - (taps - 1) / 2
    angle = np.pi / bands * (k + 0.5) * from_centre
    phase = (-1) ** k * np.pi / 4
    analysis = 2 * prototype * np.cos(angle + phase)
    synthesis = 2 * bands * prototype * np.cos(angle - phase)
    return analysis, synthesis


@pytest.mark.parametrize("strip", [False, True])
@pytest.mark.parametrize(("table", "delay", "snr"), [(LEGALL, 3, 290), (CDF, 7, 185)])
def test_centred_tables_are_aligned(table, delay, snr, strip):
    filters = [np.trim_zeros(np.array(h)) if strip else h for h in table]
    bank = ql.FilterBank.from_filters(filters[:2], filters[2:])
    assert bank.report().snr_db > snr
    assert bank.delay == delay


@pytest.mark.parametrize("seed", range(3))
def test_any_of_our_banks_survives_random_delays(bank, seed):
    rng = np.random.default_rng(seed)

    def shifted(b, a):
        return np.r_[np.zeros(rng.integers(0, 9)), np.trim_zeros(b, "f")], a

    again = ql.FilterBank.from_filters(
        [shifted(*c.analysis) for c in bank.channels],
        [shifted(*c.synthesis) for c in bank.channels],
        rates=[c.rate for c in bank.channels],
        inverted=[c.inverted for c in bank.channels],
    )
    assert again.report().snr_db > min(bank.report().snr_db - 0.1, 250)


@pytest.mark.parametrize("bands", [4, 16])
def test_many_channels_are_aligned(bands):
    analysis, synthesis = pqmf(0.568 / bands, bands, 16 * bands - 1)
    wanted = ql.FilterBank.from_filters(analysis, synthesis).report().snr_db
    late = [np.r_[np.zeros(k * k % 5), h] for k, h in enumerate(analysis)]
    found = ql.FilterBank.from_filters(late, synthesis).report().snr_db
    assert found == pytest.approx(wanted, abs=0.01)


# A windowed sinc is 6 dB down at its cutoff, so two of them in turn, twice over, give a half.
@pytest.mark.parametrize(
    ("filters", "cause"),
    [
        (pqmf(0.125), r"dips by 6.0 dB .* raise the prototype's cutoff"),
        (pqmf(0.135), r"dips by 2.1 dB .* raise the prototype's cutoff"),
        (pqmf(0.16), r"rises by 3.7 dB .* lower the prototype's cutoff"),
        (pqmf(1 / 64, 32, 511), r"dips by 6.0 dB"),
        ((CDF[:2], [CDF[2], -CDF[3]]), "sign of a filter is wrong in channel 1"),
        ((CDF[:2], [CDF[2], CDF[3] / 4]), "multiply the synthesis filters by 1, 4$"),
    ],
)
def test_the_cause_is_named(filters, cause):
    with pytest.warns(ql.DesignWarning, match=cause):
        ql.FilterBank.from_filters(*filters)


@pytest.mark.parametrize(
    ("gain", "cause"), [(1, "sign of a filter is wrong in channel 1"), (-2, "filters by 1, 0.5$")]
)
def test_mistakes_in_an_allpass_pair_are_named(gain, cause):
    b, a = signal.butter(5, 0.5)
    sign = (-1) ** np.arange(6)
    with pytest.warns(ql.DesignWarning, match=cause):
        ql.FilterBank.from_filters([(b, a), (b * sign, a)], [(b, a), (gain * b * sign, a)])


def test_a_change_that_does_nothing_gets_no_credit_for_the_alignment():
    mistyped = [-0.027 if abs(tap) == NINE[4] else tap for tap in CDF[0]]
    high = np.array(mistyped) * (-1) ** np.arange(9)
    with pytest.warns(ql.DesignWarning, match="SNR 21.* no change of sign"):
        bank = ql.FilterBank.from_filters([mistyped, CDF[1]], [CDF[2], high])
    assert bank.delay == 7


@pytest.mark.parametrize(("side", "direction"), [("after", 1), ("before", -1)])
def test_half_a_table_is_told_where_its_other_half_goes(side, direction):
    g722 = np.array([3, -11, -11, 53, 12, -156, 32, 362, -210, -805, 951, 3876])
    with pytest.warns(ql.DesignWarning, match=f"put its mirror image {side} it"):
        ql.FilterBank.from_lowpass(g722[::direction])


def test_wrong_rates_are_named():
    tree = ql.tree(ql.from_pywt("db8"), 3).channels
    with pytest.warns(ql.DesignWarning, match="of its energy .* check the rates"):
        ql.FilterBank.from_filters([c.analysis for c in tree], [c.synthesis for c in tree])


@pytest.mark.parametrize("scale", [1, 0.3])
@pytest.mark.parametrize("order", [3, 9])
def test_an_allpass_bank_keeps_its_gain(order, scale):
    b, a = signal.butter(order, 0.5)
    sign = (-1) ** np.arange(order + 1)
    analysis = [(scale * b, a), (scale * b * sign, a * sign)]
    synthesis = [(2 * b, a), (-2 * b * sign, a * sign)]
    for bank in (
        ql.FilterBank.from_filters(analysis, synthesis),
        ql.FilterBank.from_lowpass((scale * b, a)),
    ):
        assert bank.report().error_db < 1e-9
        assert abs(bank.report().peak_db) < 1e-9
        assert bank.synthesize(bank.analyze(np.ones(400)))[200] == pytest.approx(1)


@pytest.mark.parametrize("bank", ["classic", "orthogonal"], indirect=True)
def test_taps_swapped_in_pairs(bank):
    def swapped(h):
        return h.reshape(-1, 2)[:, ::-1].ravel()

    with pytest.warns(ql.DesignWarning, match="swapped in pairs"):
        ql.FilterBank.from_lowpass(swapped(bank.channels[0].analysis[0]))
    with pytest.warns(ql.DesignWarning, match="swapped in pairs"):
        ql.FilterBank.from_filters(
            [swapped(c.analysis[0]) for c in bank.channels],
            [swapped(c.synthesis[0]) for c in bank.channels],
        )


def test_a_bank_that_separates_nothing():
    with pytest.warns(ql.DesignWarning, match="hardly separate the bands: only 50%"):
        ql.FilterBank.from_filters([[1, 0], [0, 1]], [[0, 1], [1, 0]])


@pytest.mark.parametrize("name", WAVELETS)
def test_no_known_wavelet_is_complained_of(name):
    filters = pywt.Wavelet(name).filter_bank
    assert ql.FilterBank.from_filters(filters[:2], filters[2:]).delay == len(filters[0]) - 1


@pytest.mark.parametrize(
    "filters", [np.divide(LEGALL, 8), CDF, np.array(pywt.Wavelet("db2").filter_bank) / np.sqrt(2)]
)
def test_from_pywt_mends_a_custom_wavelet_and_says_so(filters):
    with pytest.warns(ql.DesignWarning, match="wrong delays or scale"):
        bank = ql.from_pywt(pywt.Wavelet("mine", filters))
    x = np.random.default_rng(0).normal(size=64)
    wavelet = ql.to_pywt(bank)
    np.testing.assert_allclose(pywt.idwt(*pywt.dwt(x, wavelet), wavelet), x, atol=1e-7)


def test_from_pywt_names_what_it_cannot_mend():
    filters = np.array(pywt.Wavelet("db2").filter_bank) * [[1], [1], [1], [-1]]
    with pytest.warns(ql.DesignWarning, match="sign of a filter"):
        ql.from_pywt(pywt.Wavelet("mine", filters))
