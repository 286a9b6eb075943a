"""Show on stderr how far a study has come: a bar on a terminal, and a row now and then in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from chanceline.cli.common import note
from chanceline.core.wording import counted

if TYPE_CHECKING:
    from chanceline.compare.study import Findings, Watch

LOG_SECONDS = 60.0


@contextmanager
def progress_bar() -> Iterator["Watch"]:
    if not sys.stderr.isatty():
        yield _log()
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TimeElapsedColumn(), BarColumn(20), TextColumn("{task.description}", markup=False)
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=4) as progress:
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
