"""J.-H. Lee and I.-C. Niu, "Minimax design of two-channel IIR QMF banks with arbitrary group
delay" (2001)"""

import functools
import math
from collections.abc import Iterator

from qmflab.bank.filter_bank import FilterBank
from qmflab.claims import rules
from qmflab.claims.rules import Claim, Experiment, Table, listed
from qmflab.core.design import Design
from qmflab.core.metrics import readable
from qmflab.design.iir import design_iir_qmf
from qmflab.numerics.running import designer
from qmflab.papers import lee_niu
from qmflab.papers._published import LEE_NIU_TABLE_2
from qmflab.papers.rivals import low_delay_fir

CHOICES = """The weights and thresholds are the paper's. It leaves open the bound on the reflection
coefficients (ours is 0.99), the envelope (straight lines through the peaks) and what to do if step
6's test never passes: we stop after 5,000 iterations, or once the peaks have stopped moving, and
keep the best pass. We also keep the poles within a radius of 0.999, search each line by Brent's
method, and put the band edges on the grid. The method reaches a delay if, at the example's orders
and edge, the round trip is within 0.05 of that pure delay.

Our version of the FIR rival is iterated least squares, at the order of 25 and the stopband weight
of 2 that the paper gave it. It moves halfway to each fit, and stops at a step under 1e-4."""

TABLE_1 = {
    "psr_db": 27.91,
    "lowpass_delay_variation": 0.1035,
    "pre_db": 0.0357,
    "delay_variation": 0.1578,
    "deviation": 4.10e-3,
}
TABLE_1_FIR = {
    "psr_db": 22.05,
    "lowpass_delay_variation": 0.1679,
    "pre_db": 0.1359,
    "delay_variation": 0.3513,
    "deviation": 0.0159,
}
WORDS = {
    "psr_db": "PSR (dB)",
    "lowpass_delay_variation": "Max. variation of H0's passband group delay",
    "pre_db": "PRE (dB)",
    "delay_variation": "Max. variation of T's group delay",
    "deviation": "Max. variation of the bank's response",
}
COLUMNS = {"IIR QMF bank": TABLE_1, "FIR QMF bank": TABLE_1_FIR}
ITERATIONS = {"IIR QMF bank": 29, "FIR QMF bank": 7}
DELAYS = range(5, 17)
ODD_DELAYS = DELAYS[::2]
MAX_ITERATIONS = 5000
"""More than any of these delays takes, so that no design is cut off."""


# The tables.


def _column(figures: dict[str, float]) -> list[str]:
    return [readable(figures[metric], ".4g") for metric in WORDS]


def _table_1() -> Table:
    titles = ["Filter order", "No. of coefficients", *WORDS.values(), "No. of iterations"]
    columns = [titles]
    for name, bank in zip(COLUMNS, [_example(), _fir_rival()]):
        M, N = (lee_niu.EXAMPLES[name][order] for order in ("zeros", "poles"))
        size = [f"{M}/{N}" if N else str(M), str(M + N + 1)]
        columns.append([*size, *_column(COLUMNS[name]), str(ITERATIONS[name])])
        columns.append([*size, *_column(lee_niu.figures(bank)), str(bank.design.iterations)])
    header = ["", "IIR QMF bank", "ours", "FIR QMF bank", "our version"]
    return header, [list(row) for row in zip(*columns)]


def _table_2() -> Table:
    A, K = LEE_NIU_TABLE_2
    our_A, our_K = _example().channels[0].analysis[0], _example().design.details["k"]
    taps = [[f"{printed:.8g}", f"{ours:.4f}"] for printed, ours in zip(A, our_A)]
    ks = [["", ""], *([f"{printed:.8g}", f"{ours:.4f}"] for printed, ours in zip(K, our_K))]
    rows = [[str(n), *tap, *k] for n, (tap, k) in enumerate(zip(taps, ks))]
    return ["n", "Tap coefficient", "ours", "Reflection coefficient", "ours"], rows


TABLES = {"Table 1": _table_1, "Table 2": _table_2}


def beside(bank: FilterBank) -> Table:
    """Table 1's columns if a bank has their delay and edge, at whatever orders; and the bank."""
    edge = 0.5 + bank.transition / bank.fs
    rows = []
    for name, figures in COLUMNS.items():
        example = lee_niu.EXAMPLES[name]
        if bank.delay == example["delay"] and math.isclose(edge, example["stopband"]):
            rows.append([f"{name}, {example['zeros']}/{example['poles']}", *_column(figures)])
        else:
            rows.append([f"{name}: {rules.NO_EXAMPLE}", *[""] * len(WORDS)])
    rows.append([rules.ON_THE_SCREEN, *_column(lee_niu.figures(bank))])
    return ["Table 1", *WORDS.values()], rows


# The verdicts.


