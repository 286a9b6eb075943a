import json
import shutil
from pathlib import Path

import oracle
import pytest

from chanceline import ContradictionError
from chanceline.certificates import make

FLAGS = "--cycle-time 20 --z 2"
SHOP = [case for case in oracle.expected("shop") if case["key"] == "stations" and "--z" in case["flags"]]


@pytest.fixture
def folder(cli):
    """Two lines of the same name: one needs the solver, and weights prove the other."""
    for name, source in ("a", oracle.CASES / "certificates" / "line.csv"), ("b", "line.csv"):
        Path("lines", name).mkdir(parents=True)
        shutil.copy(source, Path("lines", name, "line.csv"))


def test_a_certificate_is_written_and_passes_the_check(cli):
    made = cli("certify line.csv --cycle-time 11 --z 1 --out cert.json")
    checked = cli("check line.csv cert.json")
    assert (made.exit_code, checked.exit_code) == (0, 0)
    assert all("optimum is 2 stations" in run.stdout and "tasks weigh 3" in run.stdout for run in (made, checked))


@pytest.mark.parametrize(
    ("change", "flags", "code", "words"),
    [
        ({}, "", 0, "rests on that solver"),
        ({}, "--time-limit 0", 1, "Not certified"),
        ({}, "--cycle-time 21", 1, "for cycle time 20"),
        ({"plan": [["A"], ["B"], ["C"], ["D", "E"]], "stations": 4}, "", 3, "found a valid plan with 3"),
        ({"format": 4}, "", 2, "Upgrade"),
        ({"proof": None}, "", 2, '"proof"'),
    ],
)
def test_the_exit_code_of_a_check_says_what_happened(cli, folder, change, flags, code, words):
    stored = json.loads((oracle.CASES / "certificates" / "solver-1.json").read_text())
    Path("cert.json").write_text(json.dumps(stored | change))
    result = cli(f"check lines/a/line.csv cert.json {flags}")
    assert result.exit_code == code and words in result.output


@pytest.mark.parametrize(("flags", "words"), [("20 --time-limit 0", "time limit"), ("5", "No plan exists")])
def test_no_proof_exits_1_and_leaves_an_earlier_file_alone(cli, folder, flags, words):
    Path("cert.json").write_text("earlier")
    result = cli(f"certify lines/a/line.csv --z 2 --out cert.json --cycle-time {flags}")
    assert result.exit_code == 1 and "Not certified" in result.stdout and words in result.stdout
    assert Path("cert.json").read_text() == "earlier"


@pytest.mark.parametrize("text", ["line.csv --out line.csv", "line.csv --out no/cert.json", "lines --out cert.json"])
def test_an_unusable_out_is_refused_before_solving(cli, folder, text):
    before = Path("line.csv").read_text()
    result = cli(f"certify {text} {FLAGS}")
    assert (result.exit_code, result.stdout, Path("line.csv").read_text()) == (2, "", before)


@pytest.mark.parametrize("paths", ["lines", "list.txt", "lines/a/line.csv lines/b/line.csv"])
def test_several_lines_give_a_table_and_a_certificate_each(cli, folder, paths):
    Path("list.txt").write_text("lines/a/line.csv\nlines/b/line.csv\n")
    result = cli(f"certify {paths} {FLAGS} --out certs")
    assert result.exit_code == 0 and "Certified 2 of 2 lines: 1 by weights, 1 by a solver" in result.stdout
    assert cli("check lines/a/line.csv certs/line.cert.json").exit_code == 0
    assert cli("check lines/b/line.csv certs/line.cert-2.json").exit_code == 0


def test_a_named_solver_is_asked_beside_the_weights_and_again_by_the_check(cli):
    made = cli("certify line.csv --cycle-time 11 --z 1 --solver highs --out cert.json --export fewer.lp")
    assert made.exit_code == 0 and "tasks weigh 3" in made.stdout and "The solver highs" in made.stdout
    assert "Wrote fewer.lp" in made.stderr and "x(A,1)" in Path("fewer.lp").read_text()
    assert "The solver highs" in cli("check line.csv cert.json").stdout
    other = cli("check line.csv cert.json --solver cpsat")
    assert other.exit_code == 0 and "CP-SAT" in other.stdout and "highs" not in other.stdout


def test_the_table_shows_which_proofs_confirmed_each_optimum(cli, folder):
    result = cli(f"certify lines {FLAGS} --export models")
    rows = [row.split()[2:-1] for row in result.stdout.splitlines() if "line.csv" in row]
    assert rows == [["highs"], ["weights,", "highs"]]
    assert "1 by weights, 2 by a solver's refutation, 1 by both" in result.stdout
    assert sorted(path.name for path in Path("models").iterdir()) == ["line-2.mps", "line.mps"]
    assert "0 by weights, 2 by a solver" in cli(f"certify lines {FLAGS} --no-weights").stdout


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lines --solver higs", "Did you mean highs"),
        ("line.csv --export fewer.txt", ".mps or .lp"),
        ("line.csv --export line.csv", ".mps or .lp"),
        ("line.csv --export no/fewer.mps", "no folder"),
        ("lines --export fewer.mps", "Give a folder"),
        ("line.csv --export fewer.mps --solver cpsat", "linear model"),
    ],
)
def test_an_unusable_solver_or_export_is_refused_before_solving(cli, folder, text, words):
    result = cli(f"certify {text} {FLAGS}")
    assert (result.exit_code, result.stdout) == (2, "") and words in result.stderr


@pytest.mark.parametrize("case", SHOP, ids=lambda case: case["file"])
def test_a_line_with_rules_is_certified_and_checked(cli, case):
    shutil.copy(oracle.CASES / "shop" / case["file"], "shop.csv")
    assert cli(f"certify shop.csv {case['flags']} --solver highs --out cert.json").exit_code == 0
    assert f"the optimum is {case['value']} stations" in cli(f"check shop.csv cert.json {case['flags']}").stdout


def test_a_built_in_line_is_one_line_and_its_checked_certificate_gives_a_proven_plan(cli):
    assert cli("certify heat-pump --out cert.json").exit_code == 0
    assert cli("check heat-pump cert.json --out plan.json").exit_code == 0
    assert json.loads(Path("plan.json").read_text())["status"] == "optimal"


def test_an_unreadable_file_does_not_cost_the_others(cli, folder):
    Path("lines/0.csv").write_text("task,mean\nA,x\n")
    result = cli(f"certify lines {FLAGS}")
    assert result.exit_code == 2 and "Certified 2 of 3" in result.stdout and "0.csv" in result.stderr


@pytest.mark.parametrize(("error", "code"), [(KeyboardInterrupt(), 130), (ContradictionError("Wrong."), 3)])
def test_the_table_survives_an_interrupt_or_a_contradiction(cli, folder, monkeypatch, error, code):
    real = make.certify

    def fails_on_the_second(line, **limits):
        if len(line.tasks) == 3:
            raise error
        return real(line, **limits)

    monkeypatch.setattr(make, "certify", fails_on_the_second)
    result = cli(f"certify lines {FLAGS}")
    assert result.exit_code == code and "Certified 1 of 2" in result.stdout
