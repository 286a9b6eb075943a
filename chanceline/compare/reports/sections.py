"""A report's tables, each with its title and notes, and the groups of lines that they can be split by."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from chanceline.compare.outcome import Outcome
from chanceline.compare.reports.choices import SIZES
from chanceline.compare.table import AGAINST_REFERENCE, COUNTS, REPAIRED, against, scored, spread
from chanceline.core.numbers import normal_cdf
from chanceline.core.wording import counted

# The paper draws each task's variance / mean^2 uniformly up to 1/16 (low) or 1/4 (high).
_MOST_LOW = 1 / 16
# For records that hold only a line's mean of that ratio: it is near 1/32 or 1/8, equally many deviations from this.
_MOST_LOW_MEAN = 0.05
_PART = re.compile(r"[_\-\s/\\]+")


class Note(NamedTuple):
    """`text` stands under a table that shows one of `columns`, or under any if there are none."""

    text: str  # one that starts with a colon follows the names of its columns that are shown
    columns: Sequence[str] = ()


class Section(NamedTuple):
    name: str
    title: str
    table: pd.DataFrame
    all_notes: Sequence[Note] = ()

    @property
    def notes(self) -> list[str]:
        """Those on the columns that the table has."""
        return [
            ", ".join(shown) + text if text.startswith(":") else text
            for text, columns in self.all_notes
            if (shown := [name for name in columns if name in self.table]) or not columns
        ]


def with_columns(sections: Iterable[Section], columns: Sequence[str]) -> list[Section]:
    """The tables that have any of these columns, with only those."""
    narrowed = []
    for section in sections:
        if not columns or (section.name == "cutoff_arpd" and "ARPD" in columns):
            narrowed.append(section)
        elif kept := [name for name in columns if name in section.table]:
            narrowed.append(section._replace(table=section.table[kept]))
    return narrowed


def comparison_section(
    table: pd.DataFrame, reference: str, limits: Iterable[float | None], known: Sequence[Outcome] = ()
) -> Section:
    lines = table["#Lines"].max()
    seconds = sorted({np.inf if limit is None else limit for limit in limits})
    terms = f"time limit {' or '.join(f'{limit:g}' for limit in seconds)} s a run"
    title = f"{counted(int(lines), 'line')}, {terms if min(seconds) < np.inf else 'no time limit'}"
    notes = [
        Note(": has a plan.", ["#Feasible"]),
        Note(": reaches an optimum that some method proved.", ["#OPT"]),
        Note(": proves its plan optimal by its own bound.", ["#Proven"]),
        Note(": mean % above the best valid bound, over the runs that have a plan.", ["ARPD"]),
        Note(": mean seconds a run.", ["Time"]),
        Note(f": stations against {reference}; no plan counts as worse.", AGAINST_REFERENCE),
        Note(": the model offered overloaded stations, and only chanceline's cuts made its plan valid.", [REPAIRED]),
    ]
    if known:
        notes.append(Note(f"The bounds and optima include those of {known[0].method}.", ["#OPT", "ARPD"]))
    if table["#OPT"].dtype == float:
        notes.append(Note("A count with a fraction is a mean over repeats.", [*COUNTS, *AGAINST_REFERENCE]))
    return Section("comparison", title, table, notes)


def spread_section(runs: pd.DataFrame, shift: float) -> Section:
    early = "a run that failed early counts as its time limit"
    notes = (
        Note(": the least and greatest of any one run.", ["MinRPD", "MaxRPD", "MinTime", "MaxTime"]),
        Note(f": geometric mean, shifted by {shift:g} s; {early}.", ["SGMTime"]),
    )
    return Section("spread", "Spread of gaps and times", spread(runs, [], shift), notes)


def size_sections(runs: pd.DataFrame) -> list[Section]:
    """One table, or none if no run built a model and stored its sizes."""
    if (built := runs[(runs["variables"] > 0) & runs["binaries"].notna()]).empty:
        return []
    table = built.groupby("method", observed=True)[list(SIZES)].mean().rename(columns=SIZES)
    note = Note("Means over the runs that built a model. Sizes are before cuts. Some solvers do not tell their nodes.")
    return [Section("sizes", "Sizes of the models", table, [note])]


def group_section(runs: pd.DataFrame, keys: Sequence[str], shift: float) -> Section:
    notes = []
    if "variance" in keys:
        notes.append(Note("Variance: high if some task's standard deviation exceeds a quarter of its mean."))
    if notes and runs["max_variation"].isna().any():
        notes.append(Note("Runs stored without that measure: high if the mean of variance / mean^2 exceeds 0.05."))
    return Section(f"by_{'_'.join(keys)}", f"By {' and '.join(keys)}", spread(runs, keys, shift), notes)


def cutoff_sections(runs: pd.DataFrame, earlier: np.ndarray, cutoffs: Sequence[float], reference: str) -> list[Section]:
    """`earlier` holds each run's seconds, stations and bound at each cut-off."""
    if not cutoffs:
        return []
    tables = {
        cutoff: against(scored(runs.assign(seconds=state[0], stations=state[1], lower_bound=state[2])), reference)
        for cutoff, state in zip(cutoffs, earlier.transpose(1, 2, 0), strict=True)
    }
    arpd = pd.DataFrame({f"{cutoff:.12g} s": table["ARPD"] for cutoff, table in tables.items()})
    notes = [Note(": against the best bound at the end of the study.", ["#OPT", "ARPD"])]
    shortest = runs["time_limit"][runs["stopped_by"].isin(["time", "killed"])].min()
    if cutoffs[-1] > shortest:
        notes.append(Note(f"Some runs were stopped at {shortest:g} s. Later cut-offs show what they had by then."))
    return [
        Section("cutoffs", "At each cut-off, in seconds", pd.concat(tables, names=["cutoff"]), notes),
        Section("cutoff_arpd", "ARPD at each cut-off", arpd),
    ]


