"""What qmflab raises and warns. ``docs/errors.md`` lists the cases."""

import sys
import warnings


class SpecError(ValueError):
    """An argument makes no sense, or is past a documented size limit.

    The message names the argument and, where it can, a value that works.

    See Also
    --------
    DesignError : The arguments make sense, but no design was found that meets them.

    Examples
    --------
    >>> import qmflab as ql
    >>> try:
    ...     ql.design_qmf(16.2, 0.7)
    ... except ql.SpecError as error:
    ...     print(error)
    taps=16.2 must be a whole number; try 16
    """


class DesignError(RuntimeError):
    """The designer could not meet the limits that it was given.

    The message says what was asked, the best that was reached, and what to relax. It is not a
    proof that no such filter exists: most designers find only a local optimum.

    See Also
    --------
    SpecError : An argument makes no sense.
    DesignWarning : A design was returned, but it is poor.

    Examples
    --------
    >>> import qmflab as ql
    >>> try:
    ...     ql.design_qmf(8, 0.8, attenuation_db=60)
    ... except ql.DesignError:
    ...     print("8 taps are too few")
    8 taps are too few
    """


class FormatError(ValueError):
    """A file is missing, unreadable or ambiguous.

    The message names the file and the cause and, where there is one, the line.

    See Also
    --------
    read_taps, read_audio, load : The functions that read files.

    Examples
    --------
    >>> import qmflab as ql
    >>> try:
    ...     ql.read_taps("missing.csv")
    ... except ql.FormatError as error:
    ...     print("missing.csv" in str(error))
    True
    """


class DesignWarning(UserWarning):
    """A design was returned, but it has a weakness that its user should know of.

    The message names the weakness, as a rule with the metric that shows it. To stop at such a
    design instead, call ``warnings.simplefilter("error", DesignWarning)``.

    See Also
    --------
    DesignError : No design was returned.
    FilterBank.report : All the metrics of a bank.

    Examples
    --------
    >>> import warnings
    >>> import qmflab as ql
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     bank = ql.FilterBank.from_lowpass([1, -1])
    >>> print(caught[0].message)
    h is a highpass filter; multiply it by (-1)^n to get the lowpass prototype
    """


def warn(message: str) -> None:
    """Issue a `DesignWarning` that points at the first caller outside the package."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("qmflab."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, DesignWarning, stacklevel=level)
