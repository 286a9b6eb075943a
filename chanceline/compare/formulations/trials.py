"""Seeded plans just inside and just outside the true rule, on which a wrong model is likely to show.

A walk moves and swaps tasks, and stays on valid plans. Each plan that it visits or refuses is filed under some cases,
such as "overloads station 3" or "breaks this arc". Each case keeps the plan that lies closest to the rule. On a
tight line the walk does not get far, so BBR looks for a plan that breaks each arc which the walk did not.
"""

import math
import random
from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cache
from itertools import chain, islice, zip_longest
from typing import Any, NamedTuple

from chanceline.compiled import on_demand
from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import Plan, broken_arcs, load_faults, placement_faults
from chanceline.core.rules import Rules
from chanceline.core.run import Limits, Run
from chanceline.methods import run_method
from chanceline.models.custom import HAIR

_STEPS = 5_000
_MOST_ARCS, _SECONDS_AN_ARC = 30, 0.1
_MOST_VALID, _MOST_INVALID = 40, 80
_UNCHOSEN = 10  # valid plans that are kept whatever their loads

Loads = list[frozenset[int]]


class Trial(NamedTuple):
    plan: Plan
    distance: float  # from the rule, as a part of the cycle time or of a limit; 1 if no amount measures it


class Trials(NamedTuple):
    """In each list the clearest come first."""

    valid: list[Trial]
    invalid: list[Trial]


def trials(line: Line, start: Plan, stations: int) -> Trials:
    """On at most so many stations along the line. `start` is a valid plan, and the first of the trials."""
    walk = _Walk(line, start)
    if len(start) <= stations:
        walk.run(min(stations, len(start) + 1))
    return Trials([Trial(start, 0), *walk.chosen(True, _MOST_VALID)], walk.chosen(False, _MOST_INVALID))


def _plan_against(line: Line, arc: tuple[str, str], stations: int) -> Plan | None:
    """With the arc turned round, and its tasks kept apart."""
    arcs = [other[::-1] if other == arc else other for other in line.precedence]
    rules: dict[str, Any] = vars(line.rules) | {"apart": [*line.rules.apart, arc]}
    try:
        turned = line.replace(precedence=arcs, rules=Rules(**rules))
    except InputError:  # other arcs or a rule leave no way to break only this one
        return None
    limits = Limits(_SECONDS_AN_ARC)
    with on_demand.if_small(line):
        result = run_method(turned, "bbr", lambda: Run(turned, limits, enough=stations), explain=lambda *_: "")
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return result.plan


