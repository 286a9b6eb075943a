"""Do a study's runs in worker processes. Whatever befalls a run, it leaves a record.

An `Executor` does one run at a time. A `Runner` keeps several busy: `Pool` on this machine, `Cluster` on Dask.
"""

import io
import math
import queue
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr
from functools import partial
from typing import Any, Literal

from chanceline.compare.run_spec import Record, RunLog, RunSpec, cpu, package_versions, solver_versions
from chanceline.core.errors import InputError
from chanceline.methods import load_method
from chanceline.processes.worker import MemoryGauge, Worker, WorkerDied
from chanceline.user_methods.declare import described

Order = Literal["go", "stop", "kill"]  # "stop" has a run return what it has, and "kill" does not wait for that
Orders = Callable[[], Order]

POLL_SECONDS = 0.1
GRACE_SECONDS = 3.0
_GRACE_SHARE = 0.02  # of the time limit, on top: a long run has more to clear away
_START_SECONDS = 120.0  # for a loaded method to start its clock
_SPARE_MEGABYTES = 250  # on top of the memory limit, so that a method that keeps to it is never killed
_LEFTOVER_MEGABYTES = 150  # what earlier runs may leave in a worker
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _Abandoned(Exception):
    """The worker must be ended with no reply. Holds the record's `stopped_by` and `message`."""


class CompileCache:
    """Lets one worker compile a method. The others wait, and then find its work in Numba's cache."""

    def __init__(self) -> None:
        self._methods: set[str] = set()
        self._lock = threading.Lock()

    def fill(self, method: str, load: Callable[[], None]) -> None:
        if method not in self._methods:
            with self._lock:
                if method not in self._methods:
                    load()
                    self._methods.add(method)


class Executor:
    """Starts a worker on its first run, and reuses it while it is sound and holds little memory."""

    def __init__(self, cache: CompileCache) -> None:
        self._cache = cache
        self._worker: Worker | None = None

    def run(self, spec: RunSpec, orders: Orders) -> Record | None:
        """None if it was called off before it began."""
        if orders() != "go":
            return None
        if self._worker is None or not self._worker.ready:
            self.close()
            self._worker = Worker(_ONE_THREAD)
            self._memory = MemoryGauge(self._worker.supervisor.pid)
            self._loaded: dict[str, dict[str, str]] = {}  # the versions of each method's solver
        method, log = spec.setting.method, RunLog()
        try:
            self._cache.fill(method, load := partial(self._load, self._worker, spec, orders))
            if method not in self._loaded:
                load()
            record = self._watch(self._worker, spec, log, orders)
            if self._memory.gained() >= _LEFTOVER_MEGABYTES:
                self.close()
        except (_Abandoned, WorkerDied) as loss:
            seconds = log.seconds
            self.close()
            reason, message = loss.args if isinstance(loss, _Abandoned) else ("crash", f"The worker process {loss}.")
            if orders() != "go":
                if log.start is None:
                    return None
                reason, message = "interrupt", ""
            record = spec.cut_short(log, reason, message, seconds)
        return record | {"versions": package_versions() | self._loaded.get(method, {}), "cpu": cpu()}

    def close(self) -> None:
        if self._worker is not None:
            self._worker.close()
            self._worker = None

    def _load(self, worker: Worker, spec: RunSpec, orders: Orders) -> None:
        worker.start(_load_in_worker, spec)
        while worker.busy:
            if orders() != "go":
                raise _Abandoned("interrupt", "")
            versions = _receive(worker)
        self._loaded[spec.setting.method] = versions
        self._memory.tare()

    def _watch(self, worker: Worker, spec: RunSpec, log: RunLog, orders: Orders) -> Record:
        worker.start(spec.run)
        limits, cancelled = spec.setting.limits, False
        allowed = math.inf if limits.seconds is None else limits.seconds * (1 + _GRACE_SHARE) + GRACE_SECONDS
        deadline = time.monotonic() + _START_SECONDS
        while (order := orders()) != "kill":
            if order == "stop" and not cancelled:
                worker.cancel()
                cancelled, deadline = True, min(deadline, time.monotonic() + GRACE_SECONDS)
            late = time.monotonic() > deadline  # judged before the wait, in case this process was suspended
            reply = _receive(worker)
            if not worker.busy:
                return reply
            if reply is not None:
                if log.start is None and not cancelled:
                    deadline = time.monotonic() + allowed
                log.add(*reply)
            elif late:
                raise _Abandoned("killed", f"It was still running after {log.seconds or _START_SECONDS:.1f} s.")
            elif (taken := self._memory.gained(rescan=True)) > limits.megabytes + _SPARE_MEGABYTES:
                raise _Abandoned("memory", f"It took {taken:,.0f} MB, and --memory-limit is {limits.megabytes:g}.")
        raise _Abandoned("interrupt", "")


