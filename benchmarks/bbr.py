"""Reproduce the figures for `bbr` in docs/benchmarks.md, beside `bbr-paper`. Each run is logged on stderr."""

import argparse
import random
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from pathlib import Path
from statistics import geometric_mean, mean, median

import lines

import chanceline

SETS: dict[str, tuple[Callable[[], list[str]], float]] = {
    "small": (lambda: lines.sample("small-690"), 60),
    "scholl": (lambda: lines.starting_with("scholl/"), 10),
    "otto-small": (lambda: lines.starting_with("otto/instance_n=20_", "otto/instance_n=50_"), 10),
    "otto-100": (lambda: lines.starting_with("otto/instance_n=100_"), 10),
    "thousand": (lambda: lines.sample("thousand-6"), 60),
    "deterministic": (lambda: lines.starting_with("deterministic/"), 60),
}
solve = cache(lines.solve)


def whole_set(name: str, method: str) -> None:
    files, limit = SETS[name][0](), SETS[name][1]
    results = [solve(file, method, limit) for file in files]
    first_plan = max(next(step.seconds for step in result.history if step.stations) for result in results)
    print(
        f"{name}, {method}, {limit} s: {sum(result.status == 'optimal' for result in results)} of {len(files)} proven "
        f"in {sum(result.seconds for result in results):.1f} s, mean gap {mean(r.gap or 0 for r in results):.2%}, "
        f"first plan within {first_plan:.2f} s, longest run {max(result.seconds for result in results):.2f} s, "
        f"peak memory so far {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"
    )


def speedup() -> None:
    """Against the published search, on the lines that take it more than 0.1 s."""
    pairs = [(solve(file, "bbr-paper", 10), solve(file, "bbr", 10)) for file in lines.sample("scholl-95")]
    ratios = [min(old.seconds, 10) / min(new.seconds, 10) for old, new in pairs if old.seconds > 0.1]
    old_proven, new_proven = (sum(pair[side].status == "optimal" for pair in pairs) for side in (0, 1))
    print(f"speedup: {geometric_mean(ratios):.1f} on {len(ratios)} lines; proven {new_proven} against {old_proven}")


def threads(log: Path | None = None, most: int = 20) -> None:
    """Two threads against one, on the first lines of a seeded shuffle that take one thread 1 to 10 s."""
    files = lines.starting_with("scholl/")
    if log is not None:
        runs = [row.split() for row in log.read_text().splitlines() if row.startswith("scholl/")]
        files = sorted({run[0] for run in runs if run[1:3] == ["bbr", "1"] and 1 <= float(run[-1]) < 10})
    random.Random(0).shuffle(files)
    ratios: list[float] = []
    for file in files:
        if len(ratios) < most and (one := solve(file, "bbr", 10)).status == "optimal" and one.seconds >= 1:
            ratios.append(one.seconds / solve(file, "bbr", 10, 2).seconds)
    print(f"threads: {geometric_mean(ratios):.2f} on {len(ratios)} lines, from {min(ratios):.2f} to {max(ratios):.2f}")


def disguised() -> None:
    """The same lines renamed and shuffled, with cycle times in the millions and means that share no unit."""
    rng, unit = random.Random(0), Fraction("123456.789")
    pairs = []
    for file in lines.sample("scholl-95"):
        line = chanceline.read(lines.folder() / file)
        names = {task.id: f"{rng.getrandbits(64):x}" for task in line.tasks}
        tasks = [
            chanceline.Task(
                names[t.id], t.mean * unit - Fraction(rng.randrange(99), 10**6), variance=t.variance * unit**2
            )
            for t in rng.sample(line.tasks, len(line.tasks))
        ]
        arcs = [(names[before], names[after]) for before, after in line.precedence]
        other = chanceline.Line(tasks, arcs, cycle_time=line.cycle_time * unit, z=line.z)
        pairs.append((solve(file, "bbr", 10), chanceline.solve(other, time_limit=10, polish=False)))
    plain, hidden = (sum(pair[side].status == "optimal" for pair in pairs) for side in (0, 1))
    print(
        f"disguised: {hidden} proven against {plain}, {sum(a.stations == b.stations for a, b in pairs)} with equal "
        f"stations, time ratio {geometric_mean(b.seconds / a.seconds for a, b in pairs):.2f}"
    )


def startup() -> None:
    """Whole processes, once compiled: the median of seven."""
    for arguments in ["solve"], ["--help"]:
        seconds = []
        for _ in range(7):
            start = time.perf_counter()
            subprocess.run([sys.executable, "-m", "chanceline", *arguments], check=True, capture_output=True)
            seconds.append(time.perf_counter() - start)
        print(f"startup: chanceline {arguments[0]} takes {median(seconds):.2f} s")


def main() -> None:
    others: dict[str, Callable[[], None]] = {f.__name__: f for f in (speedup, threads, disguised, startup)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figures", nargs="*", metavar="FIGURE", help=f"of {', '.join([*SETS, *others])}; default all")
    parser.add_argument("--methods", default="bbr,bbr-paper", help="for the whole sets; bbr-paper takes hours")
    parser.add_argument("--log", type=Path, help="the stderr of a scholl run, to spare threads the hunt for lines")
    arguments = parser.parse_args()
    others["threads"] = lambda: threads(arguments.log)
    if unknown := set(arguments.figures) - {*SETS, *others}:
        parser.error(f"there is no figure {unknown.pop()}")
    print(lines.machine())
    for figure in arguments.figures or [*SETS, *others]:
        if figure in others:
            others[figure]()
        else:
            for method in arguments.methods.split(","):
                whole_set(figure, method)


if __name__ == "__main__":
    main()
