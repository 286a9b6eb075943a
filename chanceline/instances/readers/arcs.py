"""The arcs of a table: from its own columns, another sheet, or another file."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise, product

from chanceline.core.errors import InputError, listing
from chanceline.instances.readers.advice import on_arcs
from chanceline.instances.readers.cells import UNCALCULATED, UNREADABLE, cited_tasks
from chanceline.instances.readers.dot import add_dot_arcs, is_dot
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.flag_values import Named, named_columns
from chanceline.instances.readers.grid import Book, Row, Sheet
from chanceline.instances.readers.headers import rule_suggested
from chanceline.instances.readers.roles import LINKS, PAIR_RULES, Found, Header, Table, best_header
from chanceline.instances.readers.separators import with_split_cells
from chanceline.instances.readers.settings import Settings
from chanceline.instances.readers.sizes import MOST_ARCS
from chanceline.instances.readers.sources import as_book, load, source_name
from chanceline.instances.readers.stopwatch import counter_column
from chanceline.instances.readers.unread_rules import notice_beside_arcs

_ENDS = (("from", "to"), ("predecessors", "successors"), ("predecessors", "task"), ("task", "successors"))
_ROLES = {role for ends in _ENDS for role in ends} | {"mean", "readings"}


def add_links(table: Table, draft: Draft) -> None:
    for role in LINKS:
        for column in table.columns.get(role, []):
            for row in table.rows:
                task = table.cell(row, "task")
                readable = task and row.cell(column) not in UNREADABLE
                for other in cited_tasks(row.cell(column), draft.rows) if readable else ():
                    before, after = (other, task) if role == "predecessors" else (task, other)
                    draft.add_arc(row.number, before, after, table.header.row.cell(column))


def add_row_order(table: Table, draft: Draft) -> None:
    """A table may list the work anew for each product. Each of those lists then gives an order of its own."""
    runs = [task for task, _ in groupby(table.cell(row, "task") for row in table.all_rows)]
    by_product = "product" in table.columns and len(runs) > len(set(runs))
    for own in table.products.values() if by_product else [table]:
        order = {str(task): row.number for row in own.rows if (task := own.cell(row, "task"))}
        for before, after in pairwise(order):
            draft.add_arc(order[after], before, after)
        _notice_cycles_out_of_order(own, order, draft)
    draft.how.append("each task follows the one above it" + " among its product's rows" * by_product)


def _notice_cycles_out_of_order(table: Table, first_rows: dict[str, int], draft: Draft) -> None:
    """A task that was missed in the first timed cycle has its first row too late."""
    if not table.readings or (counter := counter_column(table.header)) is None:
        return
    for above, row in pairwise(row for row in table.all_rows if table.cell(row, "task")):
        before, after = table.cell(above, "task"), table.cell(row, "task")
        if above.cell(counter) == row.cell(counter) and first_rows[before] > first_rows[after]:
            draft.doubts.append(
                f"--in-order puts {after} before {before}, as their first rows do, but row {above.number} has {before} "
                f"first. If that is right, move row {above.number} above row {first_rows[after]}."
            )
            return


def add_given_arcs(settings: Settings, draft: Draft, book: Book | None = None) -> None:
    """Those of --arcs, which names a sheet of the line's own workbook, or else a file."""
    named = _named(settings)
    if book is not None and isinstance(settings.arcs, str) and (name := book.find(settings.arcs)):
        _add(_header(book.sheets[name], named, draft), draft)
        return
    content, source = load(settings.arcs, settings.encoding), source_name(settings.arcs)
    if isinstance(content, str) and is_dot(content):
        add_dot_arcs(content, source, draft)
        return
    other = as_book(content, source)
    names = list(_arc_sheets(other, named, draft)) if len(other.visible) > 1 else other.visible
    if len(names) != 1:
        raise InputError(f"{other.source} has {len(names)} sheets of arcs. Give --arcs a file with one.")
    _add(_header(other.sheets[names[0]], named, draft), draft)


def add_other_arcs(book: Book, table: Table, other_lines: bool, settings: Settings, draft: Draft) -> None:
    """Those that stand outside the table of tasks. A table with none anywhere must say so."""
    if "" in book.sheets:  # JSON may hold arcs under keys that leave no doubt.
        for sheet in list(book.sheets.values())[1:]:
            _add(_header(sheet, _named(settings), draft), draft)
    if settings.arcs is not None:
        add_given_arcs(settings, draft, book)
    elif table.named.keys().isdisjoint(LINKS):
        added = len(book.sheets) > 1 if "" in book.sheets else _add_arc_sheet(book, table, other_lines, settings, draft)
        if not (added or settings.in_order) and table.columns.keys().isdisjoint(LINKS):
            lack = f"there is no column for predecessors among {table.header.titles()}"
            raise InputError(f"{table.header.place}: {lack}. {on_arcs()}")
        if not (added or settings.in_order) and len(book.visible) > 1 and not draft.arcs:
            draft.doubts.append("no task has a predecessor. If another sheet holds the arcs, give --arcs SHEET.")


