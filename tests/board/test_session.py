"""What the board makes of files and plans, against the readers and plain enumeration."""

import io
import random

import openpyxl
import oracle
import pytest
from rules_oracle import is_valid, ruled_line

import chanceline
from chanceline.board import downloads
from chanceline.board.state import state_of
from chanceline.board.wording import without_flags
from chanceline.planning import editing


def opened(session, text, **values):
    session.upload("line.csv", io.BytesIO(text.encode()))
    session.change({"cycle_time": "10", **values})
    return session


@pytest.mark.parametrize("layout", ["straight", "u"])
def test_a_held_task_may_go_exactly_where_the_plan_stays_valid(layout):
    seen = set()
    for seed in range(30):
        line = oracle.correlated(ruled_line(seed, layout=layout), seed)
        if (plan := chanceline.solve(line, polish=False).plan) is None:
            continue
        plan, task = editing.with_station(plan, len(plan)), random.Random(seed).choice(line.tasks).id
        for station, obstacle in enumerate(editing.obstacles(line, plan, task), 1):
            after = editing.moved(plan, task, station)
            assert bool(obstacle) == (not is_valid(line, after)), (line, after)
            seen.add(bool(obstacle))
    assert seen == {True, False}


def test_a_table_without_headers_keeps_its_first_row(session):
    opened(session, "A,4\nB,5\nC,6\n")
    session.set_role(0, "task")
    session.set_role(1, "mean")
    session.set_order("rows")
    assert [task.id for task in session.now.line.tasks] == ["A", "B", "C"] and len(session.now.line.precedence) == 2


def test_roles_add_up_where_several_columns_may_have_one(session):
    opened(session, "task,Mon,Tue,Wed,predecessors\nA,4,5,6,\nB,2,3,4,A\n", alpha="0.9")
    for column in 1, 2, 3:
        session.set_role(column, "readings")
    assert [task.mean for task in session.now.line.tasks] == [5, 3]
    session.set_role(3, "ignore")
    assert [task.mean for task in session.now.line.tasks] == [4.5, 2.5]


@pytest.mark.parametrize("first", ["Element", "Handgriff"])
def test_readings_under_the_titles_1_2_3_are_not_taken_for_the_first_three_columns(session, first):
    opened(session, f"{first},1,2,3\nGet,4,5,6\nScrew,7,8,9\nScrew,2,3,4\n", alpha="0.9").set_order("rows")
    session.number_by_row(True)
    for column in 1, 2, 3:
        session.set_role(column, "readings")
    assert [task.mean for task in session.now.line.tasks] == [5, 8, 3]


def test_only_the_column_that_is_shown_as_todays_station_gives_todays_plan(session):
    opened(session, "task,mean,predecessors,station,new\nA,4,,1,1\nB,4,A,2,1\n").set_role(3, "ignore")
    assert session.now.opened.preview.roles[3] == "ignore" and not session.now.opened.today
    session.undo()
    session.set_role(4, "station")
    assert 3 not in session.now.opened.preview.roles and session.now.plan == (("A", "B"),)


def test_places_pins_and_times_do_not_pass_to_other_tasks_that_get_their_ids(session):
    opened(session, "task,mean,predecessors\n2,4,\n1,4,\n").add_station(0)
    session.move("2", 1)
    session.pin("2", True)
    session.retime("2", {"": {"mean": "7"}})
    session.number_by_row(True)
    assert session.now.timed and not (session.now.has_plan or session.now.pins or session.now.times)


def test_another_sheet_may_need_other_roles(session):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, title in ("Old", "Dauer alt"), ("New", "Dauer neu"):
        sheet = book.create_sheet(name)
        for row in ["task", title, "predecessors"], ["A", len(book.sheetnames)], ["B", 5, "A"]:
            sheet.append(row)
    book.save(content)
    session.upload("line.xlsx", io.BytesIO(content.getvalue()))
    for name, mean in ("Old", 2), ("New", 3):
        session.change({"sheet": name, "cycle_time": "10"})
        session.set_role(1, "mean")
        assert session.now.line.tasks[0].mean == mean


def test_an_empty_station_that_displaces_a_fixed_task_is_a_fault_in_the_verdict_and_the_files(session):
    opened(session, "task,mean,predecessors,fixed station,station\nA,4,,,1\nB,4,A,2,2\n").add_station(1)
    board, path = state_of(session)["board"], session.folder / "plan.xlsx"
    path.write_bytes(downloads.content_of(session.now, "workbook", session.folder))
    line = chanceline.read(path)
    assert board["verdict"] == "The plan is not valid."
    assert board["faults"] == chanceline.check_plan(line, chanceline.read_plan(path, line)) != []


def test_a_bad_cell_is_told_beside_its_column(session):
    columns = state_of(opened(session, "task,mean,predecessors\nA,4,\nB,soon,A\n"))["file"]["columns"]
    assert [bool(column["messages"]) for column in columns] == [False, True, False]
    assert columns[1]["messages"][0]["text"].startswith("Row 3, column mean:")


def test_a_changed_time_outlives_a_new_cycle_time_but_not_a_new_reading_of_its_task(session):
    opened(session, "task,mean,predecessors\nA,4,\nB,5,A\n").retime("A", {"": {"mean": "7"}})
    session.change({"cycle_time": "12"})
    assert session.now.line.tasks[0].mean == 7
    with pytest.raises(chanceline.InputError, match="Give an alpha first"):
        session.retime("A", {"": {"sd": "1"}})
    session.change({"allowance": "25%"})
    assert session.now.line.tasks[0].mean == 5 and not session.now.times and "you typed for A" in session.notice


def test_a_pin_follows_its_task_but_never_overrides_the_files_fixed_station(session):
    opened(session, "task,mean,predecessors,fixed station,station\nA,4,,1 to 2,1\nB,4,,,2\nC,4,,,3\n").pin("A", True)
    session.move("A", 2)
    assert dict(session.now.line.rules.fixed_stations) == {"A": (2, 2)}
    session.move("A", 3)
    assert state_of(session)["board"]["faults"] == ["Task A is at station 3, but is fixed to station 1-2."]
    with pytest.raises(chanceline.InputError, match="Move it there first"):
        session.pin("A", True)


def test_a_search_without_a_plan_says_why_and_keeps_the_board(session):
    opened(session, "task,mean,predecessors,station\nA,14,,1\n")
    with session.lock:
        session.ask("stations", 5)
        thread = session.search.thread
    thread.join()
    state = state_of(session)
    assert "task A alone needs a cycle time of 14" in state["notice"] and session.now.plan == (("A",),)


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("Give --cycle-time (cycle_time= in Python).", "Give “Cycle time”."),
        (
            'Give --columns mean="Time (s)",sd=3.',
            'Give the role “Mean time” for "Time (s)", “Standard deviation” for 3.',
        ),
        (
            "Give --columns task= alone, or --cv.",
            "Give “Number the tasks by row”, or “More settings: Deviation as a share”.",
        ),
        ("--columns rating=H or allowance=H", "the role “Rating” or “Allowance” for H"),
        ("Task a--b has no time.", "Task a--b has no time."),
    ],
)
def test_messages_name_the_boards_fields(message, words):
    assert without_flags(message) == words
