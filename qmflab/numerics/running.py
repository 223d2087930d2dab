"""The conditions under which a design runs: one BLAS thread, and progress once it is slow."""

import contextlib
import functools
import math
import os
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

from threadpoolctl import ThreadpoolController

P = ParamSpec("P")
R = TypeVar("R")

QUIET_SECONDS = 2.0
listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
"""Where progress goes instead of a bar. A widget's callback has no cell to draw a bar in."""


class _Progress:
    def __init__(self, name: str) -> None:
        self.name, self.steps, self.start = name, 0, time.monotonic()
        self.next_update = self.start + QUIET_SECONDS
        self.bar: Any = None

    def tick(self) -> None:
        self.steps += 1
        now = time.monotonic()
        if now < self.next_update:
            return
        self.next_update = now + 0.25
        text = f"{self.name}: step {self.steps}, {now - self.start:.0f} s"
        if show := listener.get():
            show(text)
        elif self.bar is None:
            from tqdm.auto import tqdm  # loads ipywidgets in a notebook

            quiet = bool(os.environ.get("TQDM_DISABLE"))  # its notebook bar overlooks this
            self.bar = tqdm(desc=text, bar_format="{desc}", leave=False, disable=quiet)
        else:
            self.bar.set_description_str(text)


_current: ContextVar[_Progress | None] = ContextVar("progress", default=None)
_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
_blas = functools.cache(ThreadpoolController)


class _OutOfTime(Exception):
    pass


@contextlib.contextmanager
def for_at_most(seconds: float) -> Iterator[None]:
    """Leave the block quietly at the first `tick` after this much processor time."""
    token = _deadline.set(time.thread_time() + seconds)
    try:
        yield
    except _OutOfTime:
        pass
    finally:
        _deadline.reset(token)


def tick() -> None:
    """Count one step of the design that is running."""
    if time.thread_time() > _deadline.get():
        raise _OutOfTime
    if progress := _current.get():
        progress.tick()


def designer(function: Callable[P, R]) -> Callable[P, R]:
    """Run `function` with progress, on one BLAS thread.

    The matrices are small, and numpy's and scipy's thread pools fight over the cores. One
    thread is faster, and makes the result independent of the number of cores.
    """

    @functools.wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> R:
        if _current.get():
            return function(*args, **kwargs)
        progress = _Progress("designing")
        token = _current.set(progress)
        try:
            with _blas().limit(limits=1, user_api="blas"):
                return function(*args, **kwargs)
        finally:
            _current.reset(token)
            if progress.bar is not None:
                progress.bar.close()

    return run
