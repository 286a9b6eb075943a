"""Sets of tasks as rows of 64-bit words."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numba import types
from numba.extending import lower_builtin, type_callable

from chanceline.compiled.jit import Array, inline, kernel


def as_rows(sets: Sequence[int], size: int) -> Array:
    """Python integers as one row of words each."""
    words = (size + 63) // 64
    packed = b"".join(tasks.to_bytes(8 * words, "little") for tasks in sets)
    return np.frombuffer(packed, "<i8").reshape(len(sets), words).copy()


def as_flags(rows: Array, size: int) -> Array:
    """One 0 or 1 per task."""
    return np.unpackbits(rows.view(np.uint8), axis=-1, count=size, bitorder="little")


def lowest_bit(word: int) -> Any:
    return np.int64((int(word) & -int(word) or 1 << 64).bit_length() - 1)


def count_bits(word: int) -> Any:
    return np.int64((int(word) % (1 << 64)).bit_count())


def _compile_as(function: Callable[[int], Any], instruction: Callable[[Any, Any, Any], Any]) -> None:
    """In compiled code, the function is one instruction."""
    type_callable(function)(lambda _context: lambda word: types.int64 if isinstance(word, types.Integer) else None)

    @lower_builtin(function, types.Integer)
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return instruction(context, builder, context.cast(builder, arguments[0], signature.args[0], types.int64))


_compile_as(lowest_bit, lambda context, builder, word: builder.cttz(word, context.get_constant(types.boolean, False)))
_compile_as(count_bits, lambda context, builder, word: builder.ctpop(word))


@inline
def has(tasks: Array, task: int) -> bool:
    return (tasks[np.uint64(task >> 6)] >> (task & 63)) & 1 != 0


@inline
def flip(tasks: Array, task: int) -> None:
    tasks[np.uint64(task >> 6)] ^= np.int64(1) << (task & 63)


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
