"""The activity that looks for stronger weights: linear ones, the LP at the root, then the LP at nodes of the search."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from chanceline.bbr.beam.residuals import FRONT
from chanceline.bbr.beam.search import Sample, Search
from chanceline.bbr.weights.closed_form import LARGEST_CAP, Weights
from chanceline.bbr.weights.columns import Columns
from chanceline.bbr.weights.covering import by_family, by_task
from chanceline.bbr.weights.large_tasks import lifted_shares
from chanceline.bbr.weights.pricing import Pricer
from chanceline.bbr.weights.tables import SCALE
from chanceline.compiled.jit import Array

_LINEAR_EFFORT, _CARRIED_EFFORT = 2_000, 50_000
_FEW_FAMILIES = 0.7  # times the tasks. With fewer families, the LP over families goes first.
_SHORT_LOADS = 0.36  # stations for each task. With more, the LP over families goes first too.
_NEAR = 0.07  # of a station
_MOST_ROWS = 600  # with more, the LP converges only if stations hold few tasks
_HOPEFUL_PRICE, _USUAL_PRICE, _HOPELESS_PRICE = 0.1, 0.5, 4
_IDLE = 200_000  # charged for finding nothing to do
_ROUNDS_PER_NODE = 40
_NODE_REACH = 0.05
_TRACE = 0.001  # the demand for tasks that a node has assigned, so that its weights serve other nodes too


class Bounding:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.view = search.views[FRONT]
        self.columns: Columns | None = None
        self.rounds = self.nodes_tried = 0
        self._estimate = search.shares.stations  # of the stations that the root LP will prove

    def __iter__(self) -> Iterator[int]:
        """Yields what to charge."""
        search, options, tasks = self.search, self.search.options, by_task(self.view)
        if options.shares:
            search.report(lifted_shares(search.base, search.shares))  # they guide no better than shares
        if options.linear:
            yield from (steps // 2 for steps in self._linear(tasks.pricer))
        if not options.lp:
            return
        if (carried := self.best_values) is not None:
            yield from self._try(tasks.pricer, "lp", carried, _CARRIED_EFFORT)
        families = by_family(search.base)
        coverings = [families] * (families.size <= _FEW_FAMILIES * tasks.size or self._has_short_loads)
        for covering in [*coverings, tasks]:
            self.columns = columns = Columns(covering)
            yield from (int(steps * self._price(columns)) for steps in self._root(columns))
        if options.deep_lp:
            yield from self._deep(columns)

    @property
    def _has_short_loads(self) -> bool:
        return self.search.target > _SHORT_LOADS * self.view.size

    @property
    def is_tight(self) -> bool:
        """Whether the LP leaves a better plan next to no waste. A proof is then likelier than a plan."""
        return self.search.target - _NEAR < self._estimate < self.search.target + 3 * _NEAR

    def _price(self, columns: Columns) -> float:
        """Of a step at the root: low while the LP is near to raising the bound, and high if it will hardly converge."""
        products = len(self.view.time.binding)  # pricing tests each, and its tables know only their blend
        if (columns.master.size > _MOST_ROWS or products > 1) and not self._has_short_loads:
            return products * _HOPELESS_PRICE
        return products * (_HOPEFUL_PRICE if columns.value > self.search.run.lower_bound - _NEAR else _USUAL_PRICE)

    def _linear(self, pricer: Pricer) -> Iterator[int]:
        """Mean + k * variance, for a few k around the slope of the square root at a typical station."""
        times, search = self.view.times, self.search
        deviation = np.sqrt(times.spread.sum(dtype=float) / max(1.0, search.shares.stations))
        for factor in (0.35, 0.5, 0.7) if deviation else ():
            sizes = times.mean + times.spread * (factor / deviation)
            yield from self._try(pricer, "linear", sizes[self.view.order.argsort()], _LINEAR_EFFORT)

    def _try(self, pricer: Pricer, name: str, sizes: Array, effort: int) -> Iterator[int]:
        """Any sizes are weights, under the cap that pricing proves for them."""
        search = self.search
        values = (sizes * (SCALE / max(1, sizes.max(), sizes.sum() / max(1.0, search.shares.stations)))).astype(int)
        pricer.set_weights(values[self.view.order])
        cap = yield from pricer.cap(SCALE // 2, SCALE // 2000, effort)
        if cap * search.base.most_copies <= LARGEST_CAP:
            weights = Weights(name, values, cap)
            better = weights.stations > search.residuals[0].weights.stations
            (search.add if better else search.report)(weights)

    @property
    def best_values(self) -> Array | None:
        """The strongest weights that the LP has given, in this run or one before it."""
        own = (residual.weights.values for residual in self.search.residuals if residual.weights.name == "lp")
        return next(own, self.search.run.carried.get("weights"))

    def _root(self, columns: Columns) -> Iterator[int]:
        search = self.search
        published = search.residuals[0].weights
        shares = search.shares.values / search.shares.cap
        gap = (search.target + 1) / max(1.0, search.shares.stations) - 1
        columns.start(
            published, np.ones(len(shares)), 0.5 * gap * (np.sqrt(shares * shares.mean()) + shares.mean() / 5)
        )
        published_at = 0
        while not columns.exhausted:
            while columns.covering.view is self.view and search.good_loads:
                columns.add(search.good_loads.pop()[:, self.view.order])
            yield from columns.round()
            self.rounds += 1
            best, self._estimate = columns.best, columns.value
            search.report(best)
            # The last digits matter only if they may carry the bound past a whole number.
            tolerance = 0.02 if columns.value < best.bound + 1e-6 else 0.002
            if columns.settled and columns.value - best.stations < tolerance:
                break
            # New weights restart the beams, so they get them ever more rarely.
            if best.stations > published.stations + 0.05 and columns.rounds > 1.5 * published_at:
                published, published_at = best, columns.rounds
                search.add(best)
        if columns.best is not published:
            search.add(columns.best)

    def _deep(self, columns: Columns) -> Iterator[int]:
        """Each node that the LP prunes gives weights for all nodes. Each failure makes this activity dearer."""
        search, random, price = self.search, np.random.default_rng(0), 1.0
        for turn in count():
            sample = search.samples[turn % 2]
            node = None if sample is None else self._pick(sample, random)
            if sample is None or node is None:
                yield _IDLE
                continue
            stations = search.target - sample.depths[node]
            demand = np.maximum(sample.left[node], _TRACE)
            start = max((residual.weights for residual in search.residuals), key=lambda w: w.values @ demand / w.cap)
            columns.start(start, demand, np.full(len(demand), _NODE_REACH))
            for _ in range(_ROUNDS_PER_NODE):
                yield from (int(steps * price) for steps in columns.round())
                decided = columns.value <= stations or columns.value - columns.reached < 0.02
                if columns.exhausted or (columns.settled and decided):
                    break
            pruned = columns.best.values @ sample.left[node] > stations * columns.best.cap
            self.nodes_tried += 1
            if pruned and columns.best is not start:
                search.add_deep(columns.best)
            price = max(0.5, price / 2) if pruned else min(price * 1.3, 20)

    def _pick(self, sample: Sample, random: np.random.Generator) -> int | None:
        """A node that no weights prune so far."""
        alive = np.ones(len(sample.depths), bool)
        for residual in self.search.residuals:
            alive &= (
                sample.left @ residual.weights.values <= (self.search.target - sample.depths) * residual.weights.cap
            )
        nodes = alive.nonzero()[0]
        return int(random.choice(nodes)) if len(nodes) else None
