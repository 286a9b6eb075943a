"""A plan on a fixed row of stations as annealing holds it, and the random changes that it tries."""

from typing import NamedTuple

import numpy as np

from chanceline.bbr.kernels.jit import Array, Record, inline
from chanceline.planning.risk.shop import AFTER, BEFORE, Shop
from chanceline.planning.risk.stations import neighbours


class Placement(NamedTuple):
    place: Array  # each task's place along the flow; a U passes the stations a second time, backwards
    best: Array
    home: Array  # each task's station in today's plan, or -1
    following: Array  # the next task in its station's list
    stations: Array
    loads: Array  # working space for the two stations of a move
    moved: Array  # working space: each task of a move, and its old place
    totals: Array


@inline
def draw(totals: Record, choices: int) -> int:
    totals["seed"] = totals["seed"] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64((totals["seed"] >> np.uint64(32)) * np.uint64(choices) >> np.uint64(32))  # type: ignore[return-value]


@inline
def station_at(placement: Placement, place: int) -> int:
    return min(place, 2 * len(placement.stations) - 1 - place)


@inline
def _window(shop: Shop, placement: Placement, task: int) -> tuple[int, int]:
    """The places that precedence leaves a task."""
    low, high = 0, len(placement.stations) * (1 + shop.u_shaped) - 1
    for other in neighbours(shop, task, BEFORE):
        low = max(low, placement.place[other])
    for other in neighbours(shop, task, AFTER):
        high = min(high, placement.place[other])
    return low, high


@inline
def _send(shop: Shop, placement: Placement, task: int, station: int, turn: bool, count: int) -> int:
    """Put a task and its partners at a station, on their other leg if `turn`. Gives the new count of moved tasks."""
    member, stations = task, len(placement.stations)
    while True:
        placement.moved[count, 0], placement.moved[count, 1] = member, placement.place[member]
        returning = (placement.place[member] >= stations) != turn
        placement.place[member] = 2 * stations - 1 - station if returning else station
        member, count = shop.partner[member], count + 1
        if member == task:
            return count


@inline
def propose(shop: Shop, placement: Placement) -> tuple[int, int, int]:
    """Change the places of some tasks. Gives their count, and the two stations."""
    totals, task = placement.totals[0], draw(placement.totals[0], len(placement.place))
    low, high = _window(shop, placement, task)
    if shop.partner[task] != task:  # its partners hem it in, but will come along
        low, high = max(low - 2, 0), min(high + 2, len(placement.stations) * (1 + shop.u_shaped) - 1)
    if low == high:
        return 0, 0, 0
    place = low + draw(totals, high - low)
    place += place >= placement.place[task]
    source, target = station_at(placement, placement.place[task]), station_at(placement, place)
    turn = (place >= len(placement.stations)) != (placement.place[task] >= len(placement.stations))
    count = _send(shop, placement, task, target, turn, 0)
    for _ in range((draw(totals, 6) + 2) // 3 if source != target and placement.stations[target]["size"] else 0):
        other = placement.stations[target]["head"]
        for _ in range(draw(totals, placement.stations[target]["size"])):
            other = placement.following[other]
        if station_at(placement, placement.place[other]) == target:
            count = _send(shop, placement, other, source, shop.u_shaped and draw(totals, 2) == 0, count)
    return count, source, target


@inline
def is_in_order(shop: Shop, placement: Placement, count: int) -> bool:
    for k in range(count - 1, -1, -1):
        task = placement.moved[k, 0]
        low, high = _window(shop, placement, task)
        station = station_at(placement, placement.place[task])
        if not (low <= placement.place[task] <= high and shop.first[task] <= station <= shop.last[task]):
            return False
    return True


@inline
def gather(placement: Placement, station: int, count: int, load: Array) -> int:
    """List the tasks that a station has after the move. Gives their number."""
    size, task = 0, placement.stations[station]["head"]
    for _ in range(placement.stations[station]["size"]):
        load[size] = task
        size += station_at(placement, placement.place[task]) == station
        task = placement.following[task]
    for k in range(count):
        load[size] = placement.moved[k, 0]
        size += station_at(placement, placement.place[load[size]]) == station
    return size
