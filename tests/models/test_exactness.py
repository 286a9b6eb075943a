import math
from fractions import Fraction

import oracle
import pytest

from chanceline import ContradictionError, Line, Task, lp_relaxation, read, solve
from chanceline.core.line import problem_of
from chanceline.core.run import Limits, Run
from chanceline.models.exact.loop import Update
from chanceline.models.exact.method import ModelSpec, solve_model

EXACT = ["nonlinear", "mltt", "slack", "cpsat"]
CASES = oracle.expected("exact")
HAIR = Fraction(1, 10**20)


def assert_optimal(result, stations):
    assert (result.status, result.stations, result.stopped_by) == ("optimal", stations, "finished")
    oracle.assert_valid(result.line, result.plan)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("seed", range(20))
def test_exact_models_equal_enumeration(method, seed):
    line = oracle.random_line(seed, most=8)
    assert_optimal(solve(line, method), oracle.optimum(line))


@pytest.mark.parametrize("method", EXACT)
def test_tight_models_equal_enumeration_from_a_poor_warm_start(method, poor_start):
    for seed in range(40):
        line = oracle.random_line(seed, least=6)
        assert_optimal(solve(line, f"{method}:tight"), oracle.optimum(line))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
@pytest.mark.parametrize("method", ["cpsat", "cpsat:tight"])
def test_cpsat_solves_the_boundary_cases(method, case, poor_start):
    assert_optimal(solve(read(oracle.CASES / "exact" / case["file"]), method), int(case["stations"]))


def test_a_result_tells_the_models_size_and_whether_its_plan_is_the_warm_start(poor_start):
    line = Line([Task(i, 4, sd=1) for i in range(6)], cycle_time=10, z=1)
    improved, stopped = solve(line, "slack:tight"), solve(line, "slack:tight", time_limit=0)
    assert 0 < improved.stats["variables"] < improved.stats["nonzeros"] > improved.stats["rows"] > 0
    assert improved.stats["build_seconds"] > 0 and improved.stats["rounds"] == 1
    assert (improved.stations, improved.stats["warm_start_only"], improved.message) == (3, False, "")
    assert (stopped.status, stopped.stations, stopped.stats["warm_start_only"]) == ("feasible", 6, True)
    assert "warm start" in stopped.message


def test_a_warm_start_that_meets_the_bound_needs_no_solver():
    result = solve(Line([Task(i, 4, sd=1) for i in range(6)], cycle_time=10, z=1), "mltt:tight")
    assert (result.status, result.stats["rounds"], result.stats["warm_start_only"]) == ("optimal", 0, True)


@pytest.mark.parametrize("method", ["nonlinear", "mltt", "slack"])
def test_the_tight_relaxation_lies_between_the_plain_one_and_the_optimum(method):
    for seed in range(8):
        line = oracle.random_line(seed, least=6)
        assert (
            lp_relaxation(line, method) <= lp_relaxation(line, f"{method}:tight") + 1e-4 <= oracle.optimum(line) + 1e-3
        )


def test_the_relaxation_may_split_tasks():
    assert lp_relaxation(Line([Task(i, 6) for i in range(4)], cycle_time=10), "la") == pytest.approx(2.4)


def test_coarse_slack_levels_are_refined_by_the_exact_check():
    result = solve(Line([Task(i, 4001, variance=2_002_001) for i in range(4)], cycle_time=10_003, z=1), "slack")
    assert_optimal(result, 4)
    assert result.stats["cuts"] > 0


@pytest.mark.parametrize("line", [*range(30), *(case["file"] for case in CASES)])
def test_la_never_crosses_the_optimum(line):
    line = oracle.random_line(line) if isinstance(line, int) else read(oracle.CASES / "exact" / line)
    result = solve(line, "la")
    oracle.assert_valid(line, result.plan)
    assert result.lower_bound <= oracle.optimum(line) <= result.stations


def test_la_does_not_call_its_own_optimum_optimal():
    result = solve(read(oracle.CASES / "exact" / "pooling.alb"), "la")
    assert (result.status, result.stations, result.lower_bound, result.stats["model_bound"]) == ("feasible", 2, 1, 2)
    assert "exact method" in result.message


def test_la_is_exact_when_no_task_varies():
    assert_optimal(solve(Line([Task(i, 6) for i in range(5)], cycle_time=10), "la"), 5)


@pytest.mark.parametrize("method", [*EXACT, "la"])
def test_a_load_over_by_less_than_any_tolerance_is_cut_off(method):
    result = solve(Line([Task(i, 5 + HAIR) for i in range(4)], cycle_time=10), method)
    assert_optimal(result, 4)
    assert result.stats["cuts"] > 0


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("power", [-25, 0, 25])
def test_the_unit_of_time_does_not_matter(method, power):
    unit = Fraction(10) ** power
    tasks = [Task(i, 4 * unit, variance=2 * unit**2) for i in range(5)] + [Task("speck", unit * HAIR)]
    assert_optimal(solve(Line(tasks, [(i, "speck") for i in range(5)], cycle_time=10 * unit, z=1), method), 3)


@pytest.mark.parametrize("method", [*EXACT, "la"])
@pytest.mark.parametrize("seed", range(5))
def test_an_initial_plan_is_improved_or_proven(method, seed):
    line = oracle.random_line(seed, most=7, least=5)
    result = solve(line, method, initial_plan=[[line.tasks[i].id] for i in problem_of(line).graph.order])
    assert result.stations == solve(line, method).stations
    assert method == "la" or result.status == "optimal"


def test_a_solver_that_denies_a_known_plan_is_a_contradiction():
    class Denier:
        size, nodes = (), None

        def search(self, *limits):
            yield Update(math.inf)

    with pytest.raises(ContradictionError, match="priority rule"):
        solve_model(Run(oracle.random_line(1), Limits()), ModelSpec("denier", lambda *_: Denier()))
