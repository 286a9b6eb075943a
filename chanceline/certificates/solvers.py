"""The solvers that can refute one station fewer, and their names in a certificate."""

from importlib.metadata import PackageNotFoundError, version

from chanceline.core.errors import InputError
from chanceline.models.solvers import SOLVERS, find_solver

CP_SAT = "cpsat"
_CP_SAT_TITLE = "OR-Tools CP-SAT"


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
