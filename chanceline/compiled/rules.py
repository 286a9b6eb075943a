"""The shop-floor rules in compiled code."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chanceline.compiled.bits import as_rows, count_bits, has
from chanceline.compiled.instance import Instance
from chanceline.compiled.jit import Array, inline, records
from chanceline.core.graph import members

_DIGIT_BITS = 40


class Restrictions(NamedTuple):
    on_loads: bool  # whether `keeps_rules` can fail at all
    on_plans: bool  # whether any task has a fixed station, a partner or copies
    most_kinds: int
    last_opening: int  # the last station that a task has to wait for
    apart: Array  # a set for each task; no rows if there are no such rules
    kinds: Array
    amounts: Array  # for each task and then for the bound: each limit's value, as digits
    placement: Array


def restrictions(instance: Instance, order: Sequence[int]) -> Restrictions:
    size, number = instance.size, {task: place for place, task in enumerate(order)}
    apart = [sum(1 << number[other] for other in members(instance.incompatible[task])) for task in order]
    limits = instance.resources
    digits = max((limit.bound.bit_length() for limit in limits), default=0) // _DIGIT_BITS + 1
    amounts = np.zeros((size + 1, len(limits), digits), np.int64)
    for column, limit in enumerate(limits):
        values = [*(limit.values[task] for task in order), limit.bound]
        amounts[:, column] = [[(value >> _DIGIT_BITS * d) % 2**_DIGIT_BITS for d in range(digits)] for value in values]
    placement = records(size, first="i8", last="i8", copies="i4", partner="i4", movable="?", fits_alone="?")
    for name in "first", "last", "copies":
        placement[name] = np.array(getattr(instance, name))[list(order)]
    placement["partner"] = [number[instance.partner[task]] for task in order]
    placement["fits_alone"] = [instance.time.fits([task], instance.copies[task]) for task in order]
    # Taking any other task out of its station would split a group, or cost that station a copy.
    placement["movable"] = (placement["copies"] == 1) & (placement["partner"] == np.arange(size))
    return Restrictions(
        bool(any(apart) or instance.kind_count or limits),
        bool(instance.has_fixed or not placement["movable"].all()),
        instance.most_kinds,
        max(instance.first),
        as_rows(apart * any(apart), size),
        as_rows([instance.kinds[task] for task in order], instance.kind_count),
        amounts,
        placement,
    )


@inline
def keeps_rules(rules: Restrictions, load: Array, count: int, task: int, without: int) -> bool:
    """Whether `task` may join the first `count` tasks of an allowed load, once `without` (or -1) has left it."""
    if not rules.on_loads:
        return True
    for place in range(count if len(rules.apart) else 0):
        if load[place] != without and has(rules.apart[task], load[place]):
            return False
    kinds = 0
    for word in range(rules.kinds.shape[1]):
        needed = rules.kinds[task, word]
        for place in range(count):
            needed |= rules.kinds[load[place], word] if load[place] != without else 0
        kinds += count_bits(needed)
    for limit in range(rules.amounts.shape[1]):
        room = 0
        for digit in range(rules.amounts.shape[2]):
            room = (room >> _DIGIT_BITS) + rules.amounts[-1, limit, digit] - rules.amounts[task, limit, digit]
            for place in range(count):
                room -= rules.amounts[load[place], limit, digit] if load[place] != without else 0
        if room < 0:
            return False
    return kinds <= rules.most_kinds
