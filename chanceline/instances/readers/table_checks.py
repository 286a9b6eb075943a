"""Checks for a table that could be read without an error, but wrongly."""

from chanceline.core.errors import listing
from chanceline.instances.readers.cells import RECALCULATE, UNREADABLE, DoubtfulZero, looks_numeric
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.grid import Row
from chanceline.instances.readers.roles import LINKS, PAIR_RULES, VARIATION, Table, columns_of
from chanceline.instances.readers.times import rough_value


def check_cells(table: Table, draft: Draft) -> None:
    for column in (at for role, columns in table.columns.items() if role != "name" for at in columns):
        title = table.header.row.cell(column)
        for row in table.rows:
            if row.cell(column) in UNREADABLE:
                draft.fault(row.number, UNREADABLE[row.cell(column)], title)
        if any(isinstance(row.cell(column), DoubtfulZero) for row in table.rows):
            draft.doubt(
                f"every formula on this sheet gives 0, also in column {title!r}. They may never have been calculated. "
                f"{RECALCULATE}",
                [column],
            )


def hint_at_other_columns(table: Table, draft: Draft) -> None:
    """If a whole column makes no sense, another may have been meant. The advice is given only with an error."""
    if not table.unused_columns:
        return
    if "mean" in table.columns and all(rough_value(table.cell(row, "mean")) is None for row in table.rows):
        draft.hints.append("If another column holds the times, give --columns mean=HEADER.")
    if draft.arcs and not any(before in draft.rows and after in draft.rows for before, after in draft.arcs):
        draft.hints.append("If the arcs refer to another column, give --columns task=HEADER.")


def check_titles(table: Table, draft: Draft) -> None:
    """Rows above the header are skipped, which must not lose a task unnoticed."""
    header = table.header
    times = columns_of(table.columns, "mean", *VARIATION)

    def is_like_a_task(row: Row) -> bool:
        has_id = bool(table.ids or table.cell(row, "task"))
        return row.extent > 2 and has_id and bool(times) and all(looks_numeric(row.cell(at)) for at in times)

    skipped = [
        str(row.number)
        for row in header.grid.head[: header.start]
        if header.invented or (row.number < header.row.number and is_like_a_task(row))
    ]
    if skipped:
        draft.doubts.append(f"these rows were taken for titles, not tasks: {listing(skipped)}.")


def check_widths(table: Table, draft: Draft) -> None:
    """An unquoted 3,4 becomes two cells and shifts the rest of its row, which must not pass for other numbers."""
    header, separator = table.header, table.header.grid.separator
    used = table.used_columns
    narrowest = min((len(row.cells) for row in table.rows), default=0)
    named = max(max(used) + 1, narrowest if header.invented else header.row.extent)
    usual = named if header.invented else max(len(header.row.cells), narrowest)
    beside = [at + 1 for at in columns_of(table.columns, *LINKS, *PAIR_RULES) if not header.row.cell(at + 1)]
    widest = max((row.extent for row in table.rows), default=0) if header.invented else header.row.extent
    for row in table.rows:
        if separator == " " and row.extent < widest:
            draft.fault(row.number, "there are fewer cells than columns. Between spaces, write - for an empty cell.")
        elif (separator and (any(row.cells[named:]) or (separator != " " and len(row.cells) > usual))) or any(
            row.cell(column) for column in beside if column not in used
        ):
            draft.fault(
                row.number,
                "there are more cells than the table has columns. Keep a list in one cell, with quotes around it in a "
                'text file, like "3,4"; or name the extra column.',
            )
