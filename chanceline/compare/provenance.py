"""What a run was made with: the CPU, and the versions of packages and solvers."""

import platform
import subprocess
import sys
from contextlib import suppress
from functools import cache

from chanceline._version import __version__
from chanceline.methods import MethodLike, parse_method
from chanceline.models.solvers import find_solver
from chanceline.user_methods.declare import UserMethod

_PACKAGES = ("numba", "numpy", "pyomo", "highspy", "ortools", "pyscipopt")


@cache
def package_versions() -> dict[str, str]:
    """Imports none of the packages."""
    from importlib import metadata

    versions = {"chanceline": __version__, "python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def solver_versions(given: MethodLike) -> dict[str, str]:
    """Of the method's solver, unless a package above stands for it."""
    method, options = parse_method(given)
    name = method.solver if isinstance(method, UserMethod) else getattr(options, "solver", None)
    if name is None or (solver := find_solver(name)).module in _PACKAGES:
        return {}
    import pyomo.environ as pyo

    with suppress(Exception):  # each solver has its own, and none should cost the run
        version = pyo.SolverFactory(f"{solver.name}_direct" if solver.has_module else solver.name).version()
        return {solver.name: ".".join(map(str, version))}
    return {solver.name: "unknown"}


@cache
def cpu() -> str:
    with suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
        with open("/proc/cpuinfo") as rows:
            for row in rows:
                if row.startswith("model name"):
                    return row.partition(":")[2].strip()
    return platform.processor() or platform.machine()
