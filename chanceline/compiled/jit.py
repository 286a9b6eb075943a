"""How kernels are declared.

Kernels cannot allocate: without reference counts, passing tuples of arrays between them is free. Each does a bounded
amount of work and returns with its state in arrays, so that Python owns the clock, progress and Ctrl-C.

A kernel gives the same results as plain Python. It runs that way under NUMBA_DISABLE_JIT=1, and at first for a small
line: see `on_demand`. So write `int(a > b) + int(c > d)`, since NumPy adds two truth values as `or`.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, wraps
from time import thread_time
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from chanceline.compiled import on_demand
from chanceline.compiled.toolchain.cache import History
from chanceline.compiled.toolchain.compiler import Function, compiler
from chanceline.compiled.toolchain.interpreter import attempt, interpret
from chanceline.core.clock import CLOCK

Array = np.ndarray[Any, Any]
Record = Any  # one element of a structured array
F = TypeVar("F", bound=Callable[..., Any])

_unregistered: list[tuple[Function, bool]] = []  # and whether to paste it in
_lock = threading.Lock()


def records(count: int, /, **fields: str) -> Array:
    """Zeroed records, whose fields kernels reach by name."""
    return np.zeros(count, _layout(tuple(fields.items())))


@cache
def _layout(fields: tuple[tuple[str, str], ...]) -> np.dtype[Any]:
    # Numba recognises a structured type quickly only if it is the very object that it saw before.
    return np.dtype(list(fields), align=True)


def inline(function: F) -> F:
    """A helper, which is pasted into the kernels that call it. Python may call it too."""
    _unregistered.append((function, True))
    return function


def seldom(function: F) -> F:
    """A helper that is rarely reached, and not worth a copy at each call. It takes no named tuple."""
    _unregistered.append((function, False))
    return function


def kernel(function: F) -> F:
    """A function that Python calls. It is compiled on first use, is cached on disk, and releases the GIL."""
    return cast(F, Kernel(function))


class Kernel:
    _patience = 4.0  # the processor seconds that all kernels together may still run uncompiled in this process

    def __init__(self, function: Function) -> None:
        self.function = function
        self._is_ready = False

    @cached_property
    def compiled(self) -> Any:
        with _lock:
            while _unregistered:
                compiler().register(*_unregistered.pop())
            return compiler().dispatcher(self.function)

    @cached_property
    def _history(self) -> History:
        return History(self.function)

    def __call__(self, *arguments: Any) -> Any:
        if numba.config.DISABLE_JIT:
            return interpret(self.function, arguments)
        if self._is_ready:
            return self.compiled(*arguments)
        with CLOCK.stopped():  # so that a time limit buys as much work either way
            if on_demand.is_on.get() and Kernel._patience > 0 and not self._history.favours_compiling:
                start = thread_time()
                has_ended, result = attempt(self.function, arguments, Kernel._patience)
                Kernel._patience -= (seconds := thread_time() - start)
                self._history.add(seconds)
                if has_ended:
                    return result
            with announcing_compilation():
                result = self.compiled(*arguments)
            self._is_ready = True
            return result


def warm_up(function: F) -> F:
    """A function that calls kernels only to have them ready. It runs once, and not while they come on demand."""
    once = cache(function)

    @wraps(function)
    def ahead(*arguments: Any) -> None:
        if not on_demand.is_on.get():
            once(*arguments)

    return cast(F, ahead)


class _Notice(event.Listener):
    said = False

    def on_start(self, _: object) -> None:
        if not _Notice.said:
            _Notice.said = True
            print("Compiling for this machine. This happens once for each method, in under a minute.", file=sys.stderr)

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Kernels called inside run compiled. Tell the user, once, if one has to be compiled rather than loaded."""
    with event.install_listener("numba:compile", _Notice()), on_demand.switched(False):
        yield
