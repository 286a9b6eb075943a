"""The table of formulations, and whether its test shows a wrong model to be wrong."""

import json
import re
import runpy
from itertools import count, islice
from pathlib import Path

import oracle
import pytest
import rules_oracle
from typer.testing import CliRunner

import chanceline
from chanceline import InputError, check_plan, compare_formulations
from chanceline.cli.app import app
from chanceline.compare.formulations.audit import audit
from chanceline.compare.formulations.trials import trials
from chanceline.modelling import solver_model
from chanceline.models.probing import probe_of
from chanceline.models.solvers import SOLVERS

FILE = Path(__file__).with_name("student_models.py")
MODELS = runpy.run_path(str(FILE))
LINE = chanceline.example("bicycle")
needs_scip = pytest.mark.skipif(not SOLVERS["scip"].found, reason="SCIP is not installed")


def varied(seed):
    line = rules_oracle.ruled_line(seed, None, ["straight", "u"][seed % 2], most=7, least=6)
    line = oracle.correlated(line, seed) if seed % 3 else line
    return oracle.mixed(line, seed) if seed % 5 < 2 else line


VARIED = list(islice((line for line in map(varied, count()) if (rules_oracle.optimum(line) or 0) > 1), 12))


def run(text):
    return CliRunner().invoke(app, text.replace("MINE", str(FILE)).split(), catch_exceptions=False)


MISTAKES = {
    "no_load": "admits an invalid plan. Station . is overloaded",
    "margin_reversed": "admits an invalid plan. Station . is overloaded",
    "variance_for_deviation": "excludes a valid plan. Station . .* needs only .* the constraint in_time",
    "deviation_for_variance": "admits an invalid plan. Station . is overloaded",
    "alpha_for_z": "admits an invalid plan. Station . is overloaded",
    "two_sided_z": "excludes a valid plan. Station . .* needs only .*squared_slack",
    "mltt_without_10": "admits an invalid plan. Station . is overloaded",
    "mltt_without_12": "admits an invalid plan. Station . is overloaded",
    "precedence_reversed": "excludes a valid plan. Tasks .* keep their arc, but do not get past the constraint order",
    "precedence_strict": "excludes a valid plan. Tasks .* keep their arc",
    "first_station_reversed": "excludes a valid plan. Tasks .* keep their arc",
    "continuous_x": "lets only a part of task .* Declare x as Binary",
    "one_arc_forgotten": f"admits an invalid plan. Task {LINE.precedence[6][0]} .* must precede",
    "last_station_forgotten": "admits an invalid plan. Station 4 is overloaded",
    "at_most_once": "admits an invalid plan. These tasks are in no station",
    "used_not_linked": "objective is 0 on a valid plan of 4 stations",
    "cp_on_padded_means": "must precede.*excludes a valid plan. Station . .* the constraint padded",
}


@pytest.fixture(scope="module")
def mistakes():
    table = compare_formulations(LINE, [MODELS[name] for name in [*MISTAKES, "right", "continuous_but_tied"]])
    return {row["method"]: row for row in table.to_dict()["formulations"]}


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_is_shown_with_a_plan_and_its_place(mistakes, name):
    row = mistakes[name]
    assert re.search(MISTAKES[name], " ".join(row["findings"])), row["findings"]
    assert row["admits_invalid"] is None or check_plan(LINE, row["admits_invalid"])
    assert row["excludes_valid"] is None or not check_plan(LINE, row["excludes_valid"])


@pytest.mark.parametrize("name", ["right", "continuous_but_tied"])
def test_a_right_model_has_no_finding(mistakes, name):
    assert mistakes[name]["findings"] == [] and mistakes[name]["plans_tried"] > 30


def test_an_objective_that_counts_no_stations_has_no_gap(mistakes):
    assert mistakes["used_not_linked"]["lp_gap"] is None and mistakes["right"]["lp_gap"] > 0


def test_an_error_names_the_model_that_it_is_about():
    with pytest.raises(InputError, match=r"^Method no_return: .* Return a Pyomo"):
        compare_formulations(LINE, [MODELS["right"], MODELS["no_return"]])


def test_the_command_prints_json_in_the_order_asked_for(tmp_path):
    done = run(f"formulations desk-lamp --methods slack:tight,la,cpsat,nonlinear --json --plot {tmp_path}/runs.svg")
    rows, line = json.loads(done.stdout)["formulations"], chanceline.example("desk-lamp")
    assert done.exit_code == 0 and [row["method"] for row in rows] == ["slack:tight", "la", "cpsat", "nonlinear"]
    assert [row["method"] for row in rows if row["excludes_valid"]] == ["la"]
    assert not any(row["admits_invalid"] for row in rows)
    for row in rows:
        assert row["variables"] >= row["binaries"] > 0 and row["nonzeros"] > row["constraints"] > 0
        assert row["nodes"] >= 0 and row["cuts"] >= 0
        assert row["lp_bound"] == (None if row["method"] == "cpsat" else chanceline.lp_relaxation(line, row["method"]))
    assert "BBR's optimum" in (tmp_path / "runs.svg").read_text()


