"""What the activities of `bbr` share while they work on one line."""

import threading
from collections import deque
from functools import cached_property
from typing import NamedTuple

import numpy as np

from chanceline.bbr.beam.residuals import BACK, Residuals
from chanceline.bbr.loads.relations import dominance_in
from chanceline.bbr.loads.station import Dominance
from chanceline.bbr.options import FastOptions
from chanceline.bbr.weights.closed_form import Weights, share_weights
from chanceline.bbr.weights.placement import placement_bound
from chanceline.compiled.bits import as_rows, sums_over
from chanceline.compiled.jit import Array
from chanceline.compiled.line import View
from chanceline.compiled.memory import USABLE
from chanceline.core.run import Run

_ROOT_WEIGHTS = 6
_DEEP_WEIGHTS = 56
_LOPSIDED = 0.15
# New weights take over the guiding if they gain so many times the waste proven at the ends, or so many stations.
_NEWS, _ALWAYS_NEWS = 1.25, 0.05


class Sample(NamedTuple):
    """Some nodes of levels that were too crowded for a beam."""

    left: Array  # a row of 0 and 1 per node, by position in the line
    depths: Array


class Search:
    def __init__(self, run: Run, view: View, options: FastOptions) -> None:
        self.run, self.options = run, options
        self.base = view  # weights and prices number the tasks as it does
        times = view.times
        self.shares = share_weights(view, times)
        # A U has one end only, and fixed stations are counted from the front.
        graphs = [view.graph] + [view.graph.reversed()] * (not (view.u_shaped or view.has_fixed))
        # Tasks are numbered by positional weight, so that neither their names nor their order in the file matter.
        sizes = self.shares.values
        self.views = []
        for end, graph in enumerate(graphs):
            positional = sizes + sums_over(as_rows(graph.descendants, graph.size), sizes)
            ranks = np.lexsort((-times.spread, -sizes, -positional, np.array(view.last))).argsort()
            self.views.append(view.in_order(graph.sorted_by(ranks.tolist()), end == BACK))
        self.room = run.limits.megabytes * 2**20 * USABLE  # in bytes
        # What `learning` has found each task to cost beyond its weight, as a part of a station.
        self.prices: Array = run.carried.get("prices", _first_prices(view))
        self.good_loads: deque[Array] = deque(maxlen=8)  # those of the latest plans, for the LP to take
        self.root_bounds: dict[str, int] = {}
        self.samples: list[Sample | None] = [None, None]
        self._root: list[Residuals] = []  # the weights that may guide, strongest first
        self._beside: list[Residuals] = []  # those that only prune
        self._deep: list[Residuals] = []  # those that the LP found for single nodes
        self._lock = threading.Lock()

    @cached_property
    def dominance(self) -> list[Dominance]:
        """For each end."""
        return list(map(self.dominance_in, self.views))

    def dominance_in(self, view: View) -> Dominance:
        options = self.options
        rules = {"maximal_load": options.maximal_load, "jackson": options.jackson, "memory": options.memory}
        return dominance_in(view, no_successor=False, twins=options.jackson, **rules)

    @property
    def target(self) -> int:
        """The most stations that a wanted plan has."""
        run = self.run
        better = run.problem.most_stations if run.stations is None else run.stations - 1
        return better if run.enough is None else min(better, run.enough)

    @property
    def residuals(self) -> list[Residuals]:
        """All the weights that prune. The first guides the search too."""
        return self._root + self._beside + self._deep

    def report(self, weights: Weights) -> None:
        """Raise the bound by these weights, without keeping them."""
        self.root_bounds[weights.name] = max(weights.bound, self.root_bounds.get(weights.name, 0))
        self.run.prove(max(weights.bound, placement_bound(self.base, weights)))

    def add(self, weights: Weights) -> None:
        """The strongest weights guide, unless they add little to what the beams know of the line's two ends."""
        main = self._root[0] if self._root else None
        if main and 0 < weights.stations - main.weights.stations < min(_NEWS * main.end_waste, _ALWAYS_NEWS):
            self.add_beside(weights)
            return
        self.report(weights)
        residuals = [*self._root, Residuals(weights, self.target + 1)]
        self._root = sorted(residuals, key=lambda residual: -residual.weights.stations)[:_ROOT_WEIGHTS]

    def add_beside(self, weights: Weights) -> None:
        """Weights that only prune. Those of one product or one limit leave the guiding to their blend."""
        self.report(weights)
        if len(self._beside) < _ROOT_WEIGHTS:
            self._beside.append(Residuals(weights, self.target + 1))

    def add_deep(self, weights: Weights) -> None:
        self.run.prove(weights.bound)
        self._deep = [*self._deep, Residuals(weights, self.target + 1)][-_DEEP_WEIGHTS:]

    def note(self, residual: Residuals, end: int, depth: int, left: int) -> None:
        """Record what a beam has proven, and raise the bound past every count that this rules out."""
        with self._lock:
            if residual.note(end, depth, left):
                self.run.prove(1 + residual.most_ruled_out(end, depth, self.target))


def _first_prices(view: View) -> Array:
    """A task that weighs much more on one product than on their blend is hard to place."""
    if not view.time.binding[1:]:
        return np.zeros(view.size)
    parts = np.array([share_weights(view, times).values / times.cycle for times in view.relaxed_times])
    return _LOPSIDED * (parts.max(axis=0) - parts[0])
