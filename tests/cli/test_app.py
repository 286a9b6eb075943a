import subprocess
import sys

import pytest

from chanceline.cli.app import COMMANDS

PROBE = """
import atexit, sys
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
from chanceline.cli import main
main()
"""


def own_modules_after(command):
    done = subprocess.run([sys.executable, "-c", PROBE, *command.split()], capture_output=True, text=True, check=True)
    modules = done.stderr.splitlines()[-1].split()
    return {name.removeprefix("chanceline.") for name in modules if name.startswith("chanceline.")}


@pytest.mark.parametrize("command", ["--help", "--version"])
def test_the_root_imports_no_command(command):
    assert own_modules_after(command) == {"_version", "cli", "cli.app"}


def test_solve_imports_no_other_command_and_nothing_of_studies(cli):
    modules = own_modules_after("solve line.csv --cycle-time 11 --z 1 --json")
    assert modules & {f"cli.{name}" for name in COMMANDS} == {"cli.solve"}
    assert not modules & {"compare", "baselines", "models.exact.method", "planning.simulate", "outputs.charts.drawing"}


@pytest.mark.parametrize(("name", "summary"), COMMANDS.items())
def test_the_list_of_commands_gives_the_whole_first_line_of_each_ones_help(cli, name, summary):
    assert summary in cli("--help").stdout
    assert cli(f"{name} -h").stdout.split("\n\n")[1].strip() == summary


def test_an_unknown_command_is_a_usage_error(cli):
    result = cli("solv")
    assert result.exit_code == 2 and "No such command" in result.stderr
