import pytest

from qmflab.papers import lee_chen
from qmflab.regions import ring

LOWPASS = [ring(0, 0.4, gain=1), ring(0.6, None, gain=0)]
BANDPASS = [ring(0, 0.2, gain=0), ring(0.4, 0.6, gain=1), ring(0.8, None, gain=0)]


# The optima were bounded from both sides by an independent implementation.
@pytest.mark.parametrize(
    ("size", "bands", "optimum"),
    [
        (7, LOWPASS, 0.12721),
        (9, LOWPASS, 0.11422),
        (11, LOWPASS, 0.05692),
        (27, BANDPASS, 0.004082),
    ],
)
def test_the_examples(size, bands, optimum):
    report = lee_chen.design(size, bands).report()
    assert 0.97 * optimum <= report.lower_bound <= optimum <= report.error
    assert report.error <= (1.1 if size == 27 else 1.015) * optimum
    assert report.grid_error <= report.error


def test_a_grid_without_edges_flatters():
    report = lee_chen.design(11, LOWPASS, grid=50, edges=False).report()
    assert (report.grid_error, report.error) == pytest.approx((0.0554, 0.0603), abs=1e-4)


def test_a_fine_grid_converges():
    f = lee_chen.design(27, BANDPASS, grid=160)
    assert f.design.converged and f.error < 1.03 * 0.004082
