import math

import pytest
import risk_oracle

from chanceline import InputError, Line, Rules, Task, check_plan, plan_figures, solve
from chanceline.least_cost import budget

PAIRS = Line([Task(i, 4, sd=1) for i in range(4)], cycle_time=10, alpha=0.5)


@pytest.mark.parametrize("few_tasks", [0, 10], ids=["with weights", "search alone"])
def test_the_fewest_stations_equal_enumeration(monkeypatch, few_tasks):
    monkeypatch.setattr(budget, "FEW_TASKS", few_tasks)
    monkeypatch.setattr(budget, "_WORK_PER_TASK", 500)
    counts = set()
    for seed in range(30 if few_tasks else 12):
        line = risk_oracle.risky_line(seed, 7)
        for chance in 0.3, 0.9, 0.995, 0.99999:
            result = solve(line, line_alpha=chance, polish=False)
            assert result.stations == result.lower_bound == risk_oracle.fewest_stations(line, chance)
            assert result.line == line and result.line_alpha == chance
            if result.plan:
                assert plan_figures(line, result.plan).all_stations_chance >= chance
                assert not check_plan(line, result.plan)
            counts.add(result.stations)
    assert None in counts and len(counts) > 3


def test_a_target_on_the_boundary_is_met_and_one_just_past_it_is_not():
    chance = (1 - math.erfc(1) / 2) ** 2
    assert solve(PAIRS, line_alpha=chance).stations == 2
    assert solve(PAIRS, line_alpha=chance + 1e-8).stations == 3


def test_each_station_must_still_reach_alpha():
    assert solve(PAIRS.replace(alpha=0.95), line_alpha=0.5).stations == 4


def test_a_target_out_of_reach_says_what_can_be_reached():
    line = Line([Task(i, 8, sd=1) for i in range(30)], cycle_time=10, alpha=0.5)
    result = solve(line, line_alpha=0.9)
    assert result.status == "infeasible" and "at most 0.5014" in result.message


def test_a_task_too_risky_for_the_target_gets_advice_that_works():
    line = Line([Task("A", 50, sd=6), Task("B", 20, sd=2)], [("A", "B")], cycle_time=60, alpha=0.9)
    message = solve(line, line_alpha=0.99).message
    assert "A (0.952209). Lower --line-alpha, or allow a longer" in message and "--parallel" not in message
    assert solve(line, line_alpha=0.95).plan and solve(line.replace(cycle_time=64), line_alpha=0.99).plan
    assert "task A alone needs a cycle time of 57.69" in solve(line.replace(cycle_time=55), line_alpha=0.99).message


def test_a_conflict_blames_the_target_only_if_it_takes_part():
    tasks, rules = [Task(name, 25, sd=4) for name in "AB"], Rules(together=[("A", "B")])
    line = Line(tasks, [("A", "B")], cycle_time=60, alpha=0.9, rules=rules)
    assert "cannot hold together with the target of --line-alpha" in solve(line, line_alpha=0.99).message
    assert solve(line, line_alpha=0.96).plan
    assert "this rule cannot hold: A and B" in solve(line.replace(cycle_time=50), line_alpha=0.99).message


def test_tasks_that_are_safer_together_are_not_called_infeasible():
    line = Line([Task(i, 0, sd=10) for i in range(3)], cycle_time=1, alpha=0.5)
    assert solve(line, line_alpha=0.5).stations == 1


def test_no_time_still_gives_a_plan_that_meets_the_target():
    line = risk_oracle.risky_line(2, 40).replace(cycle_time=150)
    result = solve(line, line_alpha=0.99, time_limit=0)
    assert result.stopped_by == "time" and plan_figures(line, result.plan).all_stations_chance >= 0.99


def test_an_initial_plan_must_meet_the_target():
    with pytest.raises(InputError, match="chance of only"):
        solve(PAIRS, line_alpha=0.9, initial_plan=[[0, 1], [2, 3]])
    assert solve(PAIRS, line_alpha=0.9, initial_plan=[[0], [1], [2], [3]]).stations == 3


def test_fixed_times_meet_any_target():
    result = solve(Line([Task(i, 5) for i in range(4)], cycle_time=10), line_alpha=0.999)
    assert (result.stations, result.to_dict()["line_alpha"], result.to_dict()["format"]) == (2, 0.999, 2)


def test_a_chance_for_averaged_times_is_named_so():
    """A real unit finishes a task with a chance of 0.9957, which is above the first target."""
    tasks = [Task(i, {"x": 5, "y": 5}, sd={"x": 0, "y": 30}) for i in "AB"]
    line = Line(tasks, cycle_time=10, alpha=0.5, mix=[99, 1], fit="average")
    assert "A (0.952209)" in solve(line, line_alpha=0.99).message
    assert all("for averaged times" in solve(line, line_alpha=target).message for target in (0.99, 0.93))
    with pytest.raises(InputError, match="for averaged times"):
        solve(line, line_alpha=0.93, initial_plan=[["A"], ["B"]])
