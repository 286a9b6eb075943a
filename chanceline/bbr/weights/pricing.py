"""Find heavy loads, and prove how heavy a load can be. A station of k copies may weigh k caps."""

from collections.abc import Generator

import numpy as np

from chanceline.bbr.weights import heavy_loads
from chanceline.bbr.weights.closed_form import LARGEST_CAP
from chanceline.bbr.weights.tables import CELLS, SCALE, new_pricing, sort_and_fill_tables
from chanceline.compiled.jit import Array
from chanceline.compiled.line import View


class Pricer:
    """Tasks are numbered as in `view`. Those with the same `families` entry must be interchangeable in every way."""

    def __init__(self, view: View, families: Array | None = None) -> None:
        self._families = np.arange(view.size) if families is None else families
        self._line = view.arrays
        if view.u_shaped:  # a load need not be convex
            self._line = self._line._replace(ancestors=np.zeros_like(self._line.ancestors))
        self._stations, self._steps = [new_pricing(self._line, copies) for copies in sorted(set(view.copies))], 0

    def new_steps(self) -> int:
        """Those done since the last call."""
        before, self._steps = self._steps, sum(int(pricing.state["steps"][0]) for pricing in self._stations)
        return self._steps - before

    def set_weights(self, weights: Array) -> None:
        for pricing in self._stations:
            pricing.weights[:] = -(-weights // pricing.copies)
            sort_and_fill_tables(self._line, pricing, self._families)

    def cap(self, floor: int, tolerance: int, steps: int) -> Generator[int, None, int]:
        """Gives a proven cap, at least `floor`, and yields the steps done. With enough of them, the cap is exact."""
        cap = floor
        for pricing in self._stations:
            pricing.state["tolerance"], pricing.state["ranges_left"] = tolerance, len(pricing.ranges)
            while pricing.state["ranges_left"][0]:
                cap = heavy_loads.prove_cap(self._line, pricing, cap, floor, steps)
                yield self.new_steps()
        return cap

    def harvest(self, floor: int, steps: int, total: int) -> None:
        """Look for disjoint loads heavier than `floor`, spending so many steps on each."""
        for pricing in self._stations:
            heavy_loads.harvest(self._line, pricing, floor, steps, total)

    @property
    def cut_short(self) -> bool:
        """Whether the last cap is loose because its steps ran out."""
        return any(pricing.state["cut_short"][0] for pricing in self._stations)

    @property
    def loads(self) -> Array:
        """The heavy loads met since the weights were set."""
        return np.vstack([pricing.found[: pricing.state["count"][0]] for pricing in self._stations])


def can_price(view: View, megabytes: float) -> bool:
    """Pricing may take a tenth of the memory limit, and its weights must stay within 32 bits."""
    tables = CELLS * 4 * view.size * len(set(view.copies))
    return tables < megabytes * 2**20 / 10 and SCALE * view.most_copies <= LARGEST_CAP
