"""A station's time: whether a load fits, what time it needs, and its chance of finishing.

This is the one home of that arithmetic, and `compiled/station_time.py` is its twin for kernels. Other code asks
`StationTime` about a load. A bound, a look-ahead or a rounded model may work on a `Relaxation` instead, but must leave
the last word on each load to `StationTime.fits`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING
from fractions import Fraction
from functools import cached_property
from operator import and_
from typing import NamedTuple, Self

from chanceline.core.curve import Curve
from chanceline.core.graph import at_least
from chanceline.core.numbers import root_rounded_up, significant
from chanceline.core.relaxation import Relaxation, summed

_PADS = 10_000  # steps from no padding to the whole margin
_ROUNDING = 1e-12  # more than floating point is off by in a task's time, relative to that time


class ExactRule(NamedTuple):
    """The real test. A load's spread is that of its `independent` part + weight * sum(deviations)**2."""

    independent: Relaxation
    deviations: tuple[int, ...]
    weight: int

    def sums(self, load: Iterable[int]) -> tuple[int, int]:
        """A load's mean and spread, for `independent` to judge."""
        tasks = list(load)
        mean, spread = self.independent.sums(tasks)
        return mean, spread + (self.weight and self.weight * sum(self.deviations[task] for task in tasks) ** 2)

    def first_misfit(self, tasks: Sequence[int], start: int, copies: int) -> int:
        """The place at which the tasks from `start` on no longer fit together."""
        rule, deviations, weight = self
        mean = spread = common = 0
        for place in range(start, len(tasks)):
            task = tasks[place]
            mean, spread, common = mean + rule.means[task], spread + rule.spreads[task], common + deviations[task]
            if not rule.holds(mean, spread + weight * common**2, copies):
                return place
        return len(tasks)


