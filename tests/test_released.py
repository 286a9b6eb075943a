"""The promise to users: their programs keep working, and what they stored still opens.

Each folder of cases/released holds what one release offered (face.txt) and what it wrote, and perhaps further
commands that must succeed (commands.txt). Never write those files again. A new release adds a folder.
"""

import dataclasses
import inspect
import json
import re
import shutil
from pathlib import Path

import oracle
import pytest
import typer
from typer.testing import CliRunner

import chanceline
from chanceline.cli.app import app

RELEASES = sorted((oracle.CASES / "released").iterdir())
COMMANDS = sorted((oracle.CASES / "released").glob("*/commands.txt"))
SETTINGS = "--cycle-time 60 --alpha 0.95"  # of line.csv. Any other line's file holds its own.
ARGUMENT = re.compile(r"([\w.]+)\((\w+)(?: at (\d+))?\)")
# face.txt took the flags from each command's help, which also mentions these flags of other commands.
ONLY_MENTIONED = {"check --json", "check --stations", "report --out"}
STARRED = {("tighten", "steps")}  # face.txt lists *steps as if it were a keyword


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path, monkeypatch):
    """Works in a copy of a release's folder."""
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "release"))


def run(command):
    result = CliRunner().invoke(app, command.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def face():
    return Path("face.txt").read_text().splitlines()


def has_name(name):
    owner, _, member = name.partition(".")
    if owner not in chanceline.__all__:
        return False
    found = getattr(chanceline, owner)
    fields = [field.name for field in dataclasses.fields(found)] if dataclasses.is_dataclass(found) else []
    return not member or hasattr(found, member) or member in fields


def parameters(name):
    function = chanceline
    for part in name.split("."):
        function = getattr(function, part)
    return inspect.signature(function).parameters


def has_argument(function, argument, position):
    found = parameters(function).get(argument)
    if (function, argument) in STARRED:
        return found is not None and found.kind is found.VAR_POSITIONAL
    if found is None or position is None:
        return found is not None and found.kind in (found.POSITIONAL_OR_KEYWORD, found.KEYWORD_ONLY)
    return found.kind is found.POSITIONAL_OR_KEYWORD and list(parameters(function)).index(argument) == int(position)


def test_every_name_remains(release):
    names = [entry for entry in face() if re.fullmatch(r"[\w.]+", entry)]
    assert "Result.plan" in names and not [name for name in names if not has_name(name)]


def test_every_argument_keeps_its_name_and_its_place(release):
    arguments = [match for entry in face() if (match := ARGUMENT.fullmatch(entry))]
    assert arguments and not [match[0] for match in arguments if not has_argument(*match.groups())]


def test_no_function_requires_a_new_argument(release):
    entries = set(face())
    required = [
        f"{function}({name})"
        for function in {entry.partition("(")[0] for entry in entries if "(" in entry}
        for name, found in parameters(function).items()
        if found.default is found.empty and found.kind not in (found.VAR_POSITIONAL, found.VAR_KEYWORD)
    ]
    assert required and not set(required) - entries


def test_every_flag_remains(release):
    released = {entry for entry in face() if " --" in entry} - ONLY_MENTIONED
    commands = typer.main.get_command(app).commands
    today = {
        f"{name} {flag}"
        for name in {entry.split()[0] for entry in released}
        for flag in [
            "--help",
            *(flag for option in commands[name].params for flag in option.opts + option.secondary_opts),
        ]
    }
    assert released and not released - today


def test_results_and_plans_pass_the_check(release):
    for file in "result.json", "plan.csv", "plan.xlsx":
        assert "valid, with 3 stations" in run(f"check line.csv {file} {SETTINGS}").stdout, file
    assert "Warning" not in run("check line.csv result.json").stderr  # so the line's digest is the same
    assert "valid, with 2 stations" in run("check line.csv shortest-cycle.json --alpha 0.95").stdout


def test_certificates_pass_the_check(release):
    assert "optimum is 3 stations" in run(f"check line.csv weights.cert.json {SETTINGS}").stdout
    assert "optimum is 4 stations" in run("check ordered.alb solver.cert.json").stdout
    assert chanceline.check_certificate(chanceline.read("ordered.alb"), "solver.cert.json") == []


@pytest.mark.parametrize(
    ("release", "command"),
    [(file.parent, text) for file in COMMANDS for text in file.read_text().splitlines()],
    indirect=["release"],
    ids=lambda value: value.name if isinstance(value, Path) else value.partition(" --")[0],
)
def test_each_further_command_succeeds_without_a_warning(release, command):
    result = run(command)
    assert result.stdout and "Warning" not in result.stderr


def test_a_new_result_has_the_released_keys_and_format(release):
    released, today = json.loads(Path("result.json").read_text()), run(f"solve line.csv {SETTINGS} --json")
    result = json.loads(today.stdout)
    assert released.keys() <= result.keys() and released["figures"].keys() <= result["figures"].keys()
    assert (result["format"], result["line"]) == (released["format"], released["line"])


def test_the_study_reports_as_it_did(release):
    assert json.loads(run("report study.jsonl --format json").stdout) == json.loads(Path("report.json").read_text())


def test_the_study_resumes_without_a_new_run(release):
    before = Path("study.jsonl").read_bytes()
    run(f"compare line.csv {SETTINGS} --methods bbr,la,sa --repeats 2 --time-limit 1 --out study.jsonl")
    assert Path("study.jsonl").read_bytes() == before
