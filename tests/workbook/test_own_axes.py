"""Plots on a user's own axes."""

from itertools import combinations

import matplotlib as mpl
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Annotation, Text

import qmflab as ql
from qmflab.workbook import lesson

JOURNAL = {"font.size": 7, "font.family": "serif", "lines.linewidth": 0.6}
HAAR = ql.FilterBank.from_lowpass([1, 1])


def column(rows=1, columns=1):
    return Figure((3.5, 1.7 * rows), layout="constrained").subplots(rows, columns)


def test_the_style_is_the_users():
    with mpl.rc_context(JOURNAL):
        axes = column()
        axes.set_prop_cycle(color=["red", "green", "blue", "black"])
        axes.set_title("Mine")
        assert ql.plot(lesson.codec("G.722"), axes=axes) is axes.figure
        ql.plot(HAAR, axes=[axes])
    assert [line.get_color() for line in axes.lines] == ["red", "green", "blue", "black"]
    assert {line.get_linewidth() for line in axes.lines} == {0.6}
    assert axes.get_title() == "Mine" and not axes.xaxis.get_gridlines()[0].get_visible()
    for words in [axes.xaxis.label, *axes.texts]:
        assert 6 < words.get_fontsize() <= 7 and words.get_fontfamily() == ["serif"]
    assert axes.get_legend_handles_labels()[1][:2] == ["H0", "H1"]


@pytest.mark.parametrize("shape", [(1, 1), (3, 1), (1, 2), (1, 3)])
@pytest.mark.parametrize("others", [[], ["G.722"]])
def test_words_keep_to_their_panels_in_one_column(shape, others):
    with mpl.rc_context(JOURNAL):
        banks = [ql.design_qmf(32, 0.6), *map(lesson.codec, others)]
        figure = ql.plot(*banks, axes=column(*shape))
        FigureCanvasAgg(figure).draw()
    titles = [axes.title.get_window_extent() for axes in figure.axes]
    assert not any(a.overlaps(b) for a, b in combinations(titles, 2))
    for axes in figure.axes:
        marks = [t for t in axes.texts if isinstance(t, Annotation) and t.arrow_patch]
        assert all(mark.get_visible() for mark in marks)
        boxes = [Text.get_window_extent(mark) for mark in marks]
        assert all(axes.bbox.padded(3).contains(*xy) for box in boxes for xy in box.corners())
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_a_mark_goes_when_its_point_is_out_of_view():
    figure = ql.plot(lesson.codec("G.722"), panels="analysis")
    figure.axes[0].set_xlim(0.45, 0.55)
    figure._repr_png_()
    assert not any(words.get_visible() for words in figure.axes[0].texts)


def test_two_dimensions():
    f = ql.design_fir2d(5, [ql.regions.ring(0, 0.3, gain=1), ql.regions.ring(0.7, None, gain=0)])
    axes = column(2, 2)
    ql.plot(f, f, labels=["a", "b"], axes=axes).savefig("filters.pdf")
    assert axes[1, 0].get_title() == "b\nGain (dB)" and axes[1, 0].images
    with pytest.raises(ql.SpecError, match='needs axes with projection="3d"'):
        ql.plot(f, panels=["surface"], axes=column())


def test_refusals():
    with pytest.raises(ql.SpecError, match="1 axes for the panels analysis, error"):
        ql.plot(HAAR, panels=["analysis", "error"], axes=column())
    with pytest.raises(ql.SpecError, match="must be matplotlib's Axes, not Figure"):
        ql.plot(HAAR, axes=Figure())
