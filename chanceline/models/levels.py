"""The slack levels of a station: how much idle time it keeps, and how much variance that pays for."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction

from chanceline.core.fit_rule import FitRule
from chanceline.models.rounding import MOST_UNITS, RoundedTimes

MOST_LEVELS = 48


class Levels:
    """A load that fits has a level k with sum(means) <= cycle - k and sum(spreads) <= allowed[k].

    With `step` 1 there is a level for each unit of time. A coarser level allows what its largest slack would.
    """

    def __init__(self, rule: FitRule, tasks: Sequence[int], most: int = MOST_LEVELS) -> None:
        times = RoundedTimes(rule, min(rule.cycle, MOST_UNITS))
        top = _enough_slack(times, tasks)
        per_square = Fraction(MOST_UNITS, max(1, top) ** 2)
        self.cycle, self.means, self.spreads = times.cycle, times.means, times.spreads(per_square)
        self.step = top // most + 1
        self.allowed = {k: int(min(k + self.step - 1, top) ** 2 * per_square) for k in range(0, top + 1, self.step)}


def _enough_slack(times: RoundedTimes, tasks: Sequence[int]) -> int:
    """A slack that covers the variance of any load which leaves that much, by the fractional knapsack."""
    rule, means = times.rule, times.means
    riskiest_first = sorted(tasks, key=lambda i: (means[i] > 0, -Fraction(rule.spreads[i], means[i] or 1)))

    def is_enough(slack: int) -> bool:
        room, spread = times.cycle - slack, Fraction(0)
        for task in riskiest_first:
            if means[task] > room:
                spread += Fraction(rule.spreads[task] * room, means[task])
                break
            room, spread = room - means[task], spread + rule.spreads[task]
        return spread * times.cycle**2 <= rule.spread_scale * (slack * rule.cycle) ** 2

    return bisect_left(range(times.cycle), True, key=is_enough)
