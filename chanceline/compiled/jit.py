"""How kernels are declared.

Kernels cannot allocate: without reference counts, passing tuples of arrays between them is free. Each does a bounded
amount of work and returns with its state in arrays, so that Python owns the clock, progress and Ctrl-C.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from chanceline.compiled.toolchain.compiler import Function, compiler
from chanceline.compiled.toolchain.interpreter import interpret

Array = np.ndarray[Any, Any]
Record = Any  # one element of a structured array
F = TypeVar("F", bound=Callable[..., Any])

_unregistered: list[Function] = []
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
    _unregistered.append(function)
    return function


def kernel(function: F) -> F:
    """A function that Python calls. It is compiled on first use, is cached on disk, and releases the GIL."""
    return cast(F, Kernel(function))


class Kernel:
    def __init__(self, function: Function) -> None:
        self.function = function

    @cached_property
    def compiled(self) -> Any:
        with _lock:
            while _unregistered:
                compiler().register(_unregistered.pop())
            return compiler().dispatcher(self.function)

    def __call__(self, *arguments: Any) -> Any:
        if numba.config.DISABLE_JIT:
            return interpret(self.function, arguments)
        return self.compiled(*arguments)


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
    """Tell the user, once, if anything inside has to be compiled rather than loaded."""
    with event.install_listener("numba:compile", _Notice()):
        yield
