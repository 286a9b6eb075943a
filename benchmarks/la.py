"""How often LA, solved to the end, reaches the true optimum.

LA's problem is a line with fixed, padded times, which `bbr` solves far sooner than a MIP solver does.
"""

from runs import Bench, Rows, proven

import chanceline
from chanceline import Line, Task


def la(bench: Bench) -> Rows:
    """How often LA's own optimum is the true one, on small-690."""
    paths = bench.sample("small-690")
    exact = bench.runs(paths, "bbr", 10)
    padded = bench.runs([_padded(chanceline.read(path)) for path in paths], "bbr", 10)
    optimal = sum(a["stations"] == b["lower_bound"] for a, b in zip(padded, exact, strict=True))
    yield {
        "figure": "`la`",
        "result": f"of {len(paths)} padded lines, {proven(padded)} are solved, and {optimal} reach the true optimum",
    }


def _padded(line: Line) -> Line:
    tasks = [Task(task.id, min(line.cycle_time, task.mean + line.z * task.sd)) for task in line.tasks]
    return Line(tasks, line.precedence, cycle_time=line.cycle_time, name=f"padded-{line.name}")
