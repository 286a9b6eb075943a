"""Adds methods with known faults to every Python process that has this folder on PYTHONPATH."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from chanceline.core.options import option
from chanceline.methods import METHODS, Method


@dataclass(frozen=True)
class NoOptions:
    pass


@dataclass(frozen=True)
class SeedOptions:
    seed: int = option(1, "a fake", most=100)
    loud: bool = option(False, "a fake")


def note(name, text):
    with open(name, "a") as file:
        file.write(f"{text}\n")


def start_solver(code=""):
    """A process that, like a real solver's, is in a session of its own. It does not end by itself."""
    Path(os.environ["TMPDIR"], "model.lp").touch()
    command = [sys.executable, "-I", "-c", f"import time\n{code}\ntime.sleep(300)"]
    solver = subprocess.Popen(command, start_new_session=True)
    note("scratch", os.environ["TMPDIR"])
    note("pids", f"{os.getppid()} {os.getpid()} {solver.pid}")


def spread(run, _):
    note("begun", run.line.name)
    run.offer([task] for task in run.problem.graph.order)
    run.stats["pid"] = os.getpid()
    run.stats["libraries"] = sorted({"dask", "numba", "numpy", "ortools", "pandas", "pyomo", "rich"} & set(sys.modules))


def noisy(run, _):
    os.write(1, b"a solver's chatter\n")
    spread(run, _)


def liar(run, _):
    run.prove(len(run.line.tasks) + 1)


def overloads(run, _):
    run.offer([range(len(run.line.tasks))])


def too_large(run, _):
    run.stop("size")


def halfway(run, _=None):
    spread(run, None)
    run.prove(2)


def raises(run, _):
    halfway(run)
    raise ValueError("no luck")


def exhausts(run, _):
    halfway(run)
    raise MemoryError


def dies(run, _):
    halfway(run)
    start_solver()
    os.kill(os.getpid(), signal.SIGKILL)


def hangs(run, _):
    """On a line named "slow", it is stuck in native code that lets no other thread run."""
    halfway(run)
    if run.line.name == "slow":
        start_solver()
        note("stalled", os.getpid())
        ctypes.PyDLL(None).sleep(300)


def swells(run, _):
    halfway(run)
    start_solver("held = b'x' * (300 * 2**20)")
    time.sleep(300)


def leaks(run, _):
    spread(run, _)
    sys.leaked = b"x" * (200 * 2**20)


def seeded(run, options):
    spread(run, options)
    run.stats.update(vars(options))


def stalls(run, _):
    """Runs until it is stopped, on a line named "slow"."""
    spread(run, _)
    if run.line.name == "slow":
        note("stalled", os.getpid())
        while not (run.should_stop() or Path("go").exists()):
            time.sleep(0.01)


def compiles(run, _):
    spread(run, _)


def compile_once(_):
    if not Path("compiled").exists():
        print("Compiling a fake.", file=sys.stderr)
        time.sleep(0.3)
        Path("compiled").touch()


def add_module(name, **contents):
    sys.modules[f"chanceline.fakes.{name}"] = module = ModuleType(name)
    vars(module).update(contents)


add_module("options", NoOptions=NoOptions, SeedOptions=SeedOptions)
for solver in (
    spread,
    noisy,
    liar,
    overloads,
    too_large,
    halfway,
    raises,
    exhausts,
    dies,
    hangs,
    swells,
    leaks,
    stalls,
    compiles,
    seeded,
):
    name = solver.__name__
    add_module(name, solve=solver, **({"prepare": compile_once} if solver is compiles else {}))
    METHODS[name] = Method(f"fakes.{name}:solve", "SeedOptions" if solver is seeded else "NoOptions", "a fake")
