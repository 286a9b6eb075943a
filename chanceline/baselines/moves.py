"""The neighbourhoods of an order: swap two tasks, shift one, or cross with another order."""

import numpy as np

from chanceline.baselines.search import Search
from chanceline.compiled.jit import Array, inline, kernel

SWAP, SHIFT = range(2)


def random_moves(search: Search, count: int) -> Array:
    """A row for each move: its kind and its two places."""
    return (search.rng.random((count, 3)) * (2, search.size, search.size)).astype(np.int64)


def moved(search: Search, orders: Array, times: int | Array = 1) -> Array:
    """Copies of the orders after some random moves: the same number for all, or a number for each."""
    rows = np.arange(len(orders)).repeat(times)
    result = orders.copy()
    apply_moves(result, rows, random_moves(search, len(rows)))
    return result


def crossed(search: Search, orders: Array, donors: Array) -> Array:
    """Copies of the orders, each with the tasks of a random stretch rearranged as its donor has them."""
    cuts = search.below(search.size + 1, 2 * len(orders)).reshape(-1, 2)
    result = orders.copy()
    _cross(result, donors, cuts, np.zeros(search.size, np.uint8))
    return result


@inline
def move(order: Array, kind: int, source: int, target: int) -> None:
    """The same move with its places exchanged undoes it."""
    task = order[source]
    if kind == SWAP:
        order[source] = order[target]
    else:
        step = 1 if source < target else -1
        while source != target:
            order[source] = order[source + step]
            source += step
    order[target] = task


@kernel
def apply_moves(orders: Array, rows: Array, moves: Array) -> None:
    for k in range(len(rows)):
        move(orders[rows[k]], moves[k, 0], moves[k, 1], moves[k, 2])


@kernel
def _cross(orders: Array, donors: Array, cuts: Array, inside: Array) -> None:
    for row in range(len(orders)):
        place, end = min(cuts[row, 0], cuts[row, 1]), max(cuts[row, 0], cuts[row, 1])
        for task in orders[row, place:end]:
            inside[task] = 1
        for task in donors[row]:
            if place == end:
                break
            orders[row, place] = task
            place += inside[task]
            inside[task] = 0
