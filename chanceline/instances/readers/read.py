"""Reading a line, in whichever format its content shows.

A file becomes text or a book of tables (`sources`, `workbooks`). Tagged and .IN2 text is parsed as it stands. A table
is a grid of cells (`grid`). Its columns get roles (`roles`, `task_columns`), its rows are sorted into tasks and others
(`rows`), and `table` joins these steps. Every reader fills a `Draft`.
"""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chanceline.core.files import PathLike
from chanceline.core.line import Line
from chanceline.instances.readers.arcs import add_given_arcs
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.in2 import is_in2, parse_in2
from chanceline.instances.readers.json_tables import is_json
from chanceline.instances.readers.roles import Table
from chanceline.instances.readers.settings import Settings, takes_settings
from chanceline.instances.readers.sources import as_book, load, source_name
from chanceline.instances.readers.table import parse_book
from chanceline.instances.readers.tagged import is_tagged, parse_tagged

if TYPE_CHECKING:
    import pandas as pd


@takes_settings
def read(source: "PathLike | pd.DataFrame", **settings: Any) -> Line:
    """Read a line from a CSV, JSON, tagged or .IN2 file, a workbook, or from a DataFrame.

    A table has the columns task, mean, sd or variance, and predecessors. `columns` names others, like
    `{"mean": "Seconds"}`; `sheet` picks a worksheet; `arcs` is a second table, or a sheet, of from and to.
    `cycle_time` or `available_time` / `demand`, `alpha` or `z`, and `cv` (every sd as a share of its mean) override
    the file. `decimal` ("point" or "comma") and `time_unit` settle numbers that could be read two ways.
    `encoding` names a text file's code page, and `last_row` is where a table ends.

    The columns together, apart and fixed station are shop-floor rules. Machines are read on request, with
    `columns={"machine": "Tool"}` and `machines_per_station`, and so are limits, with `limit={"space": 5}`.
    `parallel=True` gives long tasks copies of their station, and `layout` is "straight" or "u".

    An `InputError` lists every bad row.
    """
    given = Settings(**settings)
    return read_draft(source, given)[0].line(given)


def read_draft(source: Any, settings: Settings) -> tuple[Draft, Table | None]:
    """What the source holds, before the cycle time and service level are settled; and its table, if it is one."""
    name, content, table = source_name(source), load(source, settings.encoding), None
    if isinstance(content, str) and not is_json(content) and ((tagged := is_tagged(content)) or is_in2(content)):
        draft = (parse_tagged if tagged else parse_in2)(content, name, settings.decimal)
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
