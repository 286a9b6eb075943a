"""A user's function as a method, in `solve` and on the command line."""

import json
import math
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import chanceline
from chanceline import ContradictionError, InputError, Line, Rules, Task, solve
from chanceline.cli.app import app

LINE = Line([Task(name, 4, sd=1) for name in "ABC"], [("A", "B"), ("B", "C")], cycle_time=11, z=1)  # needs 2
MINE = """
print("loading")

def alone(run, label="none"):
    print("solving", run.stats.setdefault("label", label))
    run.offer([[task.id] for task in run.line.tasks])

def fails(run):
    return 1 / 0
"""


def alone(run):
    run.offer([[task.id] for task in run.line.tasks])


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("mine.py").write_text(MINE)
    chanceline.write(LINE, "line.alb")
    return lambda text: CliRunner().invoke(app, text.split(), catch_exceptions=False)


def test_a_function_gets_the_line_the_clock_and_the_best_so_far():
    def improve(run):
        assert (run.line, run.plan, run.stations, run.threads) == (LINE, (("A",), ("B",), ("C",)), 3, 1)
        assert 0 < run.seconds_left <= 5 and not run.should_stop()
        assert run.offer([["B", "A"], ["C"]]) and not run.offer([["A"], ["B", "C"]])
        run.prove(1.3)
        assert run.lower_bound == 2 and run.should_stop()
        run.stats["tried"] = np.int64(2)

    result = solve(LINE, improve, time_limit=5, initial_plan=[["A"], ["B"], ["C"]])
    assert (result.method, result.status, result.stations) == ("improve", "optimal", 2)
    assert json.loads(json.dumps(result.to_dict()))["stats"]["tried"] == 2


def test_a_plan_may_be_returned_and_a_solvers_tolerance_does_not_raise_a_bound():
    result = solve(LINE, lambda run: run.prove(2.0000001) or [["A"], ["B"], ["C"]])
    assert (result.status, result.stations, result.lower_bound) == ("feasible", 3, 2)


def swallows(run):
    run.offer([["A", "B"], ["C"]])
    try:
        run.prove(3)
    except Exception:
        return


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda run: run.offer([["A", "B", "C"]]), "invalid plan. Station 1 is overloaded"),
        (lambda run: run.offer([["B"], ["A"], ["C"]]), "invalid plan. Task A .* must precede"),
        (lambda run: run.offer([["A"], ["B"]]), "invalid plan. These tasks are in no station"),
        (lambda run: run.offer([[0], [1], [2]]), "invalid plan. Station 1 holds 0"),
        (lambda run: alone(run) or run.prove(4), "proved that 4 stations"),
        (lambda run: alone(run) or run.prove(3), "claims that 3 stations are needed, but a checked plan has 2"),
        (lambda run: run.prove(math.inf), "claims that no plan exists"),
        (swallows, "claims that 3 stations"),
    ],
)
def test_a_false_plan_or_bound_is_a_contradiction_that_names_the_method(function, words):
    with pytest.raises(ContradictionError, match=f"^Method mine .*{words}") as caught:
        solve(LINE, chanceline.method(function, name="mine"))
    assert "report this" not in str(caught.value)


@pytest.mark.parametrize(
    ("line", "declared", "words"),
    [
        (LINE.replace(layout="u"), "u", "the U layout"),
        (LINE.replace(rules=Rules(apart=[("A", "B")])), "apart", "tasks kept apart"),
        (LINE.replace(rules=Rules(fixed_stations={"C": 3}, parallel=True)), "all", "fixed stations or parallel"),
    ],
)
def test_rules_and_the_u_are_refused_unless_they_are_declared(line, declared, words):
    with pytest.raises(InputError, match=f"Method alone cannot handle {words}.*handles="):
        solve(line, chanceline.method(alone, handles=["limits"]))
    assert solve(line, chanceline.method(handles=declared)(alone)).stations == 3


def test_a_declared_rule_is_still_checked():
    together = LINE.replace(rules=Rules(together=[("A", "B")]))
    with pytest.raises(ContradictionError, match="must be kept together"):
        solve(together, chanceline.method(alone, handles="together"))


def test_a_partial_keeps_the_declaration_and_a_function_cannot_pass_for_one_of_ours():
    @chanceline.method(handles="u")
    def bbr(run, width=1):
        run.stats["width"] = width

    result = solve(LINE.replace(layout="u"), partial(bbr, width=5))
    assert (result.method, result.stats["width"]) == ("bbr (user):width=5", 5)


def test_the_shortest_cycle_time_and_a_sweep_take_a_function():
    result = chanceline.shortest_cycle_time(LINE, 3, alone)
    assert (result.method, result.cycle_time) == ("alone", 5)
    assert [each.stations for each in chanceline.sweep(LINE, alphas=[0.9, 0.95], method=alone).results] == [3, 3]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: 3, "3 is not a method"),
        (lambda: lambda run, width: None, "one argument"),
        (lambda: lambda run: run.prove("2"), "number of stations"),
        (lambda: lambda run: run.offer(["A", "B"]), "list of stations"),
        (lambda: chanceline.method(alone, handles="aprat"), "Did you mean apart"),
        (lambda: chanceline.method(alone, exact="no"), "True or False"),
    ],
)
def test_a_slip_gets_a_remedy(make, words):
    with pytest.raises(InputError, match=words):
        solve(LINE, make())


def test_an_error_in_the_function_reaches_its_caller_as_it_is():
    with pytest.raises(AttributeError, match=r"Write run\.line\.tasks"):
        solve(LINE, lambda run: run.tasks)


def test_a_function_in_a_file_takes_options_and_is_read_again_when_the_file_changes(cli):
    result = json.loads(cli("solve line.alb --method mine.py:alone:label=first --json").stdout)
    assert (result["method"], result["stations"]) == ("mine.py:alone:label=first", 3)
    assert result["stats"]["label"] == "first"
    Path("mine.py").write_text(MINE.replace("none", "more"))
    assert solve(LINE, "mine.py:alone").stats["label"] == "more"


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("absent.py:alone", "Cannot read absent.py"),
        ("mine.py", "one of its functions: alone, fails"),
        ("mine.py:alnoe", "Did you mean alone?"),
        ("mine.py:alone:lable=x", "Did you mean label?"),
        ("mine.py:fails", "ZeroDivisionError: division by zero (in fails, line 9)"),
        ("broken.py:alone", "broken.py cannot be loaded: SyntaxError"),
    ],
)
def test_a_fault_in_a_file_is_a_plain_error(cli, method, words):
    Path("broken.py").write_text("def alone(run:")
    result = cli(f"solve line.alb --method {method}")
    assert result.exit_code == 2 and words in result.stderr


def test_a_model_gives_its_bound_only_if_it_is_declared_exact():
    line = Line([Task(name, 6) for name in "ABC"], cycle_time=10)  # its total work needs only 2

    def mine(line):
        return chanceline.pyomo_model(line, "mltt")

    plain, exact = solve(line, mine), solve(line, chanceline.method(mine, exact=True))
    assert (plain.status, plain.stations, plain.lower_bound) == ("feasible", 3, 2)
    assert (exact.status, exact.stations, exact.stats["solver"]) == ("optimal", 3, "highs")


def test_a_model_that_loses_plans_but_is_declared_exact_is_a_contradiction():
    @chanceline.method(exact=True)
    def padded(line):
        return chanceline.pyomo_model(line, "la")

    with pytest.raises(ContradictionError, match="Method padded claims that 3 stations"):
        solve(LINE.replace(cycle_time=9.5), padded)
