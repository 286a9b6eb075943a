"""What the values of single flags mean, such as those of --columns and --limit."""

import codecs
import re
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from fractions import Fraction
from typing import Any

from chanceline.core.errors import InputError, did_you_mean
from chanceline.core.numbers import Number, decimal_text, exact
from chanceline.core.task import not_negative
from chanceline.instances.readers.headers import ROLES, role_named, rule_suggested
from chanceline.instances.readers.rule_draft import Bounds

Columns = str | Mapping[str, str | int | Iterable[str | int] | None]
GivenLimits = str | Iterable[str] | Mapping[str, Number | None]
Named = Mapping[str, list[str]]  # the headers or column numbers given for each role; none, to leave a role out

ROLES_OF_MANY_COLUMNS = "readings", "predecessors", "successors", "together", "apart", "ignore"
_SEVERAL_LIMITS = re.compile(r"=\s*(?:[\d.]++|none)[,;\s]", re.IGNORECASE)  # as in space=5,weight=3


def share(text: str, what: str) -> Fraction:
    """A coefficient of variation. A bare 10 is refused, since it nearly always means 10%."""
    text = text.strip()
    number = exact(text.removesuffix("%"), what, "0.1 or 10%")
    if number < 0:
        raise InputError(f"{what} is {text}, but cannot be negative. Give the sd as a share of the mean, like 0.1.")
    if text.endswith("%"):
        return number / 100
    if number > 1:
        meant, typed = decimal_text(number / 100), decimal_text(number * 100)
        raise InputError(f"{what} is {text}, an sd above the mean. For {text}%, write {meant}; otherwise {typed}%.")
    return number


def check_encoding(name: str) -> None:
    try:
        b"a".decode(codecs.lookup(name).name, errors="replace")
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"--encoding is {name!r}, which is not known. Give a name like utf-8, cp1250, cp1251, cp932 or gbk."
        ) from None


def bounds_of(limit: GivenLimits | None) -> Bounds:
    pairs: list[tuple[Any, Any]] = []
    if isinstance(limit, Mapping):
        pairs = list(limit.items())
    elif limit is not None:
        entries = limit if isinstance(limit, Iterable) and not isinstance(limit, str) else [limit]
        pairs = [str(entry).rpartition("=")[::2] for entry in entries]
    bounds: dict[str, Fraction | None] = {}
    for name, bound in ((str(name).strip(), bound) for name, bound in pairs):
        if not name or (not isinstance(limit, Mapping) and _SEVERAL_LIMITS.search(name)):
            raise InputError(f"--limit is {limit!r}. Write it like --limit space=5, once for each column.")
        if name in bounds:
            raise InputError(f"--limit names {name} twice. Keep one.")
        lifted = str(bound).strip().casefold() == "none"
        bounds[name] = None if lifted else not_negative(bound, f"The limit on {name} (--limit)")
    return bounds


def named_columns(columns: Columns | None, only: Container[str] = ROLES) -> dict[str, list[str]]:
    """The headers that --columns gives to the roles in `only`.

    Only a comma before `role=` separates entries, so a header may hold commas.
    """
    pairs: list[tuple[Any, Any]] = []
    if isinstance(columns, Mapping):
        pairs = list(columns.items())
    elif columns is not None:
        entries = re.split(r",(?=[\w ]+=)", str(columns).strip().rstrip(","))
        if not all("=" in entry for entry in entries):
            raise InputError(f"--columns is {columns!r}. Write it like task=Step,mean=Seconds or task=1,mean=3.")
        pairs = [entry.partition("=")[::2] for entry in entries]
    named: dict[str, list[str]] = defaultdict(list)
    for word, titles in pairs:
        if not (role := role_named(str(word))):
            hint = did_you_mean(str(word), ROLES)
            hint = (
                " For a limit, give --limit HEADER=BOUND." if "limit" in f"{rule_suggested(str(word))} {word}" else hint
            )
            raise InputError(f"--columns has no role {word!r}.{hint} The roles are: {', '.join(ROLES)}.")
        listed = titles if isinstance(titles, Iterable) and not isinstance(titles, str) else [titles]
        new = [str(title).strip() for title in listed if title is not None and str(title).strip()]
        if role in named and new != named[role] and not (new and named[role] and role in ROLES_OF_MANY_COLUMNS):
            both = " and ".join(f"{role}={' '.join(each)}" for each in (named[role], new))
            raise InputError(f"--columns gives both {both}. Keep one.")
        named[role] += [title for title in new if title not in named[role]]
    return {role: titles for role, titles in named.items() if role in only}
