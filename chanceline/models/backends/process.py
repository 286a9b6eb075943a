"""What passes between a model and its solver, which runs in a worker process.

A solver may ignore its time limit, and only a process can be killed.
"""

import atexit
import math
import os
import time
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from threading import Event
from typing import NamedTuple

from chanceline.core.errors import InputError
from chanceline.core.result import StopReason
from chanceline.models.options import Native
from chanceline.processes.worker import Worker, WorkerDied

Terms = list[tuple[int, float]]  # (column, coefficient)
Radicand = list[tuple[tuple[int, ...], float]]  # (the columns of a product, coefficient)
POLL_SECONDS = 0.05
GRACE_SECONDS = 0.2  # between asking a solver to stop and killing it

_idle: dict[tuple[int, str], list[Worker]] = defaultdict(list)  # by process id, so that a fork starts its own


class Request(NamedTuple):
    """Minimise over `columns`, each (cost, lower, upper, is integer), subject to rows in compressed sparse form."""

    columns: list[tuple[float, float, float, bool]]
    lower: Sequence[float]
    upper: Sequence[float]
    starts: Sequence[int]
    indices: Sequence[int]
    values: Sequence[float]
    roots: dict[int, Radicand]  # by row: the square root of these terms is added to it
    solver: str
    native: Native
    threads: int
    seconds: float

    @property
    def bounded(self) -> bool:
        """Whether the columns' own limits keep the cost from falling for ever."""
        return all(math.isfinite(lower if cost > 0 else upper) for cost, lower, upper, _ in self.columns if cost)

    def costing_at_most(self, most: float) -> "Request":
        costs = {column: cost for column, (cost, *_) in enumerate(self.columns) if cost}
        return self._replace(
            lower=[*self.lower, -math.inf],
            upper=[*self.upper, float(most)],
            starts=[*self.starts, len(self.indices)],
            indices=[*self.indices, *costs],
            values=[*self.values, *costs.values()],
        )

    def rows(self) -> Iterator[tuple[float, Terms, float]]:
        ends = [*self.starts[1:], len(self.indices)]
        for lower, upper, start, end in zip(self.lower, self.upper, self.starts, ends, strict=True):
            yield lower, list(zip(self.indices[start:end], self.values[start:end], strict=True)), upper


class Message(NamedTuple):
    """An infinite bound says that there is no solution. `stopped` says that the solver met a limit."""

    bound: float = -math.inf
    values: list[float] | None = None
    stopped: StopReason | None = None


Send = Callable[[Message], None]


def finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None


def messages(backend: str, request: Request) -> Generator[Message, None, None]:
    """The solver's news, at least every POLL_SECONDS. Closing the generator cancels the request."""
    with _worker(backend) as worker:
        worker.start(_solve, backend, request)
        while worker.busy:
            yield worker.receive(POLL_SECONDS) or Message()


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
                worker.receive(POLL_SECONDS)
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


def _solve(backend: str, request: Request, send: Send, cancelled: Event) -> Message:
    try:
        return import_module(f"chanceline.models.backends.{backend}").solve(request, send, cancelled)
    except (MemoryError, InputError):
        raise
    except Exception as error:
        raise RuntimeError(f"The solver {request.solver} failed: {error}. Try another.") from None
