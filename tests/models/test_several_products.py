"""Lines of several products in every model, against plain enumeration."""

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
from chanceline import InputError, Line, Task, build_model, lp_relaxation, pyomo_model, solve
from chanceline.core.graph import members
from chanceline.modelling import export_model
from chanceline.models.data import no_poll
from chanceline.models.exact import method as method_module
from chanceline.models.tightening.deductions import Deductions
from chanceline.models.tightening.warm_start import priority_plan

# Each product keeps one pair apart, so it needs two stations alone, and all need three. Lite is covered.
TRIO = Line(
    [
        Task("a", {"Basic": 5, "Plus": 5, "Lite": 1}, sd=1),
        Task("b", {"Basic": 5, "Pro": "4.5"}, sd=1),
        Task("c", {"Plus": 5, "Pro": 5}, sd=1),
    ],
    cycle_time=10,
    z=1,
)


def seeded(seed, whole):
    """Every third has a correlation. With `whole` numbers, a model needs no cuts."""
    line = ruled_line(seed, None if seed % 4 else (), ["straight", "u"][seed // 4 % 2], most=6)
    if whole:
        unit = line.cycle_time / 14
        tasks = [Task(task.id, task.mean // unit, variance=task.variance // unit**2) for task in line.tasks]
        limits = {name: (int(each.bound), {i: int(v) for i, v in each.values}) for name, each in line.rules.limits}
        rules = chanceline.Rules(**vars(line.rules) | {"limits": limits})
        line = Line(tasks, line.precedence, cycle_time=14, z=line.z, rules=rules, layout=line.layout)
    return oracle.mixed(line if seed % 3 else oracle.correlated(line, seed), seed)


@cache
def lines(number, whole=False):
    """Lines that need more stations than their first product alone, or than their last."""

    def binds(line):
        return optimum(line) and any(
            optimum(line.replace(products=[line.products[k]])) != optimum(line) for k in (0, -1)
        )

    return list(islice(filter(binds, (seeded(seed, whole) for seed in count())), number))


def assert_equals_enumeration(result):
    assert (result.status, result.stations) == ("optimal", optimum(result.line)), result.line
    assert is_valid(result.line, result.plan)


@pytest.mark.parametrize("tight", ["", ":tight"])
@pytest.mark.parametrize("method", ["nonlinear", "nonlinear:solver=scip", "mltt", "slack", "cpsat"])
def test_models_equal_enumeration(method, tight, require, monkeypatch):
    if "scip" in method:
        require("scip")
    if tight:  # the warm start would leave the solver nothing to find
        monkeypatch.setattr(method_module, "priority_plan", lambda line, padded: None)
        monkeypatch.setattr(method_module, "varied_plans", lambda line, padded: ())
    for line in TRIO, *lines(10)[:: 3 if "scip" in method else 1]:
        assert_equals_enumeration(solve(line, method + tight))


@pytest.mark.parametrize("row", [r for r in oracle.expected("varied") if "--products" in r["flags"]], ids=str)
def test_the_known_cases(row):
    flags = row["flags"].replace("--parallel", "--parallel yes").split()
    given = {flag[2:].replace("-", "_"): value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    line = chanceline.read(oracle.CASES / "varied" / row["file"], **given | {"parallel": "parallel" in given})
    for method in "nonlinear:tight", "mltt:tight", "slack:tight", "cpsat":
        result = solve(line, method)
        assert (result.status, result.stations) == ("optimal", int(row["stations"]))


def test_every_solver_keeps_each_product(solver):
    assert_equals_enumeration(solve(TRIO, f"slack:solver={solver}"))


def test_la_is_exact_at_correlation_1_and_safe_below_it():
    for line in TRIO, *lines(6):
        result = solve(line, "la")
        assert result.lower_bound <= optimum(line) and (result.plan is None or is_valid(line, result.plan))
        if optimum(full := line.replace(correlation=1)):
            assert_equals_enumeration(solve(full, "la"))
            assert_equals_enumeration(solve(full, "la:tight"))


def test_deductions_and_warm_starts_hold():
    for line in lines(30):
        deduced, plan = Deductions(line, no_poll), priority_plan(line)
        assert deduced.bound <= optimum(line)
        for load, copies in allowed_loads(line).items():
            assert all(sum(each[i] for i in members(load)) <= copies * deduced.capacity for each in deduced.weights)
        assert plan is None or is_valid(line, [[line.tasks[i].id for i in load] for load in plan])


def test_the_warm_start_of_la_fits_every_products_padded_times():
    tasks = [Task(i, {"Basic": 3 + 2 * i, "Plus": 4}, sd={"Plus": "1.2"}) for i in range(2)]
    line = Line(tasks, cycle_time=10, z=1)
    assert (len(priority_plan(line)), len(priority_plan(line, padded=True))) == (1, 2)


@pytest.mark.parametrize("method", ["mltt", "mltt:tight", "slack", "slack:tight", "nonlinear"])
def test_a_plain_model_is_exact_on_a_solver_alone(method, require):
    if method == "nonlinear":
        require("scip")
    for line in TRIO, *lines(6, whole=True)[:: 2 if method == "nonlinear" else 1]:
        m = pyomo_model(line, method)
        pyo.SolverFactory("scip_direct" if method == "nonlinear" else "appsi_highs").solve(m)
        assert is_valid(line, chanceline.plan_from_model(line, m))
        assert round(pyo.value(m.station_count)) == optimum(line)


def test_the_product_is_the_first_index_unless_there_is_only_one():
    m = pyomo_model(TRIO, "la")
    assert list(m.products) == ["Basic", "Plus", "Lite", "Pro"]
    assert (m.mean["Pro", "b"], m.mean["Pro", "a"]) == (4.5, 0)
    assert str(m.padded_load["Pro", 2].expr) == "5.5*x[b,2] + 6*x[c,2]  <=  10*used[2]"
    for one in TRIO.replace(products="Pro"), TRIO.replace(fit="average"):
        m = pyomo_model(one, "la")
        assert not hasattr(m, "products") and list(m.mean) == ["a", "b", "c"] and 1 in m.padded_load


def test_tightening_keeps_the_floor_of_a_pair_that_hinders_one_product():
    tasks = [Task(name, {"Basic": 2, "Plus": 1}, sd={"Plus": 3}) for name in "ABC"]
    m = pyomo_model(line := Line(tasks, cycle_time=10, z=1, correlation="0.5"), "mltt")
    pyo.SolverFactory("appsi_highs").solve(chanceline.tighten(line, m, "products"))
    assert round(pyo.value(m.station_count)) == optimum(line) == 2


@pytest.mark.parametrize("method", ["mltt:tight", "slack"])
def test_a_file_is_exact_on_a_solver_alone(method, tmp_path):
    for line in TRIO, *lines(6, whole=True):
        export_model(line, method, tmp_path / "model.lp")
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(tmp_path / "model.lp"))
        highs.run()
        assert lp_relaxation(line, method) - 1e-6 <= round(highs.getObjectiveValue()) == optimum(line)


def test_the_cpsat_model_is_exact_without_cuts():
    for line in TRIO, *lines(6, whole=True):
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
        solver.solve(build_model(line, "cpsat").native)
        assert solver.objective_value == optimum(line)


@pytest.mark.filterwarnings("error")
def test_an_open_model_drops_a_covered_product_and_takes_constraints():
    model = build_model(TRIO, "slack")
    assert list(model.native.products) == ["Basic", "Plus", "Pro"]
    model.pin("a", 3)
    result = model.solve()
    assert (result.stations, result.plan[2], result.stats["cuts"]) == (3, ("a",), 0)


def test_a_users_model_must_declare_products_and_is_then_held_to_each():
    def averaging(line):
        return pyomo_model(line.replace(fit="average"), "mltt", max_stations=3)

    with pytest.raises(InputError, match=r"several products.*handles=\[.*'products'"):
        solve(TRIO, chanceline.method(averaging, handles="all"))
    result = solve(TRIO, chanceline.method(averaging, handles="products"))
    assert result.stations == 3 and result.stats["cuts"]


def test_rebalancing_with_cpsat_equals_enumeration():
    for line in lines(10):
        ids, stations = [task.id for task in line.tasks], optimum(line) + len(line.tasks) % 2
        today = [ids[:3], ids[3:]]
        result = chanceline.rebalance(line, today, stations, method="cpsat")
        assert result.moves == result.moves_lower_bound == fewest_moves(line, today, stations), line
        assert is_valid(line, result.plan)
