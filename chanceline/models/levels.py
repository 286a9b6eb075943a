"""The slack levels of a station: how much idle time it keeps, and how much variance that pays for."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction

from chanceline.core.problem import Problem
from chanceline.models.formulations.parameters import Level, number
from chanceline.models.rounding import MOST_UNITS, RoundedTimes

MOST_LEVELS = 48  # where the exact loop refines them
MOST_EXACT_LEVELS = 2000
MOST_SUMS = 50_000


class RoundedLevels:
    """A load that fits has a level with sum(means) + slack within its cycles, and sum(spreads) <= squared_slack."""

    def __init__(self, problem: Problem) -> None:
        self.times = RoundedTimes(problem, problem.time.relaxation.cycle)
        self.top = _enough_slack(self.times, range(len(problem.tasks)))
        self._per_square = Fraction(MOST_UNITS, max(1, self.top) ** 2)
        self.spreads = self.times.spreads(self._per_square)

    def of(self, tasks: Sequence[int], most: int) -> list[Level]:
        """For a station that may take these tasks."""
        merged = _merged(_enough_slack(self.times, tasks), most)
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


def _enough_slack(times: RoundedTimes, tasks: Sequence[int]) -> int:
    """A slack that covers the variance of any load which leaves that much, by the fractional knapsack."""
    rule, means, capacity = times.rule, times.means, times.most_copies * times.cycle
    riskiest_first = sorted(tasks, key=lambda i: (means[i] > 0, -Fraction(rule.spreads[i], means[i] or 1)))

    def is_enough(slack: int) -> bool:
        room, spread = capacity - slack, Fraction(0)
        for task in riskiest_first:
            if means[task] > room:
                spread += Fraction(rule.spreads[task] * room, means[task])
                break
            room, spread = room - means[task], spread + rule.spreads[task]
        return spread * times.cycle**2 <= rule.spread_scale * (slack * rule.cycle) ** 2

    return bisect_left(range(capacity), True, key=is_enough)
