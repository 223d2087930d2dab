"""`design_crossover`, measured with scipy from the bands that it returns."""

import re
from itertools import product

import numpy as np
import pytest
from scipy import signal

import qmflab as ql


def db(x):
    return 20 * np.log10(np.maximum(np.abs(x), 1e-20))


def of_sections(bank, f):
    sections = bank.design.details["sections"]
    return np.array([signal.sosfreqz(sos, f, fs=bank.fs)[1] for sos in sections])


def taps_of(bank):
    return np.array([channel.analysis[0] for channel in bank.channels])


def linear_phase(frequencies, **more):
    return ql.design_crossover(frequencies, kind="linear-phase", **more)


# Linkwitz-Riley.


@pytest.mark.parametrize("order", range(2, 17, 2))
@pytest.mark.parametrize(
    ("frequencies", "fs"),
    [([40, 250, 1500, 9000], 192000), ([12000], 48000), ([1000, 1001, 21900], 44100)],
)
def test_the_bands_are_in_phase_and_add_up_flat(frequencies, fs, order):
    f = np.geomspace(1, fs / 2, 500)
    H = of_sections(ql.design_crossover(frequencies, order=order, fs=fs), f)
    assert np.abs(db(H.sum(axis=0))).max() < 1e-6
    np.testing.assert_allclose(np.abs(H).sum(axis=0), 1, atol=1e-7)
    butterworth = signal.butter(order // 2, frequencies[0], fs=fs, output="sos")
    squared = np.abs(signal.sosfreqz(butterworth, f, fs=fs)[1]) ** 2
    np.testing.assert_allclose(np.abs(H[0]), squared, atol=1e-7)


def test_the_largest_crossover_is_flat_when_it_is_run():
    bank = ql.design_crossover(np.geomspace(200, 7000, 31), order=16, fs=16000)
    impulse_response = np.sum(bank.analyze(signal.unit_impulse(12000)), axis=0)
    assert np.abs(db(np.fft.rfft(impulse_response))).max() < 1e-6
    assert len(bank.channels) == 32 and bank.delay == 0


def test_the_report_has_the_textbooks_slopes_and_scipys_group_delay():
    for order in (2, 4, 8):
        slopes = ql.design_crossover([100], order=order, fs=192000).report().slopes_db
        octaves = np.log2(99 / 9) / order  # 1 / (1 + x^order) falls from 1/10 to 1/100
        assert slopes == pytest.approx([20 / octaves] * 2, rel=1e-3)
    _, a = signal.butter(2, 300, fs=48000)
    _, wanted = signal.group_delay((a[::-1], a), 20000)
    report = ql.design_crossover([300], fs=48000).report()
    assert report.max_group_delay == pytest.approx(wanted.max(), rel=1e-3)
    assert report.min_group_delay == pytest.approx(wanted.min(), rel=1e-2)
    assert report.attenuation_db == pytest.approx(db(1 + (4 / 3) ** 4), abs=0.01)


# Linear phase.


def assert_meets(bank, frequencies, widths, attenuation_db):
    h = taps_of(bank)
    f, nyquist = np.fft.rfftfreq(64 * h.shape[1], 1 / bank.fs), bank.fs / 2
    starts = [-1, *(np.subtract(frequencies, np.divide(widths, 2)))]
    ends = [*(np.add(frequencies, np.divide(widths, 2))), 2 * nyquist]
    for taps, start, end in zip(h, starts, ends):
        leak = np.abs(np.fft.rfft(taps, 64 * len(taps)))[(f <= start) | (f >= end)].max()
        at_edges = signal.freqz(taps, worN=[x for x in (start, end) if 0 < x < nyquist], fs=bank.fs)
        assert -db(max(leak, *np.abs(at_edges[1]))) >= attenuation_db
    np.testing.assert_array_equal(h, h[:, ::-1])
    wanted = signal.unit_impulse(h.shape[1], bank.delay)
    np.testing.assert_allclose(h.sum(axis=0), wanted, rtol=0, atol=1e-15)


def test_a_three_way_crossover_is_a_tenth_shorter_than_kaisers():
    bank = linear_phase([300, 3000], fs=48000)
    assert_meets(bank, [300, 3000], [200, 2000], 80)
    assert bank.delay <= 570 < 0.95 * signal.kaiserord(80, 200 / 24000)[0] / 2
    assert bank.report().attenuation_db == pytest.approx(80, abs=0.3)
    assert bank.report().attenuation_db > bank.report(150).attenuation_db + 20


@pytest.mark.parametrize("seed", range(12))
def test_any_frequencies_and_transitions_meet_their_attenuation(seed):
    rng = np.random.default_rng(seed)
    frequencies = np.sort(rng.uniform(0.03, 0.97, rng.integers(1, 4)))
    widths = rng.uniform(0.3, 1.9) * np.minimum(frequencies, 1 - frequencies)
    attenuation_db = rng.uniform(20, 160)
    bank = linear_phase(frequencies, transition=widths, attenuation_db=attenuation_db)
    assert_meets(bank, frequencies, widths, attenuation_db)


@pytest.mark.parametrize(("frequency", "width"), [(0.002, 0.0013), (0.45, 0.003), (0.998, 0.002)])
def test_filters_too_long_for_the_remez_exchange(frequency, width):
    bank = linear_phase(frequency, transition=width, attenuation_db=70)
    assert_meets(bank, [frequency], [width], 70)
    assert 2 * bank.delay < 1.05 * signal.kaiserord(70, width)[0]


@pytest.mark.parametrize(("frequency", "width"), [(300, 540), (300, 590), (23000, 1950)])
def test_a_transition_that_nearly_reaches_an_end_still_crosses_where_it_should(frequency, width):
    bank = linear_phase(frequency, transition=width, attenuation_db=60, fs=48000)
    assert_meets(bank, [frequency], [width], 60)
    np.testing.assert_allclose(db(bank.responses(frequency).analysis), -6.02, atol=0.5)


@pytest.mark.parametrize(("width", "most_taps"), [(0.2, 25), (0.05, 97), (0.003, 1700)])
def test_a_half_band_filter_has_exact_zeros(width, most_taps):
    bank = linear_phase(11025, transition=22050 * width, fs=44100)
    assert_meets(bank, [11025], [22050 * width], 80)
    for h in [*taps_of(bank), *taps_of(ql.quantize(bank, 24))]:
        assert h[bank.delay] == 0.5 and np.count_nonzero(h[bank.delay % 2 :: 2]) == 1
        assert np.count_nonzero(h) <= most_taps


@pytest.mark.filterwarnings("ignore::qmflab.DesignWarning")
@pytest.mark.parametrize(("bits", "shift"), [(8, None), (16, None), (16, 15), (24, 20), (32, None)])
def test_quantised_bands_still_add_up_to_exactly_a_delay(bits, shift):
    bank = linear_phase([1000, 1500, 5000], fs=16000)
    fixed = ql.quantize(bank, bits, shift=shift)
    integers = taps_of(fixed) * 2.0 ** fixed.design.details["fraction_bits"]["analysis"]
    assert not np.any(integers % 1) and np.abs(integers).max() < 2 ** (bits - 1)
    wanted = signal.unit_impulse(2 * bank.delay + 1, bank.delay)
    np.testing.assert_array_equal(taps_of(fixed).sum(axis=0), wanted)
    assert fixed.report().transition == bank.transition and fixed.report().snr_db > 200


def test_quantize_says_what_it_loses_and_what_it_cannot_do():
    bank = linear_phase([300, 3000], fs=48000)
    with pytest.warns(ql.DesignWarning, match="where 80 was asked"):
        ql.quantize(bank, 16)
    with pytest.raises(ql.SpecError, match="try shift=15"):
        ql.quantize(bank, 16, shift=16)
    with pytest.raises(ql.DesignError, match="band 0 is all zeros"):
        ql.quantize(bank, 3)
    with pytest.raises(ql.SpecError, match="no longer add up"):
        ql.quantize(ql.design_crossover(0.1), 24)


# Refusals.


@pytest.mark.parametrize(
    ("frequencies", "more", "message"),
    [
        ([3000, 300], {}, r"try \[300, 3000\]"),
        ([300, 300], {}, "must rise"),
        ([300, 24000], {}, "below Nyquist"),
        ([300], {"fs": 2}, "pass fs"),
        ([], {}, "1 to 31"),
        (range(100, 3300, 100), {}, "1 to 31"),
        ([0], {}, "above 0"),
        ([np.nan], {}, "finite"),
        ("300", {}, "sequence"),
        ([300], {"order": 3}, "try 2 or 4"),
        ([300], {"order": 18}, "at most 16"),
        ([300], {"attenuation_db": 100}, "only its order"),
        ([300], {"transition": 100}, "only its order"),
        ([300], {"kind": "butterworth"}, "one of"),
        ([300], {"kind": "linear-phase", "order": 8}, "for Linkwitz-Riley"),
        ([300], {"kind": "linear-phase", "attenuation_db": 200}, "at most 160"),
        ([300, 3000], {"kind": "linear-phase", "transition": 600}, "below 600"),
        ([300, 3000], {"kind": "linear-phase", "transition": [100]}, "2 items"),
        ([300, 320], {"kind": "linear-phase", "transition": [50, 200]}, "inside the other"),
        ([300], {"kind": "linear-phase", "transition": 1e-320}, "at least"),
        ([1e-200], {"kind": "linear-phase"}, "the limit is 131,071"),
        ([23999.99], {}, "from Nyquist"),
    ],
)
def test_what_makes_no_sense_is_refused(frequencies, more, message):
    with pytest.raises(ql.SpecError, match=message):
        ql.design_crossover(frequencies, **{"fs": 48000} | more)


@pytest.mark.parametrize("order", [2, 16])
def test_the_lowest_frequency_that_a_refusal_names_works_and_is_saved(order):
    with pytest.raises(ql.SpecError, match="in the units of fs") as refusal:
        ql.design_crossover(0.1, order=order, fs=192000)
    least = float(re.search(r"at least ([\d.]+)", str(refusal.value))[1])
    ql.save(ql.design_crossover(least, order=order, fs=192000), "bank.json")
    assert ql.load("bank.json").report().error_db < 1e-4


@pytest.mark.parametrize(
    "call",
    [
        lambda: ql.design_qmf(32, 300, fs=48000),
        lambda: ql.design_allpass_qmf(4, 3000, fs=48000),
        lambda: ql.design_nonuniform([300, 3000], 64, transition=200, fs=48000),
        lambda: ql.design_nonuniform([1, 1, 1], 64, transition=200, fs=48000),
        lambda: ql.design_nonuniform("1/80 9/80 7/8", 64, transition=200, fs=48000),
        lambda: ql.design_nonuniform("1/80 9/80 7/8", 512, transition=200, fs=48000),
        lambda: ql.design_nonuniform("1/100 1/7 593/700", 64, transition=200, fs=48000),
        lambda: ql.nearest_rates([300, 3000], fs=48000),
    ],
)
def test_the_wrong_designers_point_here(call):
    with pytest.raises((ql.SpecError, ql.DesignWarning), match="design_crossover"):
        call()


def test_the_manuals_oversamplers_keep_a_tone_and_stop_its_images(root):
    page, names = (root / "docs/crossovers.md").read_text(), {}
    for code in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(code, names)
    assert [len(h) for h in names["half_bands"]] == [59, 15]
    assert [sum(map(len, pair.design.details["branches"])) for pair in names["pairs"]] == [5, 3]

    def levels_db(x):  # in bins of 50 Hz, once the filters have settled
        middle = x[len(x) // 3 :][: len(x) // 3]
        return db(np.fft.rfft(middle) * 2 / len(middle))

    for kind, hertz in product(["fir", "allpass"], [1000, 20000]):
        up, down = names[f"up_{kind}"], names[f"down_{kind}"]
        fast = up(np.sin(2 * np.pi * hertz / 48000 * np.arange(2880)))
        high = np.sin(2 * np.pi * (96000 - hertz) / 192000 * np.arange(4 * 2880))
        assert np.delete(levels_db(fast), hertz // 50).max() < -80
        assert abs(levels_db(down(fast))[hertz // 50]) < 0.005
        assert levels_db(down(high)).max() < -80
