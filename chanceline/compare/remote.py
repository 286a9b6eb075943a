"""What a Dask worker does for a study: each of its threads runs jobs in a slot, as the local pool does."""

import pickle
import threading
from collections import defaultdict

from distributed import get_worker

from chanceline._version import __version__
from chanceline.compare.job import Record
from chanceline.compare.slot import Loader, Slot
from chanceline.compare.worker import Order
from chanceline.core.errors import InputError

IDLE_SECONDS = 5.0  # a study that was killed cannot say that it is over

_loader = Loader()
_lock = threading.Lock()
_idle: dict[str, dict[Slot, threading.Timer]] = defaultdict(dict)  # by study
_orders: dict[str, Order] = {}  # of the studies that are no longer to go on


def run_job(study: str, version: str, pickled_job: bytes) -> Record | None:
    if version != __version__:
        raise InputError(f"A Dask worker has chanceline {__version__}, not {version}. Install {version} on them all.")
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def orders() -> Order:
        # Dask cannot stop a thread. It only marks the task, as when its client has gone, or waits for it to close.
        unwanted = task.state == "cancelled" or worker.status.name in ("closing", "closed", "failed")
        return "kill" if unwanted else _orders.get(study, "go")

    slot = _take(study)
    try:
        return slot.run(pickle.loads(pickled_job), orders)
    finally:
        _put_back(study, slot, orders())


def give_order(study: str, order: Order) -> None:
    """End the study's idle workers now, and its busy ones as `order` says."""
    with _lock:
        _orders[study] = order
        slots = list(_idle[study])
    for slot in slots:
        _retire(study, slot)


def _take(study: str) -> Slot:
    with _lock:
        if not _idle[study]:
            return Slot(_loader)
        slot, timer = _idle[study].popitem()
    timer.cancel()
    return slot


def _put_back(study: str, slot: Slot, order: Order) -> None:
    with _lock:
        if order == "go" and study not in _orders:
            timer = _idle[study][slot] = threading.Timer(IDLE_SECONDS, _retire, (study, slot))
            timer.daemon = True
            timer.start()
            return
    slot.close()


def _retire(study: str, slot: Slot) -> None:
    with _lock:
        timer = _idle[study].pop(slot, None)
    if timer is not None:
        timer.cancel()
        slot.close()
