import random

import pytest
import risk_oracle
import rules_oracle

from chanceline import InputError, Line, Task, check_plan, plan_figures, rebalance
from chanceline.planning.rebalancing.moves import Move, count_moves

CHAIN = Line([Task(i, 4) for i in "ABCD"], zip("ABC", "BCD", strict=True), cycle_time=8)


def some_plan(line, rng):
    """Any plan at all, or a valid one with a few tasks displaced. Either may lack a task."""
    plans = risk_oracle.safest(line)
    plan = [list(load) for load in plans[min(plans)][1]] + [[] for _ in range(rng.randint(0, 1))]
    for task in rng.sample(line.tasks, min(rng.choice([1, 2, 3, 9]), len(line.tasks))):
        plan = [[other for other in load if other != task.id] for load in plan]
        if rng.random() < 0.9 or not any(plan):
            rng.choice(plan).append(task.id)
    return plan, min(plans)


@pytest.mark.parametrize(("method", "number"), [("search", 300), ("cpsat", 50)])
def test_the_moves_equal_enumeration_under_all_rules_and_layouts(method, number):
    rng, counts = random.Random(0), set()
    for line in [
        *risk_oracle.assorted_lines(number),
        *(risk_oracle.risky_line(seed, 8) for seed in range(number // 5)),
    ]:
        today, fewest = some_plan(line, rng)
        stations = fewest + rng.choice([0, 0, 1, 2])
        result = rebalance(line, today, stations, method=method)
        assert result.moves == result.moves_lower_bound == risk_oracle.fewest_moves(line, today, stations)
        assert result.status == "optimal" and result.stations <= stations and rules_oracle.is_valid(line, result.plan)
        counts.add(result.moves)
    assert counts >= {0, 1, 2, 3}


@pytest.mark.parametrize("method", ["search", "cpsat"])
def test_several_stations_may_open_in_one_place(method):
    line = Line([Task(i, 6) for i in range(5)], [(i, i + 1) for i in range(4)], cycle_time=10)
    result = rebalance(line, [[0, 1, 2, 3], [4]], method=method)
    assert (result.stations, result.moves, result.status) == (5, 3, "optimal")


def test_renumbering_moves_nothing():
    assert count_moves((("A",), ("B",), ("C", "D")), (("A", "B"), ("C", "D"))) == 1
    assert count_moves((("A",), ("B",)), (("B",), ("A",))) == 1
    result = rebalance(CHAIN, [["A", "B", "C"], ["D"]], 2)
    assert (result.moved, result.origins) == ((Move("C", 1, 2),), (1, 2))


def test_the_stations_default_to_todays_or_to_the_fewest_that_do():
    assert rebalance(CHAIN, [list("ABCD")]).stations_allowed == 2
    unchanged = rebalance(CHAIN, [["A"], ["B"], ["D", "C"]])
    assert (unchanged.plan, unchanged.moves, unchanged.status) == ((("A",), ("B",), ("C", "D")), 0, "optimal")


def test_new_tasks_are_placed_for_free_and_tasks_that_are_gone_get_a_warning():
    with pytest.warns(UserWarning, match="left out: X"):
        result = rebalance(CHAIN, [["A", "X"], ["C", "D"]])
    stored = result.to_dict()
    assert (stored["moves"], stored["moved"], stored["added"]) == (0, [], [{"task": "B", "to": 1}])


def test_of_the_plans_with_the_fewest_moves_a_safe_one_is_chosen():
    line = Line(
        [Task(name, mean, sd=0.5) for name, mean in zip("ABCDE", (1.5, 4, 5, 4, 7), strict=True)], cycle_time=10, z=0
    )
    result = rebalance(line, [["A", "B", "C"], ["D"], ["E"]])
    assert result.moves == 1 and plan_figures(line, result.plan).all_stations_chance > 0.997


def test_too_few_stations_or_a_task_too_long_give_no_plan():
    result = rebalance(CHAIN, [["A", "B"], ["C", "D"]], 1)
    assert (result.status, result.moves, result.to_dict()["moved"]) == ("infeasible", None, [])
    assert "task A alone" in rebalance(CHAIN.replace(cycle_time=3), [list("ABCD")]).message


@pytest.mark.parametrize("method", ["search", "cpsat"])
def test_no_time_still_gives_a_valid_plan_and_an_honest_bound(method):
    line = risk_oracle.risky_line(0, 30)
    result = rebalance(line, [range(15), range(15, 30)], 30, method=method, time_limit=0)
    assert (result.status, result.stopped_by) == ("feasible", "time")
    assert not check_plan(line, result.plan) and result.moves_lower_bound < result.moves


@pytest.mark.parametrize("given", [([["A"], ["A"]],), ([["X"]],), ("plan.csv",), ([["A"]], 0)])
def test_bad_input_is_refused(given):
    with pytest.raises(InputError):
        rebalance(CHAIN, *given)
