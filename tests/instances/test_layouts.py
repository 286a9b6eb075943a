"""The flags of reading, and the ways in which a text table, JSON or a DataFrame gives times and arcs."""

import json
import statistics
from fractions import Fraction

import pandas as pd
import pytest
from oracle import CASES

from chanceline import InputError, Line, Task, add_variance, read
from chanceline.compare.find import find_lines

SETTINGS = {"cycle_time": 500, "z": 2}
TASKS = (Task("A", 90, sd=3), Task("B", 30, sd=1.5))
PLAIN = "task,mean,sd,predecessors\nA,90,3,\nB,30,1.5,A\n"
NO_ARCS = "task,mean,sd\nA,90,3\nB,30,1.5\n"
RECORDS = [{"id": "A", "mean": 90, "sd": 3}, {"id": "B", "mean": 30, "sd": 1.5, "predecessors": ["A"]}]

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("task,time (m:ss),sd,pred\nA,1:30,0:03,\nB,0:00:30,0:01.5,A", {}),
        ("task,time,sd (s),pred\nA,1:30,3,\nB,0:30,1.5,A", {}),
        ("task,time,sd,pred\nA,1:30,0.05,\nB,0.5,0.025,A", {"time_unit": "min"}),
        ("task,time,variance,pred\nA,1.5,0.0025,\nB,0.5,0.000625,A", {"time_unit": "minutes"}),
        ("task,time (min),sd (s),pred\nA,1.5,3,\nB,0.5,1.5,A", {"time_unit": "s"}),
        ("task,time,sd,pred\nA,90 s,3 s,\nB,30sec,1.5 s,A", {}),
        ("task,time,sd,successors\nA,90,3,B\nB,30,1.5,", {}),
        ("task,time,sd,pred 1,pred 2\nA,90,3,,\nB,30,1.5,,A", {}),
        ("task time sd pred\nA  90 3 -\nB 30 1.5 A ", {}),
        ("task,pred,obs1,obs2,obs3,obs4\nA,,87,90,-,93\nB,A,28.5,30,31.5,", {}),
        ("task,pred,obs1,obs2,obs3,avg\nA,,87,90,93,90\nB,A,28.5,30,31.5,30", {}),
        ("task,pred,obs1,obs2,mean,sd\nA,,1,2,90,3\nB,A,1,2,30,1.5", {}),
        ('task,pred,readings\nA,,"87,90,93"\nB,A,"28,5; 30; 31,5"', {}),
        ("task,pred,1,2,3\nA,,87,90,93\nB,A,28.5,30,31.5", {"columns": "readings=1..3"}),
        ("task,pred,t1,t2,t3\nA,,87,90,93\nB,A,28.5,30,31.5", {"columns": {"readings": ["t1", "t2", "t3"]}}),
        ("task,mean,sd,variance,pred\nA,90,3,1,\nB,30,1.5,1,A", {"columns": "sd=sd"}),
        ("task,time,duration,sd,pred\nA,1,90,3,\nB,1,30,1.5,A", {"columns": "mean=DURATION"}),
        ("Nr;Zeit, netto;Abw;Vor\nA;90;3;\nB;30;1,5;A", {"columns": "mean=Zeit, netto,sd=3, predecessors = Vor"}),
        ("A - 90 3\nB A 30 1.5", {"columns": "task=1,predecessors=2,mean=3,sd=4"}),
        ("a;b;c;d\nA;;90;3\nB;A;30;1,5", {"columns": {"task": 1, "predecessors": 2, "mean": 3, "sd": 4}}),
        (json.dumps(RECORDS), {}),
        ("\n".join(map(json.dumps, RECORDS)), {}),
        ('{"A": {"mean": 90, "sd": 3}, "B": {"mean": 30, "sd": 1.5, "preds": ["A"]}}', {}),
        (json.dumps({"tasks": [RECORDS[0], {"id": "B", "mean": 30, "sd": 1.5}], "arcs": [["A", "B"]]}), {}),
        *[(pd.DataFrame(RECORDS).to_json(orient=way), {}) for way in ("columns", "index", "split", "table")],
    ],
)
def test_one_line_in_many_layouts(text, flags, read_text):
    line = read_text(text, **SETTINGS, **flags)
    assert [(task.id, task.mean, task.variance) for task in line.tasks] == [(t.id, t.mean, t.variance) for t in TASKS]
    assert line.precedence == (("A", "B"),)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("task,time,sd,pred\nA,1:30,3,", {}, "--time-unit"),
        ("task,time,pred\nA,1 min,\nB,20,", {}, "--time-unit"),
        ("task,time (h:mm),pred\nA,1:30,", {}, "h:mm or m:ss"),
        ("task,time,pred\nA,1:75,", {}, "not a number"),
        ("task;time;pred\nA;1.250;\nB;980;", {}, "--decimal"),
        ("task,time,sd,pred\nA,5,10%,", {}, "'10%', which is not a number"),
        ("task,time,cv,pred\nA,5,10,", {}, "For 10%, write 0.1"),
        ("task,t1,t2,pred\nA,5,6,", {}, "readings=t1.t2"),
        ("task,obs 1,obs 2,pred\nA,5,,\nB,,,", {}, "row 2: task A has one reading.*--cv.\n.*row 3: task B has no"),
        ("task,time,obs1,obs2,pred\nA,9,5,6,", {}, "not the mean of its readings.*readings=obs1[+]obs2"),
        ("task,time,obs1,pace,obs2,pred\nA,9,5,110,6,", {}, "readings=obs1[+]obs2 "),
        ("task pred time energy\nA 5 70\nB A 5 70", {}, "row 2: there are fewer cells"),
        ("1,,5,1\n2,,5,1\n3,1,2,5,1", {"columns": "task=1,predecessors=2,mean=3,sd=4"}, "row 3: there are more"),
        ("task,time,pred\nA,5,\n" + PLAIN, {}, "row 3"),
        (NO_ARCS, {}, "--arcs FILE"),
        (PLAIN, {"columns": "sd=spread"}, "sd=spread, but the columns are 'task'"),
        (PLAIN, {"columns": "mean=sd,sd=sd"}, "two roles"),
        (PLAIN, {"columns": "maen=x"}, "Did you mean mean"),
        (PLAIN, {"columns": "mean"}, "Write it like"),
        (PLAIN, {"cv": 10}, "write 0.1"),
        (PLAIN, {"demand": 5, "available_time": 50}, "either --cycle-time"),
        (PLAIN, {"decimal": "dot"}, "point or comma"),
        (PLAIN, {"time_unit": "days"}, "one of s, min"),
        ('[{"id": "A", "mean": 5, "mean": 6}]', {}, "appears twice"),
        ('[{"id": "A",\n"mean": }]', {}, "line 2: this is not valid JSON"),
        ('{"status": "optimal"}', {}, "holds no table"),
        (json.dumps({"tasks": RECORDS, "precedence": {"A": [], "B": ["A"]}}), {}, "a list of pairs"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_remedy(text, flags, message, read_text):
    with pytest.raises(InputError, match=message):
        read_text(text, **SETTINGS, **flags)


@pytest.mark.parametrize(
    ("cell", "decimal", "mean"),
    [
        ("1.250", "comma", 1250),
        ("1.250", "point", 1.25),
        ("1,250", "comma", 1.25),
        ("1,250", "point", 1250),
        ("1.250,5", None, 1250.5),
        ("1,250.5", None, 1250.5),
        ("1 250", None, 1250),
        ("\uff11\uff12", None, 12),
    ],
)
def test_thousands_are_told_from_decimals(cell, decimal, mean, read_text):
    assert read_text(f"task;time;pred\nA;{cell};", cycle_time=9, decimal=decimal).tasks[0].mean == mean


@pytest.mark.parametrize(
    ("header", "cell", "unit"),
    [("time", "5", ""), ("time (min)", "5", "min"), ("time", "5 h", "h"), ("time", "1:30", "s")],
)
def test_the_unit_of_time_is_kept_for_display(header, cell, unit, read_text):
    line = read_text(f"task,{header},pred\nA,{cell},", cycle_time=500)
    assert line.time_unit == find_lines(line)[0].line({"z": 1}).time_unit == add_variance(line).time_unit == unit


def test_readings_give_the_sample_variance_and_a_warning_when_few(read_text):
    readings = [11, 12, 17]
    with pytest.warns(UserWarning, match=r"fewer than 10 readings.*A \(has 3\)"):
        (task,) = read_text("task,pred,trial 1,trial 2,trial 3\nA,,11,12,17", **SETTINGS).tasks
    assert (task.mean, task.variance) == pytest.approx((statistics.mean(readings), statistics.variance(readings)))


def test_cv_is_a_column_or_overrides_every_variation(read_text):
    tasks = (Task("A", 90, sd=9), Task("B", 30, sd=3))
    assert read_text("task,time,cv,pred\nA,90,0.1,\nB,30,10%,", **SETTINGS).tasks == tasks
    assert read_text(PLAIN.replace(",3,", ",,"), cv="10%", **SETTINGS).tasks == tasks
    (entry,) = find_lines(Line(TASKS, **SETTINGS))
    assert entry.line({"cv": 0.1}).tasks == tasks


def test_cv_on_a_line_of_fixed_times_needs_a_service_level():
    with pytest.raises(InputError, match="--alpha"):
        find_lines(Line([Task("A", 5)], cycle_time=9))[0].line({"cv": 0.1})


def test_demand_gives_a_cycle_time_that_is_never_too_long(read_text):
    assert read_text(PLAIN, demand=200, available_time=27000, z=1).cycle_time == 135
    assert read_text(PLAIN, demand=3, available_time=500, z=1).cycle_time == Fraction("166.666666")
    with pytest.raises(InputError, match="go together"):
        read_text(PLAIN, demand=3, z=1)


def test_alpha_on_fixed_times_is_warned_of_in_any_format():
    with pytest.warns(UserWarning, match="alpha has no effect"):
        read(CASES / "files" / "trailer.IN2", **SETTINGS)


@pytest.mark.parametrize(
    ("arcs", "columns"),
    [
        ("From,To\nA,B", None),
        ("to;from\nB;A", None),
        ("task,predecessors\nA,\nB,A", None),
        ("A B", None),
        ("nach,von\nB,A", "from=von,to=nach"),
        ("B,A", "from=2,to=1"),
        ('[{"source": "A", "target": "B"}]', None),
    ],
)
def test_arcs_come_from_a_second_file(arcs, columns, read_text, tmp_path):
    (tmp_path / "arcs").write_text(arcs)
    assert read_text(NO_ARCS, arcs=tmp_path / "arcs", columns=columns, **SETTINGS).precedence == (("A", "B"),)


@pytest.mark.parametrize(
    ("arcs", "message"),
    [
        ("from,to\nA,Q\nB,", "arcs, row 2: task A lists successor Q.*\n.*arcs, row 3: the arc has only one end"),
        ("nach,von\nB,A", "--columns from="),
        ("id,predecessor,successor\nA,,B", "two ways"),
        ("A,B\nA,B,B", "row 2: there are too many cells"),
    ],
)
def test_a_bad_file_of_arcs_is_named_with_its_row(arcs, message, read_text, tmp_path):
    (tmp_path / "arcs").write_text(arcs)
    with pytest.raises(InputError, match=message):
        read_text(NO_ARCS, arcs=tmp_path / "arcs", **SETTINGS)


def test_json_may_state_the_cycle_time_and_service_level(read_text):
    line = read_text(json.dumps({"cycleTime": 120.5, "alpha": 0.9, "tasks": RECORDS}))
    assert (line.cycle_time, line.alpha) == (120.5, pytest.approx(0.9))


def test_a_dataframe_may_hold_time_deltas_and_take_arcs_from_another():
    frame = pd.DataFrame({"id": ["A", "B"], "time": [90, 30], "sd": [3, 1.5]})
    frame[["time", "sd"]] = frame[["time", "sd"]].apply(pd.to_timedelta, unit="s")
    line = read(frame, arcs=pd.DataFrame({"from": ["A"], "to": ["B"]}), **SETTINGS)
    assert (line.tasks, line.precedence) == (TASKS, (("A", "B"),))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("task,time,pred\n" + "A,1,\n" * 10_001, "10,000 tasks"),
        ("<task times>\n" + "1 1\n" * 10_001 + "<precedence relations>", "10,000 tasks"),
        ("10001\n" + "1\n" * 10_001, "10,000 tasks"),
        ("task,time,pred\nA,1" + ",x" * 1000, "1,000 columns"),
        ("task,time,pred" + "\n" * (2**20 + 1), "1,048,576 rows"),
    ],
    ids=["table", "tagged", "in2", "columns", "rows"],
)
def test_a_file_past_a_limit_is_refused(text, message, read_text):
    with pytest.raises(InputError, match=f"more than {message}"):
        read_text(text, **SETTINGS)
