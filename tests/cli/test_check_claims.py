"""`check` on results with rules, copies, a return leg, a target for the whole line, or moves."""

import json
from pathlib import Path

import pytest

import chanceline
from chanceline import Result
from chanceline.certificates.stored import Certificate, describe
from chanceline.planning.rebalancing.moves import Rebalancing

SHOP = """task,mean,predecessors,tool,space,apart,fixed station
A,4,,press,3,,2
B,14,A,,0,,
C,4,B,press,2,,
D,1,,drill,2,A,
"""
READING = {"columns": "machine=tool", "limit": "space=5", "parallel": True, "layout": "u"}
FLAGS = "--cycle-time 10 --columns machine=tool --limit space=5 --parallel --layout u"
PLAN = ((), ("A", "C"), ("B", "D"))


@pytest.fixture
def shop(cli):
    Path("shop.csv").write_text(SHOP)
    return chanceline.read("shop.csv", cycle_time=10, **READING)


def check(cli, file, stored, flags=""):
    Path("plan.json").write_text(json.dumps(stored))
    return cli(f"check {file} plan.json {flags}")


@pytest.mark.parametrize("flags", [FLAGS, ""])
def test_a_result_passes_with_its_rules_taken_from_the_flags_or_from_itself(cli, shop, flags):
    result = check(cli, "shop.csv", Result(shop, "any", "optimal", PLAN, 4, 0).to_dict(), flags)
    assert result.exit_code == 0 and "valid, with 4 stations" in result.stdout and "Efficiency" in result.stdout
    assert ("limit on space, machines, parallel stations and U layout" in result.stderr) == (not flags)
    assert "other tasks or settings" not in result.stderr


@pytest.mark.parametrize(
    ("change", "flags", "code", "words"),
    [
        ({"stations": 3}, "", 1, '"stations" is 3, but its plan and line give 4'),
        ({"copies": [1, 1, 1]}, "", 1, "give [1, 1, 2]"),
        ({"lower_bound": float("nan")}, "", 1, "lower bound is NaN"),
        ({"max_stations": 3}, "", 1, "allows 3 stations"),
        ({"return_leg": []}, "", 1, "meets task C before its predecessor B"),
        ({"return_leg": ["A", "C"]}, "", 1, "meets task B before its predecessor A"),
        ({"return_leg": ["B", "C"]}, "", 0, "valid"),
        ({"return_leg": ["C", "X"]}, "", 1, "not a list of the line's tasks"),
        ({"plan": PLAN[1:]}, "", 1, "fixed to station 2"),
        ({}, "--layout straight", 1, "the line is straight"),
        ({}, "--no-parallel", 1, "overloaded"),
        ({}, "--limit space=4", 1, "above the limit of 4"),
    ],
)
def test_a_false_claim_fails(cli, shop, change, flags, code, words):
    result = check(cli, "shop.csv", Result(shop, "any", "optimal", PLAN, 4, 0).to_dict() | change, flags)
    assert result.exit_code == code and words in result.stdout


@pytest.mark.parametrize("flags", ["", "--limit space=none --machines-per-station 2", "--limit space=9"])
def test_a_result_is_held_to_each_rule_that_it_names_whatever_the_file_and_the_flags_say(cli, shop, flags):
    Path("shop.csv").write_text(SHOP.replace("2,A,", "2,,"))
    result = check(
        cli, "shop.csv", Result(shop, "any", "feasible", ((), ("A", "C", "D"), ("B",)), 1, 0).to_dict(), flags
    )
    assert result.exit_code == 1
    assert all(words in result.stdout for words in ("kept apart", "kinds of machine", "above the limit of 5"))


def test_a_limit_from_a_result_is_checked_on_the_values_that_the_table_has_now(cli, shop):
    Path("shop.csv").write_text(SHOP.replace("press,3", "press,4"))
    result = check(cli, "shop.csv", Result(shop, "any", "optimal", PLAN, 4, 0).to_dict())
    assert result.exit_code == 1 and "total space of 6, above the limit of 5" in result.stdout


@pytest.mark.parametrize(("said", "words"), [({"layout": "straight"}, "must precede"), ({"parallel": False}, "overl")])
def test_a_result_loosens_no_line_whose_file_says_otherwise(cli, said, words):
    tasks = [{"id": "A", "time": 4}, {"id": "B", "time": 14}, {"id": "C", "time": 4}]
    stated = {"cycle_time": 10, "tasks": tasks, "arcs": [["A", "B"], ["B", "C"]]}
    Path("own.json").write_text(json.dumps(stated))
    line = chanceline.read("own.json", parallel=True, layout="u")
    stored = Result(line, "any", "optimal", (("A", "C"), ("B",)), 3, 0).to_dict()
    assert check(cli, "own.json", stored).exit_code == 0
    Path("own.json").write_text(json.dumps(stated | said))
    result = check(cli, "own.json", stored)
    assert result.exit_code == 1 and words in result.stdout