def _receive(worker: Worker) -> Any:
    if not isinstance(reply := worker.receive(POLL_SECONDS), str):
        return reply
    print(reply, end="", file=sys.stderr, flush=True)
    return None


class _Notices(io.TextIOBase):
    """Hands text to the parent, whose stderr may be a notebook or lie under a progress bar."""

    def __init__(self, send: Callable[[str], None]) -> None:
        self._send = send

    def write(self, text: str) -> int:
        self._send(text)
        return len(text)


def _load_in_worker(spec: RunSpec, send: Callable[[str], None], _: threading.Event) -> dict[str, str]:
    try:
        with redirect_stderr(_Notices(send)):
            load_method(method := spec.method())
            return solver_versions(method)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"A worker cannot load method {spec.setting.method}: {described(error)}. "
            "Leave it out, or install what it needs for every worker."
        ) from None


class Runner(ABC):
    """Takes runs, and gives back their records as they end."""

    def __init__(self) -> None:
        self.order: Order = "go"
        self._pending = 0
        self._ended: queue.SimpleQueue[Record | BaseException | None] = queue.SimpleQueue()  # one for each run

    def interrupt(self) -> None:
        """Start no more runs, and have those under way return what they have. Safe in a signal handler."""
        self.order = "stop"

    def submit(self, spec: RunSpec) -> None:
        if self.order == "go":
            self._pending += 1
            self._start(spec)

    def records(self, *, to_the_last: bool = False) -> Iterator[Record]:
        """The records of runs that have ended. Waits until there is room for another run, or `to_the_last` run."""
        while self._pending:
            self._poll()
            wait = to_the_last or self._pending >= self._room()
            try:
                outcome = self._ended.get(wait, POLL_SECONDS)
            except queue.Empty:
                if wait:
                    continue
                return
            self._pending -= 1
            if isinstance(outcome, BaseException):
                raise outcome
            if outcome is not None:
                yield outcome

    @abstractmethod
    def close(self) -> None:
        """End whatever still runs."""

    @abstractmethod
    def _start(self, spec: RunSpec) -> None: ...

    @abstractmethod
    def _room(self) -> int:
        """How many runs may be pending: a little more than can run, so that no worker waits."""

    def _poll(self) -> None:  # noqa: B027
        """Called again and again while runs are pending."""


class Pool(Runner):
    """Runs on this machine, with a thread for each executor."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self._size = size
        self._specs: queue.SimpleQueue[RunSpec | None] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._cache = CompileCache()

    def close(self) -> None:
        self.order = "kill"
        for _thread in self._threads:
            self._specs.put(None)
        for thread in self._threads:
            thread.join()

    def _start(self, spec: RunSpec) -> None:
        self._specs.put(spec)
        if len(self._threads) < self._size:
            thread = threading.Thread(target=self._work, daemon=True)
            thread.start()
            self._threads.append(thread)

    def _room(self) -> int:
        return 2 * self._size

    def _work(self) -> None:
        executor = Executor(self._cache)
        while spec := self._specs.get():
            try:
                self._ended.put(executor.run(spec, lambda: self.order))
            except BaseException as error:
                self._ended.put(error)
        executor.close()
