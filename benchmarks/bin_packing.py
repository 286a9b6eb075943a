"""Chance-constrained bin packing, which is our problem without precedence.

The instances and logs are those of Xu, D'Ambrosio, Haddad Vanier and Traversi (arXiv 2204.00320).
"""

import math
import re
from collections import Counter
from pathlib import Path

import lines
import numpy as np
from runs import Bench, Rows, SkipError, proven, stations

from chanceline import Line, Task

LIMIT = 3
_COUNT = 324
_CLONE = "git clone https://github.com/lidingxu/cbp"
_BOUND = re.compile(r"^ *(Primal|Dual) Bound *: *(\S+)", re.MULTILINE)


def side_by_side(bench: Bench) -> Rows:
    """The 324 bin packing instances of the clone cbp at 3 s, beside first fit and the authors' logs."""
    paths = sorted((lines.folder() / "cbp" / "data").glob("*/*.cbp"))
    if len(paths) != _COUNT:
        raise SkipError(f"{lines.folder()} needs a whole clone named cbp: {_CLONE}")
    paths = list(bench.thinned(paths))
    problems = list(map(read, paths))
    runs, logs = bench.runs(problems, "bbr", LIMIT), list(map(logged, paths))
    ours = list(map(stations, runs))

    def row(solver: str, proofs: object, counts: list[float]) -> dict[str, object]:
        return {
            "solver": solver,
            "proven": proofs,
            "bins": f"{sum(counts):,.0f}",
            "fewer than `bbr`": sum(count < own for count, own in zip(counts, ours, strict=True)),
            "more than `bbr`": sum(count > own for count, own in zip(counts, ours, strict=True)),
        }

    yield row(f"`bbr`, {LIMIT} s", f"{proven(runs)} of {len(runs)}", ours)
    yield row("first fit, the best of three orders", "-", list(map(best_first_fit, problems)))
    by_setting = Counter(setting for log in logs for setting, (bound, bins) in log.items() if bound >= bins)
    by_any = sum(any(bound >= bins for bound, bins in log.values()) for log in logs)
    yield row(
        "their branch and price, 1 h, the best of all settings",
        f"{by_any} ({max(by_setting.values(), default=0)} by one setting)",
        [min(bins for _, bins in log.values()) for log in logs],
    )
    # Their bounds rest on floating point and their plans are not checked here, so a crossing does not end the run.
    for path, run, log in zip(paths, runs, logs, strict=True):
        if (bound := max(bound for bound, _ in log.values())) > stations(run):
            yield f"{path.name}: a log gives a bound of {bound}, and our checked plan has {run['stations']} bins."
        if (bins := min(bins for _, bins in log.values())) < run["lower_bound"]:
            yield f"{path.name}: a log gives {bins} bins, and our bound is {run['lower_bound']}."


def read(path: Path) -> Line:
    """The rows are: kind, capacity, count and alpha; then z; the means; the variances. Only z says what fits."""
    (_, capacity, _, _), (z,), means, variances = map(str.split, path.read_text().strip().splitlines())
    items = enumerate(zip(means, variances, strict=True))
    return Line([Task(i, mean, variance=variance) for i, (mean, variance) in items], cycle_time=capacity, z=z)


def logged(path: Path) -> dict[str, tuple[int, int]]:
    """The bound and the bins at the end of each branch-and-price log of an instance, by the name of its setting."""
    logs = sorted((path.parents[2] / "test" / path.parent.name / "logs").glob(f"bp*/{path.name}_*.log"))
    ends = {log.parent.name: dict(_BOUND.findall(log.read_text(errors="replace"))) for log in logs}
    return {
        setting: (math.ceil(float(end["Dual"]) - 1e-6), round(float(end["Primal"])))
        for setting, end in ends.items()
        if len(end) == 2
    }


def best_first_fit(line: Line) -> int:
    """In falling order of the mean, of the time needed alone, and of variance over mean. It uses floating point."""
    mean, variance = np.array([(task.mean, task.variance) for task in line.tasks], float).T
    z, capacity, counts = float(line.z), float(line.cycle_time), []
    for key in mean, mean + z * np.sqrt(variance), variance / mean:
        means, variances = np.zeros((2, len(mean)))
        for item in np.argsort(-key, kind="stable"):
            first = np.argmax(means + mean[item] + z * np.sqrt(variances + variance[item]) <= capacity)
            means[first] += mean[item]
            variances[first] += variance[item]
        counts.append(np.count_nonzero(means))
    return min(counts)
