"""A plan on a fixed row of stations as annealing holds it, and the random changes that it tries."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chanceline.compiled.jit import Array, Record, inline, records
from chanceline.compiled.line import LineArrays, Loads, span
from chanceline.core.problem import Problem
from chanceline.least_cost.costs import assess

NO_HOME = -1


class Placement(NamedTuple):
    place: Array  # each task's place along the flow; a U passes the stations a second time, backwards
    best: Array
    home: Array  # each task's station in today's plan, or -1
    tension: Array  # for each task, the price of breaking an arc with it
    reach: Array  # for each task, its least and its greatest place
    following: Array  # the next task in its station's list
    stations: Array
    loads: Array  # working space for the two stations of a move
    moved: Array  # working space: each task of a move, and its old place
    totals: Array


def new_placement(problem: Problem, plan: Loads, most_stations: int, seed: int, home: Sequence[int]) -> Placement:
    """Starts at a valid plan. Later plans may have as many tasks away from `home` as this one has, and no more."""
    placement = placement_at(places_of(problem, plan), len(plan), problem.u_shaped, most_stations, seed)
    if home:
        placement.home[:] = home
        away = (home[task] not in (NO_HOME, number) for number, load in enumerate(plan) for task in load)
        placement.totals["most_moves"] = sum(away)
    return placement


def places_of(problem: Problem, plan: Loads) -> Array:
    places, back = np.zeros(len(problem.tasks), np.int64), problem.return_leg(plan)
    for number, load in enumerate(plan):
        places[load] = [2 * len(plan) - 1 - number if task in back else number for task in load]
    return places


def placement_at(places: Array, row: int, u_shaped: bool, most_stations: int, seed: int) -> Placement:
    """Starts at any places on a `row` of so many stations. With their copies, they may count up to `most_stations`."""
    size = len(places)
    totals = records(
        1,
        seed="u8",
        best="f8",  # the best plan's cost
        most_stations="i8",
        spare_copies="i8",
        moves="i8",
        most_moves="i8",
        overloaded="i8",  # stations
        leniency="f8",  # see `Objective`
        broken="i8",  # arcs
        breaking="i8",  # what the change in hand adds to those
        strain="f8",  # and to their price
    )
    totals["seed"], totals["most_stations"] = seed, most_stations
    return Placement(
        places.copy(),
        places,
        np.full(size, NO_HOME),
        np.ones(size),
        np.tile([0, row * (1 + u_shaped) - 1], (size, 1)),
        np.zeros(size, np.int64),
        records(row, head="i8", size="i8", copies="i8", cost="f8", excess="f8"),
        np.zeros((2, size + 1), np.int64),
        np.zeros((size, 2), np.int64),
        totals,
    )


def best_plan(placement: Placement) -> Loads:
    plan: Loads = [[] for _ in placement.stations]
    for task, place in enumerate(placement.best.tolist()):
        plan[station_at(placement, place)].append(task)
    return plan


@inline
def draw(totals: Record, choices: int) -> int:
    """A random whole number below `choices`."""
    totals["seed"] = totals["seed"] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64((totals["seed"] >> np.uint64(32)) * np.uint64(choices) >> np.uint64(32))  # type: ignore[return-value]


@inline
def leeway(totals: Record, heat: float) -> float:
    """By how much the next change may raise the cost."""
    return -heat * math.log((draw(totals, 2**30) + 1) / 2**30)


@inline
def station_at(placement: Placement, place: int) -> int:
    return min(place, 2 * len(placement.stations) - 1 - place)


@inline
def _window(line: LineArrays, placement: Placement, task: int) -> tuple[int, int]:
    """The places that precedence leaves a task."""
    low, high = placement.reach[task, 0], placement.reach[task, 1]
    for other in line.predecessors.items[span(line.predecessors, task)]:
        low = max(low, placement.place[other])
    for other in line.successors.items[span(line.successors, task)]:
        high = min(high, placement.place[other])
    return low, high


@inline
def disorder(line: LineArrays, placement: Placement, task: int) -> tuple[int, float]:
    """The arcs of a task that are broken, and their price. It grows with the distance, so that the ends draw near."""
    broken, price, place = 0, 0.0, placement.place
    for way in range(-1, 2, 2):
        lists = line.predecessors if way > 0 else line.successors
        for k in range(lists.start[task], lists.start[task + 1]):
            other = lists.items[k]
            distance = way * (place[other] - place[task])
            if distance > 0:
                broken += 1
                price += min(placement.tension[task], placement.tension[other]) * (2 + distance)
    return broken, price


@inline
def _put(line: LineArrays, placement: Placement, task: int, place: int) -> None:
    totals = placement.totals[0]
    if totals["leniency"]:
        before = disorder(line, placement, task)
        placement.place[task] = place
        after = disorder(line, placement, task)
        totals["breaking"] += after[0] - before[0]
        totals["strain"] += after[1] - before[1]
    placement.place[task] = place


@inline
def _send(line: LineArrays, placement: Placement, task: int, station: int, turn: bool, count: int) -> int:
    """Put a task and its partners at a station, on their other leg if `turn`. Gives the new count of moved tasks."""
    member, stations = task, len(placement.stations)
    while True:
        placement.moved[count, 0], placement.moved[count, 1] = member, placement.place[member]
        returning = (placement.place[member] >= stations) != turn
        _put(line, placement, member, 2 * stations - 1 - station if returning else station)
        member, count = line.rules.placement[member].partner, count + 1
        if member == task:
            return count
        if line.u_shaped and placement.totals[0]["leniency"] and draw(placement.totals[0], 4) == 0:
            turn = not turn


@inline
def propose(line: LineArrays, placement: Placement, task: int, wanted: int) -> tuple[int, int, int]:
    """Change the places of a task and perhaps some others. Gives their count, and the two stations.

    The task goes to the station `wanted` if it may, and otherwise to any.
    """
    totals = placement.totals[0]
    low, high = _window(line, placement, task)
    totals["breaking"], totals["strain"] = 0, 0.0
    strays = totals["leniency"] > 0 and (low > high or draw(totals, 4) == 0)
    if strays:
        low, high = min(low, high, placement.place[task]), max(low, high, placement.place[task])
    if strays or line.rules.placement[task].partner != task:  # its partners hem it in, but will come along
        low, high = max(low - 2, placement.reach[task, 0]), min(high + 2, placement.reach[task, 1])
    if low == high:
        return 0, 0, 0
    place = low + draw(totals, high - low)
    place += place >= placement.place[task]
    for way in wanted, 2 * len(placement.stations) - 1 - wanted:
        place = way if wanted != NO_HOME and low <= way <= high else place
    if strays and line.u_shaped and draw(totals, 4) == 0:
        place = 2 * len(placement.stations) - 1 - placement.place[task]
    source, target = station_at(placement, placement.place[task]), station_at(placement, place)
    turn = (place >= len(placement.stations)) != (placement.place[task] >= len(placement.stations))
    count = _send(line, placement, task, target, turn, 0)
    for _ in range((draw(totals, 6) + 2) // 3 if source != target and placement.stations[target]["size"] else 0):
        other = placement.stations[target]["head"]
        for _ in range(draw(totals, placement.stations[target]["size"])):
            other = placement.following[other]
        if station_at(placement, placement.place[other]) == target:
            count = _send(line, placement, other, source, line.u_shaped and draw(totals, 2) == 0, count)
    return count, source, target


@inline
def is_in_order(line: LineArrays, placement: Placement, count: int) -> bool:
    """Whether the moved tasks keep their fixed stations and, unless the annealing is lenient, their arcs."""
    for k in range(count - 1, -1, -1):
        task = placement.moved[k, 0]
        low, high = placement.reach[task, 0], placement.reach[task, 1]
        if not placement.totals[0]["leniency"]:
            low, high = _window(line, placement, task)
        station = station_at(placement, placement.place[task])
        if not (
            low <= placement.place[task] <= high
            and line.rules.placement[task].first <= station <= line.rules.placement[task].last
        ):
            return False
    return True


@inline
def undo(placement: Placement, count: int) -> None:
    for k in range(count):
        placement.place[placement.moved[k, 0]] = placement.moved[k, 1]


@inline
def gather(placement: Placement, station: int, count: int, load: Array) -> int:
    """List the tasks that a station has after the move. Gives their number."""
    size, task = 0, placement.stations[station]["head"]
    for _ in range(placement.stations[station]["size"]):
        load[size] = task
        size += station_at(placement, placement.place[task]) == station
        task = placement.following[task]
    for k in range(count):
        load[size] = placement.moved[k, 0]
        size += station_at(placement, placement.place[load[size]]) == station
    return size


@inline
def store(placement: Placement, number: int, load: Array, verdict: tuple[float, float, int]) -> None:
    station, totals = placement.stations[number], placement.totals[0]
    totals["overloaded"] += int(verdict[1] > 0) - int(station["excess"] > 0)
    totals["spare_copies"] += station["copies"] - verdict[2]
    station["cost"], station["excess"], station["copies"] = verdict
    station["size"] = len(load)
    for task in load:
        placement.following[task], station["head"] = station["head"], task


@inline
def moves_added(placement: Placement, count: int) -> int:
    added = 0
    for k in range(count):
        task, home = placement.moved[k, 0], placement.home[placement.moved[k, 0]]
        added += int(station_at(placement, placement.moved[k, 1]) == home) - int(
            station_at(placement, placement.place[task]) == home
        )
    return added


@inline
def set_up(line: LineArrays, placement: Placement) -> float:
    """Work out everything else from the places. Gives the cost."""
    totals, cost = placement.totals[0], 0.0
    totals["overloaded"], totals["moves"], totals["spare_copies"] = 0, 0, totals["most_stations"]
    totals["broken"] = 0
    for station in placement.stations:
        station["size"] = station["copies"] = station["excess"] = 0
    for task in range(len(placement.place)):
        number = station_at(placement, placement.place[task])
        station = placement.stations[number]
        placement.following[task], station["head"], station["size"] = station["head"], task, station["size"] + 1
        totals["moves"] += placement.home[task] != NO_HOME and placement.home[task] != number
        for other in line.predecessors.items[span(line.predecessors, task)]:
            totals["broken"] += placement.place[other] > placement.place[task]
    for number in range(len(placement.stations)):
        load = placement.loads[0, : gather(placement, number, 0, placement.loads[0])]
        store(placement, number, load, assess(line, load, totals["leniency"]))
        cost += placement.stations[number]["cost"]
    return cost
