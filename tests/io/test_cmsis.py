"""Headers with cmsis=True, run by Arm's own CMSIS-DSP library."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import qmflab as ql
from qmflab.papers import lee_niu
from qmflab.workbook.lesson import snr_db
from tests import shared

TYPES = {"q15": np.int16, "q31": np.int32, "f32": np.float32}
BLOCK = 240


@pytest.fixture
def dsp():
    return pytest.importorskip("cmsisdsp", reason="CMSIS-DSP is not installed: make cmsis")


@pytest.fixture(scope="module")
def splitter():
    return ql.design_qmf(None, 4800, attenuation_db=70, fs=16000)


def macro(name):
    return int(re.search(rf"#define BANK_{name} (-?\d+)", Path("bank.h").read_text())[1])


def speech(kind, level=1.0):
    x = level * ql.read_audio()[0][: 40 * BLOCK]
    return (x if kind == "f32" else np.round(x * np.iinfo(TYPES[kind]).max)).astype(TYPES[kind])


def resampled(dsp, step, kind, taps, factor, x):
    """Through the library's decimator or interpolator, in ten blocks."""
    taps = taps.astype(TYPES[kind])
    blocks = np.split(x, 10)
    instance = getattr(dsp, f"arm_fir_{step}_instance_{kind}")()
    sizes = (len(taps), factor) if step == "decimate" else (factor, len(taps))
    state = np.zeros(len(taps) + len(blocks[0]) - 1, TYPES[kind])
    assert getattr(dsp, f"arm_fir_{step}_init_{kind}")(instance, *sizes, taps, state) == 0
    run = getattr(dsp, f"arm_fir_{step}_{kind}")
    return np.concatenate([run(instance, block) for block in blocks])


def round_trip(dsp, bank, kind, x, left=0):
    """The subbands and the output, from the taps in bank.h. Each filter's output goes `left`."""
    analysis, synthesis = np.split(ql.read_taps("bank.h"), 2)

    def shifted(samples):
        return getattr(dsp, f"arm_shift_{kind}")(samples, left) if left else samples

    subbands = []
    y = np.zeros(len(x))
    for channel, h, f in zip(bank.channels, analysis, synthesis, strict=True):
        q = channel.rate.denominator
        subbands.append(shifted(resampled(dsp, "decimate", kind, h, q, x)))
        y += shifted(resampled(dsp, "interpolate", kind, f, q, subbands[-1]))
    return subbands, y


@pytest.mark.parametrize(("kind", "bits"), [("q15", 16), ("q31", 32), ("f32", None)])
def test_the_readmes_bank_is_right_on_arrival(dsp, splitter, kind, bits):
    bank = shared.quantize(splitter, bits, shift=bits - 1) if bits else splitter
    ql.export(bank, "bank.h", cmsis=True)
    x = speech(kind)
    subbands, y = round_trip(dsp, bank, kind, x)
    assert snr_db(x[: -bank.delay] / 1.0, y[bank.delay :]) > 52  # the design allows 0.02 dB

    # In integers the library cuts each result downwards.
    for theirs, exact in zip(subbands, bank.analyzer().process(x / 1.0)):
        assert np.abs(theirs - exact + (0.5 if bits else 0)).max() <= (0.5001 if bits else 1e-6)
    exact = bank.synthesizer().process([band / 1.0 for band in subbands])[: len(x)]
    assert np.abs(y - exact + (1 if bits else 0)).max() <= (1.0001 if bits else 1e-6)


ODD_LENGTHS = {
    "5/3": lambda: ql.FilterBank.from_filters(
        [[-1, 2, 6, 2, -1], [2, -4, 2]], [[2, 4, 2], [1, 2, -6, 2, 1]]
    ),
    "tree": lambda: ql.tree(ql.design_qmf(16, 0.7, kind="orthogonal"), 3),
    "pqmf": lambda: shared.design_pqmf(3, 35),
}


@pytest.mark.parametrize("name", ODD_LENGTHS)
def test_the_interpolator_takes_the_padded_taps_and_the_delay_stays(dsp, name):
    bank = ODD_LENGTHS[name]()
    ql.export(bank, "bank.h", cmsis=True)
    x = speech("f32")
    _, y = round_trip(dsp, bank, "f32", x)
    exact = bank.synthesizer().process(bank.analyzer().process(x / 1.0))[: len(x)]
    np.testing.assert_allclose(y, exact, atol=1e-6)


