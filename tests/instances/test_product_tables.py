"""Lines of several products: each shape of table, what is refused or warned of, and what is written and read back."""

import json
from contextlib import nullcontext
from fractions import Fraction
from random import Random

import pandas as pd
import pytest
from oracle import CASES, expected
from typer.testing import CliRunner

from chanceline import InputError, add_variance, example, example_names, random_line, read, write
from chanceline.cli.app import app
from chanceline.core.line import calibration_of
from chanceline.core.task import for_product
from chanceline.instances.readers.settings import Settings

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*fewer than 10 readings")

BOTH, ROWS = {"products": "A,B"}, {"columns": "product=model"}
PLAIN = "task,A,B,pred|a,5,4,|b,,6,a"


@pytest.fixture
def table(read_text):
    return lambda text, **flags: read_text(text.replace("|", "\n"), **{"cycle_time": 90, "z": 0} | flags)


def times(line):
    return [{name: (own.mean, own.variance) for name, own in task.by_product} for task in line.tasks]


def run(*words):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0 and "Warning" not in result.stderr, result.stderr
    return result.stdout


@pytest.mark.parametrize("case", expected("varied"), ids=lambda case: case["file"])
def test_a_case_gives_its_stations_on_the_command_line(case):
    result = json.loads(run("solve", CASES / "varied" / case["file"], *case["flags"].split(), "--json"))
    assert (result["stations"], result["status"]) == (int(case["stations"]), "optimal")


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("task,mean A,sd A,mean B,sd B,pred|a,5,1,8,2,|b,,,6,1,a", BOTH),
        ("task,a_time,a_var,b_time,b_var,pred|a,5,1,8,4,|b,0,0,6,1,a", BOTH),
        ("task,Time (A),Time (B),SD (A),SD (B),pred|a,5,8,1,2,|b,-,6,-,1,a", BOTH),
        ("task,A,,B,,pred|,mean,sd,mean,sd,|a,5,1,8,2,|b,,,6,1,a", BOTH),
        ("task;Dauer A;s A;Dauer B;s B;pred|a;5,0;1;8;2;|b;;;6;1;a", BOTH | {"columns": "mean=Dauer,sd=s"}),
        ("task,A obs 1,A obs 2,A obs 3,B obs 1,B obs 2,B obs 3,pred|a,4,5,6,6,8,10,|b,,,,5,6,7,a", BOTH),
        ("task,trial,A,B,pred|a,1,4,6,|a,2,5,8,|a,3,6,10,|b,1,,5,a|b,2,,6,|b,3,,7,", BOTH),
        (
            "task,l A,m A,h A,l B,m B,h B,pred|a,2,5,8,2,8,14,|b,,,,3,6,9,a",
            BOTH | {"columns": "low=l,likely=m,high=h"},
        ),
        ("task,A,B,sd,pace A,pace B,pred|a,5,4,1,100,200,|b,,6,1,,100,a", BOTH | {"columns": "rating=pace"}),
        ("task,model,time,sd,pred|a,A,5,1,|a,B,8,2,|b,b,6,1,a|b,A,0,0,", ROWS),
        ("task,model,obs 1,obs 2,obs 3,pred|a,A,4,5,6,|a,B,6,8,10,|b,B,5,6,7,a", ROWS),
        (
            "task,model,trial,time,pred|a,A,1,4,|a,B,1,6,|a,A,2,5,|a,B,2,8,|a,A,3,6,|a,B,3,10,|b,B,1,5,a|b,B,2,6,|b,B,3,7,",
            ROWS,
        ),
        (
            "task,trial,time,A,B,pred|a,1,4,x,,|a,2,5,x,,|a,3,6,x,,|a,4,6,,x,|a,5,8,,x,|a,6,10,,x,"
            "|b,1,5,,x,a|b,2,6,,,|b,3,7,,,",
            BOTH,
        ),
        (
            '[{"id": "a", "mean": {"A": 5, "B": 8}, "sd": {"A": 1, "B": 2}},'
            ' {"id": "b", "mean": {"B": 6}, "sd": 1, "pred": ["a"]}]',
            {},
        ),
    ],
)
def test_every_shape_gives_the_same_line(text, flags, table):
    line = table(text, **flags)
    assert (line.products, line.precedence) == (("A", "B"), (("a", "b"),))
    assert times(line) == [{"A": (5, 1), "B": (8, 4)}, {"B": (6, 1)}]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("task,time,A,B,pred|a,5,x,Yes,|b,6,no,1,a", BOTH),
        ("task,time,model,pred|a,5,A;B,|b,6,B,a", ROWS),
        ("task,time,model,pred|a,5,A,|a,5,B,|b,6,\N{FULLWIDTH LATIN SMALL LETTER B}.,a", ROWS),
        ("task,time,model,pred|a,5,all,|b,0,A,a|b,6,B,a", ROWS),
        ("task,time,A,B,pred|a,5,1,1,|b,2,0,3,a", BOTH | {"columns": "frequency=A+B"}),
    ],
)
def test_products_may_share_one_time(text, flags, table):
    assert times(table(text, **flags)) == [{"A": (5, 0), "B": (5, 0)}, {"B": (6, 0)}]


