"""J.-H. Lee and D.-C. Tang, "Minimax design of two-channel nonuniform-division FIR filter
banks" (1998)"""

import functools
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from types import ModuleType

import numpy as np

from qmflab.bank.filter_bank import FilterBank
from qmflab.claims import rules
from qmflab.claims.rules import Claim, Experiment, Table
from qmflab.core.metrics import readable
from qmflab.numerics.fir import db, phasors
from qmflab.numerics.types import Array
from qmflab.papers import lee_tang
from qmflab.papers._published import LEE_TANG_TABLE_3, LEE_TANG_TABLE_4
from qmflab.papers.rivals import least_absolute_error

CHOICES = """The ripple ratio, step length and threshold are the paper's. Step 2 as printed resets
delta on every pass, so that step 7 never stops the search; we reset it only when it no longer
exceeds the error. Our grid has both band edges. What we call the paper's start is section 3.3
solved at unit gain, which weights its stopband and mirror rows less than eq. 35 does; the iteration
counts depend on that. The method also runs from a crossover, and keeps the paper's start unless its
error is over 5% larger. The taps are reproduced if, from the paper's start, every one ends within
0.001 of the printed one.

The NPSR is measured as the paper evidently did: on its grid of 8 N points, with each stopband
starting at the point nearest to its edge. Everything else is measured on a dense grid.

Our version of the least-absolute-error rival has the paper's conditions, grid and weights, and
minimises the sum of the errors in place of their peak. The paper does not give the rival's weights,
and other weights would trade its reconstruction error against its stopbands."""

WORDS = {
    "pre_db": "PRE (dB)",
    "npsr0_db": "NPSR of H0 (dB)",
    "npsr1_db": "NPSR of H1 (dB)",
    "sre0": "SRE of H0",
    "sre1": "SRE of H1",
}
METRICS = tuple(WORDS)
EXAMPLES = dict(enumerate(lee_tang.EXAMPLES.values(), 1))
TABLE_2 = {
    1: (0.03161, -42.8854, -42.9158, 4.0432e-4, 3.6990e-4),
    2: (0.0254, -43.7402, -45.0486, 1.8594e-4, 1.6150e-4),
}
TABLE_2_RIVAL = {
    1: (0.04377, -29.7787, -34.0271, 1.5554e-4, 1.4742e-4),
    2: (0.0206, -26.5533, -32.3882, 4.8525e-5, 2.2802e-4),
}
ITERATIONS = {1: 25, 2: 24}


@functools.cache
def _designed(example: int, method: ModuleType = lee_tang) -> FilterBank:
    return method.design(**EXAMPLES[example])


# The tables.


def _printed(figures: tuple[float, ...]) -> list[str]:
    return [readable(figure, "g") for figure in figures]


def _measured(bank: FilterBank, example: int | None) -> list[str]:
    figures = _figures(bank, example)
    return [f"{figures[m]:.2f}" if "npsr" in m else readable(figures[m]) for m in METRICS]


def _figures(bank: FilterBank, example: int | None) -> dict[str, float]:
    """Eq. 36 for a bank of any method, with the NPSR on an example's grid if one is given."""
    has_h = "h0" in bank.design.details
    figures = {"pre_db": lee_tang.figures(bank)["pre_db"] if has_h else bank.report().error_db}
    crossover, half_width = float(bank.channels[0].rate), bank.transition / bank.fs
    for i, (lo, hi) in enumerate([(crossover + half_width, 1), (0, crossover - half_width)]):
        L_i, L = bank.channels[i].rate.as_integer_ratio()
        dense = np.linspace(lo, hi, 4001)
        points = dense if example is None else _on_their_grid(example, lo, hi)
        figures[f"npsr{i}_db"] = db(_gain(bank, i, points).max())
        energy = np.trapezoid(_gain(bank, i, dense) ** 2, np.pi * dense)
        figures[f"sre{i}"] = L * L_i * float(energy)
    return figures


