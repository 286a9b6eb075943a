"""What holds in every plan of a line, whatever its station count. A tight model is built from these deduced.

None of them prefers one plan to another, so they stay true under any constraints that a user adds.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from chanceline.core.graph import members
from chanceline.core.line import Line, problem_of
from chanceline.models.rounding import RoundedTimes
from chanceline.models.tightening.weights import strongest


class Deductions:
    """With `padded`, they hold for LA's plans only. Sets of tasks are integers, bit i standing for task i."""

    def __init__(self, line: Line, poll: Callable[[], None], *, padded: bool = False) -> None:
        times, graph = RoundedTimes(problem_of(line).fit_rule), problem_of(line).graph
        self._rule, self._graph, self._poll = times.rule, graph, poll
        self._sizes, self.capacity = times.padded if padded else times.shares, times.cycle
        self._oversized = self._oversized_pairs()
        self.apart = list(self._oversized)  # for each task, those that cannot share its station
        self.gaps = dict.fromkeys(graph.arcs, 0)  # (i, h): h comes at least so many stations after i
        for task in graph.order:
            poll()
            self._separate_from_descendants(task)
        self.weights = strongest(self._sizes, self.capacity, self.apart)
        # The stations up to a task's own, and from its own to the end, both counting its own.
        self.heads = self._reach(graph.order, graph.ancestors, self.gaps)
        self.tails = self._reach(graph.order[::-1], graph.descendants, {(h, i): g for (i, h), g in self.gaps.items()})
        self.bound = max(
            self._last_station(graph.order, self.heads),
            self._last_station(graph.order, self.tails),
            *(head + tail - 1 for head, tail in zip(self.heads, self.tails, strict=True)),
        )

    def cliques(self) -> list[list[int]]:
        """Sets of tasks of which a station holds at most one."""
        largest_first = sorted(range(len(self._sizes)), key=lambda i: -self._sizes[i])
        found = {}
        for seed in filter(self._oversized.__getitem__, largest_first):
            self._poll()
            clique, candidates = 1 << seed, self.apart[seed]
            for task in largest_first:
                if candidates >> task & 1:
                    clique, candidates = clique | 1 << task, candidates & self.apart[task]
            found[clique] = list(members(clique))
        return list(found.values())

    def _fit(self, tasks: Sequence[int]) -> bool:
        return sum(self._sizes[i] for i in tasks) <= self.capacity and self._rule.fits(tasks)

    def _oversized_pairs(self) -> list[int]:
        rule, sizes = self._rule, self._sizes
        pairs = [0] * len(sizes)
        for i, (mean, spread) in enumerate(zip(rule.means, rule.spreads, strict=True)):
            self._poll()
            for h in range(i):
                fits = rule.holds(mean + rule.means[h], spread + rule.spreads[h])
                if sizes[i] + sizes[h] > self.capacity or not fits:
                    pairs[i] |= 1 << h
                    pairs[h] |= 1 << i
        return pairs

    def _separate_from_descendants(self, task: int) -> None:
        """Two tasks share a station only with all that lie between them. The first that cannot get a gap."""
        graph, below, far = self._graph, self._graph.descendants[task], 0
        for after in graph.order:
            if (below & ~far) >> after & 1 and not self._fit([task, after, *members(below & graph.ancestors[after])]):
                self.gaps[task, after] = 1
                far |= 1 << after | graph.descendants[after]
        self.apart[task] |= far
        for after in members(far):
            self.apart[after] |= 1 << task

    def _reach(self, order: Sequence[int], before: Sequence[int], gaps: dict[tuple[int, int], int]) -> list[int]:
        into = defaultdict(list)
        for (i, h), gap in gaps.items():
            into[h].append((i, gap))
        first = [1] * len(order)
        for task in order:
            self._poll()
            first[task] = max((first[i] + gap for i, gap in into[task]), default=1)
            first[task] = self._last_station([task, *members(before[task])], first)
        return first

    def _last_station(self, tasks: Iterable[int], first: Sequence[int]) -> int:
        """How far these tasks reach at least: those that cannot start before a station must fit from there on."""
        latest_first = sorted(tasks, key=first.__getitem__, reverse=True)
        last = first[latest_first[0]]
        for weights in self.weights:
            total = 0
            for task in latest_first:
                total += weights[task]
                last = max(last, first[task] + (total - 1) // self.capacity)
        return last
