"""A line's flags in a TOML file, beside the path of its table. Every field of `Settings` is a key."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import fields
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import tomli_w

from chanceline.core.errors import InputError, did_you_mean
from chanceline.core.files import PathLike, check_place, read_bytes, write_text
from chanceline.core.numbers import decimal_text
from chanceline.instances.readers.flag_values import named_columns
from chanceline.instances.readers.grid import Book
from chanceline.instances.readers.settings import Settings, flag_of
from chanceline.instances.readers.sources import is_workbook, load

FORMAT = 1
_FLAGS = {each.name: each.metadata for each in fields(Settings)}
_FORMS = {bool: "true or false", int: "a whole number"}
_PLAIN_NUMBER = re.compile(r"(0|[1-9][0-9]{0,14})(\.[0-9]+)?")


def is_saved(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml"


def with_saved(source: Any, given: Settings) -> tuple[Any, Settings]:
    """The table that a saved file names, and its settings under the given ones. Any other source stays as it is."""
    if not is_saved(source):
        return source, given
    stored = _stored(source)
    folder = Path(os.path.realpath(source) if os.path.islink(source) else source).expanduser().parent
    table = _existing(folder, stored.pop("table"), "table", source)
    for key, value in stored.items():
        if _is_file(key, value, table) and key not in given.keywords:
            stored[key] = _existing(folder, value, key, source)
    return table, given.over(stated_settings(stored, source))


def stated_settings(values: Mapping[str, Any], source: PathLike) -> Settings:
    """The settings that a file states, each under the name of its field."""
    for key, value in values.items():
        if key not in _FLAGS:
            hint = did_you_mean(key, _FLAGS) or f" The settings are: {', '.join(_FLAGS)}."
            raise InputError(f"{source}: there is no setting {key!r}.{hint}")
        kind, takes_pairs = _FLAGS[key]["typed_as"], "=" in (_FLAGS[key]["metavar"] or "")
        if kind in _FORMS:
            fits = type(value) is kind
        else:
            fits = not isinstance(value, bool) and (takes_pairs or not isinstance(value, dict))
        if not fits:
            raise InputError(f"{source}: {key} is {value}. Give {_FORMS.get(kind, f'what {flag_of(key)} takes')}.")
    try:
        return Settings(**{key: v if _FLAGS[key]["typed_as"] in _FORMS else _as_typed(v) for key, v in values.items()})
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def check_save(path: PathLike, source: Any) -> None:
    """Refuse, before any work is done, what `save_settings` could not do."""
    if not isinstance(source, str | os.PathLike):
        raise InputError("--save stores the path of one line's file with its flags. Give one file, or leave it out.")
    if not is_saved(path):
        raise InputError(f"Cannot save the settings to {path}. End the name with .toml.")
    check_place(path)
    if os.path.exists(os.path.expanduser(path)) and read_bytes(path).strip():
        try:
            _stored(path)
        except InputError:
            raise InputError(f"--save would overwrite {path}, which holds something else. Give another name.") from None


def save_settings(path: PathLike, source: Any, given: Settings) -> None:
    write_text(path, saved_text(*with_saved(source, given), lambda file: _relative(file, path)))


def saved_text(table: PathLike, settings: Settings, spelt: Callable[[PathLike], str]) -> str:
    """`spelt` gives the path of a file as it is to be stored."""
    stored: dict[str, Any] = {"format": FORMAT, "table": spelt(table)}
    for key, value in settings.keywords.items():
        if key == "columns":
            value = {role: titles if titles[1:] else "".join(titles) for role, titles in named_columns(value).items()}
        elif not _is_file(key, value, table):
            value = _as_toml(value)
        elif isinstance(value, str | os.PathLike):
            value = spelt(value)
        else:
            raise InputError(f"Only the path of {key} can be saved. Write that table to a file, and give its path.")
        stored[key] = value
    return tomli_w.dumps(stored)


def settings_for(table: PathLike, saved: PathLike) -> Settings:
    """What a saved file states, for this table in place of its own. No file that it names is opened."""
    stored = _stored(saved)
    del stored["table"]
    for key, value in stored.items():
        if _is_file(key, value, table):
            raise InputError(f"{saved} names a second file, {value}. Open it with `chanceline board {saved}`.")
    return stated_settings(stored, saved)


def _stored(path: PathLike) -> dict[str, Any]:
    """All but the format."""
    try:
        stored = tomllib.loads(read_bytes(path).decode("utf-8-sig"), parse_float=Decimal)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not TOML in UTF-8: {error}. Correct it, or delete it and --save again.") from None
    number, table = stored.pop("format", None), stored.get("table")
    if type(number) is int and number > FORMAT:
        raise InputError(f"{path} has format {number}, which this version lacks. Upgrade chanceline.")
    if number != FORMAT or not isinstance(table, str) or is_saved(table):
        raise InputError(f'{path} needs format = {FORMAT} and a table, like table = "line.csv", as --save writes them.')
    return stored


def _is_file(key: str, value: Any, table: PathLike) -> bool:
    """A flag that takes a file may also name a sheet of the table's workbook."""
    if key not in _FLAGS or _FLAGS[key]["metavar"] != "FILE":
        return False
    book = load(table) if isinstance(value, str) and is_workbook(table) else None
    return not (isinstance(book, Book) and book.find(value))


def _existing(folder: Path, name: Any, key: str, source: PathLike) -> Path:
    if not os.path.isfile(file := folder / os.path.expanduser(str(name))):
        raise InputError(
            f"{source} names {name}, but there is no file {file}. Put it there, or correct {key} in {source}."
        )
    return file


def _relative(file: PathLike, saved: PathLike) -> str:
    """So that a folder can be moved or sent as a whole."""
    file = Path(file).expanduser()
    file = file.parent.resolve() / file.name
    try:
        return Path(os.path.relpath(file, Path(saved).expanduser().resolve().parent)).as_posix()
    except ValueError:  # on another drive
        return file.as_posix()


def _as_toml(value: Any) -> Any:
    """A number keeps its decimals as they were typed."""
    if isinstance(value, bool):
        return value
    if isinstance(value, Mapping):
        return {str(key): _as_toml(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_toml, value))
    text = "none" if value is None else decimal_text(value) if isinstance(value, Fraction) else str(value)
    return text if not _PLAIN_NUMBER.fullmatch(text) else Decimal(text) if "." in text else int(text)


def _as_typed(value: Any) -> Any:
    return str(value) if isinstance(value, int | Decimal) else value
