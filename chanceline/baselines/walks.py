"""Baselines that walk from one order to a neighbouring one."""

import math
from itertools import count, cycle

import numpy as np

from chanceline.baselines.decoder import Decoder, decode_order
from chanceline.baselines.moves import SWAP, apply_moves, move, random_moves
from chanceline.baselines.options import LahcOptions, Options, SaOptions, TsOptions
from chanceline.baselines.search import Search, baseline, rehearse
from chanceline.compiled.jit import Array, inline, kernel

_LEVELS = 100
_COLDEST = 0.01  # of the first temperature
_BATCH = 1000


def prepare(options: Options) -> None:
    rehearse({SaOptions: sa, LahcOptions: lahc, TsOptions: ts}[type(options)], type(options)())


def _start(search: Search) -> tuple[Array, float]:
    orders = search.random_orders(1)
    return orders[0], search.costs(orders)[0]


@inline
def _step(decoder: Decoder, order: Array, cost: float, change: Array, ceiling: float) -> float:
    """Make a move, and take it back if it costs more than `ceiling`."""
    move(order, change[0], change[1], change[2])
    new_cost = decode_order(decoder, order)
    if new_cost <= ceiling:
        return new_cost
    move(order, change[0], change[2], change[1])
    return cost


@baseline
def sa(search: Search, options: SaOptions) -> None:
    order, cost = _start(search)
    # Among plans of equal stations, differences in cost shrink with the number of stations.
    for temperature in cycle(options.temperature / math.ceil(cost) * np.geomspace(1, _COLDEST, _LEVELS)):
        moves = random_moves(search, options.steps)
        allowances = temperature * search.rng.standard_exponential(options.steps)  # Metropolis's rule
        for part in search.slices(options.steps):
            cost = _anneal(search.decoder, order, cost, moves[part], allowances[part])


@kernel
def _anneal(decoder: Decoder, order: Array, cost: float, moves: Array, allowances: Array) -> float:
    for k in range(len(moves)):
        cost = _step(decoder, order, cost, moves[k], cost + allowances[k])
    return cost


@baseline
def lahc(search: Search, options: LahcOptions) -> None:
    order, cost = _start(search)
    history = np.full(options.history, cost)
    for done in count(0, _BATCH):
        moves = random_moves(search, _BATCH)
        for part in search.slices(_BATCH):
            cost = _accept_late(search.decoder, order, cost, moves[part], history, done + part.start)


@kernel
def _accept_late(decoder: Decoder, order: Array, cost: float, moves: Array, history: Array, done: int) -> float:
    for k in range(len(moves)):
        slot = (done + k) % len(history)
        cost = history[slot] = _step(decoder, order, cost, moves[k], max(cost, history[slot]))
    return cost


@baseline
def ts(search: Search, options: TsOptions) -> None:
    order, cost = _start(search)
    best_cost, rows = cost, np.arange(options.neighbours)
    tenure, free_from = min(options.tenure, search.size // 4), np.zeros(search.size, np.int64)
    for step in count():
        moves, neighbours = random_moves(search, len(rows)), order[None].repeat(len(rows), axis=0)
        apply_moves(neighbours, rows, moves)
        costs = search.costs(neighbours)
        first = order[moves[:, 1]]
        second = np.where(moves[:, 0] == SWAP, order[moves[:, 2]], first)
        tabu = (np.maximum(free_from[first], free_from[second]) > step) & (costs >= best_cost)
        # A move that changes nothing would always beat a step uphill, and the search would never leave a valley.
        chosen = np.where(tabu | (costs == cost), np.inf, costs).argmin()
        if not tabu[chosen]:
            order, cost, best_cost = neighbours[chosen], costs[chosen], min(best_cost, costs[chosen])
            free_from[first[chosen]] = free_from[second[chosen]] = step + 1 + tenure
