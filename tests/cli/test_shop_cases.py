"""From a planner's file to the right answer, for each shop-floor rule and the U."""

import json
import shutil

import pytest
import rules_oracle
from oracle import CASES, expected

from chanceline import read

SOLVED = [case for case in expected("shop") if case["command"] == "solve"]


@pytest.mark.parametrize("case", SOLVED, ids=lambda case: case["file"])
def test_solve_gives_the_known_answer(case, cli):
    shutil.copy(CASES / "shop" / case["file"], "shop.csv")
    outcome = cli(f"solve shop.csv {case['flags']} --json")
    result = found = json.loads(outcome.stdout)
    for key in case["key"].split("."):
        found = found[key]
    if case["key"] == "status":
        assert (found, outcome.exit_code) == (case["value"], 1)
    else:
        assert found == pytest.approx(float(case["value"]), abs=1e-6)
        assert result["status"] == "optimal" and "Warning" not in outcome.stderr


@pytest.mark.parametrize("case", [case for case in SOLVED if "--z" in case["flags"]], ids=lambda case: case["file"])
def test_the_converted_file_needs_no_flags_and_its_plan_keeps_the_rules(case, cli):
    shutil.copy(CASES / "shop" / case["file"], "shop.csv")
    cli(f"generate shop.csv {case['flags']} --variance keep --out shop.alb")
    line, result = read("shop.alb"), json.loads(cli("solve shop.alb --json").stdout)
    assert result["stations"] == rules_oracle.optimum(line)
    assert case["key"] != "stations" or result["stations"] == int(case["value"])
    assert result["plan"] is None or rules_oracle.is_valid(line, result["plan"])
