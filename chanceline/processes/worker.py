"""A worker process as its parent sees it, and the memory that it holds."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Any, cast

import psutil

from chanceline.processes.serve import CANCEL, forward, write
from chanceline.processes.supervisor import SIGNALLED, descendants, end_descendants, python_command

_EXIT_SECONDS = 3.0
_TEMPORARY = "TMPDIR", "TEMP", "TMP"  # programs on Windows read the last two
_RESCAN_SECONDS = 0.5  # between two searches for new processes


class WorkerDied(Exception):
    """Its text completes a sentence about the process."""

    def __init__(self, code: int | None) -> None:
        if code is not None and SIGNALLED < code < SIGNALLED + signal.NSIG:
            code = SIGNALLED - code
        self.out_of_memory = code == -9  # as far as can be told
        if code is None:
            super().__init__("sent a reply that cannot be read")
        elif code >= 0:
            super().__init__(f"ended with exit code {code if code < 2**31 else hex(code)}")
        else:
            hint = ", as happens when the machine runs out of memory" * self.out_of_memory
            super().__init__(f"was killed by signal {-code}{hint}")


class Worker:
    """Takes one call at a time, from one thread at a time."""

    def __init__(self, environment: Mapping[str, str] = {}) -> None:
        self.busy = False
        self._scratch = ""
        with suppress(OSError):  # a killed solver leaves its files behind, so it gets a folder that goes with it
            self._scratch = tempfile.mkdtemp(prefix="chanceline-")
        self.supervisor = subprocess.Popen(
            python_command("supervisor", f"supervise({os.getpid()}, {self._scratch!a})"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **environment, **dict.fromkeys(_TEMPORARY if self._scratch else (), self._scratch)},
            start_new_session=True,  # Ctrl-C at the terminal is for the parent alone
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._requests = cast(IO[bytes], self.supervisor.stdin)
        self._replies: SimpleQueue[tuple[str, Any] | None] = SimpleQueue()
        Thread(target=forward, args=(self.supervisor.stdout, self._replies.put), daemon=True).start()

    @property
    def ready(self) -> bool:
        """Whether it is alive and can take a call."""
        return not self.busy and self.supervisor.poll() is None

    def start(self, function: Callable[..., object], *arguments: object) -> None:
        """Have it call `function(*arguments, send, cancelled)`. `send` reports news, and `cancelled` is an Event."""
        self.busy = True
        write(self._requests, (function, arguments))

    def cancel(self) -> None:
        write(self._requests, CANCEL)

    def receive(self, seconds: float | None) -> Any:
        """The call's next news, or None if none comes in time. Its result or exception comes last, and ends `busy`."""
        try:
            reply = self._replies.get(timeout=seconds)
        except Empty:
            return None
        if reply is None:
            with suppress(subprocess.TimeoutExpired):
                self.supervisor.wait(_EXIT_SECONDS)
            self._replies.put(None)
            raise WorkerDied(self.supervisor.returncode)
        kind, content = reply
        self.busy = kind == "news"
        if kind == "error":
            raise content
        return content

    def close(self) -> None:
        """Returns once the worker and all that it started have ended."""
        if self.supervisor.poll() is None:
            end_descendants(self.supervisor.pid)
            self.supervisor.terminate()
            self.supervisor.wait()
        shutil.rmtree(self._scratch, ignore_errors=True)  # on Windows, `terminate` lets the supervisor do nothing more
        with suppress(OSError):
            self._requests.close()


class MemoryGauge:
    """The resident memory of all that a process has started, directly or not."""

    def __init__(self, pid: int) -> None:
        self._pid, self._scanned, self._base = pid, 0.0, 0.0
        self._processes: list[psutil.Process] = []

    def tare(self) -> None:
        """Count from what is held now."""
        self._processes = descendants(self._pid)
        self._base += self.gained()

    def gained(self, *, rescan: bool = False) -> float:
        """The megabytes gained since `tare`. `rescan` also looks for new processes, now and then."""
        if rescan and time.monotonic() - self._scanned > _RESCAN_SECONDS:
            self._processes, self._scanned = descendants(self._pid), time.monotonic()
        held = 0
        for process in self._processes:
            with suppress(psutil.Error):
                held += process.memory_info().rss
        return held / 2**20 - self._base
