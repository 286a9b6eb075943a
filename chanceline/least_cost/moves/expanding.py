"""Extend partial plans by one station, with the fewest moves, in compiled code.

The station is a new one, or one of today's that has not been passed. Today's stations that it skips are closed. A
node's cost counts every task that is known to move: those placed away from home, and those left behind.
"""

import math

from chanceline.compiled.bits import has
from chanceline.compiled.jit import Array, inline, kernel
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
from chanceline.least_cost.shop import ROUNDING, Shop
from chanceline.least_cost.stations import assess, effort, splits_partners
from chanceline.least_cost.walk import Nodes, Walk, keep_child, least_to_come, start_walk, step_back, try_next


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
def _try_next(shop: Shop, walk: Walk, today: Today, wanted: float) -> bool:
    """Add the next ready task to the load, if there may be time for it and moves to spare."""
    size, own = walk.state[0]["size"], today.state[0]
    step, counts = walk.steps[size], today.steps[size]
    while step["next"] < step["listed"] and not _is_in_turn(walk, today, wanted):
        step["next"] += 1
    if step["next"] == step["listed"]:
        return False
    home = today.home[walk.ready[step["next"]]]
    added = try_next(shop, walk)
    if added:
        count_task(today, walk.load, size + 1)
    if home == own["origin"] and home != NEW:  # the loads that are still to come from here lack this task
        counts["skipped"] += 1
        if least_moves(today, size) >= wanted:
            step["next"] = counts["turned_at"] = step["listed"]
    return added


@inline
def _has_room_for_more(shop: Shop, walk: Walk, today: Today, copies: int) -> bool:
    """A ready task that has no later home can be moved here from a later station at no cost, if it fits."""
    size = walk.state[0]["size"]
    step = walk.steps[size]
    for task in walk.ready[: step["listed"]]:
        if today.home[task] < today.state[0]["passed"] and not has(walk.key, task):
            needed = step["mean"] + shop.mean[task] + shop.z * math.sqrt(step["variance"] + shop.variance[task])
            if needed <= copies * (1 + ROUNDING) and shop.partner[task] == task and shop.copies[task] == 1:
                walk.load[size] = task
                cost, overload, _ = assess(shop, walk.load, size + 1)
                if cost < math.inf and not overload:
                    return True
    return False


@inline
def _close_station(shop: Shop, walk: Walk, today: Today, so_far: float, children: Nodes) -> bool:
    """Keep the node that the load leads to, if it is of use. Says whether a larger load may be."""
    state, own = walk.state[0], today.state[0]
    size, spare = state["size"], state["stations"] - stations_used(walk.key)
    step = today.steps[size]
    if least_moves(today, size) >= _most_wanted(walk):
        return False
    cost = own["cost"] + step["advanced"]
    if own["origin"] != NEW:
        cost += today.stations[own["origin"]]["tasks"] - step["kept"]
    least = cost + max(step["must_leave"], own["closing"] - step["advanced"])
    # The rank guesses that a task left behind will displace another, and the more so the less room there is ahead.
    behind = walk.weight_left[size, 0] / walk.caps[0] - (spare - 1) + today.idle[own["passed"]]
    waiting = max(own["waiting"] + cost - so_far - size + step["kept"], 0)
    rank = least + waiting + state["trust"] * (max(behind, 0) + 0.4 * max(behind + 0.5, 0))
    if least >= state["limit"] or rank >= state["cutoff"] or least_to_come(walk, spare - 1) or walk.steps[size]["due"]:
        return True
    risk, overload, copies = assess(shop, walk.load, size)
    if risk == math.inf or copies > spare:
        return False
    if not (overload or splits_partners(shop, walk.load, size) or _has_room_for_more(shop, walk, today, copies)):
        keep_child(walk, children, copies + (own["passed"] - (walk.key[-1] >> PASSED) << PASSED), cost, rank)
    return True


@kernel
def expand(shop: Shop, walk: Walk, today: Today, keys: Array, costs: Array, children: Nodes, work: int) -> int:
    """Go on until the parents are done, `children` is full or the work is spent. Gives the work done."""
    state, own, done = walk.state[0], today.state[0], 0
    while state["parent"] < len(keys) and state["children"] < len(children.facts) and done < work:
        done, state["steps_left"], is_new = done + 1, state["steps_left"] - 1, False
        if state["size"] < 0:
            key = keys[state["parent"]]
            done += len(shop.mean) // 2
            so_far = costs[state["parent"]]
            is_open = own["origin"] >= NEW or take_stock(shop, walk, today, key, so_far)
            if is_open and choose_origin(walk, today, key, so_far):
                start_walk(shop, walk, key)
                is_new = state["may_be_empty"]
            else:
                state["parent"], own["origin"] = state["parent"] + 1, NEW - 1
        elif state["steps_left"] < 0:
            state["size"], state["incomplete"] = -1, True
        elif walk.steps[state["size"]]["next"] == walk.steps[state["size"]]["listed"]:
            _turn_or_step_back(walk, today)
        elif _try_next(shop, walk, today, _most_wanted(walk)):
            done, is_new = done + effort(shop, state["size"]), True
        if is_new and not _close_station(shop, walk, today, costs[state["parent"]], children):
            step_back(walk)
    return done
