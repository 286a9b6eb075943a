"""What our CP-SAT models share: the load constraint, safe settings, and a solve that Ctrl-C can end."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import Any

from ortools.sat.python import cp_model

from chanceline.core.errors import InputError
from chanceline.core.problem import Problem
from chanceline.core.station_time import StationTime
from chanceline.models.options import Native, wants_log
from chanceline.models.rounding import RoundedTimes

MOST_SUM = 2**30  # CP-SAT has called wrong values optimal on constraints whose sums pass 2**31
_POLL_SECONDS = 0.02


class SquaredFit:
    """The square of (6) for one product, in numbers that CP-SAT handles, rounded so that no load that fits is lost.

    A load's spread is the sum of its `spreads`, plus the squared sum of its `deviations`, which a correlation brings.
    """

    def __init__(self, problem: Problem, time: StationTime) -> None:
        most_copies = max(problem.copies_needed)
        exact, r = time.uncorrelated, 0 if time.is_own_relaxation else time.correlation
        largest_square = max(1, MOST_SUM // (exact.pooled_square + 2 + (2 * most_copies**2 if r else 0)))
        times = RoundedTimes(problem, min(exact.cycle, math.isqrt(largest_square)), exact)
        self.keeps_means, finest = times.keeps_means, largest_square // times.cycle**2
        self.rule = rule = exact.rounded(times.cycle, finest if r else min(exact.spread_scale, finest))
        self.spreads = [int((1 - r) * spread) for spread in rule.spreads]
        self.deviations = [math.isqrt(int(r * spread)) for spread in rule.spreads]
        most_spread = sum(self.spreads) + sum(self.deviations) ** 2
        self._most_slack = min(most_copies * rule.cycle, math.isqrt(most_spread // rule.spread_scale) + 1)

    def add(
        self, m: cp_model.CpModel, total: Callable[[Sequence[int]], Any], copies: Any, station: int, *only_if: Any
    ) -> None:
        """`total` sums a value of each task over the station's load. Its mean must fit regardless of `only_if`."""
        rule = self.rule
        slack = m.new_int_var(0, self._most_slack, f"slack({station})")
        square = m.new_int_var(0, self._most_slack**2, f"squared_slack({station})")
        m.add(total(rule.means) + slack <= rule.cycle * copies)
        m.add_multiplication_equality(square, [slack, slack])
        spread = total(self.spreads)
        if any(self.deviations):
            most = math.isqrt(rule.spread_scale * self._most_slack**2)
            deviation = m.new_int_var(0, most, f"summed_deviation({station})")
            common = m.new_int_var(0, most**2, f"squared_deviation({station})")
            m.add(total(self.deviations) == deviation).only_enforce_if(only_if)
            m.add_multiplication_equality(common, [deviation, deviation])
            spread += common
        m.add(spread <= rule.spread_scale * square).only_enforce_if(only_if)


def new_solver(threads: int, native: Native | None = None) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = int(threads)
    solver.parameters.catch_sigint_signal = False  # it would leave Ctrl-C fatal for the rest of the process
    solver.parameters.presolve_inclusion_work_limit = 0  # this presolve step has lost optima on large coefficients
    solver.parameters.log_search_progress = wants_log()
    for name, value in (native or {}).items():
        if not (hasattr(solver.parameters, name) and solver.parameters.merge_text_format(f"{name}: {value}")):
            raise InputError(f"CP-SAT rejects the option {name}={value}. Look it up in sat_parameters.proto.")
    solver.parameters.log_to_stdout = False  # which is for results
    solver.log_callback = partial(print, file=sys.stderr)
    return solver


@contextmanager
def solving(solver: cp_model.CpSolver, m: cp_model.CpModel, listener: Any = None) -> Iterator[Future[Any]]:
    """Solve on another thread until the block ends, since Python handles Ctrl-C on the main thread only."""
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(solver.solve, m, listener)
        try:
            yield outcome
        finally:
            while not outcome.done():  # a request made before the solve has begun is lost
                solver.stop_search()
                wait([outcome], _POLL_SECONDS)


def solve_until(should_stop: Callable[[], object], solver: cp_model.CpSolver, m: cp_model.CpModel) -> Any:
    """CP-SAT's status. `should_stop` is called often, and may also raise."""
    with solving(solver, m) as outcome:
        while not should_stop() and not outcome.done():
            wait([outcome], _POLL_SECONDS)
    if outcome.result() == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT rejected the model: {m.validate()} Please report this.")
    return outcome.result()
