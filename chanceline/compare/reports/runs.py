"""Read stored studies, make one set of comparable runs out of them, and say what had to be left out.

Only what tables need is kept: plans and histories are let go one by one.
"""

import math
import os
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from chanceline.compare.outcome import (
    Outcome,
    crashes,
    has_model,
    infeasible_lines,
    overruns,
    refusals,
    repairs,
    superseded,
)
from chanceline.compare.reports.choices import SIZES, Choices
from chanceline.compare.run_spec import Record
from chanceline.compare.store import read_study
from chanceline.compare.table import as_frame, comparable, default_reference, ended
from chanceline.core.errors import InputError, did_you_mean, listing
from chanceline.core.files import PathLike
from chanceline.core.stored import normal_z_in
from chanceline.core.wording import counted
from chanceline.methods import expand_group

Studies = PathLike | pd.DataFrame | Iterable[PathLike | pd.DataFrame | Record]

_FACTS = ["study", "order", "time_limit", "memory_limit", "name", "size", "z", "graph_digest", "variation", "cpu"]
_FACTS += ["max_variation", "layout", *SIZES]
_WHEN = itemgetter(0)

_LIMITS = ["time_limit", "memory_limit"]
_FAULTS = ["crash", "contradiction", "killed"]


@dataclass(frozen=True)
class Loaded:
    """`outcomes`, `runs` and `earlier` each have a row for each run, in the order in which they were stored."""

    outcomes: list[Outcome]
    runs: pd.DataFrame
    earlier: np.ndarray  # [run, cut-off] -> seconds, stations, lower bound
    outdated: list[Outcome]  # left out of the others, since a user's function has changed since


def load(studies: Studies, cutoffs: Sequence[float]) -> Loaded:
    outcomes, facts = [], []
    earlier: list[float | None] = []
    for study, place, record in _records(studies):
        try:
            outcomes.append(_checked(Outcome.of(record)))
            facts.append((study, *_facts(record)))
            earlier += _states(record, cutoffs) if cutoffs else ()
        except (KeyError, TypeError, ValueError) as error:
            fault = f"it has no {error}" if isinstance(error, KeyError) else str(error)
            raise InputError(f"{place} is not a run of a study: {fault}. Give what compare --out stored.") from None
    if not outcomes:
        raise InputError("There are no runs to report on. Give a study that compare --out stored.")
    known = pd.DataFrame(facts, columns=_FACTS)
    runs = as_frame(outcomes).assign(**{name: known[name] for name in _FACTS})
    # Comparing and grouping by text would cost more than all the arithmetic.
    runs = runs.astype(dict.fromkeys(["status", "stopped_by", "cpu", "layout"], "category"))
    runs["problem"] = pd.factorize(runs["digest"])[0]
    states = np.array(earlier, dtype=float).reshape(len(runs), len(cutoffs), 3)
    current = np.ones(len(runs), bool)
    for places in runs.groupby("study").indices.values():
        current[[places[place] for place in superseded([outcomes[place] for place in places])]] = False
    kept, outdated = list(compress(outcomes, current)), list(compress(outcomes, ~current))
    return Loaded(kept, runs[current].reset_index(drop=True), states[current], outdated)


def _records(studies: Studies) -> Iterator[tuple[int, str, Record]]:
    """Each record with the number of its study and its place. Loose records make up study 0."""
    single = isinstance(studies, str | os.PathLike | pd.DataFrame | dict) or not isinstance(studies, Iterable)
    sources: Any = [studies] if single else studies
    for study, source in enumerate(sources, 1):
        if isinstance(source, dict):
            yield 0, f"Row {study}", source
        elif isinstance(source, pd.DataFrame):
            records: Any = source.astype(object).where(source.notna(), None).to_dict("records")
            yield from ((study, f"Row {number} of the DataFrame", record) for number, record in enumerate(records, 1))
        elif isinstance(source, str | os.PathLike):
            records = read_study(Path(source).expanduser())
            yield from ((study, f"{source}, run {number}", record) for number, record in enumerate(records, 1))
        else:
            raise InputError(f"Study {study} is a {type(source).__name__}. Give paths, rows or DataFrames of rows.")


