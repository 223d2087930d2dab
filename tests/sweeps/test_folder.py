"""The folder, the table, resuming and the command, with a stand-in for the kernels."""

import csv
import io
import json
from pathlib import Path

import nbformat
import pytest

import qmflab as ql
from qmflab.cli import main
from qmflab.sweeps import executors, parameters
from qmflab.sweeps.job import Outcome
from qmflab.sweeps.table import as_csv, make_rows

pytestmark = pytest.mark.usefixtures("no_kernels")


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_rows_have_the_same_columns_in_the_same_order(notebook, table):
    book = notebook("n: int = 0\nrates: tuple[Fraction, ...] = ()")
    rows = ql.sweep(book, points=[{"n": 13}, {"n": 2, "rates": "1/3 2/3"}])
    columns = ["n", "rates", "status", "message", "square", "notebook"]
    columns += ["design", "warnings", "seconds"]
    assert [list(row) for row in [*rows, *table()]] == [columns] * 4
    assert [list(row.values()) for row in rows] == [
        [13, None, "failed", "ValueError: unlucky", None, "points/00000.ipynb", None, "", None],
        [2, ["1/3", "2/3"], "ok", "", 4, "points/00001.ipynb", None, "", None],
    ]
    assert json.loads(table()[1]["rates"]) == ["1/3", "2/3"]


def test_no_column_hides_another():
    given = {"taps": 8, "error_db": 1, "status": "new", "seconds": 60}
    metrics = {"taps": 8, "error_db": 0.9, "message": "hi", "design": "mine"}
    entry = {"parameters": given, "message": "", "figures": metrics, "notebook": "a"}
    [row] = make_rows([entry | {"design": "a.json", "warnings": "careful", "seconds": 1.5}])
    assert row == {
        "taps": 8, "parameter_error_db": 1, "parameter_status": "new", "seconds": 60,
        "status": "ok", "message": "", "error_db": 0.9, "recorded_message": "hi", "design": "mine",
        "notebook": "a", "sweep_design": "a.json", "warnings": "careful", "sweep_seconds": 1.5,
    }  # fmt: skip


def test_a_grid_is_extended_and_only_the_new_points_run(notebook, no_kernels, table):
    book = notebook("n: int = 0\nm: int = 0")
    ql.sweep(book, {"n": "1,3", "m": "0"})
    before = contents("runs/book/points")
    no_kernels.clear()
    rows = ql.sweep(book, {"m": "0", "n": "1:4"}, workers=1)
    assert no_kernels == [{"n": 2, "m": 0}, {"n": 4, "m": 0}]
    assert [(row["square"], row["notebook"][11]) for row in rows] == [
        (1, "0"), (4, "2"), (9, "1"), (16, "3"),
    ]  # fmt: skip
    assert before.items() <= contents("runs/book/points").items()

    rows = ql.sweep(book, {"n": [5, 2, 2], "m": 0}, workers=1)  # nothing of the others is lost
    assert [row["square"] for row in rows] == [25, 4, 4] and len(no_kernels) == 4
    assert [row["n"] for row in table()] == ["5", "2", "2", "1", "3", "4"]


def test_a_folder_of_an_earlier_release_resumes_and_is_extended(notebook, no_kernels):
    book = notebook("n: int = 0")
    ql.sweep(book, {"n": "1:2"})
    for n in (1, 2):
        result = {"parameters": {"n": n}, "message": "", "figures": {"old": n}, "timeout": None}
        Path(f"runs/book/points/0000{n - 1}.json").write_text(json.dumps(result))
    no_kernels.clear()
    rows = ql.sweep(book, {"n": "1:3"})
    assert [(row["old"], row["warnings"]) for row in rows] == [(1, None), (2, None), (None, "")]
    assert no_kernels == [{"n": 3}]


def test_two_sweeps_into_one_folder_notice_each_other(notebook, monkeypatch):
    book = notebook("n: int = 0")

    def second_sweep(job, point):
        with pytest.raises(ql.SpecError, match="another sweep is running"):
            ql.sweep(book, {"n": [7]})
        return Outcome(job.notebook, {"noticed": True})

    monkeypatch.setattr(executors, "run_point", second_sweep)
    for n in (1, 2):  # the lock ends with its sweep
        assert ql.sweep(book, {"n": [n]})[0]["noticed"]


def test_formulas_are_disarmed_and_numbers_are_not():
    row = dict(enumerate(["=1+1", "+a", "-a", "@a", " =a", "\ta", "a=b", -1.5, "-inf"]))
    assert as_csv([row]).splitlines()[1] == "'=1+1,'+a,'-a,'@a,' =a,'\ta,a=b,-1.5,-inf"


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_is_a_formula_wherever_a_spreadsheet_splits(separator):
    row = dict(enumerate(["a;=2+2", "a\t@b", 'a;"-b', "a\n+b", ["a;=1", -2], "a,=1"]))
    text = as_csv([row])
    cells = [cell for line in csv.reader(io.StringIO(text), delimiter=separator) for cell in line]
    assert len(cells) > 3 and not any(cell.lstrip(' "').startswith(tuple("=+-@")) for cell in cells)
    assert json.loads(list(csv.reader(io.StringIO(text)))[1][4]) == ["a;'=1", -2]