def with_groups(runs: pd.DataFrame) -> pd.DataFrame:
    """Adds `variance`, `alpha` and `graph`, each in the order in which tables list them."""
    greatest = runs.groupby("problem")["max_variation"].transform("max")
    measure = (greatest / _MOST_LOW).fillna(runs["variation"] / _MOST_LOW_MEAN)
    levels = pd.cut(measure, [-1, 0, 1, float("inf")], labels=["none", "low", "high"])
    alphas = runs["z"].map({z: _alpha(z) for z in runs["z"].unique()})
    labels = _graph_labels(runs)
    graphs = runs["graph_digest"].map(labels).astype(pd.CategoricalDtype(list(labels.values())))
    return runs.assign(variance=levels, alpha=alphas, graph=graphs)


def _alpha(z: float) -> float:
    """With two digits of the risk, so that the benchmarks' z of 1.28 reads as 0.9."""
    return round(1 - float(f"{normal_cdf(-z):.2g}"), 12)


def _graph_labels(runs: pd.DataFrame) -> dict[str, str]:
    """A different label for each graph, from the names of its lines. Small graphs come first."""
    names = defaultdict(list)
    lines = runs[["size", "name", "graph_digest"]].drop_duplicates().itertuples(index=False)
    for *_, name, graph in sorted((size, _natural(name), name, graph) for size, name, graph in lines):
        names[graph].append(name)
    labels = {graph: _in_common(its_names) for graph, its_names in names.items()}
    for graph in _sharing(labels):
        if labels[graph] != names[graph][0]:
            labels[graph] += f" (like {names[graph][0]})"
    for graph in _sharing(labels):
        labels[graph] += f" [{graph[:8]}]"
    return labels


def _natural(name: str) -> str:
    """Sorts line_9 before line_10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)


def _sharing(labels: dict[str, str]) -> list[str]:
    uses = Counter(labels.values())
    return [graph for graph, label in labels.items() if uses[label] > 1]


def _in_common(names: Sequence[str]) -> str:
    """The parts that all names share: door_60_left and door_75_left give door_left."""
    if len(names) == 1:
        return names[0]
    shared = [parts[0] for parts in zip(*map(_PART.split, names), strict=False) if len(set(parts)) == 1]
    return "_".join(shared) or os.path.commonprefix(list(names)) or names[0]  # noqa: RUF071 (names, not paths)
