"""`bbr` on lines that make several products."""

import tempfile
import time
from pathlib import Path
from statistics import median

import invented
from runs import Bench, Rows, summary

import chanceline
from chanceline.core.line import tasks_by_product
from chanceline.core.plain_text import csv_text


def three(bench: Bench) -> Rows:
    """scholl-95 with three invented products, at 10 s."""
    lines = [invented.products(chanceline.read(path)) for path in bench.sample("scholl-95")]
    yield summary("scholl-95, products", bench.runs(lines, "bbr", 10))


def many(bench: Bench) -> Rows:
    """CPU time to read a CSV of 300 tasks and 20 products, and then to the first plan. The median of five lines."""
    timed = bench.calls(read_and_plan, [(seed,) for seed in bench.thinned(range(5))], alone=True)
    reading, planning = map(median, zip(*timed, strict=True))
    yield {"figure": "`many-products`", "result": f"reading {reading:.2f} s, the first plan {planning:.2f} s"}


def read_and_plan(seed: int) -> tuple[float, float]:
    """The second of two rounds counts, so that imports and compilation do not."""
    made = chanceline.random_line(300, products=20, seed=seed)
    columns = {"task": [task.id for task in made.tasks]}
    for name, tasks in tasks_by_product(made).items():
        columns[f"mean {name}"] = [f"{float(task.mean):g}" for task in tasks]
        columns[f"sd {name}"] = [f"{float(task.mean) / 10:g}" for task in tasks]
    columns["predecessors"] = [" ".join(a for a, b in made.precedence if b == task.id) for task in made.tasks]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "line.csv")
        path.write_text(csv_text([list(columns), *zip(*columns.values(), strict=True)]), "utf-8")
        _timed(path, made)
        return _timed(path, made)


def _timed(path: Path, made: chanceline.Line) -> tuple[float, float]:
    start = time.process_time()
    line = chanceline.read(path, products=made.products, cycle_time=made.cycle_time, alpha=0.95)
    read, plans = time.process_time(), []

    def note(progress: chanceline.Progress) -> None:
        if progress.stations:
            plans.append(time.process_time())

    chanceline.solve(line, time_limit=2, polish=False, progress=note)
    return read - start, plans[0] - read
