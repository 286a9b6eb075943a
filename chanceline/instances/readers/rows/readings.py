"""A time study with one row for each stopwatch reading, so that a task's id comes again and again."""

from collections import Counter, defaultdict
from dataclasses import replace

from chanceline.core.errors import listing
from chanceline.instances.readers.advice import on_repeated_ids
from chanceline.instances.readers.cells import MERGED, is_blank, looks_numeric, spelling
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.grid import Row
from chanceline.instances.readers.roles import BY_PRODUCT, LINKS, VARIATION, Table, columns_of
from chanceline.instances.readers.rows.labels import Label, label_of
from chanceline.instances.readers.stopwatch import counter_column

_MAY_DIFFER = ("readings", "rating", "name", "ticks")  # between the rows of one task
_BETWEEN_PRODUCTS = (*BY_PRODUCT, *LINKS, "name", "product", "unit")  # the line keeps the arcs of them all


def as_readings(table: Table, draft: Draft) -> Table:
    """If the rows are readings, the table with its times in that role, and with an id in every row."""
    times = columns_of(table.columns, "mean", "readings")
    if not table.header.is_one_each(times) or table.columns.keys() & VARIATION:
        return table
    counter = counter_column(table.header)
    rows = _filled_down(table, counter, times[0])
    ids = [table.cell(row, "task") for row in rows]
    if "product" in table.columns:
        ids = [task and f"{task} {spelling(table.cell(row, 'product'))}" for task, row in zip(ids, rows, strict=True)]
    if len(set(ids) - {""}) == len(list(filter(None, ids))):
        return table
    if "readings" not in table.columns:
        if not (_is_counted(rows, ids, counter) or _differ_only_in_time(table, rows, ids, times[0])):
            draft.hints.append(on_repeated_ids(table.header, times[0]))
            return table
        if counter is None:
            draft.doubts.append("every task has several rows, and each row was taken as one stopwatch reading.")
    if counter is not None and (
        averages := {row.number for row in rows if label_of(row.cell(counter)) is not Label.OTHER}
    ):
        draft.doubts.append(f"these rows were skipped as no readings: {listing(list(map(str, sorted(averages))))}.")
        rows = [row for row in rows if row.number not in averages]
    columns = {("readings" if role == "mean" else role): columns for role, columns in table.columns.items()}
    return replace(table, rows=rows, columns=columns)


def _filled_down(table: Table, counter: int | None, time: int) -> list[Row]:
    """The id may be written once, or be merged over a task's rows."""
    at, rows = table.columns["task"][0], table.rows[:1]
    for row in table.rows[1:]:
        goes_on = counter is not None and row.cell(counter).isdecimal() and row.cell(counter) != "1"
        if (row.cell(at) == MERGED and row.cell(time) != MERGED) or (not row.cell(at) and goes_on):
            cells = ["" if cell == MERGED else cell for cell in row.cells] + [""] * (at + 1 - len(row.cells))
            row = Row(row.number, [*cells[:at], rows[-1].cell(at), *cells[at + 1 :]])
        rows.append(row)
    return rows


def _is_counted(rows: list[Row], ids: list[str], counter: int | None) -> bool:
    cells = ["" if counter is None else row.cell(counter) for row in rows]
    counts = {(task, cell) for task, cell in zip(ids, cells, strict=True) if looks_numeric(cell)}
    return len(counts) >= 2 * len({task for task, _ in counts}) > 0


def _differ_only_in_time(table: Table, rows: list[Row], ids: list[str], time: int) -> bool:
    """Rows that differ in another column may be two products, and two rows a task may be a table pasted twice."""
    counts = Counter(task for task in ids if task and label_of(task) is Label.OTHER)
    others = {(task, at, row.cell(at)) for task, row in zip(ids, rows, strict=True) for at in table.unused_columns}
    times = {(task, row.cell(time)) for task, row in zip(ids, rows, strict=True)}
    repeated = min(counts.values(), default=0) > 1 and max(counts.values()) > 2 and len(times) > len(set(ids))
    return repeated and len(others) == len(set(ids)) * len(table.unused_columns)


def grouped(table: Table, draft: Draft) -> Table:
    """One row for each task, which holds whatever any of its rows says."""
    by_product = "product" in table.columns
    if not by_product and (not table.header.is_one_each(table.columns.get("readings", [])) or "mean" in table.columns):
        return table
    groups: dict[str | int, list[Row]] = defaultdict(list)
    for row in table.rows:
        groups[table.cell(row, "task") or row.number].append(row)
    if len(groups) == len(table.rows):
        return table
    draft.how += ["one row for each reading"] * (not by_product)
    firsts = [_joined(table, rows, draft) for rows in groups.values()]
    return replace(table, rows=firsts, readings={rows[0].number: rows for rows in groups.values()})


def _joined(table: Table, rows: list[Row], draft: Draft) -> Row:
    width = max(len(row.cells) for row in rows)
    cells = [
        next((row.cell(at) for row in rows if not is_blank(row.cell(at))), rows[0].cell(at)) for at in range(width)
    ]
    joined = Row(rows[0].number, cells)
    free = _BETWEEN_PRODUCTS if "product" in table.columns else _MAY_DIFFER
    for column in (at for role, columns in table.columns.items() if role not in free for at in columns):
        for row in rows:
            if not is_blank(row.cell(column)) and row.cell(column) != joined.cell(column):
                task, title = table.cell(row, "task"), table.header.row.cell(column)
                told = f"task {task} has {row.cell(column)!r} here, but {joined.cell(column)!r} in an earlier row"
                draft.fault(row.number, f"{told}. Make them agree.", title)
    return joined
