"""One method on one line, and the record that it leaves, with the CPU and the versions that it ran on."""

import hashlib
import json
import math
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from statistics import fmean
from threading import Event
from typing import Any, NamedTuple

from chanceline._version import __version__
from chanceline.core.errors import ContradictionError, InputError
from chanceline.core.features import UnsupportedError
from chanceline.core.line import Line
from chanceline.core.result import Progress, Result
from chanceline.core.run import Limits, Run
from chanceline.methods import MethodLike, method_name, parse_method, run_method
from chanceline.models.solvers import find_solver
from chanceline.user_methods.declare import UserMethod, described
from chanceline.user_methods.packing import PackedMethod, unpack

Record = dict[str, Any]
Loads = list[list[int]]

_PACKAGES = ("numba", "numpy", "pyomo", "highspy", "ortools", "pyscipopt")


class Setting(NamedTuple):
    """All that tells one run on a line from another. Each field is a field of the record."""

    method: str
    repeat: int
    seed: int | None
    time_limit: float | None
    memory_limit: float | None

    @classmethod
    def repeated(cls, method: MethodLike, repeats: int, limits: Limits) -> list["Setting"]:
        """Under consecutive seeds from the method's own, or just once if it has none."""
        first = getattr(parse_method(method)[1], "seed", None)
        seeds = [None] if type(first) is not int else [first + repeat for repeat in range(repeats)]
        bounds = _finite(limits.seconds), _finite(limits.megabytes)
        settings = [cls(method_name(method), repeat, seed, *bounds) for repeat, seed in enumerate(seeds)]
        parse_method(settings[-1].seeded(method))  # the last seed may be out of range
        return settings

    @classmethod
    def of(cls, record: Record) -> "Setting":
        return cls._make(record.get(name) for name in cls._fields)

    def seeded(self, method: MethodLike) -> MethodLike:
        if not self.repeat:
            return method
        if isinstance(method, UserMethod):
            return method.with_options([f"seed={self.seed}"])
        others = [part for part in self.method.split(":") if part.partition("=")[0].strip() != "seed"]
        return ":".join([*others, f"seed={self.seed}"])

    @property
    def limits(self) -> Limits:
        return Limits(self.time_limit, 1, self.memory_limit or math.inf)


@dataclass
class RunLog:
    """What a run has reported so far. It is kept outside the run's process, which may not survive."""

    start: float | None = None
    plan: Loads | None = None
    history: list[Progress] = field(default_factory=list)

    def add(self, progress: Progress | None, plan: Loads | None) -> None:
        if progress is None:
            self.start = time.perf_counter()
        else:
            self.history.append(progress)
            self.plan = plan or self.plan

    @property
    def seconds(self) -> float:
        return 0.0 if self.start is None else time.perf_counter() - self.start


@dataclass(frozen=True)
class RunSpec:
    """Holds all that a run needs, so that it can travel to a worker."""

    instance: str
    line: Line
    setting: Setting
    packed: PackedMethod | None = None  # if the method is a user's

    def method(self) -> MethodLike:
        return self.setting.method if self.packed is None else unpack(self.packed)

    def run(self, send: Callable[[tuple[Progress | None, Loads | None]], None], cancelled: Event) -> Record:
        """As `solve`, but plans are reported as they come, and a method's fault becomes its record.

        `send` gets no progress as the clock starts, and a plan whenever that is new.
        """
        log = RunLog()

        def tell(progress: Progress | None, plan: Loads | None) -> None:
            news = progress, None if plan is log.plan else plan
            log.add(*news)
            send(news)

        class CancellableRun(Run):
            def should_stop(self) -> bool:
                if cancelled.is_set():
                    self.stop("interrupt")
                return super().should_stop()

        def start_run() -> Run:
            tell(None, None)
            run: Run = CancellableRun(self.line, self.setting.limits, lambda progress: tell(progress, run.plan))
            return run

        try:
            return self._record(run_method(self.line, self.setting.seeded(self.method()), start_run))
        except ContradictionError as error:
            return self.cut_short(RunLog(), "contradiction", str(error), log.seconds)
        except UnsupportedError as error:
            return self.cut_short(RunLog(), "unsupported", str(error), log.seconds)
        except Exception as error:
            reason = "memory" if isinstance(error, MemoryError) else "crash"
            message = str(error) if isinstance(error, InputError) else described(error)
            return self.cut_short(log, reason, message, log.seconds)

    def cut_short(self, log: RunLog, stopped_by: str, message: str, seconds: float) -> Record:
        """The record of a run that gave no result. Its last plan is checked once more."""
        run = Run(self.line, self.setting.limits)
        if log.plan is not None:
            run.offer(log.plan)
        if log.history:
            run.prove(log.history[-1].lower_bound)
        result = replace(run.result(self.setting.method), seconds=seconds, history=tuple(log.history))
        return self._record(result) | {"stopped_by": stopped_by, "message": message}

    def _record(self, result: Result) -> Record:
        record: Record = {"instance": self.instance, **result.to_dict(), **self.setting._asdict()}
        record["line"] |= {"graph_digest": _graph_digest(self.line), **_variations(self.line)}
        return record if self.packed is None else record | {"fingerprint": self.packed.fingerprint}


def _graph_digest(line: Line) -> str:
    """The same for all lines with these ids and arcs. Stored files hold it, so it must never change."""
    content = [sorted(task.id for task in line.tasks), sorted(line.precedence)]
    return hashlib.sha256(json.dumps(content, separators=(",", ":")).encode()).hexdigest()


def _variations(line: Line) -> dict[str, float]:
    """The mean and the greatest of the tasks' variance / mean^2."""
    ratios = [float(task.variance / task.mean**2) for task in line.tasks if task.mean] or [0.0]
    return {"variation": fmean(ratios), "max_variation": max(ratios)}


def _finite(limit: float | None) -> float | None:
    return None if limit is None or math.isinf(limit) else float(limit)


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
