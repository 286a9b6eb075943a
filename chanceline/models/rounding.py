"""A line's numbers as modest integers, rounded so that no load that fits is lost.

Solvers mistreat coefficients that are huge, tiny, or within their tolerance of a boundary. With small integers a
constraint holds exactly or fails by a whole unit. A load that the rounding lets in is caught by the exact check.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property

from chanceline.core.problem import Problem
from chanceline.models.formulations.parameters import ByTask, Limits

# One unit must outweigh what a binary's tolerance of 1e-6 can add to a constraint.
MOST_UNITS = 200_000


def units_for(whole: int, most: int = MOST_UNITS) -> int:
    """How many units to divide `whole` into: a multiple of it if one fits, so that whole numbers stay exact."""
    return most // whole * whole or most


class RoundedTimes:
    """Times in units of which the cycle time has `cycle`, each rounded down. That is at most `finest`, if given."""

    def __init__(self, problem: Problem, finest: int | None = None) -> None:
        self.rule = rule = problem.time.relaxation
        self.most_copies = max(problem.copies_needed)
        most = max(1, MOST_UNITS // self.most_copies)
        self.cycle = min(finest, most) if finest else units_for(rule.cycle, most)
        self.means = [mean * self.cycle // rule.cycle for mean in rule.means]
        self.padded = [self._needed(mean, spread) for mean, spread in zip(rule.means, rule.spreads, strict=True)]

    @property
    def keeps_means(self) -> bool:
        """Whether no mean was rounded."""
        return self.cycle % self.rule.cycle == 0

    @cached_property
    def shares(self) -> list[int]:
        """Each task's part of a station that is filled with tasks like it. No load that fits has more than `cycle`.

        With s = z**2 * variance, g = mean + (s + sqrt(s**2 + 4 * cycle * mean * s)) / (2 * cycle) of a load is at
        most the cycle time iff the load fits. As g is concave and homogeneous, its tasks' g sum to no more.
        A parallel station pools deviations over several cycles. As g falls when the cycle time grows, the shares
        for the most copies hold at every station: a load has at most `cycle` for each of its copies.
        """
        rule, shares = self.rule, []
        cycle, units = self.most_copies * rule.cycle, self.most_copies * self.cycle
        for mean, spread in zip(rule.means, rule.spreads, strict=True):
            twice = 2 * cycle * mean * rule.spread_scale
            root = math.isqrt(units**2 * spread * (spread + 2 * twice))
            shares.append((units * (twice + spread) + root) // (2 * cycle**2 * rule.spread_scale))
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


def rounded_limits(problem: Problem) -> Limits:
    """Each limit in units of which its bound has at most MOST_UNITS, with the values rounded down."""
    limits: Limits = {}
    for name, bound, values in problem.resources:
        units = min(bound, MOST_UNITS)
        limits[name] = units, by_id(problem, [value * units // max(1, bound) for value in values])
    return limits


def by_id(problem: Problem, values: Sequence[float]) -> ByTask:
    return {task.id: value for task, value in zip(problem.tasks, values, strict=True)}
