"""From a book of tables to tasks and arcs."""

from collections import defaultdict
from dataclasses import replace

from chanceline.core.errors import InputError, listing
from chanceline.core.task import Task
from chanceline.instances.readers.arcs import add_links, add_other_arcs, add_row_order
from chanceline.instances.readers.cells import UNREADABLE, is_blank
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.flag_values import Named
from chanceline.instances.readers.grid import Book, Row
from chanceline.instances.readers.products import with_products
from chanceline.instances.readers.roles import VARYING, Header, Table
from chanceline.instances.readers.rows.readings import as_readings, grouped
from chanceline.instances.readers.rows.tasks import only_tasks
from chanceline.instances.readers.rows.units import with_unit_column, with_units
from chanceline.instances.readers.rule_columns import add_rules, with_header_flags
from chanceline.instances.readers.settings import Settings
from chanceline.instances.readers.stated import take_stated, with_stated_flags
from chanceline.instances.readers.stations import station_labels
from chanceline.instances.readers.table_checks import check_cells, check_titles, check_widths, hint_at_other_columns
from chanceline.instances.readers.task_columns import line_roles, task_header, task_table
from chanceline.instances.readers.times import Times
from chanceline.instances.readers.unread_rules import notice_other_sheets
from chanceline.instances.readers.unused_columns import notice_columns, station_columns


def parse_book(book: Book, settings: Settings) -> tuple[Draft, Table]:
    settings = with_stated_flags(book.stated, settings, book.source)
    header, other_lines = task_sheet(book, settings, line_roles(settings))
    header, settings = with_header_flags(header, settings)
    draft = Draft(header.grid.source, header.grid.form)
    whole = with_unit_column(with_units(task_table(header, line_roles(settings), settings), draft))
    candidates = replace(whole, rows=[row for row in whole.rows if _is_filled(whole, row)])
    by_row = whole.named.get("task") == []
    filled = {row.number for row in candidates.rows}
    candidates = _numbered_by_row(candidates, settings, draft) if by_row else as_readings(candidates, draft)

    # The arcs come first, since they show which rows are surely tasks.
    draft.rows = {str(task): row.number for row in candidates.rows if (task := candidates.cell(row, "task"))}
    add_links(candidates, draft)
    add_other_arcs(book, candidates, other_lines, settings, draft)
    table = candidates if by_row else only_tasks(candidates, draft, settings)
    skipped = filled - {row.number for row in table.rows}
    draft.forget_rows(skipped)

    check_widths(replace(whole, rows=[row for row in whole.rows if row.number not in skipped]), draft)
    check_cells(table, draft)
    check_titles(table, draft)
    table = with_products(grouped(table, draft), settings.product_names, draft)
    draft.variety = replace(settings.variety, products=tuple(table.products))
    _add_tasks(table, settings, draft)
    draft.count_rows_if_arcs_do()
    hint_at_other_columns(table, draft)
    if settings.in_order:
        add_row_order(table, draft)

    add_rules(table, settings, draft)
    notice_columns(table, settings, draft)
    notice_other_sheets(book, table, draft)
    take_stated(book.stated, draft)
    return draft, table


def task_sheet(book: Book, settings: Settings, named: Named) -> tuple[Header, bool]:
    """The header of the one sheet of tasks, and whether other sheets hold tasks too."""
    if "" in book.sheets:
        return task_header(book.sheets[""], named, settings.product_names), False
    chosen = None if settings.sheet is None else book.named(settings.sheet)
    shown = [name for name in book.sheets if name in (*book.visible, chosen)]
    headers = {name: task_header(book.sheets[name], named, settings.product_names) for name in shown}
    lines = [name for name, header in headers.items() if header.has_tasks]
    lines = [name for name in lines if not headers[name].is_summary] or lines
    lines = [name for name in lines if {*headers[name].owners.values()} >= {*settings.product_names}] or lines
    if chosen is not None:
        return headers[chosen], bool(set(lines) - {chosen})
    if len(lines) > 1:
        raise InputError(f"{book.source} has tasks on several sheets: {listing(lines)}. Choose one with --sheet.")
    if not headers:
        raise InputError(f"{book.source} has no visible sheet. Name a hidden one with --sheet.")
    likeliest = max(headers.values(), key=lambda header: (header.has_tasks, len(header.found), len(header.grid.head)))
    return headers[lines[0]] if lines else likeliest, False


def _is_filled(table: Table, row: Row) -> bool:
    """A row with nothing in the columns in use is a remark beside the table."""
    return bool(table.cell(row, "task")) or not all(is_blank(row.cell(at)) for at in table.used_columns)


def _numbered_by_row(table: Table, settings: Settings, draft: Draft) -> Table:
    """The tasks alone, with the ids 1, 2, 3 and so on. Totals and headings are not counted."""

    def numbered(table: Table) -> Table:
        return replace(table, ids={row.number: str(count) for count, row in enumerate(table.rows, 1)})

    tasks = only_tasks(table if "task" in table.columns else numbered(table), draft, settings)
    columns = {"name" if role == "task" else role: columns for role, columns in tasks.columns.items()}
    draft.how.append("tasks numbered by row")
    return numbered(replace(tasks, columns=columns))


def _add_tasks(table: Table, settings: Settings, draft: Draft) -> None:
    times = Times(table, settings, draft)
    timed = _by_product(table, times, draft) if table.products else times.tasks(table)
    stations = station_columns(table.header, settings) if "readings" in table.columns else []
    labels = station_labels(table.rows, stations[0]) if stations else ()
    today = {str(table.cell(row, "task")): label for row, label in labels}
    for row in table.rows:
        task, name = table.cell(row, "task"), table.cell(row, "name")
        if not task:
            draft.fault(row.number, "the task has no id. Fill it in, or remove the row.", table.title("task"))
            continue
        draft.add(row.number, _labelled(timed[row.number], "" if name in UNREADABLE else str(name), today))
    draft.how[:0] = [f"{role} from {table.header.titles(columns)}" for role, columns in table.columns.items()]
    draft.how += ["times in seconds"] * times.in_seconds
    draft.time_unit = times.unit
    titles = [table.header.row.cell(column) or f"column {column + 1}" for column in table.unused_columns]
    draft.left_out = f"not used: {listing(titles)}" if titles else ""
    if table.columns.keys().isdisjoint(VARYING):
        draft.why_fixed = "no column is named sd or variance"


def _by_product(table: Table, times: Times, draft: Draft) -> dict[int, Task]:
    """The tasks by row number, each with the times of the products that need it."""
    each: dict[str, dict[str, Task]] = defaultdict(dict)
    for product, own in table.products.items():
        rows: dict[str, int] = {}
        for row, task in times.tasks(own, product).items():
            if rows.setdefault(task.id, row) != row:
                draft.repeated(row, task.id, rows[task.id])
            if task.mean or task.variance:
                each[task.id][product] = task
    ids = {row.number: str(table.cell(row, "task")) for row in table.rows}
    return {row: Task(task, 0, by_product=each[task].items()) for row, task in ids.items() if task}


def _labelled(task: Task, name: str, today: dict[str, str]) -> Task:
    """With its name, and with today's station if its readings were taken there."""
    if not (name or today or any(own.readings for _, own in task.by_product)):
        return task
    shared: dict[object, Task] = {}  # Readings that products share are one object, which --calibrate counts once.
    each = tuple(
        (product, shared.setdefault((own, own.readings), _labelled(own, name, today)))
        for product, own in task.by_product
    )
    return replace(task, name=name, timed_at=today.get(task.id, "") * bool(task.readings), by_product=each)
