"""Files that could be read wrongly without an error, or be refused with advice that cannot work."""

import warnings

import pandas as pd
import pytest
from oracle import CASES, expected

from chanceline import InputError, Task, read

FOLDER = CASES / "misread"
PAIRS = (("1", "2"), ("1", "3"), ("2", "4"), ("3", "4"))
TOLD = {
    **dict.fromkeys(["total-in-name-column.csv", "total-other-words.csv", "unlabelled-total.csv"], "total: row 6 "),
    **dict.fromkeys(["uncalculated-sd.xlsx", "uncalculated-mean.xlsx", "uncalculated-arcs.xlsx"], "never calculated"),
    "takt-row.csv": "row 7 ",
    "form-footer.xlsx": "ends at row 7",
    "data-after-end-mark.IN2": "after -1,-1 were not used",
    "two-robot-times.alb": "another time, not a variance",
    "names-only.csv": "count the rows",
    "tasks-across.csv": "run across the columns",
    "model-data.dat": "AMPL or GLPK",
}


@pytest.mark.parametrize("case", expected("misread"), ids=lambda case: case["file"])
def test_a_sample_is_read_rightly_or_refused_with_its_cause(case, monkeypatch):
    monkeypatch.chdir(FOLDER)
    flags = case["flags"].split()
    settings = {"cycle_time": 100} | {flag[2:]: value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    if not case["tasks"]:
        with pytest.raises(InputError, match=TOLD[case["file"]]) as error:
            read(case["file"], **settings)
        assert "--columns" not in str(error.value)
        return
    with warnings.catch_warnings(record=True, action="always") as caught:
        line = read(case["file"], **settings)
    found = len(line.tasks), sum(task.mean for task in line.tasks), len(line.precedence)
    assert found == (int(case["tasks"]), int(case["sum_mean"]), int(case["arcs"]))
    assert [TOLD.get(case["file"], "?") in str(warning.message) for warning in caught] == [True] * (
        case["file"] in TOLD
    )


def test_a_number_of_stations_in_place_of_a_cycle_time_names_the_flag():
    with pytest.raises(InputError, match="--stations 2"):
        read(FOLDER / "station-count.alb")


@pytest.mark.parametrize(
    ("encoding", "ids"),
    [
        ("cp949", ["조립", "검사"]),
        ("cp932", ["組立", "ねじ締め"]),
        ("gbk", ["装配", "检查"]),
        ("cp1251", ["Сборка", "Проверка"]),
        ("cp1250", ["Montaż", "Łączenie"]),
        ("cp1254", ["Dikiş", "Yaka bağlama"]),
        ("cp1252", ["Fuß", "Gehäuse prüfen"]),
        ("cp1252", ["Åke", "Öl"]),
        ("cp1252", ["Pièce", "Contrôle"]),
    ],
)
def test_a_code_page_is_guessed_with_a_warning_or_given(encoding, ids, read_text):
    text = f"task,time,predecessors\n{ids[0]},31,\n{ids[1]},22,{ids[0]}\n"
    with pytest.warns(UserWarning, match=f"was a guess. If '{ids[0]}' looks wrong.*--encoding"):
        assert [task.id for task in read_text(text.encode(encoding), cycle_time=99).tasks] == ids
    with warnings.catch_warnings(action="error"):
        for content in text.encode(encoding), text.encode(), text.encode("utf-16"):
            assert [task.id for task in read_text(content, cycle_time=99, encoding=encoding).tasks] == ids


@pytest.mark.parametrize(
    ("encoding", "message"), [("klingon", "not known"), ("hex", "not known"), ("ascii", "not ascii")]
)
def test_an_encoding_that_cannot_be_right_is_refused(encoding, message):
    with pytest.raises(InputError, match=message):
        read(FOLDER / "korean-code-page.csv", cycle_time=99, encoding=encoding)


def test_a_stray_byte_does_not_garble_the_rest_of_a_utf8_file(read_text):
    with pytest.warns(UserWarning, match="line 3 has a byte"):
        line = read_text("task,time,pred,note\nÜtü dikişçi ğ,1,,\n".encode() + b"B,1,,\xb0", cycle_time=9)
    assert line.tasks[0].id == "Ütü dikişçi ğ"


@pytest.mark.parametrize("mark", [",", ";", "\t", "|"])
@pytest.mark.parametrize("title", ["", "Task Time Study\n"])
def test_headers_of_several_words_are_not_split_at_spaces(mark, title, read_text):
    text = title + "Our Task Label,Needed Time Value,Comes After Task\nfit shell,31,\nclip,22,fit shell\n".replace(
        ",", mark
    )
    with pytest.raises(InputError, match=r"'Our Task Label', 'Needed Time Value', 'Comes After Task'.*--columns"):
        read_text(text, cycle_time=99)
    line = read_text(text, cycle_time=99, columns="task=Our Task Label,mean=2,predecessors=3")
    assert line.precedence == (("fit shell", "clip"),)


def test_a_number_within_each_name_does_not_make_spaces_the_separator(read_text):
    with pytest.raises(InputError, match="'Our Task Label', 'Needed Time Value'"):
        read_text("Our Task Label\tNeeded Time Value\nStep 1 fit\t31\nStep 2 clip\t22", cycle_time=99)


def test_spaces_still_separate_cells_that_hold_commas(read_text):
    line = read_text("task pred time\n1 - 1,5\n2 - 2,5\n3 1,2 3,5\n", cycle_time=9)
    assert (len(line.precedence), line.tasks[2].mean) == (2, 3.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("task,time,net,pred\nA,morning,5,\nB,noon,6,A", "--columns mean=HEADER"),
        ("task,time,a,b,pred\nA,5,K1,K1,\nB,6,K2,K2,K1", "--columns task=HEADER"),
        ("task,cycle time,pred\nA,60,\nB,60,A", "may be the line's cycle time"),
        ("task,time,pred\n1,5,\n2,6,1SS", "1SS, but a start-to-start link"),
        ("task,time,pred\n1,5,\n2,6,1FF+2d", "finish-to-finish"),
        ("task,time,pred\n1,5,\n2,6,1FS+3 days", "a lag cannot be kept"),
        ("task,model,time,pred\nA,x,5,\nA,y,6,\nA,z,7,", "appears twice(?s:.*)--columns readings=time"),
        ("task,time,pred\nA,5,\nB,6,A\nA,5,\nB,6,A", "appears twice"),
        ("task,obs,time,pred\nA,1,5,\nA,2,6,\nB,1,5,A\nB,2,6,C\nC,1,1,\nC,2,1,", "row 5, .*Make them agree"),
        ("task,obs,time,pred\nA,1,5,\nA,2,x,", "row 3, column time"),
        ("task,mean,sd,pred\n,分,秒,\nA,5,1,", "row 2"),
        ("task,mean,sd,pred\n,min,s,\nA,5,1,", "not in one unit.*--time-unit"),
        ('{"old": [{"id": 1, "time": 2}], "new": [{"id": 1, "time": 3}]}', "several lists of tasks: old, new"),
        ("digraph { a -> b }", "as --arcs"),
        ("<html><table><tr><td>task</td></tr></table>", "HTML or XML"),
        ("Dear all, please find the line attached.\nBest, Kim", "holds no table with times"),
    ],
)
def test_the_advice_fits_the_fault(text, message, read_text):
    with pytest.raises(InputError, match=message):
        read_text(text, cycle_time=99, z=1)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("task,mean,sd,pred\nUnit,[min],(s),\nA,1.5,3,\nB,0.5,1.5,A", {"time_unit": "s"}),
        ("task,mean,sd,pred\n,-,-,\nA,90,3,\nB,30,1.5,A", {}),
        ("task,mean,sd,pred\n,秒,秒,\nA,90,3,\nB,30,1.5,A", {}),
        ("task,mean,variance,pred\n,sec,s²,\nA,90,9,\nB,30,2.25,A", {}),
        ("task,trial,time,pred\nA,1,87,\nA,2,90,\nA,3,93,\nB,1,28.5,A\nB,2,30,A\nB,3,31.5,A", {}),
        ("cycle,task,time,by,pred\n1,A,87,x,\n1,B,28.5,x,A\n2,A,90,y,\n2,B,30,y,\n3,A,93,z,\n3,B,31.5,z,", {}),
        ("task,reading,time,pred\nA,1,87,\n,2,90,\n,3,93,\nA,avg,90,\nB,1,28.5,A\n,2,30,\n,3,31.5,", {}),
        ("task,observation,seconds,pred\nA,1,87,\nA,2,90,\nA,3,93,\nB,1,28.5,A\nB,2,30,A\nB,3,31.5,A", {}),
        ("task;reading;pred\nA;87;\nA;90;\nA;93;\nB;28,5;A\nB;30;A\nB;31,5;A", {}),
        ("task,time,pred\nA,87,\nA,90,\nA,93,\nB,28.5,A\nB,30,A\nB,31.5,A\nTotal,360,", {}),
        ("task,day,t,pred\nA,1,87,\nA,2,90,\nA,3,93,\nB,1,28.5,A\nB,1,30,A\nB,2,31.5,A", {"columns": "readings=t"}),
        ('task,time,sd,pred\nA,90,3,\nB,30,1.5,"AFS+0 days"', {}),
    ],
)
def test_units_rows_and_rows_of_readings_give_the_same_line(text, flags, read_text):
    line = read_text(text, cycle_time=500, z=2, **flags)
    assert (line.tasks, line.precedence) == ((Task("A", 90, sd=3), Task("B", 30, sd=1.5)), (("A", "B"),))


