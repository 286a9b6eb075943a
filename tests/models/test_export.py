"""Exported files, read by the solvers alone."""

import subprocess

import highspy
import oracle
import pytest
from ortools.sat.python import cp_model

from chanceline import Line, Task, build_model, example, solve
from chanceline.modelling import export_model
from chanceline.models.data import task_labels

IDS = ["frame", "fit wheel", "fit-wheel", "fit_wheel", "Öl", "溶接", "1e5", "a:b<=\\*\n", "x" * 300]
LINE = Line(
    [Task(name, 3 + i % 4, variance=i % 3) for i, name in enumerate(IDS)],
    [(IDS[0], IDS[1]), (IDS[1], IDS[5]), (IDS[7], IDS[8])],
    cycle_time=14,
    z=1.645,
)


def highs_reads(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return round(highs.getObjectiveValue()), highs.getLp().col_names_


def test_labels_are_readable_and_distinct_whatever_the_ids():
    assert task_labels(LINE.tasks)[:7] == ["frame", "fit_wheel.2", "fit_wheel.3", "fit_wheel", "Ol.5", "task.6", "1e5"]


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("method", ["la", "la:tight", "mltt:tight", "slack", "slack:tight"])
def test_highspy_alone_finds_the_same_optimum(method, suffix, tmp_path):
    export_model(LINE, method, tmp_path / f"model.{suffix}")
    optimum, names = highs_reads(tmp_path / f"model.{suffix}")
    assert optimum == (solve(LINE, method).stations if method.startswith("la") else oracle.optimum(LINE))
    assert {"x(frame,1)", "x(fit_wheel.2,2)", "used(1)"} <= set(names)


def test_the_plain_mltt_file_gives_the_optimum(tmp_path):
    line = oracle.random_line(4, most=6, least=6)
    export_model(line, "mltt", tmp_path / "model.mps")
    assert highs_reads(tmp_path / "model.mps")[0] == oracle.optimum(line)


@pytest.mark.parametrize(("suffix", "flag"), [("mps", "--freemps"), ("lp", "--lp")])
def test_glpk_reads_the_names(suffix, flag, tmp_path, require):
    require("glpk")
    export_model(LINE, "slack:tight", tmp_path / f"model.{suffix}")
    subprocess.run(["glpsol", flag, f"model.{suffix}", "-o", "out"], cwd=tmp_path, check=True, capture_output=True)
    assert f"station_count = {oracle.optimum(LINE)} " in (tmp_path / "out").read_text()


def test_scip_alone_solves_the_square_root_from_an_nl_file(tmp_path, require):
    require("scip")
    import pyscipopt

    export_model(LINE, "nonlinear:tight", tmp_path / "model.nl")
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "model.nl"))
    scip.optimize()
    assert round(scip.getObjVal()) == oracle.optimum(LINE)
    assert "x(frame,1)" in {variable.name for variable in scip.getVars()}


def test_cpsat_alone_solves_its_text_format(tmp_path):
    export_model(LINE, "cpsat:tight", tmp_path / "model.pbtxt")
    model, solver, text = cp_model.CpModel(), cp_model.CpSolver(), (tmp_path / "model.pbtxt").read_text()
    assert model.proto.parse_text_format(text) and "x(frame,1)" in text
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
    assert (solver.solve(model), round(solver.objective_value)) == (cp_model.OPTIMAL, oracle.optimum(LINE))


def test_a_written_model_keeps_the_added_constraints(tmp_path):
    model = build_model(example("desk-lamp"), "slack:tight")
    model.pin(example("desk-lamp").tasks[-1].id, 6)
    model.write(tmp_path / "model.mps")
    assert highs_reads(tmp_path / "model.mps")[0] == model.solve().stations == 6


def test_coarse_slack_levels_in_a_file_bring_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="coarser"):
        export_model(Line([Task(1, 5.0001, sd=1)], cycle_time=10, z=1), "slack", tmp_path / "model.lp")
