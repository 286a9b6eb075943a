"""No fault of a run ends the study, and no process outlives it."""

import os
import shutil
import signal
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from studies import compare, living, noted, started, stored, wait_for, wait_for_stall

import chanceline
from chanceline.compare import executor

pytestmark = pytest.mark.usefixtures("folder")


def leftovers():
    return living(noted("pids")) + [folder for folder in noted("scratch") if os.path.exists(folder)]


@pytest.mark.parametrize(
    ("method", "limit", "stopped_by", "code", "words"),
    [
        ("raises", "60", "crash", 1, "ValueError: no luck"),
        ("dies", "60", "crash", 1, "signal 9"),
        ("exhausts", "60", "memory", 0, "ran out of memory"),
        ("swells", "60", "memory", 0, "--memory-limit is 10"),
        ("hangs", "0.2", "killed", 0, "overran the time limit"),
    ],
)
def test_a_fault_is_recorded_as_what_it_is_with_its_plan_and_bound(monkeypatch, method, limit, stopped_by, code, words):
    monkeypatch.setattr(executor, "GRACE_SECONDS", 1)
    Path("lines/fast.csv").unlink()
    result = compare("--methods", f"{method},spread", "--time-limit", limit, "--memory-limit", "10")
    assert result.exit_code == code and words in result.stderr
    row, next_row = stored()
    assert (row["stopped_by"], next_row["stopped_by"]) == (stopped_by, "finished")
    assert (row["status"], row["plan"], row["lower_bound"]) == ("feasible", [["A"], ["B"], ["slow"]], 2)
    assert [step[1:] for step in row["history"]] == [[3, 1], [3, 2]] and row["versions"]
    assert not leftovers()


def test_a_worker_that_keeps_memory_is_replaced_so_that_the_next_run_has_its_share():
    compare("--methods", "leaks")
    assert len({row["stats"]["pid"] for row in stored()}) == 2


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_killing_the_command_ends_a_stuck_worker_and_its_solver(number):
    with started("--methods", "hangs", "--time-limit", "100") as process:
        wait_for_stall(rows=1)
        assert len(leftovers()) == 4
        process.send_signal(number)
        wait_for(lambda: not leftovers())


def test_ctrl_c_ends_a_stuck_worker_after_the_grace_and_keeps_its_plan():
    with started("--methods", "hangs", "--time-limit", "inf") as process:
        wait_for_stall(rows=1)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130 and not leftovers()
    assert (stored()[1]["stopped_by"], stored()[1]["stations"]) == ("interrupt", 3)


@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
def test_killing_the_command_ends_a_real_solver_program_whose_version_was_stored():
    line = chanceline.random_line(40, seed=1)
    tasks = [chanceline.Task(task.id, task.mean / 100) for task in line.tasks]  # to suit the study's cycle time
    chanceline.write(chanceline.Line(tasks, line.precedence, cycle_time=11), "lines/long.alb")
    family = []

    def is_solving():
        family[:] = psutil.Process(process.pid).children(recursive=True)
        with suppress(psutil.Error):
            return any(child.name() == "glpsol" and child.cpu_times().user > 0.1 for child in family)

    with started("--methods", "mltt:solver=glpk", "--time-limit", "100") as process:
        wait_for(is_solving)
        process.kill()
        wait_for(lambda: not living(child.pid for child in family))
    assert stored()[0]["versions"]["glpk"][0].isdigit()


def test_a_worker_loads_no_library_that_its_methods_do_not_need():
    compare("--methods", "spread")
    assert stored()[0]["stats"]["libraries"] == []
