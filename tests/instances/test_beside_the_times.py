"""What a table says around its times and arcs, and must not pass unnoticed: more header, units, counts and rules."""

import io
import json
import warnings

import openpyxl
import pandas as pd
import pytest

from chanceline import InputError, Task, read

THREE_TIMES = "Task,Time,,,Predecessors\n,{},\nA,1,2,4,\nB,3,5,9,A\n"


@pytest.fixture(autouse=True)
def no_other_warning():
    with warnings.catch_warnings(action="error"):
        yield


@pytest.mark.parametrize("names", ["best,likely,worst", "min,avg,max", "min,avg,last", "1,2,3"])
def test_the_first_of_several_times_under_one_title_is_not_taken_for_the_mean(read_text, names):
    text = THREE_TIMES.format(names)
    with pytest.raises(InputError, match="--columns"):
        read_text(text, cycle_time=10)
    with pytest.raises(InputError, match="--columns"):
        read(pd.read_csv(io.StringIO(text), dtype=str), cycle_time=10)
    line = read_text(text, cycle_time=10, columns=f"mean=Time {names.split(',')[1]},ignore=2+4")
    assert [task.mean for task in line.tasks] == [2, 5]


def test_a_merged_header_of_two_rows_is_read_as_one(tmp_path):
    book = openpyxl.Workbook()
    for row in ["Task", "Time (s)", None, "Predecessors"], [None, "mean", "sd"], ["A", 9, 2], ["B", 7, 1, "A"]:
        book.active.append(row)
    for cells in "A1:A2", "B1:C1", "D1:D2":
        book.active.merge_cells(cells)
    book.save(tmp_path / "line.xlsx")
    line = read(tmp_path / "line.xlsx", cycle_time=20, z=1)
    assert (line.tasks, line.precedence) == ((Task("A", 9, sd=2), Task("B", 7, sd=1)), (("A", "B"),))
    assert line.time_unit == "s"


def test_a_task_that_lacks_its_id_is_no_second_row_of_the_header(read_text):
    with pytest.raises(InputError, match="row 2"):
        read_text("task,time,pred,\n,10,1,2\n1,3,,\n2,4,1,\n", cycle_time=20)


def test_a_column_of_units_is_heeded(read_text):
    text = "task,time,sd,unit,predecessors\nA,30,3,s,\nB,1.5,0.1,min,A\n"
    with pytest.raises(InputError, match="not in one unit"):
        read_text(text, cycle_time=200, z=1)
    assert read_text(text, cycle_time=200, z=1, time_unit="s").tasks == (Task("A", 30, sd=3), Task("B", 90, sd=6))
    assert read_text(text.replace("min", "s"), cycle_time=200, z=1).tasks[1].mean == 1.5


@pytest.mark.parametrize(
    "title",
    ["Constraints", "Restriction", "Side", "Zone", "Fixed at", "Max station", "Same as"],
)
def test_a_column_that_looks_like_a_rule_brings_a_notice(read_text, title):
    text = f"task,time,predecessors,{title}\nA,3,,2\nB,5,A,\n"
    with pytest.warns(UserWarning, match=f"column '{title}' looks like"):
        read_text(text, cycle_time=20)
    assert not read_text(text, cycle_time=20, limit={title: None}).rules


def test_so_does_a_sheet_of_constraints_on_tasks(tmp_path):
    with pd.ExcelWriter(tmp_path / "line.xlsx") as book:
        pd.DataFrame({"task": ["A", "B"], "time": [1, 2], "pred": ["", "A"]}).to_excel(book, index=False)
        pd.DataFrame({"task": ["A"], "station": [2]}).to_excel(book, sheet_name="Constraints", index=False)
    with pytest.warns(UserWarning, match="sheet Constraints looks like rules"):
        read(tmp_path / "line.xlsx", cycle_time=20)


def test_so_does_a_key_of_json_that_looks_like_arcs(read_text):
    tasks = [{"id": task, "time": 1, "predecessors": []} for task in "AB"]
    with pytest.warns(UserWarning, match="look like arcs.*dependencies"):
        read_text(json.dumps({"tasks": tasks, "dependencies": [["A", "B"]]}), cycle_time=20)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for row in ["task", "time", "pred"], ["A", 1], ["B", 2], ["C", 2]:
        book.active.append(row)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.active["C3"] = None if "Arcs" in sheets else "A"
    book.save(path / "line.xlsx")
    return path / "line.xlsx"


