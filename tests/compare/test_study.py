import json
import subprocess
import sys
from pathlib import Path

import pytest
from studies import compare, stored

import chanceline
from chanceline import ContradictionError, InputError, Line, Task, compare_methods, read
from chanceline.cli import compare as compare_command
from chanceline.compare.outcome import Outcome
from chanceline.compare.study import Findings

pytestmark = pytest.mark.usefixtures("folder")


def test_each_run_is_stored_and_one_worker_does_them_all_despite_a_solvers_chatter():
    result = compare("--methods", "spread,noisy")
    assert result.exit_code == 0
    rows = stored()
    assert [(Path(row["instance"]).stem, row["method"]) for row in rows] == [
        (line, method) for line in ("fast", "slow") for method in ("spread", "noisy")
    ]
    assert (rows[0]["format"], rows[0]["status"], rows[0]["plan"]) == (1, "feasible", [["A"], ["B"], ["fast"]])
    assert len({row["stats"]["pid"] for row in rows}) == 1
    cells = next(row for row in result.stdout.splitlines() if row.startswith("noisy")).split()
    assert cells[1:5] + cells[6:] == ["2", "0", "0", "200.00", "0", "2", "0"]


def test_several_workers_compile_once():
    result = compare("--methods", "compiles", "--workers", "2")
    assert result.stderr.count("Compiling a fake.") == 1
    assert len({row["stats"]["pid"] for row in stored()}) == 2


@pytest.mark.parametrize(("method", "words"), [("liar", "liar claims that no plan"), ("overloads", "invalid plan")])
def test_a_contradiction_is_loud_and_exits_3(method, words):
    result = compare("--methods", f"spread,{method}")
    assert result.exit_code == 3
    assert "CONTRADICTION" in result.stderr and words in result.stderr
    assert len(stored()) == 4


def test_compare_and_report_agree_when_the_study_holds_the_bounds_of_other_methods():
    compare("--methods", "halfway")
    compared = compare("--methods", "spread")
    report = chanceline.report("study.jsonl", methods="spread")
    assert report.render().startswith(compared.stdout) and report.tables["comparison"].loc["spread", "ARPD"] == 50
    table = compare_methods("lines", "spread", cycle_time=11, z=1, out="study.jsonl")
    assert table.equals(report.tables["comparison"])


def test_a_stored_bound_that_a_new_plan_refutes_is_a_contradiction():
    compare("--methods", "liar")
    result = compare("--methods", "spread")
    assert result.exit_code == 3 and "liar claims" in result.stderr


def test_a_row_says_what_its_run_was_made_with():
    compare("--methods", "spread", "--time-limit", "inf", "--memory-limit", "99")
    row = stored()[0]
    assert (row["time_limit"], row["memory_limit"], row["repeat"], row["seed"]) == (None, 99, 0, None)
    assert row["versions"]["chanceline"] == chanceline.__version__ and row["cpu"]
    assert {"python", "numba", "highspy", "ortools", "pyomo"} <= set(row["versions"])


def test_the_graph_digest_depends_on_ids_and_arcs_alone_and_the_variation_skips_empty_tasks():
    tasks = [Task("A", 2, variance=1), Task("B", 4, variance=12), Task("C", 0)]
    lines = [
        Line(tasks, [("A", "B"), ("A", "C")], cycle_time=20, z=1),
        Line([Task(name, 0) for name in "CBA"], [("A", "C"), ("A", "B")], cycle_time=9),
        Line(tasks, [("A", "B")], cycle_time=20, z=1),
    ]
    compare_methods(lines, "spread", out="study.jsonl")
    first, second, third = (row["line"] for row in stored())
    assert first["graph_digest"] == second["graph_digest"] != third["graph_digest"]
    assert (first["variation"], second["variation"]) == ((1 / 4 + 12 / 16) / 2, 0)
    assert (first["max_variation"], second["max_variation"]) == (12 / 16, 0)


