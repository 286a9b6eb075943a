"""A correlation or a curve is kept wherever a line is stored or built again."""

import json
from pathlib import Path

import pytest

import chanceline
from chanceline import InputError, Line, Result, Task
from chanceline.compare.bounds import BoundsTable
from chanceline.compare.outcome import Outcome
from chanceline.core.line import problem_of
from chanceline.instances.readers.settings import Settings
from chanceline.planning.metrics import result_dict
from chanceline.planning.rebalancing.moves import Rebalancing

PLAN = (("A", "B"), ("C",))
ASSUMED = [
    {"correlation": "0.3"},
    {"any_distribution": True},
    {"correlation": "0.25", "skewness": "0.8", "timed_cycles": 20},
]
each_kind = pytest.mark.parametrize("assumed", ASSUMED, ids=str)


def line_with(assumed):
    tasks = [Task("A", 4, sd=1), Task("B", 5, sd=1), Task("C", 10, sd=2)]
    return Line(tasks, [("A", "B")], cycle_time=20, alpha="0.95", name="line", **assumed)


def result_with(assumed):
    return Result(line_with(assumed), "bbr", "optimal", PLAN, 2, 0.0)


@pytest.fixture
def check(cli):
    Path("line.csv").write_text("task,mean,sd,predecessors\nA,4,1,\nB,5,1,A\nC,10,2,\n")

    def run(stored, flags=""):
        Path("stored.json").write_text(json.dumps(stored))
        return cli(f"check line.csv stored.json {flags}")

    return run


@each_kind
def test_only_such_a_line_gets_format_3(assumed):
    for kind, plain in (Result, 1), (Rebalancing, 2):
        today = {"today": PLAN} if kind is Rebalancing else {}
        stored = [kind(line_with(each), "", "feasible", PLAN, 1, 0.0, **today).to_dict() for each in ({}, assumed)]
        assert [each["format"] for each in stored] == [plain, 3]
        assert assumed.items() <= stored[1]["line"].items()


@each_kind
def test_a_result_supplies_what_it_assumed(check, assumed):
    ran = check(result_dict(result_with(assumed)))
    assert ran.exit_code == 0 and "solved for other" not in ran.stderr
    assert all(name.replace("_", " ") in ran.stderr for name in assumed)


def test_a_flag_comes_before_the_result(check):
    stored = result_dict(result_with({"any_distribution": True}))
    ran = check(stored, "--skewness 1 --correlation 1 --alpha 0.9999")
    assert ran.exit_code == 1 and "overloaded" in ran.stdout and "solved for other" in ran.stderr


@each_kind
def test_an_edited_assumption_is_refused(assumed):
    edits = {"correlation": "0.1", "skewness": "0.1", "any_distribution": "any_distribution" not in assumed}
    for key, value in (edits | {"timed_cycles": 200, "normal_z": "1", "z": "1"}).items():
        stored = result_dict(result_with(assumed))
        assert chanceline.check_stored(line_with(assumed), stored) == []
        stored["line"][key] = value
        assert [f'"line.{key}"' in fault for fault in chanceline.check_stored(line_with(assumed), stored)] == [True]


@pytest.mark.parametrize("edit", [{"correlation": "2"}, {"skewness": [1]}, {"timed_cycles": "9"}, {"normal_z": None}])
def test_a_damaged_assumption_names_the_file(check, edit):
    stored = result_dict(result_with(ASSUMED[2]))
    stored["line"] |= edit
    ran = check(stored)
    assert ran.exit_code == 2 and "stored.json" in ran.stderr


@each_kind
def test_a_plan_workbook_needs_no_flags(check, cli, assumed):
    assert check(result_dict(result_with(assumed)), "--out plan.xlsx").exit_code == 0
    assert problem_of(chanceline.read("plan.xlsx")).digest == problem_of(line_with(assumed)).digest
    assert cli("check plan.xlsx").exit_code == 0
    ran = cli("check line.csv plan.xlsx")
    assert ran.exit_code == 0 and all(name.replace("_", " ") in ran.stderr for name in assumed)


@each_kind
def test_a_line_that_is_built_again_keeps_them(assumed):
    line = line_with(assumed)
    assert Settings().applied_to(line) == line
    varied = chanceline.add_variance(line)
    assert (varied.z, varied.alpha, problem_of(varied).assumptions) == (line.z, 0.95, assumed)


def test_a_given_curve_takes_the_place_of_a_stored_one():
    line = Settings(any_distribution=True).applied_to(line_with(ASSUMED[2]))
    assert problem_of(line).assumptions == {"correlation": "0.25", "any_distribution": True}
    assert Settings(skewness=1).applied_to(line).any_distribution is False
    assert Settings(any_distribution=False).applied_to(line_with(ASSUMED[2])) == line_with(ASSUMED[2])


@pytest.mark.parametrize("given", [{"allowance": "15%"}, {"in_order": True}, {"arcs": "arcs.csv"}])
def test_what_works_only_while_reading_is_refused_for_a_line(given):
    with pytest.raises(InputError, match="is already read"):
        Settings(**given).applied_to(line_with({}))


@pytest.mark.parametrize("flags", ["--correlation 0.3", "--skewness 1 --out new.alb"])
def test_the_tagged_format_refuses_them(cli, flags):
    ran = cli(f"generate --tasks 5 {flags}")
    assert (ran.exit_code, ran.stdout) == (2, "") and "cannot handle" in ran.stderr and not Path("new.alb").exists()


@each_kind
def test_a_table_of_bounds_fits_such_a_line_only_by_digest(tmp_path, assumed):
    plain, other = (Outcome.of({"instance": "line", **result_with(each).to_dict()}) for each in ({}, assumed))
    path = tmp_path / "bounds.csv"
    path.write_text("file,lower_bound,stations\nline.csv,1,1\n")
    assert [len(BoundsTable(path).match([run])[0]) for run in (plain, other)] == [1, 0]
    path.write_text(f"digest,lower_bound,stations\n{other.digest},2,2\n")
    assert [len(BoundsTable(path).match([run])[0]) for run in (plain, other)] == [0, 1]


def test_what_was_estimated_is_stored_and_checked(cli):
    rows = "A,4,5,4,7,4,5", "B,5,6,5,9,4,6", "C,9,9,8,13,9,10"
    Path("study.csv").write_text("\n".join(["task," + ",".join(f"cycle {k}" for k in range(1, 7)), *rows]))
    flags = "--cycle-time 25 --alpha 0.95 --calibrate --in-order"
    Path("result.json").write_text(cli(f"solve study.csv {flags} --json").stdout)
    assert cli(f"certify study.csv {flags} --out cert.json").exit_code == 0
    for name in "result.json", "cert.json":
        line = json.loads(Path(name).read_text())["line"]
        assert line["timed_cycles"] == 6 and float(line["correlation"]) > 0.5
        assert cli(f"check study.csv {name} {flags}").exit_code == 0
    ran = cli("check study.csv result.json --in-order")
    assert ran.exit_code == 0 and "solved for other" not in ran.stderr
    ran = cli("check study.csv cert.json --in-order")
    assert ran.exit_code == 1 and "independent normal times" in ran.stdout
    remedy = " ".join(ran.stdout.split()).partition("The certificate is for ")[2].partition(", but")[0]
    assert cli(f"check study.csv cert.json --in-order {remedy}").exit_code == 0
