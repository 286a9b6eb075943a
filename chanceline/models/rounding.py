"""A line's numbers as modest integers, rounded so that no load that fits is lost.

Solvers mistreat coefficients that are huge, tiny, or within their tolerance of a boundary. With small integers a
constraint holds exactly or fails by a whole unit. A load that the rounding lets in is caught by the exact check.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from chanceline.core.problem import Problem
from chanceline.core.relaxation import Relaxation
from chanceline.core.station_time import StationTime
from chanceline.models.formulations.products import binding_products
from chanceline.models.formulations.terms import ByTask, Level, Limits, number

# One unit must outweigh what a binary's tolerance of 1e-6 can add to a constraint.
MOST_UNITS = 200_000
MOST_LEVELS = 48  # of a station's slack, where the exact loop refines them
MOST_EXACT_LEVELS = 2000
MOST_SUMS = 50_000


def units_for(whole: int, most: int = MOST_UNITS) -> int:
    """How many units to divide `whole` into: a multiple of it if one fits, so that whole numbers stay exact."""
    return most // whole * whole or most


def common_cycle(problem: Problem, *, relaxed: bool = False) -> int:
    """Units of a cycle in which every product's means are whole: its own, or else those of its relaxation."""
    return math.lcm(*((time.relaxation if relaxed else time.uncorrelated).cycle for time in problem.time.products))


class RoundedTimes:
    """A relaxation, `rule`, in units of which a cycle has `cycle`. That is at most `finest`, if given.

    By default it is the first of `time`, which is one product's or else the whole line's. All get the same units.
    """

    def __init__(
        self,
        problem: Problem,
        finest: int | None = None,
        rule: Relaxation | None = None,
        time: StationTime | None = None,
    ) -> None:
        self.time = time or problem.time
        self.rule, self.most_copies = rule or self.time.relaxation, max(problem.copies_needed)
        most = max(1, MOST_UNITS // self.most_copies)
        self.cycle = min(finest, most) if finest else units_for(common_cycle(problem), most)
        self.keeps_means = self.cycle % self.rule.cycle == 0  # whether no mean is rounded
        self.means = self.rule.rounded(self.cycle).means

    @cached_property
    def padded(self) -> list[int]:
        return self.time.padded(self.cycle)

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


def rounded_products(problem: Problem) -> dict[str, RoundedTimes]:
    """The times of each product that a model must hold."""
    return {name: RoundedTimes(problem, time=time) for name, time in binding_products(problem).items()}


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
    The levels are for the relaxation of one product's `time`, or else for a model that states the `correlation` itself.
    """

    def __init__(self, problem: Problem, correlation: Fraction = Fraction(0), time: StationTime | None = None) -> None:
        time = time or problem.time
        rule, finest = (
            time.uncorrelated if correlation else time.relaxation,
            common_cycle(problem, relaxed=not correlation),
        )
        self.times, self._correlation = RoundedTimes(problem, finest, rule, time), correlation
        self._rule = rule.rounded(self.times.cycle)
        self.most_margin = 0.0  # that a load which fits can have, when its tasks' own margins are summed
        if correlation and any(rule.spreads):
            self._allow_for_correlation()
        self.top = self._rule.enough_slack(range(len(problem.tasks)), self.times.most_copies)
        self._per_square = Fraction(MOST_UNITS, max(1, self.top) ** 2)
        self.spreads = self.times.spreads(self._per_square)

    def of(self, tasks: Sequence[int], most: int) -> list[Level]:
        """For a station that may take these tasks."""
        merged = _merged(self._rule.enough_slack(tasks, self.times.most_copies), most)
        whole = math.ceil if self._correlation else int  # a correlated load's spread is not a whole number
        return [Level(least, whole(largest**2 * self._per_square)) for least, largest in merged]

    @property
    def most_deviation(self) -> float:
        """`most_margin`, in the units of the roots of `spreads`."""
        return self.most_margin * math.sqrt(self._per_square)

    def _allow_for_correlation(self) -> None:
        """Size the levels by the most that each task can add to the spread of a load that fits.

        Such a load has room for its means and sqrt(R) times its tasks' own margins, which limits their sum.
        """
        rule, r = self._rule, self._correlation
        margins = [math.sqrt(spread / rule.spread_scale) for spread in rule.spreads]
        tasks = zip(rule.means, margins, strict=True)
        part = max((margin / (mean + math.sqrt(r) * margin) for mean, margin in tasks if margin), default=0)
        self.most_margin = most = 1.001 * min(sum(margins), part * self.times.most_copies * rule.cycle)
        spreads = (
            math.ceil((1 - r) * spread + r * Fraction(margin * most) * rule.spread_scale)
            for spread, margin in zip(rule.spreads, margins, strict=True)
        )
        self._rule = replace(rule, spreads=tuple(spreads))


def exact_levels(problem: Problem, time: StationTime) -> tuple[list[Level], float, bool]:
    """A product's slack levels, the largest sum of deviations in a load, and whether the levels are exact.

    The numbers are in the line's units. The levels are not exact if the line needs too many.
    """
    rule, rounded = time.uncorrelated, RoundedLevels(problem, time.correlation, time)
    top = -(-rounded.top * rule.cycle // rounded.times.cycle)
    slacks = range(top + 1) if top < MOST_LEVELS else _possible_slacks(problem, rule, top)
    few = 0 < len(slacks) <= MOST_EXACT_LEVELS
    ranges = [(slack, slack) for slack in slacks] if few else _merged(top, MOST_EXACT_LEVELS)
    unit = problem.cycle_time / rule.cycle
    levels = [Level(number(least * unit), number((largest * unit) ** 2)) for least, largest in ranges]
    most = rounded.most_margin * problem.cycle_time / (rounded.times.cycle * time.z) if time.z else sum(time.deviations)
    return levels, float(most), few or top < MOST_EXACT_LEVELS


def _merged(top: int, most: int) -> list[tuple[int, int]]:
    """At most so many ranges of the slacks up to `top`. A level charges its least slack and allows for its largest."""
    step = top // most + 1
    return [(least, min(least + step - 1, top)) for least in range(0, top + 1, step)]


def _possible_slacks(problem: Problem, rule: Relaxation, top: int) -> list[int]:
    """The slacks that some set of tasks leaves, a larger one counting as `top`. Nothing if there are too many sets."""
    sums = {0}
    capacities = [copies * rule.cycle for copies in {1, *problem.copies_needed}]
    for mean in rule.means:
        sums |= {total + mean for total in sums if total + mean <= max(capacities)}
        if len(sums) > MOST_SUMS:
            return []
    return sorted({min(top, capacity - total) for capacity in capacities for total in sums if total <= capacity})
