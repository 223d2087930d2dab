"""Ruling out an attenuation, by narrowing the ring's sectors until no filter is left in them.

1. Enclose the sectors in a polytope. Linear programs show how far each point can turn within it.
2. That narrows the sectors, which tightens the polytope. Repeat while this gains enough.
3. If it stalls, cut one sector in two, and treat each half as a case of its own.

A case is closed once its polytope, or one of its sectors, is proved empty. Every conclusion comes
from `proven_maxima` or `is_proven_empty`. The solver only suggests their multipliers.
"""

from typing import NamedTuple

import numpy as np

from qmflab.design.qmf.bound.ring import Ring, Sectors, side_normals
from qmflab.numerics import polytope as lp
from qmflab.numerics.running import tick
from qmflab.numerics.types import TINY, Array

STRIDE = 31
"""One objective in this many gets a program of its own. The rest borrow its basis."""
STALLED = 0.9
"""A round has stalled if it leaves the sectors, on average, more than this part of their width."""


class Case(NamedTuple):
    """The filters in some sectors."""

    sectors: Sectors
    bases: dict[int, Array]
    """For some objectives, the solver's last basis: a good start for the next round."""


class Search:
    """A ring, and a count of the linear programs that have been solved on it."""

    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self.programs = 0

    def open_cases(self, cases: list[Case], attenuation_db: float, programs: int) -> list[Case]:
        """What is left of `cases` after about so many programs. If nothing, that is a proof.

        Any filter of `cases` that has this attenuation, or more, is in one of those returned.
        """
        last_program = self.programs + programs
        cases = list(cases)
        while cases and self.programs < last_program:
            case = cases.pop()
            narrower = self.narrowed(case, attenuation_db)
            if narrower is None:
                continue
            if has_stalled(case.sectors, narrower.sectors):
                cases += _halves(narrower)
            else:
                cases.append(narrower)
        return cases

    def narrowed(self, case: Case, attenuation_db: float) -> Case | None:
        """The case after one round of narrowing, or None if it has no such filter."""
        ring = self.ring
        leak = 10 ** (-attenuation_db / 20)
        sectors = ring.within_stopband(case.sectors, leak)
        if sectors.is_empty():
            return None

        # Push each point against both ends of its sector, and last push the passband up.
        normals = side_normals(sectors)
        objectives = np.vstack([*ring.projections(normals), ring.mean_row])
        found = self._maxima(ring.polytope(sectors, leak), objectives, case.bases)
        if found is None:
            return None
        maxima, bases = found

        excluded = ring.excluded_angle(maxima[:-1].reshape(normals.shape))
        lower = np.maximum(sectors.lower, normals[0] + excluded[0])
        upper = np.minimum(sectors.upper, normals[1] - excluded[1])
        level = min(sectors.level, ring.level(sectors, leak, highest_mean=maxima[-1]))
        narrower = Sectors(lower=lower, upper=upper, level=level)
        return None if narrower.is_empty() else Case(narrower, bases)

    def _maxima(
        self, polytope: lp.Polytope, objectives: Array, starts: dict[int, Array]
    ) -> tuple[Array, dict[int, Array]] | None:
        """A proven limit on each objective, and the bases that gave them. None if there is no x.

        A basis gives multipliers for every objective, and good ones for those near its own.
        """
        maxima = np.full(len(objectives), np.inf)
        bases = {}
        basis = None
        for index in range(len(objectives) - 1, -1, -STRIDE):
            tick()
            self.programs += 1
            basis, conflict = lp.maximize(polytope, objectives[index], starts.get(index, basis))
            if conflict is not None and lp.is_proven_empty(polytope, *conflict):
                return None
            bases[index] = basis
            y = lp.multipliers(polytope, basis, objectives)
            maxima = np.minimum(maxima, lp.proven_maxima(polytope, objectives, basis, y))
        return maxima, bases


def has_stalled(before: Sectors, after: Sectors) -> bool:
    """Whether a round of narrowing gained too little for another to be worthwhile."""
    return bool(np.mean(after.widths() / (before.widths() + TINY)) > STALLED)


def _halves(case: Case) -> list[Case]:
    """Two cases that together hold all of this one's filters: its widest sector is cut in two."""
    sectors = case.sectors
    widest = np.argmax(sectors.widths())
    is_cut = np.arange(len(sectors.lower)) == widest
    below = sectors._replace(upper=np.where(is_cut, sectors.middles(), sectors.upper))
    above = sectors._replace(lower=np.where(is_cut, sectors.middles(), sectors.lower))
    return [Case(below, case.bases), Case(above, case.bases)]
