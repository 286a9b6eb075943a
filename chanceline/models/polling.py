"""Abandoning a model that is still being built when its run ends."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import product
from typing import Any

from chanceline.core.run import Run

Poll = Callable[[], None]  # called all through a build, and raises to abandon it


class Stopped(Exception):
    """The run is over."""


def no_poll() -> None:
    """For a build that has no time limit."""


@contextmanager
def polling(run: Run) -> Iterator[Poll]:
    """Gives a poll that ends the block once the run is over."""

    def poll() -> None:
        if run.should_stop():
            raise Stopped

    try:
        yield poll
    except Stopped:
        pass
    except MemoryError:
        run.stop("memory", "The model ran out of memory. Use --method bbr, which keeps to a limit.")


def polled_indices(sets: Iterable[Iterable[Any]], poll: Poll) -> Iterator[tuple[Any, ...]]:
    """The indices of a family of constraints over these sets, flattened as Pyomo flattens them."""
    for parts in product(*sets):
        poll()
        yield sum((part if isinstance(part, tuple) else (part,) for part in parts), ())
