"""What the loop of each paper's method returns."""

from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


class Result(NamedTuple, Generic[T]):
    """The filters that it found, its cost at each step, and whether its stopping test passed."""

    found: T
    history: list[float]
    converged: bool
