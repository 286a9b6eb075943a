"""Shop-floor rules and the layout, on their way in and out."""

import json
import warnings

import pandas as pd
import pytest
from oracle import CASES

from chanceline import InputError, Line, Rules, Task, add_variance, read, read_plan, write
from chanceline.compare.find import find_lines
from chanceline.core.rules import rules_dict

ALL_RULES = Rules(
    together=[("F", "E")],
    apart=[("B", "D"), ("F", "G"), ("D", "E"), ("D", "G")],
    fixed_stations={"B": 2, "G": (4, 5)},
    machines={"F": "oven", "D": "press", "A": "welder", "G": "press", "E": "press"},
    machines_per_station=2,
    limits={"space": (5, {"F": 2, "D": 4, "A": 4, "G": 4, "E": 3})},
    parallel=True,
)
LEVEL = {"cycle_time": 20, "z": 2}
FLAGS = {"columns": "machine=tool", "machines_per_station": 2, "limit": "space=5", "parallel": True, "layout": "u"}
SHEET = CASES / "shop" / "all-rules.csv"
TAGGED = "<cycle time>\n9\n<task times>\n1 4\n2 4\n3 4\n<precedence relations>\n{}\n<end>"
RECORDS = [{"id": task, "time": 4, "predecessors": []} for task in "ABC"]


def table(header, *cells):
    rows = [f'{task},4,,"{cell}"' for task, cell in zip("ABC", [*cells, "", "", ""], strict=False)]
    return "\n".join([f"task,time,predecessors,{header}", *rows])


@pytest.fixture
def line():
    return read(SHEET, **LEVEL, **FLAGS)


@pytest.fixture(autouse=True)
def no_unexpected_notice():
    with warnings.catch_warnings(action="error", category=UserWarning):
        yield


def test_a_table_gives_every_rule(line):
    assert (line.rules, line.layout) == (ALL_RULES, "u")


def test_a_dataframe_and_its_json_give_the_same_rules(read_text):
    frame = pd.read_csv(SHEET)
    assert read(frame, **LEVEL, **FLAGS | {"limit": {"space": 5}}).rules == ALL_RULES
    assert read_text(frame.to_json(orient="records"), **LEVEL, **FLAGS).rules == ALL_RULES


def test_json_may_state_the_rules_as_a_result_stores_them(line, read_text):
    tasks = [{"id": task.id, "mean": 1, "predecessors": []} for task in line.tasks]
    for stated in {"rules": rules_dict(ALL_RULES)}, rules_dict(ALL_RULES):
        other = read_text(json.dumps({"tasks": tasks, "cycle_time": 9, "layout": "U", **stated}))
        assert (other.rules, other.layout) == (ALL_RULES, "u")


def test_json_may_ask_for_its_own_machines_and_limits(read_text):
    stated = {"machines_per_station": 2, "limits": {"space": 5}, "parallel": True, "cycle_time": 20, "z": 2}
    text = json.dumps({"tasks": json.loads(pd.read_csv(SHEET).to_json(orient="records")), **stated})
    assert read_text(text).rules == ALL_RULES
    assert read_text(text, limit="SPACE=7").rules.limits[0][1].bound == 7


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"rules": {"appart": []}}, "no rule 'appart'. Did you mean apart"),
        ({"apart": ["A", "B"]}, r'Write it like \[\["A", "B"'),
        ({"apart": [["A", "Q"]]}, "names Q, which is not a task"),
        ({"fixed_stations": {"A": [1, 2, 3]}}, "fixed station of task A"),
        ({"parallel": "no"}, "Write it like true"),
        ({"apart": [], "rules": {"apart": []}}, "gives apart twice"),
    ],
)
def test_a_bad_rule_in_json_is_refused(stated, message, read_text):
    with pytest.raises(InputError, match=message):
        read_text(json.dumps({"tasks": RECORDS, **stated}), cycle_time=9)


@pytest.mark.parametrize("stated", [{"machines": ["press"]}, {"layout": "L"}, {"zoning": [["A", "B"]]}])
def test_a_key_that_looks_like_a_rule_gets_a_notice(stated, read_text):
    with pytest.warns(UserWarning, match=f"no account of them: {next(iter(stated))}"):
        assert not read_text(json.dumps({"tasks": RECORDS, **stated}), cycle_time=9).rules


