"""Invented time studies, each with its right result; and the advice that their messages give, followed."""

import logging
import re
import shlex
import warnings
from fractions import Fraction

import pytest
from oracle import CASES, expected
from typer.testing import CliRunner

from chanceline import InputError, read
from chanceline.cli.app import app

FOLDER = CASES / "time-study"
# What the messages must say, by file and by whether it has flags.
TOLD = {
    ("s-as-mean.csv", False): "--columns mean=",
    ("rating-allowance.csv", False): r"'Rating \(%\)', 'Allowance \(%\)' are not used.*rating=.*allowance=",
    ("frequency-readings.csv", False): "'frequency' are not used.*frequency=frequency",
    ("take-rate.csv", False): "'take rate' are not used.*frequency=\"take rate\"",
    ("std-time.csv", False): "'Observed Time', 'Std Time' could each hold the mean",
    ("three-point.csv", False): "low=.*likely=.*high=",
    ("row-order.csv", False): "--in-order.*--columns predecessors= ",
    ("repeated-names.csv", True): "--columns task= ",
    ("continuous-watch.csv", False): "running clock",
    ("blank-id-header.csv", True): "task from column 1",
    ("machine-count.csv", True): "'M/C Required' are not used(?!.*machine=)",
    ("zero-row-above-total.csv", False): "skipped",
    ("direction.csv", False): "'direction'.*sides are not kept",
    ("models-pooled.csv", False): "'model'.*products: --columns product=model",
    ("model-columns.csv", False): "products.*: --products Basic,Plus",
}


def keywords(flags):
    found = {}
    for flag, *value in (shlex.split(part) for part in flags.split("--")[1:]):
        found[flag.replace("-", "_")] = value[0] if value else True
    return found


def outcome(path, flags):
    """The line, if it was read, and the error or the warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            line = read(path, cycle_time=200, z=0, **keywords(flags))
        except InputError as error:
            return None, str(error)
    return line, "\n".join(str(warning.message) for warning in caught)


def means(line):
    return [task.mean for task in line.tasks]


@pytest.mark.parametrize("case", expected("time-study"), ids=lambda case: f"{case['file']} {case['flags']}")
def test_a_case_gives_its_right_result(case, caplog):
    caplog.set_level(logging.INFO, "chanceline.read")
    line, told = outcome(FOLDER / case["file"], case["flags"])
    if case["right result"].split(",")[0] == "read" and "notice" not in case["right result"]:
        assert ("not used" in told) == ("--allowance" in case["flags"])  # which leaves the column unused
    elif case["file"] != "named-stations.csv":
        assert re.search(TOLD[case["file"], bool(case["flags"])], told + caplog.text, re.DOTALL)
    if case["right result"].startswith("refused") or case["file"] == "std-time.csv":
        assert line is None
    elif case["tasks"]:
        assert (len(line.tasks), len(line.precedence)) == (int(case["tasks"]), int(case["arcs"]))
        assert not case["sum_mean"] or sum(means(line)) == Fraction(case["sum_mean"])


@pytest.mark.parametrize(
    ("file", "flags", "offer", "times", "arcs"),
    [
        ("s-as-mean.csv", "", r"deviation: (.*)", [20, 25, 18, 22], 3),
        ("three-point.csv", "", r"estimates of a time: (.*)", [22, 27], 1),
        ("model-columns.csv", "", r"products.*: (--products .*)", [25, 12, 18], 2),
        ("blank-id-header.csv", "--in-order --columns task=1", r"same work: (.*)", ["4.3", "8.3"], 1),
        ("std-time.csv", "", r" or (.*);", ["27.6", "31.6"], 1),
        ("take-rate.csv", "", r' or (frequency=".*?")', [20, "7.5", 2], 2),
        ("row-order.csv", "", r"above it: (.*)", ["0.6", "0.7", "0.4", "0.3"], 3),
        ("row-order.csv", "", r"any order: (\S+ \S+)", ["0.6", "0.7", "0.4", "0.3"], 0),
        ("repeated-names.csv", "--in-order", r"one name: (\S+ \S+)", [4, 22, 12, 15], 3),
    ],
)
def test_following_the_advice_gives_the_right_line(file, flags, offer, times, arcs):
    advice = re.search(offer, outcome(FOLDER / file, flags)[1])[1]
    flags = re.sub(r"( --columns.*,?)? --columns ", lambda old: f"{old[1]}," if old[1] else old[0], f"{flags} {advice}")
    line, _ = outcome(FOLDER / file, flags if "--" in advice else f"--columns {advice}")
    assert (means(line), len(line.precedence)) == (list(map(Fraction, times)), arcs)


@pytest.mark.parametrize(("file", "work"), [("models-pooled.csv", [36, 66]), ("model-columns.csv", [38, 72])])
def test_following_the_advice_keeps_the_products_apart(file, work):
    advice = re.search(r"products.*: (--\S+ [\w,=]+)", outcome(FOLDER / file, "")[1])[1]
    line, told = outcome(FOLDER / file, advice)
    assert [sum(means(line.replace(products=name))) for name in ("Basic", "Plus")] == work
    assert "not used" not in told and "averaged" not in told


@pytest.mark.parametrize("command", ["check", "rebalance"])
def test_stations_with_names_go_by_their_first_rows_and_unused_numbers_are_told(command, tmp_path):
    rows = (FOLDER / "named-stations.csv").read_text().splitlines()
    (tmp_path / "line.csv").write_text("\n".join(map(",".join, zip(rows, ["pace", *"9876"], strict=True))))
    result = CliRunner().invoke(app, [command, str(tmp_path / "line.csv"), "--cycle-time", "30"])
    told = " ".join(result.stderr.split())
    assert result.exit_code == 0 and "order of their first rows: Press is 1, Glue is 2, Pack is 3" in told
    assert "not used: pace." in told and "numbers in 'pace' are not used" in told


def test_tasks_numbered_by_row_keep_their_stations():
    flags = ["--cycle-time", "27", "--in-order", "--columns", "task="]
    assert CliRunner().invoke(app, ["check", str(FOLDER / "repeated-names.csv"), *flags]).exit_code == 0
