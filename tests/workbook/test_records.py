from fractions import Fraction

import numpy as np
import pytest
from IPython import display

import qmflab as ql
from qmflab.workbook import lesson, records


def test_record_shows_one_table_and_keeps_plain_json(monkeypatch):
    outputs = []

    def show(data, raw, metadata):
        outputs.append({"data": data, "metadata": metadata})

    monkeypatch.setattr(display, "display", show)
    ql.record(a=np.float32(0.5), b=np.arange(2), c=Fraction(1, 3), d=np.inf, e=None)
    assert [set(output["data"]) for output in outputs] == [{"text/html", "text/plain"}]
    assert records.recorded({"cells": [{"outputs": outputs}]}) == {
        "a": 0.5,
        "b": [0, 1],
        "c": "1/3",
        "d": "inf",
        "e": None,
    }
    with pytest.raises(ql.SpecError, match=r"record\(\*\*report\)"):
        ql.record(report=ql.FilterBank.from_lowpass([1, 1]).report())


def test_compare_lists_the_metrics_when_one_is_unknown(bank):
    with pytest.raises(ql.SpecError, match=r"metric='snr' must be one of .*'snr_db'"):
        lesson.compare({"bank": bank}, "snr")


def test_what_version_0_1_recorded_is_still_read():
    output = {"data": {"application/json": {"taps": 32}}, "metadata": {"qmflab_record": True}}
    assert records.recorded({"cells": [{"outputs": [output]}]}) == {"taps": 32}
