"""What a line says of each task besides its time, as columns for a table of tasks."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from chanceline.core.line import Line, problem_of
from chanceline.core.numbers import decimal_text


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
