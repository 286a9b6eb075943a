"""The columns that several outputs share: those on each station, and those on each task's rules."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from chanceline.core.errors import listing
from chanceline.core.line import Line, problem_of
from chanceline.core.numbers import decimal_text
from chanceline.core.wording import time_text
from chanceline.outputs.view import PlanView, StationView, TaskView


class Column(NamedTuple):
    title: str
    cells: list[str]
    is_text: bool = False


def station_table(view: PlanView, *, with_names: bool, most_tasks: int | None = None) -> list[Column]:
    """A column for a rule appears only on a line that has it."""
    line, stations = view.line, view.stations
    tasks = [_tasks(each, line.layout == "u", with_names, most_tasks) for each in stations]
    return [
        Column("Station", [each.name for each in stations]),
        *[Column("Copies", [str(each.load.copies) for each in stations])] * line.rules.parallel,
        Column("Tasks", tasks, is_text=True),
        *rule_columns(view),
        Column("Mean load", [time_text(each.load.mean, line) for each in stations]),
        Column("Deviation", [time_text(each.load.sd, line) for each in stations]),
        Column("Chance", [each.chance_text for each in stations]),
        *product_columns(view, stations),
    ]


def product_columns(view: PlanView, stations: Sequence[StationView]) -> list[Column]:
    if not view.products:
        return []
    return [
        Column("Lowest", [each.lowest_text for each in stations]),
        Column("Limited by", [each.limiting.product for each in stations], is_text=True),
    ]


def rule_columns(view: PlanView) -> list[Column]:
    """Each station's machines, and its total for each limit."""
    rules, stations = view.line.rules, view.stations
    machines = Column("Machines", [", ".join(each.machines) for each in stations], is_text=True)
    totals = [Column(name, [decimal_text(each.totals[name]) for each in stations]) for name, _ in rules.limits]
    return [machines] * bool(rules.machines) + totals


def _tasks(station: StationView, u_shaped: bool, with_names: bool, most: int | None) -> str:
    def listed(label: str, tasks: Sequence[TaskView]) -> str:
        separator = "\n" + " " * len(label) if with_names else ", "
        return label + listing([each.text(with_names) for each in tasks], most or len(tasks), separator)

    legs = zip(("out:  ", "back: ") if u_shaped else ("", ""), station.legs, strict=True)
    return "\n".join(listed(label, tasks) for label, tasks in legs if tasks) or "(empty)"


class TaskRule(NamedTuple):
    title: str  # for people
    header: str  # for a file, from which `read` takes the rule without any flag
    values: Mapping[str, object]  # by task id: a list of ids, a text or a number


def predecessors(line: Line) -> dict[str, list[str]]:
    pairs = zip(line.tasks, problem_of(line).graph.predecessors, strict=True)
    return {task.id: [line.tasks[other].id for other in before] for task, before in pairs}


def partners(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """Each pair is listed under both of its tasks."""
    found = defaultdict(list)
    for one, other in pairs:
        found[one].append(other)
        found[other].append(one)
    return dict(found)


def task_rules(line: Line) -> list[TaskRule]:
    """Only those that the line has."""
    rules = line.rules
    # A spreadsheet would turn 2-4 into a date.
    fixed = {task: first if first == last else f"{first} to {last}" for task, (first, last) in rules.fixed_stations}
    columns = [
        TaskRule("Together with", "together", partners(rules.together)),
        TaskRule("Apart from", "apart", partners(rules.apart)),
        TaskRule("Fixed station", "fixed station", fixed),
        TaskRule("Machine", f"machine (max {rules.machines_per_station} per station)", dict(rules.machines)),
    ]
    columns = [column for column in columns if column.values]
    for name, (bound, values) in rules.limits:
        header = f"{name} (max {'total ' * ('machine' in name.casefold())}{decimal_text(bound)} per station)"
        columns.append(TaskRule(name, header, {task: Decimal(decimal_text(value)) for task, value in values}))
    return columns