def test_the_table_says_what_its_test_cannot_show_and_names_stay_text():
    table = compare_formulations(chanceline.example("desk-lamp"), chanceline.method(MODELS["no_load"], name="<b>"))
    for shown in " ".join(repr(table).split()), table._repr_html_():
        assert "too loose" in shown and "is no proof" in shown and "breaks symmetry" in shown
    assert "&lt;b&gt;" in table._repr_html_() and table.to_frame().loc["<b>", "cuts"] > 0


@pytest.mark.parametrize("seed", range(12))
def test_our_exact_models_pass_under_rules_products_and_correlation(seed):
    line = VARIED[seed]
    plan = chanceline.solve(line, polish=False).plan
    method = ["nonlinear", "mltt:tight", "slack", "cpsat:tight", "mltt", "cpsat"][seed % 6]
    model = solver_model(line, method, for_file=True)
    made = trials(line, plan, len(model.places.stations))
    assert all(not check_plan(line, each.plan) for each in made.valid)
    assert made.invalid and all(check_plan(line, each.plan) for each in made.invalid)
    found = audit(line, probe_of(model, 60), len(model.places.stations), made, 1e-2)
    assert (found.admits_invalid, found.excludes_valid, found.miscounts, found.is_complete) == (None, None, "", True)


@needs_scip
def test_a_users_quadratic_and_cone_models_go_to_scip():
    line = chanceline.example("desk-lamp")
    own = [chanceline.method(MODELS[name], exact=True, solver="scip") for name in ("squared", "norm")]
    table = compare_formulations(line, ["cone", *own])
    frame = table.to_frame()
    assert set(frame["stations"]) == {table.reference.stations} and not any(table.findings.values())
    assert frame.loc["norm", "lp_bound"] == pytest.approx(frame.loc["cone", "lp_bound"], abs=1e-2)


@pytest.mark.parametrize(
    ("method", "fault"),
    [
        ("cone:solver=highs", "The cone model is not linear but quadratic, which highs cannot take. Use solver=scip"),
        ("MINE:squared", "squared_load[1] is not linear but quadratic, which highs cannot take. Use solver=scip"),
        ("MINE:norm", "norm_load[1] has a square root, which highs cannot take. Use solver=scip,"),
    ],
)
@pytest.mark.parametrize("command", ["solve desk-lamp --method", "formulations desk-lamp --methods"])
def test_a_solver_that_cannot_take_a_model_names_one_that_can(command, method, fault):
    done = run(f"{command} {method}")
    assert done.exit_code == 2 and fault in done.stderr


def test_a_search_has_no_place_in_the_table():
    with pytest.raises(InputError, match="bbr has no model"):
        compare_formulations(LINE, "la,bbr")


def test_solve_compare_and_report_tell_of_repairs_but_not_of_our_own_cuts(tmp_path):
    solved = run("solve desk-lamp --method MINE:margin_reversed")
    assert "The model was repaired" in solved.stdout and "is overloaded" in solved.stdout
    ours = chanceline.solve(LINE, "nonlinear")
    assert ours.stats["cuts"] and not ours.message
    study = tmp_path / "study.jsonl"
    compared = run(f"compare bicycle --methods nonlinear,MINE:no_load,MINE:right --out {study}")
    for done in compared, run(f"report {study}"):
        assert "#Repaired" in done.stdout and done.stderr.count("offered overloaded stations on 1 line") == 1
        assert ":no_load offered" in done.stderr
    with pytest.warns(UserWarning, match="was repaired"):
        report = chanceline.report(study)
    assert list(report.tables["comparison"]["#Repaired"]) == [0, 1, 0]
    assert list(report.runs["repairs"] > 0) == [False, True, False]
    assert report.runs["variables"].iloc[2] == report.tables["sizes"]["Variables"].iloc[2] == 268


def test_export_and_lp_relaxation_take_a_users_model_and_export_keeps_own_units_if_asked(tmp_path):
    assert chanceline.lp_relaxation(LINE, MODELS["right"]) == chanceline.lp_relaxation(LINE, MODELS["right"](LINE))
    for method in "MINE:margin_reversed", "la --own-units", "cone --own-units":
        assert run(f"export bicycle --method {method} --out {tmp_path}/m.lp").exit_code == 0
        assert "-70 used(1)" in (tmp_path / "m.lp").read_text()
    assert run(f"export bicycle --method MINE:cp_on_padded_means --out {tmp_path}/m.pbtxt").exit_code == 0
    refused = run(f"export bicycle --method cpsat --own-units --out {tmp_path}/m.pbtxt")
    assert refused.exit_code == 2 and "only integers" in refused.stderr


@pytest.mark.parametrize(
    ("solver", "word"), [("highs", "MIP has"), ("scip", "presolving"), ("cbc", "CBC"), ("glpk", "GLPK"), ("", "CP-SAT")]
)
def test_one_flag_sends_any_solvers_log_to_stderr(solver, word):
    if solver and not SOLVERS[solver].found:
        pytest.skip(f"{solver} is not installed")
    command = f"solve desk-lamp --json --method {f'slack:solver={solver}' if solver else 'cpsat'}"
    logged, quiet = run(f"{command} --solver-log"), run(command)
    assert word in logged.stderr and word not in quiet.stderr
    assert json.loads(logged.stdout)["status"] == "optimal"
