"""From a book of tables to tasks and arcs."""

from dataclasses import replace

from chanceline.core.errors import InputError, listing
from chanceline.instances.readers.arcs import add_links, add_other_arcs
from chanceline.instances.readers.cells import UNREADABLE, looks_numeric
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.grid import Book, Row
from chanceline.instances.readers.roles import LINKS, PAIR_RULES, VARIATION, Header, Table
from chanceline.instances.readers.rule_columns import add_rules
from chanceline.instances.readers.settings import Named, Settings
from chanceline.instances.readers.stated import take_stated, with_stated_flags
from chanceline.instances.readers.task_columns import line_roles, task_header, task_table
from chanceline.instances.readers.times import Times

_TOTALS = {"total", "totals", "sum", "grand total", "total time", "subtotal"}


def parse_book(book: Book, settings: Settings) -> tuple[Draft, Table]:
    settings = with_stated_flags(book.stated, settings, book.source)
    named = line_roles(settings)
    header, other_lines = _task_sheet(book, settings, named)
    table = task_table(header, named, settings)
    draft = Draft(header.grid.source, header.grid.form)
    _check_widths(table, draft)
    table = replace(table, rows=[row for row in table.rows if _is_task(table, row, draft)])
    _check_titles(table, draft)
    _add_tasks(table, settings, draft)
    add_links(table, draft)
    add_other_arcs(book, table, other_lines, settings, draft)
    add_rules(table, settings, draft)
    take_stated(book.stated, draft)
    return draft, table


def _task_sheet(book: Book, settings: Settings, named: Named) -> tuple[Header, bool]:
    """The header of the one sheet of tasks, and whether other sheets hold tasks too."""
    if "" in book.sheets:
        return task_header(book.sheets[""], named), False
    chosen = None if settings.sheet is None else book.named(settings.sheet)
    headers = {name: task_header(book.sheets[name], named) for name in book.sheets if name in (*book.visible, chosen)}
    lines = [name for name, header in headers.items() if header.has_tasks]
    lines = [name for name in lines if not headers[name].is_summary] or lines
    if chosen is not None:
        return headers[chosen], bool(set(lines) - {chosen})
    if len(lines) > 1:
        raise InputError(f"{book.source} has tasks on several sheets: {listing(lines)}. Choose one with --sheet.")
    if not headers:
        raise InputError(f"{book.source} has no visible sheet. Name a hidden one with --sheet.")
    likeliest = max(headers.values(), key=lambda header: (header.has_tasks, len(header.found), len(header.grid.head)))
    return headers[lines[0]] if lines else likeliest, False


def _is_task(table: Table, row: Row, draft: Draft) -> bool:
    """A row with nothing in the columns in use is a remark beside the table."""
    cells = {at: row.cell(at) for role, columns in table.columns.items() if role != "name" for at in columns}
    for column, cell in cells.items():
        if cell in UNREADABLE:
            draft.fault(row.number, UNREADABLE[cell], table.header.row.cell(column))
    return any(cells.values()) or bool(table.cell(row, "name"))


def _check_titles(table: Table, draft: Draft) -> None:
    """Rows above the header are skipped, which must not lose a task unnoticed."""
    header = table.header
    times = [column for role in ("mean", *VARIATION) for column in table.columns.get(role, [])]
    skipped = [
        str(row.number)
        for row in header.grid.head[: header.start]
        if header.invented
        or (row.extent > 2 and times and table.cell(row, "task") and all(looks_numeric(row.cell(at)) for at in times))
    ]
    if skipped:
        draft.doubts.append(f"these rows were taken for titles, not tasks: {listing(skipped)}.")


def _add_tasks(table: Table, settings: Settings, draft: Draft) -> None:
    times = Times(table, settings, draft)
    for row in table.rows:
        task, name = table.cell(row, "task"), table.cell(row, "name")
        if not task:
            draft.fault(row.number, "the task has no id. Fill it in, or remove the row.", table.title("task"))
            continue
        draft.add_task(row.number, str(task), *times.of(row, task), "" if name in UNREADABLE else str(name))
        if task.casefold().rstrip(":") in _TOTALS and not table.cell(row, "predecessors"):
            draft.fault(row.number, f"{task!r} looks like a row of totals. Remove the row, or rename the task.")
    times.warn_of_few_readings()
    draft.how += [f"{role} from {table.header.titles(columns)}" for role, columns in table.columns.items()]
    draft.how += ["times in seconds"] * times.in_seconds
    titles = [table.header.row.cell(column) for column in table.unused_columns]
    unused = f"not used: {listing(titles)}" if titles else ""
    draft.left_out = unused
    if table.columns.keys().isdisjoint({*VARIATION, "readings"}):
        draft.why_fixed = "no column is named sd or variance" + (f" ({unused})" if unused else "")


def _check_widths(table: Table, draft: Draft) -> None:
    """An unquoted 3,4 becomes two cells and shifts the rest of its row, which must not pass for other numbers."""
    header, separator = table.header, table.header.grid.separator
    used = {column for columns in table.columns.values() for column in columns}
    narrowest = min((len(row.cells) for row in table.rows), default=0)
    named = max(max(used) + 1, narrowest if header.invented else header.row.extent)
    usual = named if header.invented else max(len(header.row.cells), narrowest)
    beside = [
        at + 1 for role in (*LINKS, *PAIR_RULES) for at in table.columns.get(role, []) if not header.row.cell(at + 1)
    ]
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
