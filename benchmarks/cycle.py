"""The shortest cycle time for a given number of stations, at 10 s."""

import sys
from pathlib import Path
from statistics import fmean

import lines
from runs import Bench, Rows, SkipError

import chanceline

LIMIT = 10
_COLUMNS = "file", "stations", "lower_bound", "cycle_time"

Problem = tuple[Path, int, float, float]  # a line, its stations, and known bounds on the cycle time


def from_table(bench: Bench) -> Rows:
    """The shortest cycle time for each row of --problems."""
    if not (table := bench.options.problems):
        raise SkipError("it needs --problems")
    problems = []
    for row in bench.thinned(lines.table(table)):
        if not set(_COLUMNS) <= set(row):
            sys.exit(f"{table} needs the columns {', '.join(_COLUMNS)}.")
        path = table.parent / row["file"]
        if not path.is_file() and not (path := lines.public(row["file"])):
            sys.exit(f"{table} names {row['file']}, which is neither beside it nor a public line.")
        problems.append((path.resolve(), int(row["stations"]), float(row["lower_bound"]), float(row["cycle_time"])))
    return _figure(bench, table.stem, problems)


def scholl_95(bench: Bench) -> Rows:
    """The shortest cycle time of scholl-95, each line for its best-known stations."""
    paths, problems = bench.sample("scholl-95"), []
    for path, run in zip(paths, bench.runs(paths, "bbr", LIMIT), strict=True):
        fewest = min(filter(None, [run["stations"], *(entry.stations for entry in bench.known.entries(run))]))
        problems.append((path, fewest, 0.0, run["cycle_time"]))
    return _figure(bench, "scholl-95", problems)


def _figure(bench: Bench, name: str, problems: list[Problem]) -> Rows:
    runs = bench.calls(shortest_cycle, [(str(path), stations) for path, stations, *_ in problems])
    for (path, stations, lower, upper), run in zip(problems, runs, strict=True):
        if run["bound"] > upper or run["cycle_time"] < lower:
            sys.exit(f"CROSSED: {path.name} on {stations} stations is known to need {lower} to {upper}, but gave {run}")
    yield {
        "shortest cycle time": name,
        "limit": f"{LIMIT} s",
        "proven": f"{sum(run['proven'] for run in runs)} of {len(runs)}",
        "total time": f"{sum(run['seconds'] for run in runs):,.0f} s",
        "mean gap": f"{fmean(run['cycle_time'] / run['bound'] - 1 for run in runs):.3%}",
    }


def shortest_cycle(path: str, stations: int) -> dict[str, float]:
    result = chanceline.shortest_cycle_time(chanceline.read(path), stations, time_limit=LIMIT, polish=False)
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    bound, proven = float(result.cycle_time_lower_bound), result.cycle_time_proven
    return {"cycle_time": result.cycle_time, "bound": bound, "proven": proven, "seconds": result.seconds}
