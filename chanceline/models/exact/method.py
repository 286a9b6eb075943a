"""A model as a method: find the stations to offer, build, and solve within a run's limits."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import why_infeasible
from chanceline.core.run import Run
from chanceline.models.data import ModelData, Poll, no_poll
from chanceline.models.exact.loop import ExactLoop, Relaxation, polling
from chanceline.models.exact.size import Size, refusal, size_of
from chanceline.models.tightening.deductions import Deductions
from chanceline.models.tightening.warm_start import priority_plan, varied_plans

LA_IS_DONE = "No plan on padded times has fewer stations, but an exact method may find one."
WARM_START_ONLY = "The plan is the warm start, from a priority rule, not from the solver."


class NoPlanError(InputError):
    """A model was asked for, but some task of the line cannot be a station."""


@dataclass(frozen=True)
class ModelSpec:
    name: str
    build: Callable[[ModelData], Relaxation]
    tight: bool = False
    padded: bool = False  # restricts the problem, as LA does
    products: bool = False  # has a variable for each pair of tasks
    levels: int = 0  # the most slack levels at a station

    def is_exact(self, line: Line) -> bool:
        return not (self.padded and any(problem_of(line).fit_rule.spreads))

    def size(self, data: ModelData) -> Size:
        return size_of(data, products=self.products, levels=min(self.levels, data.problem.fit_rule.cycle + 1))


def begin(run: Run) -> None:
    """The bound and the statistics that every model starts from."""
    run.prove(run.problem.fit_rule.pooled_bound())
    run.stats.update(variables=0, rows=0, nonzeros=0, build_seconds=0.0, rounds=0, cuts=0, warm_start_only=False)


def solve_model(run: Run, model: ModelSpec) -> None:
    begin(run)
    start = priority_plan(run.line, padded=model.padded)
    run.stats["max_stations"] = len(start)
    with polling(run) as poll:
        data = _tight_data(run, model, start, poll) if model.tight else ModelData(run.line, len(start), poll=poll)
        finished = data is None or _build_and_solve(run, model, data)
        if finished and not run.proven:
            run.message = LA_IS_DONE
    if run.stats["warm_start_only"] and run.stations == run.stats["max_stations"]:
        run.message = " ".join(filter(None, [run.message, WARM_START_ONLY]))
    else:
        run.stats["warm_start_only"] = False


def _tight_data(run: Run, model: ModelSpec, start: list[list[int]], poll: Poll) -> ModelData | None:
    """Warm-start the run, and size a model for one station fewer. None if its bound rules that out already."""
    run.stats["warm_start_only"] = run.offer(start)
    deduced = Deductions(run.line, poll)
    run.prove(deduced.bound)
    if model.padded:
        deduced = Deductions(run.line, poll, padded=True)
    run.stats["model_bound"] = deduced.bound
    for plan in varied_plans(run.line, padded=model.padded):
        if run.stats["max_stations"] <= deduced.bound:
            break
        poll()
        run.stats["warm_start_only"] |= run.offer(plan)
        run.stats["max_stations"] = min(run.stats["max_stations"], len(plan))
    assert run.stations is not None
    return ModelData(run.line, run.stations - 1, deduced, poll) if run.stations > deduced.bound else None


def _build_and_solve(run: Run, model: ModelSpec, data: ModelData) -> bool:
    """Whether the model was solved. A stop leaves by way of the data's poll."""
    size = model.size(data)
    run.stats["binaries"] = size.binaries
    if size.too_large and not run.proven:
        run.stop("size", refusal(model.name, data, size))
        return False
    data.poll()
    started = time.perf_counter()
    try:
        relaxation = model.build(data)
    finally:
        run.stats["build_seconds"] = round(time.perf_counter() - started, 6)
    run.stats.update(relaxation.size)
    ExactLoop(run, relaxation, data, run.stats["max_stations"], exact=model.is_exact(run.line)).solve()
    return True


def data_for(line: Line, model: ModelSpec, max_stations: int | None = None, *, editable: bool = False) -> ModelData:
    """For a model that is built outside a run. Unless told otherwise, it has room for an optimal plan."""
    if reason := why_infeasible(line):
        raise NoPlanError(reason)
    deduced = Deductions(line, no_poll, padded=model.padded)
    if max_stations is None and editable:
        max_stations = len(line.tasks)
    elif max_stations is None:
        others = varied_plans(line, padded=model.padded) if model.tight else ()
        max_stations = min(map(len, [priority_plan(line, padded=model.padded), *others]))
    elif not isinstance(max_stations, int) or max_stations < deduced.bound:
        raise InputError(
            f"max_stations (--max-stations) is {max_stations!r}, but the {model.name} model of this line needs a "
            f"whole number of at least {deduced.bound}. Raise it, or leave it out."
        )
    data = ModelData(line, min(max_stations, len(line.tasks)), deduced if model.tight else None, editable=editable)
    if (size := model.size(data)).too_large:
        raise InputError(refusal(model.name, data, size))
    return data
