"""The steps that tighten a Pyomo model. Each is valid alone, and needs only `tasks`, `stations`, `x` and `used`."""

from collections.abc import Callable
from functools import cache

import pyomo.environ as pyo

from chanceline.models.formulations.products import each_product
from chanceline.models.formulations.rules import used_stations_first
from chanceline.models.formulations.terms import (
    Expression,
    Model,
    Relation,
    copies,
    is_correlated,
    load,
    pair_term,
    stations_of,
)
from chanceline.models.rounding import by_id
from chanceline.models.tightening.deductions import Deductions

MOST_RUNNING_TERMS = 500_000  # past this, constraints by station cost more to build than they save


class Tightening:
    """Each public method is a step. `unit` is what one unit of the deduced weights measures in the model."""

    def __init__(self, m: Model, deduced: Deductions, unit: float = 1) -> None:
        self._m, self._deduced, self._unit = m, deduced, unit
        self._problem, self._ids = deduced.problem, [task.id for task in deduced.problem.tasks]
        self._windows = {i: deduced.window(task, len(m.stations)) for task, i in enumerate(self._ids)}
        self._stations_of = cache(lambda i: stations_of(m, i))

    def windows(self) -> None:
        """A task cannot be so early or so late that what comes before it or after it has no room."""
        for (i, j), x in self._m.x.items():
            if j not in self._windows[i] and not x.fixed:
                x.fix(0)

    def precedence(self) -> None:
        """Task h is done by station j only if its predecessor i is, or sooner if the two need a gap."""
        if self._problem.u_shaped:
            return
        m, windows, ids = self._m, self._windows, self._ids
        gaps = {(ids[i], ids[h]): gap for (i, h), gap in self._deduced.gaps.items()}
        # For each pair, the stations at which this does not already follow from the windows.
        doubtful = {(i, h): range(windows[h].start, windows[i][-1] + gap) for (i, h), gap in gaps.items()}

        def done_by(i: str, j: int) -> Expression:
            return sum(m.x[i, k] for k in self._stations_of(i) if k <= j)

        def station(i: str) -> Expression:
            return sum(j * m.x[i, j] for j in self._stations_of(i))

        if sum(len(stations) ** 2 for stations in doubtful.values()) <= MOST_RUNNING_TERMS:

            @m.Constraint([(i, h, j) for (i, h), stations in doubtful.items() for j in stations])
            def precedence_by_station(m: Model, i: str, h: str, j: int) -> Relation:
                return done_by(h, j) <= done_by(i, j - gaps[i, h])
        else:

            @m.Constraint([pair for pair, stations in doubtful.items() if stations])
            def precedence_with_gap(m: Model, i: str, h: str) -> Relation:
                return station(i) + gaps[i, h] <= station(h)

    def tails(self) -> None:
        """A task at station j needs the stations that its descendants fill. This narrows windows as stations close."""
        m, windows, tails = self._m, self._windows, dict(zip(self._ids, self._deduced.tails, strict=True))
        running = sum(len(window) ** 2 for window in windows.values()) <= MOST_RUNNING_TERMS

        @m.Constraint([(i, j) for i in m.tasks for j in windows[i] if j + tails[i] - 1 > self._deduced.length])
        def room_for_tail(m: Model, i: str, j: int) -> Relation:
            return sum(m.x[i, k] for k in range(j, windows[i].stop if running else j + 1)) <= m.used[j + tails[i] - 1]

    def weights(self) -> None:
        """Each task weighs its mean and its least share of a safety margin, or more if it packs badly."""
        m, unit = self._m, self._unit
        weights = [by_id(self._problem, [unit * weight for weight in each]) for each in self._deduced.weights]

        @m.Constraint(range(len(weights)), m.stations)
        def weight_of_load(m: Model, k: int, j: int) -> Relation:
            return load(m, weights[k], j) <= unit * self._deduced.capacity * copies(m, j)

    def conflicts(self) -> None:
        """A station takes at most one task from a set of which no two can share a station."""
        m, cliques = self._m, self._deduced.cliques_by_station(len(self._m.stations))

        @m.Constraint([(k, j) for j in m.stations for k in range(len(cliques[j]))])
        def one_of_clique(m: Model, k: int, j: int) -> Relation:
            return sum(m.x[self._ids[task], j] for task in cliques[j][k]) <= m.used[j]

    def order(self) -> None:
        """The used stations come first, and there are at least as many as the weights and windows call for."""
        for j in range(1, self._deduced.length + 1):
            self._m.used[j].setlb(1)
        used_stations_first(self._m)

    def products(self) -> None:
        """MLTT's u need not be whole, and needs a floor only where a larger u hinders (9). Other models have no u."""
        m, at, apart = self._m, self._problem.positions, self._deduced.apart
        if not hasattr(m, "product_if_both"):
            return
        correlated = each_product(m) if is_correlated(m) else []
        hindering = [(i, h, j) for i, h, j in m.pairs if any(pair_term(each, i, h) < 0 for each in correlated)]
        m.del_component(m.product_if_both)
        m.del_component(m.product_only_if_both)
        m.u.domain = pyo.UnitInterval
        for i, h, j in m.pairs:
            if apart[at[i]] >> at[h] & 1 or j not in self._windows[i] or j not in self._windows[h]:
                m.u[i, h, j].fix(0)
        for index, constraint in m.squared_slack.items():  # a station that is partly used has that part of CT^2
            j = index[-1] if isinstance(index, tuple) else index
            constraint.set_value(constraint.body - m.cycle_time**2 * (1 - m.used[j]) >= 0)
        pairs = [pair for pair, u in m.u.items() if not u.fixed]

        @m.Constraint(pairs)
        def product_needs_first(m: Model, i: str, h: str, j: int) -> Relation:
            return m.u[i, h, j] <= m.x[i, j]

        @m.Constraint(pairs)
        def product_needs_second(m: Model, i: str, h: str, j: int) -> Relation:
            return m.u[i, h, j] <= m.x[h, j]

        if hindering:

            @m.Constraint(hindering)
            def product_floor(m: Model, i: str, h: str, j: int) -> Relation:  # (11)
                return m.x[i, j] + m.x[h, j] - m.u[i, h, j] <= 1


STEPS: dict[str, Callable[[Tightening], None]] = {
    name: step for name, step in vars(Tightening).items() if not name.startswith("_")
}
