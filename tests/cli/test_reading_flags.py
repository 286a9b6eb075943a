import dataclasses
import inspect
import json
from pathlib import Path

import pytest
from oracle import CASES, expected
from typer.main import get_command

import chanceline
from chanceline.cli.app import app
from chanceline.instances.readers.settings import Settings

FLAGS = "--cycle-time 11 --z 1"


def test_every_reading_flag_reaches_every_command_and_function():
    names = {field.name for field in dataclasses.fields(Settings)}
    for function in (chanceline.read, chanceline.compare_methods):
        assert names <= inspect.signature(function).parameters.keys()
    commands = get_command(app).commands
    for name in commands.keys() - {"example", "methods", "report"}:
        assert names <= {parameter.name for parameter in commands[name].params}, name


@pytest.mark.parametrize("case", expected("bad"), ids=lambda case: case["file"])
def test_a_bad_file_gives_its_exit_code(case, cli):
    Path("bad").write_bytes((CASES / "bad" / case["file"]).read_bytes())
    assert cli("solve bad --cycle-time 50 --alpha 0.95").exit_code == int(case["exit"])


def test_how_the_file_was_read_goes_to_stderr(cli):
    result = cli("solve line.csv --demand 10 --available-time 110 --z 1 --json")
    assert json.loads(result.stdout)["cycle_time"] == 11
    assert "Read line.csv as a table separated by commas" in result.stderr and "sd from 'sd'" in result.stderr


def test_many_files_of_one_layout_are_remarked_on_a_few_times_only(cli):
    Path("many").mkdir()
    for number in range(8):
        Path(f"many/{number}.csv").write_text("task,mean,predecessors\nA,4,\n")
    told = cli(f"certify many {FLAGS}").stderr
    assert (told.count("Read "), told.count("alpha has no effect")) == (1, 4)


def test_output_never_replaces_the_file_of_arcs(cli):
    Path("arcs.csv").write_text("from,to\nA,C\n")
    assert cli(f"generate line.csv {FLAGS} --arcs arcs.csv --out arcs.csv").exit_code == 2
    assert Path("arcs.csv").read_text() == "from,to\nA,C\n"


def test_check_shows_what_is_wrong_with_the_station_column(cli):
    Path("today.csv").write_text("task,mean,sd,predecessors,station\nA,6,1,,2\nB,6,1,A,2\nC,4,1,B,1\n")
    result = cli(f"check today.csv {FLAGS}")
    assert result.exit_code == 1
    assert "Station 2 is overloaded" in result.stdout and "B (station 2) must precede task C" in result.stdout
    assert "--columns station=" in cli(f"check line.csv {FLAGS}").stderr


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_check_takes_the_plan_that_solve_wrote_with_its_line_or_alone(name, cli):
    Path("line.csv").write_text('task,mean,sd,predecessors\n=1+1,4,1,\n"b, c",4,1,=1+1\n007,4,1,"b, c"\n')
    assert cli(f"solve line.csv {FLAGS} --out {name}").exit_code == 0
    for files in (f"line.csv {name}", name):
        assert "valid, with 2 stations" in cli(f"check {files} {FLAGS}").output
