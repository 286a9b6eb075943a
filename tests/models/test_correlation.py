"""Correlated times in every model, against plain enumeration."""

import random
from fractions import Fraction
from functools import cache
from itertools import count, islice

import highspy
import oracle
import pyomo.environ as pyo
import pytest
from ortools.sat.python import cp_model
from risk_oracle import fewest_moves
from rules_oracle import allowed_loads, is_valid, optimum, ruled_line

import chanceline
from chanceline import InputError, Line, Rules, Task, build_model, lp_relaxation, pyomo_model, solve
from chanceline.core.graph import members
from chanceline.core.line import problem_of
from chanceline.modelling import export_model
from chanceline.models.data import ModelData, no_poll
from chanceline.models.exact import method as method_module
from chanceline.models.exact import rounded
from chanceline.models.tightening.deductions import Deductions
from chanceline.models.tightening.warm_start import priority_plan

EXACT = ["nonlinear", "nonlinear:solver=scip", "mltt", "slack", "cpsat"]
# All three fit one station if they are independent. With the correlation, only two do.
TRIO = Line([Task(name, 2, sd=2) for name in "ABC"], cycle_time=10, z=1, correlation="0.5")


def jittery(seed):
    """Whole means and wide deviations, under the rules of a seeded line. Many pairs have a negative term in MLTT."""
    rng, ruled = random.Random(seed), ruled_line(seed, None if seed % 3 else (), ["straight", "u"][seed % 2], most=6)
    tasks = [Task(task.id, rng.randint(0, 6), variance=rng.choice([0, 2, 4, 9, 13, 20])) for task in ruled.tasks]
    if ruled.rules.parallel:
        tasks[0] = Task(tasks[0].id, 24, variance=9)
    limits = {name: (limit.bound, {i: int(v) for i, v in limit.values}) for name, limit in ruled.rules.limits}
    rules = Rules(**vars(ruled.rules) | {"limits": limits})
    return Line(tasks, ruled.precedence, cycle_time=17, z="1.645", rules=rules, layout=ruled.layout)


def awkward(seed):
    return ruled_line(seed, None if seed % 3 else (), ["straight", "u"][seed % 2], most=6)


@cache
def lines(make, number):
    """Lines whose optimum the correlation raises."""
    pairs = ((line, oracle.correlated(line, seed)) for seed in count() for line in [make(seed)])
    return list(islice((line for plain, line in pairs if optimum(line) and optimum(line) != optimum(plain)), number))


def assert_equals_enumeration(result):
    assert (result.status, result.stations) == ("optimal", optimum(result.line)), result.line
    assert is_valid(result.line, result.plan)


@pytest.mark.parametrize("tight", ["", ":tight"])
@pytest.mark.parametrize("method", EXACT)
def test_models_equal_enumeration(method, tight, require, monkeypatch):
    if "scip" in method:
        require("scip")
    if tight:  # the warm start would leave the solver nothing to find
        monkeypatch.setattr(method_module, "priority_plan", lambda line, padded: None)
        monkeypatch.setattr(method_module, "varied_plans", lambda line, padded: ())
    for line in [*lines(jittery, 6), *lines(awkward, 4)][:: 3 if "scip" in method else 1]:
        assert_equals_enumeration(solve(line, method + tight))


