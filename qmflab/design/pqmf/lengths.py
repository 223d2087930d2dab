"""A short length for `design_pqmf`, at which the bank still reaches the attenuation asked."""

from collections.abc import Callable

from qmflab.bank import modulated
from qmflab.bank.filter_bank import FilterBank
from qmflab.core.errors import DesignError
from qmflab.design.pqmf import fixed_length
from qmflab.design.pqmf.fixed_length import PqmfRequest
from qmflab.models.cosine import MAX_TAPS
from qmflab.models.cosine.few_bands import TAPS_PER_DELAY
from qmflab.models.modulated.lengths import Attempt, shortest

DB_PER_UNIT = {"pseudo": 7.0, "exact": 4.5}
"""About how much attenuation each unit of taps times transition allows, under loose limits."""
TAPS_PER_BAND = 64
"""Of a prototype that is too long for a search at its own size."""


def most_taps(bands: int) -> int:
    """The longest prototype that is designed."""
    return min(max(MAX_TAPS, TAPS_PER_BAND * bands), modulated.MAX_TAPS)


def short_bank(request: PqmfRequest) -> FilterBank:
    """A bank that meets the limits, and that a slightly shorter one does not; or `DesignError`."""
    wanted_db = request.attenuation_db or 0.0
    db_per_tap = DB_PER_UNIT[request.kind] * request.transition * 2 / request.fs
    first = request.bands
    last = most_taps(request.bands)
    if request.delay is not None:
        first = request.delay + 1
        last = min(TAPS_PER_DELAY * first, last)

    estimate_db = db_per_tap * last
    if wanted_db > 1.3 * estimate_db + 20:  # a wide margin, since this is only a rule of thumb
        reason = f"by a rule of thumb, {last} taps would reach {estimate_db:.0f} dB at best"
        raise DesignError(_no_length_will_do(reason, request))

    def search(design: Callable[[int, PqmfRequest], FilterBank], longest: int) -> Attempt:
        def attempt(taps: int) -> Attempt:
            bank = design(taps, request)
            missed = fixed_length.shortfalls(bank, request)
            return Attempt(taps, bank, bank.report().attenuation_db, missed)

        return shortest(attempt, wanted_db, db_per_tap, range(first, longest + 1))

    found = search(fixed_length.design, last)
    was_modelled = fixed_length.is_large(min(last, MAX_TAPS), request)
    if found.missed and was_modelled and fixed_length.is_searchable(first, request):
        found = search(fixed_length.at_own_size, min(last, MAX_TAPS))
    if found.missed:
        reason = f"{found.taps} taps reach {' and '.join(found.missed)}"
        raise DesignError(_no_length_will_do(reason, request))
    return found.bank


def _no_length_will_do(reason: str, request: PqmfRequest) -> str:
    remedy = "widen the transition" if request.delay is None else "allow more delay"
    return (
        f"no length was found for attenuation_db={request.attenuation_db:g} ({reason}): "
        f"relax a limit, or {remedy}"
    )
