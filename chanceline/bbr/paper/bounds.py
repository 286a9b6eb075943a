"""The paper's quick bounds on the stations that a set of tasks needs (equations 14 to 17)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chanceline.bbr.options import PaperOptions
from chanceline.bbr.paper.binpacking import bin_packing_bound
from chanceline.bbr.weights.closed_form import dual_feasible
from chanceline.compiled.jit import Array, inline
from chanceline.compiled.line import View
from chanceline.compiled.station_time import Times

# The columns of `Sizes.terms`. Each later column holds weights.
MEAN, SPREAD, COUNT, FIRST_WEIGHTS = range(4)
_SPREAD_SHIFT = 20  # keeps the sum over a whole line within 64 bits
_PUBLISHED = PaperOptions()


class Sizes(NamedTuple):
    """What the bounds add up over a set of tasks."""

    cycle: int
    pooled: bool  # whether LB1S is in use
    terms: Array
    caps: Array  # the most that one load weighs, for each column of weights


def new_sizes(times: Times, pooled: bool, weights: Sequence[tuple[Array, int]]) -> Sizes:
    rows = [times.mean, times.spread >> _SPREAD_SHIFT, np.ones_like(times.mean), *(row for row, _ in weights)]
    caps = [0] * FIRST_WEIGHTS + [cap for _, cap in weights]
    return Sizes(times.cycle, pooled, np.array(rows, np.int64).T.copy(), np.array(caps, np.int64))


def paper_root_bounds(view: View, options: PaperOptions = _PUBLISHED) -> dict[str, int]:
    bounds = {"lb1": view.time.fewest_cycles()} if options.lb1 else {}
    for name, k in _functions(options):
        weights, cap = dual_feasible(view.time.relaxation, k)
        bounds[name] = max(bounds.get(name, 0), -(-sum(weights) // cap))
    if options.bin_packing:
        bounds["bin_packing"] = bin_packing_bound(view.times, view.everything, 1)
    return bounds


def paper_sizes(view: View, options: PaperOptions) -> Sizes:
    functions = (dual_feasible(view.time.relaxation, k) for k in sorted({k for _, k in _functions(options)}))
    return new_sizes(view.times, options.lb1, [(np.array(row), cap) for row, cap in functions])


def _functions(options: PaperOptions) -> list[tuple[str, int]]:
    return [("lb2", 1)] * options.lb2 + [("lb3", 2)] * options.lb3 + [("dff", k) for k in range(1, 101)] * options.dff


@inline
def stations_needed(sizes: Sizes, sums: Array) -> int:
    """The greatest of the bounds, from the sums of `terms` over a set."""
    needed = min(sums[COUNT], 1)
    if sizes.pooled:
        margin = int(math.sqrt(float(sums[SPREAD]) * 2.0**_SPREAD_SHIFT) * (1 - 1e-12))
        needed = max(needed, -(-(sums[MEAN] + margin) // sizes.cycle))
    for row in range(FIRST_WEIGHTS, len(sums)):
        if sums[row] > needed * sizes.caps[row]:
            needed = -(-sums[row] // sizes.caps[row])
    return needed