@pytest.mark.parametrize(
    ("text", "flags", "rules"),
    [
        (table("Same station as", "A B C"), {}, {"together": ["AB", "AC"]}),
        (table("INCOMPATIBLE_TASKS", "B; C", "A", "-"), {}, {"apart": ["AB", "AC"]}),
        (table("Getrennt", "B"), {"columns": "apart=Getrennt"}, {"apart": ["AB"]}),
        (table("apart", "B"), {"columns": "apart="}, {}),
        (
            table("Station (fixed)", "2.0", "S2 to S4", "[1, 3]"),
            {},
            {"fixed_stations": {"A": 2, "B": (2, 4), "C": (1, 3)}},
        ),
        (table("station", "2"), {"columns": "fixed=station"}, {"fixed_stations": {"A": 2}}),
        (table("station", "2"), {}, {}),
        (
            table("Machine", "SNLS", "snls.", "n/a"),
            {"machines_per_station": 1},
            {"machines": {"A": "SNLS", "B": "SNLS"}},
        ),
        (table("Tool", "B/T", "O/L"), {"columns": "machine=4"}, {"machines": {"A": "B/T", "B": "O/L"}}),
        (table("Area (m2)", "1,5", "2"), {"limit": "4=3"}, {"limits": {"Area (m2)": (3, {"A": 1.5, "B": 2})}}),
        (table("duration", "1"), {"limit": "duration=3"}, {"limits": {"duration": (3, {"A": 1})}}),
        (table("x"), {"limit": {"time": 5}}, {"limits": {"time": (5, dict.fromkeys("ABC", 4))}}),
        (table("space", "1"), {"limit": "space=none"}, {}),
        (table("machine", "press"), {"columns": "machine="}, {}),
    ],
)
def test_a_rule_in_its_usual_spellings(text, flags, rules, read_text):
    rules = {name: list(map(tuple, value)) if isinstance(value, list) else value for name, value in rules.items()}
    line = read_text(text, cycle_time=9, **flags)
    assert (line.rules, line.precedence, line.tasks[0].mean) == (Rules(**rules), (), 4)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (table("together", "G1", "G1"), {}, "row 2, column together: .* names G1, which is not a task"),
        (table("Incompatible", "yes", "no"), {}, "leave out the column 'Incompatible', give --columns apart="),
        (table("together", "A"), {}, "row 2, .*names itself"),
        (table("apart", "A B"), {}, "row 2, .*names itself"),
        ("task,time,pred,apart\nA,1,,B,C\nB,1,,\nC,1,,", {}, "row 2: there are more cells"),
        (table("fixed station", "0", "4-2", "2,4"), {}, "(?s)row 2.*row 3.*row 4.*like 2-4"),
        (table("fixed station", "04-Feb"), {}, "turns a range such as 2-4 into a date"),
        (table("tool", "press", "press + oven"), {"columns": "machine=tool"}, "row 3.*several machines"),
        (table("kit", "press"), {"machines_per_station": 2}, "--columns machine=HEADER"),
        (table("tool", "press"), {"machines_per_station": 0}, "1 or more"),
        (table("space", "big"), {"limit": "space=5"}, "row 2, column space: .* not a number"),
        (table("space", "1"), {"limit": "spice=5"}, "--limit names spice.*Did you mean space"),
        (table("space", "1"), {"limit": "space"}, "like --limit space=5"),
        (table("space", "1"), {"limit": ["space=5", "4=6"]}, "one column"),
        (table("space", "1"), {"columns": "limit=space"}, "--limit HEADER=BOUND"),
        (table("x"), {"layout": "v"}, "straight or u"),
        (TAGGED.format("<linked tasks>\n1,2,3"), {}, "line 9: '1,2,3' is not a pair"),
        (TAGGED.format("<fixed stations>\n9 1"), {}, "line 9: <fixed stations> names 9"),
        (TAGGED.format("<task machines>\n1 saw\n1 press"), {}, "line 10: .* in line 9 already"),
        (TAGGED.format("<attribute bounds per station>\n1:2,5"), {}, "line 9: .*attribute:bound"),
        (TAGGED.format("<format>\n4"), {}, "Upgrade chanceline"),
        (TAGGED.format(""), {"limit": "space=5"}, "no such values"),
    ],
)
def test_a_bad_rule_is_refused_with_its_place(text, flags, message, read_text):
    with pytest.raises(InputError, match=message):
        read_text(text, cycle_time=9, **flags)


@pytest.mark.parametrize(
    ("header", "flag"),
    [
        ("machine", "--columns machine=machine "),
        ("M/C Type", '--columns machine="M/C Type"'),
        ("Floor space (m2)", r'--limit "Floor space \(m2\)"=BOUND'),
        ("ergonomic_risk", "--limit ergonomic_risk=BOUND"),
        ("Must be with", "--columns together="),
        ("Task (same station)", "--columns together="),
        ("Not at same station as", "--columns apart="),
        ("Station (locked)", "--columns fixed="),
    ],
)
def test_a_column_that_looks_like_a_rule_gets_a_notice_with_the_flag(header, flag, read_text):
    with pytest.warns(UserWarning, match=flag):
        assert not read_text(table(header, "2"), cycle_time=9).rules


