"""What a Dask worker does for a study: each of its threads does runs through an `Executor`, as the local pool does."""

import pickle
import threading
from collections import defaultdict

from distributed import get_worker

from chanceline._version import __version__
from chanceline.compare.executor import CompileCache, Executor, Order
from chanceline.compare.run_spec import Record
from chanceline.core.errors import InputError

IDLE_SECONDS = 5.0  # a study that was killed cannot say that it is over

_cache = CompileCache()
_lock = threading.Lock()
_idle: dict[str, dict[Executor, threading.Timer]] = defaultdict(dict)  # by study
_orders: dict[str, Order] = {}  # of the studies that are no longer to go on


def run(study: str, version: str, pickled_spec: bytes) -> Record | None:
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


def give_order(study: str, order: Order) -> None:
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
            timer = _idle[study][executor] = threading.Timer(IDLE_SECONDS, _retire, (study, executor))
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
