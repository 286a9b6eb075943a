"""The test of one model: its `x` is fixed to each trial plan, and its solver is asked for the rest."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from chanceline.compare.formulations.trials import Trials
from chanceline.core.errors import listing
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import Plan, check_plan, station
from chanceline.core.wording import counted, exact_time, needs_text
from chanceline.models.probing import Place, Probe


@dataclass
class Audit:
    """Each fault is the first of its kind that was found, with a sentence on it."""

    admits_invalid: Plan | None = None
    why_invalid: str = ""
    excludes_valid: Plan | None = None
    why_excluded: str = ""
    miscounts: str = ""  # if the objective of some valid plan is not its count of stations
    plans_tried: int = 0
    is_complete: bool = False  # the time limit did not cut the test short

    def admit(self, line: Line, plan: Plan) -> None:
        self.admits_invalid, self.why_invalid = plan, check_plan(line, plan)[0]


def audit(line: Line, probe: Probe, stations: int, trials: Trials, rounding: float) -> Audit:
    """`stations` are those that the model offers. An overload of less than `rounding` of a cycle is no fault."""
    found, problem = Audit(), problem_of(line)

    def cost(plan: Plan) -> float | None:
        objective = probe.cost(_places(plan))
        found.plans_tried += 1
        return objective

    with suppress(TimeoutError):
        for plan, distance in trials.invalid:
            if distance >= rounding and cost(plan) is not None:
                found.admit(line, plan)
                break
        for plan, _ in trials.valid:
            objective, count = cost(plan), problem.count(problem.loads(plan))
            if objective is None:
                found.excludes_valid, found.why_excluded = plan, "Its constraints together refuse it."
                found.why_excluded = next(_reasons(line, probe, stations, plan), found.why_excluded)
                break
            if abs(objective - count) > 1e-3 and not found.miscounts:
                found.miscounts = f"Its objective is {objective:.6g} on a valid plan of {counted(count, 'station')}."
        found.is_complete = True
    return found


def _places(plan: Plan) -> set[Place]:
    return {(task, number) for number, load in enumerate(plan, 1) for task in load}


def _reasons(line: Line, probe: Probe, stations: int, plan: Plan) -> Iterator[str]:
    """Why a model refuses a valid plan: some part of the plan that the constraints on that part alone refuse."""
    chosen, number_of = _places(plan), dict(_places(plan))
    if len(plan) > stations:
        yield f"The plan has {len(plan)} stations, and the model offers only {stations}."
    for task, number in probe.barred(chosen):
        yield f"The model {'keeps' if (task, number) in chosen else 'puts'} task {task} {_at(task, number, chosen)}."

    def refusers(is_part: Callable[[Place], bool]) -> str:
        return _refusers(
            probe, chosen, [k for k, each in enumerate(probe.constraints) if all(map(is_part, each.places))]
        )

    if who := refusers(lambda place: False):
        yield f"No plan at all gets past {who}."
    for number, load in enumerate(plan, 1):
        if who := refusers(lambda place, number=number: place[1] == number):  # type: ignore[misc]
            own = station(line, load)
            times = f"{needs_text(own, line)} of its {exact_time(own.copies * line.cycle_time, line)}"
            yield f"Station {number} ({listing(load) or 'empty'}) needs only {times}, but does not get past {who}."
    for task, number in number_of.items():
        if who := refusers(lambda place, task=task: place[0] == task):  # type: ignore[misc]
            yield f"Task {task} may be at station {number}, but that does not get past {who}."
    pairs = dict.fromkeys(line.precedence, "arc") | dict.fromkeys([*line.rules.together, *line.rules.apart], "rule")
    for pair, kind in pairs.items():
        if who := refusers(lambda place, pair=pair: place[0] in pair):  # type: ignore[misc]
            first, second = (f"{task} (station {number_of[task]})" for task in pair)
            yield f"Tasks {first} and {second} keep their {kind}, but do not get past {who}."
    yield f"It does not get past {refusers(lambda place: True)}."


def _at(task: str, number: int, chosen: set[Place]) -> str:
    return f"{'from' if (task, number) in chosen else 'at'} station {number}"


def _refusers(probe: Probe, chosen: set[Place], rows: list[int]) -> str:
    """Those families among these constraints that are needed to refuse a plan. Empty if they do not refuse it."""
    if not rows or probe.cost(chosen, rows) is not None:
        return ""
    needed = []
    for family in dict.fromkeys(probe.constraints[row].family for row in rows):
        others = [row for row in rows if probe.constraints[row].family != family]
        if others and probe.cost(chosen, others) is None:
            rows = others
        else:
            needed.append(family)
    return f"the constraint{'s' * (len(needed) > 1)} {listing(needed)}" if all(needed) else "the model's constraints"
