"""The one exact rule for whether a set of tasks fits a station."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class FitRule:
    """A line's numbers as integers of any size, by task position.

    A load fits iff slack = cycle - sum(means) is not negative and sum(spreads) <= spread_scale * slack**2.
    A task's spread is z**2 times its variance, so z * deviation = sqrt(sum(spreads) / spread_scale) in these units.
    """

    cycle: int
    means: tuple[int, ...]
    spreads: tuple[int, ...]
    spread_scale: int

    @classmethod
    def of(cls, cycle: Fraction, z: Fraction, means: Sequence[Fraction], variances: Sequence[Fraction]) -> "FitRule":
        times = [cycle, *means]
        per_unit = Fraction(math.lcm(*(t.denominator for t in times)), math.gcd(*(t.numerator for t in times)))
        factor = (z * per_unit) ** 2
        spreads = [factor * variance for variance in variances]
        scale = math.lcm(*(spread.denominator for spread in spreads))
        return cls(
            int(cycle * per_unit),
            tuple(mean.numerator * per_unit.numerator // (mean.denominator * per_unit.denominator) for mean in means),
            tuple(spread.numerator * (scale // spread.denominator) for spread in spreads),
            scale,
        )

    def holds(self, mean: int, spread: int, cycles: int = 1) -> bool:
        """Whether a load with these sums fits so many cycles."""
        slack = cycles * self.cycle - mean
        return slack >= 0 and spread <= self.spread_scale * slack * slack

    def fits(self, tasks: Iterable[int], cycles: int = 1) -> bool:
        load = list(tasks)
        return self.holds(sum(self.means[i] for i in load), sum(self.spreads[i] for i in load), cycles)

    def pooled_bound(self, tasks: Iterable[int] | None = None) -> int:
        """`fewest_stations` for these tasks, or for the whole line."""
        chosen = range(len(self.means)) if tasks is None else list(tasks)
        return self.fewest_stations(sum(self.means[i] for i in chosen), sum(self.spreads[i] for i in chosen))

    def fewest_stations(self, mean: int, spread: int) -> int:
        """The paper's LB1S for tasks with these sums: all their variance pooled under one square root."""
        least_square = -(-spread // self.spread_scale)
        margin = math.isqrt(least_square - 1) + 1 if least_square else 0
        return -(-(mean + margin) // self.cycle)
