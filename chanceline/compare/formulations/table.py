"""What comparing formulations gives, as a table with its findings, as JSON and in a notebook."""

import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from chanceline.compare.formulations.audit import Audit
from chanceline.compare.reports.choices import SIZES
from chanceline.compare.reports.formats import Cells, cells_html, cells_text
from chanceline.core.plan import Plan
from chanceline.core.result import Result
from chanceline.core.wording import conditions, counted, shown
from chanceline.outputs.notebook import text_html

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1
_COUNTS = [*SIZES, "stations", "lower_bound"]
_HEADERS = {name: SIZES[name] for name in ("variables", "binaries", "constraints", "nonzeros")}
_HEADERS |= {"lp_bound": "LP bound", "lp_gap": "LP gap", "stations": "Stations"}
_HEADERS |= {"nodes": "Nodes", "cuts": "Cuts", "seconds": "Time"}
_FORMS = {"lp_bound": ".2f", "lp_gap": ".0%", "seconds": ".3f"}
_WIDTH = 114  # about that of the table
_UNPROVEN = "?: that count is not proven. Time ran out, or the model is not declared exact, so its bound is not used."
_CAVEAT = (
    "Test: each model's x is fixed to seeded plans just inside and just outside the true rule. Finding no fault is no "
    "proof. A model that breaks symmetry excludes valid plans on purpose, and a relaxation admits invalid ones."
)


@dataclass(frozen=True)
class Formulation:
    """One model. The sizes and the LP bound are those before any cuts, with room for an optimal plan."""

    method: str
    variables: int | None = None
    binaries: int | None = None
    constraints: int | None = None
    nonzeros: int | None = None
    lp_bound: float | None = None
    result: Result | None = None
    audit: Audit = field(default_factory=Audit)
    too_large: str = ""  # the message, if it was not built


@dataclass(frozen=True, repr=False)
class Formulations:
    """What `compare_formulations` gives. `reference` is BBR's `Result`."""

    reference: Result
    _rows: list[Formulation]
    interrupted: bool = False  # Ctrl-C left some models out

    @property
    def results(self) -> dict[str, Result]:
        """Of each model that was solved, by its name."""
        return {row.method: row.result for row in self._rows if row.result}

    @property
    def findings(self) -> dict[str, list[str]]:
        """For each model, by its name, a sentence or two on each fault. A plan that shows the fault comes last."""
        return {row.method: list(self._findings(row)) for row in self._rows}

    def to_frame(self) -> pd.DataFrame:
        """A row for each model. `admits_invalid` and `excludes_valid` are a plan or None."""
        frame = pd.DataFrame(map(self._facts, self._rows), columns=list(self._facts(Formulation(""))))
        return frame.astype(dict.fromkeys(_COUNTS, "Int64")).set_index("method")

    def to_dict(self) -> dict[str, Any]:
        """The object that the command prints with `--json`."""
        rows = [self._facts(row) | {"findings": list(self._findings(row))} for row in self._rows]
        for row in rows:
            if row["lp_bound"] in (math.inf, -math.inf):  # JSON has no infinity
                row["lp_bound"] = None
        reference = self.reference.to_dict()
        return {"format": FORMAT, "interrupted": self.interrupted, "reference": reference, "formulations": rows}

    def plot(self) -> "Figure":
        """Each model's best plan and bound over time, beside BBR's optimum."""
        from chanceline.compare.formulations.chart import chart

        return chart(self.reference, {row.method: row.result for row in self._rows})

    def _facts(self, row: Formulation) -> dict[str, Any]:
        result, best, found = row.result, self.reference.stations or 1, row.audit
        stats = result.stats if result else {}
        bound = math.inf if row.lp_bound is None or found.miscounts else row.lp_bound  # on the count of stations
        return {
            "method": row.method,
            **{name: getattr(row, name) for name in ("variables", "binaries", "constraints", "nonzeros", "lp_bound")},
            "lp_gap": None if math.isinf(bound) else (best - bound) / best,
            **{name: result and getattr(result, name) for name in ("status", "stations", "lower_bound", "seconds")},
            "nodes": 0 if stats.get("rounds") == 0 else stats.get("nodes"),
            "cuts": stats.get("cuts"),
            "admits_invalid": _as_lists(found.admits_invalid),
            "excludes_valid": _as_lists(found.excludes_valid),
            "plans_tried": found.plans_tried,
        }

    def _findings(self, row: Formulation) -> Iterator[str]:
        found, stats = row.audit, row.result.stats if row.result else {}
        if found.admits_invalid is not None:
            yield f"It admits an invalid plan. {found.why_invalid} {_plan_text(found.admits_invalid)}"
        if found.excludes_valid is not None:
            yield f"It excludes a valid plan. {found.why_excluded} {_plan_text(found.excludes_valid)}"
        if repairs := stats.get("model_repairs"):
            yield f"While it was solved, it offered overloaded stations and was repaired {counted(repairs, 'time')}."
        if row.variables is not None and not found.is_complete:
            yield f"Its test was cut short after {counted(found.plans_tried, 'plan')}. Give a longer --time-limit."
        yield from filter(None, [found.splits, found.miscounts, found.contradiction, row.too_large])

    def _cells(self) -> Cells:
        def cell(facts: dict[str, Any], name: str) -> str:
            text = "-" if facts[name] is None else format(facts[name], _FORMS.get(name, ","))
            return text + (" " if facts["status"] == "optimal" else "?") if name == "stations" and facts[name] else text

        rows = [
            (shown(row.method), *(cell(self._facts(row), name) for name in _HEADERS), _test_text(row.audit))
            for row in self._rows
        ]
        return Cells([("Method", *_HEADERS.values(), "Test"), *rows], 1)

    def _title(self) -> str:
        line, best = self.reference.line, counted(self.reference.stations or 0, "station")
        claim = f"BBR proves {best} optimal" if self.reference.status == "optimal" else f"BBR's best plan has {best}"
        return f"{shown(line.name or 'Line')}: {conditions(line)}. {claim}."

    def _notes(self) -> list[str]:
        found = [f"{shown(name)}: {shown(text)}" for name, texts in self.findings.items() for text in texts]
        unproven = any(result.plan and result.status != "optimal" for result in self.results.values())
        return [*found, *[_UNPROVEN] * unproven, _CAVEAT]

    def __repr__(self) -> str:
        notes = (textwrap.fill(note, _WIDTH, subsequent_indent="  ", break_on_hyphens=False) for note in self._notes())
        return "\n".join([self._title(), "", cells_text(self._cells()), "", *notes])

    def _repr_html_(self) -> str:
        table = Cells([tuple(map(text_html, row)) for row in self._cells().rows], 1)
        notes = "".join(f"<p>{text_html(note)}</p>" for note in self._notes())
        return f"<p><b>{text_html(self._title())}</b></p>{cells_html(table)}{notes}"


def _as_lists(plan: Plan | None) -> list[list[str]] | None:
    return None if plan is None else list(map(list, plan))


def _plan_text(plan: Plan) -> str:
    return f"The plan: {' | '.join(', '.join(load) or '(empty)' for load in plan)}"


def _test_text(found: Audit) -> str:
    faults = {
        "too loose": found.admits_invalid,
        "too strict": found.excludes_valid,
        "splits tasks": found.splits or None,
        "miscounts": found.miscounts or None,
    }
    listed = ", ".join(fault for fault, evidence in faults.items() if evidence is not None)
    if listed or found.contradiction:
        return listed or "failed"
    return "passed" if found.is_complete else "cut short" if found.plans_tried else "-"
