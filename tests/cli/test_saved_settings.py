"""A line's flags are typed once: a saved file or a plan workbook holds them, and later flags override them."""

import json
import shutil
import tomllib
from dataclasses import fields
from fractions import Fraction
from pathlib import Path

import openpyxl
import oracle
import pytest

import chanceline
from chanceline.instances.readers.saved import save_settings, with_saved
from chanceline.instances.readers.settings import Settings

STUDY = "Step,Quick,Slow,Spread,space,Post\nA,20,30,2,2,1\nB,20,30,2,2,2\nC,20,30,2,2,3\n"
FLAGS = {
    "columns": "task=Step,mean=Quick,sd=Spread,station=Post",
    "arcs": "shop/arcs.csv",
    "demand": 440,
    "available_time": "440min",
    "time_unit": "s",
    "alpha": 0.95,
    "limit": "space=5",
    "parallel": True,
}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def line(cli):
    Path("shop").mkdir()
    Path("shop/study.csv").write_text(STUDY)
    Path("shop/arcs.csv").write_text("from,to\nA,B\nB,C\n")
    return chanceline.read("shop/study.csv", save="shop/line.toml", **FLAGS)


def edit(old, new):
    file = Path("shop/line.toml")
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_a_saved_line_reads_back_after_its_folder_has_moved(line):
    Path("shop").rename("moved")
    assert chanceline.read("moved/line.toml") == line and line.cycle_time == 60
    stored = tomllib.loads(Path("moved/line.toml").read_text())
    assert (stored["format"], stored["table"], stored["arcs"], stored["alpha"]) == (1, "study.csv", "arcs.csv", 0.95)


def test_flags_override_what_they_speak_of_and_no_more(line):
    def read(**flags):
        return chanceline.read("shop/line.toml", **flags)

    assert read(z=1) == line.replace(z=1)
    assert read(cycle_time=70) == line.replace(cycle_time=70)
    assert read(demand=880) == line.replace(cycle_time=30)
    assert read(available_time="7.5h", demand=450) == line
    assert [(task.mean, task.sd) for task in read(columns="mean=Slow").tasks] == [(30, 2)] * 3
    assert read(parallel=False).rules == chanceline.Rules(limits=dict(line.rules.limits))
    assert not read(limit="space=none").rules.limits


def test_a_role_displaces_its_stored_rivals():
    stored = Settings(columns="readings=a..c,task=,name=N", cv="10%")
    merged = Settings(columns="mean=M,sd=N").over(stored)
    assert merged.keywords == {"columns": {"mean": ["M"], "sd": ["N"], "task": []}}


@pytest.mark.parametrize("flag", [each for each in fields(Settings) if each.metadata["typed_as"] in (bool, int)])
def test_every_switch_and_count_is_stored(cli, flag):
    given = Settings(**{flag.name: flag.metadata["typed_as"](2)})
    save_settings("line.toml", "line.csv", given)
    assert with_saved("line.toml", Settings())[1] == given


def test_arcs_on_a_sheet_stay_a_sheet(cli):
    book = openpyxl.Workbook()
    for name, rows in {"Work": [("task", "mean"), ("A", 1), ("B", 1)], "Order": [("from", "to"), ("B", "A")]}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    Path("kept").mkdir()
    chanceline.read("book.xlsx", arcs="Order", cycle_time=Fraction(5, 2), save="kept/line.toml")
    assert chanceline.read("kept/line.toml").precedence == (("B", "A"),)


@pytest.mark.parametrize("command", ["solve", "check", "simulate", "rebalance", "sweep", "certify", "generate"])
def test_commands_take_a_saved_file(cli, line, command):
    result = cli(f"{command} shop/line.toml --no-parallel --save again.toml")
    assert result.exit_code == 0, result.output
    assert chanceline.read("again.toml") == chanceline.read("shop/line.toml", parallel=False)


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("alpha =", "alpah =", "Did you mean alpha?"),
        ("format = 1", "format = 2", "Upgrade chanceline"),
        ("format = 1", "", "needs format = 1"),
        ("parallel = true", 'parallel = "no"', "true or false"),
        ("0.95", "95", "line.toml: alpha"),
        ("0.95", "", "is not TOML"),
        ("study.csv", "gone.csv", "correct table"),
        ("arcs.csv", "gone.csv", "correct arcs"),
    ],
)
def test_a_faulty_file_is_refused(cli, line, old, new, told):
    edit(old, new)
    result = cli("solve shop/line.toml")
    assert result.exit_code == 2 and told in result.stderr


