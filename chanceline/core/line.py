"""An assembly line: tasks, precedence, cycle time and service level."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from chanceline.core.curve import Curve
from chanceline.core.display import render
from chanceline.core.errors import InputError
from chanceline.core.features import Feature, require_handled
from chanceline.core.line_checks import (
    check_precedence,
    check_rules,
    check_tasks,
    valid_arcs,
    valid_available_time,
    valid_correlation,
    valid_cycle_time,
    valid_layout,
    valid_quantile,
)
from chanceline.core.numbers import Number, decimal_text, normal_cdf
from chanceline.core.problem import Layout, Problem
from chanceline.core.products import GivenMix, GivenProducts, MixedTime, fit_of, mix_of, products_of
from chanceline.core.rules import Rules
from chanceline.core.station_time import StationTime
from chanceline.core.task import Task, TaskId, averaged, for_product

if TYPE_CHECKING:
    from chanceline.core.calibration import Calibration


class _CurveZ(Fraction):
    """A curve's z. It knows its normal quantile, so that it can be given to another line with a curve as `z`."""

    normal: Fraction

    @classmethod
    def of(cls, z: Fraction, normal: Fraction) -> Fraction:
        if z == normal:
            return z
        own = cls(z)
        own.normal = normal
        return own

    def __reduce__(self) -> tuple[Any, ...]:
        return self.of, (Fraction(self), self.normal)

    def __deepcopy__(self, _: object) -> Any:
        return self


