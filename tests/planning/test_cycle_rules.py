"""The shortest cycle time under rules and on a U, and naming the rules that conflict."""

import re
from fractions import Fraction

import pytest
import rules_oracle

from chanceline import InputError, Line, Rules, Task, methods
from chanceline.planning.cycle import shortest_cycle_time
from chanceline.planning.cycle_steps import Steps


@pytest.mark.parametrize("layout", ["straight", "u"])
@pytest.mark.parametrize("kinds", [("parallel",), None], ids=["parallel", "mixed"])
def test_no_shorter_cycle_time_has_a_plan(kinds, layout):
    statuses = set()
    for seed in range(20):
        line, stations = rules_oracle.ruled_line(seed, kinds, layout, most=6), 3 + seed % 3
        result, steps = shortest_cycle_time(line, stations), Steps(line, stations)
        statuses.add(result.status)
        shorter = [steps.ample]
        if result.status != "infeasible":
            assert result.cycle_time_proven and rules_oracle.is_valid(result.line, result.plan)
            assert result.stations == rules_oracle.optimum(result.line) <= stations
            best = int(result.line.cycle_time / steps.step)
            shorter = {best - 1, *(best * part // 100 for part in (70, 80, 90, 95, 99))} - {0, best}
        for count in shorter:
            assert (rules_oracle.optimum(steps.line_at(count)) or 99) > stations, (line, count)
    assert "optimal" in statuses


def test_a_shorter_cycle_can_need_fewer_stations_by_giving_a_station_a_copy():
    """At 10, the long task has its station alone and the others need two more. Just under 9, all share two copies."""
    tasks = [Task("a", 4), Task("long", 9), Task("b", 4)]
    line = Line(tasks, [("a", "long"), ("long", "b")], cycle_time=10, rules=Rules(parallel=True))
    assert methods.solve(line).stations == 3
    result = shortest_cycle_time(line, 2)
    assert (result.line.cycle_time, result.copies, result.status) == (Fraction("8.5"), (2,), "optimal")


def test_too_few_stations_for_the_rules_are_infeasible_at_any_cycle_time():
    line = Line([Task(name, 1) for name in "abc"], cycle_time=9, rules=Rules(apart=[tuple("abc")]))
    result = shortest_cycle_time(line, 2)
    assert (result.status, result.plan) == ("infeasible", None) and "at least 3 stations" in result.message
    with pytest.raises(InputError, match="cannot handle tasks kept apart"):
        shortest_cycle_time(line, 3, "rpw")


@pytest.mark.parametrize("method", ["bbr", "cpsat"])
def test_a_conflict_names_only_the_rules_that_take_part(method):
    rules = Rules(
        together=[("a", "c")],
        apart=[("d", "e")],
        fixed_stations={"e": 3},
        machines={"a": "press", "b": "oven", "d": "oven"},
        limits={"space": (5, dict.fromkeys("abcde", 1))},
    )
    line = Line([Task(name, 1) for name in "abcde"], [("a", "b"), ("b", "c")], cycle_time=9, rules=rules)
    result = methods.solve(line, method)
    assert result.status == "infeasible"
    assert re.search("hold: (.*)[.] Drop", result.message)[1].split("; ") == [
        "a and c are kept together",
        "a needs machine press (1 a station)",
        "b needs machine oven (1 a station)",
    ]
