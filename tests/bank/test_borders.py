"""The modes that give as many samples out as in."""

import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import pywt
from scipy import fft, signal

import qmflab as ql
from qmflab.bank.channel import make_channels, period
from qmflab.bank.signals import borders
from qmflab.papers import lee_niu
from tests.shared import LINEAR_PHASE_WAVELETS

RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=1000)
LEGALL = ql.FilterBank.from_filters(
    [[-1, 2, 6, 2, -1], [-1, 2, -1]], [[1, 2, 1], [-1, -2, 6, -2, -1]]
)
FIR = ["joint", "classic", "orthogonal", "rational", "inverted", "tree", "fixed", "modulated"]


def same(found, wanted, tolerance=1e-12):
    assert np.shape(found) == np.shape(wanted)
    np.testing.assert_allclose(found, wanted, rtol=0, atol=tolerance)


def random_bank(rates, inverted, rng):
    """Filters of any lengths, which do not reconstruct."""
    filters = [[rng.normal(size=rng.integers(1, 30)) for _ in rates] for _side in range(2)]
    channels = make_channels([Fraction(rate) for rate in rates], *filters, inverted)
    return ql.FilterBank(channels, int(rng.integers(0, 20)), 0.1)


def round_trip(bank, x, **how):
    return bank.synthesize(bank.analyze(x, **how))


# Periodic.


def endless_round_trip(bank, x):
    """The middle of many copies of x, which meet the decimators as in the periodic mode."""
    cycle = period([channel.rate for channel in bank.channels])
    advance = (bank.delay + cycle - 1) // 2
    y = round_trip(bank, np.tile(np.roll(x, -advance), 200))
    return y[100 * len(x) - advance :][: len(x)]


@pytest.mark.parametrize(
    "name", [*LINEAR_PHASE_WAVELETS, "db2", "db3", "db20", "sym5", "coif2", "dmey"]
)
@pytest.mark.parametrize("length", [2, 6, 64])
def test_periodic_is_pywavelets_periodization(name, length):
    bank = ql.from_pywt(name)
    theirs = pywt.dwt(NOISE[:length], name, "periodization")
    same(np.sqrt(2) * np.array(bank.analyze(NOISE[:length], mode="periodic")), theirs)
    changed = NOISE[-length:].reshape(2, -1)
    rebuilt = bank.synthesize(changed / np.sqrt(2), mode="periodic")
    same(rebuilt, pywt.idwt(*changed, name, "periodization"))


@pytest.mark.parametrize("name", ["haar", "db3", "db4", "bior4.4", "rbio2.2", "bior3.5"])
def test_a_periodic_tree_is_pywavelets_wavedec(name):
    ours = ql.tree(ql.from_pywt(name), 4).analyze(NOISE[:256], mode="periodic")
    theirs = pywt.wavedec(NOISE[:256], name, "periodization", level=4)
    for band, wanted, depth in zip(ours, theirs, [4, 4, 3, 2, 1], strict=True):
        same(band * np.sqrt(2) ** depth, wanted)


def test_a_block_transform_has_its_blocks_where_jpeg_has_them():
    basis = fft.dct(np.eye(8), axis=0, norm="ortho")
    bank = ql.FilterBank.from_filters(basis[:, ::-1], basis)
    found = np.array(bank.analyze(NOISE[:40], mode="periodic"))
    wanted = fft.dct(NOISE[:40].reshape(5, 8), norm="ortho").T
    scales = found[:, :1] / wanted[:, :1]
    same(found, scales * wanted)


@pytest.mark.parametrize("bank", FIR, indirect=True)
@pytest.mark.parametrize("periods", [1, 2, 3, 41])
def test_periodic_is_one_period_of_the_endless_round_trip(bank, periods):
    x = NOISE[: periods * period([channel.rate for channel in bank.channels])]
    subbands = bank.analyze(x, mode="periodic")
    assert [len(band) for band in subbands] == [len(x) * c.rate for c in bank.channels]
    same(bank.synthesize(subbands), endless_round_trip(bank, x))


@pytest.mark.parametrize("rates", ["1/2 1/2", "1/3 2/3", "2/5 3/5", "1/4 1/4 1/2", "1/6 1/3 1/2"])
def test_periodic_equals_a_long_repeated_signal_for_any_filters(rates):
    rng = np.random.default_rng(1)
    for _ in range(12):
        inverted = list(rng.random(len(rates.split())) < 0.5)
        bank = random_bank(rates.split(), inverted, rng)
        cycle = period([channel.rate for channel in bank.channels])
        x = rng.normal(size=cycle * rng.integers(1, 6))
        same(round_trip(bank, x, mode="periodic"), endless_round_trip(bank, x), 1e-11)


@pytest.mark.parametrize("bands", [4, 64])
def test_an_mdct_is_exact_on_a_single_block(bands):
    mdct = ql.FilterBank.from_prototype(signal.windows.cosine(2 * bands), bands)
    same(round_trip(mdct, NOISE[:bands], mode="periodic"), NOISE[:bands])


