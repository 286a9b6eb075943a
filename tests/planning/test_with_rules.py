"""Every planning question under random mixes of rules, parallel stations and the U, against enumeration."""

import math

import pytest
import risk_oracle
import rules_oracle

from chanceline import Line, Result, Rules, Task, compare_layouts, plan_figures, rule_costs, simulate, solve, sweep
from chanceline.least_cost import budget
from chanceline.planning.alternatives import Alternatives

LONG_TEST = Line([Task("test", 16, sd=2), Task("pack", 9, sd=1)], cycle_time=10, z=1, rules=Rules(parallel=True))


def test_the_safest_plan():
    for line in risk_oracle.assorted_lines(80):
        result = solve(line)
        assert result.safest_proven and result.stations == rules_oracle.optimum(line)
        assert rules_oracle.is_valid(line, result.plan)
        least = risk_oracle.least_cost(line, result.stations)
        assert risk_oracle.plan_cost(line, result.plan) == pytest.approx(least, rel=1e-6, abs=1e-13)


@pytest.mark.parametrize(("few_tasks", "number"), [(0, 24), (10, 100)], ids=["with weights", "search alone"])
def test_a_target_for_the_whole_line(monkeypatch, few_tasks, number):
    monkeypatch.setattr(budget, "FEW_TASKS", few_tasks)
    monkeypatch.setattr(budget, "_WORK_PER_TASK", 500)
    for line in risk_oracle.assorted_lines(number):
        if any(task.variance for task in line.tasks):
            # A little above what each count of stations can reach, so that the target always binds.
            chances = [math.exp(-0.95 * cost) for cost, _ in risk_oracle.safest(line).values() if cost > 1e-6]
            for chance in sorted(chances)[:2]:
                result = solve(line, line_alpha=chance, polish=False)
                assert result.stations == result.lower_bound == risk_oracle.fewest_stations(line, chance)
                assert result.plan is None or rules_oracle.is_valid(line, result.plan)


def test_a_sweep():
    for line in risk_oracle.assorted_lines(24, 6):
        times = [line.cycle_time * factor for factor in (1, 1.5, 2)]
        for result in sweep(line, cycle_times=times, extra_stations=1).results:
            assert result.lower_bound == rules_oracle.optimum(result.line)
            if result.plan:
                least = risk_oracle.least_cost(result.line, result.stations_allowed or result.lower_bound)
                assert risk_oracle.plan_cost(result.line, result.plan) == pytest.approx(least, rel=1e-6, abs=1e-13)


def test_a_longer_cycle_time_may_need_more_stations_once_a_copy_is_lost():
    line = Line(
        [Task(i, 11 if i == 1 else 4) for i in range(3)], [(0, 1), (1, 2)], cycle_time=10, rules=LONG_TEST.rules
    )
    assert [(r.stations, r.lower_bound) for r in sweep(line, cycle_times=[10, 11]).results] == [(2, 2), (3, 3)]


def test_a_parallel_station_has_a_cycle_for_each_copy():
    plan = [["test"], ["pack"]]
    figures, overruns = plan_figures(LONG_TEST, plan), simulate(LONG_TEST, plan)
    assert (figures.efficiency, figures.smoothness) == pytest.approx((25 / 30, math.sqrt(2)))
    assert figures.weakest_station == 2 and figures.all_stations_chance == pytest.approx(0.97725 * 0.84134, rel=1e-4)
    assert overruns.stations[0].rate == pytest.approx(0.02275, abs=0.002)


def test_simulating_a_u_warns_only_of_what_a_u_forbids(recwarn):
    line = Line([Task(i, 1) for i in "ABC"], [("A", "B"), ("B", "C")], cycle_time=2, layout="u")
    simulate(line, [["A", "C"], ["B"]], cycles=1)
    assert not recwarn
    with pytest.warns(UserWarning, match="kept apart"):
        simulate(line.replace(rules=Rules(apart=[("A", "C")])), [["A", "C"], ["B"]], cycles=1)


def test_what_each_kind_of_rule_costs():
    for line in rules_oracle.binding_lines(("apart", "fixed", "machines"), number=10):
        costs = rule_costs(line, polish=False)
        assert all(result.stations == rules_oracle.optimum(result.line) for result in costs.results.values())
        rules = costs.results["without tasks kept apart"].line.rules
        assert not rules.apart and (rules.machines, rules.fixed_stations) == (
            line.rules.machines,
            line.rules.fixed_stations,
        )
        saved = rules_oracle.optimum(line) and (rules_oracle.optimum(line) - costs.results["no rules"].stations,) * 2
        assert costs.saved("no rules") == saved


def test_a_saving_that_is_not_proven_is_a_range():
    def result(stations, bound):
        return Result(LONG_TEST.replace(rules=Rules()), "bbr", "feasible", ((),) * stations, bound, 0)

    assert Alternatives({"first": result(9, 8), "other": result(7, 6)}).saved("other") == (1, 3)


def test_a_straight_line_beside_a_u():
    for line in rules_oracle.binding_lines((), "u", number=3):
        table = compare_layouts(line).to_frame()
        assert list(table.stations) == [rules_oracle.optimum(line.replace(layout=layout)) for layout in table.index]
        assert table.saves_at_least["u"] >= 1
