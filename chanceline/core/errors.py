"""The errors that chanceline raises on purpose."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from numbers import Integral


class InputError(ValueError):
    """Something the user gave cannot be used. The message says where, what, and what to do."""


class ContradictionError(RuntimeError):
    """A method produced a plan that fails the exact check, or a bound above a checked plan."""


def require_count(value: object, name: str, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"The {name} is {value!r}. Give a whole number, {least} or more.")


def is_list(value: object) -> bool:
    """Whether a user's argument lists things. Text and mappings can be iterated too, but would be misread."""
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence to append to an error, or nothing when no choice is close."""
    close = get_close_matches(word, list(choices), n=1)
    return f" Did you mean {close[0]}?" if close else ""


def listing(items: Sequence[str], most: int = 10, separator: str = ", ") -> str:
    """The first few items, and how many were left out."""
    shown = separator.join(items[:most])
    return shown if len(items) <= most else f"{shown}{separator}and {len(items) - most} more"
