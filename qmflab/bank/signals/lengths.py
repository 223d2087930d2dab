"""The length of the signal that some subbands came from."""

import bisect
import math
from collections.abc import Iterator, Sequence
from typing import Any

from qmflab.bank.channel import Channel, rates_of
from qmflab.bank.signals.modes import Runner
from qmflab.core import checks
from qmflab.core.errors import SpecError


def check_length(runner: Runner, sizes: list[int], length: Any) -> int:
    """The output's length along one axis, where the subbands have these sizes."""
    if length is not None:
        length = checks.integer("length", length, 0)
    if runner.has_tails:
        return _length_with_tails(runner, sizes, length)
    return _length_without_tails(runner, sizes, length)


def lengths_without_tails(channels: Sequence[Channel], *sizes: list[int]) -> Iterator[int]:
    """For the subbands' sizes along each axis, the length at which their rates give as many."""
    for along_one in sizes:
        yield sum(along_one) // sum(rates_of(channels))


def _length_without_tails(runner: Runner, sizes: list[int], length: int | None) -> int:
    """In the modes "periodic" and "symmetric": the length of which each subband has its share."""
    (total,) = lengths_without_tails(runner.channels, sizes)
    if length not in (None, total):
        raise SpecError(
            f"length={length} must be {total}: in this mode subbands have no tails, and these "
            f"have {listed(sizes)} samples"
        )
    if runner.subband_lengths(total) != sizes:
        raise _misfit(runner, sizes, total)
    return total


def _length_with_tails(runner: Runner, sizes: list[int], length: int | None) -> int:
    """In the mode "zero": as given, or else the longest signal with subbands of these sizes."""
    if length is not None and runner.subband_lengths(length) == sizes:
        return length
    longest = longest_within(runner, sizes)
    if length is None:
        length = longest
    if runner.subband_lengths(longest) != sizes or length > longest:
        raise _misfit(runner, sizes, length)
    return length


def longest_within(runner: Runner, sizes: list[int]) -> int:
    """The longest signal of which no subband has more samples than these."""

    def is_too_long(trial: int) -> bool:
        return any(need > size for need, size in zip(runner.subband_lengths(trial), sizes))

    bound = math.ceil(sizes[0] / runner.channels[0].rate) + 2
    return bisect.bisect(range(bound), False, key=is_too_long) - 1


def _misfit(runner: Runner, sizes: list[int], length: int) -> SpecError:
    return SpecError(
        f"the subbands have {listed(sizes)} samples, but this bank splits a signal of "
        f"length={length} into {listed(runner.subband_lengths(length))}; with a plain list, "
        "check length, axis and mode"
    )


def listed(sizes: list[int]) -> str:
    """The sizes of the subbands, or their range if there are too many to read."""
    if len(sizes) <= 16:
        return str(sizes)
    least, most = min(sizes), max(sizes)
    return str(least) if least == most else f"{least} to {most}"
