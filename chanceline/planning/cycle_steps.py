"""Cycle times as whole numbers of a small step, so that a search over them is exact and ends."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from chanceline.bbr.kernels.greedy import next_fit
from chanceline.core.errors import InputError
from chanceline.core.fit_rule import FitRule
from chanceline.core.line import Line

DIGITS = 5  # the fewest significant digits of a cycle time, so rounding up adds less than 0.01%
_MOST_DIGITS = 10  # with fixed times; few enough for a float to spell the cycle time exactly

Loads = list[list[int]]


class Steps:
    """For plans of at most `stations`. Tasks are positions, and the line's own cycle time plays no part.

    If `exact`, every load takes a whole number of steps, so nothing is rounded.
    """

    def __init__(self, line: Line, stations: int) -> None:
        self.line, self.stations = line, stations
        means, variances = [task.mean for task in line.tasks], [task.variance for task in line.tasks]
        pooled = (sum(means) + line.z * math.sqrt(sum(variances))) / min(stations, len(means))
        rough = max(pooled, *(task.mean + line.z * task.sd for task in line.tasks))
        if not rough:
            raise InputError("No task takes any time, so there is no shortest cycle time. Check the task times.")
        size = Fraction(10) ** (math.floor(math.log10(rough)) + 1)
        common = Fraction(math.gcd(*(t.numerator for t in means)), math.lcm(*(t.denominator for t in means)))
        self.exact = not (line.z and any(variances)) and not common % (size / 10**_MOST_DIGITS)
        self.step = common if self.exact else size / 10**DIGITS
        self._rule = FitRule.of(self.step, line.z, means, variances)

    def line_at(self, steps: int) -> Line:
        return self.line.replace(cycle_time=steps * self.step)

    def needed(self, plan: Sequence[Sequence[int]]) -> int:
        """The fewest steps at which every load fits: the stations it would need if a cycle lasted one step."""
        rule = self._rule
        return max(rule.pooled_bound(load) for load in plan)

    def least(self) -> int:
        """No plan has fewer steps: each task must fit alone, and all of them pooled must fit all the stations."""
        tasks = range(len(self.line.tasks))
        return max(self.needed([[task] for task in tasks]), -(-self.needed([tasks]) // self.stations))

    def bound(self, ruled_out: int) -> Fraction:
        """A lower bound on the unrounded cycle time, given that this many steps are too few."""
        return (ruled_out + self.exact) * self.step

    def best_cut(self, order: Sequence[int]) -> Loads:
        """The plan of shortest cycle time that keeps the tasks in this order."""

        def cut(steps: int) -> Loads:
            return next_fit(replace(self._rule, cycle=steps * self._rule.cycle), order)

        choices = range(self.least(), self.needed([order]) + 1)
        return cut(choices[bisect_left(choices, True, key=lambda steps: len(cut(steps)) <= self.stations)])
