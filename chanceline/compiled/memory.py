"""Remembered sets of unassigned tasks. A hash only finds the place: sets are compared whole."""

from typing import NamedTuple

import numpy as np

from chanceline.compiled.bits import copy
from chanceline.compiled.jit import Array, inline, kernel

USABLE = 0.8  # of the memory limit; the rest is left to Python and the libraries

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_ROW = (1 << 32) - 1


class Memory(NamedTuple):
    sets: Array
    slots: Array  # 0 when free, else part of a set's hash above its row + 1


def new_memory(capacity: int, words: int) -> Memory:
    return Memory(np.empty((capacity, words), np.int64), np.zeros(2 * capacity, np.int64))


def bytes_per_set(words: int) -> int:
    return 8 * words + 16


@inline
def locate(memory: Memory, tasks: Array) -> tuple[int, int, int]:
    """The row that holds this set, or -1; then the slot and tag with which to remember it."""
    mixed = np.uint64(0)
    for word in range(len(tasks)):
        mixed = (mixed ^ np.uint64(tasks[word])) * _MIXER
        mixed ^= mixed >> np.uint64(32)
    mixed *= _MIXER
    slot = np.int64((mixed >> np.uint64(32)) * np.uint64(len(memory.slots)) >> np.uint64(32))
    tag = np.int64(mixed >> np.uint64(8) & np.uint64(_ROW >> 1)) << 32
    while memory.slots[slot]:
        entry = memory.slots[slot]
        if entry & ~_ROW == tag and _equal(memory.sets[(entry & _ROW) - 1], tasks):
            return (entry & _ROW) - 1, slot, tag  # type: ignore[return-value]
        slot = slot + 1 if slot + 1 < len(memory.slots) else np.int64(0)
    return -1, slot, tag  # type: ignore[return-value]


@inline
def remember(memory: Memory, tasks: Array, row: int, slot: int, tag: int) -> None:
    copy(tasks, memory.sets[row])
    memory.slots[slot] = tag | (row + 1)


@inline
def _equal(left: Array, right: Array) -> bool:
    difference = 0
    for word in range(len(left)):
        difference |= left[word] ^ right[word]
    return difference == 0


@kernel
def index_rows(memory: Memory, first: int, last: int) -> None:
    """Give these rows their slots. Of equal sets, the last one is found."""
    for row in range(first, last):
        _, slot, tag = locate(memory, memory.sets[row])
        memory.slots[slot] = tag | (row + 1)
