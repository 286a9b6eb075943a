"""Task weights such that no load weighs more than a station: a constraint, and a bound for any set of tasks."""

from collections.abc import Iterator, Sequence


def strongest(sizes: Sequence[int], capacity: int, apart: Sequence[int]) -> list[list[int]]:
    """`sizes` themselves, and the heaviest weights derived from them if those are heavier in all.

    `apart[i]` is the set of tasks that cannot share a station with task i.
    """
    best = max(_candidates(sizes, capacity, apart), key=sum)
    return [list(sizes), best] if sum(best) > sum(sizes) else [list(sizes)]


def _candidates(sizes: Sequence[int], capacity: int, apart: Sequence[int]) -> Iterator[list[int]]:
    for parts in range(2, 7):  # the dual feasible functions of Fekete and Schepers
        yield [
            size if size * parts % capacity == 0 else size * parts // capacity * capacity // (parts - 1)
            for size in sizes
        ]
    kept = 0
    for task in sorted(range(len(sizes)), key=lambda i: -sizes[i]):
        # Count the largest tasks only. One that can join none of the others has a station to itself.
        kept |= 1 << task
        yield [
            0 if not kept >> i & 1 else size if kept & ~apart[i] != 1 << i else capacity for i, size in enumerate(sizes)
        ]
