"""What `Line` accepts as each argument, and what it says of the rest."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction

from chanceline.core.errors import InputError, did_you_mean, listing
from chanceline.core.graph import Graph
from chanceline.core.numbers import Number, exact, z_of
from chanceline.core.rules import Rules, named_tasks
from chanceline.core.task import Task, TaskId, not_negative


def check_tasks(tasks: Sequence[Task]) -> None:
    if not tasks:
        raise InputError("The line has no tasks. Give at least one.")
    for task in tasks:
        if not isinstance(task, Task):
            raise InputError(f"{task!r} is not a Task. Write it like Task('A', 12, sd=1.5).")
    if repeated := [task for task, count in Counter(task.id for task in tasks).items() if count > 1]:
        raise InputError(f"These task ids appear more than once: {listing(repeated)}. Give each task its own id.")


def check_rules(tasks: Sequence[Task], rules: Rules) -> None:
    if not isinstance(rules, Rules):
        raise InputError(f"rules is {rules!r:.80}. Write it like chanceline.Rules(apart=[('A', 'B')]).")
    ids = {task.id for task in tasks}
    for task, rule in named_tasks(rules):
        if task not in ids:
            remedy = did_you_mean(task, ids) or " Add the task or remove the rule."
            raise InputError(f"A rule ({rule}) names {task}, which is not a task.{remedy}")


def check_precedence(tasks: Sequence[Task], precedence: Sequence[tuple[str, str]]) -> None:
    positions = {task.id: position for position, task in enumerate(tasks)}
    for before, after in precedence:
        for task in (before, after):
            if task not in positions:
                raise InputError(
                    f"The arc {before} -> {after} names {task}, which is not a task."
                    + (did_you_mean(task, positions) or " Add the task or remove the arc.")
                )
        if before == after:
            raise InputError(f"Task {before} precedes itself. Remove that arc.")
    graph = Graph(len(positions), ((positions[a], positions[b]) for a, b in precedence))
    if cycle := [tasks[task].id for task in graph.cycle()]:
        path = listing([*cycle, cycle[0]], 50, " -> ")
        raise InputError(f"The precedence relations form a cycle: {path}. Remove one of these arcs.")


def valid_layout(layout: str) -> str:
    if (name := str(layout).strip().lower()) not in ("straight", "u"):
        raise InputError(f"The layout (--layout) is {layout!r}. Give straight or u.")
    return name


def valid_arcs(precedence: Iterable[tuple[TaskId, TaskId]]) -> tuple[tuple[str, str], ...]:
    arcs = {}
    for arc in precedence:
        ends = () if isinstance(arc, str) or not isinstance(arc, Iterable) else tuple(arc)
        if len(ends) != 2:
            raise InputError(f"The precedence entry {arc!r} is not a pair. Write it as (before, after).")
        arcs[str(ends[0]), str(ends[1])] = True
    return tuple(arcs)


def valid_cycle_time(value: Number | None) -> Fraction:
    if value is None:
        raise InputError(
            "The line has no cycle time. Give --cycle-time (cycle_time= in Python), or --demand and --available-time."
        )
    cycle_time = exact(value, "The cycle time (--cycle-time)")
    if cycle_time <= 0:
        raise InputError(f"The cycle time (--cycle-time) is {value}, but must be above 0.")
    return cycle_time


def valid_available_time(value: Number) -> Fraction:
    if (time := exact(value, "The available time")) <= 0:
        raise InputError(f"The available time is {value}, but must be above 0.")
    return time


def valid_correlation(value: Number | None) -> Fraction:
    correlation = exact(0 if value is None else value, "The correlation (--correlation)", "0.3")
    if not 0 <= correlation <= 1:
        hint = " For times that even each other out, 0 is safe." * (correlation < 0)
        raise InputError(f"The correlation (--correlation) is {value}. Give one from 0 to 1, like 0.3.{hint}")
    return correlation


def valid_quantile(alpha: Number | None, z: Number | None, varies: bool) -> Fraction:
    if alpha is not None and z is not None:
        raise InputError("Both --alpha and --z were given. They set the same thing, so give one of them.")
    if alpha is not None:
        return z_of(alpha)
    if z is None and varies:
        raise InputError(
            "Task times vary, but there is no service level. Give --alpha, such as 0.95, or --z "
            "(alpha= or z= in Python)."
        )
    return not_negative(0 if z is None else z, "z (--z)")
