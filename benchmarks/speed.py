"""What changes the speed of `bbr`: the published search, a second thread, a disguise, and starting up."""

import os
import random
import subprocess
import sys
import tempfile
import time
from statistics import geometric_mean, median

import invented
from runs import Bench, Rows, SkipError, proven

import chanceline
from chanceline.compare.run_spec import Record

LIMIT = 10


def speedup(bench: Bench) -> Rows:
    """bbr against bbr-paper on scholl-95, over the lines that take bbr-paper more than 0.1 s."""
    old, new = (bench.runs(bench.sample("scholl-95"), method, LIMIT) for method in ("bbr-paper", "bbr"))
    ratios = [_seconds(a) / _seconds(b) for a, b in zip(old, new, strict=True) if a["seconds"] > 0.1]
    if not ratios:
        raise SkipError("no line takes bbr-paper 0.1 s")
    yield {
        "figure": "`speedup`",
        "result": f"`bbr` is {geometric_mean(ratios):.0f} times as fast over {len(ratios)} lines, "
        f"and proves {proven(new)} of {len(new)} against {proven(old)}",
    }


def threads(bench: Bench) -> Rows:
    """Two threads against one, on at most 20 Scholl lines that take one thread 1 to 10 s."""
    paths = bench.sample("scholl")
    runs = zip(paths, bench.runs(paths, "bbr", LIMIT), strict=True)
    slow = [str(path) for path, run in runs if run["status"] == "optimal" and run["seconds"] >= 1]
    if not slow:
        raise SkipError("no line takes 1 to 10 s")
    chosen = random.Random(0).sample(slow, min(20, len(slow)))
    # One thread is timed again, since the stored run may have shared the machine with another worker.
    timed = bench.calls(on_threads, [(path, count) for path in chosen for count in (1, 2)], alone=True)
    bench.known.check(timed)
    ratios = [_seconds(one) / _seconds(two) for one, two in zip(timed[::2], timed[1::2], strict=True)]
    yield {
        "figure": "`threads`",
        "result": f"two threads are {geometric_mean(ratios):.1f} times as fast over {len(ratios)} lines "
        f"(from {min(ratios):.1f} to {max(ratios):.1f})",
    }


def on_threads(path: str, count: int) -> Record:
    result = chanceline.solve(chanceline.read(path), time_limit=LIMIT, threads=count, polish=False)
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return {"instance": path, **result.to_dict()}


def disguised(bench: Bench) -> Rows:
    """scholl-95 renamed and shuffled, with cycle times in the millions and means that share no unit."""
    paths = bench.sample("scholl-95")
    plain = bench.runs(paths, "bbr", LIMIT)
    hidden = bench.runs([invented.disguised(chanceline.read(path)) for path in paths], "bbr", LIMIT)
    pairs = list(zip(plain, hidden, strict=True))
    yield {
        "figure": "`disguised`",
        "result": f"the same stations on {sum(a['stations'] == b['stations'] for a, b in pairs)} of {len(pairs)}, "
        f"and {proven(hidden)} proven against {proven(plain)}, "
        f"in {geometric_mean(b['seconds'] / a['seconds'] for a, b in pairs):.1f} times the time",
    }


def startup(bench: Bench) -> Rows:
    """Whole processes, as the median of seven. Then each built-in line once, with an empty cache."""
    solving, helping = bench.calls(whole_process, [("solve",), ("--help",)], alone=True)
    first = bench.calls(first_solve, [(name,) for name in chanceline.example_names(with_rules=True)], alone=True)
    yield {
        "figure": "`startup`",
        "result": f"`solve` {solving:.1f} s, `--help` {helping:.1f} s, "
        f"a first `solve` {min(first):.1f} to {max(first):.1f} s",
    }


def first_solve(name: str) -> float:
    with tempfile.TemporaryDirectory() as empty:
        command, start = [sys.executable, "-m", "chanceline", "solve", name], time.perf_counter()
        subprocess.run(command, env={**os.environ, "NUMBA_CACHE_DIR": empty}, check=True, capture_output=True)
        return time.perf_counter() - start


def whole_process(argument: str) -> float:
    seconds = []
    for _ in range(7):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "chanceline", argument], check=True, capture_output=True)
        seconds.append(time.perf_counter() - start)
    return median(seconds)


def _seconds(run: Record) -> float:
    return min(run["seconds"], LIMIT)
