"""Baselines that build each plan from nothing, guided by the tasks' times and places in the graph."""

import math

import numpy as np

from chanceline.baselines.options import AcoOptions, Options, RtpsOptions
from chanceline.baselines.search import Search, baseline, rehearse
from chanceline.compiled.bits import sums_over
from chanceline.compiled.jit import Array

_BATCH = 100
_MOST_TRAILS = 200  # rows of pheromone; on a longer line, neighbouring stations share one
_FAINTEST = 0.01  # the part of the first trails that never evaporates, so that no choice dies out


def prepare(options: Options) -> None:
    rehearse(rpw, Options())
    rehearse(rs, Options())


def positional_weights(search: Search) -> Array:
    """Each task's mean time plus that of all the tasks that must follow it."""
    line = search.view.arrays
    return line.times.mean + sums_over(line.descendants, line.times.mean)


def _appeal(search: Search, power: float) -> Array:
    """Long tasks with much work behind them come first."""
    product = (search.decoder.work + 1.0) * (positional_weights(search) + 1.0)
    return (product / product.max()) ** power


@baseline
def rpw(search: Search, options: Options) -> None:
    ties = search.rng.random(search.size) if options.seed else search.view.order
    search.costs(np.lexsort((ties, -positional_weights(search))).astype(np.uint32).reshape(1, -1))


@baseline
def rs(search: Search, options: Options) -> None:
    while True:
        search.roulette(np.ones((1, search.size)), _BATCH)


@baseline
def rtps(search: Search, options: RtpsOptions) -> None:
    wheel = _appeal(search, options.power).reshape(1, -1)
    while True:
        search.roulette(wheel, _BATCH)


@baseline
def aco(search: Search, options: AcoOptions) -> None:
    """A trail is kept summed over the stations so far, so a task stays attractive once it has missed its usual one."""
    appeal = _appeal(search, options.power)
    best_cost, best = search.roulette(appeal.reshape(1, -1), options.population)
    stride = math.ceil(best_cost / _MOST_TRAILS)
    ends = stride * np.arange(1, math.ceil(best_cost / stride) + 1, dtype=np.int32)[:, None]
    trails = appeal * ends / ends[-1]
    floor, deposit = _FAINTEST * trails, appeal * options.evaporation / 2
    while True:
        cost, stations = search.roulette(trails + floor, options.population, stride)
        if cost <= best_cost:
            best_cost, best = cost, stations
        trails *= 1 - options.evaporation
        trails += deposit * np.add(stations < ends, best < ends, dtype=np.uint8)
