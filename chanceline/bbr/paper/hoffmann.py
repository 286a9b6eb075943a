"""The modified Hoffmann heuristic (section 3.2): give each station in turn its best-scoring load."""

from itertools import product

import numpy as np

from chanceline.bbr.loads.candidates import open_station
from chanceline.bbr.loads.relations import dominance_in
from chanceline.bbr.loads.station import STEPS, Station, new_station
from chanceline.bbr.loads.walk import FOUND, next_load
from chanceline.compiled.bits import copy, is_empty, sums_over
from chanceline.compiled.jit import Array, kernel
from chanceline.compiled.line import LineArrays, View
from chanceline.core.run import Run

_LOADS_PER_STATION = 1_000
_STEPS_PER_STATION = 1_000_000  # for stations where nearly no subset is maximal
_SLICE = 2_000_000
_FACTORS = (0, 0.005, 0.010, 0.015, 0.020)
_PENALTIES = (0, 0.01, 0.02, 0.03)


def hoffmann(run: Run, view: View) -> None:
    """Offer the plan of each of the 100 parameter sets."""
    line = view.arrays
    unit = float(run.line.cycle_time) / line.times.cycle
    means = line.times.mean * unit
    positional = means + sums_over(line.descendants, line.times.mean) * unit
    successors = np.diff(line.successors.start)
    station = new_station(line, dominance_in(view, jackson=False, no_successor=False))
    left = np.empty((view.size + 1, len(view.everything)), np.int64)
    left[0] = view.everything
    for alpha, beta, gamma in product(_FACTORS, _FACTORS, _PENALTIES):
        scores = means + alpha * positional + beta * successors - gamma
        filled = 0
        while left[filled].any():
            if run.should_stop():
                return
            filled = _fill_stations(line, station, scores, left, filled)
        if run.stations is None or filled < run.stations:
            run.offer(view.plan(left[1 : filled + 1]))


@kernel
def _fill_stations(line: LineArrays, station: Station, scores: Array, left: Array, filled: int) -> int:
    pause = station.counts[STEPS] + _SLICE
    while station.counts[STEPS] < pause and not is_empty(left[filled]):
        open_station(line, station, left[filled])
        filled += 1
        best, until = -np.inf, np.iinfo(np.int64).max
        for _ in range(_LOADS_PER_STATION):
            if next_load(line, station, until) != FOUND:
                break
            until = min(until, station.counts[STEPS] + _STEPS_PER_STATION)
            score = 0.0
            for task in station.load[: station.state[0].depth]:
                score += scores[task]
            if score > best or is_empty(station.left):
                best = score
                copy(station.left, left[filled])
            if is_empty(station.left):
                break
    return filled
