"""One task of a line."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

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
    """

    id: str  # tells it from the line's other tasks; a number becomes text
    mean: Fraction  # its mean time
    variance: Fraction
    name: str  # a description, for tables and charts
    readings: tuple[float | None, ...] = field(default=(), compare=False)  # after rating and allowance
    timed_at: str = field(default="", compare=False)  # the station at which the readings were taken

    def __init__(
        self,
        id: TaskId,
        mean: Number,
        *,
        sd: Number | None = None,
        variance: Number | None = None,
        name: str = "",
        readings: Iterable[float | None] = (),
        timed_at: str | int = "",
    ) -> None:
        if id is None or not str(id).strip():
            raise InputError("A task has an empty id. Give every task some text or a number as its id.")
        if sd is not None and variance is not None:
            raise InputError(f"Task {id} has both sd and variance. Give one of them.")
        if sd is not None:
            variance = not_negative(sd, f"The sd of task {id}") ** 2
        vars(self).update(
            id=str(id),
            mean=not_negative(mean, f"The mean of task {id}"),
            variance=not_negative(0 if variance is None else variance, f"The variance of task {id}"),
            name=name,
            readings=_readings(readings, id),
            timed_at="" if timed_at is None else str(timed_at),
        )

    @property
    def sd(self) -> float:
        return float(self.variance) ** 0.5

    def __repr__(self) -> str:
        name = f", name={self.name!r}" if self.name else ""
        return f"Task({self.id!r}, {decimal_text(self.mean)}, variance={decimal_text(self.variance)}{name})"