def test_allowance_and_cv_apply_to_each_product(table):
    assert times(table(PLAIN, **BOTH, allowance="50%", cv=1)) == [{"A": (7.5, 56.25), "B": (6, 36)}, {"B": (9, 81)}]


@pytest.mark.parametrize(
    ("header", "products"),
    [("Pro,Pro Max", "Pro,Pro Max"), ("Time (s) S,Time (s) M", "S,M"), ("100,200", "100,200"), ("X,X+", "X,X+")],
)
def test_a_name_is_not_taken_for_another_or_for_a_unit(header, products, table):
    first, second = products.split(",")
    assert times(table(f"task,{header},pred|a,5,4,", products=products)) == [{first: (5, 0), second: (4, 0)}]


def test_a_frame_may_have_two_levels_of_columns():
    frame = pd.DataFrame({("task", ""): ["a", "b"], ("mean", "A"): [5, None], ("mean", "B"): [4, 6]})
    line = read(frame, products=["A", "B"], mix=[3, 1], cycle_time=9, in_order=True)
    assert (times(line), line.mix) == ([{"A": (5, 0), "B": (4, 0)}, {"B": (6, 0)}], (0.75, 0.25))


@pytest.mark.parametrize(
    ("text", "flags", "told"),
    [
        ("task,A,B,C,pred|a,5,4,6,|b,,6,7,a", BOTH, "(?s)'C' are not used.*--products A,B,C"),
        ("task,Time (A),Time (B),Time (C),pred|a,5,4,6,|b,,6,7,a", BOTH, "(?s)are not used.*--products A,B,C"),
        ("task,time,A,B,pred|a,5,x,x,|b,6,,x,a", {}, "ticks in 'A', 'B' are not used.*--products A,B"),
        ("task,time,A,B,C,pred|a,5,x,x,,|b,6,,x,x,a", BOTH, "ticks in 'C' are not used.*--products A,B,C"),
        ("task,model,time,pred|a,A,5,|b,B,3,a", {}, "--columns product=model"),
        ("task,model,time,pred|a,A,5,|a,B,4,|a,Bb,3,", BOTH | ROWS, "times of Bb are not used"),
        ("task,model,time,pred|cut,A,5,|Cut,B,4,", ROWS, "different tasks: cut, Cut"),
        ("task,A,B,pred,pred B|a,5,4,,|b,6,1,,a", BOTH, "'pred B' is not used"),
        ("task,A,B,pred|a,5,4,|b,,,a", BOTH, "take no time.*: b"),
        ("task,A,B,pred|a,5,4,|b,,8,a|c,3,3,b|Yhteensä,8,15,", BOTH, "skipped as a total: row 5"),
        ("task,model,time,pred|a,A,5,|a,B,6,|b,all,3,a|Total,A,8,|Total,B,9,", ROWS, "as a total: row 5.*row 6"),
        ("task,model,time,pred|cut,A,5,|cut,B,6,|fold,all,3,cut|Razem,A,8,|Razem,B,9,", ROWS, "a total.*row 5.*row 6"),
        ("task,time,pred|a,5,", {"fit": "average"}, "--fit has no effect"),
    ],
)
def test_what_is_left_out_brings_a_warning(text, flags, told, table):
    with pytest.warns(UserWarning, match=told):
        table(text, **flags)


