"""Where compiled kernels are kept: one checksummed file each. A missing or damaged one only costs a compilation.

Loading a file runs code from it. So nothing is loaded from a folder or a file that another user could have written.
"""

import hashlib
import os
import re
import stat
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

_ROOT = Path(__file__).parents[3]
_IMPORT = re.compile(rb"^from (chanceline\.(?!core\b)[\w.]+) import (\([^)]*|.*)", re.MULTILINE)
_CHECKSUM_BYTES = 32
_COMPILING_SECONDS = 5.0  # about what one kernel takes
_WORTH_NOTING = 0.1  # seconds


class History:
    """Whether a kernel is stored, and how long all runs so far have spent in it uncompiled."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{stem(function)}.seconds"
        self._is_stored = any(any(folder.glob(f"{stem(function)}-*")) for folder in _own_folders())
        self._seconds = self._noted = float(load(self._name) or 0)

    @property
    def favours_compiling(self) -> bool:
        return self._is_stored or self._seconds > _COMPILING_SECONDS

    def add(self, seconds: float) -> None:
        self._seconds += seconds
        if self._seconds > self._noted + _WORTH_NOTING and writable_folder() is not None:
            self._noted = self._seconds
            save(self._name, str(self._seconds).encode())


def stem(function: Callable[..., Any]) -> str:
    """How the names of a kernel's files begin. It changes with the kernel's sources."""
    key = sys.version, numba.__version__, function.__module__, source_digest(function.__module__)
    return f"{function.__name__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}"


def load(name: str) -> bytes | None:
    for folder in _own_folders():
        with suppress(OSError), open(folder / name, "rb") as file:
            checksum, content = file.read(_CHECKSUM_BYTES), file.read()
            if _is_private(os.fstat(file.fileno())) and hashlib.sha256(content).digest() == checksum:
                return content
    return None


def save(name: str, content: bytes) -> None:
    if (folder := writable_folder()) is not None:
        with suppress(OSError), tempfile.TemporaryDirectory(dir=folder) as drafts:
            (draft := Path(drafts, name)).touch(0o600)
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(folder / name)
            return
    _warn("The compiled search cannot be stored, so every run compiles. Set NUMBA_CACHE_DIR to a folder of your own.")


def writable_folder() -> Path | None:
    for folder in _own_folders():
        if os.access(folder, os.W_OK):
            return folder
    return None


def _folders() -> list[Path]:
    """A folder that the user named is the only one."""
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    bases = [numba.config.CACHE_DIR] if numba.config.CACHE_DIR else [home, f"{_ROOT}/chanceline/__pycache__"]
    return [Path(base, "chanceline") for base in bases]


def _own_folders() -> Iterator[Path]:
    for folder in _folders():
        try:
            folder.mkdir(0o700, parents=True, exist_ok=True)
            is_private = _is_private(folder.stat())
        except OSError:
            continue
        if is_private:
            yield folder
        else:
            _warn(
                f"Another user can write to {folder}, so no compiled code is loaded from it. "
                "Delete it, or set NUMBA_CACHE_DIR to a folder of your own."
            )


def _is_private(status: os.stat_result) -> bool:
    """Whether only this user and root can write. Windows keeps that in access lists, which are not read."""
    if not hasattr(os, "geteuid"):
        return True
    return status.st_uid in (0, os.geteuid()) and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


@cache
def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=1)


@cache
def source_digest(module: str) -> str:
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
