"""The rules by which a result of ours is judged against a published one."""

from collections.abc import Iterable
from typing import NamedTuple

from qmflab.core.metrics import readable

REPRODUCED = "reproduced"
BETTERED = "bettered"
NOT_REPRODUCED = "not reproduced"
CANNOT_BE_TESTED = "cannot be tested"


class Claim(NamedTuple):
    """Something that a paper printed, beside what its method gives us."""

    what: str
    """The claim's name."""
    published: str
    """What the paper printed."""
    ours: str
    """What we get."""
    verdict: str
    """Whether the claim reproduces, by the rules of ``docs/papers.md``."""


class Experiment(NamedTuple):
    """Something that we tried and the paper did not. It has no verdict."""

    what: str
    """What we tried."""
    result: str
    """What came of it."""


Table = tuple[list[str], list[list[str]]]
"""Published figures beside ours: a header, and the rows."""


ON_THE_SCREEN = "on the screen"
NO_EXAMPLE = "none published like this"


def fact(what: str, published: str, ours: str, holds: bool, why: str = "") -> Claim:
    """A claim that holds or does not; `why` explains it if it does not."""
    if holds:
        return Claim(what, published, ours, REPRODUCED)
    verdict = f"{NOT_REPRODUCED}: {why}" if why else NOT_REPRODUCED
    return Claim(what, published, ours, verdict)


def yes_or_no(what: str, holds: bool) -> Claim:
    """A statement that the paper makes without a number."""
    return fact(what, "yes", "yes" if holds else "no", holds)


def decibels(what: str, published: float, ours: float) -> Claim:
    """An attenuation is reproduced within 0.5 dB."""
    verdict = _grade(ours - published, tolerance=0.5)
    return Claim(what, readable(published, "g"), f"{ours:.1f}", verdict)


def error(what: str, published: float, ours: float) -> Claim:
    """An error is reproduced within 10%."""
    verdict = _grade(1 - ours / published, tolerance=0.1)
    return Claim(what, readable(published, "g"), readable(ours), verdict)


def one_digit(what: str, published_db: float, ours_db: float) -> Claim:
    """An error that was read as a gain of 1.00x, and so has one digit, must round to that gain."""
    published, ours = (round(1000 * 10 ** (value / 20)) for value in (published_db, ours_db))
    return Claim(
        what,
        f"{published_db:g} (a gain of {published / 1000:.3f})",
        f"{ours_db:.3f} (a gain of {ours / 1000:.3f})",
        _grade(published - ours, tolerance=0),
    )


def printed_digits(what: str, published: str, ours: float) -> Claim:
    """A figure is reproduced within one unit of its last printed decimal."""
    decimals = len(published.partition(".")[2])
    holds = abs(ours - float(published)) <= 10.0**-decimals
    return fact(what, published, f"{ours:.{decimals + 1}f}", holds)


def _grade(improvement: float, tolerance: float) -> str:
    if improvement > tolerance:
        return BETTERED
    return REPRODUCED if improvement >= -tolerance else NOT_REPRODUCED


def same(what: str, published: float, ours: float, tolerance: float = 0.01) -> Claim:
    """A metric of the paper's own coefficients must come out within a fraction `tolerance`."""
    holds = abs(ours / published - 1) <= tolerance
    return fact(what, readable(published, "g"), readable(ours, ".4g"), holds)


def roughly(what: str, published: float, ours: float, shown: str) -> Claim:
    """A count or a ratio that the paper gives as "about" is reproduced within a factor of 1.5."""
    holds = published / 1.5 <= ours <= published * 1.5
    why = f"ours is {'higher' if ours > published else 'lower'}"
    return fact(what, readable(published, "g"), shown, holds, why)


def iterations(what: str, published: int, ours: int) -> Claim:
    """Counts depend on the stopping rule and on rounding, so they are judged `roughly`."""
    return roughly(what, published, ours, f"about {ours}")


def untestable(what: str, published: str, ours: str, why: str) -> Claim:
    """A result that rests on something which the paper does not give. Ours is only shown."""
    return Claim(what, published, ours, f"{CANNOT_BE_TESTED}: {why}")


def fitted(claim: Claim) -> Claim:
    """A judged claim whose setting was chosen for giving the published answer."""
    if claim.verdict.startswith(NOT_REPRODUCED):
        return claim
    return claim._replace(verdict=f"{claim.verdict} at a fitted setting")


def of_a_rival(claim: Claim) -> Claim:
    """A judged claim whose "ours" comes from `qmflab.papers.rivals`, with its verdict reworded.

    The tolerances are the same. But our version of a rival is not the rival's own algorithm, so
    it can neither reproduce nor refute what was published.
    """
    wording = {
        REPRODUCED: "our version agrees",
        BETTERED: "our version is better",
        NOT_REPRODUCED: "our version is worse",
        f"{NOT_REPRODUCED}: ours is higher": "our version needs more",
        f"{NOT_REPRODUCED}: ours is lower": "our version needs fewer",
    }
    return claim._replace(verdict=wording[claim.verdict])


def against_a_rival(what: str, ours: str, holds: bool) -> Claim:
    """A paper's statement that it beats a rival, tried with our version of that rival."""
    verdict = f"{'holds' if holds else 'fails'} against our version"
    return Claim(what, "yes", ours, verdict)


def listed(numbers: Iterable[float], form: str = "g") -> str:
    """Numbers with commas between them, or "none"."""
    return ", ".join(format(number, form) for number in numbers) or "none"
