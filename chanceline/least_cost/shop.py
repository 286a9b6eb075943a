"""A line in arrays for compiled code. Tasks are positions, and times are in cycles."""

from dataclasses import replace
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from chanceline.compiled.bits import as_rows
from chanceline.compiled.jit import Array
from chanceline.compiled.station_time import Times, scaled_times, scratch_for
from chanceline.core.graph import Graph
from chanceline.core.problem import Problem

Loads = list[list[int]]

ROUNDING = 1e-9  # more than floating point can be off by in a load's time, relative to that time
BEFORE, AFTER = 0, 1
DIGIT_BITS = 40  # limits are added up exactly, in digits of this size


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


def confined(shop: Shop, first: Array, last: Array) -> Shop:
    """With each task also held to a range of stations."""
    return shop._replace(first=np.maximum(shop.first, first), last=np.minimum(shop.last, last))


def stations_of(plan: Loads) -> Array:
    station = np.zeros(sum(map(len, plan)), np.int64)
    for number, load in enumerate(plan):
        station[load] = number
    return station


def _neighbour_lists(graph: Graph) -> tuple[Array, Array]:
    lists = list(chain(*zip(graph.predecessors, graph.successors, strict=True)))
    return np.array([0, *accumulate(map(len, lists))], np.uint32), np.array(list(chain(*lists)), np.uint32)


def _exact_times(problem: Problem) -> Times:
    """The cycle is that of the most copies. Task n + i fills the cycles that a station led by task i lacks."""
    rule, most = problem.time.relaxation, max(problem.copies_needed)
    fillers = tuple((most - copies) * rule.cycle for copies in problem.copies_needed)
    padded = replace(
        rule, cycle=most * rule.cycle, means=rule.means + fillers, spreads=rule.spreads + (0,) * len(fillers)
    )
    return scaled_times(padded, range(len(padded.means)))


def _partners(problem: Problem) -> Array:
    partner = np.arange(len(problem.tasks))
    for ring in problem.groups:
        if len(ring) > 1:
            partner[ring] = np.roll(ring, 1)
    return partner


def _limit_digits(problem: Problem) -> Array:
    length = max((limit.bound.bit_length() for limit in problem.resources), default=0) // DIGIT_BITS + 1
    digits = np.zeros((len(problem.tasks) + 1, len(problem.resources), length), np.int64)
    for column, limit in enumerate(problem.resources):
        for place in range(length):
            digits[:, column, place] = [
                n >> DIGIT_BITS * place & 2**DIGIT_BITS - 1 for n in (*limit.values, limit.bound)
            ]
    return digits
