"""Simulated annealing on a fixed row of stations, by moving a task or swapping it for one or two others.

A station may be overloaded on the way, at a price, since a tight plan has few valid neighbours. With `leniency`, arcs
and rules on loads may break too. Fixed stations and partners always hold, and only valid plans are kept.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chanceline.compiled.bits import copy
from chanceline.compiled.jit import Array, Record, inline, kernel
from chanceline.compiled.line import LineArrays, Loads
from chanceline.core.problem import Problem
from chanceline.least_cost.costs import assess, effort, plan_cost
from chanceline.least_cost.placement import (
    NO_HOME,
    Placement,
    best_plan,
    disorder,
    draw,
    gather,
    is_in_order,
    leeway,
    moves_added,
    new_placement,
    propose,
    set_up,
    station_at,
    store,
    undo,
)
from chanceline.least_cost.work import Steps

_STAGES = 40
_COLD = 0.007  # temperatures are parts of the average station's cost
_LONGEST_CALL = 200_000
_MOVE_OVERLOAD = 0.02  # one move too many is priced like an overload by this part of the cycle
_STEPS_PER_TASK = 3  # between two changes of the stations' own prices
_FOCUS = 4  # draws for a task that is away from home, in an overloaded station or out of order
LEAST_PRICE, _MOST_PRICE = 0.01, 1e5  # of the least overload, where each station has its own


class Objective(NamedTuple):
    """What `anneal` minimises, how hot it runs, and how the prices of faults change."""

    heat: float
    risk: float = 1.0  # the weight of the stations' costs
    move: float = 0.0  # and that of each task away from home
    least_overload: float = 0.0  # added to every overload, as a part of the cycle
    rise: float = 1.0  # multiplies a station's own price while it is overloaded
    fall: float = 1.0  # and while it is not
    leniency: float = 0.0  # the overload charged for each task that breaks a rule; with 0, no rule may break


class Annealer:
    """Makes a valid plan safer, within `most_stations`.

    `home` gives each task a station. No more tasks end up away from theirs than at the start.
    """

    def __init__(
        self,
        problem: Problem,
        line: LineArrays,
        plan: Loads,
        most_stations: int,
        *,
        seed: int = 0,
        home: Sequence[int] = (),
    ) -> None:
        self.line, self._count = line, problem.count(plan)
        self._placement = new_placement(problem, plan, most_stations, seed, home)
        self._totals = self._placement.totals[0]
        self._totals["best"] = plan_cost(line, plan)
        self._floor = 0.0 if line.moments.varies else line.moments.mean.sum() ** 2 / most_stations

    @property
    def cost(self) -> float:
        return float(self._totals["best"])

    @property
    def plan(self) -> Loads:
        return best_plan(self._placement)

    def cool(self, work: int, hot: float) -> Steps:
        """One run from the best plan so far. The price of an overload adapts, so that some plans stay valid."""
        self._placement.place[:], price = self._placement.best, 30.0
        for heat in np.geomspace(hot, _COLD, _STAGES):
            scale = (self.cost - self._floor) / self._count
            for done in range(0, work // _STAGES if scale > 0 else 0, _LONGEST_CALL):
                steps = min(_LONGEST_CALL, work // _STAGES - done)
                prices = np.full(len(self._placement.stations), price * scale)
                valid = anneal(self.line, self._placement, prices, Objective(float(heat * scale)), steps)
                price = max(price * 0.7, 1.0) if valid > 0.05 else min(price * 1.5, 1e9)
                yield steps


@inline
def _penalty(objective: Objective, station: float, excess: float, price: float) -> float:
    """What a station with this cost and overload adds to the objective."""
    return objective.risk * station + (price * (objective.least_overload + excess) if excess else 0.0)


@inline
def _choose(line: LineArrays, placement: Placement, objective: Objective) -> tuple[int, int]:
    """A task, and the station that it should try first."""
    totals = placement.totals[0]
    if not (objective.move or objective.leniency):
        return draw(totals, len(placement.place)), NO_HOME
    for _ in range(_FOCUS * (1 if objective.move else 3) + 1):
        task = draw(totals, len(placement.place))
        station, home = station_at(placement, placement.place[task]), placement.home[task]
        if (home != station and objective.move) or placement.stations[station]["excess"]:
            break
        if totals["broken"] and disorder(line, placement, task)[0]:
            break
    return task, home if home != station and draw(totals, 3) == 0 else NO_HOME


@inline
def _accept(
    line: LineArrays, placement: Placement, change: tuple[int, int, int], prices: Array, objective: Objective
) -> tuple[float, int]:
    """Judge the change that has been made to the places. Gives what it adds to the cost, or infinity, and the work."""
    count, source, target = change
    totals, old_source, old_target = placement.totals[0], placement.stations[source], placement.stations[target]
    added, most = moves_added(placement, count), totals["most_moves"]
    surplus = max(totals["moves"] + added - most, 0) - max(totals["moves"] - most, 0)
    allowance = leeway(totals, objective.heat) - objective.move * added - prices[source] * _MOVE_OVERLOAD * surplus
    allowance -= objective.leniency * totals["strain"]
    if source == target:  # a task of a U has only changed its leg
        return (0.0 if allowance >= 0 else math.inf), 0
    allowance += _penalty(objective, old_source["cost"], old_source["excess"], prices[source])
    allowance += _penalty(objective, old_target["cost"], old_target["excess"], prices[target])
    if allowance < 0:
        return math.inf, 0
    at_target = placement.loads[1, : gather(placement, target, count, placement.loads[1])]
    new_target, work = assess(line, at_target, objective.leniency), effort(line, len(at_target))
    allowance -= _penalty(objective, new_target[0], new_target[1], prices[target])
    if new_target[0] == math.inf or allowance < 0:
        return math.inf, work
    at_source = placement.loads[0, : gather(placement, source, count, placement.loads[0])]
    new_source, work = assess(line, at_source, objective.leniency), work + effort(line, len(at_source))
    allowance -= _penalty(objective, new_source[0], new_source[1], prices[source])
    copies = new_source[2] + new_target[2] - old_source["copies"] - old_target["copies"]
    if new_source[0] == math.inf or allowance < 0 or copies > max(totals["spare_copies"], 0):
        return math.inf, work
    cost = new_source[0] + new_target[0] - old_source["cost"] - old_target["cost"]
    store(placement, source, at_source, new_source)
    store(placement, target, at_target, new_target)
    totals["moves"] += added
    return objective.risk * cost + objective.move * added, work


@inline
def _reprice(line: LineArrays, placement: Placement, prices: Array, objective: Objective) -> None:
    for number in range(len(prices)):
        prices[number] = _next_price(objective, prices[number], placement.stations[number]["excess"] > 0)
    for task in range(len(placement.place) if objective.leniency else 0):
        is_at_fault = placement.totals[0]["broken"] > 0 and disorder(line, placement, task)[0] > 0
        placement.tension[task] = _next_price(objective, placement.tension[task], is_at_fault)


@inline
def _next_price(objective: Objective, price: float, is_at_fault: bool) -> float:
    price *= objective.rise if is_at_fault else objective.fall
    return min(max(price * objective.least_overload, LEAST_PRICE), _MOST_PRICE) / objective.least_overload


@inline
def _is_valid(totals: Record) -> bool:
    return (
        totals["overloaded"] == totals["broken"] == 0
        and totals["moves"] <= totals["most_moves"]
        and totals["spare_copies"] >= 0
    )


@inline
def _keep_if_best(placement: Placement, cost: float) -> None:
    totals = placement.totals[0]
    if _is_valid(totals) and cost < totals["best"] * (1 - 1e-12):
        totals["best"] = cost
        copy(placement.place, placement.best)


@kernel
def anneal(line: LineArrays, placement: Placement, prices: Array, objective: Objective, work: int) -> float:
    """`prices` are those of each station's overload. Gives the share of the steps at which the plan was valid."""
    totals = placement.totals[0]
    totals["leniency"] = objective.leniency
    cost = objective.risk * set_up(line, placement)
    cost += objective.move * totals["moves"]
    _keep_if_best(placement, cost)
    steps = valid = until_repricing = 0
    while work > 0:
        work, steps, valid = work - 1, steps + 1, valid + _is_valid(totals)
        if steps > until_repricing and objective.rise != 1:
            until_repricing += _STEPS_PER_TASK * len(placement.place)
            _reprice(line, placement, prices, objective)
        task, wanted = _choose(line, placement, objective)
        count, source, target = propose(line, placement, task, wanted)
        if count and is_in_order(line, placement, count):
            if source == target and not objective.leniency:
                continue
            added, used = _accept(line, placement, (count, source, target), prices, objective)
            work -= used
            if added < math.inf:
                cost += added
                totals["broken"] += totals["breaking"]
                _keep_if_best(placement, cost)
                continue
        undo(placement, count)
    return valid / steps
