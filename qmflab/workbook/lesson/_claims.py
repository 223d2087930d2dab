"""The papers' results beside what the code gives, and apart from them our own trials."""

import html
import textwrap
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qmflab.bank.filter_bank import FilterBank
from qmflab.claims import PAPERS
from qmflab.claims.rules import NOT_REPRODUCED, Claim, Experiment
from qmflab.core import checks
from qmflab.core.errors import DesignWarning, SpecError
from qmflab.plane.filter2d import Filter2D
from qmflab.workbook.lesson._displays import Shown, table

HEADER = ("claim", "published", "ours", "verdict")
OWN_HEADER = ("our own experiment", "result")
_MOST_OPEN_ROWS = 12


@dataclass(frozen=True, repr=False)
class Claims(Shown):
    """What a paper printed, with verdicts, and our own experiments with its method, without."""

    rows: list[Claim]
    """The paper's claims."""
    experiments: list[Experiment]
    """What we tried and the paper did not."""
    choices: list[str]
    """What the paper leaves open, and what we chose, in paragraphs."""

    @property
    def failed(self) -> list[str]:
        """The claims that do not reproduce."""
        return [row.what for row in self.rows if row.verdict.startswith(NOT_REPRODUCED)]

    def about(self, *words: str) -> Shown:
        """A table of the claims whose name holds any of these words."""
        return table(HEADER, [row for row in self.rows if any(word in row.what for word in words)])


def claims(paper: str) -> Claims:
    """Compute a paper's results, and judge each against what was published.

    Parameters
    ----------
    paper : {"zangi", "lee_niu", "lee_tang", "nagai", "lee_chen"}

    Returns
    -------
    Claims
        It shows as a count of the verdicts, which unfolds into two tables. `rows` has what was
        published, with verdicts, and ``about(*words)`` shows some of them. `failed` names the rows
        that do not reproduce, and `experiments` has our own trials.

    See Also
    --------
    paper_table : One of the paper's tables, in its own layout.

    Notes
    -----
    An attenuation is reproduced within 0.5 dB, an error within 10%, and a count within a factor
    of 1.5; ``docs/papers.md`` has all the rules. A claim that rests on something which the paper
    does not give "cannot be tested". A row about a paper's rival comes from our version of that
    kind of method. Its verdict says so. Neither counts as failed.

    Examples
    --------
    >>> claims("lee_tang").rows[0][1:]
    ('0.03161', '0.03161', 'reproduced')
    """
    module = PAPERS[checks.choice("paper", paper, tuple(PAPERS))]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DesignWarning)  # some claims are tested by poor designs
        rows = list(module.claims())
        experiments = list(module.experiments())
    paragraphs = module.CHOICES.split("\n\n")
    choices = [" ".join(paragraph.split()) for paragraph in paragraphs]
    printed = table(HEADER, rows)
    own = table(OWN_HEADER, experiments)

    folded = "".join(f"<p>{html.escape(paragraph)}</p>" for paragraph in choices)
    folded += f"{printed.markup}<br>{own.markup}"
    markup = f"<details><summary>{_tally(rows)}</summary>{folded}</details>"
    blocks = [textwrap.fill(paragraph, 100) for paragraph in choices]
    blocks += [_markdown(HEADER, rows), _markdown(OWN_HEADER, experiments)]
    return Claims(markup, "\n\n".join(blocks), rows, experiments, choices)


def paper_table(paper: str, name: str) -> Shown:
    """Make one of a paper's tables, with what our code gives beside each figure.

    Parameters
    ----------
    paper : {"zangi", "lee_niu", "lee_tang", "lee_chen"}
        Nagai, Futie and Ikehara print no table.
    name : str
        As in the paper, such as ``"Table 2"`` or ``"Fig. 4.1"``.

    Returns
    -------
    Shown
        It shows itself as a table in a notebook, folded if it is long.

    See Also
    --------
    claims : The verdicts.
    beside_paper : The same figures beside a design of your own.

    Notes
    -----
    Ours are designed afresh, from the ``EXAMPLES`` of the paper's module.

    Examples
    --------
    >>> paper_table("lee_tang", "Table 1")
     | N0 | N1 | Passband edge | Stopband edge | L0 | L1
    Case 1 | 32 | 32 | 0.3 | 0.5 | 2 | 3
    Case 2 | 80 | 80 | 0.16 | 0.24 | 1 | 4
    """
    with_tables = tuple(key for key, module in PAPERS.items() if module.TABLES)
    tables = PAPERS[checks.choice("paper", paper, with_tables)].TABLES
    header, rows = tables[checks.choice("name", name, tuple(tables))]()
    shown = table(header, rows)
    if len(rows) <= _MOST_OPEN_ROWS:
        return shown
    summary = f"<summary>{name}: {len(rows)} rows. Click to unfold.</summary>"
    return Shown(f"<details>{summary}{shown.markup}</details>", shown.words)


def beside_paper(paper: str, design: FilterBank | Filter2D) -> Shown:
    """Make a table of a design in a paper's metrics, below what the paper prints for such a design.

    Parameters
    ----------
    paper : {"zangi", "lee_niu", "lee_tang", "nagai", "lee_chen"}
    design : FilterBank or Filter2D
        Of the kind that the paper is about, by any method.

    Returns
    -------
    Shown
        It shows itself as a table in a notebook, and as lines of text elsewhere.

    See Also
    --------
    paper_table : A whole table, with the paper's own examples.

    Notes
    -----
    The published rows are those of the example with the design's specification. They are empty if
    the paper has no such example.

    Examples
    --------
    >>> import qmflab as ql
    >>> beside_paper("zangi", ql.design_qmf(32, 0.6))
     | Stopband edge | Edge attenuation (dB) | Max reconstruction error (dB)
    Fig. 4.1, JAC32 | 0.6 | 35 | 0.0174
    Fig. 4.2, 32-tap | 0.6 | 37 | 0.0174
    on the screen | 0.6 | 44.5 | 0.020
    """
    module = PAPERS[checks.choice("paper", paper, tuple(PAPERS))]
    given: Any = checks.instance("design", design, Filter2D if paper == "lee_chen" else FilterBank)
    if paper in ("zangi", "lee_niu", "lee_tang") and len(given.channels) != 2:
        raise SpecError(f"design has {len(given.channels)} channels; {paper}'s banks have 2")
    return table(*module.beside(given))


def _markdown(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A table as ``docs/papers.md`` has it."""
    rule = ["---"] * len(header)
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def _tally(rows: list[Claim]) -> str:
    """How many claims have each kind of verdict."""
    counts: Counter[str] = Counter()
    for row in rows:
        kind, _, _reason = row.verdict.partition(":")
        counts["about a rival" if "our version" in kind else kind] += 1
    listed = ", ".join(f"{count} {kind}" for kind, count in counts.most_common())
    return f"All {len(rows)} claims ({listed}) and our own experiments. Click to unfold."
