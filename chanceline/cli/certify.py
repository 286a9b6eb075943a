"""`chanceline certify`"""

import os
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from chanceline.cli.display import print_line, print_plan, print_table, printable, working
from chanceline.cli.flags import LinePaths, MemoryLimit, TimeLimit
from chanceline.cli.messages import ExitCode, note
from chanceline.core.errors import ContradictionError, InputError
from chanceline.core.files import check_place, check_suffix
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Limits
from chanceline.core.wording import counted
from chanceline.instances.readers.settings import Settings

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


_Certify = Callable[..., "Certification"]  # `certify`, with the flags that hold for every line


def certify(
    paths: LinePaths = None,
    *,
    settings: Settings,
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
    from chanceline.certificates import make
    from chanceline.compare.find import find_lines
    from chanceline.instances.examples import file_or_example

    Limits(time_limit, 1, memory_limit)  # refuses a bad limit before any line is read
    solver = make.chosen_solver(solver, not no_weights, bool(export))
    run = partial(make.certify, time_limit=time_limit, memory_limit=memory_limit, solver=solver, weights=not no_weights)
    entries = find_lines(paths or None)
    if not paths:  # where the built-in lines are installed is of no interest
        entries = [replace(entry, instance=Path(entry.instance).stem) for entry in entries]
    named = [file_or_example(path.expanduser()) for path in paths or ()]
    alone = len(named) == 1 and [entry.source for entry in entries] == named  # and not a folder or a list of one
    certificates = _targets("--out", out, entries, alone, ".cert{}.json")
    models = _targets("--export", export, entries, alone, "{}.mps")
    if alone:
        raise typer.Exit(_certify_one(run, settings, entries[0], certificates[0], models[0]))
    rows: list[_Row] = []
    try:
        with working("") as show:
            for entry, certificate, model in zip(entries, certificates, models, strict=True):
                show(f"{len(rows):,} of {counted(len(entries), 'line')} done")
                rows.append(_row(run, settings, entry, certificate, model))
    except KeyboardInterrupt:
        rows += [_Row(entry.instance, "interrupted", ExitCode.INTERRUPTED) for entry in entries[len(rows) :][:1]]
    _print_rows(rows, len(entries))
    raise typer.Exit(max((row.code for row in rows), key=_BY_GRAVITY.index))


def _certify_one(run: _Certify, settings: Settings, entry: "Entry", out: Path | None, export: Path | None) -> ExitCode:
    if out:
        check_suffix(out, "a certificate", ".json")
        check_place(out)
    line = entry.line(settings.keywords)
    with working("Solving and proving"):
        outcome = run(line, export=export)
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


def _print_rows(rows: list[_Row], lines: int) -> None:
    cells = ([row.instance, row.stations, row.verdict, row.seconds] for row in rows)
    print_table(["Line", "Stations", "Confirmed by", "Seconds"], cells)
    print(f"\n{_summary([row.proofs for row in rows if row.proofs], lines)}", flush=True)
    for row in rows:
        if row.remark:
            note(row.remark if row.remark.startswith(row.instance) else f"{row.instance}: {row.remark}")


def _summary(proofs: list[tuple[str, ...]], lines: int) -> str:
    by_weights, both = sum("weights" in each for each in proofs), sum(len(each) > 1 for each in proofs)
    return (
        f"Certified {len(proofs):,} of {counted(lines, 'line')}: {by_weights:,} by weights, "
        f"{len(proofs) - by_weights + both:,} by a solver's refutation{f', {both:,} by both' if both else ''}."
    )


def _row(run: _Certify, settings: Settings, entry: "Entry", out: Path | None, export: Path | None) -> _Row:
    try:
        outcome = run(entry.line(settings.keywords), export=export)
        if out and outcome.certified:
            outcome.write(out)
    except InputError as error:
        return _Row(entry.instance, "error", ExitCode.BAD_INPUT, str(error))
    except ContradictionError as error:
        return _Row(entry.instance, "CONTRADICTION", ExitCode.CONTRADICTION, str(error))
    figures = str(outcome.stations or "-"), f"{outcome.seconds:.2f}"
    if outcome.proof is None:
        return _Row(entry.instance, "not certified", ExitCode.FAILED, outcome.message, *figures)
    return _Row(entry.instance, ", ".join(outcome.confirmed_by), ExitCode.DONE, "", *figures, outcome.confirmed_by)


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
