"""A set of keys or orders with their costs, and the usual ways to choose among them."""

import numpy as np

from chanceline.baselines.search import Search
from chanceline.compiled.jit import Array


class Population:
    def __init__(self, search: Search, members: Array) -> None:
        self.search = search
        self.members = members
        self.costs = search.costs(members)
        self.rows = np.arange(len(members))
        self.failures = np.zeros(len(members), np.int64)  # trials since each member last improved

    @property
    def best(self) -> Array:
        return self.members[self.costs.argmin()]

    def ranking(self) -> Array:
        """The rows, best first."""
        return self.costs.argsort(kind="stable")

    def others(self) -> Array:
        """For each row, a random other one."""
        count = len(self.rows)
        return (self.rows + 1 + self.search.below(count - 1, count)) % count

    def tournament(self, count: int) -> Array:
        """Rows that are each the better of two random ones."""
        first, second = self.search.below(len(self.rows), 2 * count).reshape(2, count)
        return np.where(self.costs[first] <= self.costs[second], first, second)

    def roulette(self, count: int) -> Array:
        """Rows drawn in proportion to how far their cost lies below the worst."""
        wheel = (self.costs.max() - self.costs + 1e-9).cumsum()
        return wheel.searchsorted(self.search.rng.random(count) * wheel[-1])

    def challenge(self, trials: Array, rows: Array | None = None) -> None:
        """Each row takes the best of its trials unless that is worse. Ties move on, since plateaus are wide."""
        rows = self.rows if rows is None else rows
        costs, before = self.search.costs(trials), self.costs.copy()
        np.minimum.at(self.costs, rows, costs)
        winners = costs == self.costs[rows]
        self.members[rows[winners]] = trials[winners]
        self.failures += np.bincount(rows, minlength=len(before))
        self.failures[self.costs < before] = 0

    def replace(self, rows: Array, members: Array) -> None:
        """Put in new members, whatever they cost."""
        self.costs[rows] = self.search.costs(members)
        self.members[rows] = members
        self.failures[rows] = 0
