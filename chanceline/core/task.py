"""One task of a line."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from chanceline.core.errors import InputError
from chanceline.core.numbers import Number, decimal_text, exact

TaskId = str | int


def not_negative(value: Number, what: str) -> Fraction:
    number = exact(value, what)
    if number.numerator < 0:
        raise InputError(f"{what} is {value}, but cannot be negative. Give 0 or more.")
    return number


def _readings(given: Iterable[float | None], task: TaskId) -> tuple[float | None, ...]:
    """NaN, with which pandas marks a gap, becomes None."""
    if isinstance(given, tuple) and not given:
        return ()
    with suppress(TypeError, ValueError, OverflowError):
        numbers = [math.nan if each is None else float(each) for each in given]
        if not isinstance(given, str | bytes) and not any(map(math.isinf, numbers)):
            return tuple(None if math.isnan(number) else number for number in numbers)
    raise InputError(f"The readings of task {task} are not a list of numbers. Write them like [12.5, None, 13].")


@dataclass(frozen=True, init=False)
class Task:
    """One task. Give its variation as `sd` or as `variance`; with neither, its time is fixed.

    `readings` are its times cycle by cycle, with None where it was not timed; reading k of every task is the same
    cycle, unless `timed_at` names different stations for them. Neither sets the mean or the variance, and neither is
    compared or stored.

    On a line of several products, give `mean` by product, like {"Basic": 12, "Plus": 15}. A product that is left out
    skips the task. The variation and the readings may then be given by product too. `mean` and `variance` become
    averages, by the mix once the task is in a `Line`.
    """

    id: str  # tells it from the line's other tasks; a number becomes text
    mean: Fraction  # its mean time
    variance: Fraction
    name: str  # a description, for tables and charts
    readings: tuple[float | None, ...] = field(default=(), compare=False)  # after rating and allowance
    timed_at: str = field(default="", compare=False)  # the station at which the readings were taken
    by_product: tuple[tuple[str, "Task"], ...] = ()  # as each product has it; if set, it overrides the times above

    def __init__(
        self,
        id: TaskId,
        mean: Number | Mapping[str, Number],
        *,
        sd: Number | Mapping[str, Number] | None = None,
        variance: Number | Mapping[str, Number] | None = None,
        name: str = "",
        readings: Iterable[float | None] | Mapping[str, Iterable[float | None]] = (),
        timed_at: str | int = "",
        by_product: Iterable[tuple[str, "Task"]] = (),
    ) -> None:
        if id is None or not str(id).strip():
            raise InputError("A task has an empty id. Give every task some text or a number as its id.")
        if sd is not None and variance is not None:
            raise InputError(f"Task {id} has both sd and variance. Give one of them.")
        if isinstance(mean, Mapping):
            each = _by_product(id, mean, {"sd": sd, "variance": variance, "readings": readings}, name, timed_at)
            vars(self).update(vars(Task(id, 0, name=name, timed_at=timed_at)), by_product=each)
            vars(self).update(vars(averaged(self, {product: Fraction(1, len(each)) for product, _ in each})))
            return
        if isinstance(sd, Mapping) or isinstance(variance, Mapping) or isinstance(readings, Mapping):
            raise InputError(f"Task {id} varies by product, but has one mean. Give the mean by product too.")
        if sd is not None:
            variance = not_negative(sd, f"The sd of task {id}") ** 2
        vars(self).update(
            id=str(id),
            mean=not_negative(mean, f"The mean of task {id}"),
            variance=not_negative(0 if variance is None else variance, f"The variance of task {id}"),
            name=name,
            readings=_readings(readings, id),
            by_product=tuple(by_product),
            timed_at="" if timed_at is None else str(timed_at),
        )

    @property
    def sd(self) -> float:
        return float(self.variance) ** 0.5

    def __repr__(self) -> str:
        name = f", name={self.name!r}" if self.name else ""
        if self.by_product:
            means, variances = (
                ", ".join(f"{product!r}: {decimal_text(getattr(own, number))}" for product, own in self.by_product)
                for number in ("mean", "variance")
            )
            return f"Task({self.id!r}, {{{means}}}, variance={{{variances}}}{name})"
        return f"Task({self.id!r}, {decimal_text(self.mean)}, variance={decimal_text(self.variance)}{name})"


def for_product(task: Task, product: str) -> Task:
    """With no time if the product skips it."""
    if not task.by_product:
        return task
    for name, own in task.by_product:
        if name == product:
            return own
    return Task(task.id, Fraction(0), variance=Fraction(0), name=task.name, timed_at=task.timed_at)


def averaged(task: Task, mix: Mapping[str, Fraction]) -> Task:
    """With its mean and variance averaged over these products, exactly."""
    if task.by_product:
        each, task = [(mix[product], own) for product, own in task.by_product if product in mix], copy(task)
        for number in "mean", "variance":
            vars(task)[number] = _weighted_sum([(share, getattr(own, number)) for share, own in each])
    return task


def _weighted_sum(terms: list[tuple[Fraction, Fraction]]) -> Fraction:
    """In integers, since reducing a `Fraction` after each term takes most of the time."""
    ratios = [(a.numerator * b.numerator, a.denominator * b.denominator) for a, b in terms]
    common = math.lcm(*(below for _, below in ratios))
    return Fraction(sum(above * (common // below) for above, below in ratios), common)


def with_variance(task: Task, of_mean: Callable[[Fraction], Fraction]) -> Task:
    """The task with another variance, for each of its products."""
    if task.by_product:
        return replace(task, by_product=tuple((name, with_variance(own, of_mean)) for name, own in task.by_product))
    return Task(task.id, task.mean, variance=of_mean(task.mean), name=task.name)


def _by_product(
    id: TaskId, means: Mapping[str, Number], others: dict[str, Any], name: str, timed_at: str | int
) -> tuple[tuple[str, Task], ...]:
    for keyword, values in others.items():
        if isinstance(values, Mapping) and (odd := [str(product) for product in values if product not in means]):
            raise InputError(f"Task {id} has {keyword} for the product {odd[0]}, but no mean. Give both or neither.")
    each = []
    for product, mean in means.items():
        own: dict[str, Any] = {
            key: value.get(product) if isinstance(value, Mapping) else value for key, value in others.items()
        }
        own["readings"] = () if own["readings"] is None else own["readings"]
        each.append((str(product).strip(), Task(id, mean, name=name, timed_at=timed_at, **own)))
    return tuple(each)
