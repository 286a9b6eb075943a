"""The `run` that a user's function gets, and what is done with whatever the function returns."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from importlib import import_module
from numbers import Real
from typing import Any, NoReturn

from chanceline.core import run as core
from chanceline.core.errors import ContradictionError, InputError
from chanceline.core.line import Line
from chanceline.core.plan import Plan, as_plan, check_plan
from chanceline.core.task import TaskId
from chanceline.user_methods.declare import UserMethod, described

_TOLERANCE = 1e-6  # a solver may give 9 as 9.0000001


class Run:
    """What a method of your own is given: the line, the clock, and a place to report plans and bounds.

    `stats` is a dict for counts of your own, which the result keeps as JSON values.
    """

    __slots__ = ("_ledger", "stats")

    def __init__(self, ledger: core.Run) -> None:
        self._ledger = ledger
        self.stats: dict[str, Any] = {}

    @property
    def line(self) -> Line:
        """The line to balance."""
        return self._ledger.line

    @property
    def seconds_left(self) -> float:
        """Until the time limit, or infinity if there is none."""
        return self._ledger.seconds_left

    @property
    def threads(self) -> int:
        """The most threads that the method may use."""
        return self._ledger.limits.threads

    @property
    def plan(self) -> Plan | None:
        """The best plan so far, which at first is the `initial_plan` or None."""
        return None if self._ledger.plan is None else self._ledger.problem.by_id(self._ledger.plan)

    @property
    def stations(self) -> int | None:
        """The station count of `plan`."""
        return self._ledger.stations

    @property
    def lower_bound(self) -> int:
        """The best bound so far."""
        return self._ledger.lower_bound

    def offer(self, plan: Iterable[Iterable[TaskId]]) -> bool:
        """Report a plan, as a list of task ids for each station. Returns whether it is the best so far.

        A plan that would be the best is checked exactly, and raises ContradictionError if it is not valid.
        """
        ids = as_plan(plan)
        if any(task not in self._ledger.problem.positions for load in ids for task in load):
            raise ContradictionError(f"The method produced an invalid plan. {check_plan(self.line, ids)[0]}")
        return self._ledger.offer(self._ledger.problem.loads(ids))

    def prove(self, bound: float) -> None:
        """Report that no plan has fewer stations. A fraction is rounded up, and infinity says that there is no plan."""
        if not isinstance(bound, Real) or math.isnan(bound):
            raise InputError(f"run.prove() got {bound!r:.80}. Give a number of stations.")
        self._ledger.prove(math.ceil(min(max(bound - _TOLERANCE, 0), self._ledger.problem.most_stations + 1)))

    def should_stop(self) -> bool:
        """Whether the optimum is proven, the time is up, or the user pressed Ctrl-C. A search should ask often."""
        return self._ledger.should_stop()

    def __getattr__(self, name: str) -> NoReturn:
        hint = f" Write run.line.{name}, or name the parameter `line`." if name in _OF_A_LINE else ""
        raise AttributeError(f"A run has no {name!r}.{hint}")


_OF_A_LINE = {*dir(Line), *Line.__annotations__}


def load(method: UserMethod) -> Callable[[core.Run], None]:
    """Start what a model would need, so that the clock leaves it out."""
    options = method.mip_options
    if method.takes_line:
        import_module("chanceline.models.custom").prepare(options)

    def solver(ledger: core.Run) -> None:
        run, known = Run(ledger), ledger.lower_bound
        with calling(method):
            made = method.function(run.line if method.takes_line else run)
            ledger.stats.update(_as_json(run.stats))
            if _is_plan(made := list(made) if isinstance(made, Iterator) else made):
                run.offer(made)  # type: ignore[arg-type]
            elif not (made is None or isinstance(made, bool)):  # as `return run.offer(plan)` gives
                import_module("chanceline.models.custom").solve_custom(ledger, made, options, exact=method.exact)
            if ledger.lower_bound > known:
                _check_bound(ledger)

    return solver


def _is_plan(made: object) -> bool:
    return isinstance(made, list | tuple) and all(isinstance(load, list | tuple | set | frozenset) for load in made)


def _check_bound(ledger: core.Run) -> None:
    """Hold a user's bound against a quick plan too, since outside a study no other method would."""
    from chanceline.models.tightening.warm_start import priority_plan

    line, problem, bound = ledger.line, ledger.problem, ledger.lower_bound
    counts = [] if ledger.stations is None else [ledger.stations]  # in case the function caught the ledger's error
    if bound > problem.time.fewest_cycles():
        loads = priority_plan(line) or []
        if not check_plan(line, problem.by_id(loads)):
            counts.append(problem.count(loads))
    if counts and min(counts) < bound:
        claim = "no plan exists" if ledger.infeasible else f"{bound} stations are needed"
        raise ContradictionError(f"The method claims that {claim}, but a checked plan has {min(counts)} stations.")


@contextmanager
def calling(method: UserMethod) -> Iterator[None]:
    """Name the user's method in any fault. One that was given as text gets a message in place of a traceback."""
    try:
        with redirect_stdout(sys.stderr) if method.source else nullcontext():  # a command keeps stdout for its result
            yield
    except ContradictionError as error:
        fault = str(error).removesuffix(" Please report this.")
        named = fault.replace("The method", f"Method {method}", 1)
        raise ContradictionError(named if named != fault else f"Method {method}: {fault}") from error
    except Exception as error:
        if not method.source or isinstance(error, MemoryError | InputError):
            raise
        raise InputError(f"Method {method} failed with {described(error)}.") from error


def _as_json(stats: dict[str, Any]) -> dict[str, Any]:
    def plain(value: Any) -> object:
        return value.tolist() if hasattr(value, "tolist") else str(value)

    return json.loads(json.dumps(stats, default=plain, skipkeys=True))
