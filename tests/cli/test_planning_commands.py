import json
import shutil
from pathlib import Path

import pytest
from oracle import CASES, expected

from chanceline import InputError
from chanceline.outputs import write as outputs

LINE = "line.csv --cycle-time 11 --z 1"


def test_figures_stand_beside_the_plan_and_in_the_json(cli):
    assert "Efficiency       54.5%" in cli(f"solve {LINE}").stdout
    assert json.loads(cli(f"solve {LINE} --json").stdout)["figures"]["efficiency"] == pytest.approx(12 / 22)


def test_a_shortest_cycle_time_needs_no_cycle_time_and_passes_check(cli):
    assert "9.4143, proven shortest" in cli("solve line.csv --z 1 --stations 2 --out plan.json").stdout
    stored = json.loads(Path("plan.json").read_text())
    assert [stored[key] for key in ("status", "cycle_time", "cycle_time_lower_bound")] == ["optimal", 9.4143, 9.4142]
    assert cli("check line.csv plan.json").exit_code == 0
    assert cli("check line.csv plan.json --cycle-time 9.4142").exit_code == 1


def test_an_unproven_cycle_time_shows_its_bound(cli):
    out = cli("solve line.csv --z 1 --stations 2 --time-limit 0").stdout
    assert "proven" not in out and "Lower bound      6.866" in out and "time limit" in out


def test_a_failed_write_loses_neither_the_result_nor_the_other_file(cli, monkeypatch):
    def fail(*_, **__):
        raise InputError("The disk is full.")

    monkeypatch.setattr(outputs, "write_plan", fail)
    result = cli(f"solve {LINE} --json --out plan.csv --plot plan.svg")
    assert result.exit_code == 2 and "disk is full" in result.stderr
    assert json.loads(result.stdout)["stations"] == 2 and Path("plan.svg").exists()


def test_a_sweep_needs_no_value_for_what_it_varies(cli):
    swept = json.loads(cli("sweep line.csv --cycle-time 10 --json --plot sweep.svg").stdout)
    assert [point["stations"] for point in swept["results"]] == [2, 2, 2, 3, 3, 3, 3]
    assert "<svg" in Path("sweep.svg").read_text()
    out = cli("sweep line.csv --alpha 0.9 --cycle-times 5:10:2.5,20").stdout
    rows = [row.split()[1:3] for row in out.splitlines() if row.split()[:1] == ["0.9"]]
    assert rows == [["5", "-"], ["7.5", "3"], ["10", "2"], ["20", "1"]] and "task A alone" in out


def test_simulate_takes_a_stored_plan_and_names_stations_that_miss_alpha(cli):
    Path("plan.json").write_text('{"plan": [["A", "B", "C"]]}')
    assert "whole interval: station 1." in cli("simulate line.csv plan.json --cycle-time 11 --z 1").stdout
    answer = json.loads(cli("simulate line.csv plan.json --cycle-time 12 --z 1 --cycles 999 --json").stdout)
    assert answer["cycles"] == 999 and answer["stations"][0]["analytic"] == 0.5


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve line.csv --z 1 --stations 0", "--stations"),
        ("solve line.csv --stations 2", "--alpha"),
        (f"solve {LINE} --out line.csv", "overwrite"),
        (f"solve {LINE} --plot plan.gif", ".svg"),
        (f"solve {LINE} --keep-cycle-time", "--stations"),
        (f"solve {LINE} --line-alpha 95", "write 0.95"),
        (f"solve {LINE} --line-alpha 0.9 --stations 2", "cannot go with --stations"),
        (f"rebalance {LINE}", "station column"),
        (f"rebalance {LINE} --method bbr", "search or cpsat"),
        (f"rules {LINE}", "no rules"),
        (f"sweep {LINE} --extra-stations -1", "--extra-stations"),
        (f"sweep {LINE}", "--alphas"),
        (f"sweep {LINE} --cycle-times 5,6", "--cycle-time"),
        ("sweep line.csv --cycle-times 5,6", "--alpha"),
        ("sweep line.csv --z 1 --cycle-times 5:6", "FROM:TO:STEP"),
        ("sweep line.csv --z 1 --cycle-times 1:1e30:1", "points"),
        ("sweep line.csv --z 1 --cycle-times 5,x", "--cycle-times"),
        (f"simulate {LINE}", "station column"),
        (f"simulate {LINE} --distribution beta", "lognormal"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, command, words):
    result = cli(command)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def test_polishing_is_on_for_bbr_and_says_what_it_proved(cli):
    assert "Safest plan      proven" in cli(f"solve {LINE}").stdout
    assert "Evenest plan     proven" in cli("solve line.csv --cycle-time 11 --cv 0 --method rpw --polish").stdout
    assert "safest_proven" not in json.loads(cli(f"solve {LINE} --no-polish --json").stdout)


