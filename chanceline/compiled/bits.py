"""Sets of tasks as rows of 64-bit words."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from chanceline.compiled.jit import Array, inline, kernel


def as_rows(sets: Sequence[int], size: int) -> Array:
    """Python integers as one row of words each."""
    words = (size + 63) // 64
    packed = b"".join(tasks.to_bytes(8 * words, "little") for tasks in sets)
    return np.frombuffer(packed, "<i8").reshape(len(sets), words).copy()


def as_flags(rows: Array, size: int) -> Array:
    """One 0 or 1 per task."""
    return np.unpackbits(rows.view(np.uint8), axis=-1, count=size, bitorder="little")


@intrinsic
def lowest_bit(_context: Any, _word: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate


@intrinsic
def count_bits(_context: Any, _word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


@inline
def has(tasks: Array, task: int) -> bool:
    return (tasks[np.uint64(task >> 6)] >> (task & 63)) & 1 != 0


@inline
def flip(tasks: Array, task: int) -> None:
    tasks[np.uint64(task >> 6)] ^= 1 << (task & 63)


@inline
def copy(source: Array, target: Array) -> None:
    for word in range(len(source)):
        target[word] = source[word]


@inline
def is_empty(tasks: Array) -> bool:
    union = 0
    for word in range(len(tasks)):
        union |= tasks[word]
    return union == 0


@inline
def add_up(tasks: Array, terms: Array, sums: Array) -> None:
    """Sum each column of `terms`, which has a row per task, over a set."""
    for column in range(len(sums)):
        sums[column] = 0
    for word in range(len(tasks)):
        rest = tasks[word]
        while rest:
            bit = lowest_bit(rest)
            rest ^= 1 << bit
            for column in range(len(sums)):
                sums[column] += terms[np.uint64(64 * word + bit), column]


@inline
def take_away(sums: Array, load: Array, terms: Array, rest: Array) -> None:
    """What is left of `sums` without the tasks listed in `load`."""
    copy(sums, rest)
    for task in load:
        for column in range(len(rest)):
            rest[column] -= terms[np.uint64(task), column]


@kernel
def _sum_rows(rows: Array, terms: Array, sums: Array) -> None:
    for row in range(len(rows)):
        add_up(rows[row], terms, sums[row])


def sums_over(rows: Array, values: Array) -> Array:
    """The sum of `values` over each set."""
    sums = np.empty((len(rows), 1), np.int64)
    _sum_rows(rows, np.array(values, np.int64).reshape(-1, 1), sums)
    return sums[:, 0]
