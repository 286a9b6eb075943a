"""The search for the fewest moves: the beam of the safest plan, with moves as its cost."""

import numpy as np

from chanceline.compiled.jit import Array, records
from chanceline.least_cost.beam import Beam
from chanceline.least_cost.bounds import fitting_bound, shares
from chanceline.least_cost.moves.counting import NEW, Today
from chanceline.least_cost.moves.expanding import expand
from chanceline.least_cost.shop import ROUNDING, Loads, Shop
from chanceline.least_cost.walk import Nodes


def _today_of(shop: Shop, plan: Loads) -> Today:
    size, most = len(shop.mean), int(shop.copies.max())
    home, longest = np.full(size, NEW), most * (1 + ROUNDING)
    for number, load in enumerate(plan):
        home[load] = number

    def excess(load: list[int]) -> int:
        means, variances = np.sort(shop.mean[load]).cumsum(), np.sort(shop.variance[load]).cumsum()
        return int((means + shop.z * np.sqrt(variances) > longest).sum())

    share = shares(shop.mean, shop.variance / most, shop.z)
    idle = [shop.copies[load].max(initial=1) - share[load].sum() for load in plan]
    return Today(
        home,
        share,
        longest,
        np.array([excess(load) for load in plan]),
        np.array([len(load) for load in plan]),
        np.append(np.cumsum(idle[::-1])[::-1], 0),
        records(len(plan), tasks="i8", must_leave="i8", mean="f8", variance="f8", share="f8", largest="f8"),
        records(
            size + 2,
            kept="i8",  # tasks of the load that are at home
            skipped="i8",  # tasks at home that the walk has passed over
            turned_at="i8",  # how many tasks were ready when the second pass began, or -1 in the first
            with_one_more="f8",  # the least moves, if a task joins that could have stayed at a later home
            advanced="i8",  # those whose home comes later
            foreign="f8",  # the share of all that are not at home
            must_leave="i8",  # tasks that must still leave later stations, which are overloaded
        ),
        records(
            1,
            origin="i8",  # today's index of the station being filled; below NEW between parents
            passed="i8",  # how many of today's stations are behind, once it is filled
            cost="f8",  # the parent's, and the tasks of the stations skipped
            waiting="i8",  # tasks that the parent has left behind
            closing="i8",  # a bound on the moves out of later stations, of which some may have to close
        ),
    )


class MovesBeam(Beam):
    """Looks for a plan on at most `stations` with fewer than `limit` moves."""

    def __init__(
        self, shop: Shop, today: Loads, stations: int, limit: int, width: int, patience: int = 2**62, pull: float = 0.0
    ) -> None:
        super().__init__(shop, [fitting_bound(shop, shop.z)], stations, limit, width, patience, pull)
        self._today = _today_of(shop, today)
        self._today.state["origin"] = NEW - 1

    def _expand(self, keys: Array, costs: Array, children: Nodes, work: int) -> int:
        return expand(self._shop, self._walk, self._today, keys, costs, children, work)