def test_nothing_is_lost_to_a_saved_file(cli, line):
    Path("other.toml").write_text("[project]\n")
    for flags in "--out shop/study.csv", "--out shop/arcs.csv", "--save other.toml":
        assert "would overwrite" in cli(f"solve shop/line.toml {flags}").stderr
    assert cli("solve line.csv --save new.toml").exit_code == 2 and not Path("new.toml").exists()


def test_a_shortest_cycle_time_is_checked_at_its_own(cli, line):
    assert "Units a shift    591" in cli("solve shop/line.toml --stations 2 --no-parallel --out fast.json").stdout
    assert "Took the cycle time" in cli("check shop/line.toml fast.json --no-parallel").stderr


def test_the_lines_columns_are_not_applied_to_a_plan_file(cli, line):
    cli("solve shop/line.toml --out plan.xlsx --out plan.csv")
    for file in "plan.xlsx", "plan.csv":
        assert "valid, with 2 stations" in cli(f"check shop/line.toml {file}").stdout
    again = chanceline.read("plan.xlsx")
    assert (again.cycle_time, again.z, again.rules, again.time_unit) == (60, line.z, line.rules, "s")


@pytest.mark.parametrize("book", sorted(oracle.CASES.glob("released/*/*.xlsx")), ids=lambda path: path.name)
def test_a_released_workbook_needs_no_flags(cli, book):
    shutil.copy(book, "plan.xlsx")
    table, stations = (book.with_name("ruled.csv"), 5) if "ruled" in book.name else (book.with_name("line.csv"), 3)
    shutil.copy(table, "line.csv")
    for command in "check", "solve", "rebalance", "simulate", "check line.csv":
        result = cli(f"{command} plan.xlsx")
        assert result.exit_code == 0 and "cycle time 60, alpha 0.95" in result.stdout, result.output
    assert f"valid, with {stations} stations" in result.stdout
    assert chanceline.read("plan.xlsx", time_unit="min").cycle_time == 3600


def test_a_workbook_keeps_its_whole_line_target(cli):
    cli("solve line.csv --cycle-time 9 --line-alpha 0.99 --out plan.xlsx")
    assert json.loads(cli("solve plan.xlsx --json").stdout)["stations"] == 3
    assert cli("check plan.xlsx").exit_code == 0 and cli("check plan.xlsx --cycle-time 5").exit_code == 1
    assert "Give --alpha" in cli("rebalance plan.xlsx").stderr


def test_a_workbook_of_fixed_times_has_no_service_level(cli):
    cli("solve line.csv --cycle-time 9 --cv 0 --out plan.xlsx")
    assert "no service level" in cli("solve plan.xlsx --cv 0.1").stderr


def test_an_edited_alpha_is_not_passed_over(cli):
    cli("solve line.csv --cycle-time 11 --alpha 0.9 --out plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    cells = {label.value: value for label, value in book["Summary"].iter_rows()}
    cells["Alpha, for each station"].value = 0.99
    book.save("plan.xlsx")
    assert "disagree" in cli("check plan.xlsx").stderr
    cells["z"].value = None
    book.save("plan.xlsx")
    assert chanceline.read("plan.xlsx").alpha == 0.99


def test_an_available_time_takes_the_unit_of_the_tasks(cli):
    Path("minutes.csv").write_text("task,mean (min),predecessors\nA,0.5,\n")
    assert chanceline.read("minutes.csv", demand=450, available_time="7.5h").cycle_time == 1
    result = cli("solve line.csv --z 1 --demand 10 --available-time 2min")
    assert result.exit_code == 2 and "--time-unit" in result.stderr


def test_a_sweep_takes_demands(cli, line):
    results = json.loads(cli("sweep shop/line.toml --demands 440,880 --json").stdout)["results"]
    assert [(each["units_a_shift"], each["cycle_time"], each["stations"]) for each in results] == [
        (880, 30, 3),
        (440, 60, 2),
    ]
    assert list(chanceline.sweep(line, demands=[700]).to_frame()["units_a_shift"]) == [700]
    assert "--available-time" in cli("sweep line.csv --z 1 --demands 4,5").stderr