def test_repeats_take_consecutive_seeds_and_more_can_be_added_later():
    methods = "seeded,seeded: seed=7:loud,spread"
    for repeats in "2", "3":
        assert compare("--methods", methods, "--repeats", repeats).exit_code == 0
    rows = [row for row in stored() if row["line"]["name"] == "fast"]
    assert sorted((row["method"], row["repeat"], row["seed"]) for row in rows) == [
        *(("seeded", repeat, 1 + repeat) for repeat in range(3)),
        *(("seeded: seed=7:loud", repeat, 7 + repeat) for repeat in range(3)),
        ("spread", 0, None),
    ]
    for row in rows:
        assert (row["stats"].get("seed"), row["stats"].get("loud", False)) == (row["seed"], "loud" in row["method"])


def test_progress_shows_runs_proofs_and_a_time_left_that_ignores_stored_runs():
    findings = Findings(total=1000, to_run=11, reused=2)
    findings.start -= 300
    for status in "optimal", "optimal", "feasible":
        findings.add(Outcome("a", "a", "bbr", status, 2, 2, 1.0, "finished", ""))
    assert compare_command.summary(findings) == "3 of 1,000 runs, 2 proven, about 50 min left"


def test_without_a_terminal_progress_goes_to_the_log(monkeypatch):
    monkeypatch.setattr(compare_command, "LOG_SECONDS", 0)
    assert "2 of 2 runs, 0 proven\n" in compare("--methods", "spread").stderr


def test_an_unreadable_file_is_reported_and_the_rest_run():
    Path("lines/broken.csv").write_text("")
    result = compare("--methods", "spread")
    assert result.exit_code == 2 and "broken.csv" in result.stderr
    assert len(stored()) == 2


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--workers", "0"], "--workers"),
        (["--methods", "bbr,cpsta"], "cpsat"),
        (["--methods", ","], "--methods"),
        (["--time-limit", "-1"], "--time-limit"),
        (["--cycle-time", "0"], "--cycle-time"),
        (["--repeats", "0"], "--repeats"),
        (["--methods", "seeded:seed=100", "--repeats", "2"], "at most 100"),
        (["--scheduler", ""], "--scheduler"),
        (["--out", "lines"], "--out"),
    ],
)
def test_a_bad_flag_is_refused_before_anything_runs(flags, words):
    result = compare(*flags)
    assert result.exit_code == 2 and words in result.stderr
    assert not Path("study.jsonl").exists()


def test_python_takes_lines_and_paths_and_raises_on_a_contradiction():
    lines = [read("lines/fast.csv", cycle_time=1, z=1), "lines/slow.csv"]
    assert compare_methods(lines, ["spread"], cycle_time=11, z=1).loc["spread", "#Feasible"] == 2
    with pytest.raises(ContradictionError, match="liar claims"):
        compare_methods(lines, "spread,liar", cycle_time=11, z=1)


def test_python_warns_of_a_line_with_no_plan_and_refuses_when_no_file_can_be_read():
    with pytest.warns(UserWarning, match="No plan exists"):
        assert compare_methods("lines", "spread", cycle_time=1, z=1).loc["spread", "#Lines"] == 0
    with pytest.raises(InputError, match="--cycle-time"):
        compare_methods("lines", "spread", z=1)


def test_python_warns_of_a_model_that_was_too_large_as_the_command_does():
    with pytest.warns(UserWarning, match="too large to build on 2 of the lines"):
        assert compare_methods("lines", "too_large", cycle_time=11, z=1).loc["too_large", "#Feasible"] == 0


def test_a_script_with_no_main_guard_runs_once_and_the_real_methods_agree():
    Path("models.py").write_text("raise SystemExit('a file of the user was imported')")
    Path("script.py").write_text(
        "import chanceline\n"
        "table = chanceline.compare_methods('lines', cycle_time=11, z=1, workers=2, time_limit=60)\n"
        "print(table['#OPT'].to_json())\n"
    )
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == dict.fromkeys(["bbr", "nonlinear", "la", "mltt", "cpsat"], 2)
