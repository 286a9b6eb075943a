"""The depth-first search behind pricing. It applies the real rules, and `tables` bounds it.

On a straight line only convex loads count: a task between two tasks of a station is in that station.
"""

from chanceline.bbr.weights.tables import Pricing
from chanceline.compiled.bits import copy, flip, has, lowest_bit
from chanceline.compiled.jit import Record, inline, kernel
from chanceline.compiled.line import LineArrays, may_join

_SLICE = 1_000_000
_LOAD, _BEFORE, _AFTER = range(3)


@kernel
def prove_cap(line: LineArrays, pricing: Pricing, cap: int, floor: int, steps: int) -> int:
    """Raise `cap` to cover the next ranges, until `state.ranges_left` is 0 or it is time for a pause."""
    state, root = pricing.state[0], pricing.prefixes[0]
    pricing.used[:] = 0
    pause = state.steps + _SLICE
    while state.ranges_left and state.steps < pause:
        r = state.ranges_left = state.ranges_left - 1
        root.next = 0
        if _search(line, pricing, r, max(floor, cap - state.tolerance), steps, False):
            cap = max(cap, state.best + state.tolerance)
        else:
            cap = max(cap, state.best + state.tolerance, root.credit + pricing.tables[r, state.opener, root.bucket])
            state.cut_short = True
    return cap


@kernel
def harvest(line: LineArrays, pricing: Pricing, floor: int, steps: int, total: int) -> None:
    """The ranges take turns. Each tries its next task as the first of a load, so that none gets stuck on one."""
    state, root, ranges = pricing.state[0], pricing.prefixes[0], pricing.ranges
    pricing.used[:] = 0
    for r in range(len(ranges)):
        ranges[r].next = 0
    until, hopeful = state.steps + total, True
    while hopeful:
        hopeful = False
        for r in range(len(ranges)):
            root.next = ranges[r].next
            if root.next < 0 or state.steps >= until:
                continue
            hopeful = True
            finished = _search(line, pricing, r, floor, steps, True)
            ranges[r].next = root.next if state.best > floor or not finished else -1
            if state.best > floor:
                until += steps
                for word in range(len(pricing.used)):
                    pricing.used[word] |= pricing.found[state.count - 1, word]


@inline
def _search(line: LineArrays, pricing: Pricing, r: int, floor: int, steps: int, hasty: bool) -> bool:
    """Report the heaviest load above `floor` that is met in one range. False if the steps ran out.

    A hasty search keeps to the first task that gives such a load.
    """
    state, table, prefixes = pricing.state[0], pricing.tables[r], pricing.prefixes
    prefixes[0].bucket, prefixes[0].credit = table.shape[1] - 1, (state.rate + 1) // 2 + (state.rate > 0)
    best, enough, depth, until = floor, floor + state.tolerance, 0, state.steps + steps
    while depth >= 0 and state.steps < until:
        prefix = prefixes[depth]
        k = prefix.next
        state.steps += 1
        if (
            k >= (state.useful if depth else min(state.useful, state.openers))
            or prefix.credit + table[k, prefix.bucket] <= enough
        ):
            depth -= 1 + (hasty and depth == 1 and best > floor)
            continue
        prefix.next = pricing.skips[r, k]
        if not depth:
            state.opener = k
        if _extend(line, pricing, r, depth, k, enough):
            depth += 1
            if prefixes[depth].weight > best:
                best = prefixes[depth].weight
                enough = best + state.tolerance
                copy(pricing.sets[depth, _LOAD], pricing.found[state.count])
    state.best = best
    state.count += best > floor
    return depth < 0


@inline
def _extend(line: LineArrays, pricing: Pricing, r: int, depth: int, k: int, best: int) -> bool:
    """Fill the next prefix with the k-th task, and all that convexity then asks for. False if it is useless."""
    chord, before, after = pricing.ranges[r], pricing.prefixes[depth], pricing.prefixes[depth + 1]
    task = pricing.orders[r, k]
    after.mean, after.spread, after.weight, after.next = before.mean, before.spread, before.weight, k + 1
    after.count = before.count
    if has(pricing.sets[depth, _LOAD], task) or not _add(line, pricing, chord, after, task):
        return False
    if after.credit + pricing.tables[r, k + 1, after.bucket] <= best:
        return False
    old, new = pricing.sets[depth], pricing.sets[depth + 1]
    pricing.state[0].steps += len(pricing.used)
    copy(old[_LOAD], new[_LOAD])
    flip(new[_LOAD], task)
    for word in range(len(pricing.used)):
        new[_BEFORE, word] = old[_BEFORE, word] | line.ancestors[task, word]
        new[_AFTER, word] = old[_AFTER, word] | line.descendants[task, word]
        between = new[_BEFORE, word] & new[_AFTER, word] & ~new[_LOAD, word]
        new[_LOAD, word] |= between
        while between:
            bit = lowest_bit(between)
            between ^= 1 << bit
            if pricing.places[r, 64 * word + bit] < k or not _add(line, pricing, chord, after, 64 * word + bit):
                return False
    return True


@inline
def _add(line: LineArrays, pricing: Pricing, chord: Record, prefix: Record, task: int) -> bool:
    times, pricing.load[prefix.count] = line.times, task
    prefix.count += 1
    prefix.mean += times.mean[task]
    prefix.spread += times.spread[task]
    prefix.weight += pricing.weights[task]
    room = chord.room - prefix.mean - prefix.spread * chord.slope
    prefix.bucket = int(room * chord.per_unit)
    prefix.credit = prefix.weight + int(pricing.state[0].rate * (room * chord.per_unit - prefix.bucket)) + 1
    return ((room >= 0) & (prefix.spread <= chord.most_spread) & (not has(pricing.used, task))) and may_join(
        line, pricing.load[: prefix.count], prefix.mean, prefix.spread, pricing.copies
    )
