"""The process between a parent and its worker, which leaves neither the worker nor a solver behind.

A worker cannot see to that itself: it may crash, or be stuck in a solver that lets no other thread run.
"""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterable
from contextlib import suppress

import psutil

SIGNALLED = 128  # the supervisor's exit code is the worker's, or this plus the signal that ended it
_POLL_SECONDS = 0.05
_SCAN_SECONDS = 0.5
_PR_SET_CHILD_SUBREAPER = 36
_HOME = os.path.abspath(os.path.join(__file__, "..", "..", ".."))  # holds the package, even if found through ""


def python_command(module: str, call: str) -> list[str]:
    """Starts a fresh interpreter that finds the same packages as this one, and makes one call."""
    code = f"import sys; sys.path[:] = sys.argv[1:]; from chanceline.processes import {module}; {module}.{call}"
    return [sys.executable, "-c", code, *map(str, sys.path), _HOME]


def descendants(pid: int) -> list[psutil.Process]:
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def end_descendants(pid: int, orphans: Iterable[psutil.Process] = ()) -> None:
    """Repeats, since a process may start another just before it is killed."""
    refused: set[psutil.Process] = set()
    while living := [process for process in {*descendants(pid), *orphans} - refused if _lives(process.pid)]:
        for process in living:
            try:
                process.kill()
            except psutil.Error:
                refused.add(process)
        time.sleep(0.005)


def supervise(parent: int, scratch: str) -> None:
    """Run a worker on this process's pipes until it ends, `parent` ends, or SIGTERM comes. Then remove `scratch`."""
    dismissed = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: dismissed.append(True))
    adopts, scanned = _adopt_orphans(), 0.0
    seen: set[psutil.Process] = set()  # where orphans cannot be adopted, they must be known beforehand
    try:
        worker = subprocess.Popen(python_command("serve", "serve()"))
        while worker.poll() is None and _lives(parent) and not dismissed:
            _reap_orphans(worker.pid)
            if not adopts and time.monotonic() - scanned > _SCAN_SECONDS:
                seen, scanned = {*filter(psutil.Process.is_running, seen), *descendants(os.getpid())}, time.monotonic()
            time.sleep(_POLL_SECONDS)
    finally:
        end_descendants(os.getpid(), seen)
        shutil.rmtree(scratch, ignore_errors=True)
    code = worker.wait()
    _reap_orphans(worker.pid)
    os._exit(SIGNALLED - code if code < 0 else ctypes.c_int(code).value)  # Windows's crash codes overflow an int


def _lives(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _adopt_orphans() -> bool:
    """So that the solvers of a worker that has crashed can still be found. Only Linux offers this."""
    if sys.platform != "linux":
        return False
    return ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0))) == 0


def _reap_orphans(worker: int) -> None:
    if sys.platform == "linux":
        with suppress(ChildProcessError):
            while (ended := os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)) and ended.si_pid != worker:
                os.waitpid(ended.si_pid, 0)
