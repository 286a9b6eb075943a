"""Baselines in which a flock of orders flies in a V. Row 0 leads; odd rows form one wing, and even rows the other."""

from itertools import cycle

import numpy as np

from chanceline.baselines.moves import crossed, moved
from chanceline.baselines.options import ImboOptions, MboOptions, Options
from chanceline.baselines.population import Population
from chanceline.baselines.search import Search, baseline, rehearse
from chanceline.compiled.jit import Array


def prepare(options: Options) -> None:
    rehearse(imbo, ImboOptions())


@baseline
def mbo(search: Search, options: MboOptions) -> None:
    flock = Population(search, search.random_orders(options.population))
    for wing in cycle([flock.rows[1::2], flock.rows[2::2]]):
        for _ in range(options.tours):
            _fly(flock, moved(search, flock.members.repeat(options.neighbours, axis=0)))
        line = np.append(0, wing)
        _reseat(flock, line, np.roll(line, -1))


@baseline
def imbo(search: Search, options: ImboOptions) -> None:
    flock = Population(search, search.random_orders(options.population))
    while True:
        for _ in range(options.tours):
            trials = flock.members.repeat(options.neighbours, axis=0)
            trials[:: options.neighbours] = crossed(search, flock.members, flock.members[flock.others()])
            _fly(flock, moved(search, trials))
        _reseat(flock, flock.rows, flock.ranking())
        twins = 1 + np.flatnonzero(np.diff(flock.costs) == 0)
        flock.replace(twins, moved(search, flock.members[twins], options.shake))


def _fly(flock: Population, trials: Array) -> None:
    """Each bird takes the best of its own trials and the one handed to it, and hands back the best that it left."""
    birds, each = len(flock.rows), len(trials) // len(flock.rows)
    all_costs = np.concatenate([flock.search.costs(trials), flock.costs])
    costs, taken = all_costs.tolist(), []
    handed: list[list[int]] = [[], []]
    for bird in range(birds):
        offers = sorted([*range(bird * each, (bird + 1) * each), *handed[bird % 2]], key=costs.__getitem__)
        itself = len(trials) + bird
        taken.append(offers.pop(0) if costs[offers[0]] <= costs[itself] else itself)
        if bird:
            handed[bird % 2] = offers[:1]
        else:
            handed = [offers[1:2], offers[:1]]
    flock.members[:], flock.costs[:] = np.concatenate([trials, flock.members])[taken], all_costs[taken]


def _reseat(flock: Population, seats: Array, birds: Array) -> None:
    flock.members[seats], flock.costs[seats] = flock.members[birds], flock.costs[birds]