@pytest.mark.parametrize("change", [{"rules": {"colour": 1}}, {"rules": []}, {"rules": {"apart": 1}}, {"layout": "o"}])
def test_rules_that_cannot_be_read_are_bad_input(cli, shop, change):
    stored = Result(shop, "any", "optimal", PLAN, 4, 0).to_dict()
    assert check(cli, "shop.csv", stored | {"line": stored["line"] | change}, FLAGS).exit_code == 2


def test_a_certificate_supplies_no_rule_since_its_optimum_would_be_another_lines(cli, shop):
    stored = Certificate(describe(shop), 4, PLAN, (), ("cpsat", "")).to_dict()
    assert "the optimum is 4 stations" in check(cli, "shop.csv", stored, FLAGS).stdout
    result = check(cli, "shop.csv", stored, "--parallel --layout u")
    assert result.exit_code == 1 and "differ in these rules: machines" in result.stdout


def test_a_table_of_stations_is_checked_against_the_rules_and_may_skip_an_empty_one(cli, shop):
    Path("plan.csv").write_text("task,station\nA,2\nC,2\nB,3\nD,3\n")
    assert "valid, with 4 stations" in cli(f"check shop.csv plan.csv {FLAGS}").stdout
    assert cli(f"check shop.csv plan.csv {FLAGS.replace('--layout u', '--layout straight')}").exit_code == 1


@pytest.mark.parametrize(("target", "code"), [(0.98, 0), (0.99, 1)])
def test_a_target_for_the_whole_line_is_checked_from_a_result_or_a_flag(cli, target, code):
    line, plan = chanceline.read("line.csv", cycle_time=11, z=0), (("A", "B"), ("C",))  # finishes in 98.3% of cycles
    assert (
        check(cli, "line.csv", Result(line, "any", "optimal", plan, 2, 0, line_alpha=target).to_dict()).exit_code
        == code
    )
    assert check(cli, "line.csv", plan, f"--cycle-time 11 --line-alpha {target}").exit_code == code


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({}, "The plan is valid"),
        ({"moved": [{"task": "B", "from": 1, "to": 2}, {"task": "C", "from": 1, "to": 3}]}, "The plan is valid"),
        ({"moves": 1}, '"moves" is 1'),
        ({"moves_lower_bound": 1}, '"status" is "optimal"'),
        ({"moves_lower_bound": 3}, "lower bound on moves is 3"),
        ({"stations_allowed": 2}, "allows 2 stations"),
        ({"moved": [{"task": "A", "from": 1, "to": 1}]}, "list of moves"),
        ({"moved": [{"task": "B", "from": 1, "to": 3}, {"task": "C", "from": 1, "to": 3}]}, "list of moves"),
        ({"moved": 3}, "list of moves"),
        ({"today": 3}, "not a plan"),
    ],
)
def test_a_rebalanced_plan_is_optimal_by_its_moves_which_are_counted_again(cli, change, words):
    line, plan = chanceline.read("line.csv", cycle_time=11, z=1), (("A",), ("B",), ("C",))
    stored = Rebalancing(line, "any", "optimal", plan, 2, 0, today=(("A", "B", "C"),), moves_lower_bound=2).to_dict()
    result = check(cli, "line.csv", stored | change)
    assert words in result.stdout and result.exit_code == (words != "The plan is valid")


def test_a_solver_is_only_for_a_certificate(cli):
    result = check(cli, "line.csv", [["A", "B"], ["C"]], "--cycle-time 11 --z 1 --solver highs")
    assert result.exit_code == 2 and "certify" in result.stderr


@pytest.mark.parametrize(
    "command",
    [
        "solve line.csv --cycle-time 11 --line-alpha 0.99",
        "solve line.csv --cycle-time 11 --z 1 --stations 3 --keep-cycle-time",
        "rebalance line.csv today.csv --cycle-time 9 --z 1",
    ],
)
def test_what_the_planning_commands_store_passes(cli, command):
    Path("today.csv").write_text("task,station\nA,1\nC,1\n")  # overloaded, and without B
    result = check(cli, "line.csv", json.loads(cli(f"{command} --json").stdout))
    assert result.exit_code == 0 and "valid, with 3 stations" in result.stdout and "Warning" not in result.stderr
