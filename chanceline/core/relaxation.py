"""Independent normal times in integers, which is what bounds, look-aheads and rounded models work on."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import mul
from typing import TypeVar

N = TypeVar("N", int, Fraction)


@dataclass(frozen=True)
class Relaxation:
    """Independent normal times under which every load that fits also fits. They are integers of any size, by task.

    A load passes iff slack = cycle - sum(means) is not negative and sum(spreads) <= spread_scale * slack**2.
    A task's spread is z**2 times its variance, so z * deviation = sqrt(sum(spreads) / spread_scale) in these units.
    """

    cycle: int
    means: tuple[int, ...]
    spreads: tuple[int, ...]
    spread_scale: int

    @classmethod
    def of(cls, cycle: Fraction, z: Fraction, means: Sequence[Fraction], variances: Sequence[Fraction]) -> Relaxation:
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
        """Whether a load with these sums passes in so many cycles."""
        slack = cycles * self.cycle - mean
        return slack >= 0 and spread <= self.spread_scale * slack * slack

    def sums(self, load: Iterable[int]) -> tuple[int, int]:
        tasks = list(load)
        return sum(map(self.means.__getitem__, tasks)), sum(map(self.spreads.__getitem__, tasks))

    def fewest_cycles(self, mean: int, spread: int) -> int:
        """The fewest cycles in which a load with these sums passes."""
        least_square = -(-spread // self.spread_scale)
        margin = math.isqrt(least_square - 1) + 1 if least_square else 0
        return -(-(mean + margin) // self.cycle)

    @property
    def pooled_square(self) -> int:
        """The square of the whole line's margin, in squared cycles and rounded down. It sizes a model's numbers."""
        return sum(self.spreads) // (self.spread_scale * self.cycle**2)

    def shares(self, units: int, copies: int = 1) -> list[int]:
        """Each task's part of a station that is filled with tasks like it, rounded down to `units` for a cycle.

        With s = z**2 * variance, g = mean + (s + sqrt(s**2 + 4 * cycle * mean * s)) / (2 * cycle) of a load is at
        most the cycle time iff the load passes. As g is concave and homogeneous, its tasks' g sum to no more.
        A parallel station pools deviations over several cycles. As g falls when the cycle time grows, the shares for
        the most `copies` hold at every station: a load that passes has at most `units` for each of its copies.
        """
        cycle, units, shares = copies * self.cycle, copies * units, []
        for mean, spread in zip(self.means, self.spreads, strict=True):
            twice = 2 * cycle * mean * self.spread_scale
            root = math.isqrt(units**2 * spread * (spread + 2 * twice))
            shares.append((units * (twice + spread) + root) // (2 * cycle**2 * self.spread_scale))
        return shares

    def rounded(self, cycle: int, spread_scale: int | None = None) -> Relaxation:
        """In other units, and rounded down, so every load that passed still does. By default no spread is rounded."""
        square = self.spread_scale * self.cycle**2
        scale = square if spread_scale is None else spread_scale
        means = tuple(mean * cycle // self.cycle for mean in self.means)
        return Relaxation(cycle, means, tuple(spread * scale * cycle**2 // square for spread in self.spreads), scale)

    def enough_slack(self, tasks: Iterable[int], copies: int = 1) -> int:
        """A slack that covers the spread of any load of these tasks which leaves that much: a fractional knapsack."""
        means, spreads, capacity = self.means, self.spreads, copies * self.cycle
        riskiest_first = sorted(tasks, key=lambda i: (means[i] > 0, -Fraction(spreads[i], means[i] or 1)))

        def most_spread(room: int) -> Fraction:
            total = 0
            for task in riskiest_first:
                if means[task] > room:
                    return total + Fraction(spreads[task] * room, means[task])
                room, total = room - means[task], total + spreads[task]
            return Fraction(total)

        return bisect_left(range(capacity), True, key=lambda s: most_spread(capacity - s) <= self.spread_scale * s**2)

    def grouped(self, parts: Sequence[Sequence[int]]) -> Relaxation:
        means, spreads = summed(self.means, parts), summed(self.spreads, parts)
        return replace(self, means=means, spreads=spreads)


def blend(rules: Sequence[Relaxation], weights: Sequence[int]) -> Relaxation:
    """A load that passes all the rules passes their weighted average, taken of means and of deviations.

    That is Minkowski's inequality: a load's deviation under the average is at most the average of its deviations.
    """
    fine = [rule.rounded(2**40, 1) for rule in rules]
    means = (sum(map(mul, weights, own)) for own in zip(*(rule.means for rule in fine), strict=True))
    spreads = zip(*(rule.spreads for rule in fine), strict=True)
    deviations = (sum(map(mul, weights, map(math.isqrt, own))) for own in spreads)
    return Relaxation(2**40 * sum(weights), tuple(means), tuple(deviation**2 for deviation in deviations), 1)


def summed(values: Sequence[N], parts: Sequence[Sequence[int]]) -> tuple[N, ...]:
    return tuple([sum(values[task] for task in part) if len(part) > 1 else values[part[0]] for part in parts])  # type: ignore[misc]
