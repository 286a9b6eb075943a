"""The clock by which runs are timed. It stands still while kernels are not ready, whichever runs wait for them."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Clock:
    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._stops, self._stopped_at, self._lost = 0, 0.0, 0.0

    def now(self) -> float:
        with self._lock:
            return self._stopped_at if self._stops else time.perf_counter() - self._lost

    @contextmanager
    def stopped(self) -> Iterator[None]:
        with self._lock:
            self._stopped_at, self._stops = self.now(), self._stops + 1
        try:
            yield
        finally:
            with self._lock:
                self._lost, self._stops = time.perf_counter() - self._stopped_at, self._stops - 1


CLOCK = _Clock()
