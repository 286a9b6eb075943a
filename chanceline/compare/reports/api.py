"""A report in one call."""

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas as pd

from chanceline.compare.bounds import BoundsTable, bounds_text
from chanceline.compare.outcome import contradictions, distrust
from chanceline.compare.reports import formats, latex, sections
from chanceline.compare.reports.choices import SHIFT, SIZES, Choices
from chanceline.compare.reports.runs import Studies, load, merge
from chanceline.compare.table import against
from chanceline.core.errors import ContradictionError, InputError
from chanceline.core.files import PathLike, check_suffix, write_text
from chanceline.methods import MethodLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CHARTED_BY_DEFAULT = (("size",), ("variance", "z"))
_RUN_COLUMNS = [
    *("instance", "line", "method", "repeat", "size", "graph", "variance", "z", "status", "stopped_by", "stations"),
    *("lower_bound", "best_bound", "rpd", "seconds", "alpha", "layout", "repairs", *SIZES),
]
_FOR_READING = {"text": formats.as_text, "markdown": formats.as_markdown, "latex": latex.as_latex}


class Report:
    """What `chanceline.report` gives.

    `tables` maps names to DataFrames: "comparison", "spread", "sizes" if any run built a model, one like "by_size"
    for each grouping, and with cut-offs "cutoffs" and "cutoff_arpd". `reference` is the method compared against, and
    `remarks` say what was left out. `contradictions` has a sentence for each claim that a checked plan refutes.
    """

    def __init__(self, studies: Studies, choices: Choices) -> None:
        table = BoundsTable(choices.bounds)
        loaded = load(studies, choices.cutoffs)
        known, remarks = table.match(loaded.outcomes)
        runs, self.reference, left_out = merge(loaded, choices, known)
        self.remarks = left_out + remarks
        self.contradictions = list(dict.fromkeys(contradictions(loaded.outcomes + known)))
        self._shift, self._columns, self._outcomes = choices.shift, choices.columns, loaded.outcomes
        self._runs = runs = sections.with_groups(runs)
        limits = (runs if len(runs) else loaded.runs)["time_limit"].unique()
        self._groups = [sections.group_section(runs, keys, choices.shift) for keys in choices.by]
        self._cutoffs = sections.cutoff_sections(runs, loaded.earlier[runs.index], choices.cutoffs, self.reference)
        self._main = [
            sections.comparison_section(against(runs, self.reference), self.reference, limits, known),
            sections.spread_section(runs, choices.shift),
            *sections.size_sections(runs),
        ]
        self._sections = sections.with_columns([*self._main, *self._groups, *self._cutoffs], choices.columns)
        self.tables = {section.name: section.table for section in self._sections}

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each run that the tables count, for tables and charts of your own.

        It has the run's result, the line's groups, `best_bound`, `rpd` and `repairs`. `line` numbers the lines.
        `variables`, `binaries`, `constraints`, `nonzeros`, `nodes` and `cuts` are NaN where a run stored none.
        """
        runs = self._runs[_RUN_COLUMNS].reset_index(drop=True)
        return runs.astype({"status": str, "stopped_by": str, "layout": str})

    def render(self, format: str = "text") -> str:
        """All tables as "text", "markdown", "latex", "csv" or "json". The last two are not rounded.

        CSV has one header for all tables, and its column `table` names each row's. JSON is an object with `format` (1),
        `reference`, `remarks`, `contradictions` and `tables`, which has a list of rows under each table's name.
        """
        if format in _FOR_READING:
            return "\n\n".join(map(_FOR_READING[format], self._sections)) + "\n"
        if format == "csv":
            return formats.as_csv(self._sections)
        if format == "json":
            facts = {"reference": self.reference, "remarks": self.remarks, "contradictions": self.contradictions}
            return formats.as_json(self._sections, **facts)
        raise InputError(f"There is no format {format!r}. The formats are: {', '.join(_FOR_READING)}, csv, json.")

    def figures(self) -> dict[str, "Figure"]:
        """New Matplotlib figures: "proofs", "profile", and the gaps of each grouping under its table's name.

        "proofs" shows the lines proven optimal within each time, and "profile" is Dolan and Moré's performance profile.
        Without `by`, the gaps are grouped by size, and by variance and z. If no line is compared, there are no figures.
        """
        return self._figures(self._charted_groups())

    def write_html(self, path: PathLike) -> None:
        """Write one page with the tables and the figures. It has no scripts, and loads nothing."""
        check_suffix(path, "the page", ".html", ".htm")
        groups = self._charted_groups()
        figures = self._figures(groups)
        parts: list[sections.Section | Figure] = []
        for section in *self._main, *groups, *self._cutoffs:
            charted = ["proofs", "profile"] if section.name == "comparison" else [section.name]
            parts += sections.with_columns([section], self._columns)
            parts += [figures[name] for name in charted if name in figures]
        write_text(path, formats.as_page(parts, self.remarks, distrust(self.contradictions)))

    def write_bounds(self, path: PathLike) -> None:
        """Write each line's best bound and station count in these studies, as a table for `bounds`."""
        check_suffix(path, "a table of bounds", ".csv")
        write_text(path, bounds_text(self._outcomes))

    def _charted_groups(self) -> list[sections.Section]:
        return self._groups or [sections.group_section(self._runs, keys, self._shift) for keys in _CHARTED_BY_DEFAULT]

    def _figures(self, groups: list[sections.Section]) -> dict[str, "Figure"]:
        from chanceline.compare.reports.charts import gaps_chart, profile_chart, proofs_chart

        if self._runs.empty:
            return {}
        gaps = {section.name: gaps_chart(section) for section in groups}
        return {"proofs": proofs_chart(self._runs), "profile": profile_chart(self._runs), **gaps}

    def __repr__(self) -> str:
        return self.render().rstrip()

    def _repr_html_(self) -> str:
        return "\n".join(map(formats.table_html, self._sections))


def report(
    studies: Studies,
    *,
    reference: MethodLike | None = None,
    methods: MethodLike | Iterable[MethodLike] = (),
    by: str | Iterable[str] = (),
    cutoffs: float | Iterable[float] = (),
    repeats: int | None = None,
    shift: float = SHIFT,
    bounds: PathLike | None = None,
    columns: str | Iterable[str] = (),
) -> Report:
    """Build the tables of stored studies, without solving.

    - `studies`: what `compare_methods(out=...)` stored, as one or several paths, or as dicts or a DataFrame.
    - `reference`: the method to compare against. The default is bbr, or else a variant of it, or else the first method.
      Of a method that ran under several limits, its name means the longest.
    - `methods`: the methods to show, in order.
    - `by`: each item adds a table, grouped by "size", "graph", "variance", "z", "alpha" or "layout", or by several,
      like "variance,alpha".
    - `cutoffs`: earlier time limits, in seconds, at which to compare as well.
    - `repeats`: only the first so many runs of each seeded method count.
    - `shift`: that of the geometric mean time, in seconds.
    - `bounds`: a CSV table of known bounds, for #OPT and ARPD.
    - `columns`: the columns to show, in order.

    If a bound exceeds a checked plan, ContradictionError is raised.
    """
    made = Report(studies, Choices.of(reference, methods, by, cutoffs, repeats, shift, bounds, columns))
    if made.contradictions:
        raise ContradictionError(distrust(made.contradictions))
    for remark in made.remarks:
        warnings.warn(remark, stacklevel=2)
    return made
