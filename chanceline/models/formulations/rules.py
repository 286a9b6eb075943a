"""Precedence, the U and the shop-floor rules, each a named family of constraints. Pyomo and CP-SAT both build them."""

from collections.abc import Callable
from typing import Any

from chanceline.core.line import Line, problem_of
from chanceline.models.formulations.terms import (
    Expression,
    Model,
    Relation,
    at,
    load,
    station_of,
    stations_of,
    tasks_at,
)

Binaries = Callable[..., Any]  # declares a binary variable for each index of the given sets


def add_precedence(m: Model, line: Line, binaries: Binaries) -> None:
    if line.layout == "u":
        _u_precedence(m, line, binaries)
        return

    @m.Constraint(line.precedence)
    def precedence(m: Model, i: str, h: str) -> Relation:  # (5)
        return station_of(m, i) <= station_of(m, h)


def _u_precedence(m: Model, line: Line, binaries: Binaries) -> None:
    """A unit passes stations 1, 2, ... on the way out, and the same stations in reverse on the way back."""
    m.return_leg = binaries(m.tasks, name="return_leg")
    span = len(m.stations) - 1

    @m.Constraint(line.precedence)
    def leg_order(m: Model, i: str, h: str) -> Relation:
        return m.return_leg[i] <= m.return_leg[h]

    @m.Constraint(line.precedence)
    def precedence_out(m: Model, i: str, h: str) -> Relation:  # (5), if both are done on the way out
        return station_of(m, i) <= station_of(m, h) + span * m.return_leg[h]

    @m.Constraint(line.precedence)
    def precedence_back(m: Model, i: str, h: str) -> Relation:  # (5) in reverse, if both are done on the way back
        return station_of(m, h) <= station_of(m, i) + span * (1 - m.return_leg[i])


def add_rules(m: Model, line: Line, binaries: Binaries) -> None:
    if line.rules.together:
        _together(m, line)
    if line.rules.apart:
        _apart(m, line)
    if line.rules.fixed_stations:
        _fixed_stations(m, line)
    if line.rules.machines:
        _machines(m, line, binaries)
    if line.rules.limits:
        _limits(m, line)
    if line.rules.parallel:
        _parallel_stations(m, line, binaries)


def _together(m: Model, line: Line) -> None:
    @m.Constraint(line.rules.together, m.stations)
    def together(m: Model, i: str, h: str, j: int) -> Relation:
        return at(m, i, j) == at(m, h, j)


def _apart(m: Model, line: Line) -> None:
    @m.Constraint([(i, h, j) for i, h in line.rules.apart for j in stations_of(m, i) if (h, j) in m.x])
    def apart(m: Model, i: str, h: str, j: int) -> Relation:
        return m.x[i, j] + m.x[h, j] <= m.used[j]


def _fixed_stations(m: Model, line: Line) -> None:
    fixed = line.rules.fixed_stations

    @m.Constraint([(i, j) for i, (first, last) in fixed for j in stations_of(m, i) if not first <= j <= last])
    def fixed_station(m: Model, i: str, j: int) -> Relation:
        return m.x[i, j] == 0

    @m.Constraint(list(m.stations)[1:])
    def empty_stations_count(m: Model, j: int) -> Relation:
        return m.used[j] <= m.used[j - 1]


def _machines(m: Model, line: Line, binaries: Binaries) -> None:
    kind_of = dict(line.rules.machines)
    kinds = sorted(set(kind_of.values()))
    m.has_machine = binaries(kinds, m.stations, name="has_machine")

    @m.Constraint([(i, j) for i in kind_of for j in stations_of(m, i)])
    def needs_machine(m: Model, i: str, j: int) -> Relation:
        return m.x[i, j] <= m.has_machine[kind_of[i], j]

    @m.Constraint(m.stations)
    def machines_per_station(m: Model, j: int) -> Relation:
        allowed = min(line.rules.machines_per_station, len(kinds))
        return sum(m.has_machine[kind, j] for kind in kinds) <= allowed * m.used[j]


def _limits(m: Model, line: Line) -> None:
    values = {name: {i: m.limit_value[name, i] for i in m.tasks} for name, _ in line.rules.limits}

    @m.Constraint([name for name in values if any(values[name].values())], m.stations)
    def limit(m: Model, name: str, j: int) -> Relation:
        return load(m, values[name], j) <= m.limit_bound[name] * m.used[j]


def _parallel_stations(m: Model, line: Line, binaries: Binaries) -> None:
    """A station has as many copies as its neediest task. `has_copies[j, k]` says that it has k, for k above 1."""
    needed = {task.id: k for task, k in zip(line.tasks, problem_of(line).copies_needed, strict=True) if k > 1}
    counts = sorted(set(needed.values()))
    m.has_copies = binaries(m.stations, counts, name="has_copies")

    @m.Expression(m.stations)
    def copies(m: Model, j: int) -> Expression:
        return m.used[j] + sum((k - 1) * m.has_copies[j, k] for k in counts)

    @m.Constraint(m.stations)
    def one_count_of_copies(m: Model, j: int) -> Relation:
        return sum(m.has_copies[j, k] for k in counts) <= m.used[j]

    @m.Constraint([(i, j) for i in needed for j in stations_of(m, i)])
    def enough_copies(m: Model, i: str, j: int) -> Relation:
        return m.x[i, j] <= sum(m.has_copies[j, k] for k in counts if k >= needed[i])

    @m.Constraint(m.stations, counts)
    def no_spare_copies(m: Model, j: int, k: int) -> Relation:
        return m.has_copies[j, k] <= sum(at(m, i, j) for i in needed if needed[i] == k)


def used_stations_first(m: Model) -> None:
    @m.Constraint(list(m.stations)[1:])
    def used_first(m: Model, j: int) -> Relation:
        return m.used[j] <= m.used[j - 1]


def no_empty_station(m: Model, line: Line) -> None:
    @m.Constraint(m.stations)
    def not_empty(m: Model, j: int) -> Relation:  # unless a later task would otherwise come before its fixed station
        waiting = sum(at(m, i, first) for i, (first, _) in line.rules.fixed_stations if first > j)
        return m.used[j] <= sum(m.x[i, j] for i in tasks_at(m, j)) + waiting
