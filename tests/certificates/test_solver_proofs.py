"""Certificates by a named solver, and their exported models."""

import json
import shutil
import subprocess
from unittest.mock import MagicMock

import highspy
import oracle
import pytest

import chanceline
from chanceline import ContradictionError, Line, Task, certify, check_certificate
from chanceline.bbr.beam import root_weights
from chanceline.certificates import mip

LINE = chanceline.read(oracle.CASES / "certificates" / "line.csv", cycle_time=15, z=2)  # weights prove its 3 stations


@pytest.fixture
def asked(monkeypatch):
    """The MIP solvers that are given a model, in turn."""
    real, names = mip.solve_linear, []
    monkeypatch.setattr(mip, "solve_linear", lambda m, name, **limits: names.append(name) or real(m, name, **limits))
    return names


def is_infeasible(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible


def test_the_solver_is_asked_even_where_weights_suffice_and_so_is_the_one_that_a_check_names(asked):
    pytest.importorskip("pyscipopt")
    outcome = certify(LINE, solver="HiGHS")
    assert (outcome.proof, outcome.confirmed_by, asked) == ("solver", ("weights", "highs"), ["highs"])
    assert len(outcome.certificate["proof"]["given"]) == 1
    assert check_certificate(LINE, outcome.certificate) == []
    assert check_certificate(LINE, outcome.certificate, solver="scip") == []
    assert check_certificate(LINE, certify(LINE).certificate, solver="highs") == []
    assert asked == ["highs", "highs", "scip", "highs"]


@pytest.mark.parametrize(("solver", "name"), [(None, "cpsat"), ("highs", "highs")])
def test_without_weights_nothing_but_the_plan_comes_from_bbr(monkeypatch, solver, name):
    monkeypatch.delattr(root_weights, "root_weights")
    outcome = certify(LINE, solver=solver, weights=False)
    assert (outcome.stations, outcome.confirmed_by, outcome.certificate["proof"]["given"]) == (3, (name,), [])


@pytest.mark.parametrize(("solver", "program"), [("cbc", "cbc"), ("glpk", "glpsol")])
def test_a_solver_that_is_a_program_refutes_and_finds_a_better_plan(solver, program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    stored = certify(LINE, solver=solver, weights=False).certificate
    with pytest.raises(ContradictionError, match=f"{solver} found a valid plan"):
        check_certificate(LINE, stored | {"plan": [["A"], ["C"], ["B", "D"], ["E"]], "stations": 4})


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_an_exported_model_has_no_solution_without_any_help(tmp_path, suffix):
    over_by_a_hair = Line([Task("a b", 5), Task("é", "5.0000000001")], cycle_time=10)
    lines = [over_by_a_hair, Line([Task("alone", 1)], cycle_time=1), *(oracle.random_line(seed) for seed in range(8))]
    for number, line in enumerate(lines):
        path = tmp_path / f"{number}{suffix}"
        outcome = certify(line, weights=number % 2 == 1, export=path)
        assert outcome.exported and outcome.stations == oracle.optimum(line) and is_infeasible(path), number


@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
@pytest.mark.parametrize(("suffix", "flag"), [(".mps", "--freemps"), (".lp", "--lp")])
def test_another_program_reads_the_export(tmp_path, caplog, suffix, flag):
    certify(LINE, weights=False, export=tmp_path / f"fewer{suffix}")
    said = subprocess.run(["glpsol", flag, tmp_path / f"fewer{suffix}"], capture_output=True, text=True, timeout=60)
    assert "HAS NO" in said.stdout and not caplog.records


@pytest.mark.parametrize(("error", "words"), [(TimeoutError(), "--time-limit"), (RuntimeError("It crashed."), "crash")])
def test_a_solver_with_no_answer_certifies_nothing_but_its_model_is_exported(monkeypatch, tmp_path, error, words):
    def fails(*_, **__):
        raise error

    monkeypatch.setattr(mip, "solve_linear", fails)
    outcome = certify(LINE, export=tmp_path / "fewer.mps")
    assert not outcome.certified and words in outcome.message and is_infeasible(tmp_path / "fewer.mps")


def test_a_solver_that_we_do_not_list_is_called_only_if_the_user_names_it(monkeypatch):
    factory, called = MagicMock(), []
    factory.__contains__.return_value = True  # Pyomo knows the solver, and finds it ready
    stored = certify(LINE, solver="cpsat").certificate
    stored["proof"]["solver"] = "far_away"
    del stored["checksum"]
    monkeypatch.setattr("pyomo.environ.SolverFactory", factory)
    monkeypatch.setattr(mip, "solve_linear", lambda _, name, **__: called.append(name))
    assert "only if you name it too" in check_certificate(LINE, stored)[0]
    assert not called and not factory.called
    assert check_certificate(LINE, stored, solver="far_away") == [] and called == ["far_away"]


def test_a_certificate_cannot_choose_a_program_to_run(tmp_path, monkeypatch, asked):
    program = tmp_path / "stranger"
    program.write_text("#!/bin/sh\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    stored = json.loads(json.dumps(certify(LINE, solver="cpsat").certificate))
    stored["proof"]["solver"] = "stranger"
    del stored["checksum"]
    assert "Choose a solver with --solver" in check_certificate(LINE, stored)[0] and not asked
    assert check_certificate(LINE, stored, solver="highs") == []
