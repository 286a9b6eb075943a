"""Baselines made for continuous spaces. A member is a vector of keys from 0 to 1, one priority for each task."""

import math
from collections.abc import Iterator
from itertools import cycle

import numpy as np

from chanceline.baselines.options import CsOptions, HuntOptions, Options, PopulationOptions, PsoOptions
from chanceline.baselines.population import Population
from chanceline.baselines.search import Search, baseline, rehearse
from chanceline.compiled.jit import Array

_LEVY_INDEX = 1.5


def prepare(options: Options) -> None:
    rehearse(tlbo, PopulationOptions())


@baseline
def tlbo(search: Search, options: PopulationOptions) -> None:
    count = options.population
    pupils = Population(search, search.random_keys(count))
    keys = pupils.members
    while True:
        teaching_factor = 1 + search.rng.random((count, 1), np.float32).round()
        pupils.challenge(keys + search.random_keys(count) * (pupils.best - teaching_factor * keys.mean(axis=0)))
        peers = pupils.others()
        towards = np.where(pupils.costs[peers] < pupils.costs, 1, -1).astype(np.float32)[:, None]
        pupils.challenge(keys + search.random_keys(count) * towards * (keys[peers] - keys))


def _closing_in(options: HuntOptions) -> Iterator[float]:
    """The reach of a hunt falls from 2 to 0, again and again, since the length of a run is not known."""
    return (2 - 2 * step / options.period for step in cycle(range(options.period)))


@baseline
def gwo(search: Search, options: HuntOptions) -> None:
    count = options.population
    wolves = search.random_keys(count)
    leaders, leader_costs = wolves[:0], np.empty(0)
    for reach in _closing_in(options):
        costs = np.concatenate([search.costs(wolves), leader_costs])
        top = costs.argsort(kind="stable")[:3]
        leaders, leader_costs = np.concatenate([wolves, leaders])[top], costs[top]
        steps, pulls = search.random_keys(6 * count).reshape(2, 3, count, -1)
        pulls *= 2 * leaders[:, None]  # in place, since this is the heaviest arithmetic of any baseline
        pulls -= wolves
        steps -= 0.5
        steps *= np.abs(pulls, out=pulls)
        wolves = (leaders.sum(axis=0) - 2 * reach * steps.sum(axis=0)) / 3


@baseline
def woa(search: Search, options: HuntOptions) -> None:
    count = options.population
    whales = search.random_keys(count)
    prey, prey_cost = whales[0], math.inf
    for reach in _closing_in(options):
        costs = search.costs(whales)
        if costs.min() < prey_cost:
            prey, prey_cost = whales[costs.argmin()], costs.min()
        # With one step and one pull for all its keys, a whale would only rescale the prey, which is the same plan.
        step, pull = reach * (2 * search.random_keys(count) - 1), 2 * search.random_keys(count)
        turn, coin = search.rng.random((2, count, 1), np.float32) * 2 - 1
        near = abs(step[:, :1]) < 1
        target = np.where(near, prey, whales[search.below(count, count)])
        encircling = target - step * abs(pull * target - whales)
        spiralling = prey + abs(prey - whales) * (np.exp(turn) * np.cos(2 * np.pi * turn))
        whales = np.where(coin < 0, encircling, spiralling)


@baseline
def pso(search: Search, options: PsoOptions) -> None:
    count = options.population
    memory = Population(search, search.random_keys(count))
    places = memory.members.copy()
    speeds = (search.random_keys(count) - places) / 2
    ring = (memory.rows[:, None] + np.arange(-1, 2)) % count
    while True:
        guides = ring[memory.rows, memory.costs[ring].argmin(axis=1)]
        own = search.random_keys(count) * (memory.members - places)
        social = search.random_keys(count) * (memory.members[guides] - places)
        speeds = (options.inertia * speeds + options.pull * (own + social)).clip(-0.5, 0.5)
        places += speeds
        memory.challenge(places)


def _levy_steps(search: Search, count: int) -> Array:
    """Steps in either direction, whose lengths have the heavy tail of a Levy flight."""
    draws = 2 * search.random_keys(count) - (1 - 2**-16)  # never 0
    return np.copysign(abs(draws) ** (-1 / _LEVY_INDEX) - 1, draws)


@baseline
def cs(search: Search, options: CsOptions) -> None:
    count = options.population
    nests = Population(search, search.random_keys(count))
    keys = nests.members
    while True:
        nests.challenge(keys + options.step * _levy_steps(search, count) * (keys - nests.best))
        found = search.random_keys(count) < options.discovery
        stretch = search.rng.random((count, 1), np.float32)
        nests.challenge(keys + found * stretch * (keys[nests.others()] - keys[nests.others()]))
