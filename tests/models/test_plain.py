"""The models that a user holds, solved by Pyomo alone."""

import io
from fractions import Fraction
from itertools import count, islice

import oracle
import pyomo.environ as pyo
import pytest
import rules_oracle

import chanceline
from chanceline import InputError, Line, Rules, Task, example, lp_relaxation, plan_from_model, pyomo_model, tighten
from chanceline.core.graph import members
from chanceline.models.tightening.steps import STEPS

SMALL = Line([Task(name, 4, sd=1) for name in "ABC"], [("A", "B")], cycle_time=10, z=1)


def is_clear(line):
    """A solver alone cannot tell a hair, nor square times of a million."""
    numbers = [*(t.mean for t in line.tasks), *(t.variance for t in line.tasks)]
    numbers += [value for _, limit in line.rules.limits for _, value in limit.values]
    return line.cycle_time < 100 and all(number.denominator < 10**9 for number in numbers)


LINES = list(islice(filter(is_clear, (oracle.random_line(seed, most=6, least=4) for seed in count())), 10))
RULED = [
    next(filter(is_clear, rules_oracle.binding_lines(kinds, layout, number=4, most=5)))
    for kinds, layout in [*(((rule,), "straight") for rule in rules_oracle.RULES), ((), "u"), (None, "u")]
]


def solved(line, m, solver="appsi_highs"):
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(m))
    assert rules_oracle.is_valid(line, plan_from_model(line, m))
    return round(pyo.value(m.station_count))


@pytest.mark.parametrize("method", ["mltt", "slack", "mltt:tight", "slack:tight"])
def test_highs_alone_equals_enumeration(method):
    for line in [*LINES, *RULED]:
        assert solved(line, pyomo_model(line, method)) == rules_oracle.optimum(line), line


def test_scip_alone_solves_the_square_root(require):
    require("scip")
    for line in [*LINES, *RULED]:
        assert solved(line, pyomo_model(line, "nonlinear"), "scip_direct") == rules_oracle.optimum(line), line


def test_la_alone_equals_enumeration_on_padded_times():
    for line in LINES:
        padded = [task.mean + line.z * Fraction(task.sd) for task in line.tasks]
        fitting = [
            mask for mask in oracle.feasible_loads(line) if sum(padded[i] for i in members(mask)) <= line.cycle_time
        ]
        assert solved(line, pyomo_model(line, "la")) == oracle.optimum(line, fitting)


def test_the_objective_counts_empty_stations_and_allows_no_spare_copies():
    line = SMALL.replace(rules=Rules(fixed_stations={"A": 4}))
    assert solved(line, pyomo_model(line, "slack")) == 4
    line = Line([Task("long", 19), *(Task(i, 6) for i in range(3))], cycle_time=10, rules=Rules(parallel=True))
    assert solved(line, pyomo_model(line, "la")) == 5


def test_highs_refuses_the_square_root():
    with pytest.raises(Exception, match=r"(?i)degree|nonlinear"):
        pyo.SolverFactory("appsi_highs").solve(pyomo_model(example("gearbox"), "nonlinear"))


def test_a_model_shows_task_ids_and_the_lines_own_numbers():
    m = pyomo_model(SMALL, "la")
    assert str(m.padded_load[1].expr) == "5*x[A,1] + 5*x[B,1] + 5*x[C,1]  <=  10*used[1]"
    assert (list(m.tasks), list(m.stations), m.mean["A"], m.cycle_time.value) == (["A", "B", "C"], [1, 2], 4, 10)
    assert "sqrt(" in str(pyomo_model(SMALL, "nonlinear").chance[1].expr)
    m.pprint(io.StringIO())


def test_each_rule_is_a_named_family():
    rules = Rules(
        together=[("A", "B")],
        apart=[("A", "C")],
        fixed_stations={"C": 2},
        machines={"A": "press"},
        limits={"space": (2.5, {"A": 1.5})},
        parallel=True,
    )
    m = pyomo_model(SMALL.replace(rules=rules, layout="u"), "assignment")
    names = {family.name for family in m.component_objects(pyo.Constraint)}
    assert {"together", "apart", "fixed_station", "machines_per_station", "limit", "enough_copies", "leg_order"} < names
    assert str(m.limit["space", 1].expr) == "1.5*x[A,1]  <=  2.5*used[1]"


def test_a_model_can_be_copied_transformed_and_given_another_objective():
    m = pyomo_model(SMALL, "slack", max_stations=5).clone()
    relaxed = pyo.TransformationFactory("core.relax_integer_vars").create_using(m)
    pyo.SolverFactory("appsi_highs").solve(relaxed)
    assert pyo.value(relaxed.station_count) == pytest.approx(lp_relaxation(SMALL, m), abs=1e-5) != 2
    m.station_count.deactivate()
    m.late = pyo.Objective(expr=sum(j * m.x["A", j] for j in m.stations), sense=pyo.maximize)
    pyo.SolverFactory("appsi_highs").solve(m)
    assert round(m.x["A", 5].value) == 1 and plan_from_model(SMALL, m)[-1] == ("A", "B")


@pytest.mark.parametrize("step", STEPS)
def test_each_step_alone_keeps_the_optimum(step):
    for line in [*LINES[:3], *RULED[2::3]]:
        m = pyomo_model(line, "mltt", max_stations=rules_oracle.optimum(line) + 1)
        assert solved(line, tighten(line, m, step, step)) == rules_oracle.optimum(line), line


def test_steps_raise_the_lp_bound_one_after_another():
    line = example("bicycle")
    m = pyomo_model(line, "mltt")
    bounds = [lp_relaxation(line, m), *(lp_relaxation(line, tighten(line, m, step)) for step in STEPS)]
    assert bounds == sorted(bounds) and len(set(bounds)) > 2 and bounds[-1] <= chanceline.solve(line, "cpsat").stations


def test_a_plan_is_read_back_only_if_it_passes_the_exact_check():
    m = pyomo_model(SMALL, "assignment")
    with pytest.raises(InputError, match="no solution"):
        plan_from_model(SMALL, m)
    for task in m.tasks:
        m.x[task, 1].value = 1
    with pytest.raises(InputError, match="Station 1 is overloaded"):
        plan_from_model(SMALL, m)


def test_a_slack_model_that_cannot_have_every_level_says_so():
    tasks = [Task(i, 1 + Fraction(2**i, 10**6), sd=3) for i in range(17)]
    with pytest.warns(UserWarning, match="only a relaxation"):
        pyomo_model(Line(tasks, cycle_time=17, z=2), "slack")


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda: pyomo_model(SMALL, "cpsat"), "not a Pyomo model"),
        (lambda: pyomo_model(SMALL, "bbr"), "has no model"),
        (lambda: pyomo_model(SMALL, "la", max_stations=1), "at least 2"),
        (lambda: tighten(SMALL, pyomo_model(SMALL, "la"), "window"), "Did you mean windows"),
        (lambda: tighten(SMALL, "la"), "ConcreteModel"),
        (lambda: tighten(SMALL.replace(cycle_time=5), pyomo_model(SMALL, "la")), "needs 3"),
        (lambda: plan_from_model(example("bicycle"), pyomo_model(SMALL, "la")), "task's id"),
        (lambda: lp_relaxation(SMALL, pyomo_model(SMALL, "nonlinear")), "square root"),
    ],
)
def test_misuse_is_explained(misuse, words):
    with pytest.raises(InputError, match=words):
        misuse()