def test_so_does_a_column_of_text_with_a_word_for_machines(read_text):
    with pytest.warns(UserWarning, match="--columns machine=requiredEquipment"):
        read_text(table("requiredEquipment", "saw"), cycle_time=9)


@pytest.mark.parametrize("text", [table("Area", "north"), table("Tool"), table("Part", "M8")])
def test_other_columns_get_no_notice(text, read_text):
    assert not read_text(text, cycle_time=9).rules


def test_headers_may_state_what_the_flags_would(line, read_text):
    frame = pd.read_csv(SHEET).rename(
        columns={"tool": "machine (max 2 per station)", "space": "space (max 5 per station)"}
    )
    frame = frame.assign(**{"sd": frame["variance"] ** 0.5, "parallel copies": 1, "U leg": "out"})
    stated = read(frame, **LEVEL)
    assert (stated.tasks, stated.rules, stated.layout) == (line.tasks, ALL_RULES, "u")
    rules = read(frame, **LEVEL, limit="space=7", machines_per_station=3, parallel=False).rules
    assert (rules.limits[0][1].bound, rules.machines_per_station, rules.parallel) == (7, 3, False)
    assert not read(frame, **LEVEL, limit="space=none").rules.limits
    for name in "machine", "time", "apart":
        limited = read_text(table(f"{name} (max total 5 per station)", "2"), cycle_time=9)
        assert limited.rules == Rules(limits={name: (5, {"A": 2})})


def test_the_public_tags_are_read_and_a_flag_overrides_their_bound(read_text):
    text = TAGGED.format(
        "<linked tasks>\n1,2\n<incompatible tasks>\n3,1\n<number of task attributes>\n1\n"
        "<task attribute values>\n1,1:2\n3,1:0.5\n<attribute bounds per station>\n1:3"
    )
    assert read_text(text).rules == Rules(together=[(1, 2)], apart=[(1, 3)], limits={"1": (3, {1: 2, 3: 0.5})})
    assert read_text(text, limit="1=7").rules.limits[0][1].bound == 7
    with pytest.warns(UserWarning, match="values but no bound: 1"):
        assert not read_text(text.replace("\n1:3", "")).rules.limits


def test_a_written_line_keeps_its_rules_whatever_the_names(line, tmp_path):
    ids = ["a, b", "c:d", "<e>", "1:2"]
    odd = Rules(
        together=[ids[:2]],
        apart=[ids[1:]],
        fixed_stations=dict.fromkeys(ids, (2, 3)),
        machines=dict(zip(ids, ["5 ton press", '"x"', ",", "#1"], strict=True)),
        limits={"a: b": (1.25, dict.fromkeys(ids, 0.125)), "unused": (0, {})},
    )
    for written in line, Line([Task(task, 1) for task in ids], cycle_time=9, rules=odd, name="odd"):
        write(written, tmp_path / f"{written.name}.alb")
        assert read(tmp_path / f"{written.name}.alb") == written


def test_a_file_with_rules_has_format_2_and_the_second_end_that_format_1_refuses(line, tmp_path):
    write(line.replace(rules=Rules()), tmp_path / "u")
    text = (tmp_path / "u").read_text()
    assert "<end>\n<format>\n2\n" in text and text.count("<end>") == 2


def test_variances_and_a_studys_flags_leave_the_rules_alone(line):
    varied = add_variance(line.replace(cycle_time=10), "high")
    assert (varied.rules, varied.layout) == (ALL_RULES, "u")
    (entry,) = find_lines(line)
    assert (entry.line({"cv": 0.1}).rules, entry.line({"cv": 0.1}).layout) == (ALL_RULES, "u")
    plain = entry.line({"layout": "straight", "parallel": False, "limit": "space=none"})
    assert (plain.layout, plain.rules.parallel, plain.rules.limits) == ("straight", False, ())


def test_a_plan_keeps_the_empty_stations_before_a_fixed_one():
    line = read(CASES / "shop" / "empty-stations.csv", **LEVEL)
    for stations in [2, 4], ["WS2", "WS4"], ["B", "D"]:
        plan = pd.DataFrame({"task": ["A", "B"], "fixed station": [None, 4], "station": stations})
        assert read_plan(plan, line) == ((), ("A",), (), ("B",))
    with pytest.raises(InputError, match="Renumber 0"):
        read_plan(pd.DataFrame({"task": ["A", "B"], "station": [0, 3]}), line)
    with pytest.raises(InputError, match="needs the columns task and station"):
        read_plan(CASES / "shop" / "empty-stations.csv", line)
