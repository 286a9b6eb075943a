"""Read stored runs, and keep only what tables need: plans and histories are let go row by row."""

import math
import os
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from chanceline.compare.outcome import Outcome
from chanceline.compare.store import read_study
from chanceline.compare.table import as_frame
from chanceline.core.errors import InputError
from chanceline.core.files import PathLike

Row = dict[str, Any]
Studies = PathLike | pd.DataFrame | Iterable[PathLike | pd.DataFrame | Row]

_FACTS = ["study", "order", "time_limit", "memory_limit", "name", "size", "z", "graph_digest", "variation", "cpu"]
_WHEN = itemgetter(0)


@dataclass(frozen=True)
class Loaded:
    """All three are in the order of the stored rows, which is also the index of `runs`."""

    outcomes: list[Outcome]
    runs: pd.DataFrame
    earlier: np.ndarray  # [run, cut-off] -> seconds, stations, lower bound


def load(studies: Studies, cutoffs: Sequence[float]) -> Loaded:
    outcomes, facts = [], []
    earlier: list[float | None] = []
    for study, place, row in _rows(studies):
        try:
            outcomes.append(_checked(Outcome.of(row)))
            facts.append((study, *_facts(row)))
            earlier += _states(row, cutoffs) if cutoffs else ()
        except (KeyError, TypeError, ValueError) as error:
            fault = f"it has no {error}" if isinstance(error, KeyError) else str(error)
            raise InputError(f"{place} is not a run of a study: {fault}. Give what compare --out stored.") from None
    if not outcomes:
        raise InputError("There are no runs to report on. Give a study that compare --out stored.")
    known = pd.DataFrame(facts, columns=_FACTS)
    runs = as_frame(outcomes).assign(**{name: known[name] for name in _FACTS})
    # Comparing and grouping by text would cost more than all the arithmetic.
    runs = runs.astype(dict.fromkeys(["status", "stopped_by", "cpu"], "category"))
    runs["digest"] = pd.factorize(runs["digest"])[0]
    return Loaded(outcomes, runs, np.array(earlier, dtype=float).reshape(len(runs), len(cutoffs), 3))


def _rows(studies: Studies) -> Iterator[tuple[int, str, Row]]:
    """Each row with the number of its study and its place. Loose rows make up study 0."""
    single = isinstance(studies, str | os.PathLike | pd.DataFrame | dict) or not isinstance(studies, Iterable)
    sources: Any = [studies] if single else studies
    for study, source in enumerate(sources, 1):
        if isinstance(source, dict):
            yield 0, f"Row {study}", source
        elif isinstance(source, pd.DataFrame):
            rows: Any = source.astype(object).where(source.notna(), None).to_dict("records")
            yield from ((study, f"Row {number} of the DataFrame", row) for number, row in enumerate(rows, 1))
        elif isinstance(source, str | os.PathLike):
            rows = read_study(Path(source).expanduser())
            yield from ((study, f"{source}, run {number}", row) for number, row in enumerate(rows, 1))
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


def _facts(row: Row) -> tuple[object, ...]:
    line = row["line"]
    limits = _limit(row["time_limit"]), _limit(row["memory_limit"])
    kind = int(line["tasks"]), float(line["z"]), str(line["graph_digest"]), float(line["variation"])
    return int(row.get("order") or 0), *limits, str(line["name"] or row["instance"]), *kind, str(row.get("cpu") or "")


def _limit(limit: float | None) -> float:
    return math.inf if limit is None else float(limit)


def _states(row: Row, cutoffs: Sequence[float]) -> list[float | None]:
    """Seconds, stations and bound under each earlier limit. At the run's own limit, they are what it gave."""
    end, history = min(row["seconds"], _limit(row["time_limit"])), row["history"]
    states: list[float | None] = []
    for cutoff in cutoffs:
        if cutoff >= end:
            states += row["seconds"], row["stations"], row["lower_bound"]
        else:
            steps = bisect_right(history, cutoff, key=_WHEN)
            _, stations, bound = history[steps - 1] if steps else (0, None, None)
            states += cutoff, stations and float(stations), bound and float(bound)
    return states