@pytest.mark.parametrize(
    ("text", "flags", "told"),
    [
        (PLAIN, {"products": "A,C"}, "no column holds the times of C"),
        (PLAIN, BOTH | {"mix": "1,2,3"}, "one number for each of A, B"),
        (PLAIN, BOTH | {"fit": "all"}, "each or average"),
        (PLAIN, {"products": list(map(str, range(51)))}, "up to 50"),
        ("task,model,time,pred" + "".join(f"|a,P{n},5," for n in range(51)), ROWS, "up to 50"),
        ("task,Time (A),Time (B),pred|a,5,4,", {}, "--products"),
        ("task,A,sd A,B,pred|a,5,1,4,", BOTH, "B has no column like 'sd A'"),
        ("task,A,sd A,B,sd B,pred|a,5,1,,2,", BOTH, "column B: the time of task a is missing"),
        ("task,A,B,pred|a,5,,", BOTH, "no task has a time or a tick for B"),
        ("task,time,A,B,pred|a,5,4,6,", BOTH, "(?s)'4' is no tick.*--columns ignore=time"),
        ("task,A (s),B (min),pred|a,5,4,", BOTH, "not in one unit"),
        ("task,model,time,sd,pred|a,A,5,1,|a,B,6,1,|a,B,3,1,", ROWS, "row 4: task a appears twice"),
        ("task,model,time,pred|a,A,5,|a,,6,", ROWS, "row 3, column model: the product is missing"),
        ("task,model,time,pred|a,A,5,", BOTH | ROWS, "has the product B"),
    ],
)
def test_a_doubtful_table_is_refused(text, flags, told, table):
    with pytest.raises(InputError, match=told):
        table(text, **flags)


def test_calibration_keeps_products_apart_and_counts_shared_readings_once(table):
    random = Random(1)
    times = [(task, cycle, round(random.gauss(20, 1), 2)) for task in "abcd" for cycle in range(1, 41)]
    rows = "".join(f"|{t},{c},{time + 15 * (c % 2)},,{'AB'[c % 2]}" for t, c, time in times)
    assert table(f"task,cycle,time,pred,model{rows}", **ROWS, calibrate=True).correlation < 0.2  # pooled, near 1
    rows = "".join(f"|{t},{c},{time},,x,x" for t, c, time in times)
    ticked = table(f"task,cycle,time,pred,A,B{rows}", **BOTH, calibrate=True)
    alone = table(f"task,cycle,time,pred,A,B{rows}", columns="ignore=A+B", calibrate=True)
    assert str(calibration_of(ticked)) == str(calibration_of(alone))


def test_saved_products_keep_their_shares_when_fewer_are_named(table, tmp_path):
    saved = tmp_path / "line.toml"
    line = table("task,A,B,C,pred|a,5,4,3,", products="A,B,C", mix="C=2,A=5,B=3", fit="average", save=saved)
    assert read(saved) == line and (line.mix[0], line.fit) == (0.5, "average")
    assert read(saved, products="B,A", columns="ignore=C").mix == (Fraction(3, 8), Fraction(5, 8))


def test_json_states_the_mix_and_the_fit(table):
    text = '{"products": ["A", "B"], "mix": [1, 3], "fit": "average", "tasks": [{"id": 1, "A": 5, "B": 6, "pred": []}]}'
    assert (table(text).mix, table(text).fit, table(text, fit="each").fit) == ((0.25, 0.75), "average", "each")


def test_other_flags_leave_a_lines_products_alone():
    line = example("lawn-mower").replace(products="Drive,Push", fit="average")
    assert Settings(cycle_time=99).applied_to(line) == line.replace(cycle_time=99)
    assert "lawn-mower" not in example_names(with_rules=True)


@pytest.mark.parametrize("flags", [{}, {"fit": "average"}, {"products": "Drive,Push"}])
def test_a_plan_workbook_reads_back_with_no_flags(flags, tmp_path):
    line, path = example("lawn-mower").replace(**flags), tmp_path / "plan.xlsx"
    run("solve", "lawn-mower", *(f"--{flag}={value}" for flag, value in flags.items()), "--out", path)
    with pytest.warns(UserWarning, match="take no time") if "products" in flags else nullcontext():
        back = read(path)
    assert (back.products, back.mix, back.fit) == (line.products, line.mix, line.fit)
    assert (back.cycle_time, back.z, set(back.precedence)) == (line.cycle_time, line.z, set(line.precedence))
    for name in line.products:
        assert {for_product(task, name) for task in back.tasks} == {for_product(task, name) for task in line.tasks}


def test_a_generated_line_reads_back_whole(tmp_path):
    line = add_variance(random_line(30, products=3, mix=[5, 3, 2], fit="average", seed=2), seed=2)
    assert {len(task.by_product) for task in line.tasks} > {3}
    assert all(own.variance for task in line.tasks for _, own in task.by_product)
    path = tmp_path / f"{line.name}.alb"
    write(line, path)
    assert read(path) == line
    flags = ["--tasks", 30, "--products", 3, "--mix", "5,3,2", "--fit", "average", "--seed", 2]
    assert run("generate", *flags) == path.read_text()
