"""The shortest cycle time under rules and on a U, and naming the rules that conflict."""

import random
import re
from fractions import Fraction
from itertools import combinations

import pytest
import rules_oracle

from chanceline import InputError, Line, Rules, Task, methods
from chanceline.planning import cycle_steps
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


def test_a_plan_that_holds_only_between_two_steps_is_found():
    """At 10001 the long task loses its copy, and at 10000 two copies are too little for all three."""
    tasks = [Task("A", 5000), Task("B", 10001), Task("C", 5000)]
    result = shortest_cycle_time(Line(tasks, [("A", "B"), ("B", "C")], cycle_time=1, rules=Rules(parallel=True)), 2)
    assert (result.line.cycle_time, result.copies, result.cycle_time_proven) == (Fraction("10000.5"), (2,), True)


def least_cycle_time(line, stations):
    """By enumeration. At the least, some set of tasks just fills some copies."""
    loads = (load for size in range(len(line.tasks)) for load in combinations(line.tasks, size + 1))
    needs = {
        sum(task.mean for task in load) + line.z * Fraction(sum(t.variance for t in load) ** 0.5) for load in loads
    }
    times = sorted({need / copies * (1 + Fraction(1, 10**12)) for need in needs for copies in range(1, stations + 1)})
    times = (time for time in times if time * stations >= max(needs))
    return next(time for time in times if rules_oracle.optimum(line.replace(cycle_time=time)) <= stations)


def test_with_parallel_stations_a_coarse_step_hides_no_plan(monkeypatch):
    between_steps = 0
    for seed in range(60):
        monkeypatch.setattr(cycle_steps, "DIGITS", 1 + (seed % 3 == 0))
        rng = random.Random(seed)
        long = rng.randint(100, 300)
        means = [long // rng.choice([2, 2, 3]) - rng.randint(0, 9) for _ in range(rng.randint(2, 3))]
        means.insert(1, long * rng.choice([1, 1, 2]))
        tasks = [Task(i, mean, sd=seed % 2 * rng.randint(0, 9)) for i, mean in enumerate(means)]
        arcs = [(i - 1, i) for i in range(1, len(tasks)) if rng.random() < 0.8]
        line, stations = Line(tasks, arcs, cycle_time=1, z=1, rules=Rules(parallel=True)), rng.randint(2, 5)
        result, step = shortest_cycle_time(line, stations), Steps(line, stations).step
        assert result.cycle_time_proven and rules_oracle.is_valid(result.line, result.plan)
        assert result.stations == rules_oracle.optimum(result.line) <= stations
        assert result.line.cycle_time - step <= result.cycle_time_lower_bound <= least_cycle_time(line, stations), seed
        between_steps += bool(result.line.cycle_time % step)
    assert between_steps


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
