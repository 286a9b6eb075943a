"""The solvers that can refute one station fewer: their names in a certificate, and asking one."""

from collections.abc import Callable, Sequence
from importlib.metadata import PackageNotFoundError, version
from typing import TYPE_CHECKING

from chanceline.certificates.cap import Weighing
from chanceline.certificates.question import Question
from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of
from chanceline.models.solvers import SOLVERS, find_solver

CP_SAT = "cpsat"
_CP_SAT_TITLE = "OR-Tools CP-SAT"
if TYPE_CHECKING:
    from chanceline.certificates.mip import MipModel

Export = Callable[["MipModel"], None]


def find_refuter(name: str) -> str:
    """The usual spelling of a solver that is ready for use. Otherwise an error says how to get it."""
    if not isinstance(name, str):
        raise InputError(f"The solver is {name!r:.60}. Give its name, like highs, scip or cpsat.")
    return CP_SAT if name.lower().replace("-", "") == CP_SAT else find_solver(name).name


def title_and_version(solver: str) -> tuple[str, str]:
    """As a certificate stores them. The version is that of the solver's Python package, if it has one."""
    if solver == CP_SAT:
        return _CP_SAT_TITLE, version("ortools")
    package = SOLVERS[solver].module if solver in SOLVERS else ""
    try:
        return solver, f"{package} {version(package)}" if package else ""
    except PackageNotFoundError:
        return solver, ""


def name_of(title: str) -> str:
    return CP_SAT if title == _CP_SAT_TITLE else title


def stored_refuter(title: str) -> str:
    """`find_refuter` for a name from a file, which must not choose a program to run, or a server to send a line to."""
    name = name_of(title)
    if name != CP_SAT and name not in SOLVERS:
        raise InputError(f"The certificate names the solver {name!r:.60}, which is called only if you name it too.")
    return find_refuter(name)


def plan_within(
    line: Line, count: int, weighings: Sequence[Weighing], solver: str, deadline: float, export: Export | None = None
) -> list[list[int]] | None:
    """A plan of at most `count` stations, or None if `solver` finds that there is none.

    A MIP solver's model goes to `export`, even if the time runs out while it is solved. Raises TimeoutError once
    `time.monotonic()` passes `deadline`, and MemoryError if the model is too large.
    """
    question = Question(problem_of(line), count, weighings, deadline)
    if solver == CP_SAT:
        from chanceline.certificates.cpsat import CpSatModel

        return CpSatModel(question).find_plan()
    from chanceline.certificates.mip import MipModel

    model = MipModel(question, solver)
    try:
        return model.find_plan()
    finally:
        if export is not None:
            export(model)
