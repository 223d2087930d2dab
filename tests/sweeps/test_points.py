"""Names, types, grids and files of points. No kernel runs here."""

import itertools
import math
import re
from fractions import Fraction
from pathlib import Path, PurePath

import nbformat
import numpy as np
import pytest

from qmflab import FormatError, SpecError
from qmflab.sweeps import parameters
from qmflab.sweeps.points import expand

CELL = "taps: int = 16\nedge: float = 0.6\nlabel: str | None = None\nrates: list[str] = []"


def book_of(source):
    cell = nbformat.v4.new_code_cell(source, metadata={"tags": ["parameters"]})
    return nbformat.v4.new_notebook(cells=[cell])


def points_of(source, grid=None, points=None):
    return expand(grid, points, parameters.declared(book_of(source)))


def from_yaml(content, grid=None):
    Path("p.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
    return points_of(CELL, grid, "p.yaml")


@pytest.mark.parametrize(
    ("line", "given", "expected"),
    [
        ("x: int", "12, 16,1e2,010", [12, 16, 100, 10]),
        ("x: int", "12:20:4,32,3:2:-1", [12, 16, 20, 32, 3, 2]),
        ("x: int", np.array([2.0, 3.0]), [2, 3]),
        ("x: int", range(4, 0, -2), [4, 2]),
        ("x: int", (k for k in (1, 2)), [1, 2]),
        ("x: int", 7, [7]),
        ("x: float", "0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("x: float", "1/4,1e-3,-2,-inf", [0.25, 0.001, -2.0, -math.inf]),
        ("x: Fraction", "1/3:2/3:1/3,0.1", [Fraction(1, 3), Fraction(2, 3), Fraction(1, 10)]),
        ("x: bool", "true,No,1,off", [True, False, True, False]),
        (
            "x: str",
            "007,no,1:3,1/3,it's,'a, b',{c}",
            ["007", "no", "1:3", "1/3", "it's", "a, b", "{c}"],
        ),
        ("x: str", {"b", "a"}, ["a", "b"]),
        ("x: Path", "a/b.wav", [PurePath("a/b.wav")]),
        ("x: float | None", "none,2", [None, 2.0]),
        ("x: 'typing.Optional[int]'", "null,1:2", [None, 1, 2]),
        ("x: str | None", "none,'none'", [None, "none"]),
        ("x: str | None", ["none", None, ""], ["none", None, ""]),
        ("x: str | int", "7,'7',seven", [7, "7", "seven"]),
        ("x: list[int] | int", "16,[16],2:3", [16, [16], 2, 3]),
        ("x: list[str] | str", "a,[a]", ["a", ["a"]]),
        ("x: int | bool", [True, 1], [True, 1]),
        ("x: list[str]", "[1/3,2/3],[a b],['c,d'],[]", [["1/3", "2/3"], ["a b"], ["c,d"], []]),
        ("x: Sequence[float]", "[1/2 2]", [[0.5, 2.0]]),
        ("x: list[Fraction]", [("1/3", Fraction(2, 3))], [[Fraction(1, 3), Fraction(2, 3)]]),
        ("x: tuple[int, float]", "(1,2),[3,4]", [(1, 2.0), (3, 4.0)]),
        ("x: tuple[int, ...]", "(1,),()", [(1,), ()]),
        ("x: list[tuple[int, int]]", ["(1,2),(3,4)"], [[(1, 2), (3, 4)]]),
        ("x: dict[int, float]", "{1: 2, 3: '1/2'}", [{1: 2.0, 3: 0.5}]),
        ("x: Literal['a', 2, None]", "a,2,none", ["a", 2, None]),
        ("x: Annotated[int, 'taps']", "3", [3]),
        ("x: np.ndarray", "[1,2.5]", [[1, 2.5]]),
        ("x = 1", "2,1.5", [2, 1.5]),
        ("x = 'a=b'  # c=d", "2", ["2"]),
        ("x = ['1/2']", "[1/3]", [["1/3"]]),
        (
            "%matplotlib inline\nx = None",
            "2,.5,true,none,a:b,'3'",
            [2, 0.5, True, None, "a:b", "3"],
        ),
    ],
)
def test_values_reach_the_notebook_in_its_types(line, given, expected):
    points = points_of(line, {"x": given})
    assert repr([point["x"] for point in points]) == repr(expected)  # repr tells 2 from 2.0
    for point in points:
        book, names = book_of(line), {}
        parameters.inject(book, point)
        exec(book.cells[1].source, names)
        assert names["x"] == point["x"]
        assert isinstance(names["x"], type(point["x"]))


@pytest.mark.parametrize(
    ("line", "given", "complaint"),
    [
        ("x: int", "1.5", "x='1.5' is not of the notebook's type int"),
        ("x: int", "1,", "x='' is not"),
        ("x: int", [True], "x=True is not"),
        ("x: float", "nan", "type float"),
        ("x: float", "1e999", "type float"),
        ("x: float | None", "1/0", "type float | None"),
        ("x: bool", "2", "type bool"),
        ("x: str", [None], "type str"),
        ("x: tuple[int, int]", "(1,2,3)", "type tuple[int, int]"),
        ("x: list[int]", [1, 2], "type list[int]"),
        ("x: dict", ["{1:"], "type dict"),
        ("x: Literal['a', 'b']", "c", "type Literal['a', 'b']"),
        ("x = None", [object()], "type any"),
        ("x: int", "3:1", "a step towards last"),
        ("x: int", "1:3:0", "a step towards last"),
        ("x: int", "1:2:3:4", "first:last:step"),
        ("x: str", "a(,b", "a bracket is not closed"),
        ("x: int", [], "has 0 points"),
        ("x = (", "1", "is not Python"),
    ],
)
def test_a_wrong_value_is_refused(line, given, complaint):
    with pytest.raises(SpecError, match=re.escape(complaint)):
        points_of(line, {"x": given})


@pytest.mark.parametrize("name", ["tap", "TAPS", "tpas"])
def test_a_mistyped_name_is_refused_with_the_nearest(name):
    with pytest.raises(SpecError, match=f"no parameter '{name}'; did you mean 'taps'"):
        points_of(CELL, {name: "1"})
    with pytest.raises(SpecError, match=r"point 2: .* did you mean 'taps'"):
        points_of(CELL, points=[{"taps": 1}, {name: 1}])


def test_each_listed_point_meets_the_whole_grid():
    points = points_of(CELL, {"taps": "1,2", "edge": [3, 4]}, [{"label": "a"}, {"label": "b"}])
    assert [tuple(p.values()) for p in points] == list(itertools.product("ab", (1, 2), (3, 4)))


@pytest.mark.parametrize(
    ("grid", "points", "size"),
    [
        ({"taps": "1:100001"}, None, "100,001 points"),
        ({"taps": "1:1e6", "edge": "0:1:1e-6"}, None, "1,000,001,000,000 points"),
        ({"taps": range(10**30)}, None, "1.0e+30 points"),
        ({"edge": "0:1e999:1e-999"}, None, "1.0e+1998 points"),
        ({"taps": itertools.count()}, None, "more than the 100,000"),
        (None, itertools.repeat({"taps": 1}), "more than the 100,000"),
    ],
)
def test_an_absurd_grid_is_refused_with_its_size(grid, points, size):
    with pytest.raises(SpecError, match=re.escape(size)):
        points_of(CELL, grid, points)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_yaml_is_converted_by_the_notebook_and_not_by_its_own_guesses(encoding):
    text = (
        "- {taps: 010, edge: 1e-3, label: no}\r\n"
        "- rates: [1/3, 2/3]\r\n  label: 12:30 µs\r\n"
        "- label: 'null'\r\n- label: null\r\n- label:\r\n- label: |\r\n    a\r\n    b\r\n"
    )
    assert from_yaml(text.encode(encoding)) == [
        {"taps": 10, "edge": 0.001, "label": "no"},
        {"rates": ["1/3", "2/3"], "label": "12:30 µs"},
        *({"label": label} for label in ("null", None, None, "a\nb\n")),
    ]


def test_yaml_may_hold_a_grid():
    assert from_yaml("taps: 2:4:2\nlabel: 'a, b'\nedge: [1/2]") == [
        {"taps": taps, "label": "a, b", "edge": 0.5} for taps in (2, 4)
    ]


@pytest.mark.parametrize("text", ["taps: 1", "- taps: 1"])
def test_a_name_is_in_the_grid_or_in_the_file_but_not_both(text):
    with pytest.raises(SpecError, match="taps is given both"):
        from_yaml(text, {"taps": "2"})


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "must hold a list of points"),
        ("My points!\ntaps,edge\n1,2", "in YAML.*or be a CSV table"),
        ("taps,edge\n", "in YAML.*or be a CSV table"),
        ("taps,taps\n1,2", "line 1: a name is given twice"),
        ("taps,edge\n16,0,7", "line 2: a value has no name"),
        ("taps,edge\n16,0.7\n24", "line 3: the row has 1 cells"),
        ('taps,label\n16,"cut', "line 2: this is not CSV"),
        ("- taps: 1\n- {taps: 2", "line 2: this is not YAML"),
        ("- taps: 1\n- {taps: 1, taps: 2}", "line 2: a name is given twice"),
        ("- &a {taps: 1}\n- *a", "line 2: aliases"),
        ("- " * 2000 + "1", "nested too deeply"),
        ("- label: µs".encode("cp1252"), "save it as UTF-8"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_faulty_file_is_refused_with_its_name(content, complaint):
    with pytest.raises(FormatError, match=f"p.yaml.*{complaint}"):
        from_yaml(content)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        'taps,edge,label\n16,0.7,"1,5"\n24,,µs\n',
        "taps;edge;label;;\r\n16;0,7;1,5;;\r\n;;;;\r\n24;;µs;;\r\n",
        'sep=,\r\n"taps", edge, label\r\n16,"0,7","1,5"\r\n24, , µs',
        "\ntaps\tedge\tlabel\r16.0\t7E-01\t1,5\r24\t\tµs",
    ],
)
def test_points_as_a_spreadsheet_saves_them(text, encoding):
    points = [{"taps": 16, "edge": 0.7, "label": "1,5"}, {"taps": 24, "label": "µs"}]
    assert from_yaml(text.encode(encoding)) == points


def test_a_comma_that_may_group_digits_is_no_decimal_mark():
    assert from_yaml("edge\n0,625\n1,25") == [{"edge": 0.625}, {"edge": 1.25}]
    with pytest.raises(SpecError, match="4,800"):
        from_yaml("edge\n4,800")
