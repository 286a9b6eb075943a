"""A small line is usually solved sooner than its kernels are compiled. So for one, nothing is compiled ahead.

This module is apart from `jit` so that a method without kernels need not import Numba.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from chanceline.core.line import Line

_MOST_TASKS = 40

is_on = ContextVar("on_demand", default=False)


def if_small(line: Line) -> AbstractContextManager[None]:
    """Inside, a small line's kernels are compiled only once they prove too slow as plain Python."""
    return switched(len(line.tasks) <= _MOST_TASKS)


@contextmanager
def switched(on: bool) -> Iterator[None]:
    before = is_on.set(on)
    try:
        yield
    finally:
        is_on.reset(before)
