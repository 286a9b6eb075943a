import json
from pathlib import Path

import pytest

CHECK = "check line.csv plan.json --cycle-time 11 --z 1"
PLAN = [["A", "B"], ["C"]]


@pytest.fixture
def solved(cli):
    Path("plan.json").write_text(cli("solve line.csv --cycle-time 11 --z 1 --json").stdout)


def test_a_result_passes_with_or_without_the_flags_it_was_solved_with(cli, solved):
    assert cli(CHECK).exit_code == 0 and "Took" not in cli(CHECK).stderr
    result = cli("check line.csv plan.json")
    assert result.exit_code == 0 and "Took the cycle time and z" in result.stderr


def test_a_flag_overrides_what_the_result_was_solved_with(cli, solved):
    result = cli("check line.csv plan.json --cycle-time 9")
    assert result.exit_code == 1 and "overloaded" in result.stdout and "other tasks or settings" in result.stderr


def test_a_result_cannot_loosen_the_files_own_cycle_time(cli):
    sections = "<number of tasks>\n2\n<cycle time>\n5\n<task times>\n1 4\n2 4\n<precedence relations>\n1,2\n<end>\n"
    Path("line.alb").write_text(sections)
    Path("plan.json").write_text(cli("solve line.alb --cycle-time 8 --json").stdout)
    assert cli("check line.alb plan.json").exit_code == 1


@pytest.mark.parametrize(
    ("stored", "code", "words"),
    [
        (PLAN, 0, "valid, with 2 stations"),
        ({"plan": [["A", "B", "C"]]}, 1, "overloaded"),
        ({"plan": [["B", "C"], ["A"]]}, 1, "must precede"),
        ({"plan": [["A", "B"], ["[/x]"]]}, 1, "[/x]"),
        ({"plan": None}, 1, "holds no plan"),
        ({"plan": PLAN, "stations": 1}, 1, '"stations" is 1'),
        ({"plan": PLAN, "lower_bound": 3}, 1, "lower bound is 3"),
        ({"plan": PLAN, "lower_bound": 1, "status": "optimal"}, 1, '"status" is "optimal"'),
        ({"plan": ["A", "B"]}, 2, "list of lists"),
        ({"plan": PLAN, "format": 99}, 2, "format 99"),
        ({"stations": 2}, 2, 'no "plan"'),
    ],
)
def test_each_fault_of_a_stored_plan_is_named(cli, stored, code, words):
    Path("plan.json").write_text(json.dumps(stored))
    result = cli(CHECK)
    assert result.exit_code == code and words in result.output


@pytest.mark.parametrize("content", [None, b"", b"{", b"\xff\xfe\x00"])
def test_a_missing_or_broken_plan_file_exits_2(cli, content):
    if content is not None:
        Path("plan.json").write_bytes(content)
    result = cli(CHECK)
    assert result.exit_code == 2 and "plan.json" in result.stderr


def test_a_shortest_cycle_time_is_checked_at_the_time_that_it_found(cli):
    sections = "<number of tasks>\n2\n<cycle time>\n5\n<task times>\n1 4\n2 4\n<precedence relations>\n1,2\n<end>\n"
    Path("line.alb").write_text(sections)
    Path("plan.json").write_text(cli("solve line.alb --stations 1 --json").stdout)
    result = cli("check line.alb plan.json")
    assert result.exit_code == 0 and "Took the cycle time" in result.stderr and "cycle time 8" in result.stdout


@pytest.mark.parametrize("name", ["plan.json", "plan.txt"])
@pytest.mark.parametrize(
    ("made_by", "key"),
    [("solve --json", "stations"), ("solve --json", "z"), *(("certify", key) for key in ("stations", "cap", "A"))],
)
def test_a_key_that_appears_twice_is_refused_at_any_depth(cli, name, made_by, key):
    made = cli(f"{made_by} line.csv --cycle-time 11 --z 1" + " --out made.json" * (made_by == "certify"))
    text = Path("made.json").read_text() if made_by == "certify" else made.stdout
    Path(name).write_text(text.replace(f'"{key}":', f'"{key}": 1, "{key}":', 1))
    for command in "check", "simulate":
        result = cli(f"{command} line.csv {name}")
        assert result.exit_code == 2 and f"{name}: the key '{key}' appears twice" in result.stderr


@pytest.mark.parametrize(("plan", "code"), [(PLAN, 0), ([["A", "B", "C"]], 1), ([["A", "X"], ["A"]], 1)])
def test_a_plan_is_drawn_and_written_even_if_it_fails(cli, plan, code):
    Path("plan.json").write_text(json.dumps(plan))
    assert cli(f"{CHECK} --plot plan.svg --out plan.html").exit_code == code
    assert "<svg" in Path("plan.svg").read_text()
    assert ("Overloaded station: 1" in Path("plan.html").read_text()) == (len(plan) == 1)


def test_a_written_plan_passes_the_check_again(cli, solved):
    for name in "again.json", "again.csv":
        assert cli(f"{CHECK} --out {name}").exit_code == 0
        assert "valid, with 2 stations" in cli(CHECK.replace("plan.json", name)).stdout


@pytest.mark.parametrize("flag", ["--out plan.json", "--out line.csv", "--plot plan.txt"])
def test_an_output_may_not_replace_the_plan_or_the_line(cli, solved, flag):
    before = Path("plan.json").read_text(), Path("line.csv").read_text()
    result = cli(f"{CHECK} {flag}")
    assert (result.exit_code, result.stdout) == (2, "")
    assert (Path("plan.json").read_text(), Path("line.csv").read_text()) == before
