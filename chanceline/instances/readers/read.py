"""Reading a line, in whichever format its content shows."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from chanceline.core.errors import InputError
from chanceline.core.files import PathLike
from chanceline.core.line import Line
from chanceline.core.numbers import exact
from chanceline.instances.readers.arcs import add_given_arcs
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.grid import Book
from chanceline.instances.readers.in2 import is_in2, parse_in2
from chanceline.instances.readers.json_tables import is_json
from chanceline.instances.readers.roles import Table
from chanceline.instances.readers.saved import check_save, save_settings, with_saved
from chanceline.instances.readers.settings import Settings, takes_settings
from chanceline.instances.readers.sources import as_book, is_workbook, load, source_name
from chanceline.instances.readers.summary import Summary, summary_of
from chanceline.instances.readers.table import parse_book
from chanceline.instances.readers.tagged import is_tagged, parse_tagged

if TYPE_CHECKING:
    import pandas as pd


@takes_settings
def read(source: "PathLike | pd.DataFrame", *, save: PathLike | None = None, **settings: Any) -> Line:
    """Read a line from a CSV, JSON, tagged or .IN2 file, a workbook, or from a DataFrame.

    A table has the columns task, mean, sd or variance, and predecessors. `columns` names others, like
    `{"mean": "Seconds"}`; `sheet` picks a worksheet; `arcs` is a second table, or a sheet, of from and to.
    `cycle_time` or `available_time` / `demand`, `alpha` or `z`, and `cv` (every sd as a share of its mean) override
    the file. `decimal` ("point" or "comma") and `time_unit` settle numbers that could be read two ways.
    `encoding` names a text file's code page, and `last_row` is where a table ends. `in_order=True` puts each task after
    the one above it, and `allowance` adds a share to every time.

    A DataFrame may hold lists and time deltas, and may have the ids as its index. If its labels are numbers, a number
    in `columns` means the label. Errors count its rows from 1.

    Stopwatch readings stay in `Task.readings`, after rating and allowance, with None for a missed cycle. They are not
    kept if `cv` or a column gives the variation, and no file that chanceline writes holds them.

    The columns together, apart and fixed station are shop-floor rules. Machines are read on request, with
    `columns={"machine": "Tool"}` and `machines_per_station`, and so are limits, with `limit={"space": 5}`.
    `parallel=True` gives long tasks copies of their station, and `layout` is "straight" or "u".

    `products=["Basic", "Plus"]` reads columns such as "mean Basic" or "Basic", and `columns={"product": "Model"}` reads
    rows by product. `mix` and `fit` are as for `Line`.

    `save="line.toml"` stores these keywords with the file's path. Such a file can be the `source`, and so can a plan
    workbook that chanceline wrote. Keywords override what either holds.

    An `InputError` lists the bad rows. The logger `chanceline.read` tells how the source was read, at level INFO.
    """
    given = Settings(**settings)
    if save is not None:
        check_save(save, source)
    draft, _, in_force = read_draft(source, given)
    line = draft.line(in_force)
    if save is not None:
        save_settings(save, source, given)
    return line


class Drafted(NamedTuple):
    draft: Draft  # what the source holds, before the cycle time and service level are settled
    table: Table | None
    settings: Settings  # the given ones, over those that the source stores


def read_draft(source: Any, given: Settings, *, any_level: bool = False) -> Drafted:
    """With `any_level`, the caller sees to the service level, so the source need not give one."""
    source, given = with_saved(source, given)
    content = load(source, given.encoding)
    summary = summary_of(content, given) or Summary()
    settings = given.over(summary.settings)
    settings.check_complete()
    draft, table = _parse(source, content, settings)
    draft.time_unit = draft.time_unit or summary.time_unit
    draft.doubts += summary.doubts
    # A plan for fixed times, or for a whole-line target, has z = 0 for want of any.
    if (
        summary.settings.z is not None
        and not exact(summary.settings.z, "z")
        and (summary.line_alpha or not draft.varies)
    ):
        settings = replace(settings, z=None)
    if summary.line_alpha and not any_level:
        if not settings.has_level and draft.varies:
            raise InputError(
                f"{source} was planned for a whole-line alpha of {summary.line_alpha}, which is not used here. "
                "Give --alpha for each station (alpha= in Python)."
            )
        draft.doubts.append(f"its whole-line alpha of {summary.line_alpha} is not used here.")
    return Drafted(draft, table, settings)


def plan_summary(source: PathLike, given: Settings) -> Summary | None:
    """What the source states, if it is a plan workbook of ours."""
    source, given = with_saved(source, given)
    return summary_of(load(source), given) if is_workbook(source) else None


def holds_tables(content: Book | str) -> bool:
    return not isinstance(content, str) or is_json(content) or not (is_tagged(content) or is_in2(content))


def _parse(source: Any, content: Book | str, settings: Settings) -> tuple[Draft, Table | None]:
    name, table = source_name(source), None
    if isinstance(content, str) and not holds_tables(content):
        draft = (parse_tagged if is_tagged(content) else parse_in2)(content, name, settings.decimal)
        if settings.arcs is not None:
            add_given_arcs(settings, draft)
        idle = [flag for flag in settings.table_flags if flag != "--decimal"]
    else:
        book = as_book(content, name)
        draft, table = parse_book(book, settings)
        idle = ["--sheet"] if settings.sheet is not None and "" in book.sheets else []
    if idle:
        draft.doubts.append(f"this kind of file has no use for {' or '.join(idle)}.")
    draft.name = Path(name).stem if isinstance(source, str | os.PathLike) else ""
    return draft, table
