"""Find the lines of a study: files, folders, list files and `Line` objects."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from chanceline.core.errors import InputError, listing
from chanceline.core.files import PathLike, read_bytes
from chanceline.core.line import Line
from chanceline.instances.examples import example_names, example_path, file_or_example
from chanceline.instances.readers.read import read
from chanceline.instances.readers.saved import is_saved
from chanceline.instances.readers.settings import Settings
from chanceline.instances.readers.text import decode, unicode_form

Source = PathLike | Line

# Not .json, which certificates have too.
LINE_SUFFIXES = (".alb", ".csv", ".in2", ".ods", ".tsv", ".txt", ".xls", ".xlsm", ".xlsx")
_EARLY_ROWS, _EARLY_BYTES = 20, 2**14


@dataclass(frozen=True)
class Entry:
    """A line of a study, not yet read. No two entries of a study have the same `instance`."""

    instance: str
    source: Path | Line

    def line(self, reading: Mapping[str, Any]) -> Line:
        if isinstance(self.source, Path):
            return read(self.source, **reading)
        return Settings(**reading).applied_to(self.source)


def find_lines(sources: Source | Iterable[Source] | None) -> list[Entry]:
    """Each line once, in the order given. None stands for the built-in examples."""
    if sources is None:
        sources = [example_path(name) for name in example_names()]
    elif isinstance(sources, str | Mapping) or hasattr(sources, "columns") or not isinstance(sources, Iterable):
        sources = [sources]  # type: ignore[list-item]  # a dict or a DataFrame is refused below, not read as paths
    entries: dict[str, Entry] = {}
    seen: set[Path] = set()
    for number, source in enumerate(sources, 1):
        if isinstance(source, Line):
            name = _unused(source.name or f"line {number}", entries)
            entries[name] = Entry(name, source)
        elif isinstance(source, str | os.PathLike):
            given = Path(source).expanduser()
            meant = file_or_example(given)
            for path in _files(meant):
                if (real := path.resolve()) not in seen:
                    seen.add(real)
                    name = _unused(str(path if meant == given else given), entries)
                    entries[name] = Entry(name, path)
        else:
            raise InputError(f"Entry {number} of the lines is a {type(source).__name__}. Give paths or Line objects.")
    if not entries:
        raise InputError("There are no lines to compare on. Give at least one path or Line.")
    return list(entries.values())


def _unused(name: str, entries: Mapping[str, Entry]) -> str:
    while name in entries:
        name = f"{name} ({len(entries) + 1})"
    return name


def _files(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(f"{path} does not exist. Give a line's file, a folder of them, or a list of files.")
    if not path.is_dir():
        return _listed(path) if _is_list(path) else [path]
    if files := list(_in_folder(path)):
        return files
    raise InputError(f"The folder {path} holds no lines. It was searched for {', '.join(LINE_SUFFIXES)} files.")


def _in_folder(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.rglob("*")):
        hidden = any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
        if not hidden and path.is_dir() and not os.access(path, os.R_OK):
            warnings.warn(f"The folder {path} cannot be read, so it is left out. Check its permissions.", stacklevel=2)
        if path.suffix.lower() in LINE_SUFFIXES and not hidden and path.is_file() and not _is_list(path):
            yield path


def _rows(text: str) -> Iterator[tuple[int, str]]:
    """Windows puts quotes around a path that is copied."""
    for number, row in enumerate(text.lstrip("\ufeff").splitlines(), 1):
        if (row := row.strip().strip('"')) and not row.startswith("#"):
            yield number, row


def _opening(path: Path) -> str:
    with path.open("rb") as file:
        content = file.read(_EARLY_BYTES)
    return content.decode(unicode_form(content), errors="replace")


def _is_list(path: Path) -> bool:
    """Whether the first row and half of the early rows are names of files. A table's title may end in one too."""
    try:
        rows = list(islice(_rows(_opening(path)), _EARLY_ROWS)) if path.is_file() and not is_saved(path) else []
    except OSError:
        return False  # Reading it as a line reports the fault.
    is_name = [row.lower().endswith((*LINE_SUFFIXES, ".json", ".toml")) for _, row in rows]
    return bool(rows) and is_name[0] and 2 * sum(is_name) >= len(rows)


def _listed(path: Path) -> list[Path]:
    folder = path.parent
    above = folder.parent if folder.name not in ("", "..") else folder / ".."
    files, missing = [], []
    for number, name in _rows(decode(read_bytes(path), str(path))):
        if found := [base / name for base in (folder, above) if os.path.isfile(base / name)]:
            files.append(found[0])
        else:
            missing.append(f"{name} (row {number})")
    if missing:
        raise InputError(
            f"{path} lists files that do not exist: {listing(missing, 5)}. "
            "Write each path relative to the list's folder, or to the folder above it."
        )
    return files
