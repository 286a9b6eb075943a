"""The warning that a line's readings contradict the independent normal times on which its plan rests."""

import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

from chanceline.core.line import problem_of, tasks_by_product
from chanceline.core.result import Result

_Arguments = ParamSpec("_Arguments")


def held_against_readings(solve: Callable[_Arguments, Result]) -> Callable[_Arguments, Result]:
    @wraps(solve)
    def solve_and_warn(*args: _Arguments.args, **keywords: _Arguments.kwargs) -> Result:
        result = solve(*args, **keywords)
        if doubt := _doubt(result):
            warnings.warn(doubt, stacklevel=2)
        return result

    return solve_and_warn


def _doubt(result: Result) -> str:
    line, problem = result.line, problem_of(result.line)
    products = list(tasks_by_product(line).values())
    has_readings = any(task.readings for tasks in products for task in tasks)
    if result.plan is None or not has_readings or line.correlation or not problem.time.curve.is_normal:
        return ""
    from chanceline.core.calibration import Readings, replay  # other lines need not load NumPy

    readings = Readings.of_products(products)
    signs = ["move together"] * readings.move_together() + ["are skewed towards long times"] * readings.lean_long()
    if not signs:
        return ""
    replays = [replay(problem, problem.loads(result.plan), tasks) for tasks in products]
    late: Any = sum(each.late.sum(axis=1) for each in replays)
    timed: Any = sum(each.timed.sum(axis=1) for each in replays)
    if timed.any():
        worst = int((late / timed.clip(1)).argmax())
        fared = f"In them, its stations would have overrun {late.sum()} of {timed.sum()} times"
        fared += f" ({late.sum() / timed.sum():.1%})"
        fared += f", and station {worst + 1} in {late[worst]} of {timed[worst]} cycles" * bool(late.any())
    else:
        fared = "No cycle has readings for a whole station, so its overruns cannot be counted"
    return (
        f"the readings {' and '.join(signs)}, but this plan assumes independent normal times. {fared}. "
        "New cycles tend to be worse. Give --calibrate (calibrate=True in Python) to allow for this."
    )
