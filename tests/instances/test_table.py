from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from oracle import CASES

from chanceline import InputError, Task, read

SETTINGS = {"cycle_time": 50, "z": 2}
HEADER = "task,mean,sd,predecessors\n"


@pytest.mark.parametrize(
    ("header", "variance"),
    [
        ("TASK,MEAN,SD,PREDECESSORS", 9),
        ("Task ID,Mean (μ),Std. Dev. (σ),Preceded by", 9),  # noqa: RUF001
        ("ID,DURATIONSEC,STDEV,PRED", 9),
        ("name,time_s,sigma [sec],preds", 9),
        ("id,duration (s),variance (s²),predecessor(s)", 3),
    ],
)
def test_the_header_says_whether_a_column_is_sd_or_variance(header, variance, read_text):
    assert read_text(f"{header}\nA,5,3,\n", **SETTINGS).tasks == (Task("A", 5, variance=variance),)


@pytest.mark.parametrize(
    ("ids", "cell", "predecessors"),
    [
        (["1", "2"], "1 2", ["1", "2"]),
        (["1", "2"], "1; 2;", ["1", "2"]),
        (["1", "2"], "[1, 2]", ["1", "2"]),
        (["1", "2"], "2.0", ["2"]),
        (["1.0", "2.0"], "1 02", ["1.0", "2.0"]),
        (["007", "010"], "10", ["010"]),
        (["1.1", "1.10"], "1.10", ["1.10"]),
        (["1", "2"], "0", []),
        (["0", "NA"], "0,NA", ["0", "NA"]),
        (["fit axle", "fit", "pack"], "fit axle, pack", ["fit axle", "pack"]),
        (["wash, dry", "wash"], "wash, dry", ["wash, dry"]),
        (["A", "B"], "['A', 'B']", ["A", "B"]),
    ],
)
def test_predecessors_are_read_in_their_usual_spellings(ids, cell, predecessors, read_text):
    line = read_text(HEADER + f'last,1,0,"{cell}"\n' + "".join(f'"{task}",1,0,\n' for task in ids), cycle_time=9)
    assert [before for before, _ in line.precedence] == predecessors


def test_the_id_column_is_the_one_that_predecessors_refer_to(read_text):
    by_number = read_text("No,Task,Time,SD,Pred\n1,Drill,5,1,\n2,Paint,5,1,1\n", **SETTINGS)
    by_name = read_text("No,Task,Time,SD,Pred\n1,Drill,5,1,\n2,Paint,5,1,Drill\n", **SETTINGS)
    assert (by_number.precedence, by_number.tasks[0].name) == ((("1", "2"),), "Drill")
    assert by_name.precedence == (("Drill", "Paint"),)


def test_a_decimal_comma_is_trusted_once_another_number_shows_it(read_text):
    line = read_text("task;mean;sd;predecessors\nA;1,250;0,5;\n", **SETTINGS)
    assert line.tasks == (Task("A", Fraction(5, 4), sd=0.5),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "1,5,1,\n2,5,1,\n3,5,1,1,2\n", "row 4: there are more cells"),
        ("task,predecessors,mean,sd,note\n1,,5,1,\n2,,5,1,\n3,1,2,5,1,\n", "row 4: there are more cells"),
        (HEADER + 'A,"1,250",1,\n', "Write 1250 or 1.2500"),
        ("task;mean;sd;predecessors\nA;1.250;0,5;\n", "could be read two ways"),
        (HEADER + "A,1_0,1,\n", "not a number"),
        (HEADER + "A,5,,\n", "column sd: the sd of task A is missing"),
        (HEADER + ",5,1,\n", "row 2, column task: the task has no id"),
        (HEADER + "A,5,1,\nTotal,4,1,\n", "row of totals"),
        (HEADER + "OP120,5,1,\n\nOP130,5,1,OP12\n", "row 4, .* Did you mean OP120"),
        ('task,mean,predecessors,note\nA,5,,"3 inch\nB,5,A,\n', "row 2: a quote"),
        ("task,mean,sd,variance,predecessors\nA,5,2,2,\n", "'sd', 'variance' could each hold"),
        ("task,time,duration,predecessors\nA,5,6,\n", "'time', 'duration' could each hold"),
        ("id,task,time,predecessors\n1,2,5,\n2,1,5,1\n", "could each hold the task ids"),
        ("task,mean (min),sd (s),predecessors\nA,5,1,\n", "not in one unit"),
        ("task,mean,sd %,predecessors\nA,5,10,\n", "not in one unit"),
        ("task,mean,sd,tool\nA,5,1,\n", "no column for predecessors"),
        ("task,time_min,time_max,predecessors\nA,5,9,\n", "looks like a least time"),
        ("task,Time (max),Time (SD),predecessors\nA,5,1,\n", "no column for mean"),
        (HEADER, "no tasks"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(text, message, read_text):
    with pytest.raises(InputError, match=message):
        read_text(text, **SETTINGS)


def test_all_bad_rows_are_told_at_once_in_order(read_text):
    with pytest.raises(InputError) as error:
        read_text(HEADER + "A,5,1,Q\n" + "".join(f"T{task},x,1,A\n" for task in range(30)), **SETTINGS)
    told = str(error.value).splitlines()
    assert "row 2, column predecessors" in told[0]
    assert "row 21, column mean" in told[19]
    assert told[20:] == ["and 11 more"]


def test_an_unrecognised_variation_column_is_warned_of(read_text):
    with pytest.warns(UserWarning, match="taken as fixed"), pytest.warns(UserWarning, match="--columns sd=spread"):
        assert read_text("task,mean,spread,predecessors\nA,5,1,\n", **SETTINGS).tasks == (Task("A", 5),)


@pytest.mark.filterwarnings("ignore:.*looks like machines")
@pytest.mark.parametrize("name", ["plain.csv", "text-ids.csv", "bracket-lists.csv", "zero-is-a-task.csv"])
def test_a_dataframe_gives_the_same_line_as_its_file(name):
    line, frame = read(CASES / "files" / name, **SETTINGS), pd.read_csv(CASES / "files" / name)
    for variant in (frame, frame.set_index(frame.columns[0]), frame.convert_dtypes()):
        other = read(variant, **SETTINGS)
        assert (other.tasks, other.precedence) == (line.tasks, line.precedence)


def test_a_dataframe_may_hold_lists_and_narrow_floats():
    predecessors = [None, np.array(["a, b"]), ["a, b", "c"]]
    frame = pd.DataFrame({"mean": np.float32([0.1, 2, 3]), "predecessors": predecessors}, index=["a, b", "c", "d"])
    line = read(frame, cycle_time=5)
    assert line.tasks[0] == Task("a, b", "0.1")
    assert line.precedence == (("a, b", "c"), ("a, b", "d"), ("c", "d"))


def test_a_gap_in_a_dataframe_is_refused_with_its_row():
    with pytest.raises(InputError, match="DataFrame, row 2, column mean: the time of task 2 is missing"):
        read(pd.DataFrame({"task": [1, 2], "mean": [5, None], "predecessors": [None, 1]}), cycle_time=9)
    with pytest.raises(InputError, match="Name the columns"):
        read(pd.DataFrame(), cycle_time=9)
