"""The loop that makes any solver exact: solve a relaxation, check its plan exactly, cut off what is overloaded."""

import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from chanceline.core.errors import ContradictionError
from chanceline.core.fit_rule import FitRule
from chanceline.core.result import StopReason
from chanceline.core.run import Run
from chanceline.models.data import ModelData, Poll

POLL_SECONDS = 0.05
BOUND_TOLERANCE = 1e-3


class Stopped(Exception):
    """Raised by a `Poll`, to abandon building or solving a model once the run is over."""


class Update(NamedTuple):
    """News from a solver. An infinite bound says that the model has no solution."""

    bound: float = -math.inf
    loads: list[list[int]] | None = None
    stopped: StopReason | None = None


class Relaxation(Protocol):
    """A built model and its solver. Tasks are positions, and stations count from 1."""

    native: Any

    @property
    def size(self) -> dict[str, int]:
        """Its variables, constraints and nonzeros."""

    def search(self, stations: int, threads: int, seconds: float) -> Generator[Update, None, None]:
        """Solve on the first few stations, reporting at least every POLL_SECONDS. Closing cancels the solve."""

    def cut_off(self, load: Sequence[int]) -> None:
        """Forbid an overloaded set of tasks at every station."""

    def x(self, task: int, station: int) -> Any:
        """The binary that puts a task at a station."""

    def add(self, constraint: Any) -> None:
        """Take a user's constraint."""

    def reread(self) -> None:
        """Take in whatever a user has done to `native`."""

    def write(self, path: Path) -> None:
        """Write the format that the suffix names."""

    def lp_value(self) -> float:
        """The optimum when no variable need be whole."""


@contextmanager
def polling(run: Run) -> Iterator[Poll]:
    """Gives a poll that ends the block once the run is over."""

    def poll() -> None:
        if run.should_stop():
            raise Stopped

    try:
        yield poll
    except Stopped:
        pass
    except MemoryError:
        run.stop("memory", "The model ran out of memory. Use --method bbr, which keeps to a limit.")


def smallest_overload(rule: FitRule, load: Sequence[int]) -> list[int]:
    """A part of an overloaded set that is still overloaded, but fits without any one of its tasks."""
    kept = sorted(load, key=lambda task: (rule.means[task], rule.spreads[task]))
    for task in list(kept):
        if not rule.fits(rest := [other for other in kept if other != task]):
            kept = rest
    return kept


class ExactLoop:
    """`exact` says that the model loses no true plan, so that its bound holds for the true problem.

    `room` is the station count of a priority rule. It is widened if a user's constraints make it too small.
    """

    def __init__(self, run: Run, relaxation: Relaxation, data: ModelData, room: int, *, exact: bool) -> None:
        self.run, self.relaxation, self.data = run, relaxation, data
        self.room, self.exact = room, exact
        self.bound = 0  # of the model

    @property
    def solved(self) -> bool:
        return self.bound >= (self.run.stations or len(self.data.stations) + 1)

    def solve(self) -> None:
        poll, widening = self.data.poll, 1
        while not self.solved:
            poll()
            if self.bound > self.room:
                self.room, widening = self.room + widening, 2 * widening
            before = self.run.stations, self.bound
            overloaded = self._round()
            if self.solved:
                return
            poll()
            if not overloaded and before == (self.run.stations, self.bound):
                raise RuntimeError("The solver gave up with neither a proof nor a reason. Try another method.")
            for load in overloaded:
                poll()
                self.relaxation.cut_off(load)
                self.run.stats["cuts"] += 1

    def _round(self) -> list[list[int]]:
        """Look for plans better than the best so far, and return the overloaded loads of the first that has any.

        Searching on would be wasted: an overloaded plan hides every true plan that is no better.
        """
        run, rule = self.run, self.run.problem.fit_rule
        allowed = min(self.room, len(self.data.stations), (run.stations or self.room + 1) - 1)
        run.stats["rounds"] += 1
        with closing(self.relaxation.search(allowed, run.limits.threads, run.seconds_left)) as reports:
            for bound, loads, stopped in reports:
                overloaded = [smallest_overload(rule, load) for load in loads or () if not rule.fits(load)]
                if loads and not overloaded:
                    run.offer(loads)
                self._note_bound(min(bound, allowed + 1))
                if stopped:
                    run.stop(stopped, "" if stopped == "time" else "The solver stopped at a limit in solver-options.")
                if overloaded or run.should_stop() or self.solved:
                    return overloaded
        return []

    def _note_bound(self, bound: float) -> None:
        self.bound = math.ceil(max(self.bound, bound - BOUND_TOLERANCE))
        if self.bound > self.room and not self.data.editable:
            raise ContradictionError(
                f"The solver ruled out {self.room} stations, but a priority rule needs no more. Please report this."
            )
        self.run.stats["model_bound"] = self.bound
        if self.exact:
            self.run.prove(self.bound)
