"""A model that a user built, solved within a run."""

import oracle
import pyomo.environ as pyo
import pytest
from ortools.sat.python import cp_model

from chanceline import ContradictionError, InputError, Line, Rules, Task, pyomo_model
from chanceline.core.run import Limits, Run
from chanceline.models.custom import solve_custom
from chanceline.models.options import MipOptions

THREE = Line([Task(name, 6) for name in "ABC"], [("A", "B"), ("B", "C")], cycle_time=10)


def result_of(line, built, *, exact=True, solver="highs"):
    run = Run(line, Limits())
    solve_custom(run, built, MipOptions(solver=solver), exact=exact)
    return run.result("mine")


def without_loads(line, stations):
    """A CP-SAT model that leaves every load to the exact check."""
    m, numbers = cp_model.CpModel(), range(1, stations + 1)
    x = {(task.id, j): m.new_bool_var("") for task in line.tasks for j in numbers}
    last, at = m.new_int_var(1, stations, ""), {t.id: sum(j * x[t.id, j] for j in numbers) for t in line.tasks}
    for task in line.tasks:
        m.add_exactly_one(x[task.id, j] for j in numbers)
        m.add(at[task.id] <= last)
    for before, after in line.precedence:
        m.add(at[before] <= at[after])
    m.minimize(last)
    return m, x


@pytest.mark.parametrize("seed", range(6))
def test_overloaded_stations_are_cut_off_until_the_model_is_exact(seed):
    line = oracle.random_line(seed, most=5, least=4)
    for built in without_loads(line, len(line.tasks)), pyomo_model(line, "mltt"):
        result = result_of(line, built)
        assert (result.status, result.stations) == ("optimal", oracle.optimum(line))


def test_only_a_model_declared_exact_gives_a_bound():
    declared, other = (result_of(THREE, pyomo_model(THREE, "la"), exact=exact) for exact in (True, False))
    assert (declared.status, other.status, other.stations, other.lower_bound) == ("optimal", "feasible", 3, 2)
    assert "not declared exact" in other.message


def test_a_model_with_too_few_stations_proves_only_that_more_are_needed():
    result = result_of(THREE, without_loads(THREE, 2))
    assert (result.status, result.lower_bound) == ("unknown", 3) and "its 2 stations" in result.message


def test_a_model_with_every_station_proves_that_the_rules_cannot_hold():
    line = THREE.replace(rules=Rules(together=[("A", "C")]))
    assert result_of(line, pyomo_model(line, "slack")).status == "infeasible"


def test_the_square_root_goes_to_scip_alone(require):
    require("scip")
    line = Line([Task(i, 3, variance=2) for i in range(7)], cycle_time=12, z=1.5)
    result = result_of(line, pyomo_model(line, "nonlinear"), solver="scip")
    assert (result.status, result.stations, result.stats["cuts"]) == ("optimal", 4, 0)
    with pytest.raises(InputError, match="solver=scip"):
        result_of(line, pyomo_model(line, "nonlinear"))


def test_a_plan_that_breaks_precedence_is_a_contradiction():
    m = pyomo_model(THREE, "la")
    m.precedence.deactivate()
    m.x["C", 1].fix(1)
    with pytest.raises(ContradictionError, match="must precede"):
        result_of(THREE, m)


@pytest.mark.parametrize(
    ("built", "words"),
    [(3, "type int"), (pyo.ConcreteModel(), "x\\[task_id"), ((cp_model.CpModel(), {(0, 1): 0}), "task's id")],
)
def test_anything_else_is_explained(built, words):
    with pytest.raises(InputError, match=words):
        result_of(THREE, built)
