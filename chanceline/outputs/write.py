"""Write a result to a file of the kind that its suffix names. Heavy libraries load only when a file is written."""

import json

from chanceline.core.errors import InputError
from chanceline.core.files import PathLike, replacing, write_text
from chanceline.core.plan import Plan
from chanceline.core.result import Result
from chanceline.outputs.targets import Protected, check_target


def write_plan(result: Result, path: PathLike, *, protect: Protected = ()) -> None:
    """Write the result of `solve` as .json, .csv, .xlsx or .html, by the suffix of `path`.

    An existing file is replaced only once the new one is whole. `protect` names files that must not be replaced
    under any name, such as the one that the line was read from. Only JSON can hold a result that has no plan.
    """
    if not isinstance(result, Result):
        raise InputError(f"write_plan() needs a Result, not {type(result).__name__}. Get one from chanceline.solve().")
    suffix = check_target(path, "plan", protect)
    if suffix == ".json":
        from chanceline.planning.metrics import result_dict

        write_text(path, json.dumps(result_dict(result), indent=2) + "\n")
    elif suffix == ".html":
        from chanceline.outputs.page import page

        write_text(path, page(result, _plan(result, path)))
    else:
        from chanceline.outputs.sheets import write_csv, write_workbook

        plan = _plan(result, path)
        with replacing(path) as draft:
            (write_csv if suffix == ".csv" else write_workbook)(result, plan, draft)


def write_plot(result: Result, path: PathLike, *, protect: Protected = ()) -> None:
    """Write one .png or .svg with the station loads above the precedence graph."""
    from chanceline.outputs.charts.drawing import save
    from chanceline.outputs.charts.plots import plot_both

    save(plot_both(result), path, protect)


def _plan(result: Result, path: PathLike) -> Plan:
    if result.plan is None:
        raise InputError(f"There is no plan to write to {path}. {result.message or 'Solve with a longer time limit.'}")
    return result.plan