@dataclass(frozen=True, init=False)
class Line:
    """An immutable, validated line.

    `tasks` is a list of `Task`, and `precedence` holds (before, after) pairs of their ids. `cycle_time` is the time
    that a station has for each unit, and `name` heads the output. The service level is given as `alpha` or as its
    normal quantile `z`, and may be left out when no task varies. Numbers are kept as exact fractions. `rules` are the
    shop-floor rules, and `layout` is "straight" or "u". `time_unit`, such as "s", only labels the times in tables and
    charts. `available_time`, the length of a shift in the unit of the tasks, lets results count the units a shift.

    By default times are independent and normal. `correlation`, from 0 to 1, is that of any two tasks at one station.
    `skewness` gives a station's time a gamma distribution, `any_distribution` allows the worst one, and `timed_cycles`
    allows for means and deviations that come from only so many cycles. With those three, the attribute `z`, the
    deviations of slack that a station needs, differs from `normal_z`, the normal quantile of alpha. `calibrate`
    estimates `correlation`, `skewness` and `timed_cycles` from the tasks' readings, and keeps any that you give.

    Where tasks have times by product, `products` names those to make, by default all, and `mix` gives their shares of
    demand, by default equal. With `fit` "each", every product's load must fit every station. With "average", the
    times are averaged by the mix.
    """

    tasks: tuple[Task, ...]
    precedence: tuple[tuple[str, str], ...]
    cycle_time: Fraction
    z: Fraction
    name: str
    rules: Rules
    layout: Layout
    correlation: Fraction
    skewness: Fraction
    any_distribution: bool
    timed_cycles: int | None
    products: tuple[str, ...]
    mix: tuple[Fraction, ...]
    fit: str
    time_unit: str = field(compare=False)
    available_time: Fraction | None = field(compare=False)
    if TYPE_CHECKING:  # derived, so no field of the dataclass
        _problem: Problem
        _normal_z: Fraction
        _calibration: Calibration | None

    def __init__(
        self,
        tasks: Iterable[Task],
        precedence: Iterable[tuple[TaskId, TaskId]] = (),
        *,
        cycle_time: Number | None = None,
        alpha: Number | None = None,
        z: Number | None = None,
        name: str = "",
        rules: Rules | None = None,
        layout: str = "straight",
        time_unit: str = "",
        available_time: Number | None = None,
        correlation: Number | None = None,
        skewness: Number | None = None,
        any_distribution: bool = False,
        timed_cycles: int | None = None,
        calibrate: bool = False,
        products: GivenProducts | None = None,
        mix: GivenMix | None = None,
        fit: str = "each",
    ) -> None:
        if hasattr(tasks, "columns"):
            raise InputError("Line() needs a list of Task. For a DataFrame, call chanceline.read(frame).")
        vars(self).update(
            tasks=tuple(tasks), precedence=valid_arcs(precedence), name=name, time_unit=str(time_unit or "")
        )
        vars(self)["available_time"] = None if available_time is None else valid_available_time(available_time)
        check_tasks(self.tasks)
        self._take_products(products, mix, fit)
        check_precedence(self.tasks, self.precedence)
        vars(self).update(rules=Rules() if rules is None else rules, layout=valid_layout(layout))
        check_rules(self.tasks, self.rules)
        cycle, normal_z = (
            valid_cycle_time(cycle_time),
            valid_quantile(alpha, z, any(task.variance for task in self.tasks)),
        )
        assumed: dict[str, Any] = {"correlation": correlation, "skewness": skewness, "timed_cycles": timed_cycles}
        require_can_calibrate(calibrate, any_distribution)
        vars(self)["_calibration"] = calibration = _calibrated([*self._each.values()], assumed) if calibrate else None
        assumed |= calibration.estimates if calibration else {}
        curve = Curve.of(assumed["skewness"], any_distribution, assumed["timed_cycles"])
        if isinstance(z, _CurveZ) and not curve.is_normal:
            normal_z = z.normal
        time = self._time(cycle, curve.z(normal_z), valid_correlation(assumed["correlation"]), curve)
        vars(self).update(
            cycle_time=cycle,
            z=_CurveZ.of(time.z, normal_z),
            _normal_z=normal_z,
            correlation=time.correlation,
            **vars(curve),
        )
        vars(self)["_problem"] = Problem(
            self.tasks, self.precedence, time, normal_z, self.rules, self.layout, self.products
        )

    @property
    def normal_z(self) -> Fraction:
        """The normal quantile of alpha."""
        return self._normal_z

    @property
    def alpha(self) -> float:
        """The least chance with which each station must finish within the cycle time."""
        return round(normal_cdf(float(self.normal_z)), 11)

    def fits(self, task_ids: Iterable[TaskId]) -> bool:
        """Whether these tasks fit one station, by the exact rule. Only time is considered."""
        if isinstance(task_ids, str):  # "12" would pass for the tasks 1 and 2
            raise InputError(f"fits() needs a list of task ids, like [{task_ids!r}].")
        return self._problem.fits(set(map(self._problem.position, task_ids)))

    def replace(
        self,
        *,
        cycle_time: Number | None = None,
        alpha: Number | None = None,
        z: Number | None = None,
        rules: Rules | None = None,
        layout: str | None = None,
        correlation: Number | None = None,
        products: GivenProducts | None = None,
        mix: GivenMix | None = None,
        fit: str | None = None,
        tasks: Iterable[Task] | None = None,
        precedence: Iterable[tuple[TaskId, TaskId]] | None = None,
    ) -> Line:
        """The same line, but for what is given.

        `products` keeps only those, with their shares of the mix unless `mix` is given.
        """
        names = self.products if products is None else products_of(self.tasks, products)
        shares = dict(zip(self.products, self.mix, strict=True))
        kept_mix = [shares[name] for name in names] if shares.keys() >= set(names) else None
        line = Line(
            self.tasks if tasks is None else tasks,
            self.precedence if precedence is None else precedence,
            cycle_time=self.cycle_time if cycle_time is None else cycle_time,
            alpha=alpha,
            z=self.normal_z if alpha is None and z is None else z,
            name=self.name,
            rules=self.rules if rules is None else rules,
            layout=self.layout if layout is None else layout,
            time_unit=self.time_unit,
            available_time=self.available_time,
            correlation=self.correlation if correlation is None else correlation,
            products=names,
            mix=kept_mix if mix is None else mix,
            fit=fit or self.fit,
            **asdict(self._problem.time.curve),
        )
        vars(line)["_calibration"] = self._calibration if line.correlation == self.correlation else None
        return line

    def __repr__(self) -> str:
        return (
            f"<Line{f' {self.name!r}' if self.name else ''}: {len(self.tasks)} tasks, {len(self.precedence)} arcs, "
            f"cycle time {decimal_text(self.cycle_time)}, alpha {self.alpha:.4g}"
            f"{''.join(f', {feature.value}' for feature in Feature if feature in self._problem.features)}>"
        )

    def _repr_html_(self) -> str:
        return render("notebook:line_html", self)

    @cached_property
    def _each(self) -> dict[str, tuple[Task, ...]]:
        each = {name: tuple(for_product(task, name) for task in self.tasks) for name in self.products}
        return each or {"": self.tasks}

    @cached_property
    def _unit_time(self) -> StationTime:
        return problem_of(self.replace(fit="each") if self.products and self.fit == "average" else self).time

    def _take_products(self, given: GivenProducts | None, mix: GivenMix | None, fit: str) -> None:
        products = products_of(self.tasks, given)
        shares = dict(zip(products, mix_of(mix, products), strict=True))
        if not products and any(task.by_product for task in self.tasks):
            raise InputError("The list of products is empty. Name at least one.")
        tasks = tuple(averaged(task, shares) for task in self.tasks) if products else self.tasks
        vars(self).update(tasks=tasks, products=products, mix=tuple(shares.values()), fit=fit_of(fit))

    def _time(self, cycle: Fraction, z: Fraction, correlation: Fraction, curve: Curve) -> StationTime:
        def time_of(tasks: tuple[Task, ...]) -> StationTime:
            means, variances = tuple(task.mean for task in tasks), tuple(task.variance for task in tasks)
            return StationTime(cycle, z, means, variances, correlation, curve)

        average = time_of(self.tasks)
        if len(self.products) < 2 or self.fit == "average":
            return average
        return MixedTime(**vars(average), each=tuple(map(time_of, self._each.values())), shares=self.mix)


