"""A line's numbers as modest integers, rounded so that no load that fits is lost.

Solvers mistreat coefficients that are huge, tiny, or within their tolerance of a boundary. With small integers a
constraint holds exactly or fails by a whole unit. A load that the rounding lets in is caught by the exact check.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

from chanceline.core.fit_rule import FitRule

# One unit must outweigh what a binary's tolerance of 1e-6 can add to a constraint.
MOST_UNITS = 200_000


def units_for(whole: int, most: int = MOST_UNITS) -> int:
    """How many units to divide `whole` into: a multiple of it if one fits, so that whole numbers stay exact."""
    return most // whole * whole or most


class RoundedTimes:
    """Times in units of which the cycle time has `cycle`, each rounded down."""

    def __init__(self, rule: FitRule, cycle: int | None = None) -> None:
        self.rule = rule
        self.cycle = cycle or units_for(rule.cycle)
        self.means = [mean * self.cycle // rule.cycle for mean in rule.means]
        self.padded = [self._needed(mean, spread) for mean, spread in zip(rule.means, rule.spreads, strict=True)]

    @property
    def brief_tasks(self) -> list[int]:
        """Tasks too short for a load constraint to be trusted to open their station."""
        return [task for task, mean in enumerate(self.means) if mean * 1000 < self.cycle]

    @cached_property
    def shares(self) -> list[int]:
        """Each task's part of a station that is filled with tasks like it. No load that fits has more than `cycle`.

        With s = z**2 * variance, g = mean + (s + sqrt(s**2 + 4 * cycle * mean * s)) / (2 * cycle) of a load is at
        most the cycle time iff the load fits. As g is concave and homogeneous, its tasks' g sum to no more.
        """
        rule, shares = self.rule, []
        for mean, spread in zip(rule.means, rule.spreads, strict=True):
            twice = 2 * rule.cycle * mean * rule.spread_scale
            root = math.isqrt(self.cycle**2 * spread * (spread + 2 * twice))
            shares.append((self.cycle * (twice + spread) + root) // (2 * rule.cycle**2 * rule.spread_scale))
        return shares

    def spreads(self, per_square: Fraction) -> list[int]:
        """Each z**2 * variance, counting `per_square` for a squared unit of time."""
        rule = self.rule
        return [spread * self.cycle**2 * per_square // (rule.spread_scale * rule.cycle**2) for spread in rule.spreads]

    def increments(self, order: Iterable[int]) -> dict[int, int]:
        """How much mean + z * deviation grows with each task, when tasks are added in this order.

        The square root is submodular, so the increments of any load's tasks sum to no more than that load needs.
        """
        fine = 2**32
        increments, spread, root = {}, 0, 0
        for task in order:
            spread += self.rule.spreads[task]
            before, root = root, self._root(spread, fine)
            margin = max(0, root - before - 1)  # each root is short by less than 1
            increments[task] = (self.rule.means[task] * self.cycle * fine + margin) // (self.rule.cycle * fine)
        return increments

    def _needed(self, mean: int, spread: int) -> int:
        return (mean * self.cycle + self._root(spread)) // self.rule.cycle

    def _root(self, spread: int, fine: int = 1) -> int:
        return math.isqrt(spread * (self.cycle * fine) ** 2 // self.rule.spread_scale)


class RoundedSquares:
    """The terms of (cycle - sum(means))**2 - z**2 * sum(variances) for binary choices, each rounded up."""

    def __init__(self, rule: FitRule) -> None:
        self.rule = rule
        self.constant = units_for(rule.cycle**2)

    def single(self, task: int) -> int:
        rule, mean = self.rule, self.rule.means[task]
        return self._up((mean**2 - 2 * rule.cycle * mean) * rule.spread_scale - rule.spreads[task], rule.spread_scale)

    def pair(self, task: int, other: int) -> int:
        return self._up(2 * self.rule.means[task] * self.rule.means[other], 1)

    def _up(self, numerator: int, denominator: int) -> int:
        return -(-numerator * self.constant // (denominator * self.rule.cycle**2))
