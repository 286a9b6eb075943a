"""Repair today's plan by annealing, with moves as the cost and a price on each station's overload.

The prices start so low that the tasks go back to today's stations. Each then rises while its station is overloaded,
until work is pushed on to where there is room. On a long line this moves far fewer tasks than a beam does.

A run starts from the best plan so far, or from today's own. Today's plan may break arcs and rules, so a run that starts
there is lenient: those faults have prices too.
"""

from collections.abc import Iterator
from itertools import count, cycle

import numpy as np

from chanceline.least_cost.annealing import LEAST_PRICE, Objective, anneal
from chanceline.least_cost.moves.best import FewestMoves
from chanceline.least_cost.placement import NO_HOME, Placement, best_plan, new_placement, placement_at

_WORK_PER_TASK = 30_000  # of one run
_CALLS_PER_OFFER = 20
_CLOSING = 5  # times as fast do prices rise at the end of a run
_LONGEST_CALL = 150_000
_OBJECTIVES = (
    Objective(0.2, risk=0.0, move=1.0, least_overload=0.02, rise=1.02, fall=0.9995),
    Objective(0.4, risk=0.0, move=1.0, least_overload=0.02, rise=1.01),
    Objective(0.3, risk=0.0, move=1.0, least_overload=0.005, rise=1.03, fall=0.9995),
)
_LENIENT = Objective(0.12, risk=0.0, move=1.0, least_overload=0.05, rise=1.05, fall=0.999, leniency=0.1)
_LENIENT_WORK_PER_TASK = 2_000  # of the first such run, and what each later one gets more


def repair(best: FewestMoves) -> Iterator[int]:
    """Never ends. Runs take turns at a new guess where stations open and close, and at the best plan's own."""
    problem = best.problem
    for turn, objective in zip(count(), cycle(_OBJECTIVES)):
        random = np.random.default_rng(turn)
        if not best.plan or (problem.rules and turn % 2 == 0):
            yield from _run(best, _at_home(best, random, turn), _LENIENT, _LENIENT_WORK_PER_TASK * (1 + turn))
        if best.plan:
            plan = problem.loads(best.plan)
            plan += [[] for _ in range(best.stations - problem.count(plan))]
            homes = best.homes() if turn % 2 else _guess_homes(best, len(plan), random)
            yield from _run(best, new_placement(problem, plan, best.stations, turn, homes), objective, _WORK_PER_TASK)


def _run(best: FewestMoves, placement: Placement, objective: Objective, work_per_task: int) -> Iterator[int]:
    totals, size = placement.totals[0], len(placement.place)
    prices = np.full(len(placement.stations), 10 * LEAST_PRICE / objective.least_overload)
    totals["best"] = totals["most_moves"] = offered = size + 1
    # On a long line some station is nearly always overloaded. So if half a run passes no valid plan, no price falls.
    closing, most = objective._replace(rise=objective.rise**_CLOSING, fall=1.0), work_per_task * size // _LONGEST_CALL
    is_stuck = not objective.leniency
    for calls in range(most, -1, -1):
        is_closing = is_stuck and calls < most // 2
        if anneal(best.line, placement, prices, closing if is_closing else objective, _LONGEST_CALL) and calls < most:
            is_stuck = False
        yield _LONGEST_CALL
        if totals["best"] < offered and (calls % _CALLS_PER_OFFER == 0 or not best.plan):
            best.offer(best_plan(placement))
            offered = totals["best"]


def _at_home(best: FewestMoves, random: np.random.Generator, seed: int) -> Placement:
    """Today's plan, changed only so that it has every task, and keeps fixed stations and partners."""
    problem, rules = best.problem, best.line.rules.placement
    copies = problem.count(problem.loads(best.today)) - len(best.today)
    # Spare stations may be needed as copies. So runs take turns at today's row, at a row that leaves room for
    # today's copies, and at one that leaves room for every task's.
    rows = len(best.today), best.stations - copies, best.stations - sum(problem.copies_needed) + len(problem.tasks)
    row = max(rows[seed % 3] if max(problem.copies_needed) > 1 else best.stations, best.line.rules.last_opening + 1)
    homes = _guess_homes(best, row, random)
    station = np.array(homes)
    for task in problem.graph.order:
        if homes[task] == NO_HOME:
            station[task] = station[problem.graph.predecessors[task]].max(initial=0)
    for group in problem.groups:
        station[group] = np.clip(station[random.choice(group)], rules["first"][group].max(), rules["last"][group].min())
    # One misplaced task misleads `Problem.return_leg` about all that follow it, so here each task's own arcs vote.
    falling = np.zeros(len(station))
    for before, after in problem.graph.arcs if problem.u_shaped else ():
        way = np.sign(station[before] - station[after])
        falling[before] += way * (1 + (way < 0))
        falling[after] += way * (1 + (way > 0))
    places = np.where(falling > 0, 2 * row - 1 - station, station)
    placement = placement_at(places, row, problem.u_shaped, best.stations, seed)
    placement.home[:] = homes
    return placement


def _guess_homes(best: FewestMoves, row: int, random: np.random.Generator) -> list[int]:
    """On a row of so many stations. Today's emptiest stations close, or new ones open before the fullest."""
    problem, today = best.problem, best.problem.loads(best.today)
    needs = [problem.time.needed(load) / problem.copies(load) / float(problem.cycle_time) for load in today]
    fullest = np.argsort(random.uniform(0, 0.1, len(today)) - needs)
    stations = np.bincount(np.resize(fullest, row), minlength=len(today))  # that each of today's becomes
    homes = np.full(len(problem.tasks), NO_HOME)
    for load, own, end in zip(today, stations, stations.cumsum(), strict=True):
        homes[load] = end - 1 if own else NO_HOME
    return homes.tolist()