@pytest.mark.parametrize(
    "remark",
    ["Same station as A", "must not share a station with A", "Only at the last workstation", "not with task A"],
)
def test_a_rule_in_words_brings_a_notice_wherever_it_stands(read_text, tmp_path, remark):
    text = f"task,time,predecessors,Notes\nA,3,,use gloves\nB,5,A,{remark}\n"
    with pytest.warns(UserWarning, match=f"column 'Notes', row 3 reads like a rule .*{remark}.*--columns ignore=Notes"):
        read_text(text, cycle_time=20)
    assert not read_text(text, cycle_time=20, columns="ignore=Notes").rules
    with pytest.warns(UserWarning, match="sheet Memo, row 2 reads like a rule"):
        read(workbook(tmp_path, Memo=[["From the team"], [f"B: {remark}"]]), cycle_time=20)


@pytest.mark.parametrize("remark", ["press together with care", "take the parts apart", "measured at station 2"])
def test_a_remark_on_the_work_brings_none(read_text, tmp_path, remark):
    assert len(read_text(f"task,time,predecessors,Notes\nA,3,,\nB,5,A,{remark}\n", cycle_time=20).tasks) == 2
    assert len(read(workbook(tmp_path, Memo=[[remark]]), cycle_time=20).tasks) == 3


@pytest.mark.parametrize(
    ("name", "title", "flag"),
    [("Machines", "type", "--columns machine="), ("Data", "Tool", "--columns machine="), ("Space", "m2", "--limit")],
)
def test_a_sheet_of_each_tasks_machine_or_space_brings_a_notice(tmp_path, name, title, flag):
    with pytest.warns(UserWarning, match=f"sheet {name} looks like .* give {flag}"):
        read(workbook(tmp_path, **{name: [["task", title], ["A", 1]]}), cycle_time=20)


def test_a_list_of_machines_brings_none_and_nor_do_machines_that_were_declined(tmp_path):
    assert not read(workbook(tmp_path, Machines=[["machine", "price"], ["A", 900]]), cycle_time=20).rules
    assert not read(workbook(tmp_path, Machines=[["task", "tool"], ["A", 1]]), cycle_time=20, columns="machine=").rules


@pytest.mark.parametrize(
    ("title", "plain", "odd"),
    [("Lag (s)", 0, 30), ("Type", "FS", "SS"), ("Relation", "before", "apart"), ("Kind", None, "same station")],
)
def test_an_arc_that_is_more_than_precedence_brings_a_notice(tmp_path, title, plain, odd):
    rows = [["from", "to", title], ["A", "B", plain], ["B", "C", plain]]
    assert len(read(workbook(tmp_path, Arcs=rows), cycle_time=20).precedence) == 2
    with pytest.warns(UserWarning, match=f"row 4 has '{odd}' in column"):
        read(workbook(tmp_path, Arcs=[*rows, ["A", "C", odd]]), cycle_time=20)


def test_a_last_row_that_holds_the_cycle_time_brings_a_notice_in_any_language(read_text):
    text = "task,time,predecessors\nkotelo,31,\nkansi,22,kotelo\npehmuste,17,kotelo\ntahtiaika,60,\n"
    with pytest.warns(UserWarning, match="may be a total or a remark: row 5"):
        assert len(read_text(text, cycle_time=60).tasks) == 4
    assert len(read_text(text, cycle_time=60, last_row=4).tasks) == 3
    assert len(read_text(text, cycle_time=60, last_row=5).tasks) == 4
    assert len(read_text(text.replace("tahtiaika,60", "tarra,6"), cycle_time=60).tasks) == 4


def test_a_sheet_of_precedence_constraints_that_was_read_brings_none(tmp_path):
    book = openpyxl.load_workbook(path := workbook(tmp_path, Arcs=[["from", "to"], ["A", "C"]]))
    book["Arcs"].title = "Precedence constraints"
    book.save(path)
    assert read(path, cycle_time=20).precedence == (("A", "C"),)
