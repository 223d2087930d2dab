"""What an explorer leaves in a notebook, for papermill and for a reader with no kernel."""

import copy

import nbformat
import papermill
import pytest

from qmflab.workbook import stills

CELLS = [
    """
import qmflab as ql
from IPython.display import Markdown

def qmf(taps=16):
    return ql.design_qmf(taps, 0.7), Markdown(f"**{taps}** taps")

explorer = ql.explore(qmf, taps=(4, 64, 2))
""",
    "explorer.controls['taps'].value = 20",
]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stills")
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in CELLS])
    nbformat.write(book, folder / "in.ipynb")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JUPYTER_RUNTIME_DIR", str(folder))
        options = {"kernel_name": "python3", "language": "python", "progress_bar": False}
        yield papermill.execute_notebook(folder / "in.ipynb", folder / "out.ipynb", **options)


@pytest.fixture
def book(run):
    return copy.deepcopy(run)


def test_papermill_gets_the_settings_and_a_picture(book):
    settings, plot, words, _table = (output["data"] for output in book.cells[0].outputs)
    assert settings["text/plain"].startswith("Settings: qmf(taps=16)[0]\nChoose Run > Run All")
    assert plot["image/png"].startswith("iVBOR") and words["text/markdown"] == "**16** taps"
    assert book.cells[1].outputs == []


def test_a_save_gets_the_newest_stills(book):
    first = book.cells[0].outputs[1]["data"]["image/png"]
    stills.renew(book)
    settings, plot, words, _table = (output["data"] for output in book.cells[0].outputs)
    assert "taps=20" in settings["text/plain"] and words["text/markdown"] == "**20** taps"
    assert plot["image/png"] != first and stills.WIDGET in plot


def test_only_widgets_of_a_dead_kernel_are_left_out(book):
    outputs = book.cells[0].outputs
    foreign = nbformat.v4.new_output("display_data", {stills.WIDGET: {"model_id": "theirs"}})
    stills.drop_dead_widgets(book, outputs[0]["metadata"][stills.KEY]["processes"][0])
    assert [stills.WIDGET in output["data"] for output in outputs] == [True] * 4
    outputs.append(foreign)
    stills.drop_dead_widgets(book, None)
    assert [stills.WIDGET in output["data"] for output in outputs] == [False] * 3 + [True]
    nbformat.validate(book)


@pytest.mark.parametrize("mark", [{}, {"id": 7}, {"id": "../out"}, {"id": "none", "processes": 7}])
def test_a_strange_mark_stops_neither_a_save_nor_an_opening(book, mark):
    output = book.cells[0].outputs[0]
    output["metadata"][stills.KEY] = mark
    stills.renew(book)
    stills.drop_dead_widgets(book, 1)
    assert list(output["data"]) == ["text/plain"] and "taps=16" in output["data"]["text/plain"]
