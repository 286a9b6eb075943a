"""Lower bounds on cost, all of one form.

Give each task a weight. If no load weighs more than its cost plus `cap` for each of its copies, then any set of tasks
on at most m stations costs at least its weight less m caps.
"""

import math
from bisect import bisect_left
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from chanceline.compiled.jit import Array, kernel
from chanceline.compiled.line import LineArrays
from chanceline.compiled.station_time import ROUNDING, Moments, needed, risk, share

_STEEP = 1e3  # scales a bound on what fits at all, so that breaking it costs more than a plan would
_TURNING_Z = 1.25  # a little above the z at which z² times the risk is greatest
_SHARE_CELLS = 400
_SLACKS = np.geomspace(1e-3, 1e4, 8_000)  # in deviations


class Bound(NamedTuple):
    weights: Array
    cap: float

    def least_cost(self, stations: int) -> float:
        return float(self.weights.sum() - stations * self.cap)


def with_margin(weights: Array, cap: float) -> Bound:
    """Lowered by more than rounding can add."""
    return Bound(weights * (1 - 1e-12), cap * (1 + 1e-12))


def shares_at(line: LineArrays, z: float) -> Array:
    """The tasks' shares of a cycle, if they had to fit at this z. They hold for a station of any copies."""
    return share(1, line.moments.mean, z * z * line.moments.variance / line.rules.placement["copies"].max())


def least_z(risk: float) -> float:
    """Every station of a plan within this risk has so many deviations of slack or more, under normal times."""
    late = -math.expm1(-risk) * (1 + ROUNDING)
    return max(0.0, -NormalDist().inv_cdf(late) - ROUNDING) if 0 < late < 0.5 else 0.0


def _least_slack(moments: Moments, most: float) -> float:
    """`least_z` under the line's own curve."""
    if not len(moments.curve):
        return least_z(most)
    riskier = bisect_left(_SLACKS, True, key=lambda slack: risk(moments, 0, slack**-2, 1) <= most * (1 + 1e-6))
    return float(_SLACKS[riskier - 1]) if riskier else 0.0


def fitting_bound(line: LineArrays, z: float) -> Bound:
    """Above 0 only for tasks that cannot fit the stations at this z."""
    return Bound(_STEEP * shares_at(line, z), _STEEP * (1 + ROUNDING))


def quick_bounds(line: LineArrays, stations: int, limit: float) -> list[Bound]:
    """Bounds that need no search, for plans of about so many stations that cost less than `limit`."""
    fitting = fitting_bound(line, max(line.moments.z, _least_slack(line.moments, limit)))
    if line.moments.varies:
        return [fitting, least_risks(line)]
    loads = line.moments.mean.sum() / stations * np.array([0.9, 0.97, 1, 1.03, 1.1])  # tangents to the square of a load
    return [fitting, *(with_margin(2 * load * line.moments.mean, load * load) for load in loads)]


def least_risks(line: LineArrays) -> Bound:
    """What each task adds to the risk however many stations there are. Usually that is its risk when it is alone.

    Let t be 1/z² for a load's slack of z deviations. A load's t is at least the sum of its tasks' own. So a task adds
    its own t, times the least risk over t from there on. Any task may get the most copies of a station.
    """
    moments = line.moments
    slack = np.maximum(line.rules.placement["copies"].max() - moments.mean, 0) + 1e-15
    t = moments.variance / slack**2
    largest = min(t.sum(), moments.z**-2 if moments.z else math.inf)
    if len(moments.curve):
        knots = np.append(0, np.geomspace(largest * 1e-8, largest * (1 + ROUNDING), 4_000)) if largest else np.ones(2)
        slopes = np.array([risk(moments, 0, knot, 1) for knot in knots[:-1]]) / knots[1:]
        onwards = np.minimum.accumulate(slopes[::-1])[::-1]
        return Bound(t * onwards[np.clip(knots.searchsorted(t) - 1, 0, len(slopes) - 1)] * (1 - 1e-6), 0.0)
    # Under normal times, risk over t rises and then falls, so it is least at one end.
    slope = risk(moments, 0, largest, 1) / largest if largest > _TURNING_Z**-2 else 1.0
    return Bound(np.array([min(risk(moments, 0, own, 1), slope * own) for own in t]) * (1 - ROUNDING), 0.0)


class RiskGrid:
    """`risks[copies]` holds the least risk of a load in each cell, or infinity where none fits."""

    def __init__(self, line: LineArrays, rows: int, columns: int) -> None:
        order = np.argsort(np.arctan2(line.moments.mean, line.moments.variance))
        self._prefixes = [
            np.append(0, np.cumsum(values[order])) for values in (line.moments.mean, line.moments.variance)
        ]
        longest = float(line.rules.placement["copies"].max()) * (1 + 2 * ROUNDING)
        means = np.linspace(0, longest, 200)
        fitting = ((longest - means[:-1]) / line.moments.z) ** 2 if line.moments.z else math.inf
        widest = np.minimum(self.most_variance(means[1:]), fitting).max() * (1 + 2 * ROUNDING)
        self.shape, self.mean_step, self.variance_step = (rows, columns), longest / rows, max(widest, 1e-300) / columns
        self.risks = {copies: np.empty(self.shape) for copies in set(line.rules.placement["copies"].tolist())}
        for copies, risks in self.risks.items():
            _fill_risks(risks, self.mean_step, self.variance_step, line.moments, copies)

    def most_variance(self, means: Array) -> Array:
        """That any set of tasks with such a mean can have."""
        return np.interp(means, self._prefixes[0], self._prefixes[1])


@kernel
def _fill_risks(risks: Array, mean_step: float, variance_step: float, moments: Moments, copies: int) -> None:
    for row in range(risks.shape[0]):
        for column in range(risks.shape[1]):
            mean, variance = row * mean_step, column * variance_step
            fits = needed(moments, mean, variance) <= copies * (1 + ROUNDING)
            risks[row, column] = risk(moments, mean, variance, copies) if fits else math.inf


def share_bounds(line: LineArrays, budget: float) -> list[Bound]:
    """Weights in proportion to the tasks' shares at some z, with the cap read from the grid. They need no search."""
    grid, most = RiskGrid(line, _SHARE_CELLS, _SHARE_CELLS), line.rules.placement["copies"].max()
    edges = np.arange(_SHARE_CELLS + 1)
    means, variances = edges[1:, None] * grid.mean_step, edges[None, :] * grid.variance_step
    possible = variances[:, :-1] <= grid.most_variance(means)
    bounds = []
    for z in line.moments.z + np.arange(0.3, 3.1, 0.3):
        weights, heaviest = shares_at(line, z), share(1, means, z * z * variances[:, 1:] / most)
        cells = {copies: possible & (risks < math.inf) for copies, risks in grid.risks.items()}
        fronts = {copies: _front(heaviest[cell], grid.risks[copies][cell]) for copies, cell in cells.items()}
        for price in budget / weights.sum() * np.geomspace(1, 300, 16):
            cap = max((price * heavy - risks).max() / copies for copies, (heavy, risks) in fronts.items())
            bounds.append(with_margin(price * weights, cap))
    return bounds


def _front(weights: Array, risks: Array) -> tuple[Array, Array]:
    """The cells that are heavier than every safer one."""
    order = np.argsort(risks, kind="stable")
    kept = order[weights[order] >= np.maximum.accumulate(weights[order])]
    return weights[kept], risks[kept]
