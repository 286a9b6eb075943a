"""`chanceline compare`"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chanceline.cli.display import live_display
from chanceline.cli.flags import LinePaths, TimeLimit
from chanceline.cli.messages import ExitCode, note
from chanceline.cli.report import Bounds
from chanceline.compare import defaults
from chanceline.compare.outcome import contradictions, crashes, infeasible_lines, overruns, refusals, repairs
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, Limits
from chanceline.core.wording import counted
from chanceline.instances.readers.settings import Settings

if TYPE_CHECKING:
    from chanceline.compare.study import Findings, Study, Watch

_METHODS = ",".join(defaults.METHODS)
_MOST_REMARKS = 20
LOG_SECONDS = 60.0


def compare(
    paths: LinePaths = None,
    *,
    methods: Annotated[
        str,
        typer.Option(
            metavar="A,B,...",
            help="Each as for solve, or mine.py:function, or a group: models, variants, baselines.",
        ),
    ] = _METHODS,
    settings: Settings,
    time_limit: TimeLimit = defaults.TIME_LIMIT,
    memory_limit: Annotated[
        float, typer.Option(metavar="MB", help="For one run of any method.")
    ] = DEFAULT_MEMORY_LIMIT,
    workers: Annotated[int, typer.Option(metavar="N", help="Runs at a time, on one thread each.")] = defaults.WORKERS,
    repeats: Annotated[
        int, typer.Option(metavar="N", help="Run each method that has a seed option under N seeds.")
    ] = defaults.REPEATS,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="STUDY.jsonl", help="Write each run here as it ends, and skip those it has.")
    ] = None,
    bounds: Bounds = None,
) -> None:
    """Run several methods on several lines, and compare them.

    Ctrl-C prints the table of the lines that are done. With --out, the same command goes on from there.
    """
    from chanceline.compare.bounds import BoundsTable
    from chanceline.compare.find import find_lines
    from chanceline.compare.study import Study, method_list

    limits = Limits(time_limit, 1, memory_limit)
    study = Study(find_lines(paths or None), method_list(methods), limits, settings.keywords, repeats)
    table = BoundsTable(bounds)
    with _progress_bar() as watch:
        findings = study.run(workers, out, watch, scheduler)
    if findings.reused:
        note(f"Took {counted(findings.reused, 'finished run')} from {out}.")
    findings.known, remarks = table.match(findings.outcomes)
    _print_comparison(study, findings)
    for remark in remarks:
        note(f"\n{remark}")
    raise typer.Exit(_report_faults(findings, out))


def _print_comparison(study: "Study", findings: "Findings") -> None:
    from chanceline.compare.reports.formats import as_text
    from chanceline.compare.reports.sections import comparison_section
    from chanceline.compare.table import comparison, default_reference

    reference = default_reference(study.names)
    table = comparison(findings.outcomes, study.names, reference, findings.evidence)
    print(as_text(comparison_section(table, reference, [study.limits.seconds], findings.known)), flush=True)


def _report_faults(findings: "Findings", out: Path | None) -> ExitCode:
    """Say what the table does not show, the gravest last, and choose the exit code."""
    runs, evidence = findings.outcomes, findings.evidence
    wrong = contradictions(evidence)
    stopped = ["The table covers the lines on which every method had ended."] if findings.interrupted else []
    if stopped and out:
        stopped.append("The same command goes on from here.")
    code = ExitCode.DONE
    for heading, remarks, its_code in (
        ("Counted as runs with no plan:", refusals(runs), ExitCode.DONE),
        ("Repaired. `chanceline formulations` shows a fault of each:", repairs(runs), ExitCode.DONE),
        ("Left out, since no plan exists:", infeasible_lines(evidence), ExitCode.DONE),
        ("Cut short, and counted with what they had reached:", overruns(runs), ExitCode.DONE),
        ("Crashed, and counted with what they had reached:", crashes(runs), ExitCode.FAILED),
        ("Left out, since they cannot be read:", findings.unreadable, ExitCode.BAD_INPUT),
        ("Interrupted.", stopped, ExitCode.INTERRUPTED),
        ("CONTRADICTION: a method is wrong, so do not trust this table.", wrong, ExitCode.CONTRADICTION),
    ):
        if remarks:
            code = its_code
            more = [f"and {len(remarks) - _MOST_REMARKS:,} more"] if len(remarks) > _MOST_REMARKS else []
            note("\n  ".join([f"\n{heading}", *remarks[:_MOST_REMARKS], *more]))
    return code


@contextmanager
def _progress_bar() -> Iterator["Watch"]:
    """A bar on a terminal, and a row now and then in a log."""
    if not sys.stderr.isatty():
        yield _log()
        return
    with live_display(with_bar=True) as progress:
        task = progress.add_task("Starting", total=None)
        yield lambda now: progress.update(task, description=summary(now), completed=len(now.outcomes), total=now.total)


def summary(findings: "Findings") -> str:
    parts = [f"{len(findings.outcomes):,} of {counted(findings.total, 'run')}", f"{findings.proofs:,} proven"]
    if findings.unreadable:
        parts.append(f"{counted(len(findings.unreadable), 'file')} unreadable")
    if seconds := findings.seconds_left:
        parts.append(f"about {_duration(seconds)} left")
    return ", ".join(parts)


def _duration(seconds: float) -> str:
    for unit, size in ("days", 86400), ("h", 3600), ("min", 60):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{max(1, seconds):.0f} s"


def _log() -> "Watch":
    last = time.monotonic()

    def watch(findings: "Findings") -> None:
        nonlocal last
        if time.monotonic() - last >= LOG_SECONDS:
            last = time.monotonic()
            note(summary(findings))

    return watch
