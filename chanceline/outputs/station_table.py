"""The table with a row for each station, as the terminal and a notebook show it."""

from collections.abc import Sequence
from typing import NamedTuple

from chanceline.core.errors import listing
from chanceline.core.numbers import decimal_text
from chanceline.core.wording import chance_text, time_text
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
        Column("Station", [station_name(each) for each in stations]),
        *[Column("Copies", [str(each.load.copies) for each in stations])] * line.rules.parallel,
        Column("Tasks", tasks, is_text=True),
        *rule_columns(view),
        Column("Mean load", [time_text(each.load.mean, line) for each in stations]),
        Column("Deviation", [time_text(each.load.sd, line) for each in stations]),
        Column("Chance", [chance_text(each.load.chance, not each.load.sd) for each in stations]),
    ]


def rule_columns(view: PlanView) -> list[Column]:
    """Each station's machines, and its total for each limit."""
    rules, stations = view.line.rules, view.stations
    machines = Column("Machines", [", ".join(each.machines) for each in stations], is_text=True)
    totals = [Column(name, [decimal_text(each.totals[name]) for each in stations]) for name, _ in rules.limits]
    return [machines] * bool(rules.machines) + totals


def station_name(station: StationView) -> str:
    return f"{station.number} ({station.history})" if station.history else str(station.number)


def move_text(each: TaskView) -> str:
    if each.move is None:
        return ""
    return "new" if each.move.source is None else f"from old {each.move.source}"


def task_text(each: TaskView, with_name: bool) -> str:
    """The task, and in brackets what fixes it or where it came from."""
    remarks = ", ".join(filter(None, [each.fixed and f"fixed at {each.fixed}", move_text(each)]))
    return " ".join(filter(None, [each.task.id, each.task.name * with_name, remarks and f"({remarks})"]))


def _tasks(station: StationView, u_shaped: bool, with_names: bool, most: int | None) -> str:
    def listed(label: str, tasks: Sequence[TaskView]) -> str:
        separator = "\n" + " " * len(label) if with_names else ", "
        return label + listing([task_text(each, with_names) for each in tasks], most or len(tasks), separator)

    legs = zip(("out:  ", "back: ") if u_shaped else ("", ""), station.legs, strict=True)
    return "\n".join(listed(label, tasks) for label, tasks in legs if tasks) or "(empty)"
