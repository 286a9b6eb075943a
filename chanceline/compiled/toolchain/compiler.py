"""Hands kernels and their helpers to Numba: through its private parts where they work, and else in its public way."""

import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numba
from numba.extending import register_jitable

from chanceline.compiled.toolchain import cache as stored

Function = Callable[..., Any]


class Compiler(NamedTuple):
    dispatcher: Callable[[Function], Any]  # makes the object that compiles a kernel, or loads it, and calls it
    helper_options: dict[str, Any]

    def register(self, helper: Function, pasted: bool = True) -> None:
        """Let compiled code call a helper."""
        register_jitable(forceinline=pasted, **self.helper_options)(helper)


@cache
def compiler() -> Compiler:
    try:
        return _tried(_private_compiler())
    except Exception as error:  # there is no telling how a private part changes
        warnings.warn(
            f"chanceline does not know the inside of Numba {numba.__version__} ({type(error).__name__}), so its "
            "searches are slower. Upgrade chanceline, or install an earlier Numba.",
            stacklevel=1,
        )
        return Compiler(_public_dispatcher, {"error_model": "numpy"})


def _private_compiler() -> Compiler:
    from chanceline.compiled.toolchain import numba_private

    return Compiler(numba_private.dispatcher, numba_private.HELPER_OPTIONS)


def _tried(candidate: Compiler) -> Compiler:
    """Compile, store and load a tiny kernel. On later runs, both calls only load it."""
    candidate.register(_twice)
    first, second = candidate.dispatcher(_trial), candidate.dispatcher(_trial)
    if (first(20), second(1)) != (41, 3) or not (second.stats.cache_hits or stored.writable_folder() is None):
        raise RuntimeError("The trial kernel failed.")
    return candidate


def _twice(number: int) -> int:
    return 2 * number


def _trial(number: int) -> int:
    return _twice(number) + 1


def _public_dispatcher(function: Function) -> Any:
    """Numba's cache misses a change to a helper in another file, so each state of the sources gets its own folder."""
    folder, usual = stored.writable_folder(), numba.config.CACHE_DIR
    try:
        if folder is not None:
            numba.config.CACHE_DIR = str(folder := folder / stored.source_digest(function.__module__)[:24])
            folder.mkdir(0o700, exist_ok=True)
        return numba.njit(nogil=True, error_model="numpy", cache=folder is not None)(function)
    finally:
        numba.config.CACHE_DIR = usual
