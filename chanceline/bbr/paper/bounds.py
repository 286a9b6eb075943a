"""The paper's quick bounds on the stations that a set of tasks needs (equations 14 to 17)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chanceline.compiled.jit import Array, inline
from chanceline.compiled.station_time import Times

# The columns of `Sizes.terms`. Each later column holds weights.
MEAN, SPREAD, COUNT, FIRST_WEIGHTS = range(4)
_SPREAD_SHIFT = 20  # keeps the sum over a whole line within 64 bits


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
