"""The worker where the system is not Linux. Each test stands in for one thing that Windows does otherwise."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from studies import living

from chanceline.processes import supervisor, worker
from chanceline.processes.worker import Worker, WorkerDied

SOLVER = """
import os, subprocess, sys, time

def start(send, cancelled):
    program = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"], start_new_session=True)
    open(os.path.join(os.environ["TEMP"], "model.lp"), "w").close()
    return program.pid, os.environ["TMP"]

def crash(send, cancelled):
    os._exit(7)
"""


@pytest.fixture
def solver(tmp_path, monkeypatch):
    (tmp_path / "fake_solver.py").write_text(SOLVER)
    monkeypatch.syspath_prepend(tmp_path)
    yield __import__("fake_solver")
    del sys.modules["fake_solver"]


def call(child, function):
    child.start(function)
    return child.receive(30)


def supervisor_after(code):
    """The command of a supervisor that runs `code` first."""
    return lambda module, text: supervisor.python_command(module, f"os; {code}; supervisor.{text}")


def test_closing_leaves_no_program_or_folder_even_if_the_supervisor_gets_no_last_word(solver, monkeypatch):
    child = Worker()
    program, folder = call(child, solver.start)
    assert Path(folder, "model.lp").exists()
    supervisor.psutil.Process(child.supervisor.pid).suspend()
    monkeypatch.setattr(subprocess.Popen, "terminate", subprocess.Popen.kill)
    child.close()
    assert not living([program]) and not os.path.exists(folder)


def test_a_crash_leaves_no_program_or_folder_even_if_orphans_cannot_be_adopted(solver, monkeypatch):
    as_on_windows = "supervisor._adopt_orphans = lambda: False; supervisor._SCAN_SECONDS = 0"
    monkeypatch.setattr(worker, "python_command", supervisor_after(as_on_windows))
    child = Worker()
    program, folder = call(child, solver.start)
    time.sleep(0.5)
    with pytest.raises(WorkerDied, match="exit code 7"):
        call(child, solver.crash)
    assert not living([program]) and not os.path.exists(folder)
    child.close()


def test_a_windows_crash_code_passes_through_the_supervisor(solver, monkeypatch, capfd):
    access_violation = "supervisor.subprocess.Popen.wait = lambda _: 0xC0000005"
    monkeypatch.setattr(worker, "python_command", supervisor_after(access_violation))
    child = Worker()
    with pytest.raises(WorkerDied, match="exit code 5"):  # Linux keeps the last byte
        call(child, solver.crash)
    child.close()
    assert "OverflowError" not in capfd.readouterr().err
    assert str(WorkerDied(0xC0000005)) == "ended with exit code 0xc0000005"
