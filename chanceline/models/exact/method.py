"""A model as a method: find the stations to offer, build, and solve within a run's limits."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import why_infeasible
from chanceline.core.run import Run
from chanceline.models.data import ModelData, Poll, longest_line, no_poll, polling
from chanceline.models.exact.loop import StationLoop
from chanceline.models.rounding import common_cycle
from chanceline.models.tightening.deductions import Deductions, extra_copies
from chanceline.models.tightening.warm_start import Loads, priority_plan, varied_plans

# A Pyomo model at either limit takes about a gigabyte before the solver has seen it.
MOST_BINARIES = 500_000
MOST_NONZEROS = 5_000_000
LA_IS_DONE = "No plan on padded times has fewer stations, but an exact method may find one."
LA_HAS_NO_PLAN = "No plan on padded times keeps the rules, but an exact method may find one."
WARM_START_ONLY = "The plan is the warm start, from a priority rule, not from the solver."


class Size(NamedTuple):
    """How large a model will be, known before it is built."""

    binaries: int
    nonzeros: int  # an estimate

    @property
    def too_large(self) -> bool:
        return self.binaries > MOST_BINARIES or self.nonzeros > MOST_NONZEROS


def size_of(data: ModelData, *, products: bool = False, levels: int = 0) -> Size:
    """`products` adds MLTT's variable for each pair of tasks at a station, and `levels` are slack's at each station."""
    widths, loads = list(map(len, data.windows)), len(data.times)  # a station has a load for each product
    pairs = _products(data) if products else 0
    others = len(data.stations) * (1 + loads * levels) + pairs
    arcs = data.deduced.gaps if data.deduced else data.problem.graph.arcs
    nonzeros = 3 * sum(widths) + sum(widths[i] + widths[h] for i, h in arcs) + (7 if products else 3) * others
    nonzeros += (loads - 1) * (2 * sum(widths) + pairs)
    rules = data.line.rules
    nonzeros += 3 * len(data.stations) * (len(rules.apart) + len(rules.together) + len(rules.machines))
    nonzeros += sum(widths) * len(rules.limits)
    if data.deduced:
        nonzeros += 4 * sum(widths) + sum(widths[i] for clique in data.deduced.cliques() for i in clique)
    return Size(sum(widths) + others, nonzeros)


def _products(data: ModelData) -> int:
    if data.deduced is None:
        return len(data.stations) * len(data.tasks) * (len(data.tasks) - 1) // 2
    return sum(
        max(0, min(window.stop, other.stop) - max(window.start, other.start))
        for i, window in enumerate(data.windows)
        for h, other in enumerate(data.windows[:i])
        if not data.deduced.apart[i] >> h & 1
    )


def refusal(name: str, data: ModelData, size: Size) -> str:
    instead = "bbr" if size_of(data).too_large else "bbr, or cpsat if it must be a model"
    return (
        f"The {name} model of this line is too large to build: {len(data.tasks):,} tasks on {len(data.stations):,} "
        f"stations need {size.binaries:,} binaries and about {size.nonzeros:,} non-zeros, and the limits are "
        f"{MOST_BINARIES:,} and {MOST_NONZEROS:,}. "
        + ("Give a smaller max_stations." if data.editable else f"Use --method {instead}.")
    )


class NoPlanError(InputError):
    """A model was asked for, but the line has no plan."""


class TooLargeError(InputError):
    """A model was asked for that would not fit in memory."""


@dataclass(frozen=True)
class ModelSpec:
    name: str
    build: Callable[[ModelData], Any]
    tight: bool = False
    padded: bool = False  # restricts the problem, as LA does
    products: bool = False  # has a variable for each pair of tasks
    levels: int = 0  # the most slack levels at a station

    def is_exact(self, line: Line) -> bool:
        return not (self.padded and problem_of(line).time.has_margin and line.correlation < 1)

    def size(self, data: ModelData) -> Size:
        levels = min(self.levels, common_cycle(data.problem, relaxed=True) + 1)
        return size_of(data, products=self.products, levels=levels)


def begin(run: Run) -> None:
    """The bound and the statistics that every model starts from."""
    problem = run.problem
    length = max((stations.start + 1 for stations in problem.fixed.values()), default=1)
    run.prove(max(problem.time.fewest_cycles(), length + extra_copies(problem)))
    run.stats.update(variables=0, rows=0, nonzeros=0, build_seconds=0.0, rounds=0, cuts=0, warm_start_only=False)
    run.stats["nodes"] = None  # until a solver tells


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
        if model.is_exact(run.line):
            run.prove(deduced.bound)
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
        if (built := _build(run, model, data)) is None:
            return False
        loop = StationLoop(run, built, data, most, known, exact=model.is_exact(run.line))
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
    """The built model, or None if it is too large."""
    size = model.size(data)
    run.stats["binaries"] = size.binaries
    if size.too_large and not run.proven:
        run.stop("size", refusal(model.name, data, size))
        return None
    data.poll()
    started = time.perf_counter()
    try:
        built = model.build(data)
    finally:
        run.stats["build_seconds"] = round(run.stats["build_seconds"] + time.perf_counter() - started, 6)
    run.stats.update(built.size)
    return built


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
        raise TooLargeError(refusal(model.name, data, size))
    return data
