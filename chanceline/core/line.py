"""An assembly line: tasks, precedence, cycle time and service level."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from chanceline.core.curve import Curve
from chanceline.core.display import render
from chanceline.core.errors import InputError, did_you_mean, listing
from chanceline.core.features import Feature, require_handled
from chanceline.core.graph import Graph
from chanceline.core.numbers import Number, decimal_text, exact, normal_cdf, z_of
from chanceline.core.problem import Layout, Problem
from chanceline.core.products import GivenMix, GivenProducts, MixedTime, fit_of, mix_of, products_of
from chanceline.core.rules import Rules, named_tasks
from chanceline.core.station_time import StationTime
from chanceline.core.task import Task, TaskId, averaged, for_product, not_negative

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
        vars(self).update(tasks=tuple(tasks), precedence=_arcs(precedence), name=name, time_unit=str(time_unit or ""))
        vars(self)["available_time"] = None if available_time is None else _available_time(available_time)
        self._check_tasks()
        self._take_products(products, mix, fit)
        self._check_precedence()
        vars(self).update(rules=Rules() if rules is None else rules, layout=_layout(layout))
        self._check_rules()
        cycle, normal_z = _cycle_time(cycle_time), _quantile(alpha, z, any(task.variance for task in self.tasks))
        assumed: dict[str, Any] = {"correlation": correlation, "skewness": skewness, "timed_cycles": timed_cycles}
        require_can_calibrate(calibrate, any_distribution)
        vars(self)["_calibration"] = calibration = _calibrated(self._each, assumed) if calibrate else None
        assumed |= calibration.estimates if calibration else {}
        curve = Curve.of(assumed["skewness"], any_distribution, assumed["timed_cycles"])
        if isinstance(z, _CurveZ) and not curve.is_normal:
            normal_z = z.normal
        time = self._time(cycle, curve.z(normal_z), _correlation(assumed["correlation"]), curve)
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
    ) -> Line:
        """The same tasks under another cycle time, service level, set of rules, layout, correlation or mix.

        `products` keeps only those, with their shares of the mix unless `mix` is given.
        """
        names = self.products if products is None else products_of(self.tasks, products)
        shares = dict(zip(self.products, self.mix, strict=True))
        kept_mix = [shares[name] for name in names] if shares.keys() >= set(names) else None
        line = Line(
            self.tasks,
            self.precedence,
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

    @property
    def _each(self) -> list[tuple[Task, ...]]:
        """The tasks as each product has them."""
        return [tuple(for_product(task, name) for task in self.tasks) for name in self.products] or [self.tasks]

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
        return MixedTime(**vars(average), each=tuple(map(time_of, self._each)), shares=self.mix)

    def _check_tasks(self) -> None:
        if not self.tasks:
            raise InputError("The line has no tasks. Give at least one.")
        for task in self.tasks:
            if not isinstance(task, Task):
                raise InputError(f"{task!r} is not a Task. Write it like Task('A', 12, sd=1.5).")
        if repeated := [task for task, count in Counter(task.id for task in self.tasks).items() if count > 1]:
            raise InputError(f"These task ids appear more than once: {listing(repeated)}. Give each task its own id.")

    def _check_rules(self) -> None:
        if not isinstance(self.rules, Rules):
            raise InputError(f"rules is {self.rules!r:.80}. Write it like chanceline.Rules(apart=[('A', 'B')]).")
        ids = {task.id for task in self.tasks}
        for task, rule in named_tasks(self.rules):
            if task not in ids:
                remedy = did_you_mean(task, ids) or " Add the task or remove the rule."
                raise InputError(f"A rule ({rule}) names {task}, which is not a task.{remedy}")

    def _check_precedence(self) -> None:
        positions = {task.id: position for position, task in enumerate(self.tasks)}
        for before, after in self.precedence:
            for task in (before, after):
                if task not in positions:
                    raise InputError(
                        f"The arc {before} -> {after} names {task}, which is not a task."
                        + (did_you_mean(task, positions) or " Add the task or remove the arc.")
                    )
            if before == after:
                raise InputError(f"Task {before} precedes itself. Remove that arc.")
        graph = Graph(len(positions), ((positions[a], positions[b]) for a, b in self.precedence))
        if cycle := [self.tasks[task].id for task in graph.cycle()]:
            path = listing([*cycle, cycle[0]], 50, " -> ")
            raise InputError(f"The precedence relations form a cycle: {path}. Remove one of these arcs.")


def problem_of(line: Line) -> Problem:
    return line._problem


def unit_time(line: Line) -> StationTime:
    """The times that single units take, product by product, even where the line is planned on their average."""
    return line._unit_time


def tasks_by_product(line: Line) -> list[tuple[Task, ...]]:
    """In the order of `unit_time(line).products`."""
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


def _layout(layout: str) -> str:
    if (name := str(layout).strip().lower()) not in ("straight", "u"):
        raise InputError(f"The layout (--layout) is {layout!r}. Give straight or u.")
    return name


def _arcs(precedence: Iterable[tuple[TaskId, TaskId]]) -> tuple[tuple[str, str], ...]:
    arcs = {}
    for arc in precedence:
        ends = () if isinstance(arc, str) or not isinstance(arc, Iterable) else tuple(arc)
        if len(ends) != 2:
            raise InputError(f"The precedence entry {arc!r} is not a pair. Write it as (before, after).")
        arcs[str(ends[0]), str(ends[1])] = True
    return tuple(arcs)


def _cycle_time(value: Number | None) -> Fraction:
    if value is None:
        raise InputError(
            "The line has no cycle time. Give --cycle-time (cycle_time= in Python), or --demand and --available-time."
        )
    cycle_time = exact(value, "The cycle time (--cycle-time)")
    if cycle_time <= 0:
        raise InputError(f"The cycle time (--cycle-time) is {value}, but must be above 0.")
    return cycle_time


def _available_time(value: Number) -> Fraction:
    if (time := exact(value, "The available time")) <= 0:
        raise InputError(f"The available time is {value}, but must be above 0.")
    return time


def _correlation(value: Number | None) -> Fraction:
    correlation = exact(0 if value is None else value, "The correlation (--correlation)", "0.3")
    if not 0 <= correlation <= 1:
        hint = " For times that even each other out, 0 is safe." * (correlation < 0)
        raise InputError(f"The correlation (--correlation) is {value}. Give one from 0 to 1, like 0.3.{hint}")
    return correlation


def _quantile(alpha: Number | None, z: Number | None, varies: bool) -> Fraction:
    if alpha is not None and z is not None:
        raise InputError("Both --alpha and --z were given. They set the same thing, so give one of them.")
    if alpha is not None:
        return z_of(alpha)
    if z is None and varies:
        raise InputError(
            "Task times vary, but there is no service level. Give --alpha, such as 0.95, or --z "
            "(alpha= or z= in Python)."
        )
    return not_negative(0 if z is None else z, "z (--z)")
