"""Private: from a method's name or a user's function to its solver, and `solve`."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from chanceline.core.conflicts import name_conflict
from chanceline.core.errors import InputError, did_you_mean
from chanceline.core.features import Feature, features_named, require_handled
from chanceline.core.line import Line, problem_of, require_line
from chanceline.core.options import parse_options
from chanceline.core.plan import as_plan, check_plan, why_infeasible
from chanceline.core.result import Progress, Result
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Limits, Run
from chanceline.core.task import TaskId
from chanceline.user_methods import run as user_run
from chanceline.user_methods.declare import (
    FEATURE_NAMES,
    Function,
    UserMethod,
    as_method,
    find_method,
    installed_methods,
)

MethodLike = str | Function  # `NAME[:option[=value]]...`, `FILE.py:FUNCTION[:option[=value]]...`, or a function


@dataclass(frozen=True)
class Method:
    """`solver` names a `function(run, options)` as "module:function".

    Its module is imported on first use. If the module has a `prepare(options)`, that is called before the clock
    starts, to import and compile what the solver needs.
    """

    solver: str
    options_class: str  # in the `options` module beside the solver's
    summary: str
    handles: frozenset[Feature] = frozenset()  # it refuses a line with any other

    @property
    def options(self) -> type[Any]:
        package = self.solver.partition(".")[0]
        return getattr(import_module(f"chanceline.{package}.options"), self.options_class)


_BBR_HANDLES = features_named("together apart fixed machines limits parallel u_layout correlation products")
_CPSAT_HANDLES = features_named("together apart fixed machines limits parallel u_layout correlation products")
_MIP_HANDLES = features_named("together apart fixed machines limits parallel u_layout correlation products")


def _mip(name: str, summary: str, options_class: str = "MipOptions") -> Method:
    return Method(f"models.exact.mip:solve_{name}", options_class, summary, _MIP_HANDLES)


METHODS = {
    "bbr": Method(
        "bbr.beam.solve:solve", "FastOptions", "branch, bound and remember, with task weights; exact", _BBR_HANDLES
    ),
    "bbr-paper": Method("bbr.paper.solve:solve", "PaperOptions", "branch, bound and remember as published; exact"),
    "mhh": Method(
        "bbr.paper.solve:solve_first_phase", "NoOptions", "the modified Hoffmann heuristic alone; a heuristic"
    ),
    "nonlinear": _mip("nonlinear", "the square-root model; exact"),
    "la": _mip("la", "linear approach, each task padded alone; may waste stations"),
    "mltt": _mip("mltt", "the squared constraint, linearised; exact"),
    "slack": _mip("slack", "one binary for each level of a station's slack; exact"),
    "cone": _mip("cone", "the second-order cone, for SCIP, Gurobi or CPLEX; exact", "ConeOptions"),
    "cpsat": Method(
        "models.cpsat.solver:solve", "ModelOptions", "the squared constraint in CP-SAT; exact", _CPSAT_HANDLES
    ),
    "rpw": Method("baselines.construction:rpw", "Options", "ranked positional weight rule, one pass"),
    "rs": Method("baselines.construction:rs", "Options", "random search"),
    "rtps": Method("baselines.construction:rtps", "RtpsOptions", "random task priority search"),
    "tlbo": Method("baselines.swarms:tlbo", "PopulationOptions", "teaching-learning-based optimization"),
    "mbo": Method("baselines.birds:mbo", "MboOptions", "migrating birds optimization"),
    "gwo": Method("baselines.swarms:gwo", "HuntOptions", "grey wolf optimizer"),
    "woa": Method("baselines.swarms:woa", "HuntOptions", "whale optimization"),
    "lahc": Method("baselines.walks:lahc", "LahcOptions", "late acceptance hill climbing"),
    "sa": Method("baselines.walks:sa", "SaOptions", "simulated annealing"),
    "ts": Method("baselines.walks:ts", "TsOptions", "tabu search"),
    "ga": Method("baselines.evolution:ga", "GaOptions", "genetic algorithm"),
    "pso": Method("baselines.swarms:pso", "PsoOptions", "particle swarm optimization"),
    "dpso": Method("baselines.evolution:dpso", "DpsoOptions", "discrete particle swarm optimization"),
    "abc": Method("baselines.bees:abc", "AbcOptions", "artificial bee colony"),
    "iabc1": Method("baselines.bees:iabc1", "IabcOptions", "bee colony whose scouts start from the best source"),
    "iabc2": Method("baselines.bees:iabc2", "IabcOptions", "bee colony whose employed bees cross sources"),
    "ba": Method("baselines.bees:ba", "BaOptions", "bees algorithm"),
    "cs": Method("baselines.swarms:cs", "CsOptions", "cuckoo search"),
    "dcs": Method("baselines.evolution:dcs", "DcsOptions", "discrete cuckoo search"),
    "imbo": Method("baselines.birds:imbo", "ImboOptions", "migrating birds with crossover, the best bird leading"),
    "aco": Method("baselines.construction:aco", "AcoOptions", "ant colony optimization"),
}

_SWITCHES = "lb1", "lb2", "lb3", "bin-packing", "maximal-load", "jackson", "no-successor", "memory"
_SEARCHES = "cyclic", "best-first", "depth-first", "breadth-first"
_SAMPLED_BOUNDS = "lb1", "lb2", "lb3", "lb6", "dff"
GROUPS = {
    "models": ["nonlinear", "la", "mltt", "slack", "cpsat"],  # not cone, whose solvers a plain install lacks
    "variants": [
        "bbr-paper",
        *(f"bbr-paper:{switch}=off" for switch in _SWITCHES),
        "bbr-paper:dff",
        *(f"bbr-paper:sampling={bound}" for bound in _SAMPLED_BOUNDS),
        *(f"bbr-paper:search={search}" for search in _SEARCHES),
        "mhh",
    ],
    "baselines": [name for name, method in METHODS.items() if method.solver.startswith("baselines.")],
}


def expand_group(text: str) -> list[str]:
    """The methods of a group, each with the options written after its name. Anything else stands for itself."""
    name, colon, options = text.partition(":")
    return [f"{member}{colon}{options}" for member in GROUPS.get(name.strip().lower(), [name])]


def method_name(given: MethodLike) -> str:
    """As results and tables show it. A user's function with the name of one of ours gets " (user)". Loads nothing."""
    if isinstance(given, str):
        return given
    name, colon, options = as_method(given).name.partition(":")
    return f"{name}{' (user)' * (name.lower() in METHODS or name.lower() in GROUPS)}{colon}{options}"


