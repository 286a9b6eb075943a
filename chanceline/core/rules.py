"""Shop-floor rules, as the user wrote them: by task id."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from chanceline.core.errors import InputError, is_list, require_count
from chanceline.core.features import Feature
from chanceline.core.numbers import Number, decimal_text
from chanceline.core.task import TaskId, not_negative

LAST_FIXED_STATION = 1_000  # a plan lists the empty stations before a fixed one

Pairs = tuple[tuple[str, str], ...]


class Limit(NamedTuple):
    """The values of a station's tasks add up to at most the bound. Tasks whose value is 0 are not listed."""

    bound: Fraction
    values: tuple[tuple[str, Fraction], ...]


@dataclass(frozen=True, init=False)
class Rules:
    """What a plan must respect besides times and precedence. Give it to `Line` as `rules`.

    - `together`: groups of tasks that share a station.
    - `apart`: groups of tasks of which no two share a station.
    - `fixed_stations`: for a task, its station or a (first, last) range, counted from 1.
    - `machines`: for a task, the kind of machine that it needs. A station has at most `machines_per_station` kinds.
    - `limits`: for a name such as "space", the bound on a station's sum, and each task's value.
    - `parallel`: a task that is too long for one cycle gets copies of its station.

    Each member is kept as sorted pairs, which `dict()` turns back into a mapping.
    """

    together: Pairs
    apart: Pairs
    fixed_stations: tuple[tuple[str, tuple[int, int]], ...]
    machines: Pairs
    machines_per_station: int
    limits: tuple[tuple[str, Limit], ...]
    parallel: bool

    def __init__(
        self,
        *,
        together: Iterable[Iterable[TaskId]] = (),
        apart: Iterable[Iterable[TaskId]] = (),
        fixed_stations: Mapping[Any, int | tuple[int, int]] | Iterable[Any] = (),
        machines: Mapping[Any, str | None] | Iterable[Any] = (),
        machines_per_station: int = 1,
        limits: Mapping[str, tuple[Number, Mapping[Any, Number]]] | Iterable[Any] = (),
        parallel: bool = False,
    ) -> None:
        require_count(machines_per_station, "number of machines per station (--machines-per-station)")
        if parallel not in (True, False):
            raise InputError(f"parallel is {parallel!r}. Give True or False.")
        fixed = _entries(fixed_stations, "fixed_stations", "{'A': 3, 'B': (2, 4)}")
        kinds = [(task, _kind(task, kind)) for task, kind in _entries(machines, "machines", "{'A': 'press'}")]
        kinds = [(task, kind) for task, kind in kinds if kind]
        vars(self).update(
            together=_sorted_pairs(pair for group in _groups(together, "together") for pair in pairwise(group)),
            apart=_sorted_pairs(pair for group in _groups(apart, "apart") for pair in combinations(group, 2)),
            fixed_stations=tuple((task, _station_range(task, stations)) for task, stations in fixed),
            machines=tuple(kinds),
            machines_per_station=int(machines_per_station) if kinds else 1,
            limits=tuple((name, _limit(name, limit)) for name, limit in _entries(limits, "limits", _LIMIT_EXAMPLE)),
            parallel=bool(parallel),
        )

    def __bool__(self) -> bool:
        return bool(features_of(self))

    def __repr__(self) -> str:
        return f"Rules({', '.join(f'{name}={value!r}' for name, value in rules_dict(self).items())})"


MEMBERS = {
    Feature.TOGETHER: "together",
    Feature.APART: "apart",
    Feature.FIXED: "fixed_stations",
    Feature.MACHINES: "machines",
    Feature.LIMITS: "limits",
    Feature.PARALLEL: "parallel",
}
_LIMIT_EXAMPLE = "{'space': (5, {'A': 2, 'B': 3})}"


def features_of(rules: Rules) -> frozenset[Feature]:
    return frozenset(feature for feature, member in MEMBERS.items() if getattr(rules, member))


