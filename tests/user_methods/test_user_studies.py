"""A user's function in a study: on worker processes, in the store and in reports."""

import json
import random
import sys
import threading
from pathlib import Path

import pytest
from studies import compare, stored
from typer.testing import CliRunner

import chanceline
from chanceline import ContradictionError, InputError, compare_methods, report
from chanceline.cli.app import app

MINE = """
import chanceline

def alone(run, seed=5):
    run.stats["seed"] = seed
    run.offer([[task.id] for task in run.line.tasks])

def fails(run):
    alone(run)
    raise ValueError("no luck")
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("lines").mkdir()
    Path("lines/chain.csv").write_text("task,mean,sd,predecessors\nA,4,1,\nB,4,1,A\nC,4,1,B\n")
    Path("mine.py").write_text(MINE)


def cell(code):
    """The function `mine` of a notebook cell, which no worker can import."""
    names = {"__name__": "__main__"}
    exec(compile(code, "cell", "exec"), names)
    return names["mine"]


def study(*methods, out="study.jsonl"):
    return compare_methods("lines", methods, cycle_time=11, z=1, out=out)


def offering(plan, bound=1):
    return cell(f"PLAN = {plan}\ndef mine(run):\n    run.offer(map(list, PLAN))\n    run.prove({bound})")


def test_a_changed_function_runs_again_and_its_old_runs_count_nowhere():
    study(offering(["A", "B", "C"], 2))
    study(offering(["A", "B", "C"], 2))
    assert len(stored()) == 1
    table = study(changed := offering(["AB", "C"]))
    assert [row["stations"] for row in stored()] == [3, 2] and table.loc["mine", "ARPD"] == 100
    with pytest.warns(UserWarning, match="function was changed after them: 1 run of mine"):
        assert report("study.jsonl", methods=[changed]).tables["comparison"].equals(table)


def test_functions_of_one_name_in_two_studies_are_reported_apart():
    study(offering(["A", "B", "C"]), out="first.jsonl")
    study(offering(["AB", "C"]), out="second.jsonl")
    table = report(["first.jsonl", "second.jsonl"]).tables["comparison"]
    assert table["ARPD"].tolist() == [200, 100] and all(name.startswith("mine [") for name in table.index)


def test_a_false_bound_is_named_until_the_function_is_mended():
    with pytest.raises(ContradictionError, match="Method mine claims that 3 stations"):
        study(offering(["A", "B", "C"], 3))
    assert study(offering(["AB", "C"], 2)).loc["mine", "#Proven"] == 1


def test_a_file_runs_under_seeds_and_its_fault_is_recorded_with_its_place():
    result = compare("--methods", "mine.py:alone,mine.py:fails", "--repeats", "2")
    assert result.exit_code == 1 and "ValueError: no luck (in fails, line 10)" in result.stderr
    assert [(row["method"], row["seed"], row["stats"].get("seed"), row["stations"]) for row in stored()] == [
        *(("mine.py:alone", 5, 5, 3), ("mine.py:alone", 6, 6, 3)),
        ("mine.py:fails", None, None, 3),
    ]


def test_a_function_imported_from_random_heeds_the_workers_seed():
    study(
        cell("import random\nfrom random import uniform\ndef mine(run): random.seed(1); run.stats['u'] = uniform(0, 1)")
    )
    assert stored()[0]["stats"]["u"] == random.Random(1).uniform(0, 1)


def test_a_stored_study_loads_no_code():
    compare("--methods", "mine.py:alone")
    Path("mine.py").write_text("open('loaded', 'w').close()")
    Path("row.json").write_text(json.dumps(stored()[0]))
    for command in (
        "report study.jsonl --methods mine.py:alone --reference mine.py:alone",
        "check lines/chain.csv row.json",
    ):
        assert CliRunner().invoke(app, command.split()).exit_code == 0
    study(offering(["AB", "C"]))
    assert not Path("loaded").exists()


def test_a_file_whose_objects_cannot_be_pickled_is_read_by_the_worker():
    Path("mine.py").write_text(
        f"import threading\nLOCK = threading.Lock()\n{MINE.replace('= seed', '= LOCK.locked()')}"
    )
    assert study("mine.py:alone").loc["mine.py:alone", "#Feasible"] == 1


def test_what_cannot_be_a_study_is_refused_before_anything_runs():
    lock = threading.Lock()
    with pytest.raises(InputError, match="inside the function"):
        study(lambda run: lock.locked())
    with pytest.raises(InputError, match="Two methods are called mine"):
        study(offering(["AB", "C"]), offering(["A", "BC"]))
    assert not Path("study.jsonl").exists()


def test_an_installed_package_adds_a_method_by_entry_point(tmp_path, monkeypatch):
    site = tmp_path / "site-packages"
    (info := site / "extra-1.0.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: extra\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[chanceline.methods]\none-each = extra_methods:alone\nrpw = absent:rpw\n")
    (site / "extra_methods.py").write_text(MINE)
    monkeypatch.syspath_prepend(site)
    assert json.loads(CliRunner().invoke(app, ["methods", "--json"]).stdout)["installed"] == {
        "one-each": "extra_methods:alone"
    }
    assert "extra_methods" not in sys.modules
    assert study("one-each:seed=9").loc["one-each:seed=9", "#Feasible"] == 1 and stored()[0]["stats"]["seed"] == 9
    with pytest.raises(InputError, match="Did you mean one-each"):
        chanceline.solve(chanceline.example(), "one-eahc")
    del sys.modules["extra_methods"]


def test_a_cell_that_builds_a_cp_sat_model_runs_on_a_worker():
    mine = cell(
        """
from ortools.sat.python import cp_model

def mine(line):
    m, stations = cp_model.CpModel(), range(1, 4)
    x = {(task.id, j): m.new_bool_var("") for task in line.tasks for j in stations}
    at = {task.id: sum(j * x[task.id, j] for j in stations) for task in line.tasks}
    for task in line.tasks:
        m.add_exactly_one(x[task.id, j] for j in stations)
    for before, after in line.precedence:
        m.add(at[before] <= at[after])
    m.minimize(at["C"])
    return m, x
"""
    )
    assert study(chanceline.method(mine, exact=True)).loc["mine", "#Proven"] == 1 and stored()[0]["stations"] == 2
