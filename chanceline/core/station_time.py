"""A station's time: whether a load fits, what time it needs, and its chance of finishing.

This is the one home of that arithmetic, and `compiled/station_time.py` is its twin for kernels. Other code asks
`StationTime` about a load. A bound, a look-ahead or a rounded model may work on a `Relaxation` instead, but must leave
the last word on each load to `StationTime.fits`.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

from chanceline.core.graph import at_least
from chanceline.core.numbers import normal_cdf, significant

N = TypeVar("N", int, Fraction)

_ROUNDING = 1e-12  # more than floating point is off by in a task's time, relative to that time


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
        return sum(self.means[i] for i in tasks), sum(self.spreads[i] for i in tasks)

    def fewest_cycles(self, mean: int, spread: int) -> int:
        """In which a load with these sums passes."""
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
        means, spreads = _grouped(self.means, parts), _grouped(self.spreads, parts)
        return replace(self, means=means, spreads=spreads)


@dataclass(frozen=True)
class StationTime:
    """Tasks are positions. A station of k copies has k cycles for each unit."""

    cycle_time: Fraction
    z: Fraction
    means: tuple[Fraction, ...]
    variances: tuple[Fraction, ...]

    @cached_property
    def relaxations(self) -> tuple[Relaxation, ...]:
        """The tightest comes first. A line of independent times is its own relaxation."""
        return (Relaxation.of(self.cycle_time, self.z, self.means, self.variances),)

    @property
    def relaxation(self) -> Relaxation:
        return self.relaxations[0]

    @property
    def varies(self) -> bool:
        return any(self.variances)

    @property
    def has_margin(self) -> bool:
        """Whether any load needs more time than its mean."""
        return bool(self.z) and self.varies

    def fits(self, load: Iterable[int], copies: int = 1) -> bool:
        """The one exact test."""
        return self.relaxation.holds(*self.relaxation.sums(load), copies)

    def fitting_beside(self, load: Iterable[int], tasks: Iterable[int]) -> list[int]:
        """Those of `tasks` that each fit in one cycle with the load. Quicker than asking `fits` for each."""
        rule = self.relaxation
        mean, spread = rule.sums(load)
        return [task for task in tasks if rule.holds(mean + rule.means[task], spread + rule.spreads[task])]

    def fewest_cycles(self, load: Iterable[int] | None = None) -> int:
        """In which a load fits, or the whole line as one load.

        Splitting a load never lowers its margin, so its tasks also need that many stations: the paper's LB1S.
        """
        return self.relaxation.fewest_cycles(*self.relaxation.sums(range(len(self.means)) if load is None else load))

    def moments(self, load: Iterable[int]) -> tuple[Fraction, Fraction]:
        """The mean and the variance of a load's time."""
        tasks = list(load)
        return Fraction(sum(self.means[i] for i in tasks)), Fraction(sum(self.variances[i] for i in tasks))

    def needed(self, load: Iterable[int]) -> float:
        """A load's mean and safety margin: the least time in which it fits. Rounded, so it decides nothing."""
        mean, variance = self.moments(load)
        return float(mean) + float(self.z) * math.sqrt(variance)

    def needed_rounded_up(self, load: Sequence[int]) -> Fraction:
        """A short decimal in which the load surely fits."""
        mean, variance = self.moments(load)
        estimate = mean + self.z * Fraction(math.sqrt(variance))
        digits = max(4, len(str(int(estimate))))
        needed = significant(estimate, digits, ROUND_CEILING)
        if self.z**2 * variance > (needed - mean) ** 2:
            needed = significant(needed * (1 + Fraction(1, 10**12)), digits, ROUND_CEILING)
        return needed

    def padded(self, units: int) -> list[int]:
        """The time that each task needs alone, rounded down to `units` for a cycle."""
        rule = self.relaxation
        margins = (math.isqrt(spread * units**2 // rule.spread_scale) for spread in rule.spreads)
        return [(mean * units + margin) // rule.cycle for mean, margin in zip(rule.means, margins, strict=True)]

    def slack(self, load: Iterable[int], copies: int = 1) -> Fraction:
        """The time that a load leaves idle on average."""
        return copies * self.cycle_time - self.moments(load)[0]

    def safety(self, load: Iterable[int], copies: int = 1) -> float:
        """A load's slack, in deviations. It tells loads apart even where their chances round to 1."""
        mean, variance = self.moments(load)
        slack = copies * self.cycle_time - mean
        return float(slack) / math.sqrt(variance) if variance else math.inf if slack >= 0 else -math.inf

    def chance(self, load: Iterable[int], copies: int = 1) -> float:
        """That the load finishes in time."""
        return normal_cdf(self.safety(load, copies))

    def overrun_chance(self, load: Iterable[int], copies: int = 1) -> float:
        """1 - chance, which stays precise when it is tiny."""
        return normal_cdf(-self.safety(load, copies))

    def demands(self, task: int) -> tuple[int, ...]:
        """Equal for tasks that can take each other's place, and all 0 for one that takes no time.

        They sort a task after every one that it covers.
        """
        return self.relaxation.means[task], self.relaxation.spreads[task]

    @cached_property
    def covering(self) -> list[int]:
        """For each task, the bit set of those that cover it: it fits in their place, in any load that fits.

        Its mean must be no greater. Then either its variance is no greater, or its time alone with the margin.
        """
        rule = self.relaxation
        square = rule.spread_scale * rule.cycle**2
        alone = [
            mean / rule.cycle + math.sqrt(spread / square)
            for mean, spread in zip(rule.means, rule.spreads, strict=True)
        ]
        longer, wider = at_least(rule.means, rule.means), at_least(rule.spreads, rule.spreads)
        longer_alone = at_least(alone, [time * (1 + _ROUNDING) + 1e-100 for time in alone])
        return [a & (b | c) for a, b, c in zip(longer, wider, longer_alone, strict=True)]

    def at(self, cycle_time: Fraction) -> StationTime:
        return replace(self, cycle_time=cycle_time)

    def grouped(self, parts: Sequence[Sequence[int]]) -> StationTime:
        """The same times, with task i standing for the tasks `parts[i]`."""
        whole = replace(self, means=_grouped(self.means, parts), variances=_grouped(self.variances, parts))
        vars(whole)["relaxations"] = tuple(rule.grouped(parts) for rule in self.relaxations)
        return whole

    def next_fit(self, order: Iterable[int], cycles: int = 1) -> list[list[int]]:
        """Cut an order of the tasks into stations of so many cycles, each as full as it can be."""
        rule, plan = self.relaxation, list[list[int]]([[]])
        mean = spread = 0
        for task in order:
            mean, spread = mean + rule.means[task], spread + rule.spreads[task]
            if not rule.holds(mean, spread, cycles):
                plan.append([])
                mean, spread = rule.means[task], rule.spreads[task]
            plan[-1].append(task)
        return plan


def _grouped(values: Sequence[N], parts: Sequence[Sequence[int]]) -> tuple[N, ...]:
    return tuple(sum((values[task] for task in part[1:]), values[part[0]]) for part in parts)