def problem_of(line: Line) -> Problem:
    return line._problem


def unit_time(line: Line) -> StationTime:
    """The times that single units take, product by product, even where the line is planned on their average."""
    return line._unit_time


def tasks_by_product(line: Line) -> Mapping[str, tuple[Task, ...]]:
    """The tasks as each product has them, in the order of `unit_time(line).products`. A plain line has one, unnamed."""
    return line._each


def calibration_of(line: Line) -> Calibration | None:
    """What `calibrate` estimated, and from how much. As text, it says so."""
    return line._calibration


def require_can_calibrate(calibrate: bool | None, any_distribution: bool | None) -> None:
    if calibrate not in (None, True, False):
        raise InputError(f"calibrate is {calibrate!r}. Give True or False.")
    if calibrate and any_distribution:
        raise InputError("--any-distribution allows any shape, and --calibrate estimates one. Keep one of them.")


def _calibrated(products: list[tuple[Task, ...]], assumed: dict[str, Any]) -> Calibration | None:
    from chanceline.core.calibration import Readings, estimate  # other lines need not load NumPy

    wanted = [name for name, value in assumed.items() if value is None]
    return estimate(Readings.of_products(products), wanted) if wanted else None


def units_a_shift(line: Line) -> int | None:
    """The whole cycles in the line's available time, if it has one."""
    return None if line.available_time is None else line.available_time // line.cycle_time


def require_line(line: object, function: str, handles: Collection[Feature] | None = None) -> None:
    """For the public functions, whose caller may give a path, swap two arguments, or give rules that they lack.

    A function needs no `handles` if it only asks `Problem` about a plan, or passes the line on.
    """
    if not isinstance(line, Line):
        raise InputError(
            f"{function}() needs a Line as its `line`, not {type(line).__name__}. Get one from chanceline.read(path)."
        )
    if handles is not None:
        require_handled(line._problem.features, handles, f"{function}()")
