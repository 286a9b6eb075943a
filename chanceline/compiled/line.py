"""A line in arrays. A `View` numbers a problem's tasks as a search wants them, and kernels get its `LineArrays`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from itertools import accumulate, chain
from operator import or_
from typing import NamedTuple

import numpy as np

from chanceline.compiled.bits import as_flags, as_rows, has
from chanceline.compiled.jit import Array, inline, records
from chanceline.compiled.rules import RuleArrays, keeps_rules, limit_digits
from chanceline.compiled.station_time import Moments, Times, fits, moments_of, renumbered, scaled_times
from chanceline.compiled.windows import END, NO_DEADLINE, Windows
from chanceline.core.errors import InputError
from chanceline.core.graph import Graph, members
from chanceline.core.problem import Problem

Loads = list[list[int]]

MOST_COPIES = 1000  # of one station; kernels count time in 28 bits, which all its cycles share


class Lists(NamedTuple):
    """One list of tasks per task."""

    start: Array
    items: Array


class LineArrays(NamedTuple):
    times: Times
    moments: Moments
    rules: RuleArrays
    u_shaped: bool
    predecessors: Lists
    successors: Lists
    ancestors: Array
    descendants: Array


class View:
    """Task i stands for the problem's tasks `parts[i]`, so a view can merge tasks, renumber them or leave some out.

    By default it numbers them as the problem does. Sets are bit masks, and stations are indexed from 0.
    """

    def __init__(
        self, problem: Problem, parts: Loads | None = None, *, backwards: bool = False, loose: bool = False
    ) -> None:
        """`backwards` reverses every arc. A `loose` view has no arcs, and no rule that names a task or a station."""
        self.problem, self.backwards, self.u_shaped = problem, backwards, problem.u_shaped and not loose
        self.time = problem.time if parts is None else problem.time.grouped(parts)
        self.parts = [[task] for task in range(problem.graph.size)] if parts is None else parts
        self.size = size = len(self.parts)
        self.order = np.arange(size)  # each task's number in the view that this one renumbers
        owner = {} if loose else {task: own for own, part in enumerate(self.parts) for task in part}
        self.graph = problem.graph
        if parts is not None or backwards:
            arcs = {(owner[a], owner[b]) for a, b in problem.graph.arcs if owner and owner[a] != owner[b]}
            self.graph = Graph(size, sorted(arc[::-1] if backwards else arc for arc in arcs))
        self.copies = list(map(problem.copies, self.parts))
        self.most_copies = max(self.copies)
        if self.most_copies > MOST_COPIES:
            raise InputError(
                f"A task needs {self.most_copies} parallel stations, and bbr takes up to {MOST_COPIES}. "
                "Check that task times and the cycle time have the same unit."
            )
        self.restricted, self.has_fixed = bool(problem.rules), bool(problem.fixed and owner)
        self._take_load_rules(owner)
        # Tasks that must share a station, and are not merged, each name the next in a ring.
        self.partner = list(range(size))
        for group in problem.groups if problem.together and owner else ():
            ring = list(dict.fromkeys(owner[task] for task in group))
            for task, following in zip(ring, [*ring[1:], ring[0]], strict=True):
                self.partner[task] = following
        self._take_windows(owner)

    @classmethod
    def merged(cls, problem: Problem) -> View:
        """With each group of tasks kept together as one task. Not on a U, where a group may lie on both legs."""
        return cls(problem, problem.groups if problem.together and not problem.u_shaped else None)

    def in_order(self, order: Sequence[int] | None = None, backwards: bool = False) -> View:
        """Renumbered in a precedence order from one end of the line."""
        order = self.graph.order if order is None else order
        view = View(self.problem, [self.parts[task] for task in order], backwards=backwards)
        view.order = np.array(order)
        view.relaxed_times = [renumbered(times, view.order) for times in self.relaxed_times]
        return view

    @property
    def is_hopeless(self) -> bool:
        """Whether some task or group can go nowhere. Such a view has no `arrays`."""
        problem = self.problem
        return self.restricted and (
            any(first > last for first, last in zip(self.first, self.last, strict=True))
            or any(self._shares_no_station(group) for group in problem.groups if self.u_shaped and len(group) > 1)
            or not all(problem.keeps_rules(g) and problem.time.fits(g, self.most_copies) for g in problem.groups)
        )

    @cached_property
    def relaxed_times(self) -> list[Times]:
        return scaled_times(self.time, self.most_copies)

    @property
    def times(self) -> Times:
        """With the tightest relaxation."""
        return self.relaxed_times[0]

    @cached_property
    def arrays(self) -> LineArrays:
        size, graph = self.size, self.graph
        placement = records(size, first="i8", last="i8", copies="i4", partner="i4", movable="?")
        for name in "first", "last", "copies", "partner":
            placement[name] = getattr(self, name)
        # Taking any other task out of its station would split a group, or cost that station a copy.
        placement["movable"] = (placement["copies"] == 1) & (placement["partner"] == np.arange(size))
        rules = RuleArrays(
            bool(any(self.incompatible) or self.kind_count or self.resources),
            bool(self.has_fixed or not placement["movable"].all()),
            self.most_kinds,
            max(self.first),
            as_rows(self.incompatible * any(self.incompatible), size),
            as_rows(self.kinds, self.kind_count),
            limit_digits(self.resources, size),
            placement,
        )
        lists = _lists(graph.predecessors), _lists(graph.successors)
        relatives = as_rows(graph.ancestors, size), as_rows(graph.descendants, size)
        return LineArrays(self.times, moments_of(self.time, self.times), rules, self.u_shaped, *lists, *relatives)

    @cached_property
    def everything(self) -> Array:
        return as_rows([(1 << self.size) - 1], self.size)[0]

    def needs(self, task: int) -> tuple[int, ...]:
        """What a task asks of its station, time first. All are 0 for one that asks nothing."""
        amounts = (limit.values[task] for limit in self.resources)
        return *self.time.demands(task), self.kinds[task], self.copies[task] - 1, *amounts

    def most_alike(self, task: int) -> int:
        """No station holds more tasks with this one's needs."""
        rule = self.time.relaxation
        return min(self.size, self.most_copies * rule.cycle // rule.means[task]) if rule.means[task] else self.size

    def flags(self, sets: Array) -> Array:
        """For each set, a 0 or 1 for each task, numbered as before `in_order`."""
        return as_flags(sets, self.size)[..., self.order.argsort()]

    def sets(self, flags: Array) -> Array:
        padded = np.zeros((len(flags), 64 * len(self.everything)), np.uint8)
        padded[:, : self.size] = flags[:, self.order]
        return np.packbits(padded, axis=1, bitorder="little").view(np.int64)

    def expanded(self, loads: Iterable[Iterable[int]]) -> Loads:
        """The problem's own plan."""
        plan = [[task for own in load for task in self.parts[own]] for load in loads]
        return plan[::-1] if self.backwards else plan

    def plan(self, left: Array) -> Loads:
        """The same from the tasks left after each station."""
        before = np.vstack([self.everything, left[:-1]])
        return self.expanded(np.flatnonzero(as_flags(load, self.size)).tolist() for load in before & ~left)

    def _shares_no_station(self, group: list[int]) -> bool:
        return max(self.first[task] for task in group) > min(self.last[task] for task in group)

    def _take_load_rules(self, owner: dict[int, int]) -> None:
        problem, parts = self.problem, self.parts
        self.incompatible, self.kinds = [0] * self.size, [0] * self.size
        if problem.apart and owner:
            self.incompatible = [
                _mask(owner[b] for a in own for b in members(problem.incompatible[a])) for own in parts
            ]
        number = {kind: place for place, kind in enumerate(problem.kinds(problem.machines))}
        if number:
            self.kinds = [_mask(number[kind] for kind in problem.kinds(part)) for part in parts]
        self.kind_count, self.most_kinds = len(number), min(problem.machines_per_station, len(number) or 1)
        self.resources = [
            limit._replace(values=tuple(sum(limit.values[task] for task in part) for part in parts))
            for limit in problem.resources
        ]

    def _take_windows(self, owner: dict[int, int]) -> None:
        problem = self.problem
        self.first, self.last = [0] * self.size, [NO_DEADLINE] * self.size
        for task, stations in problem.fixed.items() if owner else ():
            self.first[owner[task]] = max(self.first[owner[task]], stations.start)
            if stations.stop < problem.most_stations:
                self.last[owner[task]] = min(self.last[owner[task]], stations.stop - 1)
        self.windows = Windows(
            self.first, self.last, [0] * self.size, [END if self.u_shaped else NO_DEADLINE] * self.size
        )
        if self.has_fixed:
            if self.u_shaped:
                self._rule_out_legs()
            self.windows.narrow(self.graph, self.partner)

    def _rule_out_legs(self) -> None:
        """A task is on the way back if all that precedes it is too much for the stations up to its last, and so on."""
        graph, (_, last, low, high) = self.graph, self.windows
        for task in (task for task in range(self.size) if last[task] < NO_DEADLINE):
            cycles = (last[task] + 1) * self.most_copies
            if not self.time.fits([task, *members(graph.ancestors[task])], cycles):
                low[task] = END - last[task]
            if not self.time.fits([task, *members(graph.descendants[task])], cycles):
                high[task] = last[task]


def backwards(line: LineArrays) -> LineArrays:
    """A straight line without fixed stations, seen from its end."""
    turned = line._replace(predecessors=line.successors, successors=line.predecessors)
    return turned._replace(ancestors=line.descendants, descendants=line.ancestors)


def confined(line: LineArrays, first: Array, last: Array) -> LineArrays:
    """With each task also held to a range of stations."""
    placement = line.rules.placement.copy()
    placement["first"], placement["last"] = np.maximum(placement["first"], first), np.minimum(placement["last"], last)
    opening = int(placement["first"].max())
    return line._replace(rules=line.rules._replace(on_plans=True, last_opening=opening, placement=placement))


def _mask(places: Iterable[int]) -> int:
    return reduce(or_, (1 << place for place in places), 0)


def _lists(lists: list[list[int]]) -> Lists:
    return Lists(np.array([0, *accumulate(map(len, lists))], np.uint32), np.array([*chain(*lists)], np.uint32))


@inline
def span(lists: Lists, task: int) -> slice:
    """Where a task's list is in `items`. Without reference counts, a helper cannot return that part itself."""
    return slice(lists.start[task], lists.start[task + 1])


@inline
def any_in(tasks: Array, lists: Lists, task: int) -> bool:
    """Whether the set holds one from this task's list."""
    for other in lists.items[span(lists, task)]:  # noqa: SIM110, since a generator does not compile
        if has(tasks, other):
            return True
    return False


@inline
def may_join(line: LineArrays, load: Array, mean: int, spread: int, copies: int) -> bool:
    """The one test of a load: whether it stays allowed with its last task, which brings it to these sums."""
    return fits(line.times, load, mean, spread, copies) and keeps_rules(line.rules, load, len(load) - 1)
