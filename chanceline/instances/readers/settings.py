"""The line's flags, declared once and checked before any file is opened.

A field of `Settings` is a flag of every command that reads a line, a keyword of `read` and `compare_methods`,
and a key of a saved file. If it takes the place of another, say so in `_DISPLACES`.
"""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any, TypeVar

from chanceline.core.errors import InputError, require_count
from chanceline.core.line import Line, problem_of, require_can_calibrate
from chanceline.core.numbers import Number, decimal_text
from chanceline.core.products import GivenMix, GivenProducts, fit_of, mix_of, mix_parts, product_names, whole_numbers
from chanceline.core.rules import Rules
from chanceline.core.task import Task, with_variance
from chanceline.instances.readers.flag_values import (
    Columns,
    GivenLimits,
    bounds_of,
    check_encoding,
    named_columns,
    share,
)
from chanceline.instances.readers.headers import SECONDS, UNITS, letters
from chanceline.instances.readers.rule_draft import Bounds, RuleDraft
from chanceline.instances.readers.shift import shift_length, takt, unit_of

# What a flag, or a role of --columns, takes the place of among stored settings.
_DISPLACES = {
    "alpha": "z",
    "z": "alpha",
    "cycle_time": "demand available_time",
    "demand": "cycle_time",
    "available_time": "cycle_time",
    "any_distribution": "skewness timed_cycles calibrate",
    "skewness": "any_distribution",
    "timed_cycles": "any_distribution",
    "calibrate": "correlation skewness any_distribution timed_cycles",
    "allowance": "allowance=",
    "allowance=": "allowance",
    "mean=": "readings= low= likely= high=",
    "readings=": "mean= sd= variance= cv= low= likely= high=",
    "likely=": "mean= sd= variance= cv= readings=",
    "sd=": "variance= cv= cv",
    "variance=": "sd= cv= cv",
    "cv=": "sd= variance= cv",
}
_WHILE_READING = "allowance", "in_order", "arcs"  # they change a line, but only as it is read
_Function = TypeVar("_Function", bound=Callable[..., Any])


def _flag(metavar: str | None, text: str, typed_as: Any = str, *, for_tables: bool = False) -> Any:
    """Numbers are typed as text, so that the exact rule sees their decimals. See `cli/repeats.py` for lists."""
    metadata = {"metavar": metavar, "help": text, "typed_as": typed_as, "for_tables": for_tables}
    return field(default=None, metadata=metadata)


