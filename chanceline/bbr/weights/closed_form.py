"""Task weights that no feasible load can push past a cap, so a set of tasks needs its weight / cap stations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chanceline.compiled.jit import Array
from chanceline.compiled.line import View
from chanceline.compiled.station_time import Times, shares
from chanceline.core.relaxation import Relaxation

LARGEST_CAP = 2**28  # times the most copies of a station, so that knapsack tables fit 32 bits
_FINE = 2**20  # scales coarse weights, to leave room for the beam's tie-breaks


@dataclass(frozen=True, eq=False)
class Weights:
    name: str
    values: Array  # integers, by position in the line
    cap: int  # proven

    @cached_property
    def total(self) -> int:
        return int(self.values.sum())

    @property
    def stations(self) -> float:
        return self.total / self.cap

    @property
    def bound(self) -> int:
        return -(-self.total // self.cap)


def dual_feasible(rule: Relaxation, k: int) -> tuple[list[int], int]:
    """Weights and their cap from the k-th function of Fekete and Schepers. For k = 1 and 2 they are LB2S and LB3S.

    A mean is rounded down to whole parts of a station cut into k + 1, and each part then counts 1 / k. A mean of
    exactly so many parts keeps its size, unless the task varies and so needs a little more than its mean.
    """
    parts = (divmod((k + 1) * mean, rule.cycle) for mean in rule.means)
    weights = [whole * (k + bool(rest or spread)) for (whole, rest), spread in zip(parts, rule.spreads, strict=True)]
    return weights, k * (k + 1)


def share_weights(view: View, times: Times) -> Weights:
    """Under one of the view's relaxations. A station of k copies weighs at most k caps.

    Deviations pool over more cycles, so shares are smaller there. Either all tasks take the shares of the largest
    station, or the short ones keep theirs, and each long one pays for what its station's other tasks may gain.
    """
    cycle, needs = times.cycle, np.array(view.copies)
    pooled = Weights("shares", shares(times, view.most_copies), cycle)
    if view.most_copies == 1:
        return pooled
    values = np.where(needs == 1, shares(times), pooled.values)
    for copies in sorted(set(view.copies) - {1}):  # what a task may gain depends on the weights of shorter ones
        own = shares(times, copies)
        gain = max(1.0, (values / np.maximum(own, 1e-9))[needs < copies].max(initial=1)) * (1 + 1e-9)
        paying = np.floor(copies * cycle - gain * np.maximum(copies * cycle - own, 0))[needs == copies]
        if paying.min() < 0:
            return pooled
        values[needs == copies] = np.minimum(paying, own[needs == copies])
    return max(pooled, Weights("shares", values, cycle), key=lambda weights: weights.total)


def counting_weights(view: View, halves: bool, sixths: bool) -> Iterator[Weights]:
    """LB2S and LB3S, which hold for single stations only."""
    functions = [("lb2", 1)] * halves + [("lb3", 2)] * sixths
    for name, k in functions if view.most_copies == 1 else ():
        for product in view.time.binding:
            values, cap = dual_feasible(product.relaxation, k)
            yield Weights(name, np.array(values) * _FINE, cap * _FINE)


def limit_weights(view: View) -> list[Weights]:
    cap = LARGEST_CAP // view.most_copies
    parts = ([value * cap // max(1, limit.bound) for value in limit.values] for limit in view.resources)
    return [Weights("limits", np.array(values), cap) for values in parts]


def blended(parts: Sequence[Weights]) -> Weights:
    """An average that leans to the strongest. It guides better than any one, which would let the others pile up."""
    leaning = np.array([part.stations + 1e-9 for part in parts]) ** 4
    cap = parts[0].cap
    factors = leaning / leaning.sum() * (1 - 1e-9) * [cap / part.cap for part in parts]
    return Weights("blend", (factors @ np.array([part.values for part in parts])).astype(np.int64), cap)
