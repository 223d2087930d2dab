"""What the argument checks accept, and what they say of the rest."""

from fractions import Fraction

import numpy as np
import pytest

import qmflab as ql
from qmflab.core import checks


def refusal(check, *arguments):
    """The message with which a check refuses its arguments."""
    with pytest.raises(ql.SpecError) as caught:
        check(*arguments)
    return str(caught.value)


# Plain values.


@pytest.mark.parametrize("value", [16, 16.0, np.int8(16), np.float64(16), np.array(16)])
def test_any_whole_number_becomes_an_int(value):
    taps = checks.integer("taps", value, 16, 16)
    assert taps == 16
    assert type(taps) is int


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (3, "taps=3 must be at least 4"),
        (65, "taps=65 must be at most 64"),
        (16.2, "taps=16.2 must be a whole number; try 16"),
        (True, "taps=True must be a number"),
        ("16", "taps='16' must be a number"),
        (np.nan, "taps=nan must be finite"),
        (np.inf, "taps=inf must be finite"),
    ],
)
def test_bad_integers(value, message):
    assert refusal(checks.integer, "taps", value, 4, 64) == message


def test_an_integer_too_large_for_a_float_is_refused():
    assert refusal(checks.number, "fs", 10**400).endswith("must be finite")


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.longdouble, np.int8])
def test_numpys_narrow_numbers_pass_without_a_warning(kind):
    assert checks.positive("fs", kind(100)) == 100


def test_zero_is_not_positive():
    assert checks.positive("fs", 1e-9) == 1e-9
    assert refusal(checks.positive, "fs", 0) == "fs=0 must be above 0"


def test_a_choice_is_the_option_itself():
    assert type(checks.choice("example", np.int64(2), (1, 2))) is int
    assert refusal(checks.choice, "kind", "c", ("a", "b")) == "kind='c' must be one of 'a', 'b'"


def test_flags():
    assert checks.flag("search", np.True_) is True
    assert checks.flag("search", 0) is False
    for value in ("false", 2, None):
        assert refusal(checks.flag, "search", value) == f"search={value!r} must be True or False"


def test_items():
    assert checks.items("taps", iter([8, 12]), 2) == [8, 12]
    assert refusal(checks.items, "taps", "12") == "taps='12' must be a sequence"
    assert refusal(checks.items, "taps", [8], 2) == "taps=[8] must have 2 items, not 1"


def test_taps_in_place_of_a_bank_are_pointed_to_from_lowpass():
    assert refusal(checks.instance, "bank", [1, 1], ql.FilterBank) == (
        "bank must be a FilterBank, not list; FilterBank.from_lowpass makes one of taps"
    )


# What specifies a bank.


def test_an_odd_length_is_offered_its_even_neighbours():
    assert checks.even_taps(16, 64) == 16
    assert refusal(checks.even_taps, 17, 64).endswith("try 16 or 18")


def test_a_stopband_edge_is_rescaled_to_nyquist():
    assert checks.stopband_edge(0.7, 2) == 0.7
    assert checks.stopband_edge(6000, 16000) == 0.75


@pytest.mark.parametrize(
    ("stopband", "fs", "hint"),
    [
        (0.7, 16000, "it is in the units of fs, so try 5600"),
        (0.3, 2, "if that is the passband edge, use stopband=0.7"),
        (0.1, 2, "(1); for a split at another frequency, use design_crossover"),
        (5600, 2, "try 0.6, or pass fs to give the edge in Hz"),
        (0.5, 2, "try 0.6"),
        (8000, 16000, "Nyquist (8000 Hz); try 4800"),
    ],
)
def test_a_bad_stopband_edge_gets_a_hint(stopband, fs, hint):
    assert hint in refusal(checks.stopband_edge, stopband, fs)


def test_coefficients_are_a_new_row_of_floats():
    column = np.array([[1.0], [2.0]])
    h = checks.coefficients("h", column)
    assert h.tolist() == [1, 2]
    assert not np.shares_memory(h, column)
    assert checks.coefficients("h", [Fraction(1, 2), 1]).tolist() == [0.5, 1]


def test_a_symmetric_filter_is_centred():
    assert checks.symmetric("h", [1, 2, 2, 1], 6).tolist() == [0, 1, 2, 2, 1, 0]
    assert "must be symmetric" in refusal(checks.symmetric, "h", [1, 2], 6)
    assert "has 3 taps" in refusal(checks.symmetric, "h", [1, 2, 1], 6)
    assert "at most taps=2" in refusal(checks.symmetric, "h", [1, 2, 2, 1], 2)


@pytest.mark.parametrize("rates", ["1/3 2/3", "['1/3', '2/3']", [1 / 3, 2 / 3], ("2/6", " 2/3")])
def test_rates_can_be_written_in_many_ways(rates):
    assert checks.rates(rates) == (Fraction(1, 3), Fraction(2, 3))


@pytest.mark.parametrize(
    ("rates", "ending"),
    [
        ("1/2 1/3", "must sum to 1; try [1/2 1/2]"),
        ("2/3 2/3 1/3", "must sum to 1"),
        ([4, 4, 2], f"a channel decimated by 4 is '1/4'; {checks.TO_CROSSOVER}"),
        ("0.3333 2/3", "denominator above 1024; try '1/3'"),
        ("0.0001 0.9999", "try '1/1024'"),
        ("0.9999 0.0001", "try '1023/1024'"),
        ("1/0", "must be a fraction such as '2/5'"),
        ("1e9", "must be a fraction such as '2/5'"),
    ],
)
def test_bad_rates(rates, ending):
    assert refusal(checks.rates, rates).endswith(ending)


# Signals.


@pytest.mark.parametrize("dtype", ["float32", "complex128", "int16", "bool"])
def test_a_signal_is_not_copied(dtype):
    x = np.ones(8, dtype)
    assert checks.samples("x", x) is x


@pytest.mark.parametrize("length", [8, 20_000])
def test_samples_whose_sum_overflows_are_accepted(length):
    x = np.full(length, 1e308)
    assert checks.samples("x", x) is x


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize(("shape", "index"), [(8, 3), (20_000, 19_999), ((2, 8), (1, 3))])
def test_a_sample_that_is_not_finite_is_located(shape, index, value):
    x = np.zeros(shape)
    x[index] = value
    assert refusal(checks.samples, "x", x) == f"x has NaN or infinity at index {index}"


@pytest.mark.parametrize(
    ("value", "ending"),
    [
        ([[1, 2], [3]], "must be a rectangular array of numbers"),
        ((np.zeros(4), 16000), "read_audio returns (x, fs), so pass only x"),
        ("speech.wav", "must hold numbers, not 'speech.wav'"),
        (1.5, "must be an array, not a single number"),
    ],
)
def test_bad_signals(value, ending):
    assert refusal(checks.samples, "x", value).endswith(ending)


@pytest.mark.parametrize(
    ("given", "working"),
    [
        ("float32", "float32"),
        ("complex64", "complex64"),
        (np.dtype("float32").newbyteorder(), "float32"),
        ("int16", "float64"),
        ("float16", "float64"),
        ("clongdouble", "complex128"),
    ],
)
def test_working_types(given, working):
    assert checks.working_type(np.dtype(given)) == working
