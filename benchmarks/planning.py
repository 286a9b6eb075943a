"""Reproduce the figures for planning in docs/benchmarks.md. Each run is logged on stderr."""

import argparse
import math
import random
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from statistics import mean, median

import invented
import lines

import chanceline
from chanceline import Line, Result, Task
from chanceline.planning import polish

LIMIT = 10


def read(file: str) -> Line:
    return chanceline.read(lines.folder() / file)


def otto(size: int) -> list[str]:
    return lines.starting_with(f"otto/instance_n={size}_")


def chance(result: Result) -> float:
    return chanceline.plan_figures(result.line, result.plan).all_stations_chance


def polished(file: str, limit: float) -> tuple[Result, Result, float]:
    """The search's own plan, the polished one, and the CPU seconds that polishing took."""
    bare = chanceline.solve(read(file), time_limit=limit, polish=False)
    polish.prepare()
    start = time.process_time()
    safe = polish.polished(bare, LIMIT)
    return bare, safe, time.process_time() - start


def safest() -> None:
    runs = [polished(file, LIMIT) for file in lines.sample("scholl-95")]
    print(
        f"safest, scholl-95: all stations finish in {mean(chance(bare) for bare, _, _ in runs):.2%} of cycles "
        f"unpolished and {mean(chance(safe) for _, safe, _ in runs):.2%} polished, "
        f"{sum(safe.safest_proven for _, safe, _ in runs)} proven safest"
    )


def polishing_time() -> None:
    for size, files in (100, otto(100)[::11]), (1000, lines.sample("thousand-6")):
        seconds = [polished(file, 0.3)[2] for file in files]
        print(f"polishing {size} tasks, {len(files)} lines: median {median(seconds):.2f} s, most {max(seconds):.2f} s")


def line_alpha() -> None:
    for size in 20, 50:
        results = []
        for file in otto(size):
            results.append(result := chanceline.solve(read(file), line_alpha=0.9, time_limit=LIMIT, polish=False))
            print(file, result, file=sys.stderr)
        possible = [result for result in results if result.status != "infeasible"]
        gaps = [(result.stations or size + 1) - result.lower_bound for result in possible]
        print(
            f"line alpha 0.9, {size} tasks: {len(results) - len(possible)} of {len(results)} have no plan; "
            f"{gaps.count(0)} of the other {len(possible)} proven, largest gap {max(gaps)}, "
            f"median {median(result.seconds for result in possible):.2f} s"
        )


def drifted(line: Line) -> Line:
    """Each task's mean and deviation change by up to a tenth, unless the task would then not fit a station."""
    rng, tasks = random.Random(line.name), []
    for task in line.tasks:
        factor = Fraction(rng.randint(900, 1100), 1000)
        changed = Task(task.id, task.mean * factor, variance=task.variance * factor**2)
        tasks.append(changed if Line([changed], cycle_time=line.cycle_time, z=line.z).fits([task.id]) else task)
    return Line(tasks, line.precedence, cycle_time=line.cycle_time, z=line.z, name=line.name)


def rebalanced(line: Line, method: str = "search") -> chanceline.Rebalancing:
    """Today's plan is what `solve` gives within a second, before the times drift."""
    today = chanceline.solve(line, time_limit=1).plan
    result = chanceline.rebalance(drifted(line), today, method=method, time_limit=LIMIT)
    print(line.name, result, file=sys.stderr)
    return result


def rebalancing(method: str = "search", step: int = 1) -> None:
    sets = {"scholl-95": lines.sample("scholl-95"), **{f"otto-{size}": otto(size)[::7] for size in (20, 50, 100)}}
    for name, files in sets.items():
        chosen = [line for line in map(read, files) if len(line.tasks) <= 100][::step]
        results = [rebalanced(line, method) for line in chosen]
        print(
            f"rebalance by {method}, {name}: {sum(result.status == 'optimal' for result in results)} of {len(results)} "
            f"proven, {sum(not result.moves for result in results)} need no move, "
            f"median {median(result.moves for result in results)} moves"
        )


def rebalancing_long() -> None:
    """On the default count of stations, which leaves next to no idle time, and on 2% more."""
    for file in lines.sample("thousand-6"):
        tight = rebalanced(read(file))
        roomy = chanceline.rebalance(
            tight.line, tight.today, math.ceil(1.02 * tight.stations_allowed), time_limit=LIMIT
        )
        moves = (f"{r.moves} moves (bound {r.moves_lower_bound}) on {r.stations_allowed}" for r in (tight, roomy))
        print(f"rebalance, {tight.line.name}: {', and '.join(moves)} stations")


def three_moves() -> None:
    """Three tasks of a valid plan go to stations at random, so three moves are enough."""
    results = []
    for seed in range(48):
        (line, plan), rng = invented.awkward(seed), random.Random(seed)
        for task in rng.sample(line.tasks, 3):
            plan = [[other for other in load if other != task.id] for load in plan]
            rng.choice(plan).append(task.id)
        results.append(result := chanceline.rebalance(line, plan, time_limit=3))
        print(line.name, result, file=sys.stderr)
    print(
        f"rebalance, three tasks misplaced: {sum(r.moves is not None and r.moves <= 3 for r in results)} of "
        f"{len(results)} within three moves, {sum(r.status == 'optimal' for r in results)} proven"
    )


FIGURES: dict[str, Callable[[], None]] = {
    "safest": safest,
    "polishing-time": polishing_time,
    "line-alpha": line_alpha,
    "rebalance": rebalancing,
    "rebalance-three": three_moves,
    "rebalance-long": rebalancing_long,
    "rebalance-cpsat": lambda: rebalancing("cpsat", 5),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figures", nargs="*", metavar="FIGURE", help=f"of {', '.join(FIGURES)}; default all")
    figures = parser.parse_args().figures or list(FIGURES)
    if unknown := set(figures) - set(FIGURES):
        parser.error(f"there is no figure {unknown.pop()}")
    print(lines.machine())
    for figure in figures:
        FIGURES[figure]()


if __name__ == "__main__":
    main()