@pytest.mark.parametrize("bank", ["classic", "rational", "modulated"], indirect=True)
def test_a_subband_lines_up_with_its_signal(bank):
    click = np.zeros(400)
    click[200] = 1
    for band, channel in zip(bank.analyze(click, mode="periodic"), bank.channels):
        centroid = np.average(np.arange(len(band)), weights=band**2)
        assert abs(centroid - 200 * channel.rate) < 1.5


# Symmetric.


def jpeg_2000_by_hand(x):
    """The 5/3 transform's two lifting steps without their rounding, and x[-n] = x[n]."""

    def mirrored(n):
        return abs(n) if n < len(x) else 2 * (len(x) - 1) - n

    y = list(x)
    for n in range(1, len(x), 2):
        y[n] -= (y[mirrored(n - 1)] + y[mirrored(n + 1)]) / 2
    for n in range(0, len(x), 2):
        y[n] += (y[mirrored(n - 1)] + y[mirrored(n + 1)]) / 4
    return y[0::2], y[1::2]


@pytest.mark.parametrize("length", [2, 3, 4, 5, 8, 9, 100, 101])
def test_symmetric_is_the_5_3_transform_of_jpeg_2000(length):
    low, high = LEGALL.analyze(NOISE[:length], mode="symmetric")
    wanted_low, wanted_high = jpeg_2000_by_hand(NOISE[:length])
    same(low, wanted_low)
    same(2 * high, wanted_high)  # the standard's highpass has a gain of 2


