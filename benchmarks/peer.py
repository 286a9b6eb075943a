"""Side by side with the C++ BBR of Álvarez-Miranda, Pereira and Vilà (github.com/jordipereiragude/bbr-salbp)."""

import re
import shlex
import subprocess
import sys
import time
from typing import Any

from runs import Bench, Rows, SkipError, proven, stations

LIMIT = 10
_GRACE = 5  # it looks at the clock only between nodes
_ANSWER = re.compile(r"UB: (\d+) verified_optimality (\d)")


def side_by_side(bench: Bench) -> Rows:
    """The deterministic lines of 100 tasks at 10 s, beside the program --peer."""
    if not bench.options.peer:
        raise SkipError("it needs --peer")
    paths = bench.sample("deterministic-100")
    answers = bench.calls(peer, [(bench.options.peer, str(path)) for path in paths])
    ours = bench.runs(paths, "bbr", LIMIT)
    theirs = [run | answer for run, answer in zip(ours, answers, strict=True)]
    bench.known.check(ours + theirs)
    for name, runs, others in ("`bbr`", ours, theirs), ("the peer", theirs, ours):
        yield {
            "solver": name,
            "proven": f"{proven(runs)} of {len(runs)}",
            "fewer stations": sum(stations(run) < stations(other) for run, other in zip(runs, others, strict=True)),
            "no answer": sum(run["stations"] is None for run in runs),
            "total time": f"{sum(run['seconds'] for run in runs):,.0f} s",
        }


def peer(command: str, path: str) -> dict[str, Any]:
    """Its answer, in the fields of a stored run. Its plan is not checked, since it prints none."""
    start = time.perf_counter()
    words = [*shlex.split(command), "-t", str(LIMIT), path]
    count, optimal = None, False
    try:
        done = subprocess.run(words, capture_output=True, text=True, timeout=LIMIT + _GRACE)
    except subprocess.TimeoutExpired:
        pass
    except OSError as error:
        sys.exit(f"Cannot start the peer {words[0]}: {error.strerror}.")
    else:
        if answer := _ANSWER.search(done.stdout):
            count, optimal = int(answer[1]), answer[2] == "1"
        else:
            print(f"The peer gave no answer on {path}, and exit code {done.returncode}.", file=sys.stderr)
    return {
        "method": "the peer",
        "status": "optimal" if optimal else "feasible" if count else "unknown",
        "stations": count,
        "lower_bound": count if optimal else None,
        "seconds": time.perf_counter() - start,
    }
