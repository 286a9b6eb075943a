"""What every output shows of a plan, worked out once, so that tables, charts and files cannot disagree."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from chanceline.core.errors import InputError, listing
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import (
    Plan,
    ProductLoad,
    Station,
    as_plan,
    broken_arcs,
    in_working_order,
    is_whole,
    load_faults,
    placement_faults,
    product_loads,
    several_products,
    station,
)
from chanceline.core.result import Result
from chanceline.core.rules import range_text
from chanceline.core.task import Task, TaskId, for_product
from chanceline.core.wording import chance_text, conditions, counted, shown, stop_text, valid_text, verdict
from chanceline.least_cost.moves.matching import Move
from chanceline.planning.metrics import PlanFigures, plan_figures
from chanceline.planning.rebalancing.moves import Rebalancing

Loads = Iterable[Iterable[TaskId]]


class GivenPlan(NamedTuple):
    """A plan that no method made. It may have any fault, even tasks that the line lacks."""

    line: Line
    plan: Plan
    line_alpha: float | None = None  # a target for the whole line that it was checked against
    shortfall: Sequence[str] = ()  # the fault, if it misses that target


class TaskView(NamedTuple):
    task: Task
    returning: bool  # on the way back of a U
    machine: str
    fixed: str  # its fixed station or range
    move: Move | None

    @property
    def move_text(self) -> str:
        return "" if self.move is None else "new" if self.move.source is None else f"from old {self.move.source}"

    def of(self, product: str) -> Task:
        """The task with that product's times, or without a product the averaged ones."""
        return for_product(self.task, product) if product else self.task

    def applies_to(self, product: str) -> bool:
        own = self.of(product)
        return bool(own.mean or own.variance) or not self.task.by_product

    def text(self, with_name: bool) -> str:
        """The task, and in brackets what fixes it or where it came from."""
        remarks = ", ".join(filter(None, [self.fixed and f"fixed at {self.fixed}", self.move_text]))
        return " ".join(filter(None, [self.task.id, self.task.name * with_name, remarks and f"({remarks})"]))


@dataclass(frozen=True)
class StationView:
    number: int
    tasks: list[TaskView]  # in working order
    load: Station
    fits: bool
    available: Fraction  # its time for a unit: a cycle for each copy
    totals: dict[str, Fraction]  # for each limit
    origin: int | None  # its number before a rebalancing, or None if that opened it
    products: list[ProductLoad]  # empty, unless the line makes several

    @property
    def limiting(self) -> ProductLoad:
        """The product that needs the most time here."""
        return max(self.products, key=lambda own: own.needed)

    @property
    def lowest_text(self) -> str:
        """The lowest of the products' chances. It names the product, unless that is the limiting one."""
        own = min(self.products, key=lambda own: (own.chance, -own.needed))
        return chance_text(own.chance, not own.sd) + f" ({shown(own.product)})" * (own != self.limiting)

    @property
    def overloaded_by(self) -> list[str]:
        return [own.product for own in self.products if not own.fits]

    @property
    def history(self) -> str:
        return "" if self.origin == self.number else "new" if self.origin is None else f"was {self.origin}"

    @property
    def name(self) -> str:
        return f"{self.number} ({self.history})" if self.history else str(self.number)

    @property
    def margin(self) -> float:
        return self.load.needed - self.load.mean

    @property
    def idle(self) -> float:
        return float(self.available) - self.load.mean

    @property
    def chance_text(self) -> str:
        return chance_text(self.load.chance, not (self.load.sd or any(own.sd for own in self.products)))

    def per_copy(self, time: float | Fraction) -> float:
        """Charts divide a station's times by its copies, so that one cycle time serves all bars."""
        return float(time) / self.load.copies

    @property
    def machines(self) -> list[str]:
        return sorted({each.machine for each in self.tasks} - {""})

    @property
    def legs(self) -> tuple[list[TaskView], list[TaskView]]:
        """The tasks on the way out, and those on the way back."""
        return [each for each in self.tasks if not each.returning], [each for each in self.tasks if each.returning]


