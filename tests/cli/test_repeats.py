import json
from pathlib import Path

import pytest
from typer.main import get_command

from chanceline.cli.app import COMMANDS, app

LINE = "line.csv --cycle-time 11 --z 1"
RULED = "task,mean,predecessors,tool,place,x,y\nA,1,,saw,,B,\nB,1,,drill,,,C\nC,1,,,3,,\n"
JOINED = "--columns", "--methods", "--cutoffs", "--alphas", "--cycle-times", "--demands", "--products", "--mix"
CHOICES = {"--format": ("csv", "json"), "--variance": ("low", "high")}


@pytest.mark.parametrize("name", COMMANDS)
def test_no_flag_of_any_command_drops_a_value(name):
    command = get_command(app).commands[name]
    flags = [flag for flag in command.params if flag.param_type_name == "option"]

    def parsed(flag, *words):
        needed = [[p.opts[0], "1"] if p in flags else ["1"] for p in command.params if p.required and p is not flag]
        return command.make_context(name, [word for part in (*needed, words) for word in part]).params[flag.name]

    for flag in flags:
        word, (one, other) = flag.opts[0], CHOICES.get(flag.opts[0], "12")
        first, second = ([word], flag.secondary_opts) if flag.is_flag else ([word, one], [f"{word}={other}"])
        assert parsed(flag, *first, *first) == parsed(flag, *first), word
        if flag.multiple:
            assert list(map(str, parsed(flag, *first, *second))) == [one, other], word
        elif word in JOINED:
            assert parsed(flag, *first, *second) == "1,2", word
        elif second:
            with pytest.raises(Exception, match=f"{word} .*Keep one"):
                parsed(flag, *first, *second)


def test_a_refused_repeat_names_both_values(cli):
    done = cli(f"solve {LINE} --cycle-time 12")
    assert done.exit_code == 2 and "--cycle-time takes one value in solve, but is given '11' and '12'" in done.stderr


@pytest.mark.parametrize(
    ("one", "other"), [("machine=tool", "fixed=place"), ("machine=", "fixed=place"), ("apart=x", "apart=y")]
)
def test_columns_add_up(cli, one, other):
    Path("line.csv").write_text(RULED)

    def rules(flags):
        return json.loads(cli(f"solve {LINE} --json {flags}").stdout)["line"]["rules"]

    both = rules(f"--columns {one} --columns {other}")
    assert both == rules(f"--columns {one},{other}") == rules(f"--columns {other}, --columns {one}")
    assert one == "machine=" or both not in (rules(f"--columns {one}"), rules(f"--columns {other}"))


@pytest.mark.parametrize(
    "flags",
    [
        "--columns name=tool,name=place",
        "--columns machine=tool --columns machine=place",
        "--columns machine=tool --columns machine=",
        "--columns apart=,apart=x",
        "--limit place=5 --limit place=6",
    ],
)
def test_a_role_or_limit_with_two_values_is_refused(cli, flags):
    Path("line.csv").write_text(RULED)
    done = cli(f"solve {LINE} {flags}")
    assert done.exit_code == 2 and "Keep one" in done.stderr


@pytest.mark.parametrize(
    ("command", "files"),
    [
        (f"solve {LINE}", "--out a.xlsx --out b.html --plot c.svg --plot d.png"),
        ("sweep line.csv --z 1 --cycle-times 11", "--plot a.svg --plot b.svg"),
        (f"export {LINE} --method slack", "--out a.lp --out b.mps"),
    ],
)
def test_every_file_is_written(cli, command, files):
    assert cli(f"{command} {files}").exit_code == 0
    assert all(Path(name).stat().st_size for name in files.split()[1::2])


@pytest.mark.parametrize("second", ["line.csv", "b.txt"])
def test_every_file_is_checked_before_any_is_written(cli, second):
    assert cli(f"solve {LINE} --out a.json --out {second}").exit_code == 2
    assert not Path("a.json").exists()


def test_a_sweep_takes_every_list(cli):
    done = cli("sweep line.csv --z 1 --cycle-times 11 --cycle-times 20:21:1")
    assert {"11", "20", "21"} <= set(done.stdout.split())