@pytest.mark.parametrize("bits", [8, 12, 16, 24, 32])
@pytest.mark.parametrize("name", ["splitter", "5/3", "pqmf"])
def test_another_scale_warns_and_following_the_advice_works(dsp, splitter, name, bits):
    bank = splitter if name == "splitter" else ODD_LENGTHS[name]()
    with warnings.catch_warnings(record=True, action="always") as caught:
        fixed = ql.quantize(bank, bits, search=False)
        ql.export(fixed, "bank.h", cmsis=True)
        advice = str(caught[-1].message)
        if call := re.search(r"export (quantize\(.*?\))", advice):
            fixed = eval(call[1], {"quantize": shared.quantize, "bank": bank})
            ql.export(fixed, "bank.h", cmsis=True)
    kind = "q" + re.match(r"CMSIS-DSP takes Q(\d+)", advice)[1]
    left = re.search(rf"arm_shift_{kind} with (\d)", advice)
    assert bool(left) == (name != "splitter")  # the others have a synthesis tap of 1 or more
    x = speech(kind)
    _, y = round_trip(dsp, fixed, kind, x, int(left[1]) if left else 0)
    assert snr_db(x[: -bank.delay] / 1.0, y[bank.delay :]) > 44


@pytest.mark.parametrize(("kind", "bits"), [("q15", 16), ("q31", 32)])
def test_the_stated_headroom_keeps_a_square_wave_whole(dsp, splitter, kind, bits):
    bank = shared.quantize(splitter, bits, shift=bits - 1)
    ql.export(bank, "bank.h", cmsis=True)
    square = np.where(np.arange(10 * BLOCK) // 41 % 2, 1, -1) * (2 ** (bits - 1) - 1)
    snrs = []
    for x in (square, square >> macro("HEADROOM_BITS")):
        _, y = round_trip(dsp, bank, kind, x.astype(TYPES[kind]))
        snrs.append(snr_db(x[: -bank.delay], y[bank.delay :]))
    assert snrs[0] < 40 and snrs[1] > 52


def test_it_also_keeps_the_worst_input_for_one_channel_whole(dsp):
    bank = ql.quantize(shared.design_pqmf(4, 47), 16, shift=14, search=False)
    with pytest.warns(ql.DesignWarning, match="arm_shift_q15 with 1"):
        ql.export(bank, "bank.h", cmsis=True)
    subbands = bank.analyzer().process(np.eye(120))  # of an impulse at each time
    alone = [[band * (j == k) for j, band in enumerate(subbands)] for k in range(4)]
    weights = np.hstack([bank.synthesizer().process(bands)[:, 100:104] for bands in alone])
    worst = weights[:, np.abs(weights).sum(axis=0).argmax()]
    assert f"can reach {np.abs(worst).sum():.3g} times" in Path("bank.h").read_text()
    x = np.pad(np.sign(worst) * (32767 >> macro("HEADROOM_BITS")), (0, 280)).astype(np.int16)
    _, y = round_trip(dsp, bank, "q15", x, left=1)
    exact = bank.synthesizer().process(bank.analyzer().process(x / 1.0))[: len(x)]
    assert np.abs(y - exact).max() < 16


@pytest.mark.parametrize("bank", ["rational", "inverted"], indirect=True)
def test_other_rates_warn_and_run_with_the_manuals_steps(dsp, bank):
    with pytest.warns(ql.DesignWarning, match="only rates 1/q and no inverted"):
        ql.export(bank, "bank.h", cmsis=True)
    x = speech("f32")
    y = np.zeros(len(x))
    for channel, h, f in zip(bank.channels, *np.split(ql.read_taps("bank.h"), 2)):
        p, q = channel.rate.as_integer_ratio()
        signs = (-1) ** (channel.inverted * np.arange(len(x)))
        subband = resampled(dsp, "decimate", "f32", h, q, np.kron(signs * x, np.eye(1, p)[0]))
        y += signs * resampled(dsp, "interpolate", "f32", f, q, subband)[::p]
    exact = bank.synthesizer().process(bank.analyzer().process(x / 1.0))[: len(x)]
    np.testing.assert_allclose(y, exact, atol=1e-6)


def through_biquads(dsp, form, sections, x):
    kinds = {"df1": "arm_biquad_casd_df1_inst_f32", "df2T": "arm_biquad_cascade_df2T_instance_f32"}
    instance = getattr(dsp, kinds[form])()
    state = np.zeros((4 if form == "df1" else 2) * len(sections))
    getattr(dsp, f"arm_biquad_cascade_{form}_init_f32")(
        instance, len(sections), sections.ravel(), state
    )
    return getattr(dsp, f"arm_biquad_cascade_{form}_f32")(instance, x)


@pytest.mark.parametrize("form", ["df1", "df2T"])
@pytest.mark.parametrize("bits", [None, 16])
def test_biquads_are_the_banks_filters(dsp, form, bits):
    bank = ql.quantize(lee_niu.published(), bits, search=False) if bits else lee_niu.published()
    ql.export(bank, "bank.h", cmsis=True)
    x = speech("f32")
    filters = [getattr(c, side) for side in ("analysis", "synthesis") for c in bank.channels]
    for sections, (b, a) in zip(np.split(ql.read_taps("bank.h"), 4), filters):
        y = through_biquads(dsp, form, sections, x)
        np.testing.assert_allclose(y, signal.lfilter(b, a, x), atol=1e-5)


@pytest.mark.parametrize("form", ["df1", "df2T"])
@pytest.mark.parametrize("bits", [None, 16])
def test_biquads_are_an_allpass_pairs_branches(dsp, form, bits):
    pair = ql.design_allpass_qmf(5, 0.55)
    pair = ql.quantize(pair, bits) if bits else pair
    ql.export(pair, "bank.h", cmsis=True)
    assert "ACCUMULATOR" not in Path("bank.h").read_text()  # these are floating point
    A0, A1 = np.split(ql.read_taps("bank.h"), 2)
    x = speech("f32")
    u = through_biquads(dsp, form, A0, x[::2].copy())
    v = through_biquads(dsp, form, A1, np.r_[0, x[1:-1:2]])
    np.testing.assert_allclose([u + v, u - v], 2 * np.array(pair.analyzer().process(x)), atol=1e-5)


def test_a_factor_that_the_library_cannot_hold_warns():
    with pytest.warns(ql.DesignWarning, match="factors up to 255.*has 256"):
        ql.export(ql.tree(ql.FilterBank.from_lowpass([1, 1]), 8), "bank.h", cmsis=True)


def test_a_prototype_in_another_scale_warns():
    fixed = ql.quantize(ODD_LENGTHS["pqmf"](), 16, prototype=True, search=False)
    with pytest.warns(ql.DesignWarning, match=r"quantize\(bank, 16, shift=15, prototype=True\)"):
        ql.export(fixed, "bank.h", cmsis=True)


@pytest.mark.parametrize("form", ["df1", "df2T"])
@pytest.mark.parametrize("order", [2, 4, 16])
def test_biquads_are_a_crossovers_bands(dsp, form, order):
    bank = ql.design_crossover([300, 3000], order=order, fs=16000)
    ql.export(bank, "bank.h", cmsis=True)
    x = speech("f32")
    for sections, band in zip(np.split(ql.read_taps("bank.h"), 3), bank.analyze(x)):
        np.testing.assert_allclose(through_biquads(dsp, form, sections, x), band, atol=1e-4)


def test_a_quantised_crossover_is_in_the_librarys_scale(dsp):
    bank = ql.design_crossover(2000, kind="linear-phase", attenuation_db=50, fs=16000)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "with 15 fraction bits")
        fixed = ql.quantize(bank, 16, shift=15)
    ql.export(fixed, "bank.h", cmsis=True)
    x = speech("q15", level=0.5)
    for taps, band in zip(ql.read_taps("bank.h"), fixed.analyze(x)):
        found = resampled(dsp, "decimate", "q15", taps, 1, x)
        np.testing.assert_allclose(found, band[: len(found)], atol=1)
