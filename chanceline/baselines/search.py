"""What all baselines share: counting decoded plans, recording the best, restarting and stopping."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

from chanceline.baselines.decoder import Decoder, decode_draws, decode_keys, decode_orders, new_decoder
from chanceline.baselines.options import Options, RestartOptions
from chanceline.bbr.paper.bounds import paper_root_bounds
from chanceline.compiled.jit import Array, announcing_compilation
from chanceline.compiled.line import View
from chanceline.core.line import Line
from chanceline.core.run import Limits, Run
from chanceline.core.task import Task

Own = TypeVar("Own", bound=Options)

_STEPS_AT_ONCE = 20_000_000  # between looks at the clock; a plan takes at most about size**2


class _Over(Exception):
    """The run has reached the root bound or a limit."""


class _Stale(Exception):
    """This start has stopped improving."""


class Search:
    """Tasks are numbered as in `view`. Decoding ends the algorithm, by an exception, when it should stop or restart.

    Nothing here depends on the clock except when the run ends, so a longer run continues a shorter one.
    """

    def __init__(self, run: Run, options: Options) -> None:
        self.run = run
        self.view = View(run.problem).in_order()
        self.size = self.view.size
        self.decoder = new_decoder(self.view.arrays)
        self.rng = np.random.default_rng(options.seed)
        self._limit = options.evaluations or math.inf
        self._patience = (options.patience if isinstance(options, RestartOptions) else 0) or math.inf
        self._evaluations = self._improved_at = 0
        self._best_of_start = math.inf
        bounds = paper_root_bounds(self.view)
        run.prove(max(bounds.values()))
        run.stats.update(root_bounds=bounds, evaluations=0, restarts=0)

    def random_keys(self, count: int) -> Array:
        """Numbers from 0 to 1, of 16 bits each in single precision: a swarm draws up to six for each key it moves."""
        bits = self.rng.bit_generator.random_raw(count * self.size // 4 + 1).view(np.uint16)
        keys = bits[: count * self.size].reshape(count, self.size).astype(np.float32)
        keys *= 2**-16
        return keys

    def random_orders(self, count: int) -> Array:
        return self.rng.random((count, self.size)).argsort(axis=1).astype(np.uint32)

    def below(self, limit: int, count: int) -> Array:
        """Random whole numbers, without the overhead of `rng.integers`."""
        return (self.rng.random(count) * limit).astype(np.int64)

    def costs(self, members: Array) -> Array:
        """Decode rows of keys (floats, which are clipped in place) or of orders."""
        return self._decode(decode_keys if members.dtype.kind == "f" else decode_orders, self.decoder, members)

    def roulette(self, wheels: Array, count: int, stride: int = 1) -> tuple[float, Array]:
        """Draw some plans. Return the least cost, and the station of each task in that plan."""
        decoder = self.decoder._replace(wheels=wheels, stride=stride)
        costs = self._decode(decode_draws, decoder, self.rng.random((count, self.size)))
        return costs.min(), self.decoder.best_station_of.copy()

    def slices(self, count: int) -> Iterator[slice]:
        """Cut a batch into parts for the caller to decode, and account for each afterwards."""
        self.decoder.best_cost[0] = math.inf
        most = max(1, _STEPS_AT_ONCE // self.size**2)
        for first in range(0, count, most):
            length = int(min(most, count - first, self._limit - self._evaluations))
            yield slice(first, first + length)
            self._account(length)

    def _decode(self, decode: Callable[..., None], decoder: Decoder, rows: Array) -> Array:
        costs = np.empty(len(rows))
        for part in self.slices(len(rows)):
            decode(decoder, rows[part], costs[part])
        return costs

    def _account(self, evaluations: int) -> None:
        self._evaluations += evaluations
        self.run.stats["evaluations"] = self._evaluations
        if (cost := float(self.decoder.best_cost[0])) < self._best_of_start:
            self._best_of_start, self._improved_at = cost, self._evaluations
            self._record(cost)
        if self._evaluations >= self._limit:
            self.run.stop("evaluations")
        if self.run.should_stop():
            raise _Over
        if self._evaluations - self._improved_at >= self._patience:
            self._best_of_start = math.inf
            self.run.stats["restarts"] += 1
            raise _Stale

    def _record(self, cost: float) -> None:
        self.run.stats["cost"] = min(cost, self.run.stats.get("cost", cost))
        if self.run.stations is None or math.ceil(cost) < self.run.stations:
            plan: list[list[int]] = [[] for _ in range(math.ceil(cost))]
            for task, station in zip(self.view.order.tolist(), self.decoder.best_station_of.tolist(), strict=True):
                plan[station].append(task)
            self.run.offer(plan)


def baseline(algorithm: Callable[[Search, Own], None]) -> Callable[[Run, Own], None]:
    """Make a method of an algorithm, which may loop for ever."""

    def solve(run: Run, options: Own) -> None:
        search = Search(run, options)
        with suppress(_Over):
            while True:
                with suppress(_Stale):
                    return algorithm(search, options)

    return solve


@cache
def rehearse(solve: Callable[[Run, Any], None], options: Options) -> None:
    """Compile or load the kernels of a method, on a line that no root bound closes."""
    chain = Line([Task(i, mean) for i, mean in enumerate([2, 9, 2])], [(0, 1), (1, 2)], cycle_time=10)
    with announcing_compilation():
        solve(Run(chain, Limits(None)), replace(options, evaluations=300))