def _on_their_grid(example: int, lo: float, hi: float) -> Array:
    """A band, from the point nearest to its edge. Midway between two, it takes the inner one."""
    w = np.linspace(0, 1, 8 * max(EXAMPLES[example]["taps"]))
    reach = 0.499 * w[1]
    return w[(lo - reach <= w) & (w <= hi + reach)]


def _gain(bank: FilterBank, i: int, w: Array) -> Array:
    """That of Hi / sqrt(L Li); in a bank that has no Hi apart, that of the whole channel."""
    if "h0" not in bank.design.details:
        return np.abs(bank.responses(w * bank.fs / 2).analysis[i])
    h = lee_tang.filters(bank)[f"h{i}"]
    L_i, L = bank.channels[i].rate.as_integer_ratio()
    return np.abs(phasors(w, len(h)) @ h) / np.sqrt(L * L_i)


def _table_1() -> Table:
    rows = []
    for number, case in EXAMPLES.items():
        values = [*case["taps"], case["passband"], case["stopband"], *case["ratio"]]
        rows.append([f"Case {number}", *map(str, values)])
    return ["", "N0", "N1", "Passband edge", "Stopband edge", "L0", "L1"], rows


def _table_2() -> Table:
    rows: list[list[str]] = []
    for example in EXAMPLES:
        titles = [f"Example {example}, {words}" for words in WORDS.values()]
        proposed = _printed(TABLE_2[example])
        ours = _measured(_designed(example), example)
        rival = _printed(TABLE_2_RIVAL[example])
        our_version = _measured(_designed(example, least_absolute_error), example)
        rows += map(list, zip(titles, proposed, ours, rival, our_version))
    return ["", "Proposed method", "ours", "Least absolute error", "our version"], rows


def _coefficients(example: int, halves: tuple[tuple[float, ...], ...]) -> Table:
    """Table 3 or 4, whose first row is the centre of the filters."""
    ours = lee_tang.filters(_designed(example))
    columns = [[str(n) for n in range(len(halves[0]))]]
    for name, half in zip(["h0", "h1"], halves):
        columns.append([f"{tap:.14f}" for tap in half])
        columns.append([f"{tap:.5f}" for tap in ours[name][: len(half)][::-1]])
    return ["n", "h0(n)", "ours", "h1(n)", "ours"], [list(row) for row in zip(*columns)]


TABLES = {
    "Table 1": _table_1,
    "Table 2": _table_2,
    "Table 3": functools.partial(_coefficients, 1, LEE_TANG_TABLE_3),
    "Table 4": functools.partial(_coefficients, 2, LEE_TANG_TABLE_4),
}


def beside(bank: FilterBank) -> Table:
    """Table 2's columns for the example with a bank's band edges, at any length; and the bank."""
    methods = ["proposed method", "least absolute error"]
    rows = [[f"{method}: {rules.NO_EXAMPLE}", *[""] * len(METRICS)] for method in methods]
    example = None
    for number, case in EXAMPLES.items():
        rate = Fraction(case["ratio"][0], sum(case["ratio"]))
        width = (case["stopband"] - case["passband"]) * bank.fs / 2
        if bank.channels[0].rate == rate and np.isclose(bank.transition, width):
            example = number
            name = f"Example {number}, {case['taps'][0]} taps"
            rows = [
                [f"{name}: proposed method", *_printed(TABLE_2[number])],
                [f"{name}: least absolute error", *_printed(TABLE_2_RIVAL[number])],
            ]
    ours = [rules.ON_THE_SCREEN, *_measured(bank, example)]
    return ["Table 2", *WORDS.values()], [*rows, ours]


# The verdicts.


