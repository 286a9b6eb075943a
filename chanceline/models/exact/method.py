"""A model as a method: find the stations to offer, build, and solve within a run's limits."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import why_infeasible
from chanceline.core.run import Run
from chanceline.models.data import ModelData, longest_line
from chanceline.models.exact.loop import Loads, StationLoop
from chanceline.models.exact.size import Size, refusal, size_of
from chanceline.models.polling import Poll, no_poll, polling
from chanceline.models.tightening.deductions import Deductions, extra_copies
from chanceline.models.tightening.warm_start import priority_plan, varied_plans

LA_IS_DONE = "No plan on padded times has fewer stations, but an exact method may find one."
LA_HAS_NO_PLAN = "No plan on padded times keeps the rules, but an exact method may find one."
WARM_START_ONLY = "The plan is the warm start, from a priority rule, not from the solver."


class NoPlanError(InputError):
    """A model was asked for, but some task of the line cannot be a station."""


@dataclass(frozen=True)
class ModelSpec:
    name: str
    build: Callable[[ModelData], Any]
    tight: bool = False
    padded: bool = False  # restricts the problem, as LA does
    products: bool = False  # has a variable for each pair of tasks
    levels: int = 0  # the most slack levels at a station

    def is_exact(self, line: Line) -> bool:
        return not (self.padded and any(problem_of(line).time.relaxation.spreads))

    def size(self, data: ModelData) -> Size:
        return size_of(data, products=self.products, levels=min(self.levels, data.problem.time.relaxation.cycle + 1))


def begin(run: Run) -> None:
    """The bound and the statistics that every model starts from."""
    problem = run.problem
    length = max((stations.start + 1 for stations in problem.fixed.values()), default=1)
    run.prove(max(problem.time.fewest_cycles(), length + extra_copies(problem)))
    run.stats.update(variables=0, rows=0, nonzeros=0, build_seconds=0.0, rounds=0, cuts=0, warm_start_only=False)


def solve_model(run: Run, model: ModelSpec) -> None:
    begin(run)
    start = priority_plan(run.line, padded=model.padded)
    run.stats["max_stations"] = start and run.problem.count(start)
    with polling(run) as poll:
        deduced = _warm_start(run, model, start, poll) if model.tight else None
        if _search(run, model, deduced, poll) and not run.proven:
            run.message = LA_IS_DONE if run.plan else LA_HAS_NO_PLAN
    if run.stats["warm_start_only"] and run.stations == run.stats["max_stations"]:
        run.message = " ".join(filter(None, [run.message, WARM_START_ONLY]))
    else:
        run.stats["warm_start_only"] = False


def _warm_start(run: Run, model: ModelSpec, start: Loads | None, poll: Poll) -> Deductions:
    """Give the run the bound of the deductions, and the best plan of the priority rule."""
    stats = run.stats
    stats["warm_start_only"] = start is not None and run.offer(start)
    deduced = Deductions(run.line, poll)
    run.prove(deduced.bound)
    if model.padded:
        deduced = Deductions(run.line, poll, padded=True)
    stats["model_bound"] = deduced.bound
    for plan in varied_plans(run.line, padded=model.padded):
        if stats["max_stations"] == deduced.bound:
            break
        poll()
        if plan is not None:
            stats["warm_start_only"] |= run.offer(plan)
            stats["max_stations"] = min(filter(None, [stats["max_stations"], run.problem.count(plan)]))
    return deduced


def _search(run: Run, model: ModelSpec, deduced: Deductions | None, poll: Poll) -> bool:
    """Whether the model was solved. A stop leaves by way of the poll."""
    problem, known = run.problem, run.stats["max_stations"]
    least = max(run.lower_bound, deduced.bound if deduced else 0)
    for most in [known] if known else _widening(least, problem.most_stations):
        run.stats["max_stations"] = most
        if deduced and run.stations:  # a tight model looks only for a better plan
            most = min(most, run.stations - 1)
        if deduced and most < deduced.bound:
            break
        data = ModelData(run.line, min(most - extra_copies(problem), longest_line(problem)), deduced, poll)
        if (relaxation := _build(run, model, data)) is None:
            return False
        loop = StationLoop(run, relaxation, data, most, known, exact=model.is_exact(run.line))
        loop.solve()
        if run.stations and loop.bound >= run.stations:
            break
    return True


def _widening(least: int, most: int) -> Iterator[int]:
    """Station counts to try when no plan is known. The last is enough for any plan."""
    margin = 2 + least // 8
    while least + margin < most:
        yield least + margin
        margin *= 3
    yield most


def _build(run: Run, model: ModelSpec, data: ModelData) -> Any:
    """The relaxation, or None if it is too large."""
    size = model.size(data)
    run.stats["binaries"] = size.binaries
    if size.too_large and not run.proven:
        run.stop("size", refusal(model.name, data, size))
        return None
    data.poll()
    started = time.perf_counter()
    try:
        relaxation = model.build(data)
    finally:
        run.stats["build_seconds"] = round(run.stats["build_seconds"] + time.perf_counter() - started, 6)
    run.stats.update(relaxation.size)
    return relaxation


def enough_stations(line: Line, model: ModelSpec) -> int:
    """Stations along the line that leave room for an optimal plan."""
    problem, plans = problem_of(line), [priority_plan(line, padded=model.padded)]
    if model.tight or plans == [None]:
        plans += varied_plans(line, padded=model.padded)
    counts = (problem.count(plan) - extra_copies(problem) for plan in plans if plan)
    return min([longest_line(problem), *counts])


def data_for(line: Line, model: ModelSpec, max_stations: int | None = None, *, editable: bool = False) -> ModelData:
    """For a model that is built outside a run. Unless told otherwise, it has room for an optimal plan."""
    if reason := why_infeasible(line):
        raise NoPlanError(reason)
    deduced, longest = Deductions(line, no_poll, padded=model.padded), longest_line(problem_of(line))
    if max_stations is None:
        max_stations = longest if editable else enough_stations(line, model)
    elif not isinstance(max_stations, int) or max_stations < deduced.length:
        raise InputError(
            f"max_stations (--max-stations) is {max_stations!r}, but the {model.name} model of this line needs a "
            f"whole number of at least {deduced.length}. Raise it, or leave it out."
        )
    data = ModelData(line, min(max_stations, longest), deduced if model.tight else None, editable=editable)
    if (size := model.size(data)).too_large:
        raise InputError(refusal(model.name, data, size))
    return data
