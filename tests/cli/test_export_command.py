from pathlib import Path

import pytest
from rules_oracle import optimum, ruled_line

from chanceline import modelling
from chanceline.models.exact.method import NoPlanError

EXPORT = "export line.csv --cycle-time 11 --z 1"


@pytest.mark.parametrize(("method", "out"), [("slack:tight", "m.mps"), ("la", "m.lp"), ("cpsat", "m.pb")])
def test_export_writes_a_model_that_names_the_tasks(cli, method, out, caplog):
    done = cli(f"{EXPORT} --method {method} --out {out}")
    assert (done.exit_code, done.stdout, caplog.text) == (0, "", "") and "room for 2 stations" in done.stderr
    assert b"x(A,1)" in Path(out).read_bytes()


def test_an_nl_file_has_its_names_beside_it(cli):
    assert cli(f"{EXPORT} --method nonlinear --out m.nl --max-stations 3").exit_code == 0
    assert "x(C,3)" in Path("m.col").read_text() and "precedence(A,B)" in Path("m.row").read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--method nonlinear --out m.lp", ".nl"),
        ("--method cpsat --out m.lp", ".pbtxt"),
        ("--method slack --out m.txt", ".mps"),
        ("--method bbr --out m.lp", "has no model"),
        ("--method slack --out m.lp --max-stations 1", "at least 2"),
        ("--method slack --out missing/m.lp", "no folder"),
        ("--method cpsat --out line.csv", "overwrite"),
    ],
)
def test_a_bad_export_is_explained_and_writes_nothing(cli, flags, words):
    done = cli(f"{EXPORT} {flags}")
    assert done.exit_code == 2 and words in done.stderr
    assert [path.name for path in Path().iterdir()] == ["line.csv"]


def test_a_line_with_no_plan_exits_1_as_solve_does(cli):
    done = cli("export line.csv --cycle-time 4 --z 1 --method slack --out m.lp")
    assert done.exit_code == 1 and "No plan exists" in done.stderr and not Path("m.lp").exists()


@pytest.mark.parametrize("method", ["slack", "mltt:tight", "cpsat"])
@pytest.mark.parametrize(
    ("rules", "cells"),
    [("together,apart", ("B,", "C,", ",A")), ("together", ("C", "", "")), ("fixed station", ("2", "", "1"))],
)
def test_rules_that_conflict_exit_1_with_the_reason_that_solve_gives(cli, method, rules, cells):
    table = "task,mean,sd,predecessors,{}\nA,4,1,,{}\nB,4,1,A,{}\nC,4,1,B,{}\n"
    Path("line.csv").write_text(table.format(rules, *cells))
    out = Path("m.pb" if method == "cpsat" else "m.lp")
    done, solved = cli(f"{EXPORT} --method {method} --out {out}"), cli("solve line.csv --cycle-time 11 --z 1")
    assert done.exit_code == solved.exit_code == 1 and not out.exists()
    assert done.stderr.partition("Error: ")[2] in solved.output


def test_rules_that_only_a_search_can_keep_are_exported(cli):
    """The priority rule starts with 5 and 4, and then needs a third station."""
    rows = [f"T{number},{mean},,1-2" for number, mean in enumerate([5, 4, 3, 3, 3, 2])]
    Path("line.csv").write_text("\n".join(["task,mean,predecessors,fixed station", *rows]))
    done = cli("export line.csv --cycle-time 10 --method slack --out m.lp")
    assert done.exit_code == 0 and "no plan" not in done.stderr and Path("m.lp").exists()


def test_a_search_that_settles_nothing_gives_the_file_and_a_warning(cli, monkeypatch):
    monkeypatch.setattr(modelling, "run_method", lambda line, method, start: start().result(method))
    Path("line.csv").write_text("task,mean,sd,predecessors,together\nA,4,1,,C\nB,4,1,A,\nC,4,1,B,\n")
    done = cli(f"{EXPORT} --method slack --out m.lp")
    assert done.exit_code == 0 and "may have no solution" in done.stderr and Path("m.lp").exists()


@pytest.mark.parametrize("layout", ["straight", "u"])
def test_just_the_lines_for_which_enumeration_finds_no_plan_are_refused(layout, tmp_path):
    refused = []
    lines = [ruled_line(seed, layout=layout, most=6) for seed in range(40)]
    for line in lines:
        try:
            modelling.export_model(line, "cpsat", tmp_path / "m.pb")
        except NoPlanError:
            refused.append(line)
    assert refused and refused == [line for line in lines if not optimum(line)]
