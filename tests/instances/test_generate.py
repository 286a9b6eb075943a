from fractions import Fraction
from statistics import mean

import pytest
from oracle import CASES, fits
from typer.testing import CliRunner

from chanceline import InputError, Line, Task, add_variance, random_line, read
from chanceline.cli.app import app
from chanceline.core.line import problem_of


def generate(*arguments):
    return CliRunner().invoke(app, ["generate", *map(str, arguments)])


@pytest.mark.parametrize(("level", "largest"), [("low", 100), ("high", 400)])
def test_variances_are_uniform_over_the_papers_range(level, largest):
    line = add_variance(Line([Task(task, 40) for task in range(1000)], cycle_time=100), level)
    shares = sorted(task.variance / largest for task in line.tasks)
    assert 0 <= shares[0] < 0.01 and 0.99 < shares[-1] <= 1
    assert mean(shares) == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("z", ["1.28", "3"])
def test_every_task_still_fits_alone(z):
    line = add_variance(Line([Task(task, task) for task in range(101)], cycle_time=100), "high", z=z)
    strictest = line.replace(z=max(line.z, Fraction("1.96")))
    assert all(fits(strictest, [task]) for task in line.tasks)
    assert all(task.variance for task in line.tasks[1:-1])


def test_only_the_variances_change_and_only_with_the_seed():
    fixed = random_line(20)
    line = add_variance(fixed, seed=1)
    assert [(task.id, task.mean) for task in line.tasks] == [(task.id, task.mean) for task in fixed.tasks]
    assert (line.precedence, line.cycle_time, line.alpha) == (fixed.precedence, 1000, 0.95)
    assert line.tasks == add_variance(random_line(20), alpha=0.9, seed=1).tasks != add_variance(fixed, seed=2).tasks
    assert fixed.precedence != random_line(20, seed=1).precedence


@pytest.mark.parametrize("size", [1, 2, 7, 50, 300])
@pytest.mark.parametrize("strength", ["0", "0.2", "0.6", "0.9", "1"])
def test_a_random_line_meets_its_order_strength_with_no_redundant_arc(size, strength):
    graph = problem_of(random_line(size, order_strength=strength, seed=size)).graph
    assert graph.size == size
    assert sum(tasks.bit_count() for tasks in graph.ancestors) == round(Fraction(strength) * size * (size - 1) / 2)
    assert not any(graph.descendants[before] & graph.ancestors[after] for before, after in graph.arcs)


def test_a_task_longer_than_the_cycle_is_refused():
    with pytest.raises(InputError, match=r"cycle time: B\. Give a --cycle-time of at least 12"):
        add_variance(Line([Task("A", 5), Task("B", 12)], cycle_time=10))


def test_the_command_prints_a_random_line(read_text):
    result = generate("--tasks", 12, "--order-strength", 0.3, "--cycle-time", 60, "--variance", "high", "--seed", 4)
    line = add_variance(random_line(12, order_strength=0.3, cycle_time=60, seed=4), "high", seed=4)
    assert problem_of(read_text(result.stdout)).digest == problem_of(line).digest


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_command_adds_variances_to_a_file(tmp_path):
    source = CASES / "files" / "trailer.IN2"
    assert generate(source, "--cycle-time", 50, "--z", 1.28, "--out", tmp_path / "out").exit_code == 0
    assert (
        problem_of(read(tmp_path / "out")).digest
        == problem_of(add_variance(read(source, cycle_time=50), z=1.28)).digest
    )


@pytest.mark.filterwarnings("ignore:.*looks like machines")
def test_the_command_converts_a_table_when_told_to_keep_its_variances(read_text):
    source = CASES / "files" / "text-ids.csv"
    result = generate(source, "--cycle-time", 50, "--alpha", 0.9, "--variance", "keep")
    assert problem_of(read_text(result.stdout)).digest == problem_of(read(source, cycle_time=50, alpha=0.9)).digest


def test_the_command_never_overwrites_its_input(tmp_path):
    path = tmp_path / "line"
    generate("--tasks", 5, "--out", path)
    before = path.read_text()
    assert generate(path, "--seed", 1, "--out", path).exit_code == 2
    assert path.read_text() == before


@pytest.mark.parametrize(
    ("arguments", "flag"),
    [
        ([], "--tasks"),
        (["line.alb", "--tasks", 5], "--tasks"),
        (["--tasks", 0], "--tasks"),
        (["--tasks", 10**9], "--tasks"),
        (["--tasks", 5, "--order-strength", 50], "--order-strength"),
        (["line.alb", "--order-strength", 0.5], "--order-strength"),
        (["--tasks", 5, "--cycle-time", -1], "--cycle-time"),
        (["--tasks", 5, "--alpha", 1], "--alpha"),
    ],
)
def test_a_bad_request_names_its_flag(arguments, flag):
    result = generate(*arguments)
    assert result.exit_code == 2
    assert flag in result.stderr
