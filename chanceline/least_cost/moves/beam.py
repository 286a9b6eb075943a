"""The search for the fewest moves: the beam of the safest plan, with moves as its cost.

The next station is a new one, or one of today's that has not been passed. Today's stations that it skips are closed. A
node's cost counts every task that is known to move: those placed away from home, and those left behind.
"""

import math

import numpy as np

from chanceline.compiled.bits import has
from chanceline.compiled.jit import Array, inline, kernel, records
from chanceline.compiled.line import LineArrays, Loads
from chanceline.compiled.rules import splits_partners
from chanceline.compiled.station_time import ROUNDING, fitting_moments, needed
from chanceline.least_cost.beam import Beam
from chanceline.least_cost.bounds import fitting_bound
from chanceline.least_cost.costs import assess, effort
from chanceline.least_cost.moves.counting import (
    NEW,
    PASSED,
    Today,
    choose_origin,
    count_task,
    least_moves,
    stations_used,
    take_stock,
)
from chanceline.least_cost.moves.knapsack import new_knapsack
from chanceline.least_cost.moves.lagrangian import Prices, no_prices
from chanceline.least_cost.moves.priced import is_priced_out, is_too_dear, price_origin, price_task, priced_child
from chanceline.least_cost.walk import Nodes, Walk, keep_child, least_to_come, start_walk, step_back, try_next

_GUESS = 0.1  # the weight of a rank's guessed part, once there is a Lagrangian bound to rank by


def _today_of(line: LineArrays, plan: Loads, prices: Prices) -> Today:
    size, knapsack = len(line.ancestors), new_knapsack(line)
    home = np.full(size, NEW)
    for number, load in enumerate(plan):
        home[load] = number

    def excess(load: list[int]) -> int:
        means, variances = np.sort(line.moments.mean[load]).cumsum(), np.sort(line.moments.variance[load]).cumsum()
        return int((needed(line.moments, means, variances) > knapsack.longest).sum())

    idle = [line.rules.placement["copies"][load].max(initial=1) - knapsack.share[load].sum() for load in plan]
    return Today(
        home,
        knapsack,
        prices,
        np.array([excess(load) for load in plan]),
        np.array([len(load) for load in plan]),
        np.append(np.cumsum(idle[::-1])[::-1], 0),
        records(len(plan), tasks="i8", must_leave="i8", mean="f8", variance="f8", share="f8", largest="f8"),
        records(
            size + 2,
            kept="i8",  # tasks of the load that are at home
            skipped="i8",  # tasks at home that the walk has passed over
            turned_at="i8",  # how many tasks were ready when the second pass began, or -1 in the first
            with_one_more="f8",  # the least moves, if a task joins that could have stayed at a later home
            advanced="i8",  # those whose home comes later
            foreign="f8",  # the share of all that are not at home
            must_leave="i8",  # tasks that must still leave later stations, which are overloaded
            share="f8",  # of the load; this and the next two are kept only under prices
            profit="f8",
            relief="f8",  # what the load takes off the bound `after`
        ),
        records(
            1,
            origin="i8",  # today's index of the station being filled; below NEW between parents
            passed="i8",  # how many of today's stations are behind, once it is filled
            cost="f8",  # the parent's, and the tasks of the stations skipped
            waiting="i8",  # tasks that the parent has left behind
            closing="i8",  # a bound on the moves out of later stations, of which some may have to close
            slot="i8",  # of the station being filled
            items="i8",  # how many tasks have a profit there
            before="f8",  # the Lagrangian bound, if the station's load had no profit
            after="f8",  # that of the next node, if the station stayed empty
        ),
    )


class MovesBeam(Beam):
    """Looks for a plan on at most `stations` with fewer than `limit` moves."""

    def __init__(
        self,
        line: LineArrays,
        today: Loads,
        stations: int,
        limit: int,
        width: int,
        patience: int = 2**62,
        pull: float = 0.0,
        prices: Prices | None = None,
    ) -> None:
        line = line._replace(moments=fitting_moments(line.times, line.moments))
        super().__init__(line, [fitting_bound(line, line.moments.z)], stations, limit, width, patience, pull)
        self._today = _today_of(line, today, prices or no_prices())
        self._today.state["origin"] = NEW - 1

    def _expand(self, keys: Array, costs: Array, children: Nodes, work: int) -> int:
        return _expand(self._line, self._walk, self._today, keys, costs, children, work)


@inline
def _most_wanted(walk: Walk) -> float:
    """A node with this many moves breaks the limit, or lies outside the beam."""
    return min(walk.state[0]["limit"], walk.state[0]["cutoff"])


@inline
def _is_in_turn(walk: Walk, today: Today, wanted: float) -> bool:
    """The walk passes through the ready tasks twice, and takes those with a later home only the second time."""
    place, counts = walk.steps[walk.state[0]["size"]]["next"], today.steps[walk.state[0]["size"]]
    home = today.home[walk.ready[place]]
    if home < today.state[0]["passed"]:
        return place >= counts["turned_at"]
    return counts["turned_at"] >= 0 and (counts["with_one_more"] < wanted or today.stations[home]["must_leave"] > 0)


