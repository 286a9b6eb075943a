import math

import oracle
import pytest
import risk_oracle

import chanceline
from chanceline import InputError, Line, Task, plan_figures, safest_plan, shortest_cycle_time, solve
from chanceline.planning import polish

UNEVEN = Line([Task(i, 2, sd=0.5) for i in range(6)], cycle_time=12, z=1)


def chance(result):
    return plan_figures(result.line, result.plan).all_stations_chance


def test_solve_returns_the_safest_or_evenest_plan_and_says_so():
    for seed in range(60):
        line = oracle.random_line(seed, 7)
        result = solve(line)
        oracle.assert_valid(line, result.plan)
        assert result.safest_proven and result.status == "optimal" and result.stations == oracle.optimum(line)
        least = risk_oracle.least_cost(line, result.stations)
        assert risk_oracle.plan_cost(line, result.plan) == pytest.approx(least, rel=1e-6, abs=1e-13)


def test_only_bbr_polishes_unless_told_otherwise():
    def sizes(*method, **given):
        result = solve(UNEVEN, *method, **given)
        return sorted(map(len, result.plan)), result.safest_proven

    assert sizes() == sizes("BBR:ends=front") == sizes("rpw", polish=True) == ([3, 3], True)
    assert sizes(polish=False) == sizes("rpw") == ([1, 5], None)


def test_studies_and_certificates_never_polish(monkeypatch):
    monkeypatch.setattr(polish, "polished", None)
    assert sorted(map(len, chanceline.certify(UNEVEN).result.plan)) == [1, 5]


def test_a_larger_line_gets_safer_and_repeats_exactly():
    line = risk_oracle.risky_line(3, 70).replace(z=1.28)
    bare, first, second = (solve(line, polish=given) for given in (False, True, True))
    assert first.plan == second.plan and first.safest_proven is False and first.stations == bare.stations
    assert chance(first) > chance(bare) and not chanceline.check_plan(line, first.plan)


def test_the_search_leaves_part_of_the_time_limit_to_polishing(monkeypatch):
    def solver(run):
        limits.append(run.limits.seconds)
        run.offer([[0, 1, 2, 3, 4], [5]])

    limits = []
    monkeypatch.setattr(chanceline.methods, "load_method", lambda _: solver)
    assert solve(UNEVEN, time_limit=10).safest_proven and 9.5 < limits[0] < 10
    assert solve(UNEVEN, time_limit=0).safest_proven is False


def test_the_shortest_cycle_time_gets_the_evenest_plan_at_that_time():
    line = Line([Task("long", 10), *(Task(i, 2) for i in range(6))], cycle_time=1)
    result = shortest_cycle_time(line, 3)
    assert (result.cycle_time, result.status, sorted(map(len, result.plan))) == (10, "optimal", [1, 3, 3])
    assert shortest_cycle_time(line, 3, polish=False).safest_proven is None


def test_more_stations_at_the_same_cycle_time():
    for seed in range(10):
        line = risk_oracle.risky_line(seed, 7)
        fewest = oracle.optimum(line)
        result = safest_plan(line, fewest + 2)
        assert (result.status, result.lower_bound, result.stations_allowed) == ("feasible", fewest, fewest + 2)
        assert chance(result) == pytest.approx(math.exp(-risk_oracle.least_cost(line, fewest + 2)))
    assert safest_plan(UNEVEN, 10**9).stations == 6
    too_few = safest_plan(UNEVEN, 1)
    assert (too_few.status, too_few.plan) == ("infeasible", None) and "at least 2" in too_few.message


@pytest.mark.parametrize("given", [{"polish": "no"}, {"line_alpha": 95}, {"line_alpha": 0}, {"line_alpha": 1}])
def test_bad_settings_are_refused(given):
    with pytest.raises(InputError):
        solve(UNEVEN, **given)


def test_the_safest_plan_for_averaged_times_is_not_called_proven():
    """On average, A with B is the even split. But both are long for one product."""
    means = {"A": (7, 1), "B": (5, 1), "C": (1, 4), "D": (1, 8)}
    tasks = [Task(name, {"x": x, "y": y}, sd=0.5) for name, (x, y) in means.items()]
    each, average = (solve(Line(tasks, cycle_time=10, z=1, fit=fit)) for fit in ("each", "average"))
    assert each.stations == average.stations and chance(average) < chance(each)
    assert (each.safest_proven, average.safest_proven) == (True, False)
