"""The station being filled."""

from typing import NamedTuple

import numpy as np

from chanceline.compiled.bits import copy
from chanceline.compiled.jit import Array, inline, records
from chanceline.compiled.line import LineArrays, may_join

# The places in `Station.counts`.
_PRUNES = ("maximal_load", "jackson", "no_successor", "memory", "bound", "bin_packing", "outlook")
_COUNTED = ("nodes", "steps", "loads", *_PRUNES)
NODES, STEPS, LOADS, MAXIMAL_LOAD, JACKSON, NO_SUCCESSOR, MEMORY, BOUND, BIN_PACKING, LOOKAHEAD = range(len(_COUNTED))

# How thoroughly loads are enumerated. Only EXACT misses none. BY_FAMILY treats all twins as interchangeable, whatever
# follows them. ANY_LOAD also keeps what the Jackson rule would discard, since the better load may be out of reach.
EXACT, BY_FAMILY, ANY_LOAD = range(3)

_STATE = {
    "index": "i8",  # of the station in the line
    "mode": "i8",
    "count": "i8",  # of the candidates
    "position": "i8",  # the next one to try
    "depth": "i8",  # the tasks in the load
    "base": "i8",  # those of them that every load starts with
    "due": "i8",  # the tasks that can go to no later station
    "serial": "i8",  # numbers each prefix
    "has_successors": "?",
}
_LOOKAHEAD = {"need": "i8", "buckets": "i8", "per_unit": "f8", "rate": "i8"}
_PREFIX = {"mean": "i8", "spread": "i8", "value": "i8", "credit": "i8", "serial": "i8", "bucket": "i4"}


class Dominance(NamedTuple):
    """Which task dominates which, and the rules that are in use. See relations.py."""

    dominators: Array
    twins_of: Array
    maximal_load: bool = True
    jackson: bool = True
    no_successor: bool = True
    memory: bool = True
    twins: bool = False  # the Jackson rule for twins, inside the enumeration


class Station(NamedTuple):
    dominance: Dominance
    copies: int
    state: Array
    candidates: Array  # see candidates.py
    places: Array  # where each task was last listed among them
    prefixes: Array  # the load's sums after each of its tasks. A `closed` one is not, or no longer, to be reported.
    load: Array  # its tasks, `state.depth` of them
    left: Array  # the tasks neither in it nor in an earlier station
    unlisted: Array
    families: Array  # see twins.py
    stack: Array
    counts: Array
    lookahead: Array  # see lookahead.py


def new_station(line: LineArrays, dominance: Dominance, buckets: int = 0) -> Station:
    size, words = line.ancestors.shape
    most = size * (1 + line.u_shaped)
    return Station(
        dominance,
        1,
        records(1, **_STATE, **_LOOKAHEAD),
        records(
            most,
            mean="i8",
            spread="i8",
            task="i4",
            end="i4",
            parent="i4",
            value="i4",
            family="i4",
            joins="?",
            back="?",
            movable="?",
        ),
        np.zeros(size, np.int32),
        records(size + 2, **_PREFIX, candidate="i4", closed="?"),
        np.zeros(size, np.int64),
        np.zeros(words, np.int64),
        np.zeros(words, np.int64),
        records(size, listed_at="i8", passed_at="i8", depth="i4", passed="i4", root="i4", roots="i4", others="i4"),
        records(most, task="i4", parent="i4", joins="?"),
        np.zeros(len(_COUNTED), np.int64),
        np.empty((most + 1) * buckets, np.int32),
    )


def statistics(*counts: Array) -> dict[str, object]:
    named = dict(zip(_COUNTED, sum(counts, np.zeros(len(_COUNTED), np.int64)).tolist(), strict=True))
    return {"nodes": named["nodes"], "loads": named["loads"], "prunes": {rule: named[rule] for rule in _PRUNES}}


@inline
def empty_station(station: Station, left: Array, index: int) -> None:
    """Start a load without tasks or candidates, with these tasks unassigned."""
    state = station.state[0]
    state.depth = state.base = state.due = state.position = state.count = state.buckets = state.need = 0
    state.index, state.has_successors = index, False
    station.prefixes[0].closed = True
    copy(left, station.left)


@inline
def can_join(line: LineArrays, station: Station, task: int, mean: int, spread: int) -> bool:
    """Whether the load stays allowed with this task, which brings it to these sums."""
    depth = station.state[0].depth
    station.load[depth] = task
    return may_join(line, station.load[: depth + 1], mean, spread, station.copies)


@inline
def is_open_to(line: LineArrays, station: Station, task: int) -> bool:
    """Whether a task may be at this place in the line, and needs no more copies than the station has."""
    placement = line.rules.placement[task]
    return not line.rules.on_plans or (placement.first <= station.state[0].index and placement.copies <= station.copies)
