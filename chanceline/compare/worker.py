"""A worker process, as its parent sees it.

It is a fresh interpreter and not a `multiprocessing` child: forking after a solver has run can hang, and spawning
runs the user's script again.
"""

import math
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

import psutil

from chanceline.compare.job import Job, Record, Trail
from chanceline.compare.keeper import SIGNALLED, descendants, end_descendants, python_command
from chanceline.compare.serve import send
from chanceline.core.errors import InputError
from chanceline.models.worker import forward

# "stop" has a run return what it has, and "kill" does not wait for that.
Order = Literal["go", "stop", "kill"]
Orders = Callable[[], Order]

POLL_SECONDS = 0.1
GRACE_SECONDS = 3.0
_GRACE_SHARE = 0.02  # of the time limit, on top: a long run has more to clear away
_START_SECONDS = 120.0  # for a loaded method to start its clock
_SPARE_MEGABYTES = 250  # on top of the memory limit, so that a method that keeps to it is never killed
_LEFTOVER_MEGABYTES = 150  # what earlier runs may leave in a worker
_CENSUS_SECONDS = 0.5  # between two searches for new solver processes
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerLost(Exception):
    """The process has ended, or must be ended, with no reply."""

    def __init__(self, stopped_by: str, message: str = "") -> None:
        super().__init__(message)
        self.stopped_by = stopped_by


class Worker:
    """Used by one thread at a time. After WorkerLost it can only be closed."""

    def __init__(self) -> None:
        self.loaded: dict[str, dict[str, str]] = {}  # the versions of each method's solver
        self._keeper = subprocess.Popen(
            python_command("keeper", f"keep({os.getpid()})"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            # Ctrl-C at the terminal reaches the parent alone, which passes it on exactly once.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._memory = _Memory(self._keeper.pid)
        self._interrupted = False
        self._replies: queue.SimpleQueue[tuple[str, Any] | None] = queue.SimpleQueue()
        threading.Thread(target=forward, args=(self._keeper.stdout, self._replies.put), daemon=True).start()

    @property
    def died_idle(self) -> bool:
        return not self._replies.empty()

    @property
    def fit(self) -> bool:
        """Whether another run would get a sound process and its full share of memory."""
        return not self._interrupted and self._memory.gained() < _LEFTOVER_MEGABYTES

    def load(self, method: str, orders: Orders) -> None:
        self._send("load", method)
        while orders() == "go":
            kind, content = self._receive()
            if kind == "notice":
                print(content, end="", file=sys.stderr, flush=True)
            elif kind == "refused":
                raise InputError(content)
            elif kind == "done":
                self.loaded[method] = content
                self._memory.set_base()
                return
        raise WorkerLost("interrupt")

    def run(self, job: Job, trail: Trail, orders: Orders) -> Record:
        self._send("run", job)
        deadline = time.monotonic() + _START_SECONDS
        while (order := orders()) != "kill":
            if order == "stop" and not self._interrupted:
                self._interrupted = True
                self._send("interrupt")
                deadline = min(deadline, time.monotonic() + GRACE_SECONDS)
            late = time.monotonic() > deadline  # judged before the wait, in case this process was suspended
            kind, content = self._receive()
            if kind == "done":
                return content
            if kind == "progress":
                if trail.start is None and not self._interrupted:
                    deadline = time.monotonic() + _allowed_seconds(job)
                trail.add(*content)
            elif late:
                raise WorkerLost("killed", f"It was still running after {trail.seconds or _START_SECONDS:.1f} s.")
            else:
                self._check_memory(job.setting.limits.megabytes)
        raise WorkerLost("interrupt")

    def close(self) -> None:
        """Returns once the worker and all that it started have ended."""
        if self._keeper.poll() is None:
            end_descendants(self._keeper.pid)
            self._keeper.terminate()
            self._keeper.wait()
        assert self._keeper.stdin is not None
        with suppress(OSError):
            self._keeper.stdin.close()

    def _check_memory(self, limit: float) -> None:
        self._memory.look_for_solvers()
        if (taken := self._memory.gained()) > limit + _SPARE_MEGABYTES:
            raise WorkerLost("memory", f"It took {taken:,.0f} MB, and --memory-limit is {limit:g}.")

    def _send(self, kind: str, content: Any = None) -> None:
        with suppress(OSError):  # A broken pipe means a dead worker, which the wait for its reply reports.
            send(self._keeper.stdin, kind, content)

    def _receive(self) -> tuple[str, Any]:
        try:
            reply = self._replies.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return "nothing", None
        if reply is None:
            with suppress(subprocess.TimeoutExpired):
                self._keeper.wait(GRACE_SECONDS)
            raise WorkerLost("crash", f"The worker process {_ending(self._keeper.returncode)}.")
        return reply


def _allowed_seconds(job: Job) -> float:
    limit = job.setting.time_limit
    return math.inf if limit is None else limit * (1 + _GRACE_SHARE) + GRACE_SECONDS


def _ending(code: int | None) -> str:
    if code is None:
        return "sent a reply that cannot be read"
    if 0 <= code <= SIGNALLED or code >= SIGNALLED + signal.NSIG:
        return f"ended with exit code {code}"
    number = -code if code < 0 else code - SIGNALLED
    hint = ", as happens when the machine runs out of memory" if number == 9 else ""
    return f"was killed by signal {number}{hint}"


class _Memory:
    """The resident megabytes of a worker and its solver processes."""

    def __init__(self, keeper: int) -> None:
        self._keeper = keeper
        self._processes: list[psutil.Process] = []
        self._searched = -math.inf
        self._base = 0.0

    def set_base(self) -> None:
        """What is held now belongs to the libraries, and counts against no run."""
        self._processes = descendants(self._keeper)
        self._base += self.gained()

    def look_for_solvers(self) -> None:
        if time.monotonic() - self._searched > _CENSUS_SECONDS:
            self._processes, self._searched = descendants(self._keeper), time.monotonic()

    def gained(self) -> float:
        held = 0
        for process in self._processes:
            with suppress(psutil.Error):
                held += process.memory_info().rss
        return held / 2**20 - self._base
