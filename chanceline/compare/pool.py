"""Do a study's runs on reusable worker processes of this machine."""

import queue
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator

from chanceline.compare.executor import POLL_SECONDS, CompileCache, Executor, Order
from chanceline.compare.run_spec import Record, RunSpec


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
        """Those that have ended. Waits until there is room for another run, or else for the last one."""
        while self._pending:
            self._tend()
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

    def _tend(self) -> None:  # noqa: B027
        """Called again and again while runs are pending."""


class Pool(Runner):
    """Each executor is tended by a thread."""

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
