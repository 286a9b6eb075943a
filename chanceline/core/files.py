"""Reading and replacing files, with the system's errors turned into InputError."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from chanceline.core.errors import InputError, did_you_mean

PathLike = str | os.PathLike[str]

LARGEST_FILE = 100 * 2**20  # bytes
_FORMATS = {
    ".alb",
    ".csv",
    ".htm",
    ".html",
    ".json",
    ".jsonl",
    ".pdf",
    ".png",
    ".svg",
    ".tsv",
    ".xls",
    ".xlsm",
    ".xlsx",
}


def read_bytes(path: PathLike, largest: int = LARGEST_FILE) -> bytes:
    file = Path(os.path.expanduser(path))
    if os.path.isdir(file):
        raise InputError(f"{path} is a folder. Name a file in it.")
    try:
        with file.open("rb") as stream:
            content = stream.read(largest + 1)
    except FileNotFoundError:
        hint = ""
        with suppress(OSError):
            hint = did_you_mean(file.name, os.listdir(file.parent))
        raise InputError(f"There is no file {path}.{hint or ' Check the path.'}") from None
    except OSError as error:
        if os.name == "nt":  # elsewhere no lock keeps a reader out
            _refuse_if_in_use(error, "read", path)
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path and its permissions.") from None
    if len(content) > largest:
        raise InputError(
            f"{path} is larger than {largest >> 20} MB, which is the limit. Check that it is the right file."
        )
    return content


def same_file(one: PathLike, other: PathLike) -> bool:
    """By what the system says, which sees through links of both kinds and through letter case."""
    try:
        return os.path.samefile(os.path.expanduser(one), os.path.expanduser(other))
    except (OSError, ValueError):
        return False


def check_suffix(path: PathLike, content: str, *own: str) -> None:
    """Refuse a name that promises another format. A file of that name would not open, and may hold the user's work."""
    suffix = Path(path).suffix.lower()
    if suffix in _FORMATS and suffix not in own:
        raise InputError(f"Cannot write {content} to {path}: it is no {suffix} file. End the name with {own[0]}.")


def check_place(path: PathLike) -> None:
    """Refuse, before any work is done, a file whose folder is missing or that may not be written now."""
    target = os.path.expanduser(path)
    if os.path.exists(target) and not os.path.isfile(target) and not os.path.isdir(target):
        return  # a device or a pipe is written in place
    folder = os.path.dirname(os.path.realpath(target))
    if not os.path.isdir(folder):
        raise InputError(f"Cannot write {path}: there is no folder {folder}. Create it first.")
    if not all(os.access(place, os.W_OK) for place in (folder, target) if os.path.exists(place)):
        raise InputError(f"Cannot write {path}: it or its folder is read-only. Choose another place.")
    if os.path.isfile(target):
        try:
            open(target, "r+b").close()
        except OSError as error:
            _refuse_if_in_use(error, "write", path)


def _refuse_if_in_use(error: OSError, verb: str, path: PathLike) -> None:
    """Windows denies access to a file that Excel holds open, although its permissions allow it."""
    file = os.path.realpath(os.path.expanduser(path))
    is_allowed = os.path.isfile(file) and os.access(file, os.W_OK) and os.access(os.path.dirname(file), os.W_OK)
    if error.errno in (errno.EACCES, errno.EBUSY) and is_allowed:
        raise InputError(
            f"Cannot {verb} {path}: it seems to be open in another program, such as Excel. Please close it and try "
            "again."
        ) from None


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yields a path to write to, with the same suffix. It takes the place of `path` once the block ends well."""
    target = Path(os.path.expanduser(path))
    if os.path.isdir(target):
        raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
    try:
        if target.exists() and not target.is_file():  # a device or a pipe must not be replaced
            yield target
        else:
            yield from _beside(Path(os.path.realpath(target)), target.suffix)
    except FileNotFoundError:
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}. Create it first.") from None
    except OSError as error:
        _refuse_if_in_use(error, "write", path)
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from None


def _beside(target: Path, suffix: str) -> Iterator[Path]:
    draft = target.with_name(f".chanceline-{secrets.token_hex(6)}{suffix}")
    try:
        draft.touch(exist_ok=False)
        if target.exists():
            shutil.copymode(target, draft)  # a read-only file stays as it is: the draft cannot be written either
        yield draft
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text. An existing file is replaced only once the new one is whole."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
