"""Stopwatch readings: which cycle each belongs to, and which of them are doubtful."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from statistics import median, median_low
from typing import NamedTuple

from chanceline.core.errors import listing
from chanceline.instances.readers.headers import letters
from chanceline.instances.readers.roles import Header, columns_of
from chanceline.instances.readers.sizes import MOST_CELLS

_FEW_READINGS = 10  # With fewer, a sample's sd is typically off by a quarter or more.
_SD_PER_MAD = 1.4826  # of a normal distribution
_LEAST_SPREAD = 0.1  # of logarithms, so that 25 is not far from a row of 24s
_ALWAYS_FAR = math.log(8)  # nearly a slipped decimal point
_NO_CHANCE = 6  # values hardly ever stand in rising order by chance
_COUNTER = re.compile(
    r"(obs|observation|reading|trial|measurement|sample|cycle|lap|run|rep|repeat|repetition|replicate)"
    r"(no|nr|num|number|id)?"
)


class Reading(NamedTuple):
    value: Fraction  # as timed
    rating: Fraction
    place: int  # among the task's cells, empty ones included
    counter: float | None  # what the counter column says, if each reading has a row
    cell: str  # its text, and where it stands


Study = Mapping[str, Sequence[Reading]]  # by task


def counter_column(header: Header) -> int | None:
    """The column that numbers each task's readings."""
    times = columns_of(header.found, "mean", "readings")
    return next(
        (at for at, title in enumerate(header.row.cells) if at not in times and _COUNTER.fullmatch(letters(title))),
        None,
    )


def by_cycle(study: Study) -> dict[str, list[Reading | None]]:
    """Each task's readings in one order of cycles, with None for a cycle in which it was not timed.

    Cycles are matched by the column that numbers the rows, or else by each reading's place among its task's cells.
    """
    counts = [count for readings in study.values() for count in {each.counter for each in readings} - {None}]
    is_counted = len(set(counts)) < len(counts)  # A number that no two tasks share counts rows, not cycles.
    keyed = {task: _keyed(readings, is_counted) for task, readings in study.items()}
    cycles = sorted({cycle for readings in keyed.values() for cycle in readings})
    if len(cycles) * len(study) > MOST_CELLS:
        return {}
    return {task: [readings.get(cycle) for cycle in cycles] for task, readings in keyed.items()}


def _keyed(readings: Sequence[Reading], is_counted: bool) -> dict[tuple[float, float], Reading]:
    """A counter may start again, as on a second day, so a cycle is a round and a number."""
    rounds: Counter[float] = Counter()
    keyed: dict[tuple[float, float], Reading] = {}
    for each in readings:
        if is_counted and each.counter is not None:
            rounds[each.counter] += 1
            keyed[rounds[each.counter], each.counter] = each
        else:
            keyed[math.inf, each.place] = each
    return keyed


def doubts_of(study: Study, cycles: Mapping[str, Sequence[Reading | None]], for_variance: bool) -> list[str]:
    doubts = []
    if _is_running_clock(study, cycles):
        doubts.append(
            "the readings keep rising, like those of a running clock, but each was taken as a task's own time. If the "
            "watch ran on, subtract from each reading the one before it."
        )
    elif far := _far_readings(study):
        doubts.append(
            f"these readings are far from their task's others, and were kept: {listing(far, 5, '; ')}. Correct any "
            "that is a slip, or empty its cell."
        )
    few = [f"{task} (has {len(readings)})" for task, readings in study.items() if len(readings) < _FEW_READINGS]
    if few and for_variance:
        doubts.append(
            f"a variance from fewer than {_FEW_READINGS} readings is rough, and so is every chance that rests on "
            f"it. Take more readings of these tasks, or give --cv: {listing(few, 5)}."
        )
    return doubts


def _is_running_clock(study: Study, cycles: Mapping[str, Sequence[Reading | None]]) -> bool:
    """The watch may run through the whole study, through each cycle, or through each task's repeats."""

    def rises(readings: Sequence[Reading | None], least: int) -> bool:
        values = [each.value for each in readings if each]
        return len(values) >= least and all(first < second for first, second in pairwise(values))

    columns = list(zip(*cycles.values(), strict=True))
    return bool(study) and (
        (len(study) > 1 and len(columns) > 1 and rises([each for column in columns for each in column], _NO_CHANCE))
        or (len(columns) > 1 and rises(columns[0], _NO_CHANCE) and all(rises(column, 0) for column in columns))
        or all(rises(own, 3) and own[-1].value > 2 * own[0].value for own in study.values())
    )


def _far_readings(study: Study) -> list[str]:
    """Times are skewed, so distance is measured as a ratio to the task's median.

    Few readings show little of their own spread, so the study's usual spread counts too, and the limit is wider.
    """
    logs = {task: [math.log(each.value) for each in own if each.value] for task, own in study.items()}
    centres = {task: median_low(own) for task, own in logs.items() if len(study[task]) > 1 and own}
    spreads = {
        task: _SD_PER_MAD * median_low(abs(log - centre) for log in logs[task]) for task, centre in centres.items()
    }
    usual = max(_LEAST_SPREAD, median(spreads.values())) if spreads else 0
    far = []
    for task, centre in centres.items():
        limit = min(_ALWAYS_FAR, max(spreads[task], usual) * (4.5 + 6 / len(study[task])))
        far += [
            f"{each.cell}, where task {task} usually takes {math.exp(centre):.4g}"
            for each in study[task]
            if not each.value or abs(math.log(each.value) - centre) > limit
        ]
    return far
