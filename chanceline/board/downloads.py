"""The files that a planner takes away from the board."""

import tempfile
from pathlib import Path

from chanceline.board.session import Step
from chanceline.core.errors import InputError
from chanceline.core.files import PathLike
from chanceline.instances.readers.saved import saved_text
from chanceline.instances.readers.settings import Settings
from chanceline.outputs.view import GivenPlan
from chanceline.outputs.write import write_plan

ENDINGS = {"workbook": "-plan.xlsx", "page": "-plan.html", "settings": ".toml"}


def name_of(step: Step, kind: str) -> str:
    return (step.line.name.removesuffix("-plan") or "line") + ENDINGS[kind]


def content_of(step: Step, kind: str, scratch: Path) -> bytes:
    if kind not in ENDINGS:
        raise InputError(f"There is no download {kind!r}. Ask for one of: {', '.join(ENDINGS)}.")
    if kind == "settings":
        return _settings(step).encode()
    if not step.has_plan:
        raise InputError("There is no plan yet. Ask for the fewest stations first.")
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        path = Path(folder, f"plan{ENDINGS[kind]}")
        write_plan(step.result or GivenPlan(step.line, step.staffed), path)
        return path.read_bytes()


def table_of(step: Step) -> str:
    """The file that the settings name. Only the workbook holds times that were changed by hand, and pins."""
    if step.opened is None or step.times or step.pins:
        return name_of(step, "workbook")
    return step.opened.path.name if step.opened.is_upload else _in_full(step.opened.path)


def _settings(step: Step) -> str:
    opened, table = step.opened, table_of(step)
    if opened is None or step.times or step.pins:
        demand = opened.in_force.demand if opened else None  # of which the workbook keeps only the cycle time
        return saved_text(table, Settings(demand=demand, available_time=demand and step.line.available_time), str)
    return saved_text(opened.path, opened.settings, lambda file: table if file == opened.path else _in_full(file))


def _in_full(path: PathLike) -> str:
    """Since the browser decides where the settings file goes."""
    return Path(path).expanduser().resolve().as_posix()