def _add_arc_sheet(book: Book, table: Table, other_lines: bool, settings: Settings, draft: Draft) -> bool:
    sheets, own = _arc_sheets(book, _named(settings), draft, table.header), draft.arcs
    if own:
        sheets = {name: header for name, header in sheets.items() if not own.issuperset(_pairs(header, draft))}
    if len(sheets) > 1 or (sheets and (own or other_lines)):
        raise InputError(
            f"{draft.source}: it is not clear whether the arcs on these sheets belong to this line: "
            f"{listing(list(sheets))}. Give --arcs SHEET to add them, or --columns predecessors=HEADER to use that "
            "column alone."
        )
    for header in sheets.values():
        _add(header, draft)
    return bool(sheets)


def _named(settings: Settings) -> Named:
    return named_columns(settings.columns, only=_ENDS[0])


def _ends(found: Found) -> tuple[str, ...]:
    return next((ends for ends in _ENDS if found.keys() >= set(ends)), ())


def _arc_sheets(book: Book, named: Named, draft: Draft, tasks: Header | None = None) -> dict[str, Header]:
    """The sheets that have a header for arcs, no times, and some task of this line."""
    sheets = {}
    for name in book.visible:
        if tasks is None or all(grid is not tasks.grid for grid in book.sheets[name]):
            header = best_header(book.sheets[name], _ROLES, named, _ends)
            ends = [column for role in _ends(header.found) for column in header.found[role]]
            cells = (row.cell(column) for row in header.grid.head[header.start :] for column in ends)
            timed = "task" in header.found and header.found.keys() & {"mean", "readings"}
            cited = (task for cell in cells for task in cited_tasks(cell, draft.rows))
            is_rule = rule_suggested(name) in PAIR_RULES
            if not timed and not is_rule and any(task in draft.rows or task == UNCALCULATED for task in cited):
                sheets[name] = header
    return sheets


def _header(sheet: Sheet, named: Named, draft: Draft) -> Header:
    """A list of pairs needs none: each row is then before, after."""
    sheet = with_split_cells(sheet)
    header = best_header(sheet, _ROLES, named, _ends)
    by_number = len(named) == 2 and all(title.isdecimal() for titles in named.values() for title in titles)
    if _ends(header.found) and not by_number:
        header.require(named)
        return header
    for grid in sheet:
        first = grid.head[0] if grid.head else Row(0, [])
        titled = (
            first.extent == 1
            and len(grid.head) > 1
            and draft.rows.keys().isdisjoint(re.findall(r"\w+", first.cells[0]))
        )
        first = grid.head[1] if titled and not named else first
        tasks = sum(task in draft.rows for cell in first.cells for task in cited_tasks(cell, draft.rows))
        if by_number and _ends(header.found) and grid is header.grid:
            return Header(grid, Row(0, []), int(not (tasks and first.number)), header.found, invented=True)
        if not grid.head or (tasks > 1 and first.number and first.extent == 2 and not named):
            return Header(grid, Row(0, []), int(titled), {"from": [0], "to": [1]}, invented=True)
    raise InputError(
        f"{header.grid.source} has no header for arcs, and does not start with a pair of task ids. Name two columns "
        "from and to, or say which they are with --columns from=HEADER,to=HEADER."
    )


def _rows(header: Header, draft: Draft) -> Iterator[tuple[Row, list[str], list[str]]]:
    ends = _ends(header.found)
    if ends == LINKS and "task" in header.found:  # Its first column may number the tasks, or the arcs.
        raise InputError(
            f"{header.place}: the arcs could be read two ways. Give --columns from=HEADER,to=HEADER, choosing among "
            f"{header.titles()}."
        )
    columns = [
        header.found[role] if role in LINKS else header.one(side, header.found[role], "ends of the arcs")
        for role, side in zip(ends, _ENDS[0], strict=True)
    ]
    for row in header.grid.rows(header.start, MOST_ARCS, "arcs"):
        before, after = ([task for at in side for task in cited_tasks(row.cell(at), draft.rows)] for side in columns)
        yield row, before, after


def _pairs(header: Header, draft: Draft) -> Iterator[tuple[str, str]]:
    return (pair for _, before, after in _rows(header, draft) for pair in product(set(before), set(after)))


def _add(header: Header, draft: Draft) -> None:
    source, ends = header.grid.source, _ends(header.found)
    width = max(header.row.extent, min((row.extent for row in header.grid.head), default=0), 2)
    rows = list(_rows(header, draft))
    for row, before, after in rows:
        if row.extent > width and (header.grid.separator or header.invented):
            draft.fault(row.number, 'there are too many cells. Put quotes around a list like "3,4".', source=source)
        elif "task" not in ends and (before or after) and not all(row.cell(header.found[end][0]) for end in ends):
            draft.fault(row.number, "the arc has only one end. Fill in the other, or write -.", source=source)
        elif "task" in ends and (before or after) and not row.cell(header.found["task"][0]):
            draft.fault(row.number, "the task has no id. Fill it in, or remove the row.", source=source)
        elif before != ["-1"] or after != ["-1"] or "-1" in draft.rows:  # the end mark of Scholl's lists
            for first in before:
                for second in after:
                    draft.add_arc(row.number, first, second, source=source)
    notice_beside_arcs(header, [row for row, *_ in rows], draft)
    titles = (header.titles(header.found[role]) for role in ends)
    draft.how.append(f"arcs {' -> '.join(titles)} from {source}")