@dataclass(frozen=True)
class PlanView:
    """`plan` is in working order, and holds only tasks of the line. It is None if there is no plan."""

    line: Line
    plan: Plan | None
    result: Result | None = None
    moves: Sequence[Move] = ()
    unknown_tasks: Sequence[tuple[int, str]] = ()  # each with its station's number
    is_today: bool = False  # the plan that a rebalancing started from
    line_alpha: float | None = None
    shortfall: Sequence[str] = ()  # as in `GivenPlan`

    @cached_property
    def stations(self) -> list[StationView]:
        line, problem = self.line, problem_of(self.line)
        loads = problem.loads(self.plan or ())
        back, moves = problem.return_leg(loads), {move.task: move for move in self.moves}
        fixed = {task: range_text(stations) for task, stations in line.rules.fixed_stations}
        tasks = [
            TaskView(task, at in back, problem.machines.get(at, ""), fixed.get(task.id, ""), moves.get(task.id))
            for at, task in enumerate(line.tasks)
        ]
        values = {name: dict(limit.values) for name, limit in line.rules.limits}
        return [
            StationView(
                number,
                [tasks[at] for at in load],
                station(line, ids),
                problem.fits(load),
                problem.copies(load) * line.cycle_time,
                {name: Fraction(sum(own.get(task, 0) for task in ids)) for name, own in values.items()},
                self.result.origins[number - 1] if isinstance(self.result, Rebalancing) else number,
                product_loads(line, load),
            )
            for number, (ids, load) in enumerate(zip(self.plan or (), loads, strict=True), 1)
        ]

    @property
    def products(self) -> tuple[str, ...]:
        """Empty, unless the line makes several."""
        return several_products(self.line)

    @property
    def station_notes(self) -> list[str]:
        """For several products: whose times a table of the stations shows, and which products overload a station."""
        if not (self.products and self.stations):
            return []
        times = "those of the product that limits it" if self.line.fit == "each" else "averaged by the mix"
        notes = [f"A station's times are {times}. Its chance is that of a unit drawn from the mix."]
        if self.line.fit == "average":
            at = {name: [str(s.number) for s in self.stations if name in s.overloaded_by] for name in self.products}
            over = [f"{name} overloads station{'s' * (len(own) > 1)} {listing(own)}" for name, own in at.items() if own]
            notes.append(shown("; ".join(over) + ".") if over else "No product overloads a station.")
        return notes

    @property
    def count(self) -> int:
        """Of stations, every copy included."""
        return sum(each.load.copies for each in self.stations)

    @property
    def placed(self) -> list[tuple[StationView, TaskView]]:
        return [(station, each) for station in self.stations for each in station.tasks]

    @cached_property
    def figures(self) -> PlanFigures | None:
        """None unless the plan holds each task once."""
        return plan_figures(self.line, self.plan) if self.plan and is_whole(self.line, self.plan) else None

    @property
    def conditions(self) -> str:
        return conditions(self.line, line_alpha=self.line_alpha)

    @cached_property
    def today(self) -> "PlanView | None":
        if not isinstance(self.result, Rebalancing):
            return None
        return replace(view_of(self.line, self.result.today), moves=self.result.moved, is_today=True)

    @cached_property
    def broken_arcs(self) -> list[tuple[str, str]]:
        return [(before, after) for before, after, _ in broken_arcs(self.line, self._station_of)]

    @cached_property
    def faults(self) -> list[str]:
        """What is wrong with the plan, more briefly than `check_plan` says it."""
        held = Counter(task for load in self.plan or () for task in load)
        overloaded = [
            str(each.number) + f" ({listing(each.overloaded_by)})" * bool(each.load.product)
            for each in self.stations
            if not each.fits
        ]
        found = {
            f"Overloaded station{'s' * (len(overloaded) > 1)}": overloaded,
            "Broken precedence": [f"{before} → {after}" for before, after in self.broken_arcs],
            "In no station": [task.id for task in self.line.tasks if task.id not in held and self.plan is not None],
            "Assigned more than once": [task for task, count in held.items() if count > 1],
            "Not a task of this line": [task for _, task in self.unknown_tasks],
        }
        named = [f"{kind}: {listing(items)}" for kind, items in found.items() if items]
        return list(map(shown, [*named, *self._rule_faults(), *self.shortfall]))

    @property
    def verdict(self) -> str:
        """What is known of the plan."""
        if isinstance(self.result, Rebalancing) and self.plan is not None:
            return _rebalancing_verdict(self.result)
        if self.result is not None:
            return verdict(self.result)
        if self.faults:
            return "The plan is not valid."
        return valid_text(self.count)

    @property
    def _station_of(self) -> dict[str, int]:
        """A task that is assigned twice counts at its first station, as in `check_plan`."""
        return {task: number for number, load in reversed(list(enumerate(self.plan or (), 1))) for task in load}

    def _rule_faults(self) -> Iterator[str]:
        problem = problem_of(self.line)
        for each, load in zip(self.stations, problem.loads(self.plan or ()), strict=True):
            if self.line.rules and not problem.allows(load):
                faults = list(load_faults(self.line, load))[not each.fits :]  # an overload comes first
                yield from (f"Station {each.number} {fault}." for fault in faults)
        yield from placement_faults(self.line, self._station_of)


def view_of(source: Result | Line | GivenPlan, loads: Loads | None = None) -> PlanView:
    """Of a result, or of a line and any plan of its tasks."""
    if isinstance(source, GivenPlan):
        known = problem_of(source.line).positions
        unknown = [(number, task) for number, load in enumerate(source.plan, 1) for task in load if task not in known]
        kept = [[task for task in load if task in known] for load in source.plan]
        view = view_of(source.line, kept)
        return replace(view, unknown_tasks=unknown, line_alpha=source.line_alpha, shortfall=source.shortfall)
    if isinstance(source, Result) and loads is None:
        moves = (*source.moved, *source.added) if isinstance(source, Rebalancing) else ()
        return replace(view_of(source.line, source.plan), result=source, moves=moves, line_alpha=source.line_alpha)
    line = source.line if isinstance(source, Result) else source
    if not isinstance(line, Line):
        raise InputError(f"A chart needs a Result or a Line, not {type(source).__name__}. Give a plan after its line.")
    return PlanView(line, None if loads is None else in_working_order(line, as_plan(loads)))


def _rebalancing_verdict(result: Rebalancing) -> str:
    allowed = f"at most {counted(result.stations_allowed or result.stations or 0, 'station')}"
    claim = f"proven to be the fewest on {allowed}"
    if result.moves != result.moves_lower_bound:
        claim = f"not proven to be the fewest on {allowed}. The lower bound is {result.moves_lower_bound or 0}"
    added = f", and places {counted(len(result.added), 'new task')}" * bool(result.added)
    is_full = result.stations_allowed in (None, result.stations)
    size = f"The plan uses {'every station' if is_full else counted(result.stations or 0, 'station')}{added}."
    return f"{counted(result.moves or 0, 'task')} moved: {claim}. {size} {stop_text(result)}".rstrip()
