"""What the board makes of files and plans, against the readers and plain enumeration."""

import io
import random

import oracle
import pytest
from rules_oracle import is_valid, ruled_line

import chanceline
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
    assert session.now.line.tasks[0].mean == 5 and not session.now.times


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
        ("Task a--b has no time.", "Task a--b has no time."),
    ],
)
def test_messages_name_the_boards_fields(message, words):
    assert without_flags(message) == words
