"""The squared chance constraint as a model for OR-Tools' CP-SAT."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from chanceline.models.cpsat.common import SquaredFit
from chanceline.models.data import ModelData, polled_indices, task_labels
from chanceline.models.formulations.rules import add_precedence, add_rules, no_empty_station
from chanceline.models.formulations.terms import copies
from chanceline.models.rounding import rounded_limits
from chanceline.models.tightening.deductions import Deductions

Rule = Callable[..., Any]


class PyomoStyle:
    """A CP-SAT model with a Pyomo model's names and decorators, so that it takes `formulations.rules` as they are."""

    def __init__(self, data: ModelData) -> None:
        self.native, self.data = cp_model.CpModel(), data
        self.tasks, self.stations = data.ids, data.stations
        self._labels = dict(zip(data.ids, task_labels(data.line.tasks), strict=True))
        limits = rounded_limits(data.problem)
        self.limit_bound = {name: bound for name, (bound, _) in limits.items()}
        self.limit_value = {(name, i): values[i] for name, (_, values) in limits.items() for i in values}

    def name(self, family: str, *index: Any) -> str:
        return f"{family}({','.join(self._labels.get(member, str(member)) for member in index)})"

    def binaries(self, *sets: Iterable[Any], name: str) -> dict[Any, Any]:
        return self._family(sets, lambda *index: self.native.new_bool_var(self.name(name, *index)))

    def Constraint(self, *sets: Iterable[Any]) -> Callable[[Rule], object]:
        def add(rule: Rule, *index: Any) -> None:
            if (relation := rule(self, *index)) is not True:
                self.native.add(relation).with_name(self.name(rule.__name__, *index))

        return lambda rule: self._family(sets, lambda *index: add(rule, *index))

    def Expression(self, *sets: Iterable[Any]) -> Callable[[Rule], None]:
        return lambda rule: setattr(self, rule.__name__, self._family(sets, lambda *index: rule(self, *index)))

    def _family(self, sets: Iterable[Iterable[Any]], member: Rule) -> dict[Any, Any]:
        return {index if len(index) > 1 else index[0]: member(*index) for index in polled_indices(sets, self.data.poll)}


class SquaredModel(PyomoStyle):
    """Equations 3 to 5 and the square of 6. `x[i, j]` puts the task with id i at station j."""

    def __init__(self, data: ModelData) -> None:
        super().__init__(data)
        self.fits = [SquaredFit(data.problem, time) for time in data.problem.time.binding]
        self.used = self.binaries(self.stations, name="used")
        self.x = self.binaries(data.places(), name="x")
        for i, window in zip(self.tasks, data.windows, strict=True):
            self.native.add_exactly_one(self.x[i, j] for j in window)
        if data.deduced is None or data.problem.u_shaped:
            add_precedence(self, data.line, self.binaries)
        add_rules(self, data.line, self.binaries)
        self.count = sum(copies(self, j) for j in self.stations)
        if data.deduced:
            self._tighten(data.deduced)
        self._finish_in_time()
        if data.deduced or data.editable:
            for earlier, later in pairwise(self.used.values()):
                self.native.add_implication(later, earlier)
        if data.editable:
            self._number_as_in_the_plan()
        self.native.minimize(self.count)

    def _load(self, sizes: Sequence[int], j: int) -> cp_model.LinearExpr:
        tasks = self.data.at[j]
        return cp_model.LinearExpr.weighted_sum([self.x[self.tasks[i], j] for i in tasks], [sizes[i] for i in tasks])

    def _finish_in_time(self) -> None:
        brief_tasks = [i for task, i in enumerate(self.tasks) if not any(fit.rule.means[task] for fit in self.fits)]
        for j, used in self.used.items():
            for fit in self.fits:
                self.data.poll()
                fit.add(self.native, partial(self._load, j=j), copies(self, j), j)
            for i in brief_tasks:  # or they could sit in a station that is not counted
                if (i, j) in self.x:
                    self.native.add_implication(self.x[i, j], used)

    def _tighten(self, deduced: Deductions) -> None:
        """The steps of `tightening`, with an integer for each task's station and for each station's unused weight."""
        self._keep_tails(deduced)
        if not self.data.problem.u_shaped:
            self._keep_gaps(deduced)
        for weights in deduced.weights:
            self._keep_weights(weights, deduced.capacity)
        for j, cliques in deduced.cliques_by_station(len(self.stations)).items():
            self.data.poll()
            for clique in cliques:
                self.native.add_at_most_one([~self.used[j], *(self.x[self.tasks[i], j] for i in clique)])

    def _keep_tails(self, deduced: Deductions) -> None:
        self.native.add_bool_and(self.used[j] for j in range(1, deduced.length + 1))
        for i, window, tail in zip(self.tasks, self.data.windows, deduced.tails, strict=True):
            self.data.poll()
            for j in window:
                if j + tail - 1 > deduced.length:
                    self.native.add_implication(self.x[i, j], self.used[j + tail - 1])

    def _keep_gaps(self, deduced: Deductions) -> None:
        m, stations = self.native, []
        for i, window in zip(self.tasks, self.data.windows, strict=True):
            self.data.poll()
            stations.append(m.new_int_var(window[0], window[-1], self.name("station", i)))
            m.add_map_domain(stations[-1], [self.x[i, j] for j in window], window[0])
        for (before, after), gap in deduced.gaps.items():
            m.add(stations[before] + gap <= stations[after])

    def _keep_weights(self, weights: Sequence[int], capacity: int) -> None:
        """The stations' waste has a known sum, so one that wastes much forces the others to be full."""
        largest = max(self.data.problem.copies_needed) * capacity
        most_waste = min(largest, largest * len(self.stations) - sum(weights))
        wastes = [self.native.new_int_var(0, most_waste, f"waste({j})") for j in self.stations]
        for j, waste in zip(self.stations, wastes, strict=True):
            self.data.poll()
            self.native.add(self._load(weights, j) + waste == capacity * copies(self, j))
        self.native.add(sum(wastes) + sum(weights) == capacity * self.count)

    def _number_as_in_the_plan(self) -> None:
        no_empty_station(self, self.data.line)
        for task, i in enumerate(self.tasks):
            self.x |= {(i, j): self.native.new_int_var(0, 0, self.name("x", i, j)) for j in self.data.outside(task)}