def claims() -> Iterator[Claim]:
    """Tables 1 and 2, and the title."""
    printed = lee_niu.figures(lee_niu.published())
    for metric, published in TABLE_1.items():
        what = f"Table 1, from Table 2's coefficients: {WORDS[metric]}"
        yield rules.same(what, published, printed[metric])

    record = _example().design
    yield from _judged("Table 1, by the method", TABLE_1, _example())
    yield rules.iterations("Table 1: iterations", ITERATIONS["IIR QMF bank"], record.iterations)
    yield rules.yes_or_no("the example passes step 6's test", record.converged)
    yield from _the_fir_rival()

    reached = [delay for delay in DELAYS if _at_delay(delay).report().deviation < 0.05]
    yield rules.fact(
        "arbitrary delay",
        "any",
        f"of 5 to 16, it reaches {listed(reached)}",
        reached == list(DELAYS),
        "an even delay is impossible, since the round trip has only odd powers of z",
    )


def experiments() -> Iterator[Experiment]:
    """How the method does away from its example, and how well an FIR bank can do."""
    yield Experiment(
        f"of the delays {listed(ODD_DELAYS)}: step 6's test passes at",
        listed(delay for delay in ODD_DELAYS if _at_delay(delay).design.converged),
    )
    yield Experiment(
        "of the same delays: the prototype overshoots by more than 3 dB at",
        listed(delay for delay in ODD_DELAYS if _at_delay(delay).report().peak_db > 3),
    )
    own_fir = lee_niu.figures(lee_niu.design(**lee_niu.EXAMPLES["FIR QMF bank"]))
    yield Experiment(
        "the paper's own method, at the FIR bank's order and weight",
        f"{own_fir['psr_db']:.0f} dB, with a response within {own_fir['deviation']:.3f}",
    )
    # A deviation of 0.0156 keeps the round trip within Table 1's 0.1359 dB.
    loose = _best_fir(deviation=0.0156, delay_variation=0.3513, lowpass_delay_variation=0.1679)
    yield Experiment(
        "design_iir_qmf's FIR bank of order 25, within the other four metrics of Table 1's",
        f"{loose:.0f} dB, where Table 1's has 22.05",
    )
    equal = _best_fir(deviation=TABLE_1["deviation"])
    yield Experiment(
        "the same at the IIR bank's deviation", f"{equal:.0f} dB, where the IIR bank has 27.91"
    )


def _judged(name: str, column: dict[str, float], bank: FilterBank) -> Iterator[Claim]:
    """A bank's five metrics against one column of Table 1."""
    ours = lee_niu.figures(bank)
    for metric, published in column.items():
        rule = rules.decibels if metric == "psr_db" else rules.error
        yield rule(f"{name}: {WORDS[metric]}", published, ours[metric])


def _the_fir_rival() -> Iterator[Claim]:
    name = "Table 1's FIR bank"
    rival = _fir_rival()
    yield from map(rules.of_a_rival, _judged(name, TABLE_1_FIR, rival))
    counts = ITERATIONS["FIR QMF bank"], rival.design.iterations
    yield rules.of_a_rival(rules.iterations(f"{name}: iterations", *counts))

    iir = lee_niu.figures(_example())
    fir = lee_niu.figures(rival)
    wins = [iir[metric] < fir[metric] for metric in TABLE_1 if metric != "psr_db"]
    wins.append(iir["psr_db"] > fir["psr_db"])  # the one metric in which more is better
    yield rules.against_a_rival(
        "the IIR bank beats the FIR bank in all five metrics", f"in {sum(wins)}", all(wins)
    )


def _best_fir(deviation: float, **limits: float) -> float:
    """The attenuation, in dB, of our own designer's FIR bank at the rival's order and delay."""
    bank = design_iir_qmf(25, 0, 11, 0.6, deviation=deviation, starts=8, **limits)
    return bank.report().attenuation_db


@functools.cache
def _example() -> FilterBank:
    return lee_niu.design(**lee_niu.EXAMPLES["IIR QMF bank"])


@functools.cache
def _fir_rival() -> FilterBank:
    fir = lee_niu.EXAMPLES["FIR QMF bank"]
    return low_delay_fir.design(fir["zeros"], fir["delay"], fir["stopband"], alpha=fir["alpha"])


@functools.cache
@designer
def _at_delay(delay: int) -> FilterBank:
    """The example at another delay, without the check by which `design` refuses an even one."""
    used = {**_example().design.arguments, "max_iterations": MAX_ITERATIONS}
    settings = lee_niu.Settings(*(used[name] for name in lee_niu.Settings._fields))
    (A, K), history, converged = lee_niu.iterate(8, 8, delay, 0.6, settings)
    return lee_niu.make_bank(A, K, delay, 0.6, 2, Design.of("lee_niu", {}, history, converged))
