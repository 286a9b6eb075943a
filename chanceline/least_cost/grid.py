"""Risk over a grid of means and variances, and the bound that follows from it at once."""

import math

import numpy as np

from chanceline.compiled.jit import Array, kernel
from chanceline.least_cost.bounds import Bound, shares, with_margin
from chanceline.least_cost.shop import ROUNDING, Shop
from chanceline.least_cost.stations import station_cost

_SHARE_CELLS = 400


class RiskGrid:
    """`risks[copies]` holds the least risk of a load in each cell, or infinity where none fits."""

    def __init__(self, shop: Shop, rows: int, columns: int) -> None:
        order = np.argsort(np.arctan2(shop.mean, shop.variance))
        self._prefixes = [np.append(0, np.cumsum(values[order])) for values in (shop.mean, shop.variance)]
        longest = float(shop.copies.max()) * (1 + 2 * ROUNDING)
        means = np.linspace(0, longest, 200)
        fitting = ((longest - means[:-1]) / shop.z) ** 2 if shop.z else math.inf
        widest = np.minimum(self.most_variance(means[1:]), fitting).max() * (1 + 2 * ROUNDING)
        self.shape, self.mean_step, self.variance_step = (rows, columns), longest / rows, max(widest, 1e-300) / columns
        self.risks = {copies: np.empty(self.shape) for copies in set(shop.copies.tolist())}
        for copies, risks in self.risks.items():
            _fill_risks(risks, self.mean_step, self.variance_step, shop.z, copies)

    def most_variance(self, means: Array) -> Array:
        """That any set of tasks with such a mean can have."""
        return np.interp(means, self._prefixes[0], self._prefixes[1])


@kernel
def _fill_risks(risks: Array, mean_step: float, variance_step: float, z: float, copies: int) -> None:
    for row in range(risks.shape[0]):
        for column in range(risks.shape[1]):
            mean, variance = row * mean_step, column * variance_step
            fits = mean + z * math.sqrt(variance) <= copies * (1 + ROUNDING)
            risks[row, column] = station_cost(True, mean, variance, copies) if fits else math.inf


def share_bounds(shop: Shop, budget: float) -> list[Bound]:
    """Weights in proportion to the tasks' shares at some z, with the cap read from the grid. They need no search."""
    grid, most = RiskGrid(shop, _SHARE_CELLS, _SHARE_CELLS), shop.copies.max()
    edges = np.arange(_SHARE_CELLS + 1)
    means, variances = edges[1:, None] * grid.mean_step, edges[None, :] * grid.variance_step
    possible = variances[:, :-1] <= grid.most_variance(means)
    bounds = []
    for z in shop.z + np.arange(0.3, 3.1, 0.3):
        weights, heaviest = shares(shop.mean, shop.variance / most, z), shares(means, variances[:, 1:] / most, z)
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
