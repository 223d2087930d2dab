"""`lesson.check`, on answers that are not simply right or wrong."""

import numpy as np
import pytest
from IPython.core.interactiveshell import InteractiveShell

from qmflab.workbook import lesson
from qmflab.workbook.lesson import _exercises

CHECK = 'with lesson.check("h"):\n    assert np.allclose(h, [1, 2, 1]), "a hint"'


@pytest.mark.parametrize(
    ("h", "words"),
    [(np.ones(4), r"an array of shape \(4,\)"), ("121", "the type str"), (len, "function")],
)
def test_a_wrong_type_or_shape_gets_a_hint(h, words):
    with pytest.raises(AssertionError, match=f"h is .*{words}"):
        exec(CHECK, {"lesson": lesson, "np": np, "h": h})


@pytest.mark.parametrize(
    "broken",
    ["h = [1, 2, 1 / 0]", "h = [1, 2", "g, h = missing", "(g, h) = 1", "h += 1", "h[1] = missing"],
)
def test_an_answer_that_raised_is_not_judged_by_the_old_one(broken, monkeypatch):
    monkeypatch.setattr(_exercises, "_unfinished", set())
    shell = InteractiveShell(user_ns={"lesson": lesson, "np": np}, ipython_dir=".")
    shell.events.register("post_run_cell", _exercises._note_ending)

    def verdict(answer):
        shell.run_cell(answer)
        return str(shell.run_cell(CHECK).error_in_exec or "right")

    assert verdict("h = [1, 2, 1]") == "right"
    assert "ended in an error" in verdict(broken)
    assert "ended in an error" in verdict("print(h == 0)")
    assert verdict("h = [1, 3, 1]") == "a hint"
    assert verdict("h = [1, 2, 1]") == "right"
