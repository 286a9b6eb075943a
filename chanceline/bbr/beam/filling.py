"""Narrow beams that look for plans with almost no idle time, on lines whose times are fixed.

Such a plan fills each station to the last unit of time, which takes short tasks. The other beams spend those early, and
their look-ahead is too coarse to tell a full station from a nearly full one. Here it has a bucket for each unit, and
among equally full loads, those of fewer tasks come first.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from chanceline.bbr.beam.expansion import Expander
from chanceline.bbr.beam.guide import BUCKETS, COST, WEIGHT, Guides
from chanceline.bbr.beam.search import Search

_FIRST_WIDTH, _GROWTH, _WIDEST = 8, 1.15, 4096
_MOST_CELLS = 2**22  # of the look-ahead
_MEMORY_SHARE = 0.02  # for those, and again for the nodes
_SHORT = 0.001  # of a station. So much of each task earns no reward, which favours loads of few tasks.
# No one ranking suits every line, so each pass draws these two from between their bounds.
_REWARD = 0.02, 0.3  # for a task's size
_USUAL_BONUS = 0.0005, 0.02  # the part that stays of the guide's own bonus


def with_filling(search: Search, other: Iterator[int]) -> Iterator[int]:
    """Run `other`. While the wanted plan is tight, also fill for half as many steps as it is charged, for free."""
    passes, owed = _passes(search) if _suits(search) else iter(()), 0
    for charge in other:
        yield charge
        owed += charge // 2 * _is_tight(search)
        while owed > 0 and (steps := next(passes, 0)):
            owed -= steps
            yield 0


def _suits(search: Search) -> bool:
    """Whether the usual look-ahead is coarse, and an exact one is small enough."""
    view, units = search.base, search.base.time.relaxation.cycle
    cells = min(_MOST_CELLS, search.room * _MEMORY_SHARE / 4)
    is_plain = view.most_copies == 1 and not view.time.binding[1:] and not view.times.spread.any()
    rows = view.size * (1 + view.u_shaped) + 1
    return search.options.outlook and is_plain and units > 2 * BUCKETS and units * rows <= cells


def _is_tight(search: Search) -> bool:
    """Whether a station may waste less, on average, than a bucket of the usual look-ahead."""
    return search.target - max(residual.weights.stations for residual in search.residuals) < search.target / BUCKETS


def _passes(search: Search) -> Iterator[int]:
    """Yields the steps done. It proves nothing, and ends only at the memory limit."""
    random, width, units = np.random.default_rng(0), float(_FIRST_WIDTH), search.base.time.relaxation.cycle
    expanders = [Expander(view, rules, units) for view, rules in zip(search.views, search.dominance, strict=True)]
    for turn in count():
        end = turn % len(expanders)
        try:
            yield from _pass(search, expanders[end], _guides(search, end, random), int(width))
        except MemoryError:
            return
        width = min(width * _GROWTH, _WIDEST)


def _guides(search: Search, end: int, random: np.random.Generator) -> Guides:
    guides, view = Guides(search, end, search.residuals, 0), search.views[end]
    guide, (reward, usual) = guides.by_copies[1], np.exp(random.uniform(*np.log([_REWARD, _USUAL_BONUS]).T))
    cost, weight, cycle = guide.terms[:, COST], guide.terms[:, WEIGHT], view.times.cycle
    bonus = usual * (cost - weight) + reward * guide.cap * np.maximum(view.times.mean / cycle - _SHORT, 0)
    cost[:] = weight + bonus.astype(np.int64) + 1
    unit = cycle // view.time.relaxation.cycle
    guides.by_copies[1] = guide._replace(unit=unit, rate=unit * guide.cap // cycle)
    return guides


def _pass(search: Search, expander: Expander, guides: Guides, width: int) -> Iterator[int]:
    kept = [expander.begin(width, search.room * _MEMORY_SHARE)]
    while len(kept[-1].sets) and (rest := search.target - len(kept)) >= 0:
        guides.aim(len(kept), rest)
        kept.append((yield from expander.next_level(guides, kept)))
        if kept[-1].solved:
            search.run.offer(expander.plan(kept))
            return