@dataclass(frozen=True)
class Settings:
    cycle_time: Number | None = _flag("TIME", "Cycle time; overrides the file.")
    alpha: Number | None = _flag(
        "CHANCE", "Least chance that a station finishes in time, like 0.95; overrides the file."
    )
    z: Number | None = _flag("Z", "The normal quantile of alpha, in place of --alpha.")
    cv: Number | None = _flag("SHARE", "Every task's sd as a share of its mean, like 0.1; overrides the file.")
    allowance: Number | None = _flag("SHARE", "Added to every time of a table, like 15%.", for_tables=True)
    correlation: Number | None = _flag("R", "Between any two tasks at one station, from 0 to 1.")
    skewness: Number | None = _flag("G", "Of a station's time, which then follows a gamma distribution.")
    any_distribution: bool | None = _flag(None, "Keep alpha whatever the shape of the times' distribution.", bool)
    timed_cycles: int | None = _flag("N", "Allow for means and deviations that come from only N cycles.", int)
    calibrate: bool | None = _flag(None, "Estimate correlation, skewness and timed cycles from the readings.", bool)
    demand: Number | None = _flag("UNITS", "With --available-time, in place of --cycle-time.")
    available_time: Number | None = _flag(
        "TIME", "To make the demand in, like 440min or 7.5h. A bare number has the tasks' unit."
    )
    columns: Columns | None = _flag(
        "ROLE=HEADER,...",
        "Headers or column numbers for task, name, mean, sd, variance, cv, readings, low, likely, high, rating, "
        "allowance, frequency, predecessors, successors, together, apart, fixed (station), machine, station, "
        "product, from, to and ignore. With task= alone, tasks are numbered by row.",
        for_tables=True,
    )
    sheet: str | int | None = _flag("NAME", "The worksheet that holds the tasks.", for_tables=True)
    arcs: Any = _flag("FILE", "A table of arcs, from and to; or its sheet.")
    in_order: bool | None = _flag(None, "Each row's task follows the one above it.", bool, for_tables=True)
    decimal: str | None = _flag("point|comma", "The decimal mark, where 1,250 leaves it open.", for_tables=True)
    time_unit: str | None = _flag(
        "UNIT", "Of a table's bare numbers, like min. All times then become seconds.", for_tables=True
    )
    encoding: str | None = _flag("NAME", "The code page of a text file that is not Unicode, like cp1250.")
    last_row: int | None = _flag("N", "The row of a table in which its last task stands.", int, for_tables=True)
    machines_per_station: int | None = _flag(
        "K", "The most kinds of machine at a station; 1 unless given. See --columns.", int
    )
    limit: GivenLimits | None = _flag(
        "HEADER=BOUND", "The most that a column may add up to at a station. Repeatable.", list[str]
    )
    parallel: bool | None = _flag(None, "Give a task that is too long for one cycle copies of its station.", bool)
    layout: str | None = _flag("straight|u", "On a U, a station may work on both legs of the line.")
    products: GivenProducts | None = _flag(
        "NAME,...", "The line's products, like Basic,Plus: each has columns of times or of ticks. See also --columns."
    )
    mix: GivenMix | None = _flag(
        "[NAME=]SHARE,...", "The products' shares of demand, like 60,40 or Basic=60,Plus=40; equal unless given."
    )
    fit: str | None = _flag("each|average", "Whether each product must fit every station, or only their average.")

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal is {self.decimal!r}. Give point or comma.")
        if self.time_unit is not None and self.unit not in SECONDS:
            raise InputError(f"--time-unit is {self.time_unit!r}. Give one of {', '.join(SECONDS)}.")
        if self.last_row is not None:
            require_count(self.last_row, "table's last row (--last-row)")
        if self.encoding is not None:
            check_encoding(self.encoding)
        named_columns(self.columns)
        object.__setattr__(self, "limit", bounds_of(self.limit) or None)  # an iterator can be read only once
        object.__setattr__(self, "products", None if self.products is None else product_names(self.products) or None)
        object.__setattr__(self, "mix", mix_parts(self.mix))
        limits: dict[str, Any] = {name: (0, {}) for name in self.bounds}
        count = 1 if self.machines_per_station is None else self.machines_per_station
        rules = Rules(machines={"any": "any"}, machines_per_station=count, limits=limits)
        if self.cycle_time is not None and self.keywords.keys() & {"demand", "available_time"}:
            raise InputError("Give either --cycle-time, or --demand with --available-time. They set the same thing.")
        takt(self._shift("s") or Fraction(1), 1 if self.demand is None else self.demand)
        trial = Line([Task("any", 0)], cycle_time=1, rules=rules)
        require_can_calibrate(self.calibrate, self.any_distribution)
        self.line(trial.tasks, (), trial.cycle_time, None, RuleDraft.of(trial), "", "s", is_trial=True)

    def check_complete(self) -> None:
        """For when a saved file has had its say, since it may hold the other half."""
        if (self.demand is None) != (self.available_time is None):
            lacking = (
                "the units wanted, like --demand 600" if self.demand is None else "the time, like --available-time 7.5h"
            )
            raise InputError(f"--demand and --available-time go together. Also give {lacking}.")

    def over(self, stored: "Settings") -> "Settings":
        """These settings, and the stored ones that they leave alone. Each role and each limit counts by itself."""
        roles = named_columns(self.columns)
        said = [name for name, value in self.keywords.items() if value is not False]
        said += [f"{role}=" for role, titles in roles.items() if titles]
        displaced = {other for name in said for other in _DISPLACES.get(name, "").split()}
        merged = {name: value for name, value in stored.keywords.items() if name not in displaced} | self.keywords
        taken = {letters(title) or title for titles in roles.values() for title in titles}
        columns = dict(roles)
        for role, titles in named_columns(stored.columns).items():
            free = [title for title in titles if (letters(title) or title) not in taken]
            if role == "ignore" and roles.get(role):
                columns[role] = free + roles[role]
            elif f"{role}=" not in displaced and (free or not titles):
                columns.setdefault(role, free)
        limits = {
            name: bound for name, bound in stored.bounds.items() if letters(name) not in map(letters, self.bounds)
        }
        if self.products and stored.products and self.mix is None and stored.mix is not None:
            shares = dict(zip(stored.products, mix_of(stored.mix, stored.product_names), strict=True))
            kept = whole_numbers([shares.get(name, Fraction(0)) for name in self.products])
            merged["mix"] = kept if all(kept) else None
        merged.update(columns=columns or None, limit={**limits, **self.bounds})
        return Settings(**merged)

    @property
    def keywords(self) -> dict[str, Any]:
        """Those that were given."""
        return {name: value for name, value in vars(self).items() if value is not None}

    @property
    def bounds(self) -> Bounds:
        return bounds_of(self.limit)

    @property
    def product_names(self) -> tuple[str, ...]:
        return tuple(self.products or ())

    @property
    def variety(self) -> "Settings":
        """Only what they say about products."""
        return Settings(products=self.products, mix=self.mix, fit=self.fit)

    @property
    def unit(self) -> str:
        return UNITS.get(str(self.time_unit).casefold(), "")

    @property
    def table_flags(self) -> list[str]:
        """Those given of the flags that only a table can use."""
        return [
            flag_of(each.name) for each in fields(self) if each.metadata["for_tables"] and each.name in self.keywords
        ]

    @property
    def has_level(self) -> bool:
        return self.alpha is not None or self.z is not None

    @property
    def has_cycle(self) -> bool:
        return self.cycle_time is not None or self.demand is not None

    @property
    def cycle(self) -> Number | None:
        """The cycle time, as far as it is known before the tasks' unit is."""
        return None if unit_of(self.available_time) and not self.unit else self.cycle_in("s")

    def cycle_in(self, time_unit: str) -> Number | None:
        """The cycle time, however it was given, for tasks that have this unit."""
        shift = self._shift(time_unit)
        return self.cycle_time if shift is None or self.demand is None else takt(shift, self.demand)

    def _shift(self, time_unit: str) -> Fraction | None:
        return None if self.available_time is None else shift_length(self.available_time, time_unit)

    def _varied(self, tasks: Iterable[Task]) -> list[Task]:
        """The tasks with the variation that `cv` gives them, if it is set."""
        if self.cv is None:
            return list(tasks)
        cv = share(str(self.cv) if not isinstance(self.cv, Fraction) else decimal_text(self.cv), "--cv")
        return [with_variance(task, lambda mean: (mean * cv) ** 2) for task in tasks]

    def line(
        self,
        tasks: Iterable[Task],
        arcs: Iterable[tuple[str, str]],
        cycle_time: Fraction | None,
        z: Fraction | None,
        rules: RuleDraft,
        name: str,
        time_unit: str,
        *,
        is_trial: bool = False,
    ) -> Line:
        """The line of these parts, with the flags in place of what they override. A trial has no real tasks."""
        cycle = self.cycle_in(time_unit)
        return Line(
            self._varied(tasks),
            arcs,
            cycle_time=cycle_time if cycle is None else cycle,
            alpha=self.alpha,
            z=self.z if self.has_level else z,
            name=name,
            time_unit=time_unit,
            available_time=self._shift(time_unit),
            correlation=self.correlation,
            skewness=self.skewness,
            any_distribution=bool(self.any_distribution),
            timed_cycles=self.timed_cycles,
            calibrate=bool(self.calibrate) and not is_trial,
            rules=rules.rules(self.bounds, self.machines_per_station, self.parallel),
            layout=(rules.layout or "straight") if self.layout is None else self.layout,
            products=None if is_trial else self.products,
            mix=None if is_trial else self.mix,
            fit=fit_of(self.fit),
        )

    def applied_to(self, line: Line) -> Line:
        """The line with these settings in place of its own."""
        self.check_complete()
        if idle := [flag_of(name) for name in _WHILE_READING if self.keywords.get(name, False) is not False]:
            raise InputError(
                f"{line.name or 'A Line'} is already read, so {' and '.join(idle)} cannot change it. "
                "Give that to chanceline.read(), or give the file in place of the Line."
            )
        settings = self.over(Settings(**problem_of(line).assumptions, **variety_of(line)))
        # A line of fixed times has z = 0 for want of any, which must not pass for a service level.
        z = line.normal_z if line.normal_z or problem_of(line).varies else None
        rules = RuleDraft.of(line)
        return settings.line(line.tasks, line.precedence, line.cycle_time, z, rules, line.name, line.time_unit)


def variety_of(line: Line) -> dict[str, Any]:
    """The keywords that give another line these products, their mix and their fit."""
    return {"products": line.products, "mix": whole_numbers(line.mix), "fit": line.fit} if line.products else {}


def flag_of(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


def takes_settings(function: _Function) -> _Function:
    """Spell out a function's `**settings` in its signature, for `help`, editors and the manual."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    flags = [each.replace(kind=each.KEYWORD_ONLY) for each in inspect.signature(Settings).parameters.values()]
    function.__signature__ = signature.replace(parameters=[*own, *flags])  # type: ignore[attr-defined]
    return function
