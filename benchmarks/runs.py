"""Stored runs. Each is made once, checked against the known bounds, and then serves every figure that needs it."""

import argparse
import json
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any, TypeVar

import lines
from known import Known

import chanceline
from chanceline.compare.find import find_lines
from chanceline.compare.run_spec import Record
from chanceline.compare.store import read_study
from chanceline.core.line import problem_of

T = TypeVar("T")
Source = Path | chanceline.Line  # a path is a public line's
Rows = Iterator[dict[str, object] | str]  # what a figure gives: rows of a table, and remarks


class SkipError(Exception):
    """The figure lacks an argument, or with --stored a run."""


class Bench:
    """The options of benchmarks/run.py, and a study in the output folder for each method and time limit."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.known = Known(options.bounds, options.u_bounds)
        self._seen: dict[str, list[Record]] = {}  # by the line's digest

    def thinned(self, items: Sequence[T]) -> Sequence[T]:
        return items[:: self.options.every]

    def sample(self, name: str) -> list[Path]:
        return [lines.folder() / file for file in self.thinned(lines.sample(name))]

    def given_lines(self) -> list[chanceline.Line]:
        """Those of --lines, if any."""
        entries = find_lines(self.options.lines) if self.options.lines else []
        return [entry.line({}) for entry in self.thinned(entries)]

    def runs(self, sources: Sequence[Source], method: str, limit: float) -> list[Record]:
        """A run for each line, in order."""
        study = self.options.out / f"{re.sub('[:=]', '_', method)}-{limit:g}s.jsonl"
        if missing := [source for source in sources if _key(source) not in _stored(study)]:
            self._announce(f"{method} at {limit:g} s", len(missing), len(sources))
            chanceline.compare_methods(missing, [method], time_limit=limit, workers=self.options.workers, out=study)
            _stored.cache_clear()
            if any(_key(source) not in _stored(study) for source in missing):
                sys.exit("Some runs were not made. The same command goes on from here.")
        runs = [_stored(study)[_key(source)] for source in sources]
        self._check(runs, f"{method} at {limit:g} s")
        return runs

    def calls(self, function: Callable[..., T], arguments: Sequence[tuple[Any, ...]], alone: bool = False) -> list[T]:
        """The same for runs that `compare_methods` cannot make. Arguments and results are stored as JSON."""
        path = self.options.out / "calls" / f"{function.__name__}.jsonl"
        whole_rows = path.read_text().split("\n")[:-1] if path.exists() else []
        done = dict(map(json.loads, whole_rows))
        if missing := [each for each in dict.fromkeys(arguments) if repr(each) not in done]:
            self._announce(function.__name__, len(missing), len(arguments))
            path.parent.mkdir(parents=True, exist_ok=True)
            pool = ProcessPoolExecutor(1 if alone else self.options.workers)
            with path.open("a", buffering=1) as file:
                file.truncate(sum(len(row) + 1 for row in whole_rows))
                try:
                    keys = {pool.submit(function, *each): repr(each) for each in missing}
                    for call in as_completed(keys):
                        done[keys[call]] = call.result()
                        print(json.dumps([keys[call], call.result()]), file=file)
                finally:
                    pool.shutdown(cancel_futures=True)
        return [done[repr(each)] for each in arguments]

    def every_run(self) -> Iterator[Record]:
        return (run for study in sorted(self.options.out.glob("*.jsonl")) for run in _stored(study).values())

    def _announce(self, what: str, missing: int, total: int) -> None:
        if self.options.stored:
            raise SkipError(f"{missing:,} of {total:,} runs of {what} are not stored")
        print(f"{what}: making {missing:,} of {total:,} runs", file=sys.stderr)

    def _check(self, runs: list[Record], what: str) -> None:
        for run in runs:
            self._seen.setdefault(run["line"]["digest"], []).append(run)
            if run["stopped_by"] in ("crash", "killed", "unsupported"):
                print(f"{what}, {run['instance']}: {run['stopped_by']}. {run['message']}", file=sys.stderr)
        self.known.check([other for run in runs for other in self._seen[run["line"]["digest"]]])
        if runs:
            listed = sum(bool(self.known.entries(run)) for run in runs)
            print(f"{what}: no crossing; the tables list {listed:,} of {len(runs):,} lines", file=sys.stderr)


def _key(source: Source) -> str:
    return source.name if isinstance(source, Path) else problem_of(source).digest


@cache
def _stored(study: Path) -> dict[str, Record]:
    """By `_key`, without the plans."""
    return {
        Path(run["instance"]).name if run["instance"].endswith(".txt") else run["line"]["digest"]: run | {"plan": None}
        for run in (read_study(study) if study.exists() else ())
        if run["stopped_by"] != "interrupt"
    }


def proven(runs: Sequence[Record]) -> int:
    return sum(run["status"] == "optimal" for run in runs)


def stations(run: Record) -> float:
    """Having no plan is worse than any count."""
    return run["stations"] or float("inf")


def summary(name: str, runs: Sequence[Record]) -> dict[str, object]:
    """The gap is that between a run's own plan and bound, over the runs that have a plan."""
    gaps = [run["gap"] for run in runs if run["gap"] is not None]
    without = f" ({len(runs) - len(gaps)} with no plan)" * (len(gaps) < len(runs))
    return {
        "lines": name,
        "method": f"`{runs[0]['method']}`",
        "limit": f"{runs[0]['time_limit']:g} s",
        "proven": f"{proven(runs):,} of {len(runs):,}",
        "total time": f"{sum(run['seconds'] for run in runs):,.0f} s",
        "mean gap": f"{fmean(gaps or [0]):.2%}{without}",
    }
