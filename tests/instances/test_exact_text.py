"""Names and times come back as they were stored."""

import json
import zipfile
from fractions import Fraction

import pytest
from oracle import CASES

from chanceline import InputError, Line, Rules, Task, read, solve, write_plan
from chanceline.instances.readers.sources import load

FAULTS = CASES / "faults"


def changed(archive, target, old, new):
    with zipfile.ZipFile(archive) as source, zipfile.ZipFile(target, "w") as copy:
        assert any(old.encode() in source.read(part) for part in source.namelist())
        for part in source.namelist():
            copy.writestr(part, source.read(part).replace(old.encode(), new.encode()))
    return target


@pytest.mark.parametrize(
    ("stored", "seconds"), [("P0DT0H0M20.4S", "20.4"), ("P1D", "86400"), ("P0Y0M1DT1M", "86460"), ("PT1.5M", "90")]
)
def test_an_ods_duration_is_read_as_stored_and_not_as_shown(stored, seconds, tmp_path):
    path = changed(FAULTS / "duration.ods", tmp_path / "line", "P0DT0H0M20.4S", stored)
    assert [task.mean for task in read(path, cycle_time=10**5).tasks] == [Fraction("90.5"), Fraction(seconds)]


@pytest.mark.parametrize("stored", ["-PT20S", "P1M", "soon"])
def test_an_ods_duration_that_is_no_task_time_is_refused(stored, tmp_path):
    path = changed(FAULTS / "duration.ods", tmp_path / "line", "P0DT0H0M20.4S", stored)
    with pytest.raises(InputError, match="the time of task b is"):
        read(path, cycle_time=200, time_unit="s")


def test_a_run_of_spaces_in_ods_is_kept():
    assert read(FAULTS / "spaces.ods", cycle_time=200, alpha=0.9).tasks[0].id == "a    b"


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
def test_odd_names_come_back_from_our_own_tables(name, tmp_path):
    ids = ["_x0041_", "A", "_x005F_x0041_", "ax005F_b", "(a)", "(b)", "last"]
    machines = dict(zip(ids, ["[x] y [z]", "[x]", "x", "[x] y", '["x"]', "[u, v]", "_x0042_"], strict=True))
    rules = Rules(machines=machines, machines_per_station=7, limits={"a=b": (5, {"A": 2})})
    line = Line([Task(id, 1) for id in ids], [(id, "last") for id in ids[:-1]], cycle_time=9, rules=rules)
    write_plan(solve(line), tmp_path / name)
    back = read(tmp_path / name, cycle_time=9)
    assert {task.id for task in back.tasks} == set(ids)
    assert set(back.precedence) == set(line.precedence)
    assert dict(back.rules.machines) == machines
    assert back.rules.limits == rules.limits


@pytest.mark.parametrize(("stored", "meant"), [("_x005F_x0041_", "_x0041_"), ("_xD83D__xDD27_", "\N{WRENCH}")])
def test_escapes_in_the_shared_strings_of_a_workbook(stored, meant, tmp_path):
    book = CASES / "workbooks" / "saved-uncalculated.xlsx"  # LibreOffice shares its strings, as Excel does
    (grid,), *_ = load(changed(book, tmp_path / "line", "</t>", f"{stored}</t>")).sheets.values()
    assert grid.head[0].cells[0].endswith(meant)


def test_a_bracket_in_a_predecessor_does_not_open_a_list(read_text):
    line = read_text('task,time,pred\n(a),1,\n(b),1,\nc,1,"(a), (b)"', cycle_time=9)
    assert set(line.precedence) == {("(a)", "c"), ("(b)", "c")}


@pytest.mark.parametrize(
    ("stated", "flag"), [({"a=b": 5}, None), ({"a=b": [5, {"A": 2}]}, None), ({}, "a=b=5"), ({}, {"a=b": 5})]
)
def test_a_limit_may_have_an_equals_sign_in_its_name(stated, flag, read_text):
    text = json.dumps({"tasks": [{"id": "A", "mean": 1, "pred": [], "a=b": 2}], "rules": {"limits": stated}})
    line = read_text(text, cycle_time=9, limit=flag)
    assert line.rules.limits == Rules(limits={"a=b": (5, {"A": 2})}).limits


def test_two_limits_in_one_flag_are_not_taken_for_one_name(read_text):
    with pytest.raises(InputError, match="once for each column"):
        read_text("task,time,pred,a,b\nA,1,,1,1", cycle_time=9, limit="a=5,b=3")
