"""`--bounds`: a table of known bounds and counts."""

import json
from pathlib import Path

import pytest

import chanceline
from chanceline import ContradictionError, InputError

pytestmark = [pytest.mark.usefixtures("store"), pytest.mark.filterwarnings("error::UserWarning")]

STRAIGHT, U = "a" * 64, "b" * 64


@pytest.fixture
def heuristic(run):
    return lambda instance, digest=STRAIGHT: run(instance, "rpw", 5, 2, line={"digest": digest})


def best_bounds(rows, table, warning=None):
    Path("known.csv").write_text(table, encoding="utf-8-sig")
    if warning is None:
        return chanceline.report(rows, bounds="known.csv").runs["best_bound"].tolist()
    with pytest.warns(UserWarning) as caught:
        made = chanceline.report(rows, bounds="known.csv")
    assert warning in " ".join(str(each.message) for each in caught)
    return made.runs["best_bound"].tolist()


def test_a_digest_matches_whatever_the_path_and_only_its_own_problem(heuristic):
    table = f"file,lower_bound,stations,digest\nset/p.alb,4,5,{STRAIGHT[:12]}\n"
    assert best_bounds([heuristic("elsewhere/q.txt")], table) == [4]
    assert best_bounds([heuristic("set/p.alb", U)], table, "no entry that fits 1 of 1 line") == [2]


def test_a_weaker_table_leaves_the_studys_bound_and_a_better_plan_is_pointed_out(heuristic):
    table = f"digest,lower_bound,stations\n{STRAIGHT},1,6\n"
    assert best_bounds([heuristic("p")], table, "fewer stations than known.csv lists for: p") == [2]


@pytest.mark.parametrize(
    ("instance", "bound", "warning"),
    [
        ("/data/scholl/p.txt", 4, "by file name alone"),
        (r"C:\data\scholl\p.txt", 4, "by file name alone"),
        ("p", 4, "by file name alone"),  # the name of a Line
        ("/data/apart/p.txt", 2, "no entry that fits"),
        ("/data/myscholl/p.txt", 2, "no entry that fits"),
        ("/data/scholl/p.alb", 2, "no entry that fits"),
    ],
)
def test_without_a_digest_the_path_must_end_in_the_file_and_that_is_said(heuristic, instance, bound, warning):
    table = "File,lower_bound,stations,la_stations\n../scholl/p.txt,4.0,,\n"
    assert best_bounds([heuristic(instance)], table, warning) == [bound]


def test_a_name_that_stands_for_two_problems_matches_neither(heuristic):
    rows = [heuristic("p.txt"), heuristic("p.txt", U)]
    assert best_bounds(rows, "file,lower_bound\np.txt,4\n", "no entry that fits 2 of 2 lines") == [2, 2]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("6,6", "known.csv claims that 6 stations are needed, but rpw has a checked plan with 5"),
        ("1,1", "rpw claims that 2 stations are needed, but known.csv lists a plan with 1"),
    ],
)
def test_a_table_that_crosses_a_run_is_a_contradiction(heuristic, entry, words):
    with pytest.raises(ContradictionError, match=f"{words}. The table of bounds may be for other lines"):
        best_bounds([heuristic("p.txt")], f"file,lower_bound,stations\np.txt,{entry}\n")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("", "header must name lower_bound"),
        ("file;lower_bound\np;4", "commas"),
        ("file,lower_bound\np,4\nq,4.5", "row 3: lower_bound is '4.5'"),
        ("file,lower_bound,stations\np,5,4", "row 2: lower_bound is 5, above"),
        ("file,lower_bound\np,4\np,3", "listed twice"),
        ("file,lower_bound,digest\np,4,abc", "at least 12 digits"),
    ],
)
def test_a_damaged_table_is_refused_with_its_place(heuristic, table, words):
    with pytest.raises(InputError, match=words):
        best_bounds([heuristic("p")], table)


def test_saved_bounds_score_another_study_alike_in_compare_and_report_and_no_run_sees_them(cli):
    Path("lines").mkdir()
    Path("lines/a.csv").write_text("task,mean,sd,predecessors\nA,6,1,\nB,6,1,A\nC,6,1,B\n")
    Path("mine.py").write_text(
        "def plan(run):\n    run.offer([['A'], ['B'], ['C']])\ndef proof(run):\n    plan(run)\n    run.prove(3)"
    )
    compare = "compare lines --cycle-time 11 --z 1"
    cli(f"{compare} --methods mine.py:proof --out exact.jsonl")
    cli("report exact.jsonl --save-bounds known.csv")
    digest = json.loads(Path("exact.jsonl").read_text())["line"]["digest"]
    assert Path("known.csv").read_text() == f"file,lower_bound,stations,digest\na.csv,3,3,{digest[:12]}\n"

    compared = cli(f"{compare} --methods mine.py:plan --out study.jsonl --bounds known.csv")
    assert cli("report study.jsonl --bounds known.csv").stdout.startswith(compared.stdout)
    assert "include those of known.csv" in compared.stdout
    table = chanceline.compare_methods(
        "lines", "mine.py:plan", cycle_time=11, z=1, out="study.jsonl", bounds="known.csv"
    )
    assert table.loc["mine.py:plan", ["#OPT", "#Proven", "ARPD"]].tolist() == [1, 0, 0]
    assert json.loads(Path("study.jsonl").read_text())["lower_bound"] == 1
    assert cli(f"{compare} --out unborn.jsonl --bounds absent.csv").exit_code == 2 and not Path("unborn.jsonl").exists()
