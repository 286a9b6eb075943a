"""The ledger of one run. Every method reports its plans and bounds here, so none can skip the exact check."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from chanceline.core.clock import CLOCK
from chanceline.core.errors import ContradictionError, InputError, require_count
from chanceline.core.interrupts import on_first_interrupt
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import Plan, check_plan, named_plan
from chanceline.core.result import Progress, Result, Status, StopReason

DEFAULT_TIME_LIMIT = 60.0
DEFAULT_MEMORY_LIMIT = 2048.0


@dataclass(frozen=True)
class Limits:
    seconds: float | None = DEFAULT_TIME_LIMIT
    threads: int = 1
    megabytes: float = DEFAULT_MEMORY_LIMIT

    def __post_init__(self) -> None:
        if self.seconds is not None and not (isinstance(self.seconds, Real) and self.seconds >= 0):
            raise InputError(f"The time limit (--time-limit) is {self.seconds!r}. Give seconds, 0 or more.")
        require_count(self.threads, "thread count (--threads)")
        if not (isinstance(self.megabytes, Real) and self.megabytes > 0):
            raise InputError(f"The memory limit (--memory-limit) is {self.megabytes!r}. Give megabytes, above 0.")


class Run:
    """The clock, the best checked plan and the best bound. Tasks are positions in `line.tasks`. Thread-safe."""

    def __init__(
        self,
        line: Line,
        limits: Limits,
        progress: Callable[[Progress], object] | None = None,
        *,
        enough: int | None = None,
    ) -> None:
        """With `enough`, the only question is whether so many stations suffice, and the run ends once that is known."""
        self.enough = enough
        self.carried: dict[str, Any] = {}  # what a method leaves for its next run on the same tasks
        self.line, self.problem = line, problem_of(line)
        self.limits = limits
        self.plan: list[list[int]] | None = None
        self.stations: int | None = None  # of `plan`, every copy counted
        self.lower_bound = 1
        self.stats: dict[str, Any] = {}
        self.message = ""
        self._stopped_by: StopReason | None = None
        self._history: list[Progress] = []
        self._progress = progress
        self._lock = threading.RLock()
        self._start = CLOCK.now()

    @property
    def seconds(self) -> float:
        return CLOCK.now() - self._start

    @property
    def seconds_left(self) -> float:
        return math.inf if self.limits.seconds is None else max(0.0, self.limits.seconds - self.seconds)

    @property
    def limits_left(self) -> Limits:
        return self.limits if self.limits.seconds is None else replace(self.limits, seconds=self.seconds_left)

    def charge(self, seconds: float) -> None:
        """Count time that was spent on this run before it began."""
        self._start -= seconds

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock, for imports and compilation."""
        before = self.seconds
        yield
        self.charge(before - self.seconds)

    @property
    def proven(self) -> bool:
        return self.stations == self.lower_bound or self.infeasible

    @property
    def infeasible(self) -> bool:
        """A method proves that no plan keeps the rules by a bound above `problem.most_stations`."""
        return self.lower_bound > self.problem.most_stations

    def offer(self, loads: Iterable[Iterable[int]]) -> bool:
        """Keep a plan if it is the best so far. One that fails the exact check is a fault of the method."""
        plan = self.problem.trimmed(loads)
        stations = self.problem.count(plan)
        with self._lock:
            if self.stations is not None and stations >= self.stations:
                return False
            if faults := check_plan(self.line, self.problem.by_id(plan)):
                raise ContradictionError(f"The method produced an invalid plan. {faults[0]} Please report this.")
            self.plan, self.stations = plan, stations
            self._record()
        return True

    def prove(self, lower_bound: int) -> None:
        """Keep a bound if it is the best so far. It must be valid for the chance-constrained problem."""
        with self._lock:
            if lower_bound > self.lower_bound:
                self.lower_bound = int(lower_bound)
                self._record()

    def stop(self, reason: StopReason, message: str = "") -> None:
        """Note why the run ends early. The first reason stands, unless the user interrupts."""
        if self._stopped_by is None or reason == "interrupt":
            self._stopped_by = reason
            self.message = message or self.message

    def should_stop(self) -> bool:
        """Whether the optimum is proven, the time is up, or `stop` was called. Methods poll this."""
        if self.seconds_left <= 0:
            self.stop("time")
        decided = self.enough is not None and (self.suffices or self.lower_bound > self.enough)
        return self.proven or decided or self._stopped_by is not None

    @property
    def suffices(self) -> bool:
        return self.enough is not None and self.stations is not None and self.stations <= self.enough

    @property
    def interrupted(self) -> bool:
        return self._stopped_by == "interrupt"

    def interruptible(self) -> AbstractContextManager[None]:
        """Turn the first Ctrl-C into `stop("interrupt")`. A second one does what it did before."""
        return on_first_interrupt(lambda: self.stop("interrupt"))

    def result(self, method: str) -> Result:
        """The outcome, with each station's tasks in a workable order."""
        if self.infeasible:
            message = self.message or "No plan exists: the rules cannot all hold."
            return Result(self.line, method, "infeasible", None, None, self.seconds, message=message, stats=self.stats)
        status: Status = "optimal" if self.proven else "unknown" if self.plan is None else "feasible"
        plan = None if self.plan is None else named_plan(self.line, self.plan, self.problem.graph.order)
        stopped_by = self._stopped_by or "finished"
        if self.proven and stopped_by != "interrupt":
            stopped_by = "finished"
        return Result(
            self.line,
            method,
            status,
            plan,
            self.lower_bound,
            self.seconds,
            stopped_by,
            self.message,
            self.stats,
            tuple(self._history),
        )

    def _record(self) -> None:
        if self.stations is not None and self.lower_bound > self.stations:
            raise ContradictionError(
                f"The method proved that {self.lower_bound} stations are needed, but a checked plan has "
                f"{self.stations}. Please report this."
            )
        self._history.append(Progress(self.seconds, self.stations, self.lower_bound))
        if self._progress is not None:
            self._progress(self._history[-1])


def checked(line: Line, loads: Iterable[Iterable[int]]) -> Plan:
    """The plan by task id and in a workable order, once it has passed the exact check."""
    run = Run(line, Limits(None))
    run.offer(loads)
    return run.result("").plan or ()
