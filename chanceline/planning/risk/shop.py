"""A line in arrays for compiled code, and the cost of one station. Tasks are positions, and times are in cycles."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from chanceline.bbr.kernels.bits import as_rows, has
from chanceline.bbr.kernels.fit import Times, fits_exactly, scaled_times, scratch_for
from chanceline.bbr.kernels.jit import Array, inline, inline_view, kernel
from chanceline.core.graph import Graph, members
from chanceline.core.problem import Problem

Loads = list[list[int]]

ROUNDING = 1e-9  # more than floating point can be off by in a load's time, relative to that time
BEFORE, AFTER = 0, 1
_EVENNESS = 1e-15  # breaks ties among plans that are all but certain to finish
_DIGIT_BITS = 40


class LoadRules(NamedTuple):
    apart: Array
    machine: Array  # 0 for none
    machines_per_station: int
    limits: Array  # by task, resource and digit, with the bounds as the last row


class Shop(NamedTuple):
    mean: Array
    variance: Array
    z: float
    varies: bool
    copies: Array
    times: Times  # for the exact rule: see `_exact_times`
    scratch: Array
    u_shaped: bool
    starts: Array  # of each task's predecessors, and then its successors, in `neighbours`
    neighbours: Array
    first: Array  # the stations that a task is fixed to, from 0
    last: Array
    partner: Array  # the next task in a ring of those that must share a station
    has_load_rules: bool
    rules: LoadRules


def shop_of(problem: Problem) -> Shop:
    """Every task must fit a station alone."""
    graph, tasks = problem.graph, range(len(problem.tasks))
    windows = [problem.fixed.get(task, range(2**31)) for task in tasks]
    kinds = {kind: number for number, kind in enumerate(problem.kinds(tasks), 1)}
    times = _exact_times(problem)
    return Shop(
        np.array([float(task.mean / problem.cycle_time) for task in problem.tasks]),
        np.array([float(task.variance / problem.cycle_time**2) for task in problem.tasks]),
        float(problem.z),
        problem.varies,
        np.array(problem.copies_needed, np.int64),
        times,
        scratch_for(times),
        problem.u_shaped,
        *_neighbour_lists(graph),
        np.array([window.start for window in windows], np.int64),
        np.array([min(window.stop, 2**31) - 1 for window in windows], np.int64),
        _partners(problem),
        bool(problem.apart or problem.machines or problem.resources),
        LoadRules(
            as_rows(problem.incompatible, len(tasks)),
            np.array([kinds.get(problem.machines.get(task, ""), 0) for task in tasks], np.int64),
            min(problem.machines_per_station, len(tasks)),
            _limit_digits(problem),
        ),
    )


def backwards(shop: Shop, graph: Graph) -> Shop:
    """A straight line without fixed stations, seen from its end."""
    starts, lists = _neighbour_lists(graph.reversed())
    return shop._replace(starts=starts, neighbours=lists)


def _neighbour_lists(graph: Graph) -> tuple[Array, Array]:
    lists = list(chain(*zip(graph.predecessors, graph.successors, strict=True)))
    return np.array([0, *accumulate(map(len, lists))], np.uint32), np.array(list(chain(*lists)), np.uint32)


def _exact_times(problem: Problem) -> Times:
    """The cycle is that of the most copies. Task n + i fills the cycles that a station led by task i lacks."""
    rule, most = problem.fit_rule, max(problem.copies_needed)
    fillers = tuple((most - copies) * rule.cycle for copies in problem.copies_needed)
    padded = replace(
        rule, cycle=most * rule.cycle, means=rule.means + fillers, spreads=rule.spreads + (0,) * len(fillers)
    )
    return scaled_times(padded, range(len(padded.means)))


def _partners(problem: Problem) -> Array:
    """On a straight line, tasks kept together take along those between them."""
    graph, groups = problem.graph, list[int]()
    for a, b in problem.together:
        group, grown = 0, 1 << a | 1 << b
        while grown != group:
            group, above, below = grown, 0, 0
            for task in () if problem.u_shaped else members(group):
                above, below = above | graph.ancestors[task], below | graph.descendants[task]
            grown |= above & below | sum(other for other in groups if other & group)
        groups = [*(other for other in groups if not other & group), group]
    partner = np.arange(graph.size)
    for group in groups:
        ring = list(members(group))
        partner[ring] = np.roll(ring, 1)
    return partner


def _limit_digits(problem: Problem) -> Array:
    length = max((limit.bound.bit_length() for limit in problem.resources), default=0) // _DIGIT_BITS + 1
    digits = np.zeros((len(problem.tasks) + 1, len(problem.resources), length), np.int64)
    for column, limit in enumerate(problem.resources):
        for place in range(length):
            digits[:, column, place] = [
                n >> _DIGIT_BITS * place & 2**_DIGIT_BITS - 1 for n in (*limit.values, limit.bound)
            ]
    return digits


def plan_cost(shop: Shop, plan: Sequence[Sequence[int]]) -> float:
    mean, variance, copies = shop.mean.tolist(), shop.variance.tolist(), shop.copies.tolist()
    cost = getattr(station_cost, "py_func", station_cost)
    return math.fsum(
        cost(shop.varies, sum(mean[i] for i in load), sum(variance[i] for i in load), max(copies[i] for i in load))
        for load in plan
        if load
    )


@inline_view
def neighbours(shop: Shop, task: int, side: int) -> Array:
    return shop.neighbours[shop.starts[2 * task + side] : shop.starts[2 * task + side + 1]]


@inline
def station_cost(varies: bool, mean: float, variance: float, copies: int) -> float:
    """It never falls as the mean or the variance grows."""
    squares = mean * mean / copies
    if not varies:
        return squares
    late = 0.5 * math.erfc(max(copies - mean, 0.0) / math.sqrt(2 * variance)) if variance else 0.0
    return _EVENNESS * squares - math.log1p(-late)


# These two are seldom needed. As kernels they are compiled once, and not again wherever they are called.
@kernel
def _fits_exactly(times: Times, load: Array, size: int, scratch: Array) -> bool:
    return fits_exactly(times, load[:size], scratch)


@kernel
def _keeps(rules: LoadRules, load: Array, size: int) -> bool:
    """If a load keeps these rules, so does every part of it."""
    kinds = 0
    for k in range(size):
        is_new = rules.machine[load[k]] != 0
        for earlier in range(k):
            if has(rules.apart[load[k]], load[earlier]):
                return False
            is_new &= rules.machine[load[earlier]] != rules.machine[load[k]]
        kinds += is_new
    for limit in range(rules.limits.shape[1]):
        room = 0
        for place in range(rules.limits.shape[2]):
            room += rules.limits[-1, limit, place]
            for k in range(size):
                room -= rules.limits[load[k], limit, place]
            room >>= _DIGIT_BITS
        if room < 0:
            return False
    return kinds <= rules.machines_per_station


@inline
def splits_partners(shop: Shop, load: Array, size: int) -> bool:
    for k in range(size):
        missing = shop.partner[load[k]] != load[k]
        for other in range(size * missing):
            missing &= load[other] != shop.partner[load[k]]
        if missing:
            return True
    return False


@inline
def assess(shop: Shop, load: Array, size: int) -> tuple[float, float, int]:
    """The cost, overload and copies of `load[:size]`. Overwrites `load[size]`.

    The overload is 0 if and only if the load fits. The cost is infinite if the load breaks a rule on tasks apart,
    machines or limits.
    """
    if size == 0:
        return 0.0, 0.0, 1
    mean, variance, neediest = 0.0, 0.0, load[0]
    for k in range(size):
        mean += shop.mean[load[k]]
        variance += shop.variance[load[k]]
        if shop.copies[load[k]] > shop.copies[neediest]:
            neediest = load[k]
    copies = shop.copies[neediest]
    if shop.has_load_rules and not _keeps(shop.rules, load, size):
        return math.inf, 0.0, copies
    excess = mean + shop.z * math.sqrt(variance) - copies
    if abs(excess) <= ROUNDING * copies:
        load[size] = len(shop.mean) + neediest
        excess = 0.0 if _fits_exactly(shop.times, load, size + 1, shop.scratch) else ROUNDING
    return station_cost(shop.varies, mean, variance, copies), max(excess, 0.0), copies


@inline
def effort(shop: Shop, size: int) -> int:
    """The work of assessing a load."""
    return 1 + (size + shop.has_load_rules * size * size // 2) // 4