def rules_dict(rules: Rules) -> dict[str, Any]:
    """The stored form, which `Rules(**...)` reads back. Digests hold it, so it must never change."""
    stored = {
        "together": [list(pair) for pair in rules.together],
        "apart": [list(pair) for pair in rules.apart],
        "fixed_stations": {task: list(stations) for task, stations in rules.fixed_stations},
        "machines": dict(rules.machines),
        "machines_per_station": rules.machines and rules.machines_per_station,
        "limits": {
            name: [decimal_text(bound), {task: decimal_text(value) for task, value in values}]
            for name, (bound, values) in rules.limits
        },
        "parallel": rules.parallel,
    }
    return {name: value for name, value in stored.items() if value}


def named_tasks(rules: Rules) -> Iterator[tuple[str, str]]:
    """Each task that a rule names, with the kind of rule."""
    for member in "together", "apart":
        yield from ((task, member) for pair in getattr(rules, member) for task in pair)
    for member in "fixed_stations", "machines":
        yield from ((task, member) for task, _ in getattr(rules, member))
    yield from ((task, f"limit on {name}") for name, limit in rules.limits for task, _ in limit.values)


def range_text(stations: tuple[int, int]) -> str:
    """As a table's cell has it: 3, or 2-4."""
    first, last = stations
    return str(first) if first == last else f"{first}-{last}"


def _groups(groups: Iterable[Iterable[TaskId]], member: str) -> Iterator[list[str]]:
    for group in groups if is_list(groups) else [()]:
        tasks = sorted(map(str, group)) if is_list(group) else []
        if len(tasks) < 2:
            raise InputError(f"{member} needs groups of two or more task ids, like [('A', 'B')], not {groups!r:.80}.")
        for task, other in pairwise(tasks):
            if task == other:
                raise InputError(f"A rule keeps task {task} {member}, but names it twice. Name another task.")
        yield tasks


def _sorted_pairs(pairs: Iterable[tuple[str, str]]) -> Pairs:
    return tuple(sorted(set(pairs)))


def _entries(mapping: Any, member: str, example: str) -> list[tuple[str, Any]]:
    items = mapping.items() if hasattr(mapping, "items") else mapping
    pairs = [tuple(item) if is_list(item) else () for item in items] if is_list(items) else [()]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{member} needs a mapping, like {example}, not {mapping!r:.80}.")
    entries = sorted(((str(pair[0]), pair[1]) for pair in pairs), key=lambda entry: entry[0])
    for (key, _), (other, _) in pairwise(entries):
        if key == other:
            raise InputError(f"{member} names {key} twice. Keep one.")
    return entries


def _kind(task: str, kind: object) -> str:
    if kind is not None and not isinstance(kind, str | int):
        raise InputError(f"The machine of task {task} is {kind!r}. Give the name of one kind, or None.")
    return "" if kind is None else str(kind).strip()


def _station_range(task: str, stations: Any) -> tuple[int, int]:
    ends = list(stations) if is_list(stations) else [stations, stations]
    for end in ends:
        require_count(end, f"fixed station of task {task}")
    if len(ends) != 2 or ends[0] > ends[1] or ends[0] > LAST_FIXED_STATION:
        raise InputError(
            f"The fixed station of task {task} is {stations!r}. Give a station from 1 to {LAST_FIXED_STATION}, "
            "or a range with its lower end first."
        )
    return int(ends[0]), int(ends[1])


def _limit(name: str, limit: Any) -> Limit:
    parts = list(limit) if is_list(limit) else []
    if len(parts) != 2:
        raise InputError(f"The limit on {name} needs a bound and each task's value, like {_LIMIT_EXAMPLE}.")
    entries = _entries(parts[1], f"The limit on {name}", "{'A': 2, 'B': 3}")
    values = [(task, not_negative(value, f"The {name} of task {task}")) for task, value in entries]
    return Limit(not_negative(parts[0], f"The limit on {name}"), tuple(entry for entry in values if entry[1]))
