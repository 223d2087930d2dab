"""Splitting again and again: `levels`, undecimated trees, and the leak of DC."""

from itertools import product

import numpy as np
import pytest
import pywt

import qmflab as ql

RNG = np.random.default_rng(0)
IMAGE = RNG.normal(size=(101, 67))
MODES = {"zero": "zero", "periodic": "periodization"}


@pytest.mark.parametrize("name", ["haar", "db3", "bior4.4"])
@pytest.mark.parametrize("mode", MODES)
def test_a_pyramid_is_pywavelets_over_a_factor_for_each_level(name, mode):
    image = RNG.normal(size=(96, 80))
    found = ql.from_pywt(name).analyze(image, (0, 1), mode=mode, levels=3)
    if mode == "zero":  # PyWavelets keeps the odd samples, at every level
        wanted, low = [], image
        for _ in range(3):
            low, (high_low, low_high, high_high) = pywt.dwt2(np.pad(low, (1, 0)), name, "zero")
            low = low / 2
            wanted[:0] = [low_high / 2, high_low / 2, high_high / 2]
        wanted.insert(0, low)
    else:
        low, *levels = pywt.wavedec2(image, name, MODES[mode], 3)
        wanted = [low / 8]
        for factor, (high_low, low_high, high_high) in zip((8, 4, 2), levels):
            wanted += [low_high / factor, high_low / factor, high_high / factor]
    for ours, theirs in zip(found, wanted, strict=True):
        shared = tuple(map(slice, np.minimum(ours.shape, theirs.shape)))
        np.testing.assert_allclose(ours[shared], theirs[shared], atol=1e-10)


BANKS = {
    "9/7": lambda: ql.from_pywt("bior4.4"),
    "5/3": lambda: ql.FilterBank.from_filters(
        [[-1, 2, 6, 2, -1], [2, -4, 2]], [[2, 4, 2], [1, 2, -6, 2, 1]]
    ),
    "even": lambda: ql.from_pywt("bior3.1"),
    "three bands": lambda: ql.tree(ql.from_pywt("db2"), 2),
}


@pytest.mark.parametrize(
    ("name", "mode"),
    [(name, "zero") for name in BANKS] + [("5/3", "symmetric"), ("even", "symmetric")],
)
@pytest.mark.parametrize("axis", [0, -1, (0, 1), (1, 0)])
def test_any_shape_is_rebuilt_from_subbands_or_from_a_plain_list(name, mode, axis):
    bank = BANKS[name]()
    for shape, levels in [((37, 50, 3), 3), ((16, 15, 2), 6), ((1, 2, 9), 2)]:
        x = RNG.normal(size=shape)
        subbands = bank.analyze(x, axis, mode=mode, levels=levels)
        assert len(subbands) == 1 + levels * (len(bank.channels) ** np.size(axis) - 1)
        np.testing.assert_allclose(bank.synthesize(subbands.copy()), x, atol=1e-11)
        y = bank.synthesize(list(subbands), axis=axis, mode=mode)
        np.testing.assert_allclose(y[tuple(map(slice, shape))], x, atol=1e-11)
        assert y.shape == shape or mode == "zero"


def test_a_lowest_band_of_more_than_half_is_rebuilt_at_every_size():
    bank = ql.design_nonuniform("2/3 1/3", 9, transition=0.4, starts=2, moments=1)
    for side, axis in product(range(20, 40), [0, (0, 1)]):
        x = IMAGE[:side, :side]
        np.testing.assert_allclose(bank.synthesize(bank.analyze(x, axis, levels=3)), x, atol=1e-8)


def test_an_allpass_pair_is_sent_to_tree():
    with pytest.warns(ql.DesignWarning, match=r"tree\(bank, levels\)"):
        ql.design_allpass_qmf(4, 0.6).analyze(IMAGE[0], levels=2)


def test_a_pyramid_of_one_axis_is_the_octave_tree():
    bank, x = ql.from_pywt("db4"), RNG.normal(size=300).astype(np.float32)
    for ours, theirs in zip(bank.analyze(x, levels=4), ql.tree(bank, 4).analyze(x), strict=True):
        np.testing.assert_allclose(ours[: len(theirs)], theirs[: len(ours)], atol=1e-6)
        assert ours.dtype == np.float32


