"""Extend partial plans by one station, at the least cost.

Loads need not be maximal, since a fuller station is a riskier one. So no dominance rule of `bbr` holds here.
"""

import math

from chanceline.compiled.jit import Array, inline, kernel
from chanceline.least_cost.shop import Shop
from chanceline.least_cost.stations import assess, effort, splits_partners, station_cost
from chanceline.least_cost.walk import Nodes, Walk, keep_child, least_to_come, start_walk, step_back, try_next


@inline
def _guess_to_come(shop: Shop, walk: Walk, stations_left: int) -> float:
    """As if the work that is left could be spread quite evenly."""
    state, step, stations = walk.state[0], walk.steps[walk.state[0]["size"]], max(stations_left, 1)
    mean, variance = state["mean"] - step["mean"], max(state["variance"] - step["variance"], 0.0)
    return stations_left * station_cost(shop.varies, mean / stations, variance / stations, 1)


@inline
def _close_station(shop: Shop, walk: Walk, so_far: float, children: Nodes) -> bool:
    """Keep the node that the load leads to, if it is of use. Says whether a larger load may be."""
    state, used = walk.state[0], walk.key[-1]
    size, spare = state["size"], state["stations"] - used
    if not shop.has_load_rules and so_far + least_to_come(walk, spare - 1) >= state["limit"]:
        return True
    cost, excess, copies = assess(shop, walk.load, size)
    if cost == math.inf or copies > spare or (so_far + cost >= state["limit"] and state["longest"] < 2):
        return False
    least = least_to_come(walk, spare - copies)
    if excess or so_far + cost + least >= state["limit"] or walk.steps[size]["due"]:
        return True
    rank = so_far + cost + least + state["trust"] * max(_guess_to_come(shop, walk, spare - copies) - least, 0.0)
    if rank < state["cutoff"] and not splits_partners(shop, walk.load, size):
        keep_child(walk, children, copies, so_far + cost, rank)
    return True


@kernel
def expand(shop: Shop, walk: Walk, keys: Array, costs: Array, children: Nodes, work: int) -> int:
    """Go on until the parents are done, `children` is full or the work is spent. Gives the work done."""
    state, done = walk.state[0], 0
    while state["parent"] < len(keys) and state["children"] < len(children.facts) and done < work:
        done, state["steps_left"] = done + 1, state["steps_left"] - 1
        if state["size"] < 0:
            start_walk(shop, walk, keys[state["parent"]])
            done += len(shop.mean) // 2
            is_new = state["may_be_empty"]
        elif state["steps_left"] < 0:
            state["size"], state["incomplete"], is_new = -1, True, False
        elif walk.steps[state["size"]]["next"] == walk.steps[state["size"]]["listed"]:
            step_back(walk)
            is_new = False
        else:
            is_new = try_next(shop, walk)
        done += is_new * (2 + effort(shop, state["size"]))
        if is_new and not _close_station(shop, walk, costs[state["parent"]], children):
            step_back(walk)
        state["parent"] += state["size"] < 0
    return done
