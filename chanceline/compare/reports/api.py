"""A report in one call."""

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas as pd

from chanceline.compare.outcome import contradictions, distrust
from chanceline.compare.reports import formats, page, sections
from chanceline.compare.reports.choices import SHIFT, Choices
from chanceline.compare.reports.groups import with_groups
from chanceline.compare.reports.load import Studies, load
from chanceline.compare.reports.merge import merge
from chanceline.compare.table import against
from chanceline.core.errors import ContradictionError, InputError
from chanceline.core.files import PathLike, check_suffix, write_text
from chanceline.methods import MethodLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CHARTED_BY_DEFAULT = (("size",), ("variance", "z"))
_RUN_COLUMNS = (
    "instance line method repeat size graph variance z status stopped_by stations lower_bound best_bound rpd seconds"
)
_FOR_READING = {"text": formats.as_text, "markdown": formats.as_markdown, "latex": formats.as_latex}


class Report:
    """What `chanceline.report` gives.

    `tables` maps names to DataFrames: "comparison", "spread", one like "by_size" for each grouping, and with cut-offs
    "cutoffs" and "cutoff_arpd". `reference` is the method compared against, and `remarks` say what was left out.
    `contradictions` has a sentence for each claim that a checked plan refutes.
    """

    def __init__(self, studies: Studies, choices: Choices) -> None:
        loaded = load(studies, choices.cutoffs)
        merged = merge(loaded, choices)
        self.reference = merged.reference
        self.remarks = merged.remarks
        self.contradictions = list(dict.fromkeys(contradictions(loaded.outcomes)))
        self._shift = choices.shift
        self._runs = runs = with_groups(merged.runs)
        limits = (runs if len(runs) else loaded.runs)["time_limit"].unique()
        self._groups = [sections.group_section(runs, keys, choices.shift) for keys in choices.by]
        self._cutoffs = sections.cutoff_sections(runs, loaded.earlier[runs.index], choices.cutoffs, self.reference)
        self._sections = [
            sections.comparison_section(against(runs, self.reference), self.reference, limits),
            sections.spread_section(runs, choices.shift),
            *self._groups,
            *self._cutoffs,
        ]
        self.tables = {section.name: section.table for section in self._sections}

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each run that the tables count, for tables and charts of your own."""
        return self._runs[_RUN_COLUMNS.split()].astype({"status": str, "stopped_by": str}).reset_index(drop=True)

    def render(self, format: str = "text") -> str:
        """All tables as "text", "markdown", "latex", "csv" or "json"."""
        if format in _FOR_READING:
            return "\n\n".join(map(_FOR_READING[format], self._sections)) + "\n"
        if format == "csv":
            return formats.as_csv(self._sections)
        if format == "json":
            facts = {"reference": self.reference, "remarks": self.remarks, "contradictions": self.contradictions}
            return formats.as_json(self._sections, **facts)
        raise InputError(f"There is no format {format!r}. The formats are: {', '.join(_FOR_READING)}, csv, json.")

    def figures(self) -> dict[str, "Figure"]:
        """New Matplotlib figures: "proofs", "profile", and the gaps of each grouping under its table's name."""
        return self._figures(self._charted_groups())

    def write_html(self, path: PathLike) -> None:
        """Write one page with the tables and the figures."""
        check_suffix(path, "the page", ".html", ".htm")
        groups = self._charted_groups()
        figures = self._figures(groups)
        comparison, spread = self._sections[:2]
        parts = [comparison, figures.get("proofs"), figures.get("profile"), spread]
        for section in groups:
            parts += [section, figures.get(section.name)]
        shown = [part for part in (*parts, *self._cutoffs) if part is not None]
        write_text(path, page.page(shown, self.remarks, distrust(self.contradictions)))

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
        return "\n".join(map(page.table_html, self._sections))


def report(
    studies: Studies,
    *,
    reference: MethodLike | None = None,
    methods: MethodLike | Iterable[MethodLike] = (),
    by: str | Iterable[str] = (),
    cutoffs: float | Iterable[float] = (),
    repeats: int | None = None,
    shift: float = SHIFT,
) -> Report:
    """Build the tables of stored studies, without solving.

    `studies` is what `compare_methods(out=...)` stored: one or several paths, or their rows as dicts or a DataFrame.
    `methods` chooses and orders the methods. Each item of `by` adds a table, grouped by "size", "graph", "variance",
    "z", or several like "variance,z". `cutoffs` are earlier time limits, in seconds. `repeats` keeps the first so
    many of each seeded method. `shift` is that of the geometric mean time, in seconds. If one run's bound exceeds
    another's checked plan, ContradictionError is raised.
    """
    made = Report(studies, Choices.of(reference, methods, by, cutoffs, repeats, shift))
    if made.contradictions:
        raise ContradictionError(distrust(made.contradictions))
    for remark in made.remarks:
        warnings.warn(remark, stacklevel=2)
    return made
