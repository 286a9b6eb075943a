import random
from itertools import combinations, islice
from pathlib import Path

import pytest
import risk_oracle
import rules_oracle

from chanceline import (
    InputError,
    Line,
    Result,
    Task,
    check_plan,
    methods,
    plan_figures,
    random_line,
    read,
    read_plan,
    rebalance,
    solve,
)
from chanceline.core.run import Limits, Run
from chanceline.least_cost.moves.best import FewestMoves
from chanceline.least_cost.moves.matching import Move, count_moves, origins
from chanceline.least_cost.moves.repairing import repair
from chanceline.planning.rebalancing import rebalance as rebalancing

CHAIN = Line([Task(i, 4) for i in "ABCD"], zip("ABC", "BCD", strict=True), cycle_time=8)


@pytest.mark.parametrize(("method", "number"), [("search", 300), ("cpsat", 50)])
def test_the_moves_equal_enumeration_under_all_rules_and_layouts(method, number):
    rng, counts = random.Random(0), set()
    for line in [
        *risk_oracle.assorted_lines(number),
        *(risk_oracle.risky_line(seed, 8) for seed in range(number // 5)),
    ]:
        today, fewest = risk_oracle.some_plan(line, rng)
        stations = fewest + rng.choice([0, 0, 1, 2])
        result = rebalance(line, today, stations, method=method)
        assert result.moves == result.moves_lower_bound == risk_oracle.fewest_moves(line, today, stations)
        assert result.status == "optimal" and result.stations <= stations and rules_oracle.is_valid(line, result.plan)
        counts.add(result.moves)
    assert counts >= {0, 1, 2, 3}


def repaired(line, today, plan, stations, calls):
    best = FewestMoves(Run(line, Limits(None)), tuple(map(tuple, today)), stations)
    if plan:
        best.offer(best.problem.loads(plan))
    list(islice(repair(best), calls))
    return best


def test_repairing_alone_keeps_every_rule_and_mostly_finds_the_fewest_moves():
    rng, gaps = random.Random(1), []
    for line in risk_oracle.assorted_lines(60):
        today, fewest = risk_oracle.some_plan(line, rng)
        best = repaired(line, today, risk_oracle.safest(line)[fewest][1], fewest + 1, 6)
        assert rules_oracle.is_valid(line, best.plan)
        gaps.append(best.moves - risk_oracle.fewest_moves(line, today, fewest + 1))
    assert min(gaps) == 0 and gaps.count(0) > 0.8 * len(gaps)


def test_repairing_needs_no_valid_plan_to_start_from():
    rng, gaps = random.Random(1), []
    for line in risk_oracle.assorted_lines(40):
        today, fewest = risk_oracle.some_plan(line, rng)
        best = repaired(line, today, None, fewest + 1, 3)
        assert best.plan and rules_oracle.is_valid(line, best.plan)
        gaps.append(best.moves - risk_oracle.fewest_moves(line, today, fewest + 1))
    assert min(gaps) == 0 and gaps.count(0) > 0.8 * len(gaps)


def test_one_move_is_found_under_many_rules_without_a_plan_from_bbr(monkeypatch):
    monkeypatch.delattr(methods, "run_method")
    monkeypatch.setattr(rebalancing, "_REPAIR_SECONDS_PER_TASK", 1)
    file = Path(__file__).parents[1] / "cases/faults/one-move.csv"
    line = read(file, cycle_time=60, z=1.28, columns="machine=tool", limit=["space0=20", "space1=20"], layout="u")
    result = rebalance(line, read_plan(file, line))
    assert (result.moves, result.status) == (1, "optimal") and not check_plan(line, result.plan)


@pytest.mark.parametrize(("stations", "expected"), [(None, ("optimal", 4, 3)), (3, ("infeasible", None, None))])
def test_stations_are_added_only_by_default_when_bbr_finds_no_plan(monkeypatch, stations, expected):
    line = CHAIN.replace(cycle_time=7)
    monkeypatch.setattr(methods, "run_method", lambda *_: Result(line, "bbr", "unknown", None, 1, 0.0, "time"))
    result = rebalance(line, [list("ABCD")], stations)
    assert (result.status, result.stations, result.moves) == expected


def test_repairing_a_long_line_finds_its_way_back_from_a_quite_different_plan():
    line = random_line(300, order_strength=0.3, seed=1)
    today = solve(line, "rpw").plan
    slower = [Task(task.id, task.mean * (11 if place % 30 == 0 else 10) / 10) for place, task in enumerate(line.tasks)]
    line = Line(slower, line.precedence, cycle_time=line.cycle_time)
    other = solve(line, "rs:evaluations=1").plan
    assert count_moves(today, other) > 200
    assert repaired(line, today, other, len(other), 65).moves <= 20


def test_stations_are_matched_to_todays_so_that_most_tasks_and_then_most_stations_stay():
    rng = random.Random(0)

    def kept(pairs):
        return sum(len({*today[old]} & {*plan[new]}) for old, new in pairs), len(pairs)

    for _ in range(300):
        today, plan = ([[] for _ in range(rng.randint(1, 5))] for _ in range(2))
        for task in range(7):
            rng.choice(today).append(task)
            rng.choice(plan).append(task)
        matchings = [
            list(zip(old, new, strict=True))
            for size in range(6)
            for old in combinations(range(len(today)), size)
            for new in combinations(range(len(plan)), size)
        ]
        found = [(old - 1, new) for new, old in enumerate(origins(today, plan)) if old]
        assert found in matchings and kept(found) == max(map(kept, matchings))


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


@pytest.mark.parametrize(("bound", "message"), [(1, "The fewest stations found are 2,"), (2, "")])
def test_the_count_that_is_reported_is_that_of_the_plan(monkeypatch, bound, message):
    """The search for a first plan ran out of time at four stations, and the fewest moves then need only two."""
    first = Result(CHAIN, "bbr", "feasible", tuple(map(tuple, "ABCD")), bound, 0.0, "time")
    monkeypatch.setattr(methods, "run_method", lambda *_: first)
    monkeypatch.setattr(rebalancing, "_SHARE_FOR_THE_COUNT", 0)
    result = rebalance(CHAIN, [list("ABCD")])
    assert (result.stations, result.stations_allowed, result.message[:32]) == (2, 2, message)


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
