"""Running a solver in a worker process. A solver may ignore its time limit, and only a process can be killed."""

import atexit
import io
import os
import sys
import time
from collections import defaultdict
from collections.abc import Generator, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout, suppress
from importlib import import_module
from threading import Event

from chanceline.core.errors import InputError
from chanceline.models.backends.request import Message, Request, Send
from chanceline.processes.worker import Worker, WorkerDied

POLL_SECONDS = 0.05
GRACE_SECONDS = 0.2  # between asking a solver to stop and killing it

_idle: dict[tuple[int, str], list[Worker]] = defaultdict(list)  # by process id, so that a fork starts its own


def messages(backend: str, request: Request) -> Generator[Message, None, None]:
    """The solver's news, at least every POLL_SECONDS. Closing the generator cancels the request."""
    with _worker(backend) as worker:
        worker.start(_solve, backend, request)
        while worker.busy:
            yield _receive(worker)


def _receive(worker: Worker) -> Message:
    message = worker.receive(POLL_SECONDS) or Message()
    if message.log:
        print(message.log, end="", file=sys.stderr, flush=True)
    return message


def warm_up(backend: str) -> None:
    """Have a worker waiting, so that starting it is not counted as solving."""
    with _worker(backend):
        pass


@contextmanager
def _worker(backend: str) -> Iterator[Worker]:
    idle, worker = _idle[os.getpid(), backend], None
    with suppress(IndexError):
        while not (candidate := idle.pop()).ready:
            candidate.close()
        worker = candidate
    try:
        if worker is None:
            (worker := Worker()).start(_load, backend)
            worker.receive(None)
        yield worker
    except WorkerDied as death:
        if death.out_of_memory:
            raise MemoryError from None
        raise RuntimeError(f"The solver crashed: it {death}. Try another method, such as cpsat or bbr.") from None
    finally:
        if worker is not None:
            _release(worker, idle)


def _release(worker: Worker, idle: list[Worker]) -> None:
    try:
        worker.cancel()
        deadline = time.perf_counter() + GRACE_SECONDS
        with suppress(Exception):
            while worker.busy and time.perf_counter() < deadline:
                _receive(worker)
    finally:
        if worker.ready:
            idle.append(worker)
        else:
            worker.close()


@atexit.register
def _close_workers() -> None:
    for (owner, _), workers in _idle.items():
        while workers and owner == os.getpid():
            workers.pop().close()


def _load(backend: str, *_: object) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    import_module(f"chanceline.models.backends.{backend}")


class _Log(io.TextIOBase):
    """Hands what a solver prints to the parent, whose stderr may be a notebook's cell."""

    def __init__(self, send: Send) -> None:
        self._send = send

    def write(self, text: str) -> int:
        self._send(Message(log=text))
        return len(text)


def _solve(backend: str, request: Request, send: Send, cancelled: Event) -> Message:
    try:
        with redirect_stdout(_Log(send)) if request.logs else nullcontext():
            return import_module(f"chanceline.models.backends.{backend}").solve(request, send, cancelled)
    except (MemoryError, InputError):
        raise
    except Exception as error:
        raise RuntimeError(f"The solver {request.solver} failed: {error}. Try another.") from None
