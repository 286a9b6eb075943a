import json
from pathlib import Path

import pytest

from chanceline import example, example_names, read
from chanceline.core.line import problem_of


@pytest.mark.parametrize("name", example_names(with_rules=True, with_products=True))
def test_an_examples_table_with_its_flags_is_the_example(name, cli):
    assert name in cli("example").stdout
    flags = cli(f"example {name} --out table.csv").stderr.split("solve table.csv")[1]
    assert "Warning" not in cli(f"generate table.csv {flags} --variance keep --out same.alb").stderr
    assert problem_of(read("same.alb")).digest == problem_of(example(name)).digest


def test_a_command_takes_a_built_in_line_by_its_name(cli):
    solved = cli("solve desk-lamp --json --out plan.json")
    assert json.loads(solved.stdout)["stations"] == 4 and "built-in example" in solved.stderr
    assert cli("check desk-lamp plan.json").exit_code == 0
    assert "<task machines>" in cli("generate heat-pump").stdout
    assert "\ndesk-lamp " in cli("certify desk-lamp bicycle --out proofs").stdout
    assert cli("check desk-lamp proofs/desk-lamp.cert.json").exit_code == 0


def test_a_file_comes_before_the_built_in_line_of_its_name(cli):
    Path("gearbox").write_text("task,time,predecessors\nmine,1,")
    assert "mine" in cli("generate gearbox --cycle-time 9").stdout