def claims() -> Iterator[Claim]:
    """Tables 1 to 4."""
    designed = {example: _designed(example) for example in EXAMPLES}
    for example, bank in designed.items():
        yield from _the_metrics(example, bank)
        yield _the_taps(example, bank)
        counts = str(ITERATIONS[example]), f"about {bank.design.iterations}"
        why = "step 2 as printed never stops"
        yield rules.untestable(f"Example {example}: iterations", *counts, why)
    for example, bank in designed.items():
        yield from _the_rival(example, bank)


def experiments() -> Iterator[Experiment]:
    """What the paper's grid does to one figure, and how often the paper's start serves."""
    yield Experiment(
        "Table 4's NPSR0 from the stopband's true edge, which lies between two grid points",
        f"{lee_tang.figures(lee_tang.published(2))['npsr0_db']:.2f} dB",
    )
    for transition in (0.08, 0.2, 0.38):
        starts = list(_starts_kept(transition))
        yield Experiment(
            f"24 or 32 taps, at 1:4, 2:3 or 3:1, with a transition of {transition:g}: the "
            "paper's start is kept in",
            f"{starts.count('paper')} of {len(starts)}",
        )


def _label(example: int, metric: str) -> str:
    return f"Example {example}, {metric.removesuffix('_db').upper()}"


def _judged(what: str, metric: str, published: float, ours: float) -> Claim:
    """The stopband ripples are printed as gains in dB, and judged as attenuations."""
    if metric.startswith("npsr"):
        return rules.decibels(f"{what} (dB down)", -published, -ours)
    return rules.error(what, published, ours)


def _the_metrics(example: int, designed: FilterBank) -> Iterator[Claim]:
    printed = _figures(lee_tang.published(example), example)
    ours = _figures(designed, example)
    for metric, published in zip(METRICS, TABLE_2[example]):
        label = _label(example, metric)
        tolerance = 0.03 if metric.startswith("sre") else 0.01
        what = f"{label}, from Table {example + 2}"
        yield rules.same(what, published, printed[metric], tolerance)
        yield _judged(f"{label}, by the method", metric, published, ours[metric])


def _the_taps(example: int, designed: FilterBank) -> Claim:
    printed = lee_tang.filters(lee_tang.published(example))
    ours = lee_tang.filters(designed)
    differences = np.concatenate([printed[name] - ours[name] for name in ("h0", "h1")])
    miss = np.abs(differences).max()
    return rules.fact(
        f"Table {example + 2}: the taps",
        "as printed",
        "within 0.001" if miss < 1e-3 else f"{miss:.1g} off",
        miss < 1e-3 and designed.design.details["start"] == "paper",
    )


def _the_rival(example: int, designed: FilterBank) -> Iterator[Claim]:
    rival = _figures(_designed(example, least_absolute_error), example)
    for metric, published in zip(METRICS, TABLE_2_RIVAL[example]):
        what = f"{_label(example, metric)}, least absolute error"
        yield rules.of_a_rival(_judged(what, metric, published, rival[metric]))

    ours = _figures(designed, example)
    deeper_db = [rival[metric] - ours[metric] for metric in ("npsr0_db", "npsr1_db")]
    yield rules.against_a_rival(
        f"Example {example}: the method's stopband peaks are lower than the rival's",
        f"by {deeper_db[0]:.0f} and {deeper_db[1]:.0f} dB",
        min(deeper_db) > 0,
    )
    if example == 1:  # in Example 2 the paper's own PRE is the larger
        yield rules.against_a_rival(
            "Example 1: the method's PRE is lower than the rival's",
            f"{ours['pre_db']:.2g} against {rival['pre_db']:.2g}",
            ours["pre_db"] < rival["pre_db"],
        )


def _starts_kept(transition: float) -> Iterator[str]:
    """Which start the method keeps, for each of six specifications."""
    for taps, (L0, L1) in product((24, 32), [(1, 4), (2, 3), (3, 1)]):
        crossover = L0 / (L0 + L1)
        passband = crossover - transition / 2
        stopband = crossover + transition / 2
        bank = lee_tang.design((taps, taps), passband, stopband, (L0, L1))
        yield bank.design.details["start"]
