"""`chanceline certify`"""

import os
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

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
    proofs: tuple[str, ...] = ()


class _Files(NamedTuple):
    """Where one line's certificate and its exported model go."""

    out: Path | None
    export: Path | None


def certify(
    paths: LinePaths = None,
    *,
    reading: Reading,
    solver: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Always have this solver refute one station fewer: highs, scip, cpsat, ..."),
    ] = None,
    no_weights: Annotated[
        bool, typer.Option("--no-weights", help="Give the solver nothing from BBR but the number of stations.")
    ] = False,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    memory_limit: MemoryLimit = DEFAULT_MEMORY_LIMIT,
    out: Annotated[
        str | None, typer.Option(metavar="CERT.json", help="Write the certificate here. For several lines, a folder.")
    ] = None,
    export: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Write the solver's model, as .mps or .lp. For several lines, a folder."),
    ] = None,
) -> None:
    """Solve with BBR, then prove the optimum independently.

    The time limit holds for each line. `chanceline check` verifies a stored certificate.
    """
    from chanceline.certificates.make import chosen_solver
    from chanceline.compare.find import check_reading, find_lines
    from chanceline.instances.examples import file_or_example

    Limits(time_limit, 1, memory_limit)  # refuses a bad limit before any line is read
    solver = chosen_solver(solver, not no_weights, bool(export))
    options = {"time_limit": time_limit, "memory_limit": memory_limit, "solver": solver, "weights": not no_weights}
    check_reading(reading.keywords)
    entries = find_lines(paths or None)
    if not paths:  # where the built-in lines are installed is of no interest
        entries = [replace(entry, instance=Path(entry.instance).stem) for entry in entries]
    named = [file_or_example(path.expanduser()) for path in paths or ()]
    alone = len(named) == 1 and [entry.source for entry in entries] == named  # and not a folder or a list of one
    certificates = _targets("--out", out, entries, alone, ".cert{}.json")
    models = _targets("--export", export, entries, alone, "{}.mps")
    files = [_Files(*pair) for pair in zip(certificates, models, strict=True)]
    if alone:
        raise typer.Exit(_certify_one(entries[0], reading, options, files[0]))
    raise typer.Exit(_certify_many(entries, reading, options, files))


def _certify_one(entry: "Entry", reading: Reading, options: dict[str, Any], files: _Files) -> ExitCode:
    out, export = files
    if out:
        check_suffix(out, "a certificate", ".json")
        check_place(out)
    line = entry.line(reading.keywords)
    with live_status("Solving and proving"):
        outcome = _certified(line, options, export)
    try:
        _print_outcome(line, outcome)
    finally:  # a reader that leaves early, as `head` does, must not cost the certificate
        if out and outcome.certified:
            outcome.write(out)
    if export:
        note(f"Wrote {export}." if outcome.exported else f"No model was built, so {export} was not written.")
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


def _certify_many(entries: list["Entry"], reading: Reading, options: dict[str, Any], files: list[_Files]) -> ExitCode:
    rows: list[_Row] = []
    try:
        with live_status("") as show:
            for entry, own in zip(entries, files, strict=True):
                show(f"{len(rows):,} of {counted(len(entries), 'line')} done")
                rows.append(_row(entry, reading, options, own))
    except KeyboardInterrupt:
        rows += [_Row(entry.instance, "interrupted", ExitCode.INTERRUPTED) for entry in entries[len(rows) :][:1]]
    cells = ([row.instance, row.stations, row.verdict, row.seconds] for row in rows)
    print_table(["Line", "Stations", "Confirmed by", "Seconds"], cells, text_column=0)
    print(f"\n{_summary([row.proofs for row in rows if row.proofs], len(entries))}", flush=True)
    for row in rows:
        if row.remark:
            note(printable(row.remark if row.remark.startswith(row.instance) else f"{row.instance}: {row.remark}"))
    return max((row.code for row in rows), key=_BY_GRAVITY.index)


def _summary(proofs: list[tuple[str, ...]], lines: int) -> str:
    by_weights, both = sum("weights" in each for each in proofs), sum(len(each) > 1 for each in proofs)
    return (
        f"Certified {len(proofs):,} of {counted(lines, 'line')}: {by_weights:,} by weights, "
        f"{len(proofs) - by_weights + both:,} by a solver's refutation{f', {both:,} by both' if both else ''}."
    )


def _row(entry: "Entry", reading: Reading, options: dict[str, Any], files: _Files) -> _Row:
    try:
        outcome = _certified(entry.line(reading.keywords), options, files.export)
        if files.out and outcome.certified:
            outcome.write(files.out)
    except InputError as error:
        return _Row(entry.instance, "error", ExitCode.BAD_INPUT, str(error))
    except ContradictionError as error:
        return _Row(entry.instance, "CONTRADICTION", ExitCode.CONTRADICTION, str(error))
    figures = str(outcome.stations or "-"), f"{outcome.seconds:.2f}"
    if outcome.proof is None:
        return _Row(entry.instance, "not certified", ExitCode.FAILED, outcome.message, *figures)
    return _Row(entry.instance, ", ".join(outcome.confirmed_by), ExitCode.DONE, "", *figures, outcome.confirmed_by)


def _certified(line: "Line", options: dict[str, Any], export: Path | None) -> "Certification":
    from chanceline.certificates import make

    return make.certify(line, **options, export=export)


def _targets(flag: str, text: str | None, entries: list["Entry"], alone: bool, ending: str) -> list[Path | None]:
    """Each line's file. In a folder, a number goes into `ending` where two lines have the same name."""
    if not text:
        return [None] * len(entries)
    folder = Path(os.path.expanduser(text))
    if alone and not folder.is_dir() and not text.endswith(("/", os.sep)):
        return [folder]
    if not folder.is_dir() and (folder.exists() or folder.suffix.lower() in (".json", ".mps", ".lp")):
        raise InputError(f"{flag} {folder} names a file, but each line gets one of its own. Give a folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Choose another place.") from None
    files, seen = [], Counter[str]()
    for stem in (Path(entry.instance).stem for entry in entries):
        seen[stem.casefold()] += 1
        count = seen[stem.casefold()]
        files.append(folder / (stem + ending.format("" if count == 1 else f"-{count}")))
    check_place(files[0])
    return list(files)
