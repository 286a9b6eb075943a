"""Read stored runs, and keep only what tables need: plans and histories are let go one by one."""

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

from chanceline.compare.outcome import Outcome, superseded
from chanceline.compare.run_spec import Record
from chanceline.compare.store import read_study
from chanceline.compare.table import as_frame
from chanceline.core.errors import InputError
from chanceline.core.files import PathLike

Studies = PathLike | pd.DataFrame | Iterable[PathLike | pd.DataFrame | Record]

_FACTS = ["study", "order", "time_limit", "memory_limit", "name", "size", "z", "graph_digest", "variation", "cpu"]
_FACTS += ["max_variation", "layout"]
_WHEN = itemgetter(0)


@dataclass(frozen=True)
class Loaded:
    """The first three are in the order of the stored records, which is also the index of `runs`."""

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
    kind = int(line["tasks"]), float(line["z"]), str(line["graph_digest"]), float(line["variation"])
    newer = float(line.get("max_variation", math.nan)), str(line.get("layout", "straight"))  # not in every record
    name = str(line["name"] or record["instance"])
    return int(record.get("order") or 0), *limits, name, *kind, str(record.get("cpu") or ""), *newer


def _limit(limit: float | None) -> float:
    return math.inf if limit is None else float(limit)


def _states(record: Record, cutoffs: Sequence[float]) -> list[float | None]:
    """Seconds, stations and bound under each earlier limit. At the run's own limit, they are what it gave."""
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
