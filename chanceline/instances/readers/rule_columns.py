"""Shop-floor rules from the columns of a table."""

import re

from chanceline.core.errors import listing
from chanceline.instances.readers.cells import DecimalMark, cited_tasks, is_bracketed, pieces, spelling
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.headers import letters
from chanceline.instances.readers.roles import PAIR_RULES, Table, columns_called
from chanceline.instances.readers.settings import Settings

_BY_HAND = {"0", "no", "manual", "hand", "byhand", "nomachine"}


def add_rules(table: Table, settings: Settings, draft: Draft) -> None:
    for rule in PAIR_RULES:
        for column in table.columns.get(rule, []):
            for row, task, cell in table.filled(column, keep=draft.rows):
                draft.add_pairs(rule, row.number, task, cited_tasks(cell, draft.rows), table.header.row.cell(column))
    for column in table.columns.get("fixed station", []):
        for row, task, cell in table.filled(column):
            draft.fix_station(row.number, task, cell, table.title("fixed station"))
    _advise_on_columns_that_gave_nothing(table, draft)
    if "machine" in table.columns:
        _add_machines(table, draft)
    for column in table.columns.get("limit", []):
        filled = table.filled(column)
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


def _advise_on_columns_that_gave_nothing(table: Table, draft: Draft) -> None:
    """A column may have a rule's header and hold something else, such as yes and no."""
    read = {"together": draft.rules.together, "apart": draft.rules.apart, "fixed station": draft.rules.fixed_stations}
    for rule, found in read.items():
        if rule in table.columns and not found and table.filled(table.columns[rule][0]):
            draft.hints.append(f"To leave out the column {table.title(rule)!r}, give --columns {rule.split()[0]}=")


def _is_list(cell: str) -> bool:
    """Brackets belong to a machine's name, unless they hold quoted names, several names or none."""
    if not cell.startswith("["):
        return False
    is_quoted = cell[1:2] + cell[-2:] in ('""]', "'']")
    return is_quoted or cell == "[]" or (is_bracketed(cell) and len(pieces(cell)) > 1)


def _add_machines(table: Table, draft: Draft) -> None:
    """Names that differ only in letter case, spacing or a final full stop are one kind."""
    filled, title = table.filled(table.columns["machine"][0]), table.title("machine")
    spellings: dict[str, str] = {}
    kinds = {cell.casefold() for *_, cell in filled}
    for row, task, cell in filled:
        is_list = _is_list(cell)
        listed = pieces(cell) if is_list else [kind.strip() for kind in re.split(r"[,;+&/|\n]|\band\b", cell)]
        if len(listed) > 1 and (is_list or any(kind.casefold() in kinds for kind in listed)):
            remedy = "Split the task, and keep its parts together."
            draft.fault(row.number, f"task {task} lists several machines, but may need only one. {remedy}", title)
        kind = " ".join((listed[0] if is_list else cell).split())
        draft.rules.machines[task] = spellings.setdefault(spelling(kind), kind)
    if by_hand := [kind for kind in spellings.values() if letters(kind) in _BY_HAND]:
        draft.doubt(
            f"{listing(by_hand)} in column {title!r} counts as a kind of machine. Leave the cell empty for a task "
            "that needs none.",
            table.columns["machine"],
        )
