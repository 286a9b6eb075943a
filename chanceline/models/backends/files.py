"""Writing a Pyomo model for a solver elsewhere."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import ProblemFormat
from pyomo.repn.plugins.nl_writer import NLWriter

from chanceline.core.errors import InputError
from chanceline.core.files import replacing, write_text
from chanceline.core.task import Task
from chanceline.models.data import task_labels

_FORMATS = {"lp": ProblemFormat.cpxlp, "mps": ProblemFormat.mps}


def write_model(m: pyo.ConcreteModel, path: Path, tasks: Sequence[Task], *, has_root: bool = False) -> None:
    """In the format that the suffix names: LP, MPS or NL. Task ids become labels that every solver reads."""
    kind, label = path.suffix.lower()[1:], _labeler(m, tasks)
    if kind == "nl":
        _write_nl(m, path, label)
    elif not has_root and kind in _FORMATS:
        # GLPK and CBC do not read a section on the objective's sense, and minimising is the default.
        minimises = all(goal.is_minimizing() for goal in m.component_data_objects(pyo.Objective, active=True))
        options = {"labeler": label, **({"skip_objective_sense": minimises} if kind == "mps" else {})}
        with replacing(path) as draft:
            m.write(str(draft), format=_FORMATS[kind], io_options=options)
    else:
        endings = ".nl, as the other formats hold no square root" if has_root else ".lp, .mps or .nl"
        raise InputError(f"Cannot write this model to {path}. End the name in {endings}.")


def _write_nl(m: pyo.ConcreteModel, path: Path, label: Callable[[Any], str]) -> None:
    """NL holds no names. By AMPL's custom they go into a .col and a .row file beside it."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        written = NLWriter().write(m, stream, linear_presolve=False, scale_model=False, skip_trivial_constraints=False)
        for suffix, parts in (".col", written.variables), (".row", [*written.constraints, *written.objectives]):
            write_text(path.with_suffix(suffix), "".join(f"{label(part)}\n" for part in parts))


def _labeler(m: pyo.ConcreteModel, tasks: Sequence[Task]) -> Callable[[Any], str]:
    labels = {task.id: label for task, label in zip(tasks, task_labels(tasks), strict=True)}
    owners: dict[str, int] = {}

    def label(part: Any) -> str:
        family, index = part.parent_component().name, part.index()
        index = () if index is None else index if isinstance(index, tuple) else (index,)
        words = [labels.get(member, str(member)) for member in index]
        name = re.sub(r"[^\w(),.]", "_", f"{family}({','.join(words)})" if words else family, flags=re.ASCII)
        while owners.setdefault(name, id(part)) != id(part):  # a user's own names may clash once simplified
            name += "_"
        return name

    return label