class _Walk:
    def __init__(self, line: Line, start: Plan) -> None:
        self._line, self._problem, self._random = line, problem_of(line), random.Random(0)
        self._start = list(map(frozenset, self._problem.loads(start)))
        self._cases: dict[bool, dict[str, dict[Hashable, tuple[float, Loads]]]] = {
            is_valid: defaultdict(dict) for is_valid in (True, False)
        }
        self._excess, self._fits = cache(self._problem.excess), cache(self._problem.fits)

    def run(self, length: int) -> None:
        loads = [*self._start, *[frozenset[int]()] * (length - len(self._start))]
        for _ in range(_STEPS if length > 1 else 0):
            if self._file(neighbour := self._neighbour(loads)):
                loads = neighbour
        unbroken = [arc for arc in self._line.precedence if arc not in self._cases[False]["arc"]]
        for arc in self._random.sample(unbroken, min(len(unbroken), _MOST_ARCS)):
            if (plan := _plan_against(self._line, arc, length)) and len(plan) <= length:
                self._file(list(map(frozenset, self._problem.loads(plan))))
        order = self._problem.graph.order  # precedence is least likely to give away a task at either end
        for task in order[0], order[len(order) // 2], order[-1]:
            self._keep(False, "left out", task, 1, [load - {task} for load in loads])
            for place, load in enumerate(loads):
                if task not in load and self._problem.allows(load | {task}):
                    self._keep(False, "twice", task, 1, [*loads[:place], load | {task}, *loads[place + 1 :]])

    def chosen(self, is_valid: bool, most: int) -> list[Trial]:
        """Each kind of case gets its turn."""
        kinds = (self._random.sample(list(kind.values()), len(kind)) for kind in self._cases[is_valid].values())
        in_turn = filter(None, chain.from_iterable(zip_longest(*kinds)))
        distances = {self._plan(loads): distance for distance, loads in in_turn}
        return sorted((Trial(*each) for each in islice(distances.items(), most)), key=lambda trial: -trial.distance)

    def _neighbour(self, loads: Loads) -> Loads:
        """A task moves or two swap. Now and then a whole load joins another, which overloads that by far."""
        pick = self._random
        source = pick.choice([place for place, load in enumerate(loads) if load])
        reach = 1 if pick.random() < 0.7 else len(loads)
        target = pick.choice([place for place in range(len(loads)) if 0 < abs(place - source) <= reach])
        going = loads[source] if pick.random() < 0.05 else {pick.choice(sorted(loads[source]))}
        coming = {pick.choice(sorted(loads[target]))} if loads[target] and pick.random() < 0.5 else set()
        changed = {source: loads[source] - going | coming, target: loads[target] - coming | going}
        return [changed.get(place, load) for place, load in enumerate(loads)]

    def _file(self, loads: Loads) -> bool:
        """Whether the plan is valid. One with several faults is left out, since any of them might get it refused."""
        faults = list(islice(self._faults(loads), 2))
        if not faults:
            self._keep(True, "any", self._random.randrange(_UNCHOSEN), self._random.random(), loads)
            fullest = max(range(len(loads)), key=lambda place: self._excess(loads[place]))
            for place in {fullest, self._random.randrange(len(loads))}:
                self._keep_for_load(True, loads, place)
        elif len(faults) == 1:
            ((kind, case),) = faults
            if not isinstance(case, int):
                self._keep(False, kind, case, 1, loads)
            elif kind == "time":
                self._keep_for_load(False, loads, case)
            elif (distance := self._problem.breach(loads[case])) > HAIR:
                *_, fault = load_faults(self._line, sorted(loads[case]))
                self._keep(False, fault.split()[0], fault, distance, loads)  # each rule has a verb of its own
        return not faults

    def _faults(self, loads: Loads) -> Iterator[tuple[str, Hashable]]:
        """Each as a kind, and a case of that kind. For a fault of one load, that is its place."""
        line = self._line
        station_of = {line.tasks[task].id: number for number, load in enumerate(loads, 1) for task in load}
        for before, after, _ in broken_arcs(line, station_of):
            yield "arc", (before, after)
        for fault in placement_faults(line, station_of):
            yield "placement", fault
        for place, load in enumerate(loads):
            if not self._fits(load):
                yield "time", place
            if not self._problem.keeps_rules(load):
                yield "rule", place

    def _keep_for_load(self, is_valid: bool, loads: Loads, place: int) -> None:
        """A model may be wrong only at some station, for some task or size of load, or only far from the rule."""
        load = loads[place]
        distance = abs(self._excess(load))
        if not load or (distance < HAIR and not (is_valid and distance == 0)):
            return
        self._keep(is_valid, "station", place, distance, loads)
        self._keep(is_valid, "size", len(load), distance, loads)
        self._keep(is_valid, "distance", math.frexp(distance)[1], distance, loads)
        self._keep(is_valid, "product", self._problem.time.limiting(sorted(load)), distance, loads)
        for task in load:
            self._keep(is_valid, "task", task, distance, loads)

    def _keep(self, is_valid: bool, kind: str, case: Hashable, distance: float, loads: Loads) -> None:
        cases = self._cases[is_valid][kind]
        if case not in cases or distance < cases[case][0]:
            cases[case] = distance, loads

    def _plan(self, loads: Loads) -> Plan:
        return self._problem.by_id(map(sorted, self._problem.trimmed(loads)))