@pytest.mark.parametrize(
    "edit", [{"figures": [1]}, {"figures": None}, {"message": 3}, {"timeout": "soon"}]
)
def test_a_point_that_was_edited_into_nonsense_runs_again(notebook, no_kernels, edit):
    book = notebook("n: int = 0")
    ql.sweep(book, {"n": "1:2"})
    path = Path("runs/book/points/00001.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | edit))
    no_kernels.clear()
    assert [row["square"] for row in ql.sweep(book, {"n": "1:2"})] == [1, 4]
    assert no_kernels == [{"n": 2}]


def test_only_missing_and_damaged_points_run_again(notebook, no_kernels):
    book = notebook("n: int = 0")
    rows = ql.sweep(book, {"n": "1:4,13"})
    Path("runs/book/points/00001.ipynb").unlink()
    Path("runs/book/points/00002.json").write_text("{")
    Path("runs/book/results.csv").unlink()
    no_kernels.clear()
    assert ql.sweep(book, {"n": [1, 2, 3, 4, 13]}, workers=1) == rows
    assert no_kernels == [{"n": 2}, {"n": 3}]


@pytest.mark.parametrize(
    ("options", "again"),
    [({"timeout": 5}, []), ({"timeout": 9}, [99]), ({}, [99]), ({"retry_failed": True}, [13, 99])],
)
def test_failed_points_run_again_when_there_is_a_reason(notebook, no_kernels, options, again):
    book = notebook("n: int = 0")
    ql.sweep(book, {"n": "1,13,99"}, timeout=5)
    no_kernels.clear()
    ql.sweep(book, {"n": "1,13,99"}, workers=1, **options)
    assert [point["n"] for point in no_kernels] == again


def test_another_notebook_leaves_the_folder_untouched(notebook):
    ql.sweep(notebook("n: int = 0", "a"), {"n": "1"})
    before = contents("runs")
    with pytest.raises(ql.SpecError, match="changed notebook"):
        ql.sweep(notebook("n: int = 0", "b"), {"n": "1"})
    assert contents("runs") == before


def test_prose_and_outputs_are_no_change_to_a_notebook(notebook, no_kernels):
    name = notebook("n: int = 0")
    ql.sweep(name, {"n": "1"})
    book = nbformat.read(name, 4)
    book.cells[0].outputs = [nbformat.v4.new_output("stream", text="old")]
    parameters.inject(book, {"n": 5})
    book.cells.append(nbformat.v4.new_markdown_cell("Some\u2028prose"))
    nbformat.write(book, name)
    ql.sweep(name, {"n": "1"})
    assert len(no_kernels) == 1
    first, prose = parameters.read_notebook(name).cells
    assert (first.outputs, prose.source) == ([], "Some\u2028prose")


def test_a_strangers_table_is_not_overwritten(notebook):
    Path("results.csv").write_text("mine")
    with pytest.raises(ql.SpecError, match="choose another folder"):
        ql.sweep(notebook("n: int = 0"), {"n": "1"}, ".")
    assert Path("results.csv").read_text() == "mine"


def test_reproductions_are_skipped_unless_asked_for(notebook, no_kernels):
    book = notebook("n: int = 0\nreproduce: bool = True")
    ql.sweep(book, points=[{"n": 1}, {"reproduce": "yes"}], workers=1)
    assert no_kernels == [{"n": 1, "reproduce": False}, {"reproduce": True}]


@pytest.mark.parametrize(("values", "status"), [("1,2", 0), ("1,13", 1)])
def test_the_exit_status_tells_of_failed_points(notebook, capsys, values, status):
    assert main(["sweep", notebook("n: int = 0"), "--grid", f"n={values}"]) == status
    assert capsys.readouterr().out.startswith(f"{2 - status} ok, {status} failed")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("book.ipynb", "nothing to sweep"),
        ("book.ipynb --grid n", "NAME=VALUES"),
        ("book.ipynb --grid n=1 --grid n=2", "once for each name"),
        ("book.ipynb --grid m=1", "did you mean 'n'"),
        ("book.ipynb --grid n=1 --workers 0", "workers=0"),
        ("book.ipynb --grid n=1 --timeout 0", "timeout=0"),
        ("book.ipynb --grid n=1 --scheduler=", "must be an address"),
        ("book.ipynb --grid n=1 --out book.ipynb", "must be a folder"),
        ("book.ipynb --points none.yaml", "no such file"),
        ("text.ipynb --grid n=1", "not a Jupyter notebook"),
        ("plain.ipynb --grid n=1", 'no cell tagged "parameters"'),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(notebook, capsys, arguments, complaint):
    notebook("n: int = 0")
    Path("text.ipynb").write_text("[]")
    nbformat.write(nbformat.v4.new_notebook(), "plain.ipynb")
    assert main(["sweep", *arguments.split()]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert complaint in line
    assert not Path("runs").exists()


def test_an_interrupt_says_how_many_points_are_kept(notebook, no_kernels, monkeypatch):
    def interrupted(job, due, finished, *where):
        finished(0, Outcome(job.notebook, {}))
        raise KeyboardInterrupt

    book = notebook("n: int = 0")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt) as caught:
        patch.setattr("qmflab.sweeps.run_all", interrupted)
        ql.sweep(book, {"n": [1, 2, 3]}, workers=1)
    assert caught.value.__notes__ == ["1 of 3 points are kept; run the sweep again to go on"]
    ql.sweep(book, {"n": [1, 2, 3]}, workers=1)
    assert no_kernels == [{"n": 2}, {"n": 3}]
