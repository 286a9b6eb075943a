"""The priority rule that tells a model how many stations it needs room for, and gives a tight one its warm start."""

import random
from collections.abc import Iterator, Sequence

from chanceline.core.graph import Graph, members
from chanceline.core.line import Line, problem_of
from chanceline.models.rounding import RoundedTimes

PASSES_PER_TASK = 6
MOST_WORK = 2_000_000  # passes times tasks squared, which is a few tenths of a second


def priority_plan(line: Line, *, padded: bool = False) -> list[list[int]]:
    """Fill one station after another with the longest ready task that fits.

    With `padded`, a load must also fit by LA's padded times, since LA may need more stations than the true problem.
    """
    times = RoundedTimes(problem_of(line).fit_rule)
    return _fill(times, problem_of(line).graph, times.padded, padded)


def varied_plans(line: Line, *, padded: bool = False) -> Iterator[list[list[int]]]:
    """The same rule from both ends of the line, with a seeded mix of a task's length and the work behind it."""
    times, rng, count = RoundedTimes(problem_of(line).fit_rule), random.Random(0), len(line.tasks)
    sizes = times.padded if padded else times.shares
    graph = problem_of(line).graph
    ends = [(graph, graph.descendants, 1), (graph.reversed(), graph.ancestors, -1)]
    behind = [[sum(sizes[h] for h in members(tasks)) for tasks in followers] for _, followers, _ in ends]
    for number in range(max(4, min(PASSES_PER_TASK * count, MOST_WORK // count**2))):
        graph, _, step = ends[number % 2]
        pull, noise = rng.random() ** 3, rng.random() * (number > 3)
        keys = [
            size * (1 + noise * rng.uniform(-1, 1)) + pull * work
            for size, work in zip(sizes, behind[number % 2], strict=True)
        ]
        yield _fill(times, graph, keys, padded)[::step]


def _fill(times: RoundedTimes, graph: Graph, keys: Sequence[float], padded: bool) -> list[list[int]]:
    rule, sizes = times.rule, times.padded if padded else times.means
    waiting = [len(tasks) for tasks in graph.predecessors]
    ready = [task for task, count in enumerate(waiting) if not count]
    plan: list[list[int]] = []
    mean = spread = room = 0
    while ready:
        fitting: Sequence[int] = [
            i for i in ready if plan and sizes[i] <= room and rule.holds(mean + rule.means[i], spread + rule.spreads[i])
        ]
        if not fitting:
            plan.append([])
            fitting, mean, spread, room = ready, 0, 0, times.cycle
        task = max(fitting, key=keys.__getitem__)
        plan[-1].append(task)
        mean, spread, room = mean + rule.means[task], spread + rule.spreads[task], room - sizes[task]
        ready.remove(task)
        for after in graph.successors[task]:
            waiting[after] -= 1
            if not waiting[after]:
                ready.append(after)
    return plan
