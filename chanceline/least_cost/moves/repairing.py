"""Repair today's plan by annealing, with moves as the cost and a price on each station's overload.

The prices start so low that the tasks go back to today's stations. Each then rises while its station is overloaded,
until work is pushed on to where there is room. On a long line this moves far fewer tasks than a beam does.
"""

import math
from collections.abc import Iterator
from itertools import count, cycle
from typing import NamedTuple

import numpy as np

from chanceline.compiled.bits import copy
from chanceline.compiled.jit import Array, inline, kernel
from chanceline.least_cost.moves.best import FewestMoves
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
    station_at,
    store,
    undo,
)
from chanceline.least_cost.shop import Loads, Shop
from chanceline.least_cost.stations import assess, effort

_WORK_PER_TASK = 30_000  # of one run
_CALLS_PER_OFFER = 20
_LONGEST_CALL = 150_000
_STEPS_PER_TASK = 3  # between two changes of the prices
_LEAST_PRICE, _MOST_PRICE = 0.01, 1e5  # in moves
_FOCUS = 4  # draws for a task that is away from home or in an overloaded station


class _Schedule(NamedTuple):
    heat: float  # in moves
    rise: float  # of a price, while the station is overloaded
    fall: float
    slight: float  # an overload by this part of the cycle costs twice the price, and the least one costs it once


_SCHEDULES = _Schedule(0.2, 1.02, 0.9995, 0.02), _Schedule(0.4, 1.01, 1.0, 0.02), _Schedule(0.3, 1.03, 0.9995, 0.005)


def repair(best: FewestMoves) -> Iterator[int]:
    """Never ends. Runs take turns at a new guess where stations open and close, and at the best plan's own."""
    problem = best.problem
    for turn, schedule in zip(count(), cycle(_SCHEDULES)):
        plan = problem.loads(best.plan)
        plan += [[] for _ in range(best.stations - problem.count(plan))]
        homes = best.homes() if turn % 2 else _guess_homes(best, plan, np.random.default_rng(turn))
        placement = new_placement(problem, plan, best.stations, turn, homes)
        totals, prices = placement.totals[0], np.full(len(plan), 10 * _LEAST_PRICE)
        totals["best"] = offered = len(homes) + 1
        for calls in range(_WORK_PER_TASK * len(homes) // _LONGEST_CALL, -1, -1):
            yield _anneal(best.shop, placement, prices, schedule, _LONGEST_CALL)
            if totals["best"] < offered and calls % _CALLS_PER_OFFER == 0:
                best.offer(best_plan(placement))
                offered = totals["best"]


def _guess_homes(best: FewestMoves, plan: Loads, random: np.random.Generator) -> list[int]:
    """For as many stations as the plan has. Today's emptiest stations close, or new ones open before the fullest."""
    problem, shop, today = best.problem, best.shop, best.problem.loads(best.today)
    needs = [
        (shop.mean[load].sum() + shop.z * math.sqrt(shop.variance[load].sum())) / problem.copies(load) for load in today
    ]
    fullest = np.argsort(random.uniform(0, 0.1, len(today)) - needs)
    stations = np.bincount(np.resize(fullest, len(plan)), minlength=len(today))  # that each of today's becomes
    homes = np.full(len(problem.tasks), NO_HOME)
    for load, own, end in zip(today, stations, stations.cumsum(), strict=True):
        homes[load] = end - 1 if own else NO_HOME
    return homes.tolist()


@inline
def _penalty(excess: float, price: float, schedule: _Schedule) -> float:
    return price * (1 + excess / schedule.slight) if excess else 0.0


@inline
def _choose(placement: Placement) -> tuple[int, int]:
    """A task, and the station that it should try first."""
    totals = placement.totals[0]
    for _ in range(_FOCUS + 1):
        task = draw(totals, len(placement.place))
        station, home = station_at(placement, placement.place[task]), placement.home[task]
        if home != station or placement.stations[station]["excess"]:
            break
    return task, home if home != station and draw(totals, 3) == 0 else NO_HOME


@inline
def _accept(
    shop: Shop, placement: Placement, change: tuple[int, int, int], prices: Array, schedule: _Schedule
) -> tuple[bool, int]:
    """Judge the change that has been made to the places. Gives the verdict and the work."""
    moved, source, target = change
    totals, added, work = placement.totals[0], moves_added(placement, moved), 0
    allowance, copies = leeway(totals, schedule.heat) - added, totals["spare_copies"]
    for number in source, target:
        allowance += _penalty(placement.stations[number]["excess"], prices[number], schedule)
        copies += placement.stations[number]["copies"]
    if allowance < 0:
        return False, work
    target_size = gather(placement, target, moved, placement.loads[1])
    at_target, work = assess(shop, placement.loads[1], target_size), effort(shop, target_size)
    allowance -= _penalty(at_target[1], prices[target], schedule)
    if allowance < 0 or at_target[0] == math.inf:
        return False, work
    source_size = gather(placement, source, moved, placement.loads[0])
    at_source, work = assess(shop, placement.loads[0], source_size), work + effort(shop, source_size)
    allowance -= _penalty(at_source[1], prices[source], schedule)
    if allowance < 0 or at_source[0] == math.inf or at_source[2] + at_target[2] > copies:
        return False, work
    store(placement, source, placement.loads[0], source_size, at_source)
    store(placement, target, placement.loads[1], target_size, at_target)
    totals["spare_moves"] -= added
    return True, work


@kernel
def _anneal(shop: Shop, placement: Placement, prices: Array, schedule: _Schedule, work: int) -> int:
    """Gives the work done."""
    totals, done = placement.totals[0], 0
    set_up(shop, placement)
    while done < work:
        for _ in range(_STEPS_PER_TASK * len(placement.place)):
            task, wanted = _choose(placement)
            moved, source, target = propose(shop, placement, task, wanted)
            accepted, used = False, 0
            if moved and is_in_order(shop, placement, moved):
                accepted = source == target  # a task of a U has only changed its leg
                if not accepted:
                    accepted, used = _accept(shop, placement, (moved, source, target), prices, schedule)
            done += 1 + used
            if not accepted:
                undo(placement, moved)
            elif not totals["overloaded"] and totals["most_moves"] - totals["spare_moves"] < totals["best"]:
                totals["best"] = totals["most_moves"] - totals["spare_moves"]
                copy(placement.place, placement.best)
        for number in range(len(prices)):
            price = prices[number] * (schedule.rise if placement.stations[number]["excess"] else schedule.fall)
            prices[number] = min(max(price, _LEAST_PRICE), _MOST_PRICE)
    return done