@inline
def _turn_or_step_back(walk: Walk, today: Today) -> None:
    step, counts = walk.steps[walk.state[0]["size"]], today.steps[walk.state[0]["size"]]
    if counts["turned_at"] < 0:
        counts["turned_at"], step["next"] = step["listed"], 0
    else:
        step_back(walk)


@inline
def _try_next(line: LineArrays, walk: Walk, today: Today, wanted: float) -> bool:
    """Add the next ready task to the load, if there may be time for it and moves to spare."""
    size, own = walk.state[0]["size"], today.state[0]
    step, counts = walk.steps[size], today.steps[size]
    if is_priced_out(walk, today):
        step["next"] = counts["turned_at"] = step["listed"]
    while step["next"] < step["listed"] and not _is_in_turn(walk, today, wanted):
        step["next"] += 1
    if step["next"] == step["listed"]:
        return False
    home = today.home[walk.ready[step["next"]]]
    added = try_next(line, walk)
    if added:
        count_task(today, walk.load, size + 1)
        price_task(today, walk.load[size], size + 1)
    if home == own["origin"] and home != NEW:  # the loads that are still to come from here lack this task
        counts["skipped"] += 1
        if least_moves(today, size) >= wanted:
            step["next"] = counts["turned_at"] = step["listed"]
    return added


@inline
def _has_room_for_more(line: LineArrays, walk: Walk, today: Today, copies: int) -> bool:
    """A ready task that has no later home can be moved here from a later station at no cost, if it fits."""
    size = walk.state[0]["size"]
    step = walk.steps[size]
    for task in walk.ready[: step["listed"]]:
        if today.home[task] < today.state[0]["passed"] and not has(walk.key, task):
            mean, variance = step["mean"] + line.moments.mean[task], step["variance"] + line.moments.variance[task]
            if needed(line.moments, mean, variance) <= copies * (1 + ROUNDING) and line.rules.placement[task].movable:
                walk.load[size] = task
                cost, overload, _ = assess(line, walk.load[: size + 1])
                if cost < math.inf and not overload:
                    return True
    return False


@inline
def _close_station(line: LineArrays, walk: Walk, today: Today, so_far: float, children: Nodes) -> bool:
    """Keep the node that the load leads to, if it is of use. Says whether a larger load may be."""
    state, own = walk.state[0], today.state[0]
    size, spare = state["size"], state["stations"] - stations_used(walk.key)
    step = today.steps[size]
    if least_moves(today, size) >= _most_wanted(walk):
        return False
    if is_too_dear(walk, priced_child(today, size)):
        return True
    cost = own["cost"] + step["advanced"]
    if own["origin"] != NEW:
        cost += today.stations[own["origin"]]["tasks"] - step["kept"]
    least = cost + max(step["must_leave"], own["closing"] - step["advanced"])
    # The rank guesses that a task left behind will displace another, and the more so the less room there is ahead.
    behind = walk.weight_left[size, 0] / walk.caps[0] - (spare - 1) + today.idle[own["passed"]]
    waiting = max(own["waiting"] + cost - so_far - size + step["kept"], 0)
    rank = least + waiting + state["trust"] * (max(behind, 0) + 0.4 * max(behind + 0.5, 0))
    if len(today.prices.best):
        rank = max(priced_child(today, size), least) + _GUESS * (rank - least)
    if least >= state["limit"] or rank >= state["cutoff"] or least_to_come(walk, spare - 1) or walk.steps[size]["due"]:
        return True
    price, overload, copies = assess(line, walk.load[:size])
    if price == math.inf or copies > spare:
        return False
    if not (overload or splits_partners(line.rules, walk.load[:size]) or _has_room_for_more(line, walk, today, copies)):
        keep_child(walk, children, copies + (own["passed"] - (walk.key[-1] >> PASSED) << PASSED), cost, rank)
    return True


@kernel
def _expand(line: LineArrays, walk: Walk, today: Today, keys: Array, costs: Array, children: Nodes, work: int) -> int:
    """Go on until the parents are done, `children` is full or the work is spent. Gives the work done."""
    state, own, done = walk.state[0], today.state[0], 0
    while state["parent"] < len(keys) and state["children"] < len(children.facts) and done < work:
        done, state["steps_left"], is_new = done + 1, state["steps_left"] - 1, False
        if state["size"] < 0:
            key = keys[state["parent"]]
            done += len(line.ancestors) // 2
            so_far = costs[state["parent"]]
            is_open = own["origin"] >= NEW or take_stock(line, walk, today, key, so_far)
            if is_open and choose_origin(walk, today, key, so_far):
                if price_origin(walk, today, key, so_far):
                    start_walk(line, walk, key)
                    is_new = state["may_be_empty"]
            else:
                state["parent"], own["origin"] = state["parent"] + 1, NEW - 1
        elif state["steps_left"] < 0:
            state["size"], state["incomplete"] = -1, True
        elif walk.steps[state["size"]]["next"] == walk.steps[state["size"]]["listed"]:
            _turn_or_step_back(walk, today)
        elif _try_next(line, walk, today, _most_wanted(walk)):
            done, is_new = done + effort(line, state["size"]), True
        if is_new and not _close_station(line, walk, today, costs[state["parent"]], children):
            step_back(walk)
    return done
