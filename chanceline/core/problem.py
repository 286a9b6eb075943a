"""A line as solvers, checkers and polishers see it."""

import hashlib
import json
import math
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple

from chanceline.core.errors import InputError, did_you_mean
from chanceline.core.features import Feature
from chanceline.core.graph import Graph
from chanceline.core.numbers import decimal_text
from chanceline.core.products import whole_numbers
from chanceline.core.rules import Rules, features_of, rules_dict
from chanceline.core.station_time import StationTime
from chanceline.core.stored import assumptions_in
from chanceline.core.task import Task, TaskId

Layout = Literal["straight", "u"]


class Resource(NamedTuple):
    """A limit in integers of any size."""

    name: str
    bound: int
    values: tuple[int, ...]

    def holds(self, load: Iterable[int]) -> bool:
        return sum(self.values[task] for task in load) <= self.bound


class Problem:
    """A task is its position in `tasks`, and stations are indexed from 0. Get a line's problem from `problem_of`."""

    def __init__(
        self,
        tasks: Sequence[Task],
        precedence: Sequence[tuple[str, str]],
        time: StationTime,
        normal_z: Fraction,
        rules: Rules,
        layout: Layout,
        products: Sequence[str] = (),
    ) -> None:
        self.tasks, self.precedence, self.time, self.rules = tasks, precedence, time, rules
        self.cycle_time, self._normal_z = time.cycle_time, normal_z
        self.positions = at = {task.id: position for position, task in enumerate(tasks)}
        self.graph = Graph(len(tasks), ((at[a], at[b]) for a, b in precedence))
        self.products = products if len(time.products) > 1 else ()  # the names of `time.products`, if several
        self.varies = self.time.varies
        self.u_shaped = layout == "u"
        has = {
            Feature.U_LAYOUT: self.u_shaped,
            Feature.CORRELATION: time.correlation,
            Feature.PRODUCTS: self.products,
            Feature.CURVE: not time.curve.is_normal,
        }
        self.features = features_of(rules) | {feature for feature, is_there in has.items() if is_there}
        self.together = [(at[a], at[b]) for a, b in rules.together]
        self.apart = [(at[a], at[b]) for a, b in rules.apart]
        self.fixed = {at[task]: range(first - 1, last) for task, (first, last) in rules.fixed_stations}
        self.machines = {at[task]: kind for task, kind in rules.machines}
        self.machines_per_station = rules.machines_per_station

    def position(self, task_id: TaskId) -> int:
        if str(task_id) not in self.positions:
            raise InputError(f"{task_id} is not a task of this line.{did_you_mean(str(task_id), self.positions)}")
        return self.positions[str(task_id)]

    def loads(self, plan: Iterable[Iterable[TaskId]]) -> list[list[int]]:
        return [[self.position(task) for task in load] for load in plan]

    def by_id(self, loads: Iterable[Iterable[int]]) -> tuple[tuple[str, ...], ...]:
        """The reverse of `loads`."""
        return tuple(tuple(self.tasks[task].id for task in load) for load in loads)

    @cached_property
    def copies_needed(self) -> list[int]:
        """For each task, the fewest cycles that it fits alone. Without parallel stations, 1."""
        tasks = range(len(self.tasks))
        return [max(1, self.time.fewest_cycles([task])) if self.rules.parallel else 1 for task in tasks]

    @cached_property
    def incompatible(self) -> list[int]:
        """For each task, the bit set of those that it is kept apart from."""
        sets = [0] * len(self.tasks)
        for a, b in self.apart:
            sets[a] |= 1 << b
            sets[b] |= 1 << a
        return sets

    @cached_property
    def groups(self) -> list[list[int]]:
        """All tasks, grouped with those that they must share a station with.

        On a straight line, tasks kept together take along those between them.
        """
        if not self.together:
            return [[task] for task in range(len(self.tasks))]
        arcs = [*self.together, *((b, a) for a, b in self.together), *(() if self.u_shaped else self.graph.arcs)]
        return Graph(len(self.tasks), arcs).strong_components()

    @cached_property
    def limit_values(self) -> dict[str, dict[str, Fraction]]:
        """By the limit's name and the task's id, as the user gave them."""
        return {name: dict(limit.values) for name, limit in self.rules.limits}

    @cached_property
    def resources(self) -> list[Resource]:
        resources = []
        for name, (bound, _) in self.rules.limits:
            given = self.limit_values[name]
            scale = math.lcm(bound.denominator, *(value.denominator for value in given.values()))
            values = tuple(int(given.get(task.id, 0) * scale) for task in self.tasks)
            resources.append(Resource(name, int(bound * scale), values))
        return resources

    @cached_property
    def most_stations(self) -> int:
        """If any plan exists, one has at most this count. A greater lower bound proves that there is none."""
        return sum(self.copies_needed) + max((stations.start for stations in self.fixed.values()), default=0)

    def copies(self, load: Iterable[int]) -> int:
        """What a station with this load counts. An empty one counts 1."""
        return max((self.copies_needed[task] for task in load), default=1) if self.rules.parallel else 1

    def count(self, plan: Iterable[Iterable[int]]) -> int:
        """A plan's stations, every copy included."""
        return sum(map(self.copies, plan))

    def kinds(self, load: Iterable[int]) -> list[str]:
        """The machines that a load needs."""
        return sorted({self.machines[task] for task in load if task in self.machines})

    def fits(self, load: Collection[int]) -> bool:
        """Whether a load finishes in time, on as many copies as it gets."""
        return self.time.fits(load, self.copies(load))

    def excess(self, load: Collection[int]) -> float:
        """The time that a load needs beyond what it has, as a part of that. Rounded, so it decides nothing."""
        return self.time.needed(load) / float(self.copies(load) * self.cycle_time) - 1

    def breach(self, load: Collection[int]) -> float:
        """How far a load is from being allowed: its greatest excess in time or in a limit, or 1 under another rule."""
        over = [(sum(values[task] for task in load) - bound) / max(1, bound) for _, bound, values in self.resources]
        breaks_another = not self.keeps_rules(load) and all(resource.holds(load) for resource in self.resources)
        return max(self.excess(load), *over, float(breaks_another))

    def allows(self, load: Collection[int]) -> bool:
        """Whether a load may be a station: it fits, and keeps the rules on loads.

        Precedence, fixed stations and tasks kept together concern the whole plan, and are for `check_plan`.
        """
        return self.fits(load) and self.keeps_rules(load)

    def keeps_rules(self, load: Collection[int]) -> bool:
        """Those on tasks apart, machines and limits. If a load keeps them, so does every part of it."""
        tasks = sum(1 << task for task in load) if self.apart else 0
        return (
            not (tasks and any(self.incompatible[task] & tasks for task in load))
            and (not self.machines or len(self.kinds(load)) <= self.machines_per_station)
            and all(resource.holds(load) for resource in self.resources)
        )

    def trimmed(self, plan: Iterable[Iterable[int]]) -> list[list[int]]:
        """Without the empty stations that no fixed station calls for."""
        loads = [list(load) for load in plan]
        if not self.fixed:
            return [load for load in loads if load]
        kept: list[list[int]] = []
        for place, load in enumerate(loads):
            if load or any(
                self.fixed[task].start >= len(kept) + offset
                for offset, later in enumerate(loads[place:])
                for task in later
                if task in self.fixed
            ):
                kept.append(load)
        return kept

    def return_leg(self, plan: Iterable[Iterable[int]]) -> set[int]:
        """The tasks of a U that must be done on the way back: those that follow a task of a later station."""
        if not self.u_shaped:
            return set()
        station = {task: place for place, load in enumerate(plan) for task in load}
        back: set[int] = set()
        for task in filter(station.__contains__, self.graph.order):
            if any(other in back or station.get(other, -1) > station[task] for other in self.graph.predecessors[task]):
                back.add(task)
        return back

    @cached_property
    def digest(self) -> str:
        """Identifies the problem, whatever the order of rows or products. Stored files hold it: never change it."""
        tasks = sorted((t.id, decimal_text(t.mean), decimal_text(t.variance)) for t in self.tasks)
        content: list[object] = [decimal_text(self.cycle_time), decimal_text(self._normal_z), tasks]
        content += [sorted(self.precedence)]
        features, times = self.stored_features, dict(zip(self.products, self.time.products, strict=False))
        if isinstance(mix := features.get("products"), dict):
            features["products"] = dict(sorted(mix.items()))
        content += [features] if self.features else []
        for product in map(times.__getitem__, sorted(times)):
            texts = map(decimal_text, product.means), map(decimal_text, product.variances)
            content.append(sorted(zip(self.positions, *texts, strict=True)))
        return hashlib.sha256(json.dumps(content, separators=(",", ":")).encode()).hexdigest()

    @property
    def assumptions(self) -> dict[str, Any]:
        """The keywords that give another line this correlation and curve. None, for independent normal times."""
        return assumptions_in(self.stored_features)

    @property
    def stored_features(self) -> dict[str, object]:
        """What a stored file adds to its description of a line for each of its features. See `stored.KEYS`."""
        time, curve = self.time, self.time.curve
        stored = {
            "rules": rules_dict(self.rules),
            "layout": self.u_shaped and "u",
            "correlation": time.correlation and decimal_text(time.correlation),
            "skewness": curve.skewness and decimal_text(curve.skewness),
            "any_distribution": curve.any_distribution,
            "timed_cycles": curve.timed_cycles,
            "products": dict(zip(self.products, whole_numbers(time.mix), strict=False)),
            "normal_z": not curve.is_normal and decimal_text(self._normal_z),
        }
        return {name: value for name, value in stored.items() if value}
