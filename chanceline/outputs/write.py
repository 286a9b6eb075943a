"""Write a plan to a file of the kind that its suffix names. Heavy libraries load only when a file is written."""

import json
from typing import Any

from chanceline.core.errors import InputError
from chanceline.core.files import PathLike, replacing, write_text
from chanceline.core.plan import check_plan
from chanceline.core.result import Result
from chanceline.outputs.targets import Protected, check_target
from chanceline.outputs.view import GivenPlan as GivenPlan
from chanceline.outputs.view import view_of
from chanceline.planning.metrics import result_dict


def write_plan(result: Result | GivenPlan, path: PathLike, *, protect: Protected = ()) -> None:
    """Write the result of `solve` or `rebalance` as .json, .csv, .xlsx or .html, by the suffix of `path`.

    An existing file is replaced only once the new one is whole. `protect` names files that must not be replaced
    under any name, such as the one that the line was read from. Only JSON can hold a result that has no plan.
    """
    if not isinstance(result, Result | GivenPlan):
        raise InputError(f"write_plan() needs a Result, not {type(result).__name__}. Get one from chanceline.solve().")
    suffix = check_target(path, "plan", protect)
    if suffix == ".json":
        stored = result_dict(result) if isinstance(result, Result) else _given_dict(result)
        write_text(path, json.dumps(stored, indent=2) + "\n")
    elif isinstance(result, Result) and result.plan is None:
        raise InputError(f"There is no plan to write to {path}. {result.message or 'Solve with a longer time limit.'}")
    elif suffix == ".html":
        from chanceline.outputs.page import page

        write_text(path, page(view_of(result)))
    elif suffix == ".csv":
        from chanceline.outputs.sheets.rows import write_csv

        with replacing(path) as draft:
            write_csv(view_of(result), draft)
    else:
        from chanceline.outputs.sheets.workbook import write_workbook

        with replacing(path) as draft:
            write_workbook(view_of(result), draft)


def write_plot(result: Result | GivenPlan, path: PathLike, *, protect: Protected = ()) -> None:
    """Write one .png or .svg with every chart of the plan."""
    from chanceline.outputs.charts.drawing import save
    from chanceline.outputs.charts.plots import plot_all

    save(plot_all(view_of(result)), path, protect)


def _given_dict(given: GivenPlan) -> dict[str, Any]:
    """A result that claims no bound. Its status is "unknown" if the plan has faults, which it lists."""
    view, faults = view_of(given), check_plan(*given)
    result = Result(given.line, "given", "unknown" if faults else "feasible", view.plan, None, 0.0)
    stored = result_dict(result) if view.is_whole else result.to_dict() | {"figures": None}
    return stored | {"plan": given.plan, "faults": faults}