@pytest.mark.parametrize("row", [r for r in oracle.expected("varied") if "--products" not in r["flags"]], ids=str)
def test_the_known_cases(row):
    flags = row["flags"].replace("--parallel", "--parallel yes").split()
    given = {flag[2:].replace("-", "_"): value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    line = chanceline.read(oracle.CASES / "varied" / row["file"], **given | {"parallel": "parallel" in given})
    for method in "nonlinear:tight", "mltt:tight", "slack:tight", "cpsat":
        result = solve(line, method)
        assert (result.status, result.stations) == ("optimal", int(row["stations"]))


def test_la_is_exact_at_correlation_1_and_safe_below_it():
    for line in lines(jittery, 6):
        result = solve(line, "la")
        assert result.lower_bound <= optimum(line) and (result.plan is None or is_valid(line, result.plan))
        if optimum(full := line.replace(correlation=1)):
            assert_equals_enumeration(solve(full, "la"))
            assert_equals_enumeration(solve(full, "la:tight"))


def test_deductions_and_warm_starts_hold():
    for line in *lines(jittery, 30), *lines(awkward, 4):
        deduced, plan = Deductions(line, no_poll), priority_plan(line)
        assert deduced.bound <= optimum(line)
        for load, copies in allowed_loads(line).items():
            assert all(sum(each[i] for i in members(load)) <= copies * deduced.capacity for each in deduced.weights)
        assert plan is None or is_valid(line, [[line.tasks[i].id for i in load] for load in plan])


def test_an_overloaded_load_is_cut_at_its_own_angle():
    tasks = [*(Task(i, 0, sd=1) for i in range(12)), *(Task(i, 9, sd=1) for i in range(12, 24))]
    line, load = Line(tasks, cycle_time=Fraction("6.1") * 2, z=2, correlation="0.2"), range(12)
    time, data = problem_of(line).time, ModelData(line, 1)
    assert not time.fits(load) and time.relaxation.holds(*time.relaxation.sums(load))
    m = rounded.linearised(data)
    (cut,) = rounded.submodular_cuts(m, data, load)
    m.used[1].value = 1
    for size in 11, 12:
        m.x.set_values({(task.id, 1): int(i < size) for i, task in enumerate(line.tasks)})
        assert pyo.value(cut) == (size == 11)


@pytest.mark.parametrize("method", ["mltt", "mltt:tight", "slack", "slack:tight", "nonlinear"])
def test_a_plain_model_is_exact_on_a_solver_alone(method, require):
    if method == "nonlinear":
        require("scip")
    for line in lines(jittery, 6)[:: 2 if method == "nonlinear" else 1]:
        m = pyomo_model(line, method)
        pyo.SolverFactory("scip_direct" if method == "nonlinear" else "appsi_highs").solve(m)
        assert is_valid(line, chanceline.plan_from_model(line, m))
        assert round(pyo.value(m.station_count)) == optimum(line) and m.correlation.value == float(line.correlation)


def test_tightening_keeps_the_floor_of_a_product_that_hinders():
    line = Line([Task(name, 1, sd=3) for name in "ABC"], cycle_time=10, z=1, correlation="0.5")
    m = chanceline.tighten(line, pyomo_model(line, "mltt"), "products")
    pyo.SolverFactory("appsi_highs").solve(m)
    assert round(pyo.value(m.station_count)) == optimum(line) == 2


@pytest.mark.parametrize("method", ["mltt:tight", "slack"])
def test_a_file_is_exact_on_a_solver_alone(method, tmp_path):
    for line in lines(jittery, 6):
        export_model(line, method, tmp_path / "model.lp")
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(tmp_path / "model.lp"))
        highs.run()
        assert lp_relaxation(line, method) <= round(highs.getObjectiveValue()) == optimum(line)


def test_the_cpsat_model_is_exact_without_cuts():
    for line in lines(jittery, 12):
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
        solver.solve(build_model(line, "cpsat").native)
        assert solver.objective_value == optimum(line)


def test_an_open_slack_model_says_that_it_is_a_relaxation(tmp_path):
    model = build_model(TRIO, "slack")
    with pytest.warns(UserWarning, match="estimate of the correlation"):
        assert model.native is not None
    with pytest.warns(UserWarning, match="estimate of the correlation"):
        model.write(tmp_path / "model.lp")
    assert model.solve().stations == 2


def test_a_users_model_must_declare_the_correlation_and_is_then_held_to_it(require):
    def ignoring(line):
        return pyomo_model(line.replace(correlation=0), "mltt", max_stations=3)

    with pytest.raises(InputError, match=r"correlated times.*handles=\[.*'correlation'"):
        solve(TRIO, chanceline.method(ignoring, handles="all"))
    assert_equals_enumeration(solve(TRIO, chanceline.method(ignoring, handles="correlation", exact=True)))
    require("scip")
    root = chanceline.method(lambda line: pyomo_model(line, "nonlinear"), handles="correlation", solver="scip")
    result = solve(TRIO, root)
    assert (result.stations, result.stats["cuts"]) == (2, 0)


def test_rebalancing_with_cpsat_equals_enumeration():
    for line in *lines(jittery, 6), *lines(awkward, 4):
        ids, stations = [task.id for task in line.tasks], optimum(line) + len(line.tasks) % 2
        today = [ids[:3], ids[3:]]
        result = chanceline.rebalance(line, today, stations, method="cpsat")
        assert result.moves == result.moves_lower_bound == fewest_moves(line, today, stations), line
        assert is_valid(line, result.plan)
