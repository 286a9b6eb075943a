"""The order in which a station does its tasks."""

from chanceline.core.line import Line, problem_of
from chanceline.core.plan import Plan


def in_working_order(line: Line, plan: Plan) -> Plan:
    """Within each station, tasks follow their predecessors. A plan that is in such an order stays as it is."""
    given = {
        problem_of(line).position(task): place for place, task in enumerate(task for load in plan for task in load)
    }
    order = problem_of(line).graph.sorted_by([given.get(task, -1) for task in range(len(line.tasks))])
    rank = {line.tasks[task].id: place for place, task in enumerate(order)}
    return tuple(tuple(sorted(load, key=rank.__getitem__)) for load in plan)
