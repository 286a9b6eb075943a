"""Do a study's runs on the workers of a Dask scheduler. Lines travel to them, and records come back.

`Cluster` is the study's side. `_run_remotely` and what follows it run on a Dask worker, where each thread takes
an `Executor`.

If a Dask worker dies or leaves, its runs start again on another, and each is stored once. A run that Dask gives up is
stored as a crash. If the command is killed, its runs end when the scheduler notices, and its idle processes soon after.
"""

import logging
import math
import pickle
import sys
import threading
import time
import uuid
from collections import defaultdict
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from chanceline._version import __version__
from chanceline.compare.executor import GRACE_SECONDS, CompileCache, Executor, Order, Runner
from chanceline.compare.run_spec import Record, RunLog, RunSpec
from chanceline.core.errors import InputError

try:
    from distributed import Client, Future, KilledWorker, get_worker
except ImportError:
    raise InputError('--scheduler needs Dask. In the clone of chanceline, run: pip install ".[dask]"') from None


CONNECT_SECONDS = 15
_COUNT_SECONDS = 2.0  # between two counts of the cluster's threads
_SPARE_RUNS = 8  # waiting runs are what makes an adaptive cluster grow
_STOP_SECONDS = GRACE_SECONDS + 2
_RESUME = "The runs in --out are kept, and the same command goes on from there."
_IDLE_SECONDS = 5.0  # a study that was killed cannot say that it is over

# On a Dask worker:
_cache = CompileCache()
_lock = threading.Lock()
_idle: dict[str, dict[Executor, threading.Timer]] = defaultdict(dict)  # by study
_orders: dict[str, Order] = {}  # of the studies that are no longer to go on


class Cluster(Runner):
    """`scheduler` is an address, or a client that stays open."""

    def __init__(self, scheduler: Any) -> None:
        super().__init__()
        self._owns_client = isinstance(scheduler, str)
        self._client = _connect(scheduler)
        self._study = uuid.uuid4().hex
        self._futures: set[Future] = set()
        self._threads: int | None = None
        self._counted = -math.inf
        self._stop_by: float | None = None

    def close(self) -> None:
        self.order = "kill"
        self._tell_workers("kill").join(_STOP_SECONDS)
        with suppress(Exception):  # the scheduler may have gone
            if self._owns_client:
                _close_quietly(self._client)
            elif self._futures:
                self._client.cancel(list(self._futures))

    def _start(self, spec: RunSpec) -> None:
        try:
            # As bytes, since Dask would otherwise search every task of the line for futures.
            arguments = self._study, __version__, pickle.dumps(spec)
            future = self._client.submit(_run_remotely, *arguments, key=f"chanceline-{uuid.uuid4().hex}")
        except Exception as error:
            self._ended.put(self._explained(error))
            return
        self._futures.add(future)
        # A result is lost with its worker until it is fetched, so fetching can take as long as a run.
        fetching = threading.Thread(target=self._fetch, args=(spec, future), daemon=True)
        future.add_done_callback(lambda _: fetching.start())

    def _fetch(self, spec: RunSpec, future: Future) -> None:
        try:
            record = _record(spec, future)
        except Exception as error:
            self._ended.put(self._explained(error) if self.order == "go" else None)
        else:
            if self.order == "go" and (record is None or record["stopped_by"] == "interrupt"):
                self._start(spec)  # Dask called it off and then wanted it after all.
            else:
                self._ended.put(record)
        finally:
            self._futures.discard(future)
            future.release()

    def _explained(self, error: Exception) -> InputError:
        if isinstance(error, InputError):
            return error
        if isinstance(error, CancelledError) or self._client.status != "running":
            return InputError(f"The Dask scheduler has gone, or has cancelled the study. Start it again. {_RESUME}")
        cause = str(error).strip().partition("\n")[0]
        return InputError(
            f"The cluster cannot run the study ({type(error).__name__}: {cause}). "
            f"Install the same Python, Dask and chanceline on the scheduler and every worker. {_RESUME}"
        )

    def _room(self) -> int:
        return 2 * (self._threads or 0) + _SPARE_RUNS

    def _poll(self) -> None:
        if self.order == "go":
            self._count_threads()
        elif self._stop_by is None:
            self._tell_workers("stop")
            self._stop_by = time.monotonic() + (_STOP_SECONDS if self._threads else 0)
        elif time.monotonic() > self._stop_by and self._ended.empty():
            self._pending = 1  # What has not come back by now is given up.
            self._ended.put(None)

    def _count_threads(self) -> None:
        if time.monotonic() - self._counted < _COUNT_SECONDS:
            return
        self._counted = time.monotonic()
        with suppress(Exception):  # The futures report a scheduler that has gone.
            threads = sum(self._client.sync(self._client.scheduler.ncores, callback_timeout=_COUNT_SECONDS).values())
            if not threads and self._threads != 0:
                print("The Dask scheduler has no workers. Waiting for one.", file=sys.stderr, flush=True)
            self._threads = threads

    def _tell_workers(self, order: Order) -> threading.Thread:
        """In a thread, since a worker that hangs must not hold up the command."""

        def tell() -> None:
            with suppress(Exception):
                self._client.run(_give_order, self._study, order, on_error="ignore")

        thread = threading.Thread(target=tell, daemon=True)
        thread.start()
        return thread


