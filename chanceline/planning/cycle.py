"""The shortest cycle time for a given number of stations.

Each trial asks a method whether the stations suffice at one cycle time, and ends as soon as that is decided. A plan
lowers the best cycle time, and only a proven bound raises the lower one. Trials near the answer may take very long,
so each gets a share of time, which grows once all that is left lies between undecided trials.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from chanceline import methods
from chanceline.core.errors import ContradictionError, require_count
from chanceline.core.line import Line, problem_of, require_line
from chanceline.core.result import Progress, Result
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Limits, Run
from chanceline.planning.cycle_steps import Loads, Steps

_FIRST_SHARE = 1 / 200  # of the time limit, for one trial
_FIRST_SECONDS = 0.1, 1.0  # the least and the most that this comes to
_GROWTH = 4
_CLOSE_ENOUGH = 8  # undecided trials are approached to within this part of the gap
_COUNTING_SECONDS = 2.0

_INEXACT = "This method finds no shorter cycle time, and cannot prove that there is none. An exact one, like bbr, can."
_UNCOUNTED = "The cycle time is the shortest. Whether fewer stations would reach it too is not proven."


def shortest_cycle_time(
    line: Line,
    stations: int,
    method: methods.MethodLike = "bbr",
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    progress: Callable[[Fraction, Fraction], object] | None = None,
) -> Result:
    """Find the shortest cycle time for at most `stations` stations. The line's own cycle time is ignored.

    The result always has a plan, and its `line` has the cycle time found, rounded up by less than 0.01%. Its
    `cycle_time_proven` says whether that is the shortest. `time_limit` covers the whole search. `progress` is called
    with the best cycle time and its lower bound before each trial. Ctrl-C returns the best so far.
    """
    require_line(line, "shortest_cycle_time")
    require_count(stations, "number of stations (--stations)")
    limits = Limits(time_limit, threads, memory_limit)
    solver = methods.load_method(method)
    clock = Run(line, limits)
    with clock.interruptible():
        search = _Search(Steps(line, int(stations)), solver, clock)
        while not search.proven and not clock.should_stop() and (steps := search.choose()) is not None:
            if progress is not None:
                progress(search.best * search.steps.step, search.steps.bound(search.ruled_out))
            search.attempt(steps)
        return search.result(methods.method_name(method))


class _Trial(Run):
    """Ends with the whole search, and as soon as it is known whether `enough` stations suffice."""

    def __init__(self, line: Line, clock: Run, seconds: float, enough: int | None = None) -> None:
        super().__init__(line, replace(clock.limits, seconds=min(seconds, clock.seconds_left)))
        self.clock, self.enough = clock, enough

    @property
    def suffices(self) -> bool:
        return self.enough is not None and self.plan is not None and len(self.plan) <= self.enough

    @property
    def hopeless(self) -> bool:
        """The method will find no such plan. That proves nothing where its model restricts the problem."""
        return self.enough is not None and max(self.lower_bound, self.stats.get("model_bound", 0)) > self.enough

    def should_stop(self) -> bool:
        return super().should_stop() or self.clock.should_stop() or self.suffices or self.hopeless


class _Search:
    """Cycle times are counted in steps. `best` has `plan`, and no plan has `ruled_out` or fewer."""

    def __init__(self, steps: Steps, solver: Callable[[Run], None], clock: Run) -> None:
        self.steps, self.solver, self.clock = steps, solver, clock
        self.ruled_out = steps.least() - 1
        self._keep([problem_of(steps.line).graph.order])
        self.share = min(max(clock.seconds_left * _FIRST_SHARE, _FIRST_SECONDS[0]), _FIRST_SECONDS[1])
        self.timed_out: set[int] = set()
        self.given_up: dict[int, Result] = {}  # where more time would not help
        self.bounds: list[tuple[int, int]] = []  # each trial's cycle time, and the stations it proved necessary
        self.refusals_in_a_row = 0

    @property
    def proven(self) -> bool:
        return self.best == self.ruled_out + 1

    def choose(self) -> int | None:
        """The next cycle time to try, or None if the method can do no more."""
        low, high = self.ruled_out, self.best
        self.timed_out = {steps for steps in self.timed_out if low < steps < high}
        undecided = self.timed_out | {steps for steps in self.given_up if steps > low}
        if not undecided:
            # After several refusals the plan may well be the best, which one trial proves.
            return high - 1 if self.refusals_in_a_row % 4 == 3 else (low + high) // 2
        near = max(1, (high - low) // _CLOSE_ENOUGH)
        if high - max(undecided) > (near if self.timed_out else 1):
            return (max(undecided) + high) // 2
        if (lowest := min(high, *undecided)) - low > near:
            return (low + lowest) // 2
        if not self.timed_out:
            return None
        self.timed_out.clear()
        self.share *= _GROWTH
        return self.choose()

    def attempt(self, steps: int) -> None:
        is_last = self.best - self.ruled_out == 2
        trial = _Trial(self.steps.line_at(steps), self.clock, math.inf if is_last else self.share, self.steps.stations)
        self.solver(trial)
        self.bounds.append((steps, trial.lower_bound))
        refused = trial.lower_bound > self.steps.stations
        self.refusals_in_a_row = self.refusals_in_a_row + 1 if refused else 0
        if refused:
            self.ruled_out = steps
        elif trial.suffices:
            assert trial.plan is not None
            self._keep(trial.plan)
        elif (outcome := trial.result("")).stopped_by == "time" and not trial.hopeless:
            self.timed_out.add(steps)
        elif not self.clock.should_stop():
            self.given_up[steps] = replace(outcome, stopped_by="finished") if trial.hopeless else outcome

    def _keep(self, plan: Loads) -> None:
        """Take the best plan that has the tasks in the same order as this one."""
        rank = {task: place for place, task in enumerate(problem_of(self.steps.line).graph.order)}
        self.plan = self.steps.best_cut([task for load in plan for task in sorted(load, key=rank.__getitem__)])
        self.best = self.steps.needed(self.plan)
        if self.best <= self.ruled_out:
            raise ContradictionError("The method ruled out a cycle time at which a plan exists. Please report this.")

    def result(self, method: str) -> Result:
        run = self._count()
        counted, ending = run.result(method), self.clock.result(method)
        stopped_by, message = ending.stopped_by, ""
        if self.proven and stopped_by != "interrupt":
            stopped_by, message = "finished", "" if run.proven else _UNCOUNTED
        elif stopped_by == "finished":
            last = self.given_up[max(self.given_up)]
            stopped_by, message = last.stopped_by, _INEXACT if last.stopped_by == "finished" else last.message
        return replace(
            counted,
            status="optimal" if self.proven and run.proven else "feasible",
            seconds=ending.seconds,
            stopped_by=stopped_by,
            message=message,
            stats={"trials": len(self.bounds)},
            history=(Progress(ending.seconds, run.stations, run.lower_bound),),
            max_stations=self.steps.stations,
            cycle_time_lower_bound=self.steps.bound(self.ruled_out),
            cycle_time_proven=self.proven,
        )

    def _count(self) -> Run:
        """Check the plan at its cycle time. If that is the shortest, see briefly whether fewer stations reach it."""
        run = _Trial(self.steps.line_at(self.best), self.clock, _COUNTING_SECONDS)
        rule = run.problem.fit_rule
        run.offer(self.plan)
        bound = rule.pooled_bound()
        bound = max([bound, *(stations for steps, stations in self.bounds if steps >= self.best)])
        if self.proven and bound < len(self.plan) and not run.should_stop():
            self.solver(run)
        run.prove(bound)
        return run
