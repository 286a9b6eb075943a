"""Count the moves that a partial plan has made, and bound those that it must still make, in compiled code."""

import math
from typing import NamedTuple

from chanceline.compiled.bits import has
from chanceline.compiled.jit import Array, inline
from chanceline.compiled.line import LineArrays, span
from chanceline.compiled.station_time import ROUNDING, needed
from chanceline.least_cost.moves.knapsack import Knapsack
from chanceline.least_cost.moves.lagrangian import Prices
from chanceline.least_cost.walk import Walk

NEW = -1  # the home of a task that today's plan lacks, and the origin of a station that it lacks
PASSED = 32  # the key's last word holds the stations used, and from this bit on today's stations passed


class Today(NamedTuple):
    home: Array
    knapsack: Knapsack
    prices: Prices
    excess: Array  # for each of today's stations, the fewest tasks that must leave for the rest to fit
    sizes: Array
    idle: Array  # the idle share of today's stations from each one on
    stations: Array  # what is left of each, at the current node
    steps: Array  # by the size of the load
    state: Array


@inline
def stations_used(key: Array) -> int:
    return key[-1] & (1 << PASSED) - 1


@inline
def take_stock(line: LineArrays, walk: Walk, today: Today, key: Array, so_far: float) -> bool:
    """Sum up what is left of today's stations at a node. Says whether the node may lead below the limit."""
    for station in today.stations:
        station["tasks"] = station["mean"] = station["variance"] = station["share"] = station["largest"] = 0
    today.state[0]["waiting"] = 0
    for task in range(len(today.home)):
        if today.home[task] != NEW and not has(key, task):
            today.state[0]["waiting"] += today.home[task] < key[-1] >> PASSED
            station = today.stations[today.home[task]]
            station["tasks"] += 1
            station["mean"] += line.moments.mean[task]
            station["variance"] += line.moments.variance[task]
            station["share"] += today.knapsack.share[task]
            station["largest"] = max(station["largest"], today.knapsack.share[task])
    for number in range(len(today.stations)):
        station = today.stations[number]
        overloaded = needed(line.moments, station["mean"], station["variance"]) > today.knapsack.longest
        station["must_leave"] = max(today.excess[number] - today.sizes[number] + station["tasks"], int(overloaded))
    must_leave, too_many, cheapest = _ahead(today, key[-1] >> PASSED, walk.state[0]["stations"] - stations_used(key))
    if so_far + must_leave + 1 < walk.state[0]["limit"] or too_many < 0 or cheapest == 0:
        return True
    # There is no move to spare and no station to open, so each task that was left behind needs room as things stand.
    for task in range(len(today.home)):
        if today.home[task] < key[-1] >> PASSED and not has(key, task) and not _finds_room(line, today, key, task):
            return False
    return True


@inline
def _ahead(today: Today, passed: int, stations_left: int) -> tuple[int, int, int]:
    """Of today's stations ahead: the tasks that must leave, how many must close, and the fewest more moves for each."""
    must_leave, too_many, cheapest = 0, -stations_left, 1 << 30
    for station in today.stations[passed:]:
        must_leave += station["must_leave"]
        if station["tasks"]:
            too_many, cheapest = too_many + 1, min(cheapest, station["tasks"] - station["must_leave"])
    return must_leave, too_many, cheapest


@inline
def _finds_room(line: LineArrays, today: Today, key: Array, task: int) -> bool:
    """Whether a station ahead may take the task, if only the overloaded ones give up tasks."""
    passed, last = key[-1] >> PASSED, len(today.stations) - 1
    for other in line.successors.items[span(line.successors, task)]:
        home = today.home[other]
        if not line.u_shaped and home >= passed and not today.stations[home]["must_leave"]:
            last = min(last, home)
    for station in today.stations[passed : last + 1]:
        if station["must_leave"]:
            time = station["share"] + today.knapsack.share[task] - station["must_leave"] * station["largest"]
        else:
            variance = station["variance"] + line.moments.variance[task]
            time = needed(line.moments, station["mean"] + line.moments.mean[task], variance)
        if station["tasks"] and time <= today.knapsack.longest:
            return True
    return False


@inline
def choose_origin(walk: Walk, today: Today, key: Array, so_far: float) -> bool:
    """Go on to the next of today's stations that this one may be. The first choice is a new station."""
    state, passed = today.state[0], key[-1] >> PASSED
    while True:
        state["origin"] = origin = max(state["origin"] + 1, passed) if state["origin"] >= NEW else NEW
        state["passed"], state["cost"] = max(origin + 1, passed), so_far
        for number in range(passed, origin):
            state["cost"] += today.stations[number]["tasks"]
        if origin == len(today.stations) or state["cost"] >= walk.state[0]["limit"]:
            return False
        must_leave, too_many, cheapest = _ahead(
            today, state["passed"], walk.state[0]["stations"] - stations_used(key) - 1
        )
        step = today.steps[0]
        step["advanced"] = step["foreign"] = step["kept"] = step["skipped"] = 0
        step["must_leave"], step["turned_at"] = must_leave, -1
        state["closing"] = must_leave + max(too_many, 0) * cheapest
        if least_moves(today, 0) < walk.state[0]["limit"]:
            return True


@inline
def least_moves(today: Today, size: int) -> float:
    """For any plan in which this station has the load, or one that is still to come from it."""
    state, step, leaving = today.state[0], today.steps[size], 0
    if state["origin"] != NEW:
        own = today.stations[state["origin"]]
        crowded_out = (own["share"] + step["foreign"] - today.knapsack.longest) / (own["largest"] + ROUNDING)
        leaving = max(own["must_leave"], step["skipped"], min(math.ceil(crowded_out), own["tasks"]))
    step["with_one_more"] = state["cost"] + leaving + step["advanced"] + step["must_leave"] + 1
    return state["cost"] + leaving + max(step["advanced"] + step["must_leave"], state["closing"])


@inline
def count_task(today: Today, load: Array, size: int) -> None:
    """Bring the counts up to date with the last task of the load."""
    state, before, step, home = today.state[0], today.steps[size - 1], today.steps[size], today.home[load[size - 1]]
    stays, advances = home == state["origin"] and home != NEW, home >= state["passed"]
    step["kept"], step["advanced"] = before["kept"] + stays, before["advanced"] + advances
    step["foreign"] = before["foreign"] + (not stays) * today.knapsack.share[load[size - 1]]
    step["must_leave"], step["skipped"] = before["must_leave"], before["skipped"]
    step["turned_at"] = before["turned_at"]
    if advances:
        taken = 0
        for task in load[:size]:
            taken += today.home[task] == home
        step["must_leave"] -= taken <= today.stations[home]["must_leave"]
