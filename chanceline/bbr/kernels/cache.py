"""Compiled kernels on disk: one checksummed file for each kernel, signature and CPU.

Numba's own cache misses a change to a helper in another file, fails on a torn file, and numbers its files in an index
that processes update without a lock, so that one CPU may load another's code. Here a file that is missing, damaged or
cannot be written only costs a compilation.
"""

import hashlib
import os
import pickle
import re
import sys
import uuid
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, serialize

_ROOT = Path(__file__).parents[3]
_IMPORT = re.compile(rb"^from (chanceline\.(?!core\b)[\w.]+) import (\([^)]*|.*)", re.MULTILINE)
_CHECKSUM_BYTES = 32


class KernelCache(caching.NullCache, caching.CompileResultCacheImpl):
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        for folder in _folders():
            with suppress(OSError):
                stored = (folder / self._file_name(signature, context.codegen())).read_bytes()
                checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if hashlib.sha256(content).digest() == checksum:
                    return self.rebuild(context, pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        content = serialize.dumps(self.reduce(compiled))
        for folder in _folders():
            draft = folder / f"{uuid.uuid4().hex}.part"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(folder / self._file_name(signature, compiled.codegen))
                return
            except OSError:
                with suppress(OSError):
                    draft.unlink()
        _warn_once()

    def _file_name(self, signature: Any, codegen: Any) -> str:
        versions = sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK
        key = versions, codegen.magic_tuple(), _source_digest(self.function.__module__), str(signature)
        return f"{self.function.__name__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}"


def _folders() -> list[Path]:
    """A folder that the user named is the only one."""
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    bases = [numba.config.CACHE_DIR] if numba.config.CACHE_DIR else [home, f"{_ROOT}/chanceline/__pycache__"]
    return [Path(base, "chanceline") for base in bases]


@cache
def _warn_once() -> None:
    warnings.warn(
        "The compiled search cannot be stored, so every run compiles. Set NUMBA_CACHE_DIR to a writable folder.",
        stacklevel=1,
    )


@cache
def _source_digest(module: str) -> str:
    """Of a module and all that it imports from this package. `core` holds nothing that is compiled."""
    sources, waiting = {}, [module]
    while waiting:
        if (name := waiting.pop()) not in sources and (source := _source(name)):
            sources[name] = source
            for parent, names in _IMPORT.findall(source):
                waiting.append(parent.decode())
                if not _source(waiting[-1]):  # a package, so the names are modules
                    waiting += [(parent + b"." + child).decode() for child in re.findall(rb"\w+", names)]
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()


@cache
def _source(module: str) -> bytes:
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_bytes() if path.is_file() else b""
