"""Where a plan or a plot may be written."""

import os
from collections.abc import Iterable
from pathlib import Path

from chanceline.core.errors import InputError
from chanceline.core.files import PathLike, check_place, same_file

Protected = PathLike | Iterable[PathLike | None]

_SUFFIXES = {"plan": (".json", ".csv", ".xlsx", ".html"), "plot": (".png", ".svg")}


def check_target(path: PathLike, kind: str, protect: Protected = ()) -> str:
    """Refuse a path that cannot take a "plan" or a "plot", or is one of the files in `protect`. Gives its suffix."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Cannot write a {kind} to {type(path).__name__}. Give a file name.")
    target = Path(os.path.expanduser(path))
    for source in [protect] if isinstance(protect, str | os.PathLike) else protect:
        if source is not None and same_file(target, source):
            raise InputError(f"Cannot write {path}: that would overwrite the input file {source}. Choose another name.")
    if os.path.isdir(target):
        raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
    *others, last = _SUFFIXES[kind]
    suffix = ".html" if target.suffix.lower() == ".htm" else target.suffix.lower()
    if suffix not in _SUFFIXES[kind]:
        raise InputError(f"Cannot write a {kind} to {path}. End the name with {', '.join(others)} or {last}.")
    check_place(path)
    return suffix
