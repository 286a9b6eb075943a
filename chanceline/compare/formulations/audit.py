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
    splits: str = ""  # if a task can be shared out between stations
    contradiction: str = ""  # if solving the model gave an invalid plan or a false bound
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
        if found.excludes_valid != trials.valid[0].plan:
            found.splits = _split(probe, trials.valid[0].plan)
        found.is_complete = True
    return found


def _places(plan: Plan) -> set[Place]:
    return {(task, number) for number, load in enumerate(plan, 1) for task in load}


def _split(probe: Probe, plan: Plan) -> str:
    """Fixing `x` to whole plans cannot show that it was left continuous."""
    chosen = _places(plan)
    for task, number in sorted(chosen):
        if probe.can_split(chosen, (task, number)):
            return f"It lets only a part of task {task} be at station {number}. Declare x as Binary."
    return ""


def _reasons(line: Line, probe: Probe, stations: int, plan: Plan) -> Iterator[str]:
    """Why a model refuses a valid plan: some part of the plan that the constraints on that part alone refuse."""
    chosen, number_of = _places(plan), dict(_places(plan))
    if len(plan) > stations:
        yield f"The plan has {len(plan)} stations, and the model offers only {stations}."
    for task, number in probe.barred(chosen):
        verb = "bars task {} from" if (task, number) in chosen else "fixes task {} at"
        yield f"The model {verb.format(task)} station {number}."

    def refusers(is_about: Callable[[frozenset[Place]], bool]) -> str:
        return _refusers(probe, chosen, [k for k, each in enumerate(probe.constraints) if is_about(each.places)])

    def of_tasks(*tasks: str) -> str:
        return refusers(lambda places: all(task in tasks for task, _ in places))

    def of_station(number: int) -> str:
        return refusers(lambda places: all(at == number for _, at in places))

    if who := of_tasks():
        yield f"No plan at all gets past {who}."
    # Tasks come before stations, since a constraint on one arc may mention only one station too.
    if refusers(lambda places: len({task for task, _ in places}) <= 2):
        for task, number in sorted(chosen):
            if who := of_tasks(task):
                yield f"Task {task} may be at station {number}, but that does not get past {who}."
        ruled = [*line.rules.together, *line.rules.apart]
        for pair, kind in (dict.fromkeys(line.precedence, "arc") | dict.fromkeys(ruled, "rule")).items():
            if who := of_tasks(*pair):
                first, second = (f"{task} (station {number_of[task]})" for task in pair)
                yield f"Tasks {first} and {second} keep their {kind}, but do not get past {who}."
    for number, load in enumerate(plan, 1):
        if who := of_station(number):
            own = station(line, load)
            times = f"{needs_text(own, line)} of its {exact_time(own.copies * line.cycle_time, line)}"
            yield f"Station {number} ({listing(load) or 'empty'}) needs only {times}, but does not get past {who}."
    yield f"It does not get past {refusers(lambda places: True)}."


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
