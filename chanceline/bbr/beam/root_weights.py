"""The root weights of `bbr` without its search, for a certificate to use."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from chanceline.bbr.beam.bounding import Bounding
from chanceline.bbr.beam.search import Search
from chanceline.bbr.beam.solve import start
from chanceline.bbr.options import FastOptions
from chanceline.bbr.weights.closed_form import Weights
from chanceline.bbr.weights.pricing import can_price
from chanceline.core.line import Line, problem_of
from chanceline.core.run import Limits, Run

_AMPLE = 0.2  # stations to spare. More would give smaller weights and a quicker check, but not by much.
_PATIENCE = 1.5  # times the work that first gave a proof, for a wider margin


def root_weights(line: Line, plan: Iterable[Iterable[str]], limits: Limits) -> list[Weights]:
    """The closed-form weights and, unless they show `plan` to be optimal, the best that pricing and the LP find."""
    # A certificate's weights must hold for any allowed load, so tasks stay unmerged and may be anywhere.
    run = Run(line.replace(rules=replace(line.rules, together=(), fixed_stations=())), limits)
    run.offer([problem_of(line).position(task) for task in load] for load in plan)
    search = start(run, FastOptions(deep_lp=False))
    assert search is not None
    found = sorted((residual.weights for residual in search.residuals), key=lambda weights: -weights.stations)
    if found[0].bound <= search.target and can_price(search.base, limits.megabytes):
        best = _improved(search)
        if best.stations > found[0].stations:
            found.insert(0, best)
    return found


def _improved(search: Search) -> Weights:
    best = search.residuals[0].weights
    work = work_to_prove = 0
    for best, steps in _progress(search):
        work += steps
        if best.bound <= search.target:
            work_to_prove = work
        elif best.stations > search.target + _AMPLE or work > _PATIENCE * work_to_prove + steps:
            break
        if not search.run.seconds_left:
            break
    return best


def _progress(search: Search) -> Iterator[tuple[Weights, int]]:
    """The best weights after each slice of work, and its steps, until the LP has converged."""
    bounding = Bounding(search)
    for steps in bounding:
        yield search.residuals[0].weights if bounding.columns is None else bounding.columns.best, steps
