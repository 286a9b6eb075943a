"""The searches under correlated times, other curves and several products, against enumeration."""

import math

import oracle
import pytest
import risk_oracle
import rules_oracle

from chanceline import Line, rebalance, safest_plan, shortest_cycle_time, solve
from chanceline.least_cost import budget

CURVES = [{}, {"skewness": 1}, {"any_distribution": True}, {"timed_cycles": 8}, {"skewness": 2, "timed_cycles": 20}]


def ruled_lines(number):
    for seed in range(number):
        line = rules_oracle.ruled_line(seed, None if seed % 3 else (), "u" if seed % 4 == 3 else "straight")
        line = rules_oracle.long_line(seed) if seed % 10 == 9 else line
        line = oracle.correlated(line, seed) if seed % 7 < 5 else line
        yield oracle.mixed(line, seed) if seed % 7 > 2 else line


def risky_lines(number):
    for seed in range(number):
        line = risk_oracle.risky_line(seed, 7)
        settings = {"correlation": [0.3, 0, 1][seed % 3], "layout": "u" if seed % 4 == 3 else "straight"}
        curve = CURVES[seed % 5]
        line = Line(line.tasks, line.precedence, cycle_time=150, alpha=0.8, **settings, **curve)
        yield oracle.mixed(line, seed) if seed % 7 > 3 else line


@pytest.mark.parametrize("method", ["bbr", "bbr:outlook=off:lp=off"])
def test_the_fewest_stations_equal_enumeration(eager, method):
    changed = 0
    for line in ruled_lines(100 if method == "bbr" else 200):
        result, optimum = solve(line, method, polish=False), rules_oracle.optimum(line)
        assert (result.stations, result.lower_bound) == (optimum, optimum), line.name
        changed += optimum != rules_oracle.optimum(line.replace(correlation=0, fit="average"))
    assert changed > 3


def test_the_safest_plan_equals_enumeration():
    for line in risky_lines(45):
        stations = min(risk_oracle.safest(line)) + 1
        result = safest_plan(line, stations)
        assert result.safest_proven
        assert risk_oracle.plan_cost(line, result.plan) == pytest.approx(risk_oracle.least_cost(line, stations), 1e-8)


@pytest.mark.parametrize("few_tasks", [0, 10])
def test_a_target_for_the_whole_line_equals_enumeration(monkeypatch, few_tasks):
    monkeypatch.setattr(budget, "FEW_TASKS", few_tasks)
    for seed, line in enumerate(risky_lines(15 if few_tasks == 0 else 45)):
        costs = sorted(cost for cost, _ in risk_oracle.safest(line).values())
        chance = math.exp(-max(costs[seed % len(costs)], 1e-4) * (0.999 if seed % 2 else 1.001))
        result, fewest = solve(line, line_alpha=chance), risk_oracle.fewest_stations(line, chance)
        assert (result.stations, result.lower_bound) == (fewest, fewest), seed


def test_the_fewest_moves_equal_enumeration():
    moved = 0
    for line in ruled_lines(120):
        if (stations := rules_oracle.optimum(line)) and stations < 12:
            today = solve(line.replace(z=0), polish=False).plan or [[task.id for task in line.tasks]]
            result = rebalance(line, today, stations)
            assert result.status == "optimal" and result.moves == risk_oracle.fewest_moves(line, today, stations)
            moved += result.moves > 0
    assert moved > 10


def test_the_shortest_cycle_time_is_just_long_enough():
    for line in risky_lines(15):
        result = shortest_cycle_time(line, 3)
        assert result.cycle_time_proven and rules_oracle.optimum(result.line) <= 3
        assert (rules_oracle.optimum(line.replace(cycle_time=result.cycle_time * 0.9998)) or 9) > 3
