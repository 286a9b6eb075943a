"""The shortest cycle time for a given number of stations."""

from collections.abc import Callable
from fractions import Fraction

from chanceline import methods
from chanceline.core.errors import require_count
from chanceline.core.features import features_named
from chanceline.core.line import Line, require_line
from chanceline.core.result import Result
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Limits, Run
from chanceline.planning.cycle_search import CycleSearch
from chanceline.planning.cycle_steps import Steps

_HANDLES = features_named("together apart fixed machines limits parallel u_layout correlation curve products")


def shortest_cycle_time(
    line: Line,
    stations: int,
    method: methods.MethodLike = "bbr",
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    progress: Callable[[Fraction, Fraction], object] | None = None,
) -> Result:
    """The search alone. The public function of this name adds polishing."""
    require_line(line, "shortest_cycle_time", _HANDLES)
    methods.require_method_handles(line, method)
    require_count(stations, "number of stations (--stations)")
    limits = Limits(time_limit, threads, memory_limit)
    solver = methods.load_method(method)
    clock = Run(line, limits)
    with clock.interruptible():
        search = CycleSearch(Steps(line, int(stations)), solver, clock)
        if failure := search.begin(methods.method_name(method)):
            return failure
        while not search.proven and not clock.should_stop() and (steps := search.choose()) is not None:
            if progress is not None:
                progress(search.best * search.steps.step, search.steps.bound(search.ruled_out))
            search.attempt(steps)
        return search.result(methods.method_name(method))