def _checked(run: Outcome) -> Outcome:
    if not (isinstance(run.instance, str) and isinstance(run.digest, str) and isinstance(run.method, str)):
        raise ValueError("its instance, digest or method is not text")
    if (run.stations is not None and run.stations < 1) or (run.lower_bound is not None and run.lower_bound < 1):
        raise ValueError("a count of stations is below 1")
    if run.repeat < 0:
        raise ValueError(f"its repeat is {run.repeat}")
    if not 0 <= run.seconds < math.inf:
        raise ValueError(f"it took {run.seconds} seconds")
    return run


def _facts(record: Record) -> tuple[object, ...]:
    line = record["line"]
    limits = _limit(record["time_limit"]), _limit(record["memory_limit"])
    kind = int(line["tasks"]), float(normal_z_in(line)), str(line["graph_digest"]), float(line["variation"])
    newer = float(line.get("max_variation", math.nan)), str(line.get("layout", "straight"))  # not in every record
    name = str(line["name"] or record["instance"])
    return int(record.get("order") or 0), *limits, name, *kind, str(record.get("cpu") or ""), *newer, *_sizes(record)


def _sizes(record: Record) -> list[float]:
    stats: Record = record["stats"] if has_model(record) else {}
    sizes: Record = stats | {"constraints": stats.get("rows")}
    if "nodes" not in stats:  # version 0.1 stored no nodes, and only an estimate of the binaries
        sizes["binaries"] = None
    return [math.nan if sizes.get(name) is None else float(sizes[name]) for name in SIZES]


def _limit(limit: float | None) -> float:
    return math.inf if limit is None else float(limit)


def _states(record: Record, cutoffs: Sequence[float]) -> list[float | None]:
    """The seconds, stations and bound that the run had at each cut-off. After its end, they are its result."""
    end, history = min(record["seconds"], _limit(record["time_limit"])), record["history"]
    states: list[float | None] = []
    for cutoff in cutoffs:
        if cutoff >= end:
            states += record["seconds"], record["stations"], record["lower_bound"]
        else:
            steps = bisect_right(history, cutoff, key=_WHEN)
            _, stations, bound = history[steps - 1] if steps else (0, None, None)
            states += cutoff, stations and float(stations), bound and float(bound)
    return states


def merge(loaded: Loaded, choices: Choices, known: Sequence[Outcome]) -> tuple[pd.DataFrame, str, list[str]]:
    """The runs that the tables count, the reference method, and remarks on what was left out."""
    stored = loaded.runs.assign(line=_line_numbers(loaded.runs), written=loaded.runs["method"])
    stored["method"] = _labels(stored)
    labels = _in_order(stored)
    labels = {own: labels[own] for name in choices.methods for own in _matching(labels, name, "--methods")} or labels
    methods = list(labels)
    reference = _matching(labels, choices.reference or default_reference(list(labels.values())), "--reference")[-1]

    finished = ended(stored, known)
    wanted = finished[finished["method"].isin(methods) & (finished["repeat"] < (choices.repeats or math.inf))]
    kept = _each_once(wanted)
    runs = comparable(kept, methods)

    infeasible = finished["problem"][finished["best_bound"] == math.inf]
    unfinished = [loaded.outcomes[row] for row in runs.index[runs["stopped_by"] != "finished"]]
    begun = stored[stored["method"].isin(methods) & ~stored["problem"].isin(infeasible)]
    remarks = [
        *_on_versions(kept, len(wanted) - len(kept), [run for run in loaded.outdated if run.method in labels.values()]),
        *_on_missing_lines(begun, kept, methods),
        *_on_unequal_terms(runs),
        *_headed("Left out, since no plan exists:", infeasible_lines(loaded.outcomes)),
        *refusals(unfinished),
        *repairs(loaded.outcomes[row] for row in runs.index[runs["repairs"] > 0]),
        *_headed("Cut short, and counted with what they had reached:", overruns(unfinished) + crashes(unfinished)),
    ]
    return runs, reference, remarks


def _line_numbers(runs: pd.DataFrame) -> pd.Series:
    """A line is known by its digest, since paths change with the machine. Copies within one study stay apart."""
    path = pd.Series(pd.factorize(runs["instance"])[0], runs.index)
    copy = path.groupby([runs["study"], runs["problem"]]).rank(method="dense")
    return runs.groupby([runs["problem"], copy], sort=False).ngroup()


