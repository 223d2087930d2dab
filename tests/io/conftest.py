"""Fuzzing of the readers of taps. A reader that refused every file would fail both checks."""

import contextlib
import re

import numpy as np
import pytest

import qmflab as ql

NUMERAL = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[edq][-+]?\d+)?", re.I)


@pytest.fixture
def changed_digits():
    def check(read, sample):
        """Of the taps -3, 7, 5, -2, a 7 or a 5 that becomes a 6 is read as 6, and no other is."""
        found = set()
        for digit in re.finditer("[75]", sample):
            with contextlib.suppress(ql.FormatError):
                found.add(tuple(read(sample[: digit.start()] + "6" + sample[digit.end() :])))
        assert found - {(-3, 7, 5, -2)} == {(-3, 6, 5, -2), (-3, 7, 6, -2)}, sample

    return check


@pytest.fixture
def damage():
    def check(read, samples, marks):
        """After two wrong characters, each tap is one of the old ones or stands in the text."""
        rng = np.random.default_rng(0)
        intact = 0
        for suffix, sample in samples:
            original = read(suffix, sample)
            letters = list(sample)
            for at in rng.integers(len(sample), size=2):
                letters[at] = rng.choice(marks)
            text = "".join(letters)
            try:
                taps = read(suffix, text)
            except ql.FormatError as error:
                assert str(error).startswith("taps.")
                continue
            written = [float(re.sub("(?i)[dq]", "e", numeral)) for numeral in NUMERAL.findall(text)]
            assert set(np.abs(taps).ravel()) <= {*np.abs(original).ravel(), *written}, text
            intact += taps == original
        assert intact > len(samples) / 20  # damage beside the numbers does no harm

    return check
