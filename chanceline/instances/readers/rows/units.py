"""Units in a row under the header, or in a column of their own."""

import re
from dataclasses import replace

from chanceline.instances.readers.cells import is_blank, looks_numeric
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.grid import Row
from chanceline.instances.readers.headers import letters, unit_named
from chanceline.instances.readers.roles import TIMED, Table, columns_of

_NO_ID = ("", "merged", "unit", "units")
_UNIT_COLUMNS = ("unit", "units", "timeunit", "timeunits", "uom")


def with_units(table: Table, draft: Draft) -> Table:
    """The table with the units as part of its header. A unit that is not known must be the same in every column."""
    if not table.rows or letters(table.cell(table.rows[0], "task")) not in _NO_ID:
        return table
    row, header = table.rows[0], table.header
    times = columns_of(table.columns, *TIMED)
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


def with_unit_column(table: Table) -> Table:
    """If a column gives the rows different units of time, the table with each row's unit written into its times."""
    times = {column for role in TIMED if role != "cv" for column in table.columns.get(role, [])}

    def labelled(row: Row, unit: str) -> Row:
        bare = [at in times and looks_numeric(cell) and ":" not in cell for at, cell in enumerate(row.cells)]
        return Row(row.number, [f"{cell} {unit}" if unit and bare[at] else cell for at, cell in enumerate(row.cells)])

    for column in table.unused_columns:
        if letters(table.header.row.cell(column)) in _UNIT_COLUMNS:
            units = [unit_named(row.cell(column)) for row in table.rows]
            if len(set(units) - {""}) > 1:
                rows = list(map(labelled, table.rows, units))
                return replace(table, rows=rows, columns=table.columns | {"unit": [column]})
    return table
