"""A model as a method: find the stations to offer, build, and solve within a run's limits."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import why_infeasible
from chanceline.core.run import Run
from chanceline.models.deductions import Deductions
from chanceline.models.frame import Frame, Poll, no_poll
from chanceline.models.loop import Loop, Relaxation, polling
from chanceline.models.priority import priority_plan, varied_plans
from chanceline.models.size import Size, refusal, size_of

LA_IS_DONE = "No plan on padded times has fewer stations, but an exact method may find one."
WARM_START_ONLY = "The plan is the warm start, from a priority rule, not from the solver."


class NoPlanError(InputError):
    """A model was asked for, but some task of the line cannot be a station."""


@dataclass(frozen=True)
class Model:
    name: str
    build: Callable[[Frame], Relaxation]
    tight: bool = False
    padded: bool = False  # restricts the problem, as LA does
    products: bool = False  # has a variable for each pair of tasks
    levels: int = 0  # the most slack levels at a station

    def is_exact(self, line: Line) -> bool:
        return not (self.padded and any(problem_of(line).fit_rule.spreads))

    def size(self, frame: Frame) -> Size:
        levels = min(self.levels, frame.problem.fit_rule.cycle + 1)
        return size_of(frame, products=self.products, levels=levels)


def begin(run: Run) -> None:
    """The bound and the statistics that every model starts from."""
    rule = run.problem.fit_rule
    run.prove(rule.pooled_bound())
    run.stats.update(variables=0, rows=0, nonzeros=0, build_seconds=0.0, rounds=0, cuts=0, warm_start_only=False)


def solve_model(run: Run, model: Model) -> None:
    begin(run)
    start = priority_plan(run.line, padded=model.padded)
    run.stats["max_stations"] = len(start)
    with polling(run) as poll:
        frame = _tight_frame(run, model, start, poll) if model.tight else Frame(run.line, len(start), poll=poll)
        finished = frame is None or _build_and_solve(run, model, frame)
        if finished and not run.proven:
            run.message = LA_IS_DONE
    if run.stats["warm_start_only"] and run.stations == run.stats["max_stations"]:
        run.message = " ".join(filter(None, [run.message, WARM_START_ONLY]))
    else:
        run.stats["warm_start_only"] = False


def _tight_frame(run: Run, model: Model, start: list[list[int]], poll: Poll) -> Frame | None:
    """Warm-start the run, and frame a model for one station fewer. None if its bound rules that out already."""
    run.stats["warm_start_only"] = run.offer(start)
    facts = Deductions(run.line, poll)
    run.prove(facts.bound)
    if model.padded:
        facts = Deductions(run.line, poll, padded=True)
    run.stats["model_bound"] = facts.bound
    for plan in varied_plans(run.line, padded=model.padded):
        if run.stats["max_stations"] <= facts.bound:
            break
        poll()
        run.stats["warm_start_only"] |= run.offer(plan)
        run.stats["max_stations"] = min(run.stats["max_stations"], len(plan))
    assert run.stations is not None
    return Frame(run.line, run.stations - 1, facts, poll) if run.stations > facts.bound else None


def _build_and_solve(run: Run, model: Model, frame: Frame) -> bool:
    """Whether the model was solved. A stop leaves by way of the frame's poll."""
    size = model.size(frame)
    run.stats["binaries"] = size.binaries
    if size.too_large and not run.proven:
        run.stop("size", refusal(model.name, frame, size))
        return False
    frame.poll()
    started = time.perf_counter()
    try:
        relaxation = model.build(frame)
    finally:
        run.stats["build_seconds"] = round(time.perf_counter() - started, 6)
    run.stats.update(relaxation.size)
    Loop(run, relaxation, frame, run.stats["max_stations"], exact=model.is_exact(run.line)).solve()
    return True


def standalone_frame(line: Line, model: Model, max_stations: int | None = None, *, editable: bool = False) -> Frame:
    """For a model that is built outside a run. Unless told otherwise, it has room for an optimal plan."""
    if reason := why_infeasible(line):
        raise NoPlanError(reason)
    facts = Deductions(line, no_poll, padded=model.padded)
    if max_stations is None and editable:
        max_stations = len(line.tasks)
    elif max_stations is None:
        others = varied_plans(line, padded=model.padded) if model.tight else ()
        max_stations = min(map(len, [priority_plan(line, padded=model.padded), *others]))
    elif not isinstance(max_stations, int) or max_stations < facts.bound:
        raise InputError(
            f"max_stations (--max-stations) is {max_stations!r}, but the {model.name} model of this line needs a "
            f"whole number of at least {facts.bound}. Raise it, or leave it out."
        )
    frame = Frame(line, min(max_stations, len(line.tasks)), facts if model.tight else None, editable=editable)
    if (size := model.size(frame)).too_large:
        raise InputError(refusal(model.name, frame, size))
    return frame
