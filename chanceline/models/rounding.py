"""A line's numbers as modest integers, rounded so that no load that fits is lost.

Solvers mistreat coefficients that are huge, tiny, or within their tolerance of a boundary. With small integers a
constraint holds exactly or fails by a whole unit. A load that the rounding lets in is caught by the exact check.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property

from chanceline.core.problem import Problem
from chanceline.models.formulations.terms import ByTask, Level, Limits, number

# One unit must outweigh what a binary's tolerance of 1e-6 can add to a constraint.
MOST_UNITS = 200_000
MOST_LEVELS = 48  # of a station's slack, where the exact loop refines them
MOST_EXACT_LEVELS = 2000
MOST_SUMS = 50_000


def units_for(whole: int, most: int = MOST_UNITS) -> int:
    """How many units to divide `whole` into: a multiple of it if one fits, so that whole numbers stay exact."""
    return most // whole * whole or most


class RoundedTimes:
    """A line's relaxation, `rule`, in units of which a cycle has `cycle`. That is at most `finest`, if given."""

    def __init__(self, problem: Problem, finest: int | None = None) -> None:
        self.rule, self.most_copies = problem.time.relaxation, max(problem.copies_needed)
        most = max(1, MOST_UNITS // self.most_copies)
        self.cycle = min(finest, most) if finest else units_for(self.rule.cycle, most)
        self.keeps_means = self.cycle % self.rule.cycle == 0  # whether no mean is rounded
        self.means = self.rule.rounded(self.cycle).means
        self.padded = problem.time.padded(self.cycle)

    @cached_property
    def shares(self) -> list[int]:
        return self.rule.shares(self.cycle, self.most_copies)

    def spreads(self, per_square: Fraction = Fraction(1)) -> list[int]:
        """Each z**2 * variance, counting `per_square` for a squared unit of time."""
        exact = self.rule.rounded(self.cycle)
        return [spread * per_square // exact.spread_scale for spread in exact.spreads]

    def increments(self, order: Iterable[int]) -> dict[int, int]:
        """How much mean + z * deviation grows with each task, when tasks are added in this order.

        The square root is submodular, so the increments of any load's tasks sum to no more than that load needs.
        """
        rule, fine = self.rule, 2**32
        increments, spread, root = {}, 0, 0
        for task in order:
            spread += rule.spreads[task]
            before, root = root, math.isqrt(spread * (self.cycle * fine) ** 2 // rule.spread_scale)
            margin = max(0, root - before - 1)  # each root is short by less than 1
            increments[task] = (rule.means[task] * self.cycle * fine + margin) // (rule.cycle * fine)
        return increments


def rounded_limits(problem: Problem) -> Limits:
    """Each limit in units of which its bound has at most MOST_UNITS, with the values rounded down."""
    limits: Limits = {}
    for name, bound, values in problem.resources:
        units = min(bound, MOST_UNITS)
        limits[name] = units, by_id(problem, [value * units // max(1, bound) for value in values])
    return limits


def by_id(problem: Problem, values: Sequence[float]) -> ByTask:
    return {task.id: value for task, value in zip(problem.tasks, values, strict=True)}


class RoundedLevels:
    """The slack levels of a station: how much idle time it keeps, and how much variance that pays for.

    A load that fits has a level with sum(means) + slack within its cycles, and sum(spreads) <= squared_slack.
    """

    def __init__(self, problem: Problem) -> None:
        self.times = RoundedTimes(problem, problem.time.relaxation.cycle)
        self._rule = self.times.rule.rounded(self.times.cycle)
        self.top = self._rule.enough_slack(range(len(problem.tasks)), self.times.most_copies)
        self._per_square = Fraction(MOST_UNITS, max(1, self.top) ** 2)
        self.spreads = self.times.spreads(self._per_square)

    def of(self, tasks: Sequence[int], most: int) -> list[Level]:
        """For a station that may take these tasks."""
        merged = _merged(self._rule.enough_slack(tasks, self.times.most_copies), most)
        return [Level(least, int(largest**2 * self._per_square)) for least, largest in merged]


def exact_levels(problem: Problem) -> tuple[list[Level], bool]:
    """Levels in the line's own units, and whether they are exact. They are not if a line needs too many."""
    rule, rounded = problem.time.relaxation, RoundedLevels(problem)
    top = -(-rounded.top * rule.cycle // rounded.times.cycle)
    slacks = range(top + 1) if top < MOST_LEVELS else _possible_slacks(problem, top)
    few = 0 < len(slacks) <= MOST_EXACT_LEVELS
    ranges = [(slack, slack) for slack in slacks] if few else _merged(top, MOST_EXACT_LEVELS)
    unit = problem.cycle_time / rule.cycle
    levels = [Level(number(least * unit), number((largest * unit) ** 2)) for least, largest in ranges]
    return levels, few or top < MOST_EXACT_LEVELS


def _merged(top: int, most: int) -> list[tuple[int, int]]:
    """At most so many ranges of the slacks up to `top`. A level charges its least slack and allows for its largest."""
    step = top // most + 1
    return [(least, min(least + step - 1, top)) for least in range(0, top + 1, step)]


def _possible_slacks(problem: Problem, top: int) -> list[int]:
    """The slacks that some set of tasks leaves, a larger one counting as `top`. Nothing if there are too many sets."""
    rule, sums = problem.time.relaxation, {0}
    capacities = [copies * rule.cycle for copies in {1, *problem.copies_needed}]
    for mean in rule.means:
        sums |= {total + mean for total in sums if total + mean <= max(capacities)}
        if len(sums) > MOST_SUMS:
            return []
    return sorted({min(top, capacity - total) for capacity in capacities for total in sums if total <= capacity})
