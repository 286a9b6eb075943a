"""What solving a line gives."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from chanceline.core.display import render
from chanceline.core.line import Line, problem_of
from chanceline.core.numbers import decimal_text
from chanceline.core.plan import Plan
from chanceline.core.products import whole_numbers
from chanceline.core.stored import format_for

_OPTIONAL = "line_alpha", "stations_allowed", "safest_proven"  # stored only when set

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal["finished", "time", "memory", "interrupt", "size", "evaluations"]


class Progress(NamedTuple):
    """The best plan's station count and the proven bound, some seconds into a run."""

    seconds: float  # since the run started
    stations: int | None  # of the best plan so far; None before the first
    lower_bound: int  # no plan has fewer stations


@dataclass(frozen=True)
class Result:
    """A checked plan, if one was found, and a bound that is valid for the chance-constrained problem.

    `lower_bound` and `gap` always count stations, at the cycle time of `line`. `shortest_cycle_time` sets
    `max_stations` and the two fields after it. Its result is "optimal" only if both its cycle time and its station
    count are proven.
    """

    line: Line  # what was solved
    method: str  # as you wrote it
    status: Status  # "optimal" if the bound equals the plan's stations, "feasible" if a plan has no such proof
    plan: Plan | None  # a tuple of stations, each a tuple of task ids in a workable order; None with no plan
    lower_bound: int | None  # no plan has fewer stations; None if the status is "infeasible"
    seconds: float  # wall-clock time, with building a model, and without imports or compilation
    stopped_by: StopReason = "finished"  # why the search ended
    message: str = ""  # a remark for people, often empty
    stats: dict[str, Any] = field(default_factory=dict)  # the method's own counts, which its page lists
    history: tuple[Progress, ...] = ()  # each `Progress` of the run
    max_stations: int | None = None  # the stations for which the shortest cycle time was sought
    cycle_time_lower_bound: Fraction | None = None  # no plan of at most `max_stations` has a shorter cycle time
    cycle_time_proven: bool = False  # the cycle time is the shortest for `max_stations`, rounded up
    safest_proven: bool | None = None  # no plan with as many stations is safer, or evener; None if not polished
    stations_allowed: int | None = None  # the safest plan on so many stations was asked for, not the fewest stations
    line_alpha: float | None = None  # all stations must finish together with this chance, and the bound assumes so

    @property
    def cycle_time(self) -> float:
        """That of `line`, as a float."""
        return float(self.line.cycle_time)

    @property
    def stations(self) -> int | None:
        """Every copy of a parallel station counts, and so does a station that a fixed one leaves empty."""
        return None if self.copies is None else sum(self.copies)

    @property
    def copies(self) -> tuple[int, ...] | None:
        """For each station of the plan, how many copies of it work in parallel."""
        problem = problem_of(self.line)
        return None if self.plan is None else tuple(map(problem.copies, problem.loads(self.plan)))

    @property
    def return_leg(self) -> tuple[str, ...] | None:
        """The tasks that a U does on the way back, in the order in which a unit meets them."""
        if self.plan is None:
            return None
        problem = problem_of(self.line)
        back = problem.return_leg(problem.loads(self.plan))
        return tuple(task for load in self.plan[::-1] for task in load if problem.positions[task] in back)

    @property
    def gap(self) -> float | None:
        """(stations - lower_bound) / lower_bound, so 0.04 is 4%."""
        if self.stations is None or self.lower_bound is None:
            return None
        return (self.stations - self.lower_bound) / self.lower_bound

    def to_dict(self) -> dict[str, Any]:
        """The object that `chanceline solve --json` prints, without the plan's figures."""
        problem = problem_of(self.line)
        features = problem.stored_features
        if self.line.products:  # averaged, they are no feature of the problem, but `check` needs them to read the file
            mix = dict(zip(self.line.products, whole_numbers(self.line.mix), strict=True))
            features |= {"products": mix, "fit": self.line.fit}
        return {
            "format": max(format_for(features), 2 if self.line_alpha else 1),
            "method": self.method,
            "status": self.status,
            "stations": self.stations,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "plan": None if self.plan is None else [list(load) for load in self.plan],
            **({"copies": self.copies and list(self.copies)} if self.line.rules.parallel else {}),
            **({"return_leg": self.plan and list(self.return_leg or ())} if problem.u_shaped else {}),
            "seconds": round(self.seconds, 6),
            "stopped_by": self.stopped_by,
            "message": self.message,
            "cycle_time": self.cycle_time,
            **self._cycle_time_claims(),
            "alpha": self.line.alpha,
            **{name: getattr(self, name) for name in _OPTIONAL if getattr(self, name) is not None},
            "line": {
                "name": self.line.name,
                "tasks": len(self.line.tasks),
                "cycle_time": decimal_text(self.line.cycle_time),
                "z": decimal_text(self.line.z),
                "digest": problem.digest,
                **features,
            },
            "stats": self.stats,
            "history": [[round(seconds, 6), stations, bound] for seconds, stations, bound in self.history],
        }

    def _cycle_time_claims(self) -> dict[str, Any]:
        if self.cycle_time_lower_bound is None:
            return {}
        return {
            "max_stations": self.max_stations,
            "cycle_time_lower_bound": float(self.cycle_time_lower_bound),
            "cycle_time_proven": self.cycle_time_proven,
        }

    def __repr__(self) -> str:
        cycle = "" if self.max_stations is None else f"cycle time {decimal_text(self.line.cycle_time)}, "
        repaired = "model repaired (see .message), " * bool(self.stats.get("model_repairs"))
        return (
            f"<Result of {self.method}: {self.status}, {repaired}{cycle}stations {self.stations}, "
            f"lower bound {self.lower_bound}, {self.seconds:.3g} s>"
        )

    def _repr_html_(self) -> str:
        return render("notebook:result_html", self)
