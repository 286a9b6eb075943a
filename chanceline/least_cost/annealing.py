"""Simulated annealing on a fixed row of stations, by moving a task or swapping it for one or two others.

Precedence and rules always hold. A station may be overloaded on the way, at a price, since a tight plan has few valid
neighbours. Only valid plans are kept.
"""

import math
from collections.abc import Sequence

import numpy as np

from chanceline.compiled.bits import copy
from chanceline.compiled.jit import Record, inline, kernel
from chanceline.core.problem import Problem
from chanceline.least_cost.placement import (
    NO_HOME,
    Placement,
    best_plan,
    draw,
    gather,
    is_in_order,
    leeway,
    moves_added,
    new_placement,
    propose,
    set_up,
    store,
    undo,
)
from chanceline.least_cost.shop import Loads, Shop
from chanceline.least_cost.stations import assess, effort, plan_cost
from chanceline.least_cost.work import Steps

_STAGES = 40
_COLD = 0.007  # temperatures are parts of the average station's cost
_LONGEST_CALL = 200_000
_MOVE_OVERLOAD = 0.02  # one move too many is priced like an overload by this part of the cycle


class Annealer:
    """Improves a valid plan within `most_stations`.

    `home` gives each task a station. No more tasks end up away from theirs than at the start.
    """

    def __init__(
        self, problem: Problem, shop: Shop, plan: Loads, most_stations: int, *, seed: int = 0, home: Sequence[int] = ()
    ) -> None:
        self.shop, self._count = shop, problem.count(plan)
        self._placement = new_placement(problem, plan, most_stations, seed, home)
        self._totals = self._placement.totals[0]
        self._totals["best"] = plan_cost(shop, plan)
        self._floor = 0.0 if shop.varies else shop.mean.sum() ** 2 / most_stations

    @property
    def cost(self) -> float:
        return float(self._totals["best"])

    @property
    def plan(self) -> Loads:
        return best_plan(self._placement)

    def cool(self, work: int, hot: float) -> Steps:
        """One run from the best plan so far. The price of an overload is kept where the plan is valid now and then."""
        self._placement.place[:], price = self._placement.best, 30.0
        for heat in np.geomspace(hot, _COLD, _STAGES):
            scale = (self.cost - self._floor) / self._count
            for done in range(0, work // _STAGES if scale > 0 else 0, _LONGEST_CALL):
                steps = min(_LONGEST_CALL, work // _STAGES - done)
                valid = _anneal(self.shop, self._placement, steps, heat * scale, price * scale)
                price = max(price * 0.7, 1.0) if valid > 0.05 else min(price * 1.5, 1e9)
                yield steps


@inline
def _accept(
    shop: Shop, placement: Placement, change: tuple[int, int, int], heat: float, price: float
) -> tuple[float, int]:
    """Judge the change that has been made to the places. Gives what it adds to the cost, or infinity, and the work."""
    count, source, target = change
    totals, old_source, old_target = placement.totals[0], placement.stations[source], placement.stations[target]
    spare, old_cost = totals["spare_moves"] - moves_added(placement, count), old_source["cost"] + old_target["cost"]
    allowance = old_cost + price * (old_source["excess"] + old_target["excess"])
    allowance += price * _MOVE_OVERLOAD * (min(spare, 0) - min(totals["spare_moves"], 0))
    allowance += leeway(totals, heat)
    target_size = gather(placement, target, count, placement.loads[1])
    at_target, work = assess(shop, placement.loads[1], target_size), effort(shop, target_size)
    allowance -= at_target[0] + price * at_target[1]
    if allowance < 0:
        return math.inf, work
    source_size = gather(placement, source, count, placement.loads[0])
    at_source, work = assess(shop, placement.loads[0], source_size), work + effort(shop, source_size)
    copies = at_source[2] + at_target[2] - old_source["copies"] - old_target["copies"]
    if at_source[0] + price * at_source[1] > allowance or copies > totals["spare_copies"]:
        return math.inf, work
    store(placement, source, placement.loads[0], source_size, at_source)
    store(placement, target, placement.loads[1], target_size, at_target)
    totals["spare_moves"] = spare
    return at_source[0] + at_target[0] - old_cost, work


@inline
def _is_valid(totals: Record) -> bool:
    return totals["overloaded"] == 0 and totals["spare_moves"] >= 0


@kernel
def _anneal(shop: Shop, placement: Placement, work: int, heat: float, price: float) -> float:
    """Gives the share of the steps at which the plan was valid."""
    totals, cost = placement.totals[0], set_up(shop, placement)
    steps = valid = 0
    while work > 0:
        work, steps, valid = work - 1, steps + 1, valid + _is_valid(totals)
        count, source, target = propose(shop, placement, draw(totals, len(placement.place)), NO_HOME)
        if count and is_in_order(shop, placement, count):
            if source == target:  # a task of a U has only changed its leg
                continue
            added, used = _accept(shop, placement, (count, source, target), heat, price)
            work -= used
            if added < math.inf:
                cost += added
                if _is_valid(totals) and cost < totals["best"] * (1 - 1e-12):
                    totals["best"] = cost
                    copy(placement.place, placement.best)
                continue
        undo(placement, count)
    return valid / steps