@dataclass(frozen=True)
class StationTime:
    """Tasks are positions. A station of k copies has k cycles for each unit.

    Any two tasks at one station have the `correlation` R. So a load's variance is (1 - R) times the sum of its
    variances, plus R times the squared sum of its deviations. It fits if its slack is at least z deviations.
    """

    cycle_time: Fraction
    z: Fraction
    means: tuple[Fraction, ...]
    variances: tuple[Fraction, ...]
    correlation: Fraction = Fraction(0)
    curve: Curve = field(default_factory=Curve)
    deviations: tuple[Fraction, ...] = ()  # only with a correlation: the roots of the variances, rounded up once

    def __post_init__(self) -> None:
        if self.correlation and not self.deviations:
            vars(self)["deviations"] = tuple(map(root_rounded_up, self.variances))

    @property
    def products(self) -> tuple[StationTime, ...]:
        """Each product's own times. See `products.MixedTime` for a line of several."""
        return (self,)

    @property
    def mix(self) -> tuple[Fraction, ...]:
        return (Fraction(1),)

    @property
    def binding(self) -> tuple[StationTime, ...]:
        """The products that no other covers task by task. A load that fits for these fits for all."""
        return (self,)

    def limiting(self, load: Sequence[int]) -> int:
        """The place in `products` of the one whose load needs the most time."""
        return 0

    @cached_property
    def rule(self) -> ExactRule:
        if self.is_own_relaxation:
            return ExactRule(
                Relaxation.of(self.cycle_time, self.z, self.means, self.variances), (0,) * len(self.means), 0
            )
        own = self.relaxed(Fraction(0))
        unit = Fraction(1, math.lcm(*(deviation.denominator for deviation in self.deviations)))
        weight = self.correlation * (self.z * unit * own.cycle / self.cycle_time) ** 2 * own.spread_scale
        spreads = tuple(spread * weight.denominator for spread in own.spreads)
        own = replace(own, spreads=spreads, spread_scale=own.spread_scale * weight.denominator)
        return ExactRule(own, tuple(int(deviation / unit) for deviation in self.deviations), weight.numerator)

    @cached_property
    def is_own_relaxation(self) -> bool:
        """Whether `relaxation` is exact, as it is for independent times."""
        return not (self.correlation and self.has_margin)

    @cached_property
    def relaxations(self) -> tuple[Relaxation, ...]:
        """The one that suits a typical load comes first. Those for loads of fewer and of more tasks follow."""
        if self.is_own_relaxation:
            return (self.rule.independent,)
        stations = max(1, self.fewest_cycles())
        loads = (stations / part for part in (1, 0.5, 2))
        variance, deviation = sum(self.variances), sum(self.deviations)
        pads = dict.fromkeys(self._best_pad(float(variance) / count, float(deviation) / count) for count in loads)
        return tuple(map(self.relaxed, pads))

    def relaxed(self, pad: Fraction) -> Relaxation:
        """For correlated times: each mean gains `pad` times its margin alone, and the variances shrink to make up.

        With d = (1 - R) * sum(variances) and b = sqrt(R) * sum(deviations), a load's deviation is sqrt(d + b**2).
        That is at least cos(t) * sqrt(d) + sin(t) * b for any angle t. Here pad = sin(t) * sqrt(R).
        """
        kept = (1 - pad**2 / self.correlation) * (1 - self.correlation)
        means = [mean + pad * self.z * deviation for mean, deviation in zip(self.means, self.deviations, strict=True)]
        return Relaxation.of(self.cycle_time, self.z, means, [kept * variance for variance in self.variances])

    @cached_property
    def uncorrelated(self) -> Relaxation:
        """The tasks' own means and variances, for a model that states the correlation itself."""
        if self.is_own_relaxation:
            return self.relaxation
        return Relaxation.of(self.cycle_time, self.z, self.means, self.variances)

    def pad_for(self, load: Sequence[int]) -> Fraction:
        """The pad at which `relaxed` is all but exact for this load."""
        return self._best_pad(*(float(sum(each[task] for task in load)) for each in (self.variances, self.deviations)))

    def _best_pad(self, variance: float, deviation: float) -> Fraction:
        r = float(self.correlation)
        best = r * deviation / math.sqrt((1 - r) * variance + r * deviation**2) if deviation else 0
        pad = Fraction(round(best * _PADS), _PADS)
        return pad if pad**2 <= self.correlation else pad - Fraction(1, _PADS)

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
        return self.rule.independent.holds(*self.rule.sums(load), copies)

    def fitting_beside(self, load: Sequence[int], tasks: Iterable[int]) -> list[int]:
        """Those of `tasks` that each fit in one cycle with the load. Quicker than asking `fits` for each."""
        rule, deviations, weight = self.rule
        (mean, spread), common = rule.sums(load), sum(deviations[task] for task in load)
        return [
            task
            for task in tasks
            if rule.holds(
                mean + rule.means[task], spread + rule.spreads[task] + weight * (common + deviations[task]) ** 2
            )
        ]

    def fewest_cycles(self, load: Iterable[int] | None = None) -> int:
        """The fewest cycles in which a load fits. By default the load is the whole line.

        Splitting a load never lowers its margin, so its tasks also need that many stations: the paper's LB1S.
        """
        return self.rule.independent.fewest_cycles(*self.rule.sums(range(len(self.means)) if load is None else load))

    def moments(self, load: Iterable[int]) -> tuple[Fraction, Fraction]:
        """The mean and the variance of a load's time."""
        tasks = list(load)
        variance = Fraction(sum(self.variances[i] for i in tasks))
        if self.correlation:
            variance += self.correlation * (sum(self.deviations[i] for i in tasks) ** 2 - variance)
        return Fraction(sum(self.means[i] for i in tasks)), variance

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
        rule = self.rule.independent
        return [
            (mean * units + math.isqrt(spread * units**2 // rule.spread_scale)) // rule.cycle
            for mean, spread in self._alone
        ]

    def slack(self, load: Iterable[int], copies: int = 1) -> Fraction:
        """The time that a load leaves idle on average."""
        return copies * self.cycle_time - self.moments(load)[0]

    def safety(self, load: Iterable[int], copies: int = 1) -> float:
        """A load's slack, in deviations. It tells loads apart even where their chances round to 1."""
        mean, variance = self.moments(load)
        slack = copies * self.cycle_time - mean
        return float(slack) / math.sqrt(variance) if variance else math.inf if slack >= 0 else -math.inf

    def chance(self, load: Iterable[int], copies: int = 1) -> float:
        """The chance that the load finishes in time."""
        return self.curve.chance(self.safety(load, copies))

    def overrun_chance(self, load: Iterable[int], copies: int = 1) -> float:
        """1 - chance, which stays precise when it is tiny."""
        return self.curve.late(self.safety(load, copies))

    def demands(self, task: int) -> tuple[int, ...]:
        """A task's times as a key for sorting. A task sorts after every one that it covers.

        Tasks with equal keys can take each other's place. The key is all 0 for a task that takes no time.
        """
        rule = self.rule
        return rule.independent.means[task], rule.independent.spreads[task], rule.deviations[task]

    @cached_property
    def covering(self) -> list[int]:
        """For each task, the bit set of those that cover it. A load that fits still fits with it in their place.

        A task is covered by one whose mean and variation are both no less. It is also covered by one whose mean is no
        less, and which needs no less time alone. The reason is that a load's deviation never grows by more than a
        task's own does.

        That reason fails where a task stands for a group of correlated tasks, since the rest of the load is correlated
        with each of them. The covering group's summed deviations must then be no less as well.
        """
        rule, deviations, _ = self.rule
        square = rule.spread_scale * rule.cycle**2
        alone = [mean / rule.cycle + math.sqrt(spread / square) for mean, spread in self._alone]
        columns = [at_least(values, values) for values in (rule.means, rule.spreads, deviations)]
        longer_alone = at_least(alone, [time * (1 + _ROUNDING) + 1e-100 for time in alone])
        if self.correlation and self.deviations != tuple(map(root_rounded_up, self.variances)):
            longer_alone = list(map(and_, longer_alone, columns[2]))
        sets = zip(*columns, longer_alone, strict=True)
        return [longer & (wider & more_common | padded) for longer, wider, more_common, padded in sets]

    @property
    def _alone(self) -> list[tuple[int, int]]:
        """Each task's mean and spread as a load of its own."""
        rule, deviations, weight = self.rule
        tasks = zip(rule.means, rule.spreads, deviations, strict=True)
        return [(mean, spread + weight * deviation**2) for mean, spread, deviation in tasks]

    def at(self, cycle_time: Fraction) -> StationTime:
        return replace(self, cycle_time=cycle_time)

    def grouped(self, parts: Sequence[Sequence[int]]) -> StationTime:
        """The same times, with task i standing for the tasks `parts[i]`."""
        whole = self._summed(parts)
        rule = ExactRule(self.rule.independent.grouped(parts), summed(self.rule.deviations, parts), self.rule.weight)
        others = [rule.independent] if self.is_own_relaxation else [each.grouped(parts) for each in self.relaxations]
        vars(whole).update(rule=rule, relaxations=tuple(others), is_own_relaxation=self.is_own_relaxation)
        return whole

    def _summed(self, parts: Sequence[Sequence[int]]) -> Self:
        means, variances = summed(self.means, parts), summed(self.variances, parts)
        deviations = self.deviations and summed(self.deviations, parts)
        return replace(self, means=means, variances=variances, deviations=deviations)

    def next_fit(self, order: Iterable[int], cycles: int = 1) -> list[list[int]]:
        """Cut an order of the tasks into stations of so many cycles, each as full as it can be."""
        tasks, rules, plan, start = list(order), [time.rule for time in self.binding], [], 0
        while start < len(tasks):
            end = max(start + 1, min(rule.first_misfit(tasks, start, cycles) for rule in rules))
            plan.append(tasks[start:end])
            start = end
        return plan
