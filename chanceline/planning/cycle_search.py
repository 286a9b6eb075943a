"""The search over cycle times, by trials of a method.

Each trial asks a method whether the stations suffice at one cycle time, and ends as soon as that is decided. A plan
lowers the best cycle time, and only a proven bound raises the lower one. Trials near the answer may take very long,
so each gets a share of time, which grows once all that is left lies between undecided trials.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from chanceline.core.conflicts import name_conflict
from chanceline.core.errors import ContradictionError
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import why_infeasible
from chanceline.core.result import Progress, Result, Status
from chanceline.core.run import Run
from chanceline.planning.cycle_steps import Loads, Steps, Time

_FIRST_SHARE = 1 / 200  # of the time limit, for one trial
_FIRST_SECONDS = 0.1, 1.0  # the least and the most that this comes to
_GROWTH = 4
_CLOSE_ENOUGH = 8  # undecided trials are approached to within this part of the gap
_COUNTING_SECONDS = 2.0

_INEXACT = "This method finds no shorter cycle time, and cannot prove that there is none. An exact one, like bbr, can."
_UNCOUNTED = "The cycle time is the shortest. Whether fewer stations would reach it too is not proven."


class _Trial(Run):
    """Ends with the whole search, and as soon as it is known whether `enough` stations suffice."""

    def __init__(self, line: Line, clock: Run, seconds: float, enough: int | None = None) -> None:
        super().__init__(line, replace(clock.limits, seconds=min(seconds, clock.seconds_left)), enough=enough)
        self.clock, self.carried = clock, clock.carried

    @property
    def refused(self) -> bool:
        return self.infeasible or (self.enough is not None and self.lower_bound > self.enough)

    @property
    def hopeless(self) -> bool:
        """The method will find no such plan. That proves nothing where its model restricts the problem."""
        return self.enough is not None and self.stats.get("model_bound", 0) > self.enough

    def should_stop(self) -> bool:
        return super().should_stop() or self.clock.should_stop() or self.hopeless


class CycleSearch:
    """Cycle times are counted in steps. `best` has `plan`, and no plan has `ruled_out` or fewer."""

    def __init__(self, steps: Steps, solver: Callable[[Run], None], clock: Run) -> None:
        self.steps, self.solver, self.clock = steps, solver, clock
        self.ruled_out: Time = steps.least() - steps.tick
        self.share = min(max(clock.seconds_left * _FIRST_SHARE, _FIRST_SECONDS[0]), _FIRST_SECONDS[1])
        self.refused: set[Time] = set()
        self.timed_out: set[Time] = set()
        self.given_up: dict[Time, Result] = {}  # where more time would not help
        self.bounds: list[tuple[Time, int]] = []  # each trial's cycle time, and the stations it proved necessary
        self.refusals_in_a_row = 0

    @property
    def proven(self) -> bool:
        return self._open_steps == 0

    @property
    def _open_steps(self) -> int:
        """The whole numbers of steps that are below the best and not ruled out."""
        return math.ceil(self.best) - math.floor(self.ruled_out) - 1

    def begin(self, method: str) -> Result | None:
        """Find a first plan. Only rules can prevent one, and then this gives the result."""
        steps, line = self.steps, self.steps.line_at(self.steps.ample)
        if not line.rules:
            self._keep(steps.best_cut(problem_of(line).graph.order), steps.ample)
            return None
        trial = _Trial(line, self.clock, math.inf, steps.stations)
        if not (reason := why_infeasible(line)):
            self.solver(trial)
        if trial.plan is not None and trial.suffices:
            self._keep(trial.plan, steps.ample)
            return None
        if trial.infeasible:
            reason = name_conflict(trial, self.solver)
        elif trial.refused:
            reason = f"At any cycle time, the rules need at least {trial.lower_bound} stations. Raise --stations."
        status: Status = "infeasible" if reason else "unknown"
        ending = self.clock.result(method)
        return Result(steps.line, method, status, None, None, ending.seconds, ending.stopped_by, reason)

    def choose(self) -> Time | None:
        """The next cycle time to try, or None if the method can do no more."""
        high = math.ceil(self.best)
        low = math.floor(max([self.ruled_out, *(steps for steps in self.refused if steps < high)]))
        if low + 1 == high:  # with parallel stations, each span below must be ruled out on its own
            last = min(self.steps.span(self.ruled_out + self.steps.tick).last, low)
            self.share *= _GROWTH if last in self.timed_out else 1
            return None if last in self.given_up else last
        self.timed_out = {steps for steps in self.timed_out if low < steps < high}
        undecided = {math.ceil(steps) for steps in (*self.timed_out, *self.given_up) if steps > low}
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

    def attempt(self, steps: Time) -> None:
        is_last = self._open_steps == 1
        trial = _Trial(self.steps.line_at(steps), self.clock, math.inf if is_last else self.share, self.steps.stations)
        self.solver(trial)
        self.bounds.append((steps, trial.lower_bound))
        self.refusals_in_a_row = self.refusals_in_a_row + 1 if trial.refused else 0
        if trial.refused:
            self.refused.add(steps)
            for refused in sorted(other for other in self.refused if other > self.ruled_out):
                if self.steps.span(refused).first > self.ruled_out + self.steps.tick:
                    break
                self.ruled_out = refused
        elif trial.plan is not None and trial.suffices:
            self._keep(trial.plan, steps)
        elif (outcome := trial.result("")).stopped_by == "time" and not trial.hopeless:
            self.timed_out.add(steps)
        elif not self.clock.should_stop():
            self.given_up[steps] = replace(outcome, stopped_by="finished") if trial.hopeless else outcome

    def _keep(self, plan: Loads, valid_at: Time) -> None:
        """On a straight line without rules, take the best plan that has the tasks in the same order as this one."""
        if not (problem := problem_of(self.steps.line)).features:
            rank = {task: place for place, task in enumerate(problem.graph.order)}
            plan = self.steps.best_cut([task for load in plan for task in sorted(load, key=rank.__getitem__)])
        self.plan, self.best = plan, self.steps.needed(plan, valid_at)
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
        run.offer(self.plan)
        bound, last = run.problem.time.fewest_cycles(), self.steps.span(self.best).last
        bound = max([bound, *(stations for steps, stations in self.bounds if self.best <= steps <= last)])
        if self.proven and bound != run.stations and not run.should_stop():
            self.solver(run)
        run.prove(bound)
        return run
