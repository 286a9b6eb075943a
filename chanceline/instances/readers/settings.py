"""The keywords of `read`, checked before any file is opened."""

import codecs
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from decimal import ROUND_FLOOR
from fractions import Fraction
from typing import Any

from chanceline.core.errors import InputError, did_you_mean, require_count
from chanceline.core.line import Line, problem_of
from chanceline.core.numbers import Number, decimal_text, exact, significant
from chanceline.core.rules import Rules
from chanceline.core.task import Task, not_negative
from chanceline.instances.readers.headers import ROLES, SECONDS, UNITS, role_named, rule_suggested
from chanceline.instances.readers.rule_draft import Bounds, RuleDraft

Columns = str | Mapping[str, str | int | Iterable[str | int] | None]
GivenLimits = str | Iterable[str] | Mapping[str, Number | None]
Named = Mapping[str, list[str]]  # the headers or column numbers given for each role; none, to leave a role out

TAKT_DIGITS = 9  # kept of a quotient that no finite decimal spells
_SEVERAL_LIMITS = re.compile(r"=\s*(?:[\d.]++|none)[,;\s]", re.IGNORECASE)  # as in space=5,weight=3
_TABLE_FLAGS = ("columns", "sheet", "decimal", "time_unit", "last_row")


@dataclass(frozen=True)
class Settings:
    cycle_time: Number | None = None
    alpha: Number | None = None
    z: Number | None = None
    cv: Number | None = None
    demand: Number | None = None
    available_time: Number | None = None
    columns: Columns | None = None
    sheet: str | int | None = None
    arcs: Any = None
    decimal: str | None = None
    time_unit: str | None = None
    encoding: str | None = None
    last_row: int | None = None
    machines_per_station: int | None = None
    limit: GivenLimits | None = None
    parallel: bool | None = None
    layout: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal is {self.decimal!r}. Give point or comma.")
        if self.time_unit is not None and self.unit not in SECONDS:
            raise InputError(f"--time-unit is {self.time_unit!r}. Give one of {', '.join(SECONDS)}.")
        if self.last_row is not None:
            require_count(self.last_row, "table's last row (--last-row)")
        if self.encoding is not None:
            _check_encoding(self.encoding)
        named_columns(self.columns)
        object.__setattr__(self, "limit", _bounds(self.limit) or None)  # an iterator can be read only once
        limits: dict[str, Any] = {name: (0, {}) for name in self.bounds}
        count = 1 if self.machines_per_station is None else self.machines_per_station
        rules = Rules(machines={"any": "any"}, machines_per_station=count, limits=limits)
        self.applied_to(Line([Task("any", 0)], cycle_time=1, rules=rules))

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Settings":
        """From the arguments of a function that takes every keyword of `read`."""
        return cls(**{field.name: arguments[field.name] for field in fields(cls)})

    @property
    def bounds(self) -> Bounds:
        return _bounds(self.limit)

    def rules_from(self, own: RuleDraft) -> Rules:
        return own.rules(self.bounds, self.machines_per_station, self.parallel)

    @property
    def unit(self) -> str:
        return UNITS.get(str(self.time_unit).casefold(), "")

    @property
    def table_flags(self) -> list[str]:
        """Those given of the flags that only a table can use."""
        return [f"--{name.replace('_', '-')}" for name in _TABLE_FLAGS if getattr(self, name) is not None]

    @property
    def cycle(self) -> Number | None:
        """The cycle time, however it was given. A quotient is rounded down, so that a plan meets the demand."""
        if self.demand is None and self.available_time is None:
            return self.cycle_time
        if self.cycle_time is not None:
            raise InputError("Give either --cycle-time, or --demand with --available-time. They set the same thing.")
        if self.demand is None or self.available_time is None:
            raise InputError("--demand and --available-time go together: the units wanted, and the time to make them.")
        takt = _positive(self.available_time, "--available-time") / _positive(self.demand, "--demand")
        return takt if exact(takt, "The cycle time") == takt else significant(takt, TAKT_DIGITS, ROUND_FLOOR)

    def varied(self, tasks: Iterable[Task]) -> list[Task]:
        """The tasks with the variation that `cv` gives them, if it is set."""
        if self.cv is None:
            return list(tasks)
        cv = share(str(self.cv) if not isinstance(self.cv, Fraction) else decimal_text(self.cv), "--cv")
        return [Task(task.id, task.mean, sd=task.mean * cv, name=task.name) for task in tasks]

    def applied_to(self, line: Line) -> Line:
        return Line(
            self.varied(line.tasks),
            line.precedence,
            cycle_time=line.cycle_time if self.cycle is None else self.cycle,
            alpha=self.alpha,
            z=self._own_z(line) if self.alpha is None and self.z is None else self.z,
            name=line.name,
            time_unit=line.time_unit,
            rules=self.rules_from(RuleDraft.of(line)),
            layout=line.layout if self.layout is None else self.layout,
        )

    @staticmethod
    def _own_z(line: Line) -> Fraction | None:
        """A line of fixed times has z = 0 for want of any, which must not pass for a service level."""
        return line.z if line.z or problem_of(line).varies else None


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


def _positive(value: Number, flag: str) -> Fraction:
    if (number := exact(value, flag)) <= 0:
        raise InputError(f"{flag} is {value}, but must be above 0.")
    return number


def _check_encoding(name: str) -> None:
    try:
        b"a".decode(codecs.lookup(name).name, errors="replace")
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"--encoding is {name!r}, which is not known. Give a name like utf-8, cp1250, cp1251, cp932 or gbk."
        ) from None


def _bounds(limit: GivenLimits | None) -> Bounds:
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


_ROLES_OF_MANY_COLUMNS = "readings", "predecessors", "successors", "together", "apart"


def named_columns(columns: Columns | None) -> Named:
    """Only a comma before `role=` separates entries, so a header may hold commas."""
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
        if role in named and new != named[role] and not (new and named[role] and role in _ROLES_OF_MANY_COLUMNS):
            both = " and ".join(f"{role}={' '.join(each)}" for each in (named[role], new))
            raise InputError(f"--columns gives both {both}. Keep one.")
        named[role] += [title for title in new if title not in named[role]]
    return dict(named)
