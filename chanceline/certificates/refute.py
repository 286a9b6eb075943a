"""Ask CP-SAT whether a line fits a given number of stations.

A "no" is part of a certificate, so the model holds only rows that every plan obeys: no dominance rule, no symmetry
breaking, and numbers rounded in the loose direction. Stations count from 0.
"""

import math
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from importlib.metadata import version

from ortools.sat.python import cp_model

from chanceline.core.graph import members
from chanceline.core.line import Line, problem_of

SOLVER, VERSION = "OR-Tools CP-SAT", version("ortools")

Weighings = Sequence[tuple[Sequence[int], int]]  # weights by position, and a proven cap on any station's sum

_MOST_ROW_SUM = 2**29  # CP-SAT has given wrong answers on rows that pass 2**31
_MOST_CHOICES = 200_000  # of a task and a station
_POLL_SECONDS = 0.05


def plan_within(line: Line, stations: int, weighings: Weighings, deadline: float) -> list[list[int]] | None:
    """A plan of at most `stations` loads, or None if there is none.

    Raises TimeoutError once `time.monotonic()` passes `deadline`, and MemoryError if the model is too large.
    """
    if stations < 1:
        return None
    model = _Model(line, stations, weighings, deadline)
    while (loads := model.solve()) is not None:
        overloaded = [load for load in loads if not problem_of(line).fit_rule.fits(load)]
        if not overloaded:
            return [load for load in loads if load]
        for load in overloaded:
            model.forbid(load)
    return None


