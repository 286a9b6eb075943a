from pathlib import Path

import pytest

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