@pytest.mark.parametrize("name", LINEAR_PHASE_WAVELETS)
def test_symmetric_is_exact_at_every_length_and_flat_stays_flat(name):
    bank = ql.from_pywt(name)
    for length in [*range(12), 50, 51]:
        subbands = bank.analyze(NOISE[:length], mode="symmetric")
        assert [len(band) for band in subbands] == [(length + 1) // 2, length // 2]
        same(bank.synthesize(list(subbands), mode="symmetric"), NOISE[:length], 1e-10)
        low, high = bank.analyze(np.ones(length), mode="symmetric")
        same(low, np.ones(len(low)), 1e-10)
        same(high, np.zeros(len(high)), 1e-10)


@pytest.mark.parametrize(("name", "padding"), [("bior4.4", "reflect"), ("bior3.5", "symmetric")])
@pytest.mark.parametrize("length", [3, 20, 21])
def test_symmetric_is_periodization_of_the_mirrored_signal(name, padding, length):
    x = NOISE[:length]
    mirror_image = length - 2 if padding == "reflect" else length
    theirs = pywt.dwt(np.pad(x, (0, mirror_image), padding), name, "periodization")
    for band, wanted in zip(ql.from_pywt(name).analyze(x, mode="symmetric"), theirs):
        same(np.sqrt(2) * band, wanted[: len(band)])


@pytest.mark.parametrize("bank", ["classic", "fixed"], indirect=True)
@pytest.mark.parametrize("length", [1, 2, 7, 30])
def test_a_classic_qmf_is_as_good_at_the_ends_as_in_the_middle(bank, length):
    x = NOISE[:length]
    endless = round_trip(bank, np.pad(x, 100, "symmetric"))
    same(round_trip(bank, x, mode="symmetric"), endless[100:-100])


@pytest.mark.parametrize("length", [1, 2, 3, 10])
def test_symmetric_is_exact_though_the_highpass_passes_some_dc(length):
    leaky = ql.FilterBank.from_filters(
        [[-2, 5, 16, 5, -2], [-2, 5, -2]], [[2, 5, 2], [-2, -5, 16, -5, -2]]
    )
    assert leaky.report().snr_db > 200
    same(round_trip(leaky, NOISE[:length], mode="symmetric"), NOISE[:length])


@pytest.mark.parametrize("name", ["bior2.2", "bior3.3"])
def test_symmetric_with_an_inverted_channel(name):
    bank = ql.from_pywt(name)
    low, high = bank.channels
    signs = (-1.0) ** np.arange(len(high.analysis[0]))
    filters = {
        "analysis": (signs * high.analysis[0], np.ones(1)),
        "synthesis": (signs * high.synthesis[0], np.ones(1)),
    }
    turned = replace(bank, channels=(low, replace(high, inverted=True, **filters)))
    for length in (1, 8, 9):
        same(round_trip(turned, NOISE[:length], mode="symmetric"), NOISE[:length])


# Both.


@pytest.mark.parametrize("mode", ["periodic", "symmetric"])
@pytest.mark.parametrize(("given", "kept"), [("f4", "f4"), ("c8", "c8"), ("u1", "f8"), ("?", "f8")])
def test_types(mode, given, kept):
    x = (np.arange(20) * (1 + 1j if given == "c8" else 12)).astype(given)
    x.flags.writeable = False
    subbands = ql.from_pywt("bior3.3").analyze(x, mode=mode)
    y = ql.from_pywt("bior3.3").synthesize(subbands)
    assert {band.dtype for band in subbands} == {y.dtype} == {np.dtype(kept)}
    same(y, x.astype(kept), 1e-3)


@pytest.mark.parametrize("mode", ["periodic", "symmetric"])
def test_strips_change_nothing(mode, monkeypatch):
    image = NOISE[:880].reshape(22, 40)
    whole = LEGALL.analyze(image, (0, 1), mode=mode)
    monkeypatch.setattr(borders, "SAMPLES_AT_ONCE", 100)
    in_strips = LEGALL.analyze(image, (0, 1), mode=mode)
    same(in_strips, whole)
    same(LEGALL.synthesize(in_strips), image)


def test_subbands_remember_their_mode_through_a_copy_and_a_pickle():
    subbands = LEGALL.analyze(NOISE[:9], mode="symmetric")
    same(LEGALL.synthesize(pickle.loads(pickle.dumps(subbands.copy()))), NOISE[:9])


@pytest.mark.parametrize(
    ("make", "length", "mode", "cause", "working"),
    [
        (lambda: ql.from_pywt("db4"), 64, "symmetric", "linear phase", ["periodic", "zero"]),
        (lambda: ql.from_pywt("db4"), 63, "symmetric", "linear phase", ["zero"]),
        (lambda: ql.from_pywt("db4"), 63, "periodic", "such as 64, and not 63", ["zero"]),
        (lambda: LEGALL, 63, "periodic", "period, 2", ["symmetric", "zero"]),
        (lambda: ql.tree(LEGALL, 3), 64, "symmetric", "two bands", ["periodic", "zero"]),
        (lambda: ql.tree(LEGALL, 3), 60, "periodic", "period, 8", ["zero"]),
        (lee_niu.published, 64, "periodic", "FIR", ["zero"]),
        (lambda: ql.design_allpass_qmf(3, 0.6), 64, "symmetric", "FIR", ["zero"]),
    ],
)
def test_a_refusal_names_just_the_modes_that_work(make, length, mode, cause, working):
    bank = make()
    with pytest.raises(ql.SpecError, match=cause) as refusal:
        bank.analyze(np.ones(length), mode=mode)
    assert str(refusal.value).endswith("; use " + " or ".join(f"mode={m!r}" for m in working))
    for other in working:
        assert len(round_trip(bank, np.ones(length), mode=other)) == length


def test_symmetric_filters_that_are_not_aligned():
    channels = make_channels([Fraction(1, 2)] * 2, [[1, 2, 1], [-1, 2, -1]], [[1], [1]])
    with pytest.raises(ql.SpecError, match="centres"):
        ql.FilterBank(channels, 1, 0.5).analyze(np.ones(8), mode="symmetric")


@pytest.mark.parametrize("mode", ["periodization", "", None, 0, np.array(["zero", "zero"])])
def test_an_unknown_mode(mode):
    with pytest.raises(ql.SpecError, match="must be one of 'zero', 'periodic', 'symmetric'"):
        LEGALL.analyze(np.ones(8), mode=mode)


def test_subbands_that_do_not_fit_their_mode():
    for sizes, length, mode, message in [
        ([4, 5], None, "symmetric", r"length=9 into \[5, 4\]"),
        ([5, 3], None, "periodic", r"length=8 into \[4, 4\]"),
        ([4, 4], 7, "symmetric", "length=7 must be 8"),
        ([4, 4], 7, "periodic", "length=7 must be 8"),
        ([4, 3], None, "periodic", "multiple of the bank's period"),
        ([4, 4], 8, None, "check length, axis and mode"),
    ]:
        with pytest.raises(ql.SpecError, match=message):
            LEGALL.synthesize([np.ones(size) for size in sizes], length, mode=mode)


def padded_haar(before, after):
    analysis = np.pad([[1, 1], [-1, 1]], ((0, 0), (before, after))) / np.sqrt(2)
    return pywt.Wavelet("padded", [*analysis, *analysis[:, ::-1]])


@pytest.mark.parametrize(
    "wavelet", ["db27", "db38", "coif17", padded_haar(0, 6), padded_haar(4, 0)]
)
@pytest.mark.filterwarnings("ignore:Level value")
def test_neither_tiny_taps_nor_padding_rotate_a_periodic_subband(wavelet):
    for levels in (1, 3):
        ours = ql.tree(ql.from_pywt(wavelet), levels).analyze(NOISE[:256], mode="periodic")
        theirs = pywt.wavedec(NOISE[:256], wavelet, "periodization", level=levels)
        for band, wanted in zip(ours, theirs, strict=True):
            same(band * np.sqrt(256 / len(band)), wanted)