def test_further_stations_at_the_own_cycle_time(cli):
    assert "3 of at most 3" in cli(f"solve {LINE} --stations 3 --keep-cycle-time --out plan.json").stdout
    assert cli("check line.csv plan.json").exit_code == 0
    assert cli(f"solve {LINE} --stations 1 --keep-cycle-time").exit_code == 1
    points = json.loads(cli(f"sweep {LINE} --extra-stations 5 --json").stdout)["results"]
    assert [(point["stations"], point.get("stations_allowed")) for point in points] == [(2, None), (3, 3)]
    assert points[0]["figures"]["all_stations_chance"] < points[1]["figures"]["all_stations_chance"]


def test_a_whole_line_target_needs_no_alpha_and_passes_check(cli):
    assert "Stations         3" in cli("solve line.csv --cycle-time 11 --line-alpha 0.99 --out plan.json").stdout
    assert cli("check line.csv plan.json").exit_code == 0


@pytest.mark.parametrize("method", ["search", "cpsat"])
def test_rebalancing_gives_the_known_moves_and_passes_check(cli, method):
    (case,) = (case for case in expected("shop") if case["command"] == "rebalance")
    shutil.copy(CASES / "shop" / case["file"], "shop.csv")
    out = cli(f"rebalance shop.csv {case['flags']} --method {method} --out plan.json").stdout
    stored = json.loads(Path("plan.json").read_text())
    assert stored["moves"] == stored["moves_lower_bound"] == len(stored["moved"]) == int(case["value"])
    assert "Moves            2" in out and "Closed           today's" in out
    assert cli("check shop.csv plan.json").exit_code == 0


def test_a_move_to_a_new_station_with_the_same_number_says_that_it_is_new(cli):
    Path("chain.csv").write_text("task,time,predecessors,station\nA,6,,1\nB,3,A,1\nC,3,B,1\nD,8,C,2\n")
    rows = [" ".join(row.split()) for row in cli("rebalance chain.csv --cycle-time 8").stdout.splitlines()]
    assert "A 1 1 (new)" in rows and "Opened station 1" in rows


def test_rebalancing_never_overwrites_todays_plan(cli):
    Path("today.csv").write_text("task,station\nA,1\nB,1\nC,1\n")
    assert "overwrite" in cli(f"rebalance {LINE} today.csv --out today.csv").stderr
    assert json.loads(cli(f"rebalance {LINE} today.csv --json").stdout)["moves"] == 1


def test_the_tables_of_rules_and_layouts(cli):
    shutil.copy(CASES / "shop" / "u.csv", "u.csv")
    rows = [row.split() for row in cli("layouts u.csv --cycle-time 20 --z 1.28").stdout.splitlines()]
    assert [row[:4] for row in rows[-2:]] == [["Straight", "4", "4", "-"], ["U", "3", "3", "1"]]
    results = json.loads(cli("rules heat-pump --json").stdout)["results"]
    assert list(results) == ["all rules", "without fixed stations", "without machines", "no rules"]
