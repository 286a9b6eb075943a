"""Shop-floor rules from the columns of a table, and a notice for what looks like a rule but is not read as one."""

import re
import unicodedata

from chanceline.core.errors import listing
from chanceline.instances.readers.cells import UNREADABLE, DecimalMark, cited_tasks, is_blank, looks_numeric, pieces
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.grid import Book, Row
from chanceline.instances.readers.headers import letters, meaning, role_named, rule_suggested
from chanceline.instances.readers.roles import PAIR_RULES, Table, columns_called
from chanceline.instances.readers.settings import Settings

_BY_HAND = {"0", "no", "manual", "hand", "byhand", "nomachine"}
_RULE_WORDS = {
    "together": "tasks kept together",
    "apart": "tasks kept apart",
    "fixed station": "fixed stations",
    "machine": "machines",
    "limit": "something that a station has a limit on",
    "rule": "rules",
}


def add_rules(table: Table, settings: Settings, draft: Draft) -> None:
    for rule in PAIR_RULES:
        for column in table.columns.get(rule, []):
            for row, task, cell in _filled(table, column, keep=draft.rows):
                draft.add_pairs(rule, row.number, task, cited_tasks(cell, draft.rows), table.header.row.cell(column))
    for column in table.columns.get("fixed station", []):
        for row, task, cell in _filled(table, column):
            draft.fix_station(row.number, task, cell, table.title("fixed station"))
    _advise_on_columns_that_gave_nothing(table, draft)
    if "machine" in table.columns:
        _add_machines(table, draft)
    for column in table.columns.get("limit", []):
        filled = _filled(table, column)
        mark = DecimalMark((cell for *_, cell in filled), settings.decimal, table.header.grid.separator == ";")
        title = table.header.row.cell(column)
        draft.rules.values[title] = {
            task: draft.number(row.number, cell, f"the {title} of task {task}", title, mark)
            for row, task, cell in filled
        }
    draft.rules.parallel = "parallel stations" in table.columns or None
    draft.rules.layout = "u" if "U layout" in table.columns else None
    draft.rules.machines_per_station = settings.machines_per_station or 1
    for name, bound in settings.bounds.items():
        for title in map(table.header.row.cell, columns_called(table.header.row, name)):
            draft.rules.aliases[name] = title
            draft.rules.bounds |= {} if bound is None else {title: bound}
    _notice_unused(table, settings, draft)


def _filled(table: Table, column: int, keep: dict[str, int] | None = None) -> list[tuple[Row, str, str]]:
    """Each row that says something in this column, with its task. `keep` holds ids that only look blank, like NA."""
    cells = ((row, str(table.cell(row, "task")), row.cell(column)) for row in table.rows)
    return [
        (row, task, cell)
        for row, task, cell in cells
        if task and cell not in UNREADABLE and (cell in (keep or ()) or not (is_blank(cell) or cell == "[]"))
    ]


def _advise_on_columns_that_gave_nothing(table: Table, draft: Draft) -> None:
    """A column may have a rule's header and hold something else, such as yes and no."""
    read = {"together": draft.rules.together, "apart": draft.rules.apart, "fixed station": draft.rules.fixed_stations}
    for rule, found in read.items():
        if rule in table.columns and not found and _filled(table, table.columns[rule][0]):
            draft.hints.append(f"To leave out the column {table.title(rule)!r}, give --columns {rule.split()[0]}=")


def _add_machines(table: Table, draft: Draft) -> None:
    """Names that differ only in letter case, spacing or a final full stop are one kind."""
    filled, title = _filled(table, table.columns["machine"][0]), table.title("machine")
    spellings: dict[str, str] = {}
    kinds = {cell.casefold() for *_, cell in filled}
    for row, task, cell in filled:
        is_list = cell.startswith("[")
        listed = pieces(cell) if is_list else re.split(r"\s*(?:[,;+&/|\n]|\band\b)\s*", cell)
        if len(listed) > 1 and (is_list or any(kind.casefold() in kinds for kind in listed)):
            remedy = "Split the task, and keep its parts together."
            draft.fault(row.number, f"task {task} lists several machines, but may need only one. {remedy}", title)
        kind = " ".join((listed[0] if is_list else cell).split())
        draft.rules.machines[task] = spellings.setdefault(
            unicodedata.normalize("NFKC", kind).casefold().rstrip("."), kind
        )
    if by_hand := [kind for kind in spellings.values() if letters(kind) in _BY_HAND]:
        draft.doubts.append(
            f"{listing(by_hand)} in column {title!r} counts as a kind of machine. Leave the cell empty for a task "
            "that needs none."
        )


def _notice_unused(table: Table, settings: Settings, draft: Draft) -> None:
    header = table.header
    lifted = {column for name in settings.bounds for column in columns_called(header.row, name)}
    for column in table.unused_columns:
        rule, cells = rule_suggested(header.row.cell(column)), [cell for *_, cell in _filled(table, column)]
        if not rule or not cells or column in lifted or table.named.get(rule) == []:
            continue
        if rule == "limit" and not any(map(looks_numeric, cells)):
            continue
        title, role = header.reference(column), rule.split()[0]
        keep, drop = f"--columns {role}={title} to make it a rule", f"--columns {role}="
        if rule == "limit":
            keep, drop = f"--limit {title}=BOUND to make it a rule", f"--limit {title}=none"
        elif rule == "rule":
            keep, drop = "them in columns called together, apart or fixed station", f"--limit {title}=none"
        draft.doubts.append(
            f"column {header.titles([column])} looks like {_RULE_WORDS[rule]}, but the plan takes no account of it. "
            f"Give {keep}, or {drop} to hide this notice."
        )


def notice_other_sheets(book: Book, table: Table, draft: Draft) -> None:
    """Rules are read only from the table of tasks, so a sheet of their own must not pass unnoticed."""
    for name in book.visible:
        grid = book.sheets[name][0]
        if not name or grid.source == table.header.grid.source:
            continue
        titles = [cell for row in grid.head[:3] for cell in row.cells]
        is_line = {"mean", "readings"} & {meaning(title)[0] for title in titles}
        rules = {rule_suggested(name), *map(role_named, titles)} & {*PAIR_RULES, "fixed station"}
        if not rules and rule_suggested(name) == "rule" and _names_a_task(grid.head, draft):
            rules = {*PAIR_RULES, "fixed station"}
        if rules and grid.head and not is_line and rules.isdisjoint(table.columns):
            kind = _RULE_WORDS[min(rules) if len(rules) == 1 else "rule"]
            draft.doubts.append(
                f"sheet {name} looks like {kind}, but the plan takes no account of it. Give the table of tasks a "
                f"column called {' or '.join(map(repr, sorted(rules)))}."
            )


def _names_a_task(rows: list[Row], draft: Draft) -> bool:
    return any(cell in draft.rows for row in rows for cell in row.cells)
