"""Repair today's plan by annealing, with moves as the cost and a price on each station's overload.

The prices start so low that the tasks go back to today's stations. Each then rises while its station is overloaded,
until work is pushed on to where there is room. On a long line this moves far fewer tasks than a beam does.
"""

from collections.abc import Iterator
from itertools import count, cycle

import numpy as np

from chanceline.compiled.line import Loads
from chanceline.least_cost.annealing import LEAST_PRICE, Objective, anneal
from chanceline.least_cost.moves.best import FewestMoves
from chanceline.least_cost.placement import (
    NO_HOME,
    best_plan,
    new_placement,
)

_WORK_PER_TASK = 30_000  # of one run
_CALLS_PER_OFFER = 20
_LONGEST_CALL = 150_000
_OBJECTIVES = (
    Objective(0.2, risk=0.0, move=1.0, least_overload=0.02, rise=1.02, fall=0.9995),
    Objective(0.4, risk=0.0, move=1.0, least_overload=0.02, rise=1.01),
    Objective(0.3, risk=0.0, move=1.0, least_overload=0.005, rise=1.03, fall=0.9995),
)


def repair(best: FewestMoves) -> Iterator[int]:
    """Never ends. Runs take turns at a new guess where stations open and close, and at the best plan's own."""
    problem = best.problem
    for turn, objective in zip(count(), cycle(_OBJECTIVES)):
        plan = problem.loads(best.plan)
        plan += [[] for _ in range(best.stations - problem.count(plan))]
        homes = best.homes() if turn % 2 else _guess_homes(best, plan, np.random.default_rng(turn))
        placement = new_placement(problem, plan, best.stations, turn, homes)
        totals, prices = placement.totals[0], np.full(len(plan), 10 * LEAST_PRICE / objective.least_overload)
        totals["best"] = totals["most_moves"] = offered = len(homes) + 1
        for calls in range(_WORK_PER_TASK * len(homes) // _LONGEST_CALL, -1, -1):
            anneal(best.line, placement, prices, objective, _LONGEST_CALL)
            yield _LONGEST_CALL
            if totals["best"] < offered and calls % _CALLS_PER_OFFER == 0:
                best.offer(best_plan(placement))
                offered = totals["best"]


def _guess_homes(best: FewestMoves, plan: Loads, random: np.random.Generator) -> list[int]:
    """For as many stations as the plan has. Today's emptiest stations close, or new ones open before the fullest."""
    problem, today = best.problem, best.problem.loads(best.today)
    needs = [problem.time.needed(load) / problem.copies(load) / float(problem.cycle_time) for load in today]
    fullest = np.argsort(random.uniform(0, 0.1, len(today)) - needs)
    stations = np.bincount(np.resize(fullest, len(plan)), minlength=len(today))  # that each of today's becomes
    homes = np.full(len(problem.tasks), NO_HOME)
    for load, own, end in zip(today, stations, stations.cumsum(), strict=True):
        homes[load] = end - 1 if own else NO_HOME
    return homes.tolist()
