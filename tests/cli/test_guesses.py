"""What a newcomer types by guessing either works, or is answered with what to type."""

import os
from pathlib import Path

import pandas as pd
import pytest

import chanceline
from chanceline import InputError, Line, Task

LINE = "line.csv --cycle-time 11 --z 1"


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        ("solve line.csv --alpha 95%", "like 0.95."),
        ("solve line.csv --cv 0,1", "like 0.1 or 10%."),
        ("generate --tasks 5 --order-strength 50%", "like 0.5."),
        ("sweep line.csv --cycle-times 60-90", "60:90:5"),
        ("sweep line.csv --alphas 90%", "0.9,0.95"),
        ("report study.jsonl --by varience", "Did you mean variance"),
    ],
)
def test_a_wrong_spelling_is_answered_with_one_that_works(cli, command, remedy):
    result = cli(command)
    assert result.exit_code == 2 and remedy in result.stderr


@pytest.mark.parametrize("command", ["solve", "certify"])
def test_a_plan_given_in_place_of_its_line_is_recognised(cli, command):
    cli(f"{command} {LINE} --out plan.json")
    assert "holds a plan, not a line" in cli("check plan.json line.csv").stderr


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda line: line.fits("12"), r"like \['12'\]"),
        (lambda line: chanceline.check_plan(line, chanceline.solve(line)), r"its \.plan"),
        (lambda line: chanceline.simulate(line, "plan.json"), "read_plan"),
        (lambda line: chanceline.check_certificate(line, chanceline.certify(line)), r"its \.certificate"),
        (lambda line: Line(pd.DataFrame({"task": ["A"]}), cycle_time=9), r"chanceline\.read"),
        (lambda line: chanceline.compare_methods(pd.DataFrame({"task": ["A"]})), "DataFrame. Give paths or Line"),
        (lambda line: chanceline.compare_methods({"mine": line}), "dict. Give paths or Line"),
    ],
)
def test_a_wrong_kind_of_argument_is_answered_with_the_right_one(call, remedy):
    with pytest.raises(InputError, match=remedy):
        call(Line([Task(1, 1), Task(2, 1), Task(12, 9)], cycle_time=9))


def test_report_takes_a_group_for_the_members_that_were_run(cli):
    cli(f"compare {LINE} --methods bbr,mhh --out study.jsonl")
    assert list(chanceline.report("study.jsonl", methods="variants").tables["comparison"].index) == ["mhh"]
    assert "has no method 'models'" in cli("report study.jsonl --methods models").stderr


def test_certify_calls_the_built_in_lines_by_their_names(cli):
    rows = cli("certify --out certs").stdout.splitlines()[2:8]
    assert [row.split()[0] for row in rows] == chanceline.example_names()
    assert Path("certs/desk-lamp.cert.json").exists()


def test_the_help_of_check_says_which_cycle_time_a_shortest_one_is_checked_at(cli):
    assert "--stations is checked at the cycle time that it found" in " ".join(cli("check -h").stdout.split())


def test_a_folder_that_cannot_be_searched_is_not_passed_over_in_silence(cli, monkeypatch):
    Path("locked").mkdir()
    access = os.access
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path).name != "locked" and access(path, mode))
    assert "locked cannot be read" in cli("certify . --cycle-time 11 --z 1").stderr
