"""`plot`, which checks its arguments and hands them to the panels of banks or of 2-D filters."""

from collections.abc import Sequence

from qmflab.bank.filter_bank import FilterBank
from qmflab.bank.report import AllpassReport
from qmflab.core import checks
from qmflab.core.errors import SpecError
from qmflab.plane.filter2d import Filter2D
from qmflab.workbook import _bank_panels, _plane_panels, style


def plot(
    *designs: FilterBank | Filter2D,
    labels: Sequence[str] | None = None,
    panels: Sequence[str] | None = None,
) -> style.Figure:
    """Draw banks on shared axes, or 2-D filters one to a row.

    Transition bands are shaded, and the limits that a design was given are dotted. Each metric
    is ringed where it is measured.

    Parameters
    ----------
    *designs : FilterBank or Filter2D
        One or more banks, or one or more 2-D filters.
    labels : sequence of str, optional
        One per design; by default their methods.
    panels : sequence of str, optional
        For banks: ``analysis``, ``error`` and ``alias`` (the default three), ``synthesis``,
        ``deviation``, ``delay``, ``lowpass_delay``, ``taps``, ``poles``, ``wavelet`` and
        ``history``. An allpass bank has ``delay`` by default too. For 2-D filters: ``db``,
        ``contours`` and ``error`` (the default three), and ``surface``.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook; elsewhere, use its ``savefig``.

    Raises
    ------
    SpecError
        If banks and 2-D filters are mixed, or a panel or the number of labels does not fit them.

    See Also
    --------
    FilterBank.report : The same responses, summed up in numbers.
    diagram : A bank's structure.
    explore : Redraw a plot as its design changes.

    Notes
    -----
    The round trip's output is the input through a response T, plus aliases. With D the bank's
    delay, three panels show T::

        error        20 log10 |T(w)|
        deviation    |T(w) - exp(-jwD)|
        delay        -d(angle T)/dw - D

    ``alias`` is the gain of the strongest alias of a tone at each frequency. ``lowpass_delay``,
    ``taps`` and ``poles`` show the lowest channel's analysis filter, and ``history`` the cost
    after each step of the design. ``wavelet`` shows the scaling function and the wavelet of a
    half-band bank's analysis filters, by the cascade algorithm. If any bank has ``fs=2``, all are
    drawn with 1 as Nyquist.

    Of more than eight channels, one is drawn in full colour and the others faintly. The round trip
    of such a bank, if it is modulated, is the same in every band, and is shown over two. Of a
    modulated bank with more than 64 channels, the lowest 16 are drawn. Notebook: ``00_start_here``.

    Examples
    --------
    >>> len(plot(FilterBank.from_lowpass([1, 1])).axes)
    3
    """
    if len(designs) == 1 and isinstance(designs[0], list | tuple):
        raise SpecError("plot takes its designs one by one: write plot(*designs)")

    banks = [design for design in designs if isinstance(design, FilterBank)]
    if banks and len(banks) == len(designs):
        if not panels and any(isinstance(bank.report(), AllpassReport) for bank in banks):
            panels = ["analysis", "delay", "error", "alias"]
        return _bank_panels.draw(
            banks, _labels(banks, labels), _panel_names(panels, tuple(_bank_panels.PANELS))
        )

    filters = [design for design in designs if isinstance(design, Filter2D)]
    if filters and len(filters) == len(designs):
        return _plane_panels.draw(
            filters, _labels(filters, labels), _panel_names(panels, tuple(_plane_panels.PANELS))
        )

    given = ", ".join(type(design).__name__ for design in designs) or "nothing"
    raise SpecError(f"plot takes one or more banks, or one or more 2-D filters, not {given}")


def _labels(designs: Sequence[FilterBank | Filter2D], labels: Sequence[str] | None) -> list[str]:
    """The user's labels, or else the designs' methods, numbered if two are the same."""
    if labels is not None:
        return [str(label) for label in checks.items("labels", labels, len(designs))]
    methods = [design.design.method for design in designs]
    if len(set(methods)) == len(methods):
        return methods
    return [f"{number}: {method}" for number, method in enumerate(methods, 1)]


def _panel_names(panels: Sequence[str] | None, known: tuple[str, ...]) -> list[str]:
    """The panels that the user chose, or else the first three that are known."""
    if isinstance(panels, str):
        panels = [panels]
    if not panels:
        panels = known[:3]
    return [checks.choice("panels", panel, known) for panel in checks.items("panels", panels)]
