"""Knapsack tables that bound the value of real-sized items from above.

Room is measured in buckets. With room b + f, where 0 <= f < 1, the items of a row are worth at most
row[b] + rate * f. That holds for any rate, and with a rate near the items' value per bucket, the errors of rounding
their sizes cancel rather than add up.
"""

import numpy as np

from chanceline.compiled.jit import Array, inline

ENOUGH = 2**30  # more than any load weighs. Entries stop here, so that they fit 32 bits.


@inline
def add_item(row: Array, without: Array, beside: Array, size: float, value: int, rate: int) -> None:
    """Fill a row: either the item is left out, or it goes with the items of `beside`. Written to vectorise."""
    whole = int(min(size, len(row)))
    for bucket in range(whole):
        row[bucket] = without[bucket]
    if whole == len(row):
        return
    value = np.int32(value - int(rate * (size - whole)))  # type: ignore[assignment]
    # Where the item's fraction exceeds the room's, the rest has one bucket less and a fraction that is greater by 1.
    borrow = np.int32(rate if size > whole else 0)
    row[whole] = max(without[whole], min(beside[0] + value, ENOUGH))
    row, without, above = row[whole + 1 :], without[whole + 1 :], beside[1:]
    for bucket in range(len(row)):
        rest = max(above[bucket], np.int32(beside[bucket] + borrow))
        row[bucket] = max(without[bucket], min(np.int32(rest + value), np.int32(ENOUGH)))
