"""`chanceline report`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from chanceline.cli.flags import AsJson
from chanceline.cli.messages import ExitCode, fail, note
from chanceline.compare.outcome import distrust
from chanceline.compare.reports.choices import GROUPS, SHIFT, Choices
from chanceline.core.errors import InputError
from chanceline.core.files import same_file


class Format(StrEnum):
    TEXT = "text"
    MARKDOWN = "markdown"
    LATEX = "latex"
    CSV = "csv"
    JSON = "json"


_BY = f"Add a table by {', '.join(GROUPS)}, or by several, like variance,z. Repeatable."
Bounds = Annotated[
    Path | None, typer.Option(metavar="TABLE.csv", help="Known bounds and station counts, for #OPT and ARPD.")
]


def report(
    studies: Annotated[list[Path], typer.Argument(metavar="STUDY.jsonl...", help="What compare --out stored.")],
    *,
    reference: Annotated[str | None, typer.Option(metavar="METHOD", help="Compare against this, not bbr.")] = None,
    methods: Annotated[str, typer.Option(metavar="A,B,...", help="Only these methods or groups, in this order.")] = "",
    by: Annotated[list[str] | None, typer.Option(metavar="GROUP", help=_BY)] = None,
    cutoffs: Annotated[
        str, typer.Option(metavar="SECONDS,...", help="Add the results at these earlier time limits.")
    ] = "",
    repeats: Annotated[int | None, typer.Option(metavar="N", help="Only the first N repeats of a method.")] = None,
    shift: Annotated[float, typer.Option(metavar="SECONDS", help="The shift of the geometric mean time.")] = SHIFT,
    bounds: Bounds = None,
    columns: Annotated[str, typer.Option(metavar="A,B,...", help="Only these columns, like OPT,ARPD,Time.")] = "",
    form: Annotated[Format | None, typer.Option("--format", help="How to print the tables; text by default.")] = None,
    as_json: AsJson = False,
    html: Annotated[Path | None, typer.Option(metavar="PAGE.html", help="Also write a page with charts.")] = None,
    save_bounds: Annotated[
        Path | None,
        typer.Option(metavar="TABLE.csv", help="Also write each line's best bound and count, for --bounds."),
    ] = None,
) -> None:
    """Print the tables of stored studies, without solving."""
    choices = Choices.of(reference, methods, by or (), cutoffs, repeats, shift, bounds, columns)
    if as_json and form not in (None, Format.JSON):
        raise InputError(f"--json and --format {form} are both given. Give one of them.")
    if html is not None:
        _spare_studies(html, studies)
    if save_bounds is not None and any(same_file(save_bounds, given) for given in filter(None, [*studies, bounds])):
        raise InputError(f"--save-bounds would overwrite the input, {save_bounds}. Give another name.")

    from chanceline.compare.reports.api import Report

    made = Report(studies, choices)
    if html is not None:
        made.write_html(html)
    if save_bounds is not None and not made.contradictions:
        made.write_bounds(save_bounds)
    print(made.render("json" if as_json else form or "text"), end="", flush=True)
    for remark in made.remarks:
        note(f"\n{remark}")
    if made.contradictions:
        fail(distrust(made.contradictions), ExitCode.CONTRADICTION)


def _spare_studies(html: Path, studies: list[Path]) -> None:
    """`--html a.jsonl b.jsonl` is an easy slip, and would cost days of runs."""
    if any(same_file(html, study) for study in studies) or html.suffix.lower() == ".jsonl":
        raise InputError(f"--html {html} names a study, and the page would replace it. Give a name like report.html.")
