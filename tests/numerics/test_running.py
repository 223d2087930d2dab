import pytest

import qmflab as ql
from qmflab.numerics import running


def test_slow_work_shows_progress_and_can_be_interrupted(monkeypatch):
    def interrupt(text):
        assert text.startswith("designing")
        raise KeyboardInterrupt

    monkeypatch.setattr(running, "QUIET_SECONDS", 0)
    token = running.listener.set(interrupt)
    with pytest.raises(KeyboardInterrupt):
        ql.design_qmf(16, 0.7)
    running.listener.reset(token)
    assert ql.design_qmf(16, 0.7).report().attenuation_db > 43


def test_a_slow_report_says_that_it_is_measuring(monkeypatch):
    bank = ql.tree(ql.from_pywt("db2"), 3, kind="uniform")
    monkeypatch.setattr(running, "QUIET_SECONDS", 0)
    shown = []
    token = running.listener.set(shown.append)
    bank.report()
    running.listener.reset(token)
    assert shown[0].startswith("measuring: step 1")
