"""How kernels are compiled and cached.

Kernels cannot allocate: without reference counts, passing tuples of arrays between them is free. Each does a bounded
amount of work and returns with its state in arrays, so that Python owns the clock, progress and Ctrl-C.
"""

import hashlib
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event

Array = np.ndarray[Any, Any]
Record = Any  # one element of a structured array
F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[2]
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
    folder = _cache_folder()
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder or usual
    try:
        return numba.njit(cache=bool(folder), nogil=True, **_FLAGS)(function)
    finally:
        numba.config.CACHE_DIR = usual


@cache
def _cache_folder() -> str:
    """Named after all kernel sources, since Numba itself would miss a change to a helper in another file."""
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__}".encode())
    for path in sorted([*_PACKAGE.glob("bbr/**/*.py"), *_PACKAGE.glob("baselines/*.py")]):
        source = path.read_bytes()
        if b"@kernel" in source or b"@inline" in source:
            digest.update(source)
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    for base in filter(None, [numba.config.CACHE_DIR, home, _PACKAGE / "__pycache__"]):
        folder = Path(base, "chanceline", digest.hexdigest()[:16])
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return str(folder)
    warnings.warn("No cache folder is writable, so every run compiles. Set NUMBA_CACHE_DIR to one.", stacklevel=1)
    return ""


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
