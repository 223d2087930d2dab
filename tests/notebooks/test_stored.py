"""The committed notebooks' shape, and their exercises' answers."""

import re
from itertools import chain
from pathlib import Path

import nbconvert
import nbformat
import numpy as np
import pytest

import qmflab as ql
from qmflab import cli
from qmflab.workbook import exercises
from tests.notebooks.other_answers import OTHER_ANSWERS
from tools.cells import names_read, names_set, needed

PATHS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
every_notebook = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)


def cells(path, kind):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


@every_notebook
def test_it_is_executed_and_clean(path):
    code = cells(path, "code")
    outputs = [output for cell in code for output in cell.outputs]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert code[0].metadata.tags == ["parameters"]
    assert max(cell.source.count("\n") for cell in code) < 25
    assert not any(o.output_type == "error" or o.get("name") == "stderr" for o in outputs)
    assert set(nbformat.read(path, 4).metadata) == {"kernelspec", "language_info"}
    assert path.stat().st_size < 1_500_000


@every_notebook
def test_its_links_lead_somewhere(path):
    links = re.findall(r"\]\(([\w./]+)\)", "".join(cell.source for cell in cells(path, "markdown")))
    assert links and [link for link in links if not (path.parent / link).is_file()] == []


@every_notebook
def test_only_one_cell_tests_reproduce(path):
    users = [cell.source for cell in cells(path, "code")[1:] if "reproduce" in cell.source]
    assert len(users) == ("reproduce" in cells(path, "code")[0].source)


@every_notebook
def test_each_explorer_has_its_own_name_and_its_own_function(path):
    source = "\n".join(cell.source for cell in cells(path, "code"))
    calls = re.findall(r"(?m)^(\w+) = ql\.explore\(\s*(\w+)", source)
    assert len(calls) == source.count("ql.explore(") > 0
    for name in chain(*calls):
        assert len(re.findall(rf"(?m)^(def {name}\(|{name} = )", source)) == 1, name


@every_notebook
def test_every_picture_is_followed_by_prose(path):
    book = nbformat.read(path, 4)
    for cell, after in zip(book.cells, book.cells[1:]):
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
            assert after.cell_type == "markdown" and after.source[0] != "#", cell.source


@every_notebook
def test_it_converts_to_slides_without_its_answers(path):
    book = nbformat.read(path, 4)
    kinds = [cell.metadata.slideshow.slide_type for cell in book.cells]
    assert kinds[0] == "slide" and kinds.count("slide") >= 4
    page, _ = nbconvert.SlidesExporter().from_notebook_node(book)
    assert page.count("<section") > kinds.count("slide")
    assert "<summary>Answer" not in page and "convert_parameters" not in page


# The exercises.


def answers(path):
    """Each exercise's solution and its check, and the names that the check asks for."""
    for cell in cells(path, "markdown"):
        if exercises.ANSWER_TAG in cell.metadata.get("tags", []):
            solution, check = exercises.code_blocks(cell.source)
            yield solution, check, re.findall(r'"(\w+)"', check.splitlines()[0])


def assert_follows_a_slider(explorer):
    slider = next(control for control in explorer.controls.values() if hasattr(control, "step"))
    slider.value += slider.step
    assert explorer._drawn.settings == explorer.settings, explorer.status.value


def spoiled(answer):
    """A wrong answer of the same kind."""
    if isinstance(answer, bool):
        return not answer
    if callable(answer):
        return lambda *arguments: 2 * answer(*arguments)
    if isinstance(answer, ql.FilterBank):
        return ql.quantize(ql.design_qmf(8, 0.8), 8)
    if isinstance(answer, ql.Filter2D):
        return ql.design_fir2d(5, answer.bands)
    if isinstance(answer, list):
        return answer[:-1] + answer[:1]
    return 0.001 * np.array(answer) + 0.01


@every_notebook
@pytest.mark.filterwarnings("ignore::qmflab.DesignWarning")
def test_each_check_waits_then_passes_its_answer_and_fails_a_wrong_one(path, notebooks, capsys):
    sources = [cell.source for cell in cells(path, "code")]
    in_answers = [f"{solution}\n{check}" for solution, check, _ in answers(path)]
    used = set().union(*(names_read(both) - names_set(both) for both in in_answers))
    explorers = set(re.findall(r"(\w+) = ql\.explore\(", "\n".join(sources)))
    if "example:" in sources[0]:
        explorers = set()  # a browser test drives those of the papers
    namespace = {}
    for source in needed(sources, used | explorers):
        exec(source.replace("lesson.show_warnings()", ""), namespace)
    for name in explorers:
        assert_follows_a_slider(namespace[name])

    assert 3 <= len(in_answers) <= 5
    for solution, check, wanted in answers(path):
        assert not set(wanted) & names_set("\n".join(sources))
        capsys.readouterr()
        exec(check, dict(namespace))
        assert capsys.readouterr().out.startswith("Not answered yet")

        solved = dict(namespace)
        exec(solution, solved)
        # A student's answer has the names that were asked for, and perhaps no others.
        right = {name: solved[name] for name in wanted}
        exec(check, namespace | right)
        assert capsys.readouterr().out.endswith("Correct.\n")
        with pytest.raises(AssertionError):
            exec(check, namespace | {name: spoiled(value) for name, value in right.items()})

        right_ones, wrong_ones = OTHER_ANSWERS.get(wanted[0], ([], []))
        for answer in right_ones:
            exec(check, namespace | {wanted[0]: eval(answer, solved)})
        for answer in wrong_ones:
            wrong = eval(answer, solved)
            with pytest.raises(AssertionError):
                exec(check, namespace | {wanted[0]: wrong})


def test_students_get_an_empty_cell_and_a_check_for_each_answer():
    assert cli.main(["lab", "class", "--student", "--copy-only"]) == 0
    for path in PATHS:
        copy = nbformat.read(Path("class", path.name), 4)
        nbformat.validate(copy)
        added = [cell for cell in copy.cells if cell.get("execution_count", 1) is None]
        expected = [source for _, check, _ in answers(path) for source in ("", check)]
        assert [cell.source for cell in added] == expected
        assert "Answer" not in "".join(cell.source for cell in copy.cells)
        assert len(copy.cells) == len(nbformat.read(path, 4).cells) + len(added) // 2
