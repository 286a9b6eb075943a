"""A study on disk: a JSON Lines file with one record for each run, written as each run ends.

A file that is not a study, has a damaged record or has a newer format is refused and left unchanged.
"""

import errno
import json
import os
import sys
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from chanceline.compare.outcome import Outcome, superseded
from chanceline.compare.run_spec import Record, Setting
from chanceline.core.errors import InputError
from chanceline.core.files import PathLike
from chanceline.core.stored import FORMAT
from chanceline.core.strict_json import NotJson, load_json

_OPENING = b'{"instance":'  # of every record
_SYNC_SECONDS = 1.0
_NONE = type(None)
_FIELDS: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("instance", "method", "status", "stopped_by", "message"), (str,)),
    **dict.fromkeys(("stations", "lower_bound"), (int, _NONE)),
    "format": (int,),
    "seconds": (int, float),
    "line": (dict,),
    "history": (list,),
}


def read_study(path: PathLike) -> Iterator[Record]:
    """The records of a stored study, one at a time. A last record that was cut short is dropped."""
    try:
        with open(path, "rb") as file:
            yield from _records(file, path)
    except OSError as error:
        raise InputError(f"Cannot read the study {path}: {error.strerror}. Give a file from compare --out.") from None


def _records(file: BinaryIO, path: PathLike) -> Iterator[Record]:
    is_study = False
    for number, text in enumerate(file, 1):
        if text.isspace():
            continue
        place = f"{path}, row {number}"
        try:
            record = load_json(text, place)
        except NotJson:
            record = None
            if not text.endswith(b"\n") and (is_study or _OPENING.startswith(text[: len(_OPENING)])):
                return
        if fault := _fault(record, place):
            if is_study or text.startswith(_OPENING):
                raise InputError(f"{place} is damaged: {fault}. Delete that row, and compare redoes it.")
            raise InputError(f"{path} is not a study: in row {number}, {fault}. Give a file from compare --out.")
        is_study = True
        yield record


def _fault(record: object, place: str) -> str:
    if not isinstance(record, dict):
        return "there is no JSON object"
    if type(version := record.get("format")) is int and version > FORMAT:
        raise InputError(f"{place} has format {version}, and this chanceline reads up to {FORMAT}. Upgrade chanceline.")
    for name, kinds in _FIELDS.items():
        if type(record.get(name, ...)) not in kinds:
            return f'"{name}" is missing or of the wrong kind'
    if any(isinstance(value, list | dict) for value in Setting.of(record)):
        return "a limit, the seed or the repeat is not a number"
    return "" if isinstance(record["line"].get("digest"), str) else 'the line has no "digest"'


class Store:
    """The one writer of a study. With no path, it stores nothing.

    `fingerprints` are those of the user's methods that will run. Runs of other versions of them count for nothing.
    """

    def __init__(self, path: Path | None, fingerprints: Mapping[str, str] = {}) -> None:
        self.finished: dict[tuple[str, Setting], dict[str, Outcome]] = {}  # by instance and setting, then by digest
        self.by_digest: dict[str, list[Outcome]] = {}  # every finished run that the file held, asked for or not
        self._path = path
        self._file: BinaryIO | None = None
        self._on_disk = False  # and not a pipe or a terminal
        self._synced = 0.0
        if path is None:
            return
        with self._writing():
            path.parent.mkdir(parents=True, exist_ok=True)
            self._on_disk = path.is_file() or not path.exists()
            self._file = path.open("a+b" if self._on_disk else "ab", buffering=0)
            try:
                if self._on_disk:
                    _lock(self._file, path)
                    self._take_up(self._file, path, fingerprints)
            except BaseException:
                self._file.close()
                raise

    def append(self, record: Record) -> None:
        if self._file is None:
            return
        text = json.dumps(record, separators=(",", ":"), default=str).encode() + b"\n"
        with self._writing():
            _write_whole(self._file, text)
            # A written record survives this process. Syncing is against a power cut, and too slow for every short run.
            if self._on_disk and time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()

    def close(self) -> None:
        if self._file is not None:
            with self._writing(), self._file:
                if self._on_disk:
                    os.fsync(self._file.fileno())

    def _take_up(self, file: BinaryIO, path: Path, fingerprints: Mapping[str, str]) -> None:
        """Note the finished runs, and cut off what follows them: interrupted runs and a torn record."""
        end, stored = 0, []
        with open(file.fileno(), "rb", closefd=False) as reader:
            reader.seek(0)
            for record in _records(reader, path):
                if record["stopped_by"] != "interrupt":
                    stored.append((Outcome.of(record), Setting.of(record)))
                    end = reader.tell()
        outdated = superseded([run for run, _ in stored], fingerprints)
        for place, (run, setting) in enumerate(stored):
            if place not in outdated:
                self.finished.setdefault((run.instance, setting), {})[run.digest] = run
                self.by_digest.setdefault(run.digest, []).append(run)
        if file.seek(0, os.SEEK_END) > end:
            file.truncate(end)
        file.seek(max(0, end - 1))
        if file.read(1) not in (b"", b"\n"):
            file.write(b"\n")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            remedy = "Give another --out."
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                remedy = "The runs stored so far are kept. Make room, and the same command goes on from there."
            raise InputError(f"Cannot write the study to {self._path}: {error.strerror}. {remedy}") from None


def _write_whole(file: BinaryIO, text: bytes) -> None:
    """If only part of the record fits, that part is taken back."""
    written = 0
    try:
        while written < len(text):
            written += file.write(text[written:])
    except OSError:
        with suppress(OSError):
            file.truncate(file.seek(0, os.SEEK_END) - written)
        raise


def _lock(file: BinaryIO, path: Path) -> None:
    """The system lifts the lock however this process ends, so there is never a stale one."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(2**40)  # A lock on the records themselves would keep readers out.
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(f"Another compare is writing to {path}. Wait for it to end, or give another --out.") from None
    except OSError as error:
        warnings.warn(f"{path} cannot be locked ({error.strerror}). Start no second compare on it.", stacklevel=2)
