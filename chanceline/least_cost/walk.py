"""A walk through every load that the next station can take, in compiled code.

`bbr/loads` walks through loads too, but reports each one after all the larger ones. Here a load comes first, so that
its cost or its moves can cut the larger ones off. On that other walk, exact searches of 21 to 35 tasks take a quarter
longer, and two thirds longer to compile.
"""

import math
from typing import NamedTuple

import numpy as np

from chanceline.compiled.bits import copy, flip, has
from chanceline.compiled.jit import Array, Record, inline, records
from chanceline.compiled.line import LineArrays, Lists, span
from chanceline.compiled.memory import Memory, locate, new_memory, remember
from chanceline.compiled.station_time import ROUNDING, needed

_DRIFT = 1e-12  # taken off a sum of weights, so that rounding leaves nothing once all its tasks are placed


class Nodes(NamedTuple):
    """Partial plans. A key is the set of tasks placed, and then a word for the stations used, copies included."""

    keys: Memory
    facts: Array


class Walk(NamedTuple):
    """A walk through the subsets of the ready tasks, which can stop and go on."""

    weights: Array  # a column for each bound
    caps: Array
    key: Array
    ready: Array
    listed_as: Array  # each task's place among the ready ones, counted from 1, or 0
    load: Array
    steps: Array  # by the load's size
    weight_left: Array  # likewise
    state: Array


def new_nodes(capacity: int, size: int) -> Nodes:
    return Nodes(new_memory(capacity, (size + 63) // 64 + 1), records(capacity, cost="f8", rank="f8", parent="i8"))


def new_walk(weights: Array, caps: Array) -> Walk:
    size = len(weights)
    return Walk(
        weights,
        caps,
        np.zeros((size + 63) // 64 + 1, np.int64),
        np.zeros(size + 1, np.int64),
        np.zeros(size, np.int64),
        np.zeros(size + 2, np.int64),
        records(size + 2, next="i8", listed="i8", mean="f8", variance="f8", due="i8"),
        np.zeros((size + 2, len(caps))),
        records(
            1,
            station="i8",  # the index of the one being filled
            stations="i8",  # the most in all
            may_be_empty="?",
            limit="f8",  # only a plan that costs less is wanted
            cutoff="f8",  # the rank at which the beam has no more room
            patience="i8",  # the most steps for one parent
            parent="i8",
            size="i8",  # of the load, or -1 between parents
            steps_left="i8",
            longest="f8",  # the most time that a load of the tasks left can have
            mean="f8",  # of the tasks left
            variance="f8",
            trust="f8",  # the part of a node's rank that comes from a guess, and not from the bounds
            children="i8",
            incomplete="?",
        ),
    )


@inline
def _list_if_ready(line: LineArrays, walk: Walk, task: int, step: Record) -> None:
    if walk.listed_as[task] or has(walk.key, task) or line.rules.placement[task].first > walk.state[0]["station"]:
        return
    if _all_in(walk.key, line.predecessors, task) or (line.u_shaped and _all_in(walk.key, line.successors, task)):
        walk.ready[step["listed"]], walk.listed_as[task] = task, step["listed"] + 1
        step["listed"] += 1


@inline
def _all_in(tasks: Array, lists: Lists, task: int) -> bool:
    held = True
    for other in lists.items[span(lists, task)]:
        held &= has(tasks, other)
    return held


@inline
def start_walk(line: LineArrays, walk: Walk, key: Array) -> None:
    state, step = walk.state[0], walk.steps[0]
    copy(key, walk.key)
    state["size"], state["steps_left"], state["longest"] = 0, state["patience"], 0.0
    step["next"] = step["listed"] = step["due"] = state["mean"] = state["variance"] = 0
    for bound in range(len(walk.caps)):
        walk.weight_left[0, bound] = 0
    for task in range(len(line.ancestors)):
        walk.listed_as[task] = 0
        if not has(key, task):
            _list_if_ready(line, walk, task, step)
            state["mean"] += line.moments.mean[task]
            state["variance"] += line.moments.variance[task]
            step["due"] += line.rules.placement[task].last <= state["station"]
            state["longest"] = max(state["longest"], line.rules.placement[task].copies * (1 + ROUNDING))
            for bound in range(len(walk.caps)):
                walk.weight_left[0, bound] += walk.weights[task, bound] * (1 - _DRIFT)


@inline
def try_next(line: LineArrays, walk: Walk) -> bool:
    """Add the next ready task to the load, if there may be time for it."""
    state = walk.state[0]
    size = state["size"]
    step, after = walk.steps[size], walk.steps[size + 1]
    task = walk.ready[step["next"]]
    step["next"] += 1
    mean, variance = step["mean"] + line.moments.mean[task], step["variance"] + line.moments.variance[task]
    if needed(line.moments, mean, variance) > state["longest"]:
        return False
    after["mean"], after["variance"], after["next"], after["listed"] = mean, variance, step["next"], step["listed"]
    after["due"] = step["due"] - (line.rules.placement[task].last <= state["station"])
    walk.load[size], state["size"] = task, size + 1
    flip(walk.key, task)
    for leg in range(1 - line.u_shaped, 2):
        followers = line.successors if leg else line.predecessors
        for other in followers.items[span(followers, task)]:
            _list_if_ready(line, walk, other, after)
    for bound in range(len(walk.caps)):
        walk.weight_left[size + 1, bound] = walk.weight_left[size, bound] - walk.weights[task, bound]
    return True


@inline
def step_back(walk: Walk) -> None:
    size = walk.state[0]["size"] - 1
    walk.state[0]["size"] = size
    if size >= 0:
        flip(walk.key, walk.load[size])
        for place in range(walk.steps[size]["listed"], walk.steps[size + 1]["listed"]):
            walk.listed_as[walk.ready[place]] = 0


@inline
def least_to_come(walk: Walk, stations_left: int) -> float:
    least = 0.0
    for bound in range(len(walk.caps)):
        least = max(least, walk.weight_left[walk.state[0]["size"], bound] - stations_left * walk.caps[bound])
    return least


@inline
def keep_child(walk: Walk, children: Nodes, step: int, cost: float, rank: float) -> None:
    """Remember the node that the load leads to. `step` is what the station adds to the key's last word."""
    state = walk.state[0]
    walk.key[-1] += step
    row, slot, tag = locate(children.keys, walk.key)
    if row < 0:
        row, state["children"] = state["children"], state["children"] + 1
        remember(children.keys, walk.key, row, slot, tag)
        children.facts[row]["cost"] = math.inf
    walk.key[-1] -= step
    child = children.facts[row]
    if cost < child["cost"]:
        child["cost"], child["rank"], child["parent"] = cost, rank, state["parent"]
