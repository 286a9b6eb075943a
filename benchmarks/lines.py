"""The public benchmark lines, found through CHANCELINE_INSTANCES, and their known bounds."""

import csv
import os
import platform
import sys
from functools import cache
from pathlib import Path

import chanceline


def folder() -> Path:
    if not os.environ.get("CHANCELINE_INSTANCES"):
        sys.exit("Set CHANCELINE_INSTANCES to the folder of public lines. docs/benchmarks.md describes it.")
    return Path(os.environ["CHANCELINE_INSTANCES"])


@cache
def known() -> dict[str, dict[str, str]]:
    with open(folder() / "best-known.csv", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def sample(name: str) -> list[str]:
    return (folder() / "samples" / f"{name}.txt").read_text().split()


def starting_with(*prefixes: str) -> list[str]:
    return [file for file in known() if file.startswith(prefixes)]


def solve(file: str, method: str, limit: float, threads: int = 1) -> chanceline.Result:
    """Solve one line, log the run on stderr, and stop everything if it crosses a known bound."""
    result = chanceline.solve(chanceline.read(folder() / file), method, time_limit=limit, threads=threads, polish=False)
    lower, upper = int(known()[file]["lower_bound"]), int(known()[file]["stations"])
    print(file, method, threads, result.lower_bound, result.stations, f"{result.seconds:.3f}", file=sys.stderr)
    if (result.lower_bound or 0) > upper or (result.stations or upper) < lower:
        sys.exit(f"CROSSED: {file} is known to need {lower} to {upper} stations, but gave {result}")
    return result


def machine() -> str:
    return f"chanceline {chanceline.__version__}, Python {platform.python_version()}, {os.cpu_count()} cores"
