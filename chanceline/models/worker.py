"""The child process that runs a solver. Jobs arrive on stdin and messages leave on stdout, both pickled."""

import os
import pickle
import shutil
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from threading import Event, Lock, Thread
from typing import IO, Any

from chanceline.core.errors import InputError
from chanceline.models.job import CANCEL, Job, Message

SCRATCH = "CHANCELINE_SOLVER_SCRATCH"  # the parent names the folder, so that it can clear up after a kill


def scratch_folder() -> str:
    """For the files of a solver that is a program. Made on first use."""
    os.makedirs(os.environ[SCRATCH], mode=0o700, exist_ok=True)
    return os.environ[SCRATCH]


def forward(stream: IO[bytes], deliver: Callable[[Any], object]) -> None:
    """Deliver each object from a pipe, then None once the other end has gone."""
    with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            deliver(pickle.load(stream))
    deliver(None)


def serve(backend: str) -> None:
    solve = import_module(f"chanceline.models.backends.{backend}").solve
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    output, lock = os.fdopen(os.dup(1), "wb"), Lock()
    orders, nothing = os.fdopen(os.dup(0), "rb"), os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1):  # a solver must neither read from the pipes nor print into them
        os.dup2(nothing, stream)
    jobs: SimpleQueue[Job] = SimpleQueue()
    cancelled = Event()

    def send(message: Message) -> None:
        with lock, suppress(OSError):
            pickle.dump(message, output)
            output.flush()

    def deliver(item: Any) -> None:
        if item is None:
            _leave()
        elif item == CANCEL:
            cancelled.set()
        else:
            cancelled.clear()
            jobs.put(item)

    Thread(target=forward, args=(orders, deliver), daemon=True).start()
    Thread(target=_watch, args=(os.getppid(),), daemon=True).start()
    send(Message(last=True))
    while True:
        job = jobs.get()
        try:
            send(solve(job, send, cancelled)._replace(last=True))
        except (MemoryError, InputError) as error:
            send(Message(last=True, error=error))
        except Exception as error:
            send(Message(last=True, error=RuntimeError(f"The solver {job.solver} failed: {error}. Try another.")))


def _watch(parent: int) -> None:
    """A fork of the parent can hold the pipe open after the parent is gone."""
    while os.getppid() == parent:
        time.sleep(1)
    _leave()


def _leave() -> None:
    shutil.rmtree(os.environ[SCRATCH], ignore_errors=True)
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)  # takes along a solver that is a program
    os._exit(0)
