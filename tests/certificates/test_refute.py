"""The solvers' models against enumeration: no plan below the optimum, and a valid one at it."""

import math
import random
import time

import oracle
import pytest
import rules_oracle
from pyomo.environ import Constraint
from pyomo.repn import generate_standard_repn

import chanceline
from chanceline import Line, Rules, Task
from chanceline.certificates import cpsat, mip
from chanceline.certificates.cap import Weighing
from chanceline.certificates.question import Question
from chanceline.certificates.solvers import plan_within
from chanceline.core.line import problem_of

each_solver = pytest.mark.parametrize("solver", ["cpsat", "highs"])


def true_weighings(line, rng):
    sizes = [int(100 * task.mean / line.cycle_time) for task in line.tasks]
    candidates = [sizes, [rng.randint(0, 5) for _ in sizes], [size * 10**12 for size in sizes]]
    loads = rules_oracle.allowed_loads(line)
    if not line.rules and line.layout == "straight":
        loads = dict.fromkeys(oracle.convex_loads(line), 1)
    return [
        Weighing(weights, max(1, *(-(-oracle.heaviest(weights, [load]) // copies) for load, copies in loads.items())))
        for weights in rng.sample(candidates, rng.randint(0, 2))
    ]


def assert_exact(line, optimum, weighings, solver):
    assert plan_within(line, optimum - 1, weighings, solver, math.inf) is None, line.name
    loads = plan_within(line, optimum, weighings, solver, math.inf)
    assert loads is not None, line.name
    tasks = [[line.tasks[i] for i in load] for load in loads]
    assert sum(rules_oracle.copies_of(line, load) for load in tasks) == optimum, line.name
    assert rules_oracle.is_valid(line, [[task.id for task in load] for load in tasks]), line.name


@pytest.mark.parametrize(("solver", "seeds"), [("cpsat", 150), ("highs", 50), ("scip", 8)])
def test_a_plan_is_found_at_the_optimum_and_none_below(solver, seeds):
    if solver == "scip":
        pytest.importorskip("pyscipopt")
    for seed in range(seeds):
        line = oracle.random_line(seed, most=8)
        assert_exact(line, oracle.optimum(line), true_weighings(line, random.Random(seed)), solver)


@pytest.mark.parametrize("layout", ["straight", "u"])
@pytest.mark.parametrize("kinds", [*([kind] for kind in rules_oracle.RULES), None], ids=str)
def test_so_it_is_under_rules_that_change_the_answer(kinds, layout):
    for seed, line in enumerate(rules_oracle.binding_lines(kinds, number=4, most=6)):
        line = line.replace(layout=layout)
        for solver in "cpsat", "highs":
            assert_exact(line, rules_oracle.optimum(line), true_weighings(line, random.Random(seed)), solver)


@pytest.mark.parametrize(("solver", "seeds"), [("cpsat", 30), ("highs", 4)])
def test_so_it_is_with_many_long_tasks_and_many_copies(solver, seeds):
    for seed in range(seeds):
        line = rules_oracle.long_line(seed)
        if optimum := rules_oracle.optimum(line):
            assert_exact(line, optimum, true_weighings(line, random.Random(seed)), solver)


def test_a_model_has_no_more_stations_than_a_plan_can_fill():
    rules = Rules(parallel=True, fixed_stations={"A": 3})
    line = Line([Task("A", 990), Task("B", 990)], cycle_time=10, rules=rules)
    assert len(Question(problem_of(line), 199, [], math.inf).stations) == 4
    assert_exact(line, 199, [], "cpsat")


@each_solver
def test_so_it_is_where_a_u_saves_a_station(solver):
    for seed, line in enumerate(rules_oracle.binding_lines([], "u", number=4, most=6)):
        assert_exact(line, rules_oracle.optimum(line), true_weighings(line, random.Random(seed)), solver)


@each_solver
def test_so_it_is_however_coarse_the_rounding(monkeypatch, solver):
    monkeypatch.setattr(cpsat, "_MOST_ROW_SUM", 200)
    monkeypatch.setattr(mip, "LARGEST", 3)
    monkeypatch.setattr("chanceline.certificates.question.LARGEST", 3)
    for seed in range(24):
        line = rules_oracle.ruled_line(seed, [[], ["parallel"], ["limits"]][seed % 3], most=6)
        assert_exact(line, rules_oracle.optimum(line), true_weighings(line, random.Random(seed)), solver)


@each_solver
def test_a_load_that_was_forbidden_may_still_join_a_longer_task(solver):
    tasks = [Task("A", 0, sd=8), Task("B", 0, sd=8), Task("long", 0, sd=11), Task("C", 0)]
    line = Line(tasks, cycle_time=10, z=1, rules=Rules(parallel=True))  # A and B need 11.3, and all four 15.8
    question = Question(problem_of(line), 2, [], math.inf)
    built = cpsat.CpSatModel(question) if solver == "cpsat" else mip.MipModel(question, solver)
    built._forbid([0, 1])
    assert built.find_plan() == [[0, 1, 2, 3]]


@each_solver
def test_an_empty_station_counts_beside_the_copies(solver):
    line = Line([Task("A", 15), Task("B", 15)], [("A", "B")], cycle_time=10)
    assert_exact(line.replace(rules=Rules(parallel=True, fixed_stations={"A": 2})), 5, [], solver)


@each_solver
def test_the_cases_on_the_boundary_equal_enumeration(solver):
    for case in oracle.expected("exact"):
        line = chanceline.read(oracle.CASES / "exact" / case["file"])
        if optimum := oracle.optimum(line):
            assert_exact(line, optimum, [], solver)


def test_a_mip_that_left_out_precedence_adds_it_before_it_trusts_a_solution():
    line = Line([Task("A", 4), Task("B", 8), Task("C", 4)], [("A", "B"), ("B", "C")], cycle_time=10)
    built = mip.MipModel(Question(problem_of(line), 2, [Weighing([1, 1, 1], 1)], math.inf), "highs")
    built.native.cap.deactivate()  # as if the solver's tolerances let the weights in
    assert built.native.component("precedence") is None and built.find_plan() is None
    assert built.native.component("precedence") is not None


def test_a_mip_has_only_whole_coefficients_of_modest_size():
    for seed in range(30):
        line = rules_oracle.ruled_line(seed, ["limits", "parallel"], most=5)
        built = mip.MipModel(Question(problem_of(line), 6, true_weighings(line, random.Random(seed)), math.inf), "")
        for row in built.native.component_data_objects(Constraint):
            coefficients = generate_standard_repn(row.body).linear_coefs
            assert all(each == int(each) and abs(each) <= 2 * mip.LARGEST for each in coefficients), row.name


@each_solver
def test_a_hard_search_stops_at_its_deadline(solver):
    rng = random.Random(0)
    pairs = [rng.sample(range(25_001, 37_500), 2) for _ in range(25)]
    triples = sorted(size for a, b in pairs for size in (a, b, 10**5 - a - b))  # each station must be filled exactly
    line = Line([Task(i, size) for i, size in enumerate(triples)], cycle_time=10**5)
    with pytest.raises(TimeoutError):
        plan_within(line, 25, [], solver, time.monotonic() + 0.3)


def test_a_model_too_large_to_hold_is_refused():
    with pytest.raises(MemoryError):
        plan_within(Line([Task(i, 6) for i in range(1000)], cycle_time=10), 999, [], "cpsat", math.inf)


def test_cp_sat_runs_without_the_presolve_step_that_loses_plans():
    assert cpsat.new_solver(1, cpsat._OPTIONS).parameters.presolve_inclusion_work_limit == 0
