"""Each paper's `EXAMPLES` against what was printed, and the tables that show them."""

import numpy as np
import pytest
from scipy import signal

import qmflab as ql
from qmflab.papers import johnston, lee_chen, lee_niu, lee_tang, zangi
from qmflab.papers._published import JOHNSTON_12B, JOHNSTON_24C
from qmflab.papers.rivals import least_absolute_error
from qmflab.workbook import lesson


def cells(shown):
    return [line.split(" | ") for line in shown.words.split("\n")]


@pytest.mark.parametrize(("name", "half"), [("JON12", JOHNSTON_12B), ("JON24", JOHNSTON_24C)])
def test_johnstons_method_gives_his_tables(name, half):
    h = johnston.design(**johnston.EXAMPLES[name]).channels[0].analysis[0]
    assert np.allclose(h, [*half, *half[::-1]], rtol=0, atol=5e-5)


@pytest.mark.parametrize(
    ("name", "error"),
    [
        ("Table I 7x7", 0.1270),
        ("Table I 9x9", 0.1141),
        ("Table I 11x11", 0.0558),
        ("Example 1", 0.0033),
    ],
)
def test_lee_and_chens_errors_come_out_to_the_last_digit(name, error):
    found = lee_chen.design(**lee_chen.EXAMPLES[name]).report().grid_error
    assert found == pytest.approx(error, abs=1e-4)


@pytest.mark.parametrize(("number", "npsr"), [(1, ["-42.89", "-42.92"]), (2, ["-43.74", "-45.05"])])
def test_lee_and_tangs_taps_give_their_npsr_on_their_grid(number, npsr):
    *_, ours = cells(lesson.beside_paper("lee_tang", lee_tang.published(number, fs=16000)))
    assert ours[2:4] == npsr


@pytest.mark.filterwarnings("ignore::qmflab.DesignWarning")
@pytest.mark.parametrize("cutoff", [0.35, 0.65])
def test_rescaling_frees_a_jammed_search(cutoff):
    start = signal.firwin(32, cutoff)
    assert zangi.design(32, 0.6, start=start).report().attenuation_db < 30
    report = zangi.design(32, 0.6, start=start, rescale=True).report()
    assert report.attenuation_db > 35 and report.error_db < 0.02


def test_rescaling_cannot_go_with_a_given_lowpass():
    with pytest.raises(ql.SpecError, match="gain of the given lowpass"):
        zangi.design(**zangi.EXAMPLES["Fig. 4.7"], rescale=True)


def test_the_edge_attenuation_is_freqz_at_the_reports_edge():
    bank = johnston.design(**johnston.EXAMPLES["JON24"])
    _, earlier, joint, ours = cells(lesson.beside_paper("zangi", bank))
    h = bank.channels[0].analysis[0]
    at_dc, at_edge = np.abs(signal.freqz(h, worN=[0, 0.625], fs=2)[1])
    assert (earlier[2], joint[2]) == ("35.4", "31.4")
    assert ours[1:3] == ["0.625", f"{20 * np.log10(at_dc / at_edge):.1f}"]


@pytest.mark.parametrize(
    ("paper", "design"),
    [
        ("zangi", lambda: zangi.design(16, 0.705)),
        ("zangi", lambda: zangi.design(18, 0.7)),
        ("zangi", lambda: zangi.design(**zangi.EXAMPLES["Fig. 4.7"])),
        ("lee_niu", lambda: lee_niu.design(8, 8, 15, 0.6)),
        ("lee_tang", lambda: lee_tang.design((32, 32), 0.31, 0.49, (2, 3))),
        ("lee_chen", lambda: lee_chen.design(13, lee_chen.EXAMPLES["Table I 7x7"]["bands"])),
        ("lee_chen", lambda: lee_chen.design(11, lee_chen.EXAMPLES["Example 1"]["bands"])),
    ],
)
def test_nothing_published_stands_beside_another_specification(paper, design):
    _, *published, _ = cells(lesson.beside_paper(paper, design()))
    assert all("none published" in row[0] and not any(row[1:]) for row in published)


def test_a_bank_without_lee_and_tangs_filters_is_measured_by_its_channels():
    bank = ql.design_qmf(16, 0.7)
    omega = np.pi * np.linspace(0.7, 1, 2001)
    H0 = np.sqrt(2) * np.abs(signal.freqz(*bank.channels[0].analysis, omega)[1])  # sqrt(L L0)
    _, _, npsr0, _, sre0, _ = cells(lesson.beside_paper("lee_tang", bank))[-1]
    assert float(npsr0) == pytest.approx(20 * np.log10(H0.max() / np.sqrt(2)), abs=0.01)
    assert float(sre0) == pytest.approx(np.trapezoid(H0**2, omega), rel=0.005)


def test_the_rival_takes_a_sampling_rate():
    in_hertz = least_absolute_error.design((32, 32), 2400, 4000, (2, 3), fs=16000)
    plain = least_absolute_error.design(**lee_tang.EXAMPLES["Example 1"])
    assert in_hertz.transition == pytest.approx(1600)
    assert np.allclose(lee_tang.filters(in_hertz)["h0"], lee_tang.filters(plain)["h0"])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: lesson.paper_table("lee_tang", "Table 5"), "'Table 4'"),
        (lambda: lesson.paper_table("nagai", "Table 1"), "paper='nagai' must be one of"),
        (lambda: lesson.beside_paper("lee_chen", lee_niu.published()), "Filter2D"),
        (lambda: lesson.beside_paper("zangi", ql.tree(lee_niu.published(), 2)), "3 channels"),
        (lambda: lesson.choose("example", "JON32", johnston.EXAMPLES), "example='JON32'.*JON24"),
    ],
)
def test_what_does_not_exist_is_refused(call, cause):
    with pytest.raises(ql.SpecError, match=cause):
        call()