def _labels(runs: pd.DataFrame) -> pd.Series:
    """A method that ran on one line under different limits becomes one method for each, like "bbr (10 s)".

    So do different functions of one name, from different studies.
    """
    namesakes = runs.groupby("method")["fingerprint"].transform("nunique") > 1
    labels = runs["method"].mask(namesakes, runs["method"] + " [" + runs["fingerprint"].str[:6] + "]")
    for limit, unit in zip(_LIMITS, ["s", "MB"], strict=True):
        if runs[limit].nunique() == 1:
            continue
        varies = runs.groupby([labels, "line"])[limit].transform("nunique") > 1
        texts = {value: f" ({value:.12g} {unit})".replace("inf ", "unlimited ") for value in runs[limit].unique()}
        labels = labels.mask(runs["method"].isin(runs["method"][varies].unique()), labels + runs[limit].map(texts))
    return labels


def _in_order(runs: pd.DataFrame) -> dict[str, str]:
    """Each label's method as it was written, in the order of the studies and then of rising limits."""
    names = runs.drop_duplicates("written")
    # Runs are stored as they end, but know their method's place. A place that recurs belongs to a later command.
    command = names.groupby(["study", "order"]).cumcount().groupby(names["study"]).cummax()
    names = names.assign(command=command).sort_values(["study", "command", "order"])
    first = runs.drop_duplicates("method")
    first = first.assign(place=pd.Index(names["written"]).get_indexer(pd.Index(first["written"])))
    first = first.sort_values(["place", *_LIMITS])
    return dict(zip(first["method"], first["written"], strict=True))


def _matching(labels: dict[str, str], name: str, flag: str) -> list[str]:
    members = expand_group(name) if flag == "--methods" else [name]
    if found := [label for member in members for label, written in labels.items() if member in (label, written)]:
        return found
    raise InputError(
        f"The report has no method {name!r} ({flag}).{did_you_mean(str(name), labels)} "
        f"Choose from: {listing(list(labels), 40)}."
    )


def _each_once(runs: pd.DataFrame) -> pd.DataFrame:
    """Of a run that is stored twice, the last one without a fault."""
    faults_first = runs.loc[runs["stopped_by"].isin(_FAULTS).sort_values(ascending=False, kind="stable").index]
    return faults_first.drop_duplicates(["line", "method", "repeat"], keep="last").sort_index()


def _headed(heading: str, items: Sequence[str]) -> list[str]:
    return [f"{heading} {listing(items, 5, ' ')}"] if items else []


def _on_versions(kept: pd.DataFrame, doubles: int, outdated: Sequence[Outcome]) -> Iterator[str]:
    """On runs that were stored twice, and on functions and files that changed between runs."""
    if doubles:
        yield f"Runs that are stored again count once, as the last without a fault: {doubles:,} left out."
    if names := listing(list(dict.fromkeys(run.method for run in outdated))):
        yield f"Left out, since the function was changed after them: {counted(len(outdated), 'run')} of {names}."
    versions = kept.groupby("instance")["problem"].nunique()
    if changed := listing(list(versions.index[versions > 1]), 5):
        yield f"The file or its settings changed between runs, so each version counts as a line of its own: {changed}."


def _on_missing_lines(begun: pd.DataFrame, kept: pd.DataFrame, methods: Sequence[str]) -> Iterator[str]:
    lines = begun["line"].unique()
    kept = kept.loc[kept["line"].isin(lines), ["line", "method"]]
    has = kept.groupby("method")["line"].nunique()
    if lacks := [f"{method} lacks {count:,}" for method in methods if (count := len(lines) - has.get(method, 0))]:
        left_out = len(lines) - (kept.groupby("line")["method"].nunique() == len(methods)).sum()
        yield (
            f"Left out, since not every method has ended on them: {left_out:,} of {len(lines):,} lines "
            f"({listing(lacks)}). Finish the study, or choose fewer --methods."
        )


def _on_unequal_terms(runs: pd.DataFrame) -> Iterator[str]:
    unlabelled = runs.loc[runs["method"].isin(runs["written"].unique()), ["line", "written", "time_limit"]]
    if (unlabelled.groupby("line")["time_limit"].nunique() > 1).any():
        limits = unlabelled[["written", "time_limit"]].drop_duplicates().itertuples(index=False)
        each = listing([f"{method} {limit:g} s" for method, limit in limits])
        yield f"The methods had different time limits: {each}. --cutoffs compares them at the same time."
    if len(cpus := [cpu for cpu in runs["cpu"].unique() if cpu]) > 1:
        yield f"The times come from different CPUs: {listing(cpus, 5, '; ')}."
