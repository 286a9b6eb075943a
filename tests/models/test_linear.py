import pyomo.environ as pyo
import pytest

from chanceline import Task
from chanceline.models.backends.files import write_model
from chanceline.models.backends.matrix import solve_linear

IDS = ["a b", "c"]


def equation(total):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(IDS, domain=pyo.Binary)
    m.total = pyo.Constraint(expr=3 * m.x["a b"] + 5 * m.x["c"] == total)
    return m


def test_a_model_with_no_objective_is_solved_or_refuted(solver):
    m = equation(5)
    assert solve_linear(m, solver) and m.x.extract_values() == {"a b": 0, "c": 1}
    assert not solve_linear(equation(4), solver)


def test_running_out_of_time_is_no_refutation():
    with pytest.raises(TimeoutError):
        solve_linear(equation(4), seconds=0)


def test_task_ids_in_an_index_become_labels(tmp_path):
    write_model(equation(5), tmp_path / "m.lp", [Task(i, 1) for i in IDS])
    assert "x(a_b.1)" in (tmp_path / "m.lp").read_text()
