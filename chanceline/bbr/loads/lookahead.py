"""Pruning inside the enumeration: can the load in hand still reach the value that is needed?

A knapsack table holds the most value that the candidates from each position on can add within each amount of room.
Room is measured in shares. The table keeps to the forest of candidates, and forgets the other precedence arcs.
"""

import numpy as np

from chanceline.bbr.loads.knapsack import add_item
from chanceline.bbr.loads.station import STEPS, Station
from chanceline.compiled.jit import Array, Record, inline
from chanceline.compiled.station_time import Times, share

_CELLS_PER_STEP = 64


@inline
def fill_lookahead(times: Times, station: Station, values: Array, sizes: Array, unit: int, rate: int) -> None:
    """`sizes` are the tasks' shares, and `unit` is the width of a bucket."""
    state, candidates, table = station.state[0], station.candidates, station.lookahead
    buckets = station.copies * times.cycle // unit + 1
    state.buckets, state.per_unit, state.rate = buckets, 1 / unit, rate
    base = station.prefixes[state.base]
    base.value = 0
    for place in range(state.base):
        base.value += values[station.load[place]]
    look_ahead(times, station, base)
    table[state.count * buckets : (state.count + 1) * buckets] = 0
    for k in range(state.count - 1, -1, -1):
        candidate = candidates[k]
        candidate.value = values[candidate.task]
        row, without = table[k * buckets : (k + 1) * buckets], table[candidate.end * buckets :]
        add_item(row, without, table[(k + 1) * buckets :], sizes[candidate.task] / unit, candidate.value, rate)
    station.counts[STEPS] += state.count * buckets // _CELLS_PER_STEP


@inline
def look_ahead(times: Times, station: Station, prefix: Record) -> None:
    """Note how much room a new prefix has, and what its value and the odd part of a bucket are worth."""
    state, cycle = station.state[0], station.copies * times.cycle
    room = max(cycle - share(cycle, prefix.mean, prefix.spread), 0.0)
    buckets = (room + 0.01) * state.per_unit  # the 0.01 outweighs any error of floating point
    prefix.bucket = int(buckets)
    prefix.credit = prefix.value + int(state.rate * (buckets - prefix.bucket)) + 1


@inline
def is_promising(station: Station, prefix: Record, k: int) -> bool:
    state = station.state[0]
    if not state.buckets:
        return True
    return prefix.credit + station.lookahead[np.uint64(k * state.buckets + prefix.bucket)] >= state.need
