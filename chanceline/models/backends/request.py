"""What passes between a model and the process that solves it."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from chanceline.core.result import StopReason
from chanceline.models.options import Native

Terms = list[tuple[int, float]]  # (column, coefficient)


class Request(NamedTuple):
    """Minimise over `columns`, each (cost, lower, upper, is integer), subject to rows in compressed sparse form."""

    columns: list[tuple[float, float, float, bool]]
    lower: Sequence[float]
    upper: Sequence[float]
    starts: Sequence[int]
    indices: Sequence[int]
    values: Sequence[float]
    roots: dict[int, Terms]  # by row: the square root of these terms is added to it
    solver: str
    native: Native
    threads: int
    seconds: float

    @property
    def bounded(self) -> bool:
        """Whether the columns' own limits keep the cost from falling for ever."""
        return all(math.isfinite(lower if cost > 0 else upper) for cost, lower, upper, _ in self.columns if cost)

    def costing_at_most(self, most: float) -> "Request":
        costs = {column: cost for column, (cost, *_) in enumerate(self.columns) if cost}
        return self._replace(
            lower=[*self.lower, -math.inf],
            upper=[*self.upper, float(most)],
            starts=[*self.starts, len(self.indices)],
            indices=[*self.indices, *costs],
            values=[*self.values, *costs.values()],
        )

    def rows(self) -> Iterator[tuple[float, Terms, float]]:
        ends = [*self.starts[1:], len(self.indices)]
        for lower, upper, start, end in zip(self.lower, self.upper, self.starts, ends, strict=True):
            yield lower, list(zip(self.indices[start:end], self.values[start:end], strict=True)), upper


class Message(NamedTuple):
    """An infinite bound says that there is no solution. `stopped` says that the solver met a limit."""

    bound: float = -math.inf
    values: list[float] | None = None
    stopped: StopReason | None = None


Send = Callable[[Message], None]


def finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None
