"""The one way from task priorities to a plan, and the plan's cost.

Stations are filled one after another. A station takes ready tasks that fit, one at a time, until none is left. The
task taken is the one of highest priority, or else one drawn by roulette. Priorities that list an optimal plan's tasks
station by station give an optimal plan, so the encoding loses nothing.
"""

from typing import NamedTuple

import numpy as np

from chanceline.compiled.bits import copy
from chanceline.compiled.jit import Array, inline, kernel
from chanceline.compiled.line import LineArrays, Lists, span
from chanceline.compiled.station_time import Times, fits, may_fit, shares

# A priority leaves its low bits free for a place in the ready list, so that one maximum finds both.
_PLACE_BITS = 20
_KEY_STEPS = 2.0**40
_ONE = np.uint64(1)


class Decoder(NamedTuple):
    times: Times
    successors: Lists
    predecessor_counts: Array
    work: Array  # each task's share of a station; those of a load add up to at most the cycle time
    priority: Array
    wheels: Array  # roulette weights, a row for every `stride` stations; the last row serves all later ones
    stride: int
    marks: Array  # where each ready task's part of the wheel ends
    waiting: Array  # predecessors not yet placed
    ready: Array  # tasks that may still fit the open station
    held: Array  # ready tasks that must wait for the next one
    load: Array
    station_of: Array
    best_station_of: Array
    best_cost: Array


def new_decoder(line: LineArrays) -> Decoder:
    size = len(line.times.mean)
    return Decoder(
        line.times,
        line.successors,
        np.diff(line.predecessors.start).astype(np.int32),
        shares(line.times),
        priority=np.zeros(size, np.int64),
        wheels=np.ones((1, size)),
        stride=1,
        marks=np.zeros(size),
        waiting=np.zeros(size, np.int32),
        ready=np.zeros(size + 1, np.uint32),
        held=np.zeros(size + 1, np.uint32),
        load=np.zeros(size, np.int64),
        station_of=np.zeros(size, np.int32),
        best_station_of=np.zeros(size, np.int32),
        best_cost=np.full(1, np.inf),
    )


@kernel
def decode_keys(decoder: Decoder, keys: Array, costs: Array) -> None:
    """Each row holds a priority for each task, and is clipped in place to the range from 0 to 1."""
    for row in range(len(keys)):
        for task in range(keys.shape[1]):
            keys[row, task] = min(1.0, max(0.0, keys[row, task]))
            decoder.priority[task] = int(keys[row, task] * _KEY_STEPS) << _PLACE_BITS
        costs[row] = _build(decoder, decoder.marks, False)


@kernel
def decode_orders(decoder: Decoder, orders: Array, costs: Array) -> None:
    for row in range(len(orders)):
        costs[row] = decode_order(decoder, orders[row])


@inline
def decode_order(decoder: Decoder, order: Array) -> float:
    """`order` lists the tasks by falling priority. It need not keep precedence."""
    for place in range(len(order)):
        decoder.priority[order[place]] = (len(order) - place) << _PLACE_BITS
    return _build(decoder, decoder.marks, False)


@kernel
def decode_draws(decoder: Decoder, draws: Array, costs: Array) -> None:
    """Each row holds a number from 0 to 1 for each spin of the roulette wheel."""
    for row in range(len(draws)):
        costs[row] = _build(decoder, draws[row], True)


@inline
def _build(decoder: Decoder, draws: Array, by_roulette: bool) -> float:
    """The cost: the stations, less a fraction that grows as work gathers in full stations and leaves the emptiest."""
    times, ready, held = decoder.times, decoder.ready, decoder.held
    held_count = _hold_first_tasks(decoder)
    stations = placed = 0
    squares = 0.0
    while held_count:
        copy(held[:held_count], ready)
        wheel = decoder.wheels[min(stations // decoder.stride, len(decoder.wheels) - 1)]
        count, held_count = held_count, np.uint64(0)
        mean = spread = work = size = 0
        while count:
            place = _spin(decoder, wheel, count, draws[placed]) if by_roulette else _highest(decoder, count)
            task = ready[place]
            count -= _ONE
            ready[place] = ready[count]
            decoder.load[size] = task
            if not fits(times, decoder.load[: size + 1], mean + times.mean[task], spread + times.spread[task], 1):
                held[held_count] = task
                held_count += _ONE
                continue
            mean, spread, work = mean + times.mean[task], spread + times.spread[task], work + decoder.work[task]
            size, placed, decoder.station_of[task] = size + 1, placed + 1, stations
            count, held_count = _hold_misfits(decoder, _release(decoder, task, count), held_count, mean, spread)
        stations += 1
        squares += float(work * work)
    cost = stations - squares / times.cycle / times.cycle / (stations + 1)
    if cost < decoder.best_cost[0]:
        decoder.best_cost[0] = cost
        copy(decoder.station_of, decoder.best_station_of)
    return cost


# The loops below count in unsigned integers and avoid branching on their data: this is where the time goes.


@inline
def _hold_first_tasks(decoder: Decoder) -> np.uint64:
    count = np.uint64(0)
    for task in range(len(decoder.waiting)):
        decoder.waiting[task] = decoder.predecessor_counts[task]
        decoder.held[count] = task
        count += np.uint64(decoder.waiting[task] == 0)
    return count


@inline
def _release(decoder: Decoder, task: int, count: np.uint64) -> np.uint64:
    for successor in decoder.successors.items[span(decoder.successors, task)]:
        decoder.waiting[successor] -= 1
        decoder.ready[count] = successor
        count += np.uint64(decoder.waiting[successor] == 0)
    return count


@inline
def _hold_misfits(
    decoder: Decoder, count: np.uint64, held_count: np.uint64, mean: int, spread: int
) -> tuple[np.uint64, np.uint64]:
    times, kept = decoder.times, np.uint64(0)
    for place in range(count):
        task = decoder.ready[place]
        stays = np.uint64(may_fit(times, mean + times.mean[task], spread + times.spread[task], 1))
        decoder.ready[kept] = decoder.held[held_count] = task
        kept += stays
        held_count += _ONE - stays
    return kept, held_count


@inline
def _highest(decoder: Decoder, count: np.uint64) -> np.uint64:
    best = 0
    for place in range(count):
        best = max(best, decoder.priority[decoder.ready[place]] + int(np.int64(place)))
    return np.uint64(best & ((1 << _PLACE_BITS) - 1))


@inline
def _spin(decoder: Decoder, wheel: Array, count: np.uint64, draw: float) -> np.uint64:
    total, chosen = 0.0, np.uint64(0)
    for place in range(count):
        total += wheel[decoder.ready[place]]
        decoder.marks[place] = total
    for place in range(count - _ONE):
        chosen += np.uint64(decoder.marks[place] <= draw * total)
    return chosen
