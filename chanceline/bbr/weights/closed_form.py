"""Task weights that no feasible load can push past a cap, so a set of tasks needs its weight / cap stations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chanceline.bbr.kernels.fit import Times
from chanceline.bbr.kernels.jit import Array
from chanceline.core.fit_rule import FitRule

LARGEST_CAP = 2**28  # so that knapsack tables fit 32 bits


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


def dual_feasible(rule: FitRule, k: int) -> tuple[list[int], int]:
    """Weights and their cap from the k-th function of Fekete and Schepers. For k = 1 and 2 they are LB2S and LB3S.

    A mean is rounded down to whole parts of a station cut into k + 1, and each part then counts 1 / k. A mean of
    exactly so many parts keeps its size, unless the task varies and so needs a little more than its mean.
    """
    parts = (divmod((k + 1) * mean, rule.cycle) for mean in rule.means)
    weights = [whole * (k + bool(rest or spread)) for (whole, rest), spread in zip(parts, rule.spreads, strict=True)]
    return weights, k * (k + 1)


def shares(times: Times) -> Array:
    """`fit.share` of each task, rounded down. The shares of a feasible load add up to at most the cycle time."""
    spread = times.spread.astype(float)
    margin = (spread + np.sqrt(spread * (spread + 4.0 * times.cycle * times.mean))) * (0.5 / times.cycle)
    return times.mean + (margin * (1 - 1e-12)).astype(np.int64)
