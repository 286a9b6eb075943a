"""The bin-packing bound: pack the means alone, with no precedence and no variance."""

from typing import NamedTuple

import numpy as np

from chanceline.compiled.bits import has
from chanceline.compiled.jit import Array, inline, kernel, records
from chanceline.compiled.station_time import Times

ROOT_STEPS = 2_000_000
NODE_STEPS = 2_000


class Packing(NamedTuple):
    longest_first: Array
    items: Array
    path: Array


def new_packing(times: Times) -> Packing:
    size = len(times.mean)
    return Packing(
        np.argsort(-times.mean, kind="stable"),
        records(size, size="i8", packed="?"),
        records(size + 1, item="i8", room="i8", spare="i8", opens="?"),
    )


def bin_packing_bound(times: Times, left: Array, start: int) -> int:
    """The least count from `start` up that the bounded search cannot rule out."""
    packing = new_packing(times)
    while _cannot_pack(times, packing, left, start, ROOT_STEPS):
        start += 1
    return start


@inline
def cannot_pack(times: Times, packing: Packing, left: Array, bins: int, steps: int) -> bool:
    """True only when it is proven, within so many steps, that these tasks need more bins."""
    count, spare = 0, bins * times.cycle
    for task in packing.longest_first:
        if has(left, task) and times.mean[task]:
            packing.items[count].size, packing.items[count].packed = times.mean[task], False
            spare -= times.mean[task]
            count += 1
    items = packing.items[:count]
    return spare < _forced_waste(items, times.cycle) or _search_fails(items, packing.path, times.cycle, spare, steps)


_cannot_pack = kernel(cannot_pack)


@inline
def _forced_waste(items: Array, capacity: int) -> int:
    """Martello and Toth's bound: the room beside items above half a bin that no smaller items can fill."""
    waste, fillers, small = 0, 0, len(items) - 1
    for large in range(len(items)):
        room = capacity - items[large].size
        if 2 * room >= capacity:
            break
        while items[small].size <= room and small > large:
            fillers += items[small].size
            small -= 1
        waste += max(0, room - fillers)
        fillers = max(0, fillers - room)
    return waste


@inline
def _search_fails(items: Array, path: Array, capacity: int, spare: int, steps: int) -> bool:
    """Fill one bin after another, each opened by the longest item left, wasting at most `spare` in all."""
    depth = room = k = 0
    skipped = -1  # the size just taken back: an equal item would repeat that branch, and the bin is not full
    while depth < len(items) and steps > 0:
        while k < len(items) and (items[k].packed or items[k].size > room or items[k].size == skipped):
            k += 1
            steps -= 1
        steps -= 1
        step = path[depth]
        step.room, step.spare, step.opens = room, spare, k == len(items)
        if step.opens and skipped < 0 and room <= spare:
            k, spare, room = 0, spare - room, capacity
            while items[k].packed:
                k += 1
        if k < len(items):
            step.item, items[k].packed, skipped = k, True, -1
            room -= items[k].size
            depth += 1
            continue
        while True:
            depth -= 1
            if depth < 0:
                return True
            step = path[depth]
            items[step.item].packed = False
            if not step.opens:
                break
        k, room, spare, skipped = step.item, step.room, step.spare, items[step.item].size
    return False
