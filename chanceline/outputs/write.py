"""Write a plan or a chart to a file of the kind that its suffix names. Heavy libraries load only then."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chanceline.core.errors import InputError
from chanceline.core.files import PathLike, check_place, replacing, same_file, write_text
from chanceline.core.plan import check_plan
from chanceline.core.result import Result, Status
from chanceline.outputs.view import GivenPlan, view_of
from chanceline.planning.metrics import result_dict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Protected = PathLike | Iterable[PathLike | None]

_DPI = 150
_SUFFIXES = {"plan": (".json", ".csv", ".xlsx", ".html"), "plot": (".png", ".svg")}


def write_plan(result: Result | GivenPlan, path: PathLike, *, protect: Protected = ()) -> None:
    """Write the result of `solve` or `rebalance` as .json, .csv, .xlsx or .html, by the suffix of `path`.

    An existing file is replaced only once the new one is whole. `protect` names files that must not be replaced
    under any name, such as the one that the line was read from. Only JSON can hold a result that has no plan.

    A name is always text, never a formula or markup. In CSV, it gets an apostrophe in front if a spreadsheet would run
    it. Except in JSON, a control character becomes "?", and a line break becomes a space. A CSV file is UTF-8, with a
    byte-order mark if it holds more than ASCII.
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
        from chanceline.outputs.sheets import write_csv

        with replacing(path) as draft:
            write_csv(view_of(result), draft)
    else:
        from chanceline.outputs.workbook import write_workbook

        with replacing(path) as draft:
            write_workbook(view_of(result), draft)


def write_plot(result: Result | GivenPlan, path: PathLike, *, protect: Protected = ()) -> None:
    """Write one .png or .svg with every chart of the plan."""
    from chanceline.outputs.charts.plots import plot_all

    save(plot_all(view_of(result)), path, protect)


def save(figure: "Figure", path: PathLike, protect: Protected = ()) -> None:
    """As .png or .svg. An existing file is replaced only once the new one is whole, and never one in `protect`."""
    from chanceline.outputs.charts.drawing import png, svg

    picture = png(figure, _DPI) if check_target(path, "plot", protect) == ".png" else svg(figure)
    with replacing(path) as draft:
        draft.write_bytes(picture)


def _given_dict(given: GivenPlan) -> dict[str, Any]:
    """A result that claims no bound. Its status is "unknown" if the plan has faults, which it lists."""
    view, faults = view_of(given), [*check_plan(given.line, given.plan), *given.shortfall]
    status: Status = "unknown" if faults else "feasible"
    result = Result(given.line, "given", status, view.plan, None, 0.0, line_alpha=given.line_alpha)
    stored = result_dict(result) if view.figures else result.to_dict() | {"figures": None}
    return stored | {"plan": given.plan, "faults": faults}


def check_target(path: PathLike, kind: str, protect: Protected = ()) -> str:
    """Refuse a path that cannot take a "plan" or a "plot", or is one of the files in `protect`. Gives its suffix."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Cannot write a {kind} to {type(path).__name__}. Give a file name.")
    target = Path(os.path.expanduser(path))
    for source in [protect] if isinstance(protect, str | os.PathLike) else protect:
        if source is not None and same_file(target, source):
            raise InputError(f"Cannot write {path}: that would overwrite the input file {source}. Choose another name.")
    if os.path.isdir(target):
        raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
    *others, last = _SUFFIXES[kind]
    suffix = ".html" if target.suffix.lower() == ".htm" else target.suffix.lower()
    if suffix not in _SUFFIXES[kind]:
        raise InputError(f"Cannot write a {kind} to {path}. End the name with {', '.join(others)} or {last}.")
    check_place(path)
    return suffix
