"""Cycle times as whole numbers of a small step, so that a search over them is exact and ends."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of

DIGITS = 5  # the fewest significant digits of a cycle time, so rounding up adds less than 0.01%
_MOST_DIGITS = 10  # with fixed times; few enough for a float to spell the cycle time exactly
_TICKS = 10**9  # in a step, with parallel stations

Loads = list[list[int]]
Time = int | Fraction  # in steps, and a whole number of ticks


class Span(NamedTuple):
    """The cycle times at which every task needs the same copies.

    Only within a span does a longer cycle never need more stations, since a lost copy takes its room with it.
    """

    first: Time
    last: Time


class Steps:
    """For plans of at most `stations`. Tasks are positions, and the line's own cycle time plays no part.

    If `exact`, every load takes a whole number of steps, so nothing is rounded. With parallel stations, copies change
    between steps, and the only plans may lie just below such a change. So a step is then cut into ticks.
    """

    def __init__(self, line: Line, stations: int) -> None:
        self.line, self.stations = line, stations
        self.parallel, time = line.rules.parallel, problem_of(line).time
        means, tasks = [mean for product in time.binding for mean in product.means], range(len(line.tasks))
        pooled = time.needed(tasks) / (stations if self.parallel else min(stations, len(tasks)))
        rough = pooled if self.parallel else max(pooled, *(time.needed([task]) for task in tasks))
        if not rough:
            raise InputError("No task takes any time, so there is no shortest cycle time. Check the task times.")
        size = Fraction(10) ** (math.floor(math.log10(rough)) + 1)
        common = Fraction(math.gcd(*(t.numerator for t in means)), math.lcm(*(t.denominator for t in means)))
        self.exact = not (self.parallel or time.has_margin) and not common % (size / 10**_MOST_DIGITS)
        self.step = common if self.exact else size / 10**DIGITS
        self._ticks = _TICKS if self.parallel else 1
        self.tick = Fraction(1, self._ticks)
        self._time = time.at(self.step * self.tick)
        self._alone = [self._time.fewest_cycles([task]) for task in tasks]
        self.ample = math.ceil(self._time.fewest_cycles() * self.tick)  # so many steps hold the whole line

    def line_at(self, steps: Time) -> Line:
        return self.line.replace(cycle_time=steps * self.step)

    def needed(self, plan: Sequence[Sequence[int]], valid_at: Time) -> Time:
        """The fewest steps at which a plan holds with the copies that it has at `valid_at` steps.

        They get as many decimals as it takes to keep those copies.
        """
        copies, span = self._copies(valid_at), self.span(valid_at)
        loads = (-(-self._time.fewest_cycles(load) // max(copies[task] for task in load)) for load in plan if load)
        least, unit = max(span.first, max(loads) * self.tick), Fraction(1)
        while (rounded := math.ceil(least / unit) * unit) > span.last:
            unit /= 10
        return rounded

    def span(self, steps: Time) -> Span:
        pairs = list(zip(self._alone, self._copies(steps), strict=True))
        ends = (-(-alone // (copies - 1)) - 1 for alone, copies in pairs if copies > 1)
        first, last = max(-(-alone // copies) for alone, copies in pairs), min(ends, default=self.ample * self._ticks)
        return Span(first * self.tick, last * self.tick)

    def _copies(self, steps: Time) -> list[int]:
        ticks = int(steps * self._ticks)
        return [max(1, -(-alone // ticks)) if self.parallel else 1 for alone in self._alone]

    def least(self) -> Time:
        """No plan has fewer steps: each task must fit alone, and all of them pooled must fit all the stations."""
        return (
            max(-(-self._time.fewest_cycles() // self.stations), 0 if self.parallel else max(self._alone)) * self.tick
        )

    def bound(self, ruled_out: Time) -> Fraction:
        """A lower bound on the unrounded cycle time, given that this many steps are too few."""
        return (math.floor(ruled_out) + self.exact) * self.step

    def best_cut(self, order: Sequence[int]) -> Loads:
        """The plan of shortest cycle time that keeps the tasks in this order. It knows of no rules."""

        def cut(steps: int) -> Loads:
            return self._time.next_fit(order, steps)

        choices = range(int(self.least()), self.ample + 1)
        return cut(choices[bisect_left(choices, True, key=lambda steps: len(cut(steps)) <= self.stations)])
