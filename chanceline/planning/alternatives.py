"""One line solved in several forms: without each kind of rule, straight and as a U, or for fewer products."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from chanceline.core.display import render
from chanceline.core.errors import InputError
from chanceline.core.features import Feature
from chanceline.core.line import Line, problem_of, require_line
from chanceline.core.plan import check_plan, several_products
from chanceline.core.result import Result
from chanceline.core.rules import MEMBERS
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT
from chanceline.methods import MethodLike
from chanceline.planning.metrics import plan_figures, result_dict, with_assumption
from chanceline.planning.solve import solve_without_warning as solve

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FORMAT = 1


@dataclass(frozen=True, repr=False)
class Alternatives:
    """`results` has a `Result` for each form of a line, by name. The others are measured against the first."""

    results: dict[str, Result]

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C cut the work short. Later forms are then left out."""
        return any(result.stopped_by == "interrupt" for result in self.results.values())

    def saved(self, name: str) -> tuple[int, int] | None:
        """The least and the most stations that a form can save on the first. None unless both have a plan.

        The two are equal once both counts are proven.
        """
        first, other = self._first, self.results[name]
        if first.stations is None or other.stations is None:
            return None
        if other is first:
            return 0, 0
        least, most = (first.lower_bound or 1) - other.stations, first.stations - (other.lower_bound or 1)
        return (max(0, least) if self._allows_more(other.line) else least), most

    def to_frame(self) -> "pd.DataFrame":
        """A row for each form."""
        import pandas as pd

        counts = "stations", "lower_bound", "saves_at_least", "saves_at_most"
        frame = pd.DataFrame(map(self._row, self.results), index=pd.Index(list(self.results), name="line"))
        return frame.astype(dict.fromkeys(counts, "Int64"))

    def to_dict(self) -> dict[str, Any]:
        """The object that the command prints with `--json`."""
        results = {name: result_dict(result) for name, result in self.results.items()}
        return {"format": FORMAT, "interrupted": self.interrupted, "results": results}

    @property
    def _first(self) -> Result:
        return next(iter(self.results.values()))

    def _allows_more(self, form: Line) -> bool:
        """Whether a form allows all the plans of the first."""
        return True

    def _row(self, name: str) -> dict[str, Any]:
        result, (least, most) = self.results[name], self.saved(name) or (None, None)
        return {
            "status": result.status,
            "stations": result.stations,
            "lower_bound": result.lower_bound,
            "saves_at_least": least,
            "saves_at_most": most,
            "all_stations_chance": result.plan and plan_figures(result.line, result.plan).all_stations_chance,
        }

    def __repr__(self) -> str:
        return with_assumption(self.to_frame().to_string(), self._first.line)

    def _repr_html_(self) -> str:
        return with_assumption(self.to_frame().to_html(), self._first.line, "<p>{}</p>")


class Layouts(Alternatives):
    """The `Alternatives` "straight" and "u"."""

    def plot(self) -> "Figure":
        """The two plans side by side."""
        if len(self.results) < 2:
            raise InputError("The U was not solved, since the work was interrupted. Run compare_layouts() again.")
        return render("charts.plots:plot_layouts", self.results["straight"], self.results["u"])


class Variety(Alternatives):
    """The `Alternatives` "each", "average", and one like "Basic alone" for each product.

    A saving can be negative: an averaged load may need more time than any product's, and a product alone may get
    fewer copies of a parallel station.
    """

    def plot(self) -> "Figure":
        """Each product's loads under the plans "each" and "average"."""
        return render("charts.plots:plot_products", list(self.results.values())[:2])

    def _allows_more(self, form: Line) -> bool:
        return not (several_products(form) or form.rules.parallel)


def rule_costs(
    line: Line,
    method: MethodLike = "bbr",
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    polish: bool | None = None,
    progress: Callable[[str], object] | None = None,
) -> Alternatives:
    """Find what each kind of shop-floor rule costs in stations.

    The line is solved with "all rules", then without each kind in turn, and with "no rules". Parallel stations and
    the layout stay throughout. `time_limit` is for one form, and `progress` is called with each form's name.
    """
    require_line(line, "rule_costs")
    kinds = [kind for kind in MEMBERS if kind in problem_of(line).features - {Feature.PARALLEL}]
    if not kinds:
        raise InputError(
            "The line has no rules that could cost stations. They come from the columns together, apart and "
            "fixed station, from --columns machine=HEADER, and from --limit."
        )
    forms = {"all rules": line} | {f"without {kind.value}": _without(line, [kind]) for kind in kinds}
    if len(kinds) > 1:
        forms["no rules"] = _without(line, kinds)
    given = {"time_limit": time_limit, "threads": threads, "memory_limit": memory_limit, "polish": polish}
    return Alternatives(_solve_each(forms, method, given, progress))


def compare_layouts(
    line: Line,
    method: MethodLike = "bbr",
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    polish: bool | None = None,
    progress: Callable[[str], object] | None = None,
) -> Layouts:
    """Solve a line as a straight line and as a U, whichever layout it has itself.

    `time_limit` is for one layout, and `progress` is called with each layout's name.
    """
    require_line(line, "compare_layouts")
    forms = {layout: line.replace(layout=layout) for layout in ("straight", "u")}
    given = {"time_limit": time_limit, "threads": threads, "memory_limit": memory_limit, "polish": polish}
    return Layouts(_solve_each(forms, method, given, progress))


def compare_products(
    line: Line,
    method: MethodLike = "bbr",
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    polish: bool | None = None,
    progress: Callable[[str], object] | None = None,
) -> Variety:
    """Find what variety costs: solve a line so that each product fits, on their average, and for each one alone.

    `time_limit` is for one form, and `progress` is called with each form's name.
    """
    require_line(line, "compare_products")
    if not several_products(line):
        raise InputError("The line does not make several products. Name two or more, like --products Basic,Plus.")
    forms = {fit: line.replace(fit=fit) for fit in ("each", "average")}
    forms |= {f"{name} alone": line.replace(products=[name]) for name in line.products}
    given = {"time_limit": time_limit, "threads": threads, "memory_limit": memory_limit, "polish": polish}
    return Variety(_solve_each(forms, method, given, progress))


def _without(line: Line, kinds: list[Feature]) -> Line:
    emptied: dict[str, Any] = {MEMBERS[kind]: () for kind in kinds}
    return line.replace(rules=replace(line.rules, **emptied))


def _solve_each(
    forms: dict[str, Line], method: MethodLike, given: dict[str, Any], progress: Callable[[str], object] | None
) -> dict[str, Result]:
    """Each starts from the first form's plan if it allows that, so that a time-out never makes it look worse."""
    results: dict[str, Result] = {}
    for name, line in forms.items():
        if progress is not None:
            progress(name)
        start = next(iter(results.values())).plan if results else None
        start = None if start is None or check_plan(line, start) else start
        results[name] = solve(line, method, initial_plan=start, **given)
        if results[name].stopped_by == "interrupt":
            break
    return results
