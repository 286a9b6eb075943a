"""Formulations compared in one call."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any

from chanceline.compare import defaults
from chanceline.compare.formulations.audit import Audit, audit
from chanceline.compare.formulations.table import Formulation, Formulations
from chanceline.compare.formulations.trials import Trials, trials
from chanceline.compare.study import method_list
from chanceline.compiled import on_demand
from chanceline.core.errors import ContradictionError, InputError
from chanceline.core.line import Line, require_line
from chanceline.core.plan import as_plan
from chanceline.core.result import Result
from chanceline.core.run import Limits
from chanceline.methods import GROUPS, MethodLike, load_method, method_name, solve
from chanceline.modelling import solver_model
from chanceline.models.exact.method import NoPlanError, TooLargeError
from chanceline.models.exact.mip import PyomoModel
from chanceline.models.probing import probe_of
from chanceline.models.solvers import SOLVERS

_OWN_ROUNDING = 1e-2  # of a cycle: the most that rounding a squared constraint lets in, and cuts then remove


def compare_formulations(
    line: Line,
    methods: MethodLike | Iterable[MethodLike] | None = None,
    *,
    time_limit: float | None = defaults.TIME_LIMIT,
    threads: int = 1,
    progress: Callable[[str], object] | None = None,
) -> Formulations:
    """Build, solve and test several models of one line, and find its optimum with BBR to hold them against.

    `methods` are names of formulations, and functions of your own that take a `line` and return a model. By default
    they are all of ours, with "cone" only if SCIP is installed. The test fixes a model's `x` to seeded plans just
    inside and just outside the true rule. `time_limit` holds for each of a model's LP bound, solve and test.
    `progress` is called with each model's name. Ctrl-C returns the models that are done.
    """
    require_line(line, "compare_formulations")
    limits, rows = Limits(time_limit, threads), []
    chosen = method_list([*GROUPS["models"], *["cone"] * SOLVERS["scip"].found] if methods is None else methods)
    # Every model is built first, so that a mistake in the last does not wait for the others to be solved.
    models = [_built(line, method) for method in chosen]
    with on_demand.if_small(line):
        reference = solve(line, time_limit=limits.seconds, threads=threads)
    if reference.stopped_by == "interrupt":
        raise KeyboardInterrupt
    if reference.plan is None:
        raise NoPlanError(reference.message or "BBR found no plan to test the models on. Give a longer --time-limit.")
    trials_on = cache(partial(trials, line, reference.plan))
    with suppress(KeyboardInterrupt):
        for method, model in zip(chosen, models, strict=True):
            if progress is not None:
                progress(method_name(method))
            with _naming(method):
                rows.append(_examined(reference, method, model, limits, trials_on))
    return Formulations(reference, rows, interrupted=len(rows) < len(chosen))


def _built(line: Line, method: MethodLike) -> Any:
    """The model, or why it is too large."""
    with _naming(method):
        try:
            model = solver_model(line, method)
        except TooLargeError as refusal:
            return str(refusal)
        load_method(method)
        if isinstance(model, PyomoModel):
            model.matrix.require_taken_by(model.solver)
    return model


@contextmanager
def _naming(method: MethodLike) -> Iterator[None]:
    """Say which of the user's models an error is about."""
    try:
        yield
    except InputError as error:
        if isinstance(method, str) or isinstance(error, NoPlanError) or f"Method {method_name(method)}" in str(error):
            raise
        raise InputError(f"Method {method_name(method)}: {error}") from error


def _examined(
    reference: Result, method: MethodLike, model: Any, limits: Limits, trials_on: Callable[[int], Trials]
) -> Formulation:
    line, best = reference.line, reference.stations or 0
    name, seconds = method_name(method), math.inf if limits.seconds is None else limits.seconds
    if isinstance(model, str):
        return Formulation(name, too_large=model)
    size, lp_bound, is_ours = model.size, None, isinstance(method, str)
    with suppress(InputError):  # it has none, or none within the time limit
        lp_bound = model.lp_value(seconds)
    found = Audit()
    with suppress(TooLargeError):  # the test needs all of slack's levels, which may be too many
        stated = solver_model(line, method, for_file=True) if is_ours else model
        stations = len(stated.places.stations)
        found = audit(line, probe_of(stated, seconds), stations, trials_on(stations), _OWN_ROUNDING * is_ours)
    result, found.contradiction = _solved(line, method, limits)
    if result and found.admits_invalid is None and "model_offered" in result.stats:
        found.admit(line, as_plan(result.stats["model_offered"]))
    if result and (result.lower_bound or math.inf) > best:
        found.contradiction = f"It is declared exact, but its bound rules out BBR's checked plan of {best} stations."
    sizes = size["variables"], size["binaries"], size["rows"], size["nonzeros"]
    return Formulation(name, *sizes, lp_bound, result, found)


def _solved(line: Line, method: MethodLike, limits: Limits) -> tuple[Result | None, str]:
    """A wrong model may end in a contradiction, which here is a finding like any other."""
    try:
        result = solve(line, method, time_limit=limits.seconds, threads=limits.threads)
    except ContradictionError as error:
        if isinstance(method, str):
            raise
        return None, str(error)
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return result, ""
