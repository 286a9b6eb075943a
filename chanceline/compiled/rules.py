"""The shop-floor rules in compiled code."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chanceline.compiled.bits import count_bits, has
from chanceline.compiled.jit import Array, inline
from chanceline.core.problem import Resource

_DIGIT_BITS = 40


class RuleArrays(NamedTuple):
    on_loads: bool  # whether `keeps_rules` can fail at all
    on_plans: bool  # whether any task has a fixed station, a partner or copies
    most_kinds: int
    last_opening: int  # the last station that a task has to wait for
    apart: Array  # a set for each task; no rows if there are no such rules
    kinds: Array  # for each task, the set of machines that it needs
    amounts: Array  # for each task and then for the bound: each limit's value, as digits
    placement: Array  # for each task: its `first` and `last` station, its `copies` and its `partner`


def limit_digits(limits: Sequence[Resource], size: int) -> Array:
    digits = max((limit.bound.bit_length() for limit in limits), default=0) // _DIGIT_BITS + 1
    amounts = np.zeros((size + 1, len(limits), digits), np.int64)
    for column, limit in enumerate(limits):
        values = [*limit.values, limit.bound]
        amounts[:, column] = [[(value >> _DIGIT_BITS * d) % 2**_DIGIT_BITS for d in range(digits)] for value in values]
    return amounts


@inline
def keeps_rules(rules: RuleArrays, load: Array, known: int) -> bool:
    """The twin of `Problem.keeps_rules`, for a load whose first `known` tasks are known to keep them."""
    if not rules.on_loads:
        return True
    for place in range(known, len(load) if len(rules.apart) else 0):
        for earlier in range(place):
            if has(rules.apart[load[place]], load[earlier]):
                return False
    kinds = 0
    for word in range(rules.kinds.shape[1]):
        needed = 0
        for task in load:
            needed |= rules.kinds[task, word]
        kinds += count_bits(needed)
    for limit in range(rules.amounts.shape[1]):
        room = 0
        for digit in range(rules.amounts.shape[2]):
            room = (room >> _DIGIT_BITS) + rules.amounts[-1, limit, digit]
            for task in load:
                room -= rules.amounts[task, limit, digit]
        if room < 0:
            return False
    return kinds <= rules.most_kinds


@inline
def breach(rules: RuleArrays, load: Array) -> float:
    """How badly a load that fails `keeps_rules` does so: about the number of tasks that would have to leave it."""
    size = float(_without_machine(rules, load)) if rules.kinds.shape[1] else 0.0
    for place in range(len(load) if len(rules.apart) else 0):
        for earlier in range(place):
            size += has(rules.apart[load[place]], load[earlier])
    for limit in range(rules.amounts.shape[1]):
        total = bound = 0.0
        for digit in range(rules.amounts.shape[2]):
            total, bound = total / 2**_DIGIT_BITS, bound / 2**_DIGIT_BITS + rules.amounts[-1, limit, digit]
            for task in load:
                total += rules.amounts[task, limit, digit]
        size += len(load) * (total - bound) / total if total > bound else 0.0
    return max(size, 0.01)


@inline
def _without_machine(rules: RuleArrays, load: Array) -> int:
    """The tasks left over if the station gets the kinds that most of them need. It knows only the first 64 kinds."""
    lacking = left_over = 0
    for task in load:
        lacking |= rules.kinds[task, 0]
    for _ in range(min(rules.most_kinds, count_bits(lacking))):
        untried, best, most = lacking, 0, 0
        while untried:
            kind, users = untried & -untried, 0
            untried ^= kind
            for task in load:
                users += rules.kinds[task, 0] & kind != 0
            best, most = (kind, users) if users > most else (best, most)
        lacking ^= best
    for task in load:
        left_over += rules.kinds[task, 0] & lacking != 0
    return left_over


@inline
def copies_of(rules: RuleArrays, load: Array) -> int:
    copies = 1
    for place in range(len(load) if rules.on_plans else 0):
        copies = max(copies, rules.placement[load[place]].copies)
    return copies


@inline
def splits_partners(rules: RuleArrays, load: Array) -> bool:
    for place in range(len(load) if rules.on_plans else 0):
        partner = rules.placement[load[place]].partner
        missing = partner != load[place]
        for other in range(len(load) * missing):
            missing &= load[other] != partner
        if missing:
            return True
    return False
