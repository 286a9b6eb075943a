"""Linear constraints that every load which fits obeys, and a given overloaded set does not."""

from collections.abc import Iterator, Sequence
from functools import cache

from chanceline.core.problem import Problem
from chanceline.models.data import ModelData
from chanceline.models.exact.loop import needier_tasks
from chanceline.models.formulations.terms import Model, Relation, at, copies


def cover_cuts(m: Model, problem: Problem, stations: Sequence[int], tasks: Sequence[int]) -> Iterator[Relation]:
    """No station holds the whole set, unless it has more copies. No rounding or tolerance gets past this cut."""
    ids, needier = ([problem.tasks[task].id for task in each] for each in (tasks, needier_tasks(problem, tasks)))
    for j in stations:
        if all((i, j) in m.x for i in ids):
            yield sum(m.x[i, j] for i in ids) <= len(ids) - 1 + sum(at(m, h, j) for h in needier)


def first_submodular_cuts(m: Model, data: ModelData) -> None:
    """A cut of (6) for each station, with its tasks in order of falling variance."""
    increments = cache(lambda tasks: data.times.increments(_riskiest_first(data, tasks)))

    @m.Constraint(m.stations)
    def chance(m: Model, j: int) -> Relation:
        return _submodular_cut(m, data, increments(data.at[j]), j)


def submodular_cuts(m: Model, data: ModelData, tasks: Sequence[int]) -> Iterator[Relation]:
    """The cuts of (6) that are tight on a set: its tasks come first, then their neighbours in the line.

    There are none if the set is over by less than the rounded times can tell.
    """
    times, first = data.times, _riskiest_first(data, tasks)
    if sum(times.increments(first).values()) <= data.problem.copies(tasks) * times.cycle + 1:
        return
    place = {task: place for place, task in enumerate(data.problem.graph.order)}
    middle = sum(place[i] for i in tasks) / len(tasks)
    order = [*first, *sorted(place.keys() - set(tasks), key=lambda i: abs(place[i] - middle))]
    increments = cache(times.increments)
    for j in data.stations:
        if all(j in data.windows[i] for i in tasks):
            yield _submodular_cut(m, data, increments(tuple(i for i in order if j in data.windows[i])), j)


def _submodular_cut(m: Model, data: ModelData, increments: dict[int, int], j: int) -> Relation:
    needed = sum(increments[i] * m.x[data.ids[i], j] for i in data.at[j] if increments[i])
    return needed <= data.times.cycle * copies(m, j)


def _riskiest_first(data: ModelData, tasks: Sequence[int]) -> list[int]:
    return sorted(tasks, key=lambda i: -data.times.rule.spreads[i])