def test_a_time_study_may_have_more_readings_than_a_line_may_have_tasks():
    frame = pd.DataFrame({"task": [1, 2] * 5_001, "cycle": range(10_002), "time": 4, "predecessors": None})
    assert read(frame, cycle_time=9).tasks == (Task(1, 4), Task(2, 4))


@pytest.mark.parametrize(
    "arcs",
    [
        'strict digraph "a line" {\n rankdir=LR; node [shape=box, label="9 -> 9"]\n 1 -> {2 3} -> "4" // 4 -> 1\n}',
        "/* made by hand */ digraph{1->2:n;1->3[weight=2]; subgraph last {2->4;3->4}}",
        "Arcs\n1,2\n1,3\n2,4\n3,4",
    ],
)
def test_arcs_in_further_forms(arcs, tmp_path):
    (tmp_path / "arcs").write_text(arcs)
    assert read(FOLDER / "no-arcs.csv", arcs=tmp_path / "arcs", cycle_time=99).precedence == PAIRS


@pytest.mark.parametrize(
    ("tasks", "arcs", "message"),
    [("no-arcs.csv", "graph { 1 -- 2 }", "no direction"), ("names-only.csv", "from,to\n0,1\n1,2\n2,3", "not a task")],
)
def test_arcs_that_could_be_misread_are_refused(tasks, arcs, message, tmp_path):
    (tmp_path / "arcs").write_text(arcs)
    with pytest.raises(InputError, match=message):
        read(FOLDER / tasks, arcs=tmp_path / "arcs", cycle_time=99)


def test_many_repeated_ids_do_not_bury_the_advice(tmp_path):
    rows = [f"T{task},{model},{5 + task}," for task in range(25) for model in "xy"]
    (file := tmp_path / "line.csv").write_text("\n".join(["task,model,time,pred", *rows]))
    with pytest.raises(InputError, match=r"An id is repeated in 22 more rows\.\nSay what the rows") as error:
        read(file, cycle_time=60)
    assert str(error.value).count("appears twice") == 3


def test_the_offer_of_a_rating_says_that_it_multiplies(tmp_path):
    (file := tmp_path / "line.csv").write_text("task,time,pace,Prédecessors\nA,5,110,\nB,6,90,A")
    with pytest.warns(UserWarning, match="multiply the times by.*rating=pace"):
        assert read(file, cycle_time=60).precedence == (("A", "B"),)  # accents do not hide a header
