"""The loop over a line's products. A load constraint is written for one product, and `for_each_product` repeats it.

On a line of several products, the times and the load constraints take the product as their first index. On a line of
one, they have no such index, and the model has no `products`.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar

from chanceline.core.problem import Problem
from chanceline.core.station_time import StationTime

T = TypeVar("T")
ONLY = ""  # stands for the name on a line of one product
_OWN = {"mean", "variance", "deviation", "padded_time", "summed_deviation", "v", "level", "idle_time"}
_OWN |= {"squared_idle_time", "station_deviation"}  # the parameters and variables that each product has for itself


def all_products(problem: Problem) -> dict[str, StationTime]:
    return dict(zip(problem.products or [ONLY], problem.time.products, strict=True))


def binding_products(problem: Problem) -> dict[str, StationTime]:
    """Without those that another product covers task by task."""
    kept = set(map(id, problem.time.binding))
    return {name: time for name, time in all_products(problem).items() if id(time) in kept}


class _Product:
    """A model as one product sees it, so that its `mean[i]` is the model's `mean[product, i]`."""

    def __init__(self, m: Any, product: str) -> None:
        self._m, self.product = m, product

    def __getattr__(self, name: str) -> Any:
        part = getattr(self._m, name)
        vars(self)[name] = _Part(part, self.product) if name in _OWN else part
        return vars(self)[name]


class _Part:
    def __init__(self, component: Any, product: str) -> None:
        self._component, self._product = component, product

    def __getitem__(self, index: Any) -> Any:
        return self._component[_index(self._product, index)]


def _index(product: str, index: Any) -> Any:
    return index if product == ONLY else (product, *index) if isinstance(index, tuple) else (product, index)


def product_index(m: Any) -> list[Any]:
    """The sets that come first in the index of whatever each product has for itself."""
    return [m.products] if hasattr(m, "products") else []


def indexed(values: Mapping[str, Mapping[Any, T]]) -> dict[Any, T]:
    """Each product's values under the model's indices."""
    return {_index(product, index): value for product, each in values.items() for index, value in each.items()}


def each_product(m: Any) -> list[Any]:
    """The model as each product sees it."""
    return [_Product(m, product) for product in m.products] if product_index(m) else [m]


def own(m: Any, values: Mapping[str, T]) -> T:
    """That of the product which sees the model as `m`."""
    return values[m.product if isinstance(m, _Product) else ONLY]


def for_each_product(m: Any, *sets: Any) -> Callable[[Callable[..., Any]], Any]:
    """Like `m.Constraint(*sets)`, but the rule is called for each product, with the model as that product sees it."""
    if not product_index(m):
        return m.Constraint(*sets)
    seen_by = cache(lambda product: _Product(m, product))

    def declare(rule: Callable[..., Any]) -> Any:
        def repeated(_: Any, product: str, *index: Any) -> Any:
            return rule(seen_by(product), *index)

        repeated.__name__ = rule.__name__
        return m.Constraint(m.products, *sets)(repeated)

    return declare
