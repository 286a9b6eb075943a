"""The one rule for columns of numbers, and tables that have no ids or no arcs."""

import re
import warnings

import pytest

from chanceline import InputError
from chanceline.instances.readers.read import read_draft
from chanceline.instances.readers.settings import Settings


@pytest.fixture(autouse=True)
def no_other_warning():
    with warnings.catch_warnings(action="error"):
        yield


def table(title, *cells):
    return "\n".join(
        [f"task;{title};time;pred", *(f"{task};{cell};4;" for task, cell in zip("ABC", cells, strict=False))]
    )


@pytest.mark.parametrize("title", ["Leistungsgrad", "qty", "a+b", "cost in $", "", "Machine cost", "Floor space"])
@pytest.mark.parametrize("cells", [(4, 1, 1), ("30%", "", ""), ("1/10", "-", "?"), ("1,5", "0:30", "2 s")])
def test_unused_numbers_bring_a_warning_until_they_are_ignored(title, cells, read_text):
    text = table(title, *cells)
    with pytest.warns(UserWarning, match="numbers in .* are not used") as caught:
        line = read_text(text, cycle_time=9)
    remedy = re.search(r"--columns (ignore=.*)", str(caught[0].message))[1]
    assert read_text(text, cycle_time=9, columns=remedy.replace('"', "")) == line


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (table("Seq", 1, 2, 3), {}),
        (table("Unnamed: 0", 0, 1, 2), {}),
        (table("station", 1, 1, 2), {}),
        (table("Platz", 1, 1, 2), {"columns": "station=Platz"}),
        (table("moved from", 2, "", 1), {}),
        (table("sd", 1, 1, 2), {"cv": 0.1, "z": 1}),
        (table("note", "M8", "see 4", "7"), {}),
        (table("U leg", "out"), {"columns": "ignore=U leg"}),
        (table("space (max 1 per station)", 5), {"columns": "ignore=2"}),
    ],
)
def test_other_columns_bring_none(text, flags, read_text):
    line = read_text(text, cycle_time=9, **flags)
    assert not line.rules and line.layout == "straight"


def test_a_doubt_carries_its_columns(tmp_path):
    (tmp_path / "line.csv").write_text("task,pace,time,pred,tool,cost\nA,90,4,,saw,7\n")
    draft, *_ = read_draft(tmp_path / "line.csv", Settings())
    assert [draft.doubted[doubt] for doubt in draft.doubts] == [[4], [1, 5]]


def test_a_second_column_of_pairs_is_offered_beside_the_first(read_text):
    text = "task,time,pred,apart,conflicts\nA,1,,B,C\nB,1,,,\nC,1,,,"
    with pytest.warns(UserWarning, match=r"--columns apart=apart\+conflicts "):
        read_text(text, cycle_time=9)
    assert len(read_text(text, cycle_time=9, columns="apart=apart+conflicts").rules.apart) == 2


def test_s_is_the_time_only_if_no_other_column_could_be(read_text):
    assert read_text("task,s,pred\nA,5,", cycle_time=9).tasks[0].mean == 5


def test_the_readings_that_are_offered_leave_out_other_numbers(read_text):
    with pytest.raises(InputError, match=r"readings=T1\.\.T4\n"):
        read_text("task,pace,T1,T2,T3,T4,pred\nA,110,5,6,5,6,", cycle_time=9)


def test_ids_by_row_count_neither_headings_nor_totals(read_text):
    text = "No,Operation,time\n,Front:,\n1,fetch,4\n2,sew,9\n1,fetch,5\n,Total,18"
    with pytest.warns(UserWarning, match="skipped as a total|numbers in 'No'"):
        line = read_text(text, cycle_time=20, columns="task=", in_order=True)
    assert [(task.id, task.name) for task in line.tasks] == [("1", "fetch"), ("2", "sew"), ("3", "fetch")]
    assert line.precedence == (("1", "2"), ("2", "3"))


@pytest.mark.parametrize(
    ("text", "columns"), [("time,pred\n4,\n9,\n5,1", "task="), ("4,\n9,\n5,1", "task=,mean=1,predecessors=2")]
)
def test_ids_by_row_need_no_names_and_may_be_cited(text, columns, read_text):
    line = read_text(text, cycle_time=20, columns=columns)
    assert ([task.mean for task in line.tasks], line.precedence) == ([4, 9, 5], (("1", "3"),))


def test_unused_numbers_may_be_stations_unless_the_table_has_those(read_text):
    with pytest.warns(UserWarning, match="today: --columns station=Platz"):
        read_text(table("Platz", 1, 1, 2), cycle_time=9)
    with pytest.warns(UserWarning, match="numbers in 'qty'") as caught:
        read_text(table("station;qty", "1;4", "1;2", "2;2"), cycle_time=9)
    assert "station=" not in str(caught[0].message)


@pytest.mark.parametrize(
    ("rows", "arcs"),
    [
        ("a,Basic c,Basic a,Plus b,Plus c,Plus", {"ac", "ab", "bc"}),
        ("a,all b,Basic d,Basic c,Plus d,Plus", {"ab", "bd", "ac", "cd"}),
        ("a,Basic a,Plus b,Basic c,Plus d,all", {"ab", "bc", "cd"}),
    ],
)
def test_row_order_holds_within_each_products_list_of_the_work(rows, arcs, read_text):
    text = "\n".join(["task,model,time", *(f"{row},5" for row in rows.split())])
    line = read_text(text, cycle_time=9, columns="product=model", in_order=True)
    assert set(map("".join, line.precedence)) == arcs


def test_a_task_that_the_first_cycle_missed_is_not_put_last_silently(read_text):
    rows = ["task,cycle,time", "a,1,5", "c,1,4", "a,2,6", "b,2,7", "c,2,5", "a,3,5", "b,3,8", "c,3,4"]
    flags = {"cycle_time": 20, "cv": 0.1, "z": 1, "in_order": True}
    with pytest.warns(UserWarning, match="puts c before b.*move row 5 above row 3"):
        read_text("\n".join(rows), **flags)
    rows.insert(2, rows.pop(4))
    assert read_text("\n".join(rows), **flags).precedence == (("a", "b"), ("b", "c"))
