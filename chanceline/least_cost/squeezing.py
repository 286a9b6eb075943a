"""Squeeze a line into a row of stations that breaks its rules, and anneal until none is broken.

Under many rules a search that fills one station after another runs into dead ends. Here every overload, broken arc and
broken rule on loads is allowed at a price, which rises for as long as it lasts.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from chanceline.compiled.bits import sums_over
from chanceline.compiled.jit import Array
from chanceline.compiled.line import Loads, View
from chanceline.compiled.station_time import shares
from chanceline.compiled.windows import on_row
from chanceline.core.run import Run
from chanceline.least_cost.annealing import Objective, anneal
from chanceline.least_cost.placement import best_plan, placement_at, places_of

_OBJECTIVE = Objective(0.003, risk=0.0, least_overload=0.05, rise=1.05, fall=0.999, leniency=0.1)
_WORK_PER_TASK = 10_000  # of the first attempt
_GROWTH = 1.5  # each attempt that fails gives the next so much more work
_LONGEST_CALL = 100_000
_SPARE_STATIONS = 1.15  # a first plan may have this times the lower bound; early failures multiply it again


def squeeze(run: Run, view: View) -> Iterator[int]:
    """Offers ever better plans, and yields the work done. Never ends."""
    sizes, work = shares(view.times, view.most_copies) + 1, _WORK_PER_TASK * view.size
    for seed in count():
        random, best = np.random.default_rng(seed), run.plan
        if best is None:
            further_copies = sum(view.copies) - view.size
            row = int(_SPARE_STATIONS ** (1 + min(seed, 5)) * run.lower_bound) + 2 + seed - further_copies // 2
            row = max(row, max(view.first) + 2)
            wishes, most = _spread_out(view, sizes, row, random), row + further_copies
        else:
            row = max(len(best) - 1, max(view.first) + 1)
            wishes, most = _without_a_station(view, sizes, best, random), run.problem.count(best) - 1
        yield from _attempt(run, view, row, wishes, most, seed, work)
        if run.plan is best:
            work = int(work * _GROWTH)


def _attempt(run: Run, view: View, row: int, wishes: Array, most: int, seed: int, work: int) -> Iterator[int]:
    """Ends early once the run has a new plan, from here or elsewhere."""
    reach = on_row(np.column_stack([view.windows.low, view.windows.high]), row)
    placement = placement_at(_settled(view, row, reach, wishes), row, view.u_shaped, most, seed)
    placement.reach[:], prices, totals = reach, np.ones(row), placement.totals[0]
    totals["best"], before = math.inf, run.plan
    for _ in range(0, work, _LONGEST_CALL):
        anneal(view.arrays, placement, prices, _OBJECTIVE, _LONGEST_CALL)
        if totals["best"] < math.inf:
            run.offer(view.expanded(best_plan(placement)))
        yield _LONGEST_CALL
        if run.plan is not before:
            return


def _spread_out(view: View, sizes: Array, row: int, random: np.random.Generator) -> Array:
    """A wished place for each task: the more of its relatives' work comes before it, the later in its window."""
    line, (low, high) = view.arrays, on_row(np.array([view.windows.low, view.windows.high]), row)
    before = sums_over(line.ancestors, sizes) + sizes * random.random(view.size)
    return low + (high - low) * before / (sizes + sums_over(line.ancestors | line.descendants, sizes))


def _without_a_station(view: View, sizes: Array, plan: Loads, random: np.random.Generator) -> Array:
    """The places of the plan after a light station has joined a neighbour. Fixed stations favour a late one."""
    places = places_of(view.problem, plan)[[part[0] for part in view.parts]]
    stations = np.minimum(places, 2 * len(plan) - 1 - places)
    fixed_behind = np.bincount(view.first, minlength=len(plan))[::-1].cumsum()[::-1] * view.has_fixed
    fullness = np.bincount(stations, sizes, len(plan)) / view.times.cycle + 0.05 * fixed_behind
    gone = int((fullness + random.uniform(0, 0.3, len(plan))).argmin())
    return places - (places > gone) - (places >= 2 * len(plan) - 1 - gone)


def _settled(view: View, row: int, reach: Array, wishes: Array) -> Array:
    """The places nearest to the wishes that keep fixed stations and partners, and if possible precedence."""
    end, places, wished = 2 * row - 1, [0] * view.size, wishes.round().astype(int).tolist()
    first, last = list(view.first), [min(station, row - 1) for station in view.last]
    for task in view.graph.sorted_by(wished):
        low, high = reach[task].tolist()
        least = max([low, *(places[other] for other in view.graph.predecessors[task])])
        wish = min(max(wished[task], least), high)
        legs = [(first[task], last[task]), (end - last[task], end - first[task])][: 1 + view.u_shaped]
        choices = [min(max(wish, start), stop) for start, stop in legs]
        _, _, place = min((not least <= place <= high, abs(place - wish), place) for place in choices)
        places[task], other = place, view.partner[task]
        while other != task:
            first[other] = last[other] = min(place, end - place)
            other = view.partner[other]
    return np.array(places)
