import re

import numpy as np
import pytest

import qmflab as ql
from qmflab.papers import lee_tang

# Table 1, then attenuation, error, aliasing and SNR of an independent implementation's chain.
EXAMPLES = {
    1: (((32, 32), 0.3, 0.5, (2, 3)), (42.7, 0.033, -39.8, 46)),
    2: (((80, 80), 0.16, 0.24, (1, 4)), (44.7, 0.027, -42.1, 45.5)),
}


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_examples(example):
    specification, (attenuation, error, alias, snr) = EXAMPLES[example]
    printed, designed = lee_tang.published(example), lee_tang.design(*specification)
    for report in (printed.report(), designed.report()):
        assert report.attenuation_db >= attenuation and report.error_db <= error
        assert report.alias_db <= alias and report.snr_db >= snr
    for name in ("h0", "h1"):
        np.testing.assert_allclose(
            lee_tang.filters(designed)[name], lee_tang.filters(printed)[name], atol=1e-3
        )
    assert designed.design.details["start"] == "paper"


@pytest.mark.parametrize(
    "specification",
    [
        ((31, 32), 0.3, 0.5, (2, 3)),
        ((33, 48), 0.15, 0.35, (1, 3)),
        ((48, 40), 0.6333, 0.8333, (11, 4)),
        ((41, 40), 0.65, 0.85, (6, 2)),
        ((32, 32), 0.4, 0.6, (1, 1)),
    ],
)
def test_the_folded_bank_equals_figure_1_box_by_box(specification):
    bank, x = lee_tang.design(*specification), np.random.default_rng(0).normal(size=200)
    outputs = [list(branch.values())[-1][0] for branch in lee_tang.stages(bank, x)]
    y = sum(output[bank.delay : bank.delay + 200] for output in outputs)
    np.testing.assert_allclose(y, bank.synthesize(bank.analyze(x)), atol=1e-12)
    assert bank.report().snr_db > 47 and bank.report().attenuation_db > 42.5


@pytest.mark.filterwarnings("ignore::qmflab.DesignWarning")
@pytest.mark.parametrize(
    "specification", [((32, 32), 0.01, 0.39, (1, 4)), ((80, 80), 0.2, 0.6, (2, 3))]
)
def test_wide_transitions_fall_back_to_the_safe_start(specification):
    bank = lee_tang.design(*specification)
    assert bank.design.details["start"] == "crossover" and bank.report().snr_db > 66


def test_edges_that_miss_the_ratio_are_refused_with_edges_that_fit():
    with pytest.raises(ql.SpecError, match="evenly about") as refusal:
        lee_tang.design((32, 32), 0.3, 0.55, (1, 2))
    edges = map(float, re.search(r"try passband=(.*), stopband=(.*)", str(refusal.value)).groups())
    assert lee_tang.design((32, 32), *edges, (1, 2)).report().snr_db > 54
    with pytest.raises(ql.SpecError, match=r"try \(32, 32\)"):
        lee_tang.design((32, 31), 0.3, 0.5, (2, 3))
