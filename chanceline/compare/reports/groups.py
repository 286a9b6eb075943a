"""Sort lines into groups, by what their stored runs say of them."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import pandas as pd

from chanceline.core.numbers import normal_cdf

# The paper draws each task's variance / mean^2 uniformly up to 1/16 (low) or 1/4 (high).
_MOST_LOW = 1 / 16
# For records that hold only a line's mean of that ratio: it is near 1/32 or 1/8, equally many deviations from this.
_MOST_LOW_MEAN = 0.05
_PART = re.compile(r"[_\-\s/\\]+")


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