def _connect(scheduler: Any) -> Client:
    if isinstance(scheduler, Client):
        if scheduler.asynchronous or scheduler.status != "running":
            raise InputError("The Dask client is closed or asynchronous. Give an open, ordinary one, or an address.")
        return scheduler
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"--scheduler is {scheduler!r}. Give an address like tcp://HOST:8786, or a Dask Client.")
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {scheduler} ({error}). "
            "Start one with `dask scheduler`, and give --scheduler the address that it prints."
        ) from None


def _close_quietly(client: Client) -> None:
    """Dask logs a traceback if it is closed while it tries to reconnect."""
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        client.close(timeout=_STOP_SECONDS)
    finally:
        log.disabled = was_disabled


def _record(spec: RunSpec, future: Future) -> Record | None:
    try:
        return future.result()
    except KilledWorker:
        message = "Every Dask worker that took this run died, until the scheduler gave it up."
        return spec.cut_short(RunLog(), "crash", message, 0.0) | {"versions": {"chanceline": __version__}, "cpu": ""}


def _run_remotely(study: str, version: str, pickled_spec: bytes) -> Record | None:
    if version != __version__:
        raise InputError(f"A Dask worker has chanceline {__version__}, not {version}. Install {version} on them all.")
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def orders() -> Order:
        # Dask cannot stop a thread. It only marks the task, as when its client has gone, or waits for it to close.
        unwanted = task.state == "cancelled" or worker.status.name in ("closing", "closed", "failed")
        return "kill" if unwanted else _orders.get(study, "go")

    executor = _take(study)
    try:
        return executor.run(pickle.loads(pickled_spec), orders)
    finally:
        _put_back(study, executor, orders())


def _give_order(study: str, order: Order) -> None:
    """End the study's idle workers now, and its busy ones as `order` says."""
    with _lock:
        _orders[study] = order
        executors = list(_idle[study])
    for executor in executors:
        _retire(study, executor)


def _take(study: str) -> Executor:
    with _lock:
        if not _idle[study]:
            return Executor(_cache)
        executor, timer = _idle[study].popitem()
    timer.cancel()
    return executor


def _put_back(study: str, executor: Executor, order: Order) -> None:
    with _lock:
        if order == "go" and study not in _orders:
            timer = _idle[study][executor] = threading.Timer(_IDLE_SECONDS, _retire, (study, executor))
            timer.daemon = True
            timer.start()
            return
    executor.close()


def _retire(study: str, executor: Executor) -> None:
    with _lock:
        timer = _idle[study].pop(executor, None)
    if timer is not None:
        timer.cancel()
        executor.close()
