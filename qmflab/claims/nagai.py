"""T. Nagai, T. Futie and M. Ikehara, "Direct design of nonuniform filter banks" """

import functools
from collections.abc import Callable, Iterator

import numpy as np

from qmflab.bank.filter_bank import FilterBank
from qmflab.claims import rules
from qmflab.claims.rules import Claim, Experiment, Table
from qmflab.papers import nagai

CHOICES = """The paper has one example, which is paraunitary, and no table; its only number is the
cost of 1e-10 at which step 4 stops. It leaves open the weights (ours are 1), the start (truncated
ideal filters) and where the filters sit in time. We stop after 5,000 rounds. It says that the
method serves biorthogonal banks and rational rates too, but shows neither, so those are our own
experiments."""

EXAMPLE = nagai.EXAMPLES["Example"]
RATIONAL = ["1/3 2/3", "2/3 1/3", "3/4 1/4", "2/5 3/5", "3/5 2/5"]
LINEAR_PHASE_TAPS = [(7, 4), (11, 6), (15, 8), (23, 12), (31, 16)]
TABLES: dict[str, Callable[[], Table]] = {}


def beside(bank: FilterBank) -> Table:
    """The paper's one figure, which is the cost at which it stops; and a bank's cost."""
    report = bank.report()
    cost = np.pi * 10 ** (-report.snr_db / 10)
    cost_text, snr = (
        ("0", "> 200") if report.snr_db > 200 else (f"{cost:.1e}", f"{report.snr_db:.0f}")
    )
    rows = [
        ["the paper's goal, in step 4", "1e-10", "105", "not given"],
        [rules.ON_THE_SCREEN, cost_text, snr, f"{report.attenuation_db:.1f}"],
    ]
    return ["", "Cost", "SNR (dB)", "Attenuation (dB)"], rows


def claims() -> Iterator[Claim]:
    """Sections 3 to 5."""
    record = _example().design
    yield rules.yes_or_no("the example reaches step 4's threshold", record.converged)
    falls = bool(np.all(np.diff(record.history) <= 0))
    yield rules.yes_or_no("the error falls at every step", falls)
    found = nagai.conditions(EXAMPLE["rates"], EXAMPLE["taps"], EXAMPLE["symmetry"])
    meets = bool(found["counts"] and found["lengths"])
    yield rules.yes_or_no("the example meets section 4's conditions", meets)
    yield rules.untestable("Figs. 3 to 5", "pictures", "", "our text of the paper had none")


def experiments() -> Iterator[Experiment]:
    """How selective the example is, and how often the method reaches its threshold elsewhere."""
    share = min(nagai.shares(_example()))
    attenuation = _example().report().attenuation_db
    yield Experiment(
        "the example's selectivity, with transitions as wide as its narrowest band",
        f"{attenuation:.1f} dB of attenuation; the worst filter has {share:.0%} of its energy in "
        "its band",
    )
    biorthogonal = nagai.design(**{**EXAMPLE, "paraunitary": False})
    yield Experiment("the example, made biorthogonal", _outcomes({"12 taps": biorthogonal}))
    for span in (6, 12):
        banks = {f"[{rates}]": nagai.design(rates, span) for rates in RATIONAL}
        yield Experiment(f"rational rates without symmetry, a span of {span}", _outcomes(banks))
    banks = {
        f"({low}, {high}) taps": nagai.design("2/3 1/3", (low, high), symmetry="SA")
        for low, high in LINEAR_PHASE_TAPS
    }
    yield Experiment("[2/3 1/3] with linear phase", _outcomes(banks))


@functools.cache
def _example() -> FilterBank:
    return nagai.design(**EXAMPLE)


def _outcomes(banks: dict[str, FilterBank]) -> str:
    """How many reach the threshold, and each one's SNR."""
    count = sum(bank.design.converged for bank in banks.values())
    snrs = ", ".join(f"{name} {bank.report().snr_db:.0f} dB" for name, bank in banks.items())
    return f"{count} of {len(banks)} reach the threshold; SNR: {snrs}"
