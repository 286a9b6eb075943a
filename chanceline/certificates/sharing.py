"""Which tasks must share a station, and which cannot, by the graph and the shop-floor rules."""

from itertools import permutations

from chanceline.core.graph import members
from chanceline.core.problem import Problem


class Sharing:
    """Each list holds a bit set for each task.

    `before[i]` holds the tasks that are never at a later station than task i, itself included, and `after[i]` those
    that are never at an earlier one. So a task that is before one task of a station and after another is at that
    station too. `barred[i]` holds tasks that never share a station with task i.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, graph = problem, problem.graph
        self.before = [1 << task for task in range(graph.size)]
        self.after = list(self.before)
        if not problem.u_shaped:  # on a U, a task's successor may be at any station
            self.before = [own | others for own, others in zip(self.before, graph.ancestors, strict=True)]
            self.after = [own | others for own, others in zip(self.after, graph.descendants, strict=True)]
        for a, b in problem.together:
            self._link(a, b)
            self._link(b, a)
        self.barred = list(problem.incompatible)
        for (a, own), (b, other) in permutations(problem.fixed.items(), 2):
            if own.stop <= other.start or other.stop <= own.start:
                self.barred[a] |= 1 << b

    def allows(self, load: int, barred: int) -> bool:
        """Whether a load keeps the rules, time aside. `barred` holds what its tasks bar."""
        problem = self._problem
        return (
            not load & barred
            and not (problem.machines and len(problem.kinds(members(load))) > problem.machines_per_station)
            and all(resource.holds(members(load)) for resource in problem.resources)
        )

    def _link(self, first: int, second: int) -> None:
        """Note that `first` is never at a later station than `second`."""
        earlier, later = self.before[first], self.after[second]
        for task in members(later):
            self.before[task] |= earlier
        for task in members(earlier):
            self.after[task] |= later
