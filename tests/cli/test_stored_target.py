"""A target for the whole line is never dropped in silence when its plan is checked, written again or rebalanced."""

import json
from pathlib import Path

import pytest

from chanceline import Result, read, write_plan


@pytest.fixture
def run(cli):
    """The stored plan finishes with chance 0.983 at cycle time 11, and with 0.760 at 9."""
    line = read("line.csv", cycle_time=11, z=0)
    for name in "plan.json", "plan.xlsx":
        write_plan(Result(line, "bbr", "optimal", (("A", "B"), ("C",)), 2, 0.0, line_alpha=0.9), name)
    return cli


@pytest.mark.parametrize("files", ["plan.xlsx", "line.csv plan.xlsx", "line.csv plan.json"])
def test_check_shows_the_target_and_writes_it_again(run, files):
    checked = run(f"check {files} --out again.xlsx")
    assert checked.exit_code == 0 and "whole-line alpha 0.9" in checked.stdout and "alpha 0.5" not in checked.stdout
    missed = run("check again.xlsx --cycle-time 9 --out missed.json")
    stored = json.loads(Path("missed.json").read_text())
    assert (missed.exit_code, stored["status"], stored["line_alpha"]) == (1, "unknown", 0.9)
    assert "below the target of 0.9" in stored["faults"][0]


def test_the_page_of_a_plan_that_misses_its_target_says_so(run):
    run("check line.csv plan.json --line-alpha 0.99 --out page.html")
    page = Path("page.html").read_text("utf-8")
    assert "The plan is not valid." in page and "below the target of 0.99" in page


def test_a_target_does_not_hide_the_alpha_of_a_plan_workbook(run):
    run("check line.csv plan.json --z 2 --out strict.xlsx")
    assert "Station 1 is overloaded" in run("check line.csv strict.xlsx --cycle-time 10 --line-alpha 0.6").stdout


def test_rebalance_warns_that_it_does_not_keep_the_target(run):
    assert "whole-line alpha of 0.9, which is not used here" in run("rebalance line.csv plan.json").stderr
    assert "whole-line" not in run("rebalance line.csv plan.json --alpha 0.9").stderr