class _Model:
    def __init__(self, line: Line, stations: int, weighings: Weighings, deadline: float) -> None:
        self.line, self.stations, self.weighings, self.deadline = line, stations, weighings, deadline
        self.model = cp_model.CpModel()
        self.at: list[dict[int, cp_model.IntVar]] = [{} for _ in range(stations)]  # [j][i]: task i is in station j
        self.by: list[dict[int, cp_model.IntVar]] = []  # [i][j]: task i is in station j or an earlier one
        self.windows = [self._window(task) for task in range(len(line.tasks))]
        if not all(self.windows) or self._needs((1 << len(line.tasks)) - 1) > stations:
            self.model.add_bool_or([])
            return
        if len(line.tasks) * stations > _MOST_CHOICES:
            raise MemoryError
        self._assign_once()
        self._keep_precedence()
        self._finish_in_time()
        for weights, cap in weighings:
            self._keep_cap(weights, cap)

    def _needs(self, tasks: int) -> int:
        """A lower bound on the stations that hold a set of tasks."""
        self._poll()
        rule, listed = problem_of(self.line).fit_rule, list(members(tasks))
        pooled = rule.pooled_bound(listed)
        return max(1, pooled, *(-(-sum(weights[i] for i in listed) // cap) for weights, cap in self.weighings))

    def _window(self, task: int) -> range:
        """The stations that leave room for all that must come before the task, and for all that must follow it."""
        head, tail = (
            problem_of(self.line).graph.ancestors[task] | 1 << task,
            problem_of(self.line).graph.descendants[task] | 1 << task,
        )
        return range(self._needs(head) - 1, self.stations + 1 - self._needs(tail))

    def _assign_once(self) -> None:
        for i, window in enumerate(self.windows):
            self._poll()
            by = {j: self.model.new_bool_var("") for j in range(window.start - 1, window.stop)}
            self.by.append(by)
            self.model.add_bool_and(~by[window.start - 1], by[window[-1]])
            for j in window:
                self.at[j][i] = here = self.model.new_bool_var("")
                self.model.add_exactly_one(by[j - 1], here, ~by[j])
            self.model.add_exactly_one(self.at[j][i] for j in window)

    def _keep_precedence(self) -> None:
        """The stations from one task's to a later one's also hold every task in between."""
        graph = problem_of(self.line).graph
        gaps = {
            (i, h): self._needs(1 << i | graph.descendants[i] & graph.ancestors[h] | 1 << h) - 1
            for h in range(graph.size)
            for i in members(graph.ancestors[h])
        }
        for (i, h), gap in gaps.items():
            self._poll()
            inner = [(i, p) for p in graph.predecessors[h]] + [(s, h) for s in graph.successors[i]]
            if all(gaps.get(pair, -1) < gap for pair in inner):  # or else an inner pair's rows imply these
                for j in self.windows[h]:
                    self.model.add_implication(self.by[h][j], self._by(i, j - gap))

    def _by(self, task: int, station: int) -> cp_model.IntVar:
        window = self.windows[task]
        return self.by[task][max(window.start - 1, min(station, window[-1]))]

    def _finish_in_time(self) -> None:
        """Means and spreads are rounded down, so each load that fits has a whole slack that covers its deviation."""
        rule = problem_of(self.line).fit_rule
        square = rule.spread_scale * rule.cycle**2
        most = _MOST_ROW_SUM // (sum(rule.spreads) // square + 2)
        cycle = min(rule.cycle, math.isqrt(most), _MOST_ROW_SUM // len(rule.means))
        scale = most // cycle**2
        means = [mean * cycle // rule.cycle for mean in rule.means]
        spreads = [spread * scale * cycle**2 // square for spread in rule.spreads]
        for j in range(self.stations):
            self._poll()
            slack = self.model.new_int_var(0, cycle, "")
            squared = self.model.new_int_var(0, cycle**2, "")
            self.model.add(self._sum(j, means) + slack <= cycle)
            self.model.add_multiplication_equality(squared, [slack, slack])
            self.model.add(self._sum(j, spreads) <= scale * squared)

    def _keep_cap(self, weights: Sequence[int], cap: int) -> None:
        """All stations together leave `spare` of their caps unused, and what is left unused never comes back."""
        if cap * self.stations > _MOST_ROW_SUM // 2:
            return
        spare = cap * self.stations - sum(weights)
        before = self.model.new_constant(0)
        for j in range(self.stations):
            self._poll()
            unused = self.model.new_int_var(spare if j == self.stations - 1 else 0, spare, "")  # by stations 0 to j
            so_far = cp_model.LinearExpr.weighted_sum([self._by(i, j) for i in range(len(weights))], weights)
            self.model.add(so_far + unused == cap * (j + 1))
            self.model.add(before <= unused)
            # These two follow from the rows above, but propagate better.
            self.model.add(self._sum(j, weights) + unused - before == cap)
            self.model.add_linear_constraint(self._sum(j, weights), cap - spare, cap)
            before = unused

    def _sum(self, station: int, values: Sequence[int]) -> cp_model.LinearExpr:
        return cp_model.LinearExpr.weighted_sum(list(self.at[station].values()), [values[i] for i in self.at[station]])

    def forbid(self, load: Iterable[int]) -> None:
        tasks = set(load)
        for here in self.at:
            if tasks <= here.keys():
                self.model.add_bool_or([~here[i] for i in tasks])

    def solve(self) -> list[list[int]] | None:
        self._poll()
        solver = _new_solver()
        # Python handles Ctrl-C on the main thread only, so that thread must stay out of the solver.
        with ThreadPoolExecutor(1) as pool:
            outcome = pool.submit(solver.solve, self.model)
            try:
                while wait([outcome], _POLL_SECONDS).not_done:
                    self._poll()
            finally:
                while not outcome.done():
                    solver.stop_search()
                    wait([outcome], _POLL_SECONDS)
        if (status := outcome.result()) == cp_model.INFEASIBLE:
            return None
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT rejected the model: {self.model.validate()} Please report this.")
        if status == cp_model.UNKNOWN:
            raise MemoryError  # the one limit that CP-SAT sets for itself
        return [[i for i, chosen in here.items() if solver.value(chosen)] for here in self.at]

    def _poll(self) -> None:
        if time.monotonic() >= self.deadline:
            raise TimeoutError


def _new_solver() -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.num_workers = 1  # so that a check repeats the search that made the certificate
    settings.catch_sigint_signal = False  # it would leave Ctrl-C fatal for the rest of the process
    settings.presolve_inclusion_work_limit = 0  # this presolve step has lost plans on large coefficients
    # Clause learning does the work. The LP, probing and a long presolve only slow it down.
    settings.linearization_level = settings.cp_model_probing_level = settings.symmetry_level = 0
    settings.max_presolve_iterations = 1
    return solver