def parse_method(given: MethodLike) -> tuple[Method | UserMethod, Any]:
    """The method and its options. Imports no solver of ours, but does load a user's file or package."""
    if not isinstance(given, str):
        own = replace(as_method(given), name=method_name(given))
        return own, own.options()
    name, *parts = (part.strip() for part in given.split(":"))
    if name.lower() in GROUPS:
        raise InputError(f"{name} is a group, for compare. Give one of: {', '.join(GROUPS[name.lower()])}.")
    if method := METHODS.get(name.lower()):
        return method, parse_options(method.options, name, parts)
    if found := find_method(given):
        return found, found.options()
    names = [*METHODS, *installed_methods()]
    raise InputError(
        f"There is no method {name!r}.{did_you_mean(name, names)} The methods are: {', '.join(names)}. "
        "Write one of your own like mine.py:function."
    )


def load_method(given: MethodLike) -> Callable[[Run], None]:
    """Import and compile a method, so that running it costs nothing more than the solving."""
    method, options = parse_method(given)
    loaded = user_run.load(method) if isinstance(method, UserMethod) else _load_built_in(method, options)

    def solver(run: Run) -> None:
        _require_handles(run.line, method, method_name(given))
        loaded(run)

    return solver


def _load_built_in(method: Method, options: Any) -> Callable[[Run], None]:
    path, _, function = method.solver.partition(":")
    module = import_module(f"chanceline.{path}")
    if hasattr(module, "prepare"):
        module.prepare(options)
    return lambda run: getattr(module, function)(run, options)


def require_method_handles(line: Line, given: MethodLike) -> None:
    _require_handles(line, parse_method(given)[0], method_name(given))


def _require_handles(line: Line, method: Method | UserMethod, name: str) -> None:
    features = problem_of(line).features - {Feature.CURVE}
    able = [other for other, entry in METHODS.items() if features <= entry.handles]
    remedy = f"Use one that can: {', '.join(able)}." if able else ""
    if isinstance(method, UserMethod):
        needed = sorted(FEATURE_NAMES[feature] for feature in features | method.handles)
        remedy = f"If it can, declare so with @chanceline.method(handles={needed})."
    require_handled(features, method.handles, f"Method {name}", remedy)


def solve(
    line: Line,
    method: MethodLike = "bbr",
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    initial_plan: Iterable[Iterable[TaskId]] | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Find the fewest stations for a line.

    `method` is a function or `NAME[:option[=value]]...`. `time_limit` is in seconds, None for no limit, and
    `memory_limit` is in megabytes, for BBR's search. The result is never worse than `initial_plan`. `progress` is
    called whenever the plan or the bound improves. Ctrl-C returns the best plan and bound so far.
    """
    require_line(line, "solve")
    limits = Limits(time_limit, threads, memory_limit)
    return run_method(line, method, lambda: Run(line, limits, progress), initial_plan)


def run_method(
    line: Line,
    method: MethodLike,
    start_run: Callable[[], Run],
    initial_plan: Iterable[Iterable[TaskId]] | None = None,
    explain: Callable[[Run, Callable[[Run], None]], str] = name_conflict,
) -> Result:
    """`start_run` is called once the method is loaded, and not at all if some task cannot be a station alone.

    The checks before that count towards its clock. `explain` words the method's proof that the rules conflict.
    """
    require_method_handles(line, method)
    began = time.perf_counter()
    if reason := why_infeasible(line):
        return Result(line, method_name(method), "infeasible", None, None, time.perf_counter() - began, message=reason)
    start = None if initial_plan is None else _checked_start(line, initial_plan)
    checking = time.perf_counter() - began
    solver = load_method(method)
    run = start_run()
    run.charge(checking)
    with run.interruptible():
        if start is not None:
            run.offer(start)
        solver(run)
        # A user's method may be right for this line alone, so it is not asked about others.
        if run.infeasible and not run.message and isinstance(parse_method(method)[0], Method):
            run.message = explain(run, solver)
    return run.result(method_name(method))


def _checked_start(line: Line, initial_plan: Iterable[Iterable[TaskId]]) -> list[list[int]]:
    plan = as_plan(initial_plan)
    if faults := check_plan(line, plan):
        raise InputError(f"The initial plan is not valid. {' '.join(faults[:5])} Correct it or leave it out.")
    return problem_of(line).loads(plan)
