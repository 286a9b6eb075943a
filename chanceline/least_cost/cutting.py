"""Cut one order of the tasks into the best stations, for every count at once, by dynamic programming."""

import math
from collections.abc import Iterator

import numpy as np

from chanceline.compiled.jit import Array, kernel, records
from chanceline.compiled.line import NO_DEADLINE, LineArrays, Loads
from chanceline.compiled.rules import splits_partners
from chanceline.compiled.station_time import ROUNDING
from chanceline.core.problem import Problem
from chanceline.least_cost.costs import assess, effort

_MOST_CELLS = 12_000_000
_LONGEST_CALL = 200_000


class Cuts:
    """The best plans on up to `most` stations that keep the tasks in the order of `plan`."""

    def __init__(self, problem: Problem, line: LineArrays, plan: Loads, most: int) -> None:
        # On a U, a task of the way back is ready once its successors are placed.
        back = problem.return_leg(plan)
        rank = {task: (task in back, -k if task in back else k) for k, task in enumerate(problem.graph.order)}
        self._order = [task for load in plan for task in sorted(load, key=rank.__getitem__)]
        size = len(self._order)
        most = min(most, problem.most_stations, _MOST_CELLS // size)
        if most < problem.time.fewest_cycles():
            most = 0  # the table would hold no plan, and filling a large one takes seconds
        self._table = records((size + 1) * (most + 1), cost="f8", start="i4", copies="i4", place="i4").reshape(
            size + 1, -1
        )
        self._table["cost"].flat[1:] = math.inf
        self._line = line
        self.costs: Array = self._table["cost"][-1]  # by count of stations, infinite where there is no plan

    def __iter__(self) -> Iterator[int]:
        """Work out the costs."""
        order, most_copies, start = np.array(self._order), int(self._line.rules.placement["copies"].max()), 0
        while start < len(order):
            start, work = _fill(self._line, order, self._table, most_copies, start)
            yield work

    def plan(self, stations: int) -> Loads:
        loads, end = [], len(self._order)
        while stations:
            cell = self._table[end, stations]
            loads.append(self._order[cell["start"] : end])
            end, stations = cell["start"], stations - cell["copies"]
        return loads[::-1]

    def best(self, most: int) -> Loads | None:
        stations = int(self.costs[: most + 1].argmin())
        return self.plan(stations) if self.costs[stations] < math.inf else None


@kernel
def _fill(line: LineArrays, order: Array, table: Array, most_copies: int, start: int) -> tuple[int, int]:
    """`table[k, m]` is the best way to put the first k tasks on m stations. `place` is the next station's index.

    Gives the start to go on from, and the work done.
    """
    work = 0
    while start < len(order) and work < _LONGEST_CALL:
        first, last = 0, NO_DEADLINE
        for end in range(start, len(order) + 1):
            load = order[start:end]
            if len(load):
                placement = line.rules.placement[load[-1]]
                first, last = max(first, placement.first), min(last, placement.last)
            cost, excess, copies = assess(line, load)
            work += effort(line, len(load) // 4) + table.shape[1] // 32
            if cost == math.inf or copies + excess > most_copies * (1 + ROUNDING):
                break
            if excess or splits_partners(line.rules, load):
                continue
            for count in range(table.shape[1] - copies):
                before, after = table[start, count], table[end, count + copies]
                if before["cost"] + cost < after["cost"] and first <= before["place"] <= last:
                    after["cost"], after["place"] = before["cost"] + cost, before["place"] + 1
                    after["start"], after["copies"] = start, copies
        start += 1
    return start, work
