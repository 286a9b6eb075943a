"""A study in one call."""

import warnings
from collections.abc import Iterable
from typing import Any

import pandas as pd

from chanceline.compare import defaults
from chanceline.compare.bounds import BoundsTable
from chanceline.compare.find import Source, find_lines
from chanceline.compare.outcome import contradictions, crashes, distrust, infeasible_lines, overruns, refusals, repairs
from chanceline.compare.study import Study, method_list
from chanceline.compare.table import comparison, default_reference
from chanceline.core.errors import ContradictionError
from chanceline.core.files import PathLike
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, Limits
from chanceline.instances.readers.settings import Settings, takes_settings
from chanceline.methods import MethodLike


@takes_settings
def compare_methods(
    lines: Source | Iterable[Source] | None = None,
    methods: MethodLike | Iterable[MethodLike] = defaults.METHODS,
    *,
    time_limit: float | None = defaults.TIME_LIMIT,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    workers: int = defaults.WORKERS,
    repeats: int = defaults.REPEATS,
    scheduler: Any = None,
    out: PathLike | None = None,
    bounds: PathLike | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Run every method on every line, and return the comparison table with a row for each method.

    - `lines`: `Line` objects and paths of files, folders or list files. None means the built-in examples.
    - `methods`: names with their options, groups, and functions of your own.
    - `time_limit` and `memory_limit`: seconds and megabytes for each run.
    - `workers`: the runs at a time, each in a process of its own.
    - `repeats`: a method with a `seed` option runs under this many consecutive seeds.
    - `scheduler`: a Dask scheduler's address or a Dask client, whose workers then do the runs.
    - `out`: the file that stores each run as it ends. Runs that it already holds are not done again.
    - `bounds`: a CSV table of known bounds, for #OPT and ARPD. No solver sees it.

    The keywords from `cycle_time` on are those of `read`, and hold for every line. Ctrl-C returns the table of the
    lines that are done. A warning names each file that cannot be read, and each run that was refused, repaired or cut
    short. If a bound exceeds a checked plan, ContradictionError is raised once the study has ended.

    The call works in a notebook, and a script needs no `__main__` guard.
    """
    reading = Settings(**settings).keywords
    study = Study(find_lines(lines), method_list(methods), Limits(time_limit, 1, memory_limit), reading, repeats)
    table = BoundsTable(bounds)
    findings = study.run(workers, out, scheduler=scheduler)
    findings.known, remarks = table.match(findings.outcomes)
    if found := contradictions(findings.evidence):
        raise ContradictionError(distrust(found))
    remarks += [f"Left out: {reason}" for reason in findings.unreadable + infeasible_lines(findings.evidence)]
    for sentences in refusals, repairs, overruns, crashes:
        remarks += sentences(findings.outcomes)
    if findings.interrupted:
        remarks.append("The study was interrupted. The table covers the lines on which every method had ended.")
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    return comparison(findings.outcomes, study.names, default_reference(study.names), findings.evidence)
