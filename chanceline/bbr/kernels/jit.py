"""How kernels are compiled and cached.

Kernels cannot allocate: without reference counts, passing tuples of arrays between them is free. Each does a bounded
amount of work and returns with its state in arrays, so that Python owns the clock, progress and Ctrl-C.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.registry import CPUDispatcher

from chanceline.bbr.kernels.cache import KernelCache

Array = np.ndarray[Any, Any]
Record = Any  # one element of a structured array
F = TypeVar("F", bound=Callable[..., Any])

_FLAGS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def records(count: int, /, **fields: str) -> Array:
    """Zeroed records, whose fields kernels reach by name."""
    return np.zeros(count, _layout(tuple(fields.items())))


@cache
def _layout(fields: tuple[tuple[str, str], ...]) -> np.dtype[Any]:
    # Numba recognises a structured type quickly only if it is the very object that it saw before.
    return np.dtype(list(fields), align=True)


def inline(function: F) -> F:
    """A helper that only kernels call."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_FLAGS)(function)


def inline_view(function: F) -> F:
    """A helper that returns part of an array, which works without reference counts only once it is pasted in."""
    return numba.njit(inline="always", **_FLAGS)(function)


def kernel(function: F) -> F:
    """A function that Python calls. It is cached on disk and releases the GIL."""
    dispatcher = _Kernel(function, targetoptions={"nopython": True, "nogil": True, **_FLAGS})
    dispatcher.enable_caching()
    return cast(F, dispatcher)


class _Kernel(CPUDispatcher):
    def enable_caching(self) -> None:
        self._cache = KernelCache(self.py_func)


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
