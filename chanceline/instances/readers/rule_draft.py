"""The shop-floor rules and the layout as a reader collects them, before the caller's flags have their say."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from chanceline.core.errors import InputError, did_you_mean
from chanceline.core.line import Line
from chanceline.core.rules import LAST_FIXED_STATION, Rules
from chanceline.instances.readers.headers import letters

Bounds = Mapping[str, Fraction | None]  # for each limit's name; None lifts the limit

_STATION = r"(?:(?:s|st|ws|station|workstation)[ .#]*)?(\d{1,9})(?:[.,]0+)?"
_RANGE = re.compile(rf"{_STATION}(?:\s*(?:[-\u2010-\u2015\u2212~]|\.\.\.?|to)\s*{_STATION})?", re.IGNORECASE)
_LISTED_RANGE = re.compile(rf'[\[(]"?{_STATION}"?(?:,\s*"?{_STATION}"?)?[\])]')
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d+-[^\W\d]{3}$|[^\W\d]{3}-\d+$")


@dataclass
class RuleDraft:
    together: list[tuple[str, str]] = field(default_factory=list)
    apart: list[tuple[str, str]] = field(default_factory=list)
    fixed_stations: dict[str, tuple[int, int]] = field(default_factory=dict)
    machines: dict[str, str] = field(default_factory=dict)
    machines_per_station: int = 1
    values: dict[str, dict[str, Fraction]] = field(default_factory=dict)  # by the limit's name, then by task
    bounds: dict[str, Fraction] = field(default_factory=dict)
    parallel: bool | None = None  # None where the source does not say, as for the layout
    layout: str | None = None
    aliases: dict[str, str] = field(default_factory=dict)  # the header of a limit that was given by its column's number

    @classmethod
    def of(cls, line: Line) -> "RuleDraft":
        rules = line.rules
        return cls(
            list(rules.together),
            list(rules.apart),
            dict(rules.fixed_stations),
            dict(rules.machines),
            rules.machines_per_station,
            {name: dict(limit.values) for name, limit in rules.limits},
            {name: limit.bound for name, limit in rules.limits},
            rules.parallel,
            line.layout,
        )

    def rules(self, bounds: Bounds, machines_per_station: int | None, parallel: bool | None) -> Rules:
        """The arguments override what was read."""
        if machines_per_station is not None and not self.machines:
            raise InputError(
                "--machines-per-station is given, but no task has a machine. Name a table's column of machines with "
                "--columns machine=HEADER, or leave out the flag."
            )
        given = {self._limit_called(name): bound for name, bound in bounds.items() if bound is not None}
        lifted = {letters(name) for name, bound in bounds.items() if bound is None}
        own = {name: bound for name, bound in self.bounds.items() if letters(name) not in lifted}
        return Rules(
            together=self.together,
            apart=self.apart,
            fixed_stations=self.fixed_stations,
            machines=self.machines,
            machines_per_station=machines_per_station or self.machines_per_station,
            limits={name: (bound, self.values.get(name, {})) for name, bound in (own | given).items()},
            parallel=bool(self.parallel) if parallel is None else parallel,
        )

    def _limit_called(self, name: str) -> str:
        name = self.aliases.get(name, name)
        alike = [name] if name in self.values else [known for known in self.values if letters(known) == letters(name)]
        if len(alike) != 1:
            remedy = did_you_mean(name, self.values) or " Leave it out, or give the line as a table with that column."
            raise InputError(f"--limit names {name}, but the tasks have no such values.{remedy}")
        return alike[0]


def station_range(text: str, task: str) -> tuple[int, int]:
    """From 3, S3, 2-4, 2 to 4, or a list [2, 4] of both ends."""
    match = _RANGE.fullmatch(text) or _LISTED_RANGE.fullmatch(text)
    first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
    if 1 <= first <= min(last, LAST_FIXED_STATION):
        return first, last
    remedy = f"Give a station from 1 to {LAST_FIXED_STATION}, like 3, or a range, like 2-4."
    if _DATE.match(text):
        remedy = "A spreadsheet turns a range such as 2-4 into a date. Write it like 2 to 4."
    raise InputError(f"the fixed station of task {task} is {text[:60]!r}. {remedy}")
