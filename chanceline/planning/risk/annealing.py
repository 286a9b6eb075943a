"""Simulated annealing on a fixed row of stations, by moving a task or swapping it for one or two others.

Precedence and rules always hold. A station may be overloaded on the way, at a price, since a tight plan has few valid
neighbours. Only valid plans are kept.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from chanceline.bbr.kernels.bits import copy
from chanceline.bbr.kernels.jit import Array, Record, inline, kernel, records
from chanceline.core.problem import Problem
from chanceline.planning.risk.shop import AFTER, BEFORE, Loads, Shop, assess, effort, neighbours, plan_cost

_STAGES = 40
_COLD = 0.007  # temperatures are parts of the average station's cost
_LONGEST_CALL = 200_000
_MOVE_OVERLOAD = 0.02  # one move too many is priced like an overload by this part of the cycle
_NONE = -1


class Layout(NamedTuple):
    place: Array  # each task's place along the flow; a U passes the stations a second time, backwards
    best: Array
    home: Array  # each task's station in today's plan, or _NONE
    following: Array  # the next task in its station's list
    stations: Array
    loads: Array  # working space for the two stations of a move
    moved: Array  # working space: each task of a move, and its old place
    totals: Array


class Annealer:
    """Improves a valid plan within `most_stations`. No more tasks end up away from `home` than at the start."""

    def __init__(
        self, problem: Problem, shop: Shop, plan: Loads, most_stations: int, *, seed: int = 0, home: Sequence[int] = ()
    ) -> None:
        size, back = len(shop.mean), problem.return_leg(plan)
        self.shop, self._count = shop, problem.count(plan)
        best = np.zeros(size, np.int64)
        for number, load in enumerate(plan):
            best[load] = [2 * len(plan) - 1 - number if task in back else number for task in load]
        self._layout = Layout(
            best.copy(),
            best,
            np.array(home or [_NONE] * size, np.int64),
            np.zeros(size, np.int64),
            records(len(plan), head="i8", size="i8", copies="i8", cost="f8", excess="f8"),
            np.zeros((2, size + 1), np.int64),
            np.zeros((size, 2), np.int64),
            records(
                1, seed="u8", best="f8", spare_copies="i8", spare_moves="i8", overloaded="i8", most="i8", moves="i8"
            ),
        )
        self._totals = self._layout.totals[0]
        self._totals["best"], self._totals["most"], self._totals["seed"] = plan_cost(shop, plan), most_stations, seed
        self._totals["moves"] = (
            sum(home[i] not in (_NONE, j) for j, load in enumerate(plan) for i in load) if home else 0
        )
        self._floor = 0.0 if shop.varies else shop.mean.sum() ** 2 / most_stations

    @property
    def cost(self) -> float:
        return float(self._totals["best"])

    @property
    def plan(self) -> Loads:
        plan: Loads = [[] for _ in self._layout.stations]
        for task, place in enumerate(self._layout.best.tolist()):
            plan[min(place, 2 * len(plan) - 1 - place)].append(task)
        return plan

    def cool(self, work: int, hot: float) -> Iterator[int]:
        """One run from the best plan so far."""
        self._layout.place[:] = self._layout.best
        price = 30.0
        for temperature in np.geomspace(hot, _COLD, _STAGES):
            scale = (self.cost - self._floor) / self._count
            for done in range(0, work // _STAGES if scale > 0 else 0, _LONGEST_CALL):
                steps = min(_LONGEST_CALL, work // _STAGES - done)
                valid = _anneal(self.shop, self._layout, steps, temperature * scale, price * scale)
                price = max(price * 0.7, 1.0) if valid > 0.05 else min(price * 1.5, 1e9)
                yield steps


@inline
def _draw(totals: Record, choices: int) -> int:
    totals["seed"] = totals["seed"] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64((totals["seed"] >> np.uint64(32)) * np.uint64(choices) >> np.uint64(32))  # type: ignore[return-value]


@inline
def _station(layout: Layout, place: int) -> int:
    return min(place, 2 * len(layout.stations) - 1 - place)


@inline
def _window(shop: Shop, layout: Layout, task: int) -> tuple[int, int]:
    """The places that precedence leaves a task."""
    low, high = 0, len(layout.stations) * (1 + shop.u_shaped) - 1
    for other in neighbours(shop, task, BEFORE):
        low = max(low, layout.place[other])
    for other in neighbours(shop, task, AFTER):
        high = min(high, layout.place[other])
    return low, high


@inline
def _send(shop: Shop, layout: Layout, task: int, station: int, turn: bool, count: int) -> int:
    """Put a task and its partners at a station, on their other leg if `turn`. Gives the new count of moved tasks."""
    member, stations = task, len(layout.stations)
    while True:
        layout.moved[count, 0], layout.moved[count, 1] = member, layout.place[member]
        returning = (layout.place[member] >= stations) != turn
        layout.place[member] = 2 * stations - 1 - station if returning else station
        member, count = shop.partner[member], count + 1
        if member == task:
            return count


@inline
def _propose(shop: Shop, layout: Layout) -> tuple[int, int, int]:
    """Change the places of some tasks. Gives their count, and the two stations."""
    totals, task = layout.totals[0], _draw(layout.totals[0], len(layout.place))
    low, high = _window(shop, layout, task)
    if shop.partner[task] != task:  # its partners hem it in, but will come along
        low, high = max(low - 2, 0), min(high + 2, len(layout.stations) * (1 + shop.u_shaped) - 1)
    if low == high:
        return 0, 0, 0
    place = low + _draw(totals, high - low)
    place += place >= layout.place[task]
    source, target = _station(layout, layout.place[task]), _station(layout, place)
    turn = (place >= len(layout.stations)) != (layout.place[task] >= len(layout.stations))
    count = _send(shop, layout, task, target, turn, 0)
    for _ in range((_draw(totals, 6) + 2) // 3 if source != target and layout.stations[target]["size"] else 0):
        other = layout.stations[target]["head"]
        for _ in range(_draw(totals, layout.stations[target]["size"])):
            other = layout.following[other]
        if _station(layout, layout.place[other]) == target:
            count = _send(shop, layout, other, source, shop.u_shaped and _draw(totals, 2) == 0, count)
    return count, source, target


@inline
def _is_in_order(shop: Shop, layout: Layout, count: int) -> bool:
    for k in range(count - 1, -1, -1):
        task = layout.moved[k, 0]
        low, high = _window(shop, layout, task)
        station = _station(layout, layout.place[task])
        if not (low <= layout.place[task] <= high and shop.first[task] <= station <= shop.last[task]):
            return False
    return True


@inline
def _gather(layout: Layout, station: int, count: int, load: Array) -> int:
    """List the tasks that a station has after the move. Gives their number."""
    size, task = 0, layout.stations[station]["head"]
    for _ in range(layout.stations[station]["size"]):
        load[size] = task
        size += _station(layout, layout.place[task]) == station
        task = layout.following[task]
    for k in range(count):
        load[size] = layout.moved[k, 0]
        size += _station(layout, layout.place[load[size]]) == station
    return size


@inline
def _store(layout: Layout, number: int, load: Array, size: int, verdict: tuple[float, float, int]) -> None:
    station, totals = layout.stations[number], layout.totals[0]
    totals["overloaded"] += (verdict[1] > 0) - (station["excess"] > 0)
    totals["spare_copies"] += station["copies"] - verdict[2]
    station["cost"], station["excess"], station["copies"] = verdict
    station["size"] = size
    for k in range(size):
        layout.following[load[k]], station["head"] = station["head"], load[k]


@inline
def _moves_added(layout: Layout, count: int) -> int:
    added = 0
    for k in range(count):
        task, home = layout.moved[k, 0], layout.home[layout.moved[k, 0]]
        added += (_station(layout, layout.moved[k, 1]) == home) - (_station(layout, layout.place[task]) == home)
    return added


@inline
def _set_up(shop: Shop, layout: Layout) -> float:
    """Work out everything else from the places. Gives the cost."""
    totals, cost = layout.totals[0], 0.0
    totals["overloaded"], totals["spare_copies"], totals["spare_moves"] = 0, totals["most"], totals["moves"]
    for station in layout.stations:
        station["size"] = station["copies"] = station["excess"] = 0
    for task in range(len(layout.place)):
        number = _station(layout, layout.place[task])
        station = layout.stations[number]
        layout.following[task], station["head"], station["size"] = station["head"], task, station["size"] + 1
        totals["spare_moves"] -= layout.home[task] != _NONE and layout.home[task] != number
    for number in range(len(layout.stations)):
        size = _gather(layout, number, 0, layout.loads[0])
        _store(layout, number, layout.loads[0], size, assess(shop, layout.loads[0], size))
        cost += layout.stations[number]["cost"]
    return cost


@kernel
def _anneal(shop: Shop, layout: Layout, work: int, temperature: float, price: float) -> float:
    """Gives the share of the steps after which the plan was valid."""
    totals, cost = layout.totals[0], _set_up(shop, layout)
    steps = valid = 0
    while work > 0:
        work, steps = work - 1, steps + 1
        valid += totals["overloaded"] == 0 and totals["spare_moves"] >= 0
        count, source, target = _propose(shop, layout)
        if count and _is_in_order(shop, layout, count):
            if source == target:
                continue
            old_source, old_target = layout.stations[source], layout.stations[target]
            spare = totals["spare_moves"] - _moves_added(layout, count)
            allowance = (
                old_source["cost"] + old_target["cost"] - temperature * math.log((_draw(totals, 2**30) + 1) / 2**30)
            )
            allowance += price * (old_source["excess"] + old_target["excess"])
            allowance += price * _MOVE_OVERLOAD * (min(spare, 0) - min(totals["spare_moves"], 0))
            target_size = _gather(layout, target, count, layout.loads[1])
            work -= effort(shop, target_size)
            at_target = assess(shop, layout.loads[1], target_size)
            allowance -= at_target[0] + price * at_target[1]
            if allowance >= 0:
                source_size = _gather(layout, source, count, layout.loads[0])
                work -= effort(shop, source_size)
                at_source = assess(shop, layout.loads[0], source_size)
                copies = at_source[2] + at_target[2] - old_source["copies"] - old_target["copies"]
                if at_source[0] + price * at_source[1] <= allowance and copies <= totals["spare_copies"]:
                    cost += at_source[0] + at_target[0] - old_source["cost"] - old_target["cost"]
                    _store(layout, source, layout.loads[0], source_size, at_source)
                    _store(layout, target, layout.loads[1], target_size, at_target)
                    totals["spare_moves"] = spare
                    if totals["overloaded"] == 0 and spare >= 0 and cost < totals["best"] * (1 - 1e-12):
                        totals["best"] = cost
                        copy(layout.place, layout.best)
                    continue
        for k in range(count):
            layout.place[layout.moved[k, 0]] = layout.moved[k, 1]
    return valid / steps
