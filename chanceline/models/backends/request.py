"""What passes between a model and its solver: a request in plain arrays, and the messages that answer it."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from chanceline.core.result import StopReason
from chanceline.models.options import Native

NODE_STEP = 1.01  # a solver tells its count of nodes whenever that has grown by this factor

Terms = list[tuple[int, float]]  # (column, coefficient)
Polynomial = list[tuple[tuple[int, ...], float]]  # (the columns of a product, coefficient)


class Nonlinear(NamedTuple):
    """What a row adds to its linear terms."""

    products: Polynomial
    roots: list[tuple[float, Polynomial]]  # each is a factor, and what stands under the square root

    @property
    def columns(self) -> list[int]:
        polynomials = self.products, *(radicand for _, radicand in self.roots)
        return [column for polynomial in polynomials for columns, _ in polynomial for column in columns]


class Row(NamedTuple):
    lower: float
    terms: Terms
    upper: float
    nonlinear: Nonlinear | None = None

    @property
    def columns(self) -> list[int]:
        return [*(column for column, _ in self.terms), *(self.nonlinear.columns if self.nonlinear else ())]

    def at(self, values: Any, root: Callable[..., Any] = math.sqrt, total: Callable[..., Any] = sum) -> Any:
        """The row's value at these values of the columns. With a solver's variables and functions, its expression."""

        def summed(polynomial: Polynomial) -> Any:
            return total(math.prod((values[k] for k in columns), start=factor) for columns, factor in polynomial)

        body = total(factor * values[column] for column, factor in self.terms)
        if self.nonlinear is None:
            return body
        products, roots = self.nonlinear
        return sum((factor * root(summed(radicand)) for factor, radicand in roots), body + summed(products))


class Request(NamedTuple):
    """Minimise over `columns`, each (cost, lower, upper, is integer), subject to rows in compressed sparse form."""

    columns: list[tuple[float, float, float, bool]]
    lower: Sequence[float]
    upper: Sequence[float]
    starts: Sequence[int]
    indices: Sequence[int]
    values: Sequence[float]
    nonlinear: dict[int, Nonlinear]  # by row
    solver: str
    native: Native
    threads: int
    seconds: float
    logs: bool = False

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

    def rows(self) -> Iterator[Row]:
        ends = [*self.starts[1:], len(self.indices)]
        for row, (start, end) in enumerate(zip(self.starts, ends, strict=False)):
            terms = list(zip(self.indices[start:end], self.values[start:end], strict=True))
            yield Row(self.lower[row], terms, self.upper[row], self.nonlinear.get(row))

    def with_rows(self, given: Iterable[Row]) -> "Request":
        """These in place of its own."""
        rows = list(given)
        return self._replace(
            lower=[row.lower for row in rows],
            upper=[row.upper for row in rows],
            starts=list(accumulate((len(row.terms) for row in rows), initial=0))[:-1],
            indices=[column for row in rows for column, _ in row.terms],
            values=[value for row in rows for _, value in row.terms],
            nonlinear={place: row.nonlinear for place, row in enumerate(rows) if row.nonlinear},
        )


class Message(NamedTuple):
    """An infinite bound says that there is no solution. `stopped` says that the solver met a limit."""

    bound: float = -math.inf
    values: list[float] | None = None
    stopped: StopReason | None = None
    nodes: int | None = None  # of its search tree so far, if it tells
    log: str = ""


Send = Callable[[Message], None]


def finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None
