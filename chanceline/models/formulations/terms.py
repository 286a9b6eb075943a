"""The sums that constraints are made of. They work on a Pyomo model, and on a CP-SAT model with the same names.

A model need not have an `x[i, j]` where task i can never be at station j.
"""

from collections.abc import Mapping
from typing import Any

Model = Any
Expression = Any
Relation = Any


def at(m: Model, i: str, j: int) -> Expression:
    """1 if task i is at station j."""
    return m.x[i, j] if (i, j) in m.x else 0  # noqa: SIM401


def tasks_at(m: Model, j: int) -> list[str]:
    return [i for i in m.tasks if (i, j) in m.x]


def stations_of(m: Model, i: str) -> list[int]:
    return [j for j in m.stations if (i, j) in m.x]


def station_of(m: Model, i: str) -> Expression:
    return sum(j * m.x[i, j] for j in stations_of(m, i))


def load(m: Model, sizes: Mapping[str, float], j: int) -> Expression:
    """The sum of these sizes over the tasks at station j."""
    return sum(size * m.x[i, j] for i in tasks_at(m, j) if (size := sizes[i]))


def copies(m: Model, j: int) -> Expression:
    """What station j counts. Without parallel stations that is `used[j]`, the paper's s_j."""
    return m.copies[j] if hasattr(m, "copies") else m.used[j]
