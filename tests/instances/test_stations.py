import pandas as pd
import pytest

from chanceline import InputError, Line, Task, read_plan
from chanceline.core.plain_text import csv_text

LINE = Line([Task(task, 4) for task in "ABC"], cycle_time=9)
PLAN = (("A", "B"), ("C",))


@pytest.fixture
def plan_of(tmp_path):
    def through_a_file(text, line=LINE, **settings):
        (tmp_path / "plan").write_text(text)
        return read_plan(tmp_path / "plan", line, **settings)

    return through_a_file


@pytest.mark.parametrize(
    "text",
    [
        "task,station\nC,2\nA,1\nB,1.0",
        "Workstation;No;Operation\nWS 2;1;C\nws1;2;A\nWS-1;3;B",
        "Görev,station\nA,1\nB,1\nC,2",
        'station,tasks\n1,"A, B"\n2,C',
        '{"plan": [["A", "B"], ["C"]]}',
        '[{"task": "A", "station": 1}, {"task": "B", "station": 1}, {"task": "C", "station": 2}]',
    ],
)
def test_a_plan_is_read_in_its_usual_layouts(text, plan_of):
    assert plan_of(text) == PLAN


def test_a_plan_may_be_a_dataframe_with_its_own_headers():
    frame = pd.DataFrame({"task": list("ABC"), "station": [1, 2, 3], "new": [1, 1, 2]})
    assert read_plan(frame, LINE, columns={"station": "new"}) == PLAN


def test_stations_are_ordered_by_number_and_renumbering_is_told(plan_of):
    with pytest.warns(UserWarning, match="S9 is 1, S10 is 2"):
        assert plan_of("task,station\nC,S10\nA,S9\nB,S9") == PLAN


def test_stations_may_be_letters_of_either_case(plan_of):
    with pytest.warns(UserWarning, match="A is 1, B is 2"):
        assert plan_of("task,station\nA,a\nB,A\nC,B") == PLAN


@pytest.mark.parametrize(("first", "second"), [("Weld", "Paint"), ("R1", "L1")])
def test_stations_with_names_go_by_their_first_rows(first, second, plan_of):
    with pytest.warns(UserWarning, match=f"first rows: {first} is 1, {second} is 2"):
        assert plan_of(f"task,station\nA,{first.lower()}\nC,{second}\nB,{first}") == PLAN


def test_ids_guarded_against_formulas_are_read_back(plan_of):
    ids = ("=1+1", "-", "a;=b", "'=x", "0", "a, b")
    line = Line([Task(task, 1) for task in ids], cycle_time=9)
    assert plan_of(csv_text([["station", "task"], *([1, task] for task in ids)]), line) == (ids,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,1\nB,1", "needs the columns task and station"),
        ("task,station,workstation\nA,1,2", "--columns station="),
        ("station,tasks\n1,A,B", "row 2: too many cells"),
        ("task,station\nA,", "no task has a station"),
    ],
)
def test_an_unclear_plan_is_refused(text, message, plan_of):
    with pytest.raises(InputError, match=message):
        plan_of(text)
