"""`chanceline certify`"""

import os
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from chanceline.cli.common import ExitCode, note
from chanceline.cli.display import live_status, print_line, print_plan, print_table, printable
from chanceline.cli.flags import LinePaths, MemoryLimit, TimeLimit
from chanceline.cli.reading import Reading
from chanceline.core.errors import ContradictionError, InputError
from chanceline.core.files import check_place, check_suffix
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Limits
from chanceline.core.wording import counted

if TYPE_CHECKING:
    from chanceline.certificates.make import Certification
    from chanceline.compare.find import Entry
    from chanceline.core.line import Line

_BY_GRAVITY = [ExitCode.DONE, ExitCode.FAILED, ExitCode.BAD_INPUT, ExitCode.INTERRUPTED, ExitCode.CONTRADICTION]


class _Row(NamedTuple):
    instance: str
    verdict: str
    code: ExitCode
    remark: str = ""
    stations: str = "-"
    seconds: str = "-"


def certify(
    paths: LinePaths = None,
    *,
    reading: Reading,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    memory_limit: MemoryLimit = DEFAULT_MEMORY_LIMIT,
    out: Annotated[
        str | None, typer.Option(metavar="CERT.json", help="Write the certificate here. For several lines, a folder.")
    ] = None,
) -> None:
    """Solve with BBR, then prove the optimum independently.

    The time limit holds for each line. `chanceline check` verifies a stored certificate.
    """
    from chanceline.compare.find import check_reading, find_lines

    limits = Limits(time_limit, 1, memory_limit)
    check_reading(reading.keywords)
    entries = find_lines(paths or None)
    target = Path(os.path.expanduser(out)) if out else None
    if not paths:  # where the built-in lines are installed is of no interest
        entries = [replace(entry, instance=Path(entry.instance).stem) for entry in entries]
    elif len(paths) == 1 and [entry.source for entry in entries] == [paths[0].expanduser()]:
        if out and target and (target.is_dir() or out.endswith(("/", os.sep))):
            target = _files_in(target, entries)[0]
        raise typer.Exit(_certify_one(entries[0], reading, limits, target))
    raise typer.Exit(_certify_many(entries, reading, limits, target))


def _certify_one(entry: "Entry", reading: Reading, limits: Limits, out: Path | None) -> ExitCode:
    if out:
        check_suffix(out, "a certificate", ".json")
        check_place(out)
    line = entry.line(reading.keywords)
    with live_status("Solving and proving"):
        outcome = _certified(line, limits)
    try:
        _print_outcome(line, outcome)
    finally:  # a reader that leaves early, as `head` does, must not cost the certificate
        if out and outcome.certified:
            outcome.write(out)
    if not outcome.certified:
        return ExitCode.FAILED
    note(f"Wrote {out}." if out else "Give --out CERT.json to store the certificate.")
    return ExitCode.DONE


def _print_outcome(line: "Line", outcome: "Certification") -> None:
    print_line(line)
    if outcome.result.plan is not None:
        print_plan(line, outcome.result.plan)
    if outcome.certified:
        print(f"Certified: the optimum is {counted(outcome.stations or 0, 'station')}.\n{outcome.message}", flush=True)
    else:
        print(f"Not certified. {printable(outcome.message)}")


def _certify_many(entries: list["Entry"], reading: Reading, limits: Limits, out: Path | None) -> ExitCode:
    files = _files_in(out, entries) if out else [None] * len(entries)
    rows: list[_Row] = []
    try:
        with live_status("") as show:
            for entry, file in zip(entries, files, strict=True):
                show(f"{len(rows):,} of {counted(len(entries), 'line')} done")
                rows.append(_row(entry, reading, limits, file))
    except KeyboardInterrupt:
        rows += [_Row(entry.instance, "interrupted", ExitCode.INTERRUPTED) for entry in entries[len(rows) :][:1]]
    cells = ([row.instance, row.stations, row.verdict, row.seconds] for row in rows)
    print_table(["Line", "Stations", "Confirmed by", "Seconds"], cells, text_column=0)
    kinds = Counter(row.verdict for row in rows if row.code == ExitCode.DONE)
    print(
        f"\nCertified {kinds.total():,} of {counted(len(entries), 'line')}: {kinds['weights']:,} by weights, "
        f"{kinds['solver']:,} by a solver's refutation.",
        flush=True,
    )
    for row in rows:
        if row.remark:
            note(printable(row.remark if row.remark.startswith(row.instance) else f"{row.instance}: {row.remark}"))
    return max((row.code for row in rows), key=_BY_GRAVITY.index)


def _row(entry: "Entry", reading: Reading, limits: Limits, file: Path | None) -> _Row:
    try:
        outcome = _certified(entry.line(reading.keywords), limits)
        if file and outcome.certified:
            outcome.write(file)
    except InputError as error:
        return _Row(entry.instance, "error", ExitCode.BAD_INPUT, str(error))
    except ContradictionError as error:
        return _Row(entry.instance, "CONTRADICTION", ExitCode.CONTRADICTION, str(error))
    figures = str(outcome.stations or "-"), f"{outcome.seconds:.2f}"
    if outcome.proof is None:
        return _Row(entry.instance, "not certified", ExitCode.FAILED, outcome.message, *figures)
    return _Row(entry.instance, outcome.proof, ExitCode.DONE, "", *figures)


def _certified(line: "Line", limits: Limits) -> "Certification":
    from chanceline.certificates import make

    return make.certify(line, time_limit=limits.seconds, memory_limit=limits.megabytes)


def _files_in(folder: Path, entries: list["Entry"]) -> list[Path]:
    """A file for each line's certificate, with a number where two lines have the same name."""
    if not folder.is_dir() and (folder.exists() or folder.suffix.lower() == ".json"):
        raise InputError(f"--out {folder} names a file, but each line gets a certificate of its own. Give a folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Choose another place.") from None
    files, seen = [], Counter[str]()
    for stem in (Path(entry.instance).stem for entry in entries):
        seen[stem.casefold()] += 1
        count = seen[stem.casefold()]
        files.append(folder / (f"{stem}.cert.json" if count == 1 else f"{stem}.cert-{count}.json"))
    check_place(files[0])
    return files
