"""Facts that hold in every plan of a line, such as that two tasks cannot share a station. They make a model tight.

None of them prefers one plan to another, so they stay true under any constraints that a user adds.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from chanceline.core.graph import members
from chanceline.core.line import Line, problem_of
from chanceline.core.problem import Problem
from chanceline.models.rounding import RoundedTimes, rounded_products

MOST_WEIGHINGS = 4  # of several products, the heaviest so many. Each one adds a constraint to every station.

Gaps = dict[tuple[int, int], int]


def needier_tasks(problem: Problem, load: Sequence[int]) -> list[int]:
    """The tasks that would bring a load more copies, so that it might fit after all."""
    copies = problem.copies(load)
    return [task for task, needed in enumerate(problem.copies_needed) if needed > copies]


def may_share(problem: Problem, tasks: Sequence[int]) -> bool:
    """Whether some load holds these tasks. One that is too long alone may fit beside a task that brings copies."""
    if problem.allows(tasks):
        return True
    return problem.rules.parallel and any(problem.allows([*tasks, task]) for task in needier_tasks(problem, tasks))


def smallest_overload(problem: Problem, load: Sequence[int]) -> list[int]:
    """A part of a forbidden load that is still forbidden on as many copies, and from which no task can be spared."""
    kept, copies = sorted(load, key=problem.time.demands), problem.copies(load)
    for task in list(kept):
        rest = [other for other in kept if other != task]
        if problem.copies(rest) == copies and not problem.allows(rest):
            kept = rest
    return kept


def extra_copies(problem: Problem) -> int:
    """The fewest copies that any plan has beyond the first of each station."""
    needed, alone = problem.copies_needed, list[int]()
    for task in sorted((task for task, copies in enumerate(needed) if copies > 1), key=lambda task: -needed[task]):
        if not any(may_share(problem, [task, other]) for other in alone):
            alone.append(task)
    return sum(needed[task] - 1 for task in alone)


class Deductions:
    """With `padded`, they hold for LA's plans only. Sets of tasks are integers, bit i standing for task i.

    - `apart[i]`: the tasks that cannot share task i's station.
    - `gaps[i, h]`: h comes at least so many stations after i. On a U, that holds only along one leg.
    - `weights`: lists of weights, of which a load has at most `capacity` for each copy of its station.
    - `heads[i]`, `tails[i]`: the stations up to task i's own, and from it to the end, both counting its own.
    - `length`, `bound`: the fewest stations along the line, and the fewest with every copy counted.
    """

    def __init__(self, line: Line, poll: Callable[[], None], *, padded: bool = False) -> None:
        self.problem = problem = problem_of(line)
        times, graph, self._poll = RoundedTimes(problem), problem.graph, poll
        each = [own.padded if padded else own.shares for own in rounded_products(problem).values()]
        blended = [times.shares] if len(each) > 1 and not padded else []
        self.weights = sorted(each + blended, key=sum, reverse=True)[:MOST_WEIGHINGS]
        self._sizes, self.capacity = self.weights[0], times.cycle
        self._most_copies = times.most_copies
        self._incompatible = self._incompatible_pairs()
        self.apart = list(self._incompatible)
        self.gaps = dict.fromkeys(graph.arcs, 0)
        for task in graph.order:
            poll()
            self._separate_from_descendants(task)
        if self._most_copies == 1:  # the heavier weights assume that all stations are the same size
            heaviest = max(_derived_weights(self._sizes, self.capacity, self.apart), key=sum)
            self.weights += [heaviest] if sum(heaviest) > sum(self._sizes) else []
        self._find_windows()
        self.bound = max(self.length + extra_copies(problem), -(-sum(self._sizes) // self.capacity))

    def window(self, task: int, stations: int) -> range:
        """Where a task can be on a line of so many stations."""
        return range(self.heads[task], stations + 2 - self.tails[task])

    def cliques(self) -> list[list[int]]:
        """Sets of tasks of which a station holds at most one."""
        largest_first = sorted(range(len(self._sizes)), key=lambda i: -self._sizes[i])
        found = {}
        for seed in filter(self._incompatible.__getitem__, largest_first):
            self._poll()
            clique, candidates = 1 << seed, self.apart[seed]
            for task in largest_first:
                if candidates >> task & 1:
                    clique, candidates = clique | 1 << task, candidates & self.apart[task]
            found[clique] = list(members(clique))
        return list(found.values())

    def cliques_by_station(self, stations: int) -> dict[int, list[tuple[int, ...]]]:
        """The cliques, each cut down to the tasks that can be at a station."""
        whole, windows, found = self.cliques(), [self.window(i, stations) for i in range(len(self._sizes))], {}
        for j in range(1, stations + 1):
            self._poll()
            parts = (tuple(i for i in clique if j in windows[i]) for clique in whole)
            found[j] = [part for part in dict.fromkeys(parts) if len(part) > 1]
        return found

    def _may_share(self, tasks: Sequence[int]) -> bool:
        light = sum(self._sizes[i] for i in tasks) <= self._most_copies * self.capacity
        return light and may_share(self.problem, tasks)

    def _incompatible_pairs(self) -> list[int]:
        problem, sizes = self.problem, self._sizes
        pairs = [0] * len(sizes)
        for i, size in enumerate(sizes):
            self._poll()
            if problem.rules:
                sharers = [h for h in range(i) if self._may_share([i, h])]
            else:
                sharers = problem.time.fitting_beside([i], (h for h in range(i) if size + sizes[h] <= self.capacity))
            for h in set(range(i)).difference(sharers):
                pairs[i] |= 1 << h
                pairs[h] |= 1 << i
        return pairs

    def _separate_from_descendants(self, task: int) -> None:
        """Put a gap between a task and the nearest descendants that cannot share its station.

        On one leg of the line, two tasks share a station only if every task between them does too.
        """
        graph = self.problem.graph
        below, far = graph.descendants[task], 0
        for after in graph.order:
            between = below & graph.ancestors[after]
            if (below & ~far) >> after & 1 and not self._may_share([task, after, *members(between)]):
                self.gaps[task, after] = 1
                far |= 1 << after | graph.descendants[after]
        if not self.problem.u_shaped:
            self.apart[task] |= far
            for after in members(far):
                self.apart[after] |= 1 << task

    def _find_windows(self) -> None:
        problem, graph = self.problem, self.problem.graph
        anywhere = [1] * graph.size
        earliest = [problem.fixed[task].start + 1 if task in problem.fixed else 1 for task in range(graph.size)]
        backwards = graph.order[::-1], graph.descendants, {(h, i): gap for (i, h), gap in self.gaps.items()}
        self.heads = self._reach(graph.order, graph.ancestors, self.gaps, earliest)
        if problem.u_shaped:  # a task on the way back needs its descendants at this or earlier stations
            self.heads, self.tails = list(map(min, self.heads, self._reach(*backwards, earliest))), anywhere
        else:
            self.tails = self._reach(*backwards, anywhere)
        self.length = max(
            self._last_station(graph.order, self.heads),
            self._last_station(graph.order, self.tails),
            *(head + tail - 1 for head, tail in zip(self.heads, self.tails, strict=True)),
        )

    def _reach(self, order: Sequence[int], before: Sequence[int], gaps: Gaps, earliest: Sequence[int]) -> list[int]:
        into = defaultdict(list)
        for (i, h), gap in gaps.items():
            into[h].append((i, gap))
        first = list(earliest)
        for task in order:
            self._poll()
            first[task] = max([first[task], *(first[i] + gap for i, gap in into[task])])
            first[task] = self._last_station([task, *members(before[task])], first)
        return first

    def _last_station(self, tasks: Iterable[int], first: Sequence[int]) -> int:
        """The earliest station by which all these tasks can be done, if none may come before its `first`."""
        latest_first = sorted(tasks, key=first.__getitem__, reverse=True)
        last = first[latest_first[0]]
        amounts = [(weights, self._most_copies * self.capacity) for weights in self.weights]
        for weights, capacity in [*amounts, *((limit.values, limit.bound or 1) for limit in self.problem.resources)]:
            total = 0
            for task in latest_first:
                total += weights[task]
                last = max(last, first[task] + (total - 1) // capacity)
        return last


def _derived_weights(sizes: Sequence[int], capacity: int, apart: Sequence[int]) -> Iterator[list[int]]:
    """Other weights for the tasks. As with `sizes`, those of any load sum to at most `capacity`."""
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
