"""A row of units under the header."""

import re
from dataclasses import replace

from chanceline.instances.readers.cells import is_blank
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.grid import Row
from chanceline.instances.readers.headers import letters, unit_named
from chanceline.instances.readers.roles import VARIATION, Table

_NO_ID = ("", "merged", "unit", "units")


def with_units(table: Table, draft: Draft) -> Table:
    """The table with the units as part of its header. A unit that is not known must be the same in every column."""
    if not table.rows or letters(table.cell(table.rows[0], "task")) not in _NO_ID:
        return table
    row, header = table.rows[0], table.header
    times = [column for role in ("mean", *VARIATION, "readings") for column in table.columns.get(role, [])]
    units = {column: unit for column in times if not is_blank(unit := row.cell(column).strip("()[] "))}
    is_word = len(set(units.values())) == 1 and not re.search(r"[\d#]", "".join(units.values()))
    if not units or not (all(map(unit_named, units.values())) or (is_word and not table.cell(row, "name"))):
        return table
    titles = [
        f"{title} ({units[column]})" if unit_named(units.get(column, "")) and not unit_named(title) else title
        for column, title in enumerate(header.row.cells)
    ]
    draft.how.append(f"units from row {row.number}")
    return replace(table, header=replace(header, row=Row(header.row.number, titles)), rows=table.rows[1:])
