"""Run `compare` on the lines of the `folder` fixture, in this process or in one of its own."""

import json
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
from typer.testing import CliRunner

from chanceline.cli.app import app

COMPARE = ["compare", "lines", "--cycle-time", "11", "--z", "1", "--out", "study.jsonl"]


def compare(*flags):
    """A flag takes the place of its usual value."""
    usual = list(COMPARE)
    for flag in set(flags) & {word for word in usual if word.startswith("--")}:
        del usual[usual.index(flag) : usual.index(flag) + 2]
    return CliRunner().invoke(app, [*usual, *flags])


@contextmanager
def started(*flags, prepare=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)):
    command = [sys.executable, "-m", "chanceline", *COMPARE, *flags]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, **pipes, text=True, start_new_session=True, preexec_fn=prepare) as process:
        try:
            yield process
        finally:
            process.kill()


def stored():
    return [json.loads(row) for row in Path("study.jsonl").read_text().splitlines()]


def noted(name):
    """The words that the fake methods have written to a file."""
    return Path(name).read_text().split() if Path(name).exists() else []


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def wait_for_stall(rows):
    wait_for(lambda: noted("stalled") and Path("study.jsonl").read_text().count("\n") == rows)


def living(pids):
    def lives(pid):
        try:
            return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(lives, pids))