def test_what_does_not_fit_is_refused():
    bank = ql.from_pywt("haar")
    with pytest.raises(ql.SpecError, match=r"at level 3.*\(25, 10\).*or levels=2"):
        bank.analyze(np.ones((100, 40)), (0, 1), mode="periodic", levels=3)
    for levels in (0, 33, 1.5, None):
        with pytest.raises(ql.SpecError, match="levels"):
            bank.analyze(IMAGE, levels=levels)
    with pytest.raises(ql.SpecError, match="decimate=False"):
        ql.design_crossover(0.5).analyze(IMAGE, levels=2)
    subbands = list(bank.analyze(IMAGE, (0, 1), levels=2))
    with pytest.raises(ql.SpecError, match="at levels=3 there are 10 subbands, not 7"):
        bank.synthesize(subbands, axis=(0, 1), levels=3)
    with pytest.raises(ql.SpecError, match="do not fit a pyramid of 2 levels"):
        bank.synthesize(subbands[::-1], axis=(0, 1))
    with pytest.raises(ql.SpecError, match=r"axis=\(0, 1\)"):
        bank.synthesize(subbands)
    with pytest.raises(ql.SpecError, match="do not fit a pyramid of 3 levels"):
        bank.synthesize([np.ones(20)] * 4)
    with pytest.raises(ql.SpecError, match=r"axis=\(0, 1\), or else levels"):
        bank.synthesize(list(bank.analyze(np.ones((2, 2)), (0, 1))))


def test_a_bank_that_leaks_dc_warns_on_an_image_and_its_advice_works():
    def design(**more):
        return ql.design_nonuniform("1/2 1/2", 10, transition=0.5, kind="linear-phase", **more)

    def without_details(bank):
        low, *details = bank.analyze(np.full((64, 64), 128.0), (0, 1), mode="symmetric", levels=5)
        return bank.synthesize([low, *(0 * d for d in details)], axis=(0, 1), mode="symmetric")

    leaky = design()
    with pytest.warns(ql.DesignWarning, match="moments=1"):
        assert np.ptp(without_details(leaky)) > 10
    with pytest.warns(ql.DesignWarning, match="moments=1"):
        ql.tree(ql.design_qmf(8, 0.75, kind="orthogonal"), 2).analyze(IMAGE, (0, 1))
    leaky.analyze(IMAGE, (0, 1))
    leaky.analyze(IMAGE[0], levels=3)
    np.testing.assert_allclose(without_details(design(moments=1)), 128, atol=1e-6)


# Undecimated trees.


@pytest.mark.filterwarnings("ignore:norm=True")
@pytest.mark.parametrize("name", ["haar", "db4", "sym10", "bior2.2", "bior4.4"])
@pytest.mark.parametrize("levels", [1, 3, 6])
def test_an_undecimated_tree_is_pywavelets_swt(name, levels):
    x = RNG.normal(size=(2, 640))
    bank = ql.tree(ql.from_pywt(name), levels, decimate=False)
    wanted = pywt.swt(x, name, levels, trim_approx=True, norm=True)
    np.testing.assert_allclose(bank.analyze(x, mode="periodic"), wanted, atol=1e-12)


@pytest.mark.parametrize("kind", ["octave", "uniform"])
@pytest.mark.parametrize("mode", ["zero", "periodic", "symmetric"])
@pytest.mark.parametrize("length", [1, 7, 1001, 70_001])
def test_it_rebuilds_any_length(kind, mode, length):
    bank = ql.tree(ql.from_pywt("bior4.4"), 5 if kind == "octave" else 2, kind=kind, decimate=False)
    x = RNG.normal(size=length)
    np.testing.assert_allclose(bank.synthesize(bank.analyze(x, mode=mode)), x, atol=1e-9)


def test_it_has_the_decimated_trees_samples_and_streams_and_saves():
    half, x = ql.design_qmf(12, 0.7, kind="orthogonal"), RNG.normal(size=2000)
    bank, decimated = ql.tree(half, 4, decimate=False), ql.tree(half, 4)
    bands = bank.analyze(x)
    for band, kept, channel in zip(bands, decimated.analyze(x), decimated.channels):
        np.testing.assert_allclose(band[:: channel.rate.denominator][: len(kept)], kept, atol=1e-13)
    assert [c.band for c in bank.channels] == [c.band for c in decimated.channels]

    ql.save(bank, "bank.json")
    again = ql.load("bank.json")
    assert all(map(np.array_equal, again.analyze(x), bands)) and again.report().snr_db > 200
    analyzer, synthesizer = bank.analyzer(), bank.synthesizer()
    y = [synthesizer.process(analyzer.process(block)) for block in np.array_split(x, 17)]
    np.testing.assert_allclose(np.concatenate(y)[bank.delay :], x[: -bank.delay], atol=1e-9)


def test_it_needs_fir_filters():
    with pytest.raises(ql.SpecError, match="design_crossover"):
        ql.tree(ql.design_allpass_qmf(4, 0.6), 2, decimate=False)
    with pytest.raises(ql.SpecError, match="True or False"):
        ql.tree(ql.from_pywt("haar"), 2, decimate="no")
