"""Plans by one-pass priority rules from both ends of the line, before any search."""

from collections.abc import Iterator

import numpy as np

from chanceline.bbr.beam.search import Search
from chanceline.bbr.loads.greedy import priority_plan
from chanceline.compiled.bits import sums_over
from chanceline.compiled.jit import Array
from chanceline.compiled.line import View


def offer_first_plans(search: Search) -> None:
    """The first is tried whatever the time limit."""
    run = search.run
    for view in search.views:
        for ranking in _rankings(view, search.shares.values[view.order]):
            if (plan := priority_plan(view, ranking)) is not None:
                run.offer(plan)
            if run.plan is not None and run.should_stop():
                return


def _rankings(view: View, sizes: Array) -> Iterator[Array]:
    """By ranked positional weight as `rpw` has it, by size, and by both. An earlier deadline always comes first."""
    tasks, deadlines = view.tasks, view.tasks.rules.placement["last"]
    positional = tasks.times.mean + sums_over(tasks.descendants, tasks.times.mean)
    yield np.lexsort((view.order, -positional, deadlines))
    yield np.lexsort((-sizes, deadlines))
    yield np.lexsort((-(sizes * positional.astype(float)), deadlines))
