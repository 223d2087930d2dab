"""The conditions under which a design runs: one BLAS thread, and progress once it is slow.

A design function is decorated with `designer`, and its loops call `tick` once a step. That is all
that a method needs to know of progress bars and time limits. They are kept in context variables,
so they need not be passed down, and each thread has its own.
"""

import contextlib
import functools
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

from threadpoolctl import ThreadpoolController

P = ParamSpec("P")
R = TypeVar("R")

QUIET_SECONDS = 2.0
"""How long a design runs before it shows progress."""
UPDATE_SECONDS = 0.25
"""The least time between two updates."""

listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
"""Where progress goes instead of a bar. A widget's callback has no cell to draw a bar in."""


def progress_bar(**options: Any) -> Any:
    """A bar of tqdm's, as text. A widget would stay in a saved notebook, and show as an error."""
    from tqdm import tqdm  # not at the top, since few runs are slow enough to need it

    is_in_notebook = type(sys.stdout).__module__.startswith("ipykernel")
    return tqdm(file=sys.stdout if is_in_notebook else sys.stderr, **options)  # stderr is red there


class _Progress:
    """The steps and the time that one design has taken, shown as a line of text."""

    def __init__(self, activity: str) -> None:
        self.activity = activity
        self.steps = 0
        self.start = time.monotonic()
        self.next_update = self.start + QUIET_SECONDS
        self.bar: Any = None
        self.news = ""

    def tick(self) -> None:
        """Count a step, and show the count if that is due."""
        self.steps += 1
        now = time.monotonic()
        if now >= self.next_update:
            self.next_update = now + UPDATE_SECONDS
            self._show(f"{self.activity}: step {self.steps}, {now - self.start:.0f} s")

    def _show(self, text: str) -> None:
        """Give the text to the listener if there is one, and otherwise to a bar."""
        tell_listener = listener.get()
        if tell_listener is not None:
            tell_listener(f"{text} ({self.news})" if self.news else text)
            return
        if self.bar is None:
            self.bar = progress_bar(desc=text, bar_format="{desc}", leave=False)
        else:
            self.bar.set_description_str(text)
        if self.news and not self.bar.disable:
            self.bar.write(self.news, file=self.bar.fp)  # on a line that outlasts an interrupt
            self.news = ""

    def close(self) -> None:
        """Remove the bar, if one was shown."""
        if self.bar is not None:
            self.bar.close()


class _OutOfTime(Exception):
    """Raised by `tick`, and caught by `for_at_most`."""


_progress: ContextVar[_Progress | None] = ContextVar("progress", default=None)
_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


@functools.cache
def _thread_pools() -> ThreadpoolController:
    """The thread pools of the loaded libraries, looked for only once."""
    return ThreadpoolController()


def designer(function: Callable[P, R], activity: str = "designing") -> Callable[P, R]:
    """Run `function` with progress, on one BLAS thread.

    The matrices are small, and numpy's and scipy's thread pools fight over the cores. One
    thread is faster, and makes the result independent of the number of cores.
    """

    @functools.wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> R:
        """Call the function, and set up the conditions unless another designer has done so."""
        if _progress.get() is not None:
            return function(*args, **kwargs)
        progress = _Progress(activity)
        token = _progress.set(progress)
        try:
            with _thread_pools().limit(limits=1, user_api="blas"):
                return function(*args, **kwargs)
        finally:
            _progress.reset(token)
            progress.close()

    return run


def measurer(function: Callable[P, R]) -> Callable[P, R]:
    """The same for a function that measures, which for a large bank takes seconds too."""
    return designer(function, "measuring")


def tick() -> None:
    """Count one step of the design that is running."""
    if time.thread_time() > _deadline.get():
        raise _OutOfTime
    show_progress()


def show_progress() -> None:
    """Count a step at which the work must not be cut short."""
    progress = _progress.get()
    if progress is not None:
        progress.tick()


def announce(news: str) -> None:
    """Say something with the running design's progress, and so only if that design is slow."""
    progress = _progress.get()
    if progress is not None:
        progress.news = news


@contextlib.contextmanager
def for_at_most(seconds: float) -> Iterator[None]:
    """Leave the block quietly at the first `tick` after this much processor time."""
    token = _deadline.set(time.thread_time() + seconds)
    try:
        with contextlib.suppress(_OutOfTime):
            yield
    finally:
        _deadline.reset(token)
