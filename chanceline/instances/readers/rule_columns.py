"""Shop-floor rules from the columns of a table.

A header can state what a flag would, as `space (max 5 per station)` does. That is how a written plan keeps its rules.
"""

import re
from dataclasses import replace

from chanceline.core.errors import InputError, listing
from chanceline.core.numbers import Number
from chanceline.instances.readers.cells import DecimalMark, cited_tasks, is_bracketed, pieces, spelling
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.grid import Row
from chanceline.instances.readers.headers import letters, role_named
from chanceline.instances.readers.roles import PAIR_RULES, Header, Table, columns_called
from chanceline.instances.readers.settings import Settings

_BY_HAND = {"0", "no", "manual", "hand", "byhand", "nomachine"}
_BOUNDED = re.compile(r"(.{1,200}?)\s{0,200}\(max (total )?(\d+(?:\.\d+)?) per station\)", re.IGNORECASE | re.DOTALL)
# A column of either name switches its feature on, whatever its cells hold.
SWITCHES = {"parallelcopies": "parallel stations", "uleg": "U layout"}


def with_header_flags(header: Header, settings: Settings) -> tuple[Header, Settings]:
    """The header without its bounds, and the settings with them. What the user gave comes first."""
    titles, found = list(header.row.cells), dict(header.found)
    bounds: dict[str, Number | None] = dict(settings.bounds)
    count = settings.machines_per_station
    for column, title in enumerate(header.row.cells):
        if not (match := _BOUNDED.fullmatch(title)) or column in found.get("ignore", []):
            continue
        name, is_total, bound = match.groups()
        found = {role: [at for at in columns if at != column] for role, columns in found.items()}
        if role_named(name) == "machine" and not is_total:
            if not bound.isdecimal():
                raise InputError(f"{header.place}: {title!r} needs a whole number of machines.")
            titles[column], count = name, count or int(bound)
            found["machine"] = [column]
            continue
        titles[column] = name
        given = [key for key in bounds if letters(key) == letters(name)]
        bounds[name] = bounds.pop(given[0]) if given else bound
        found["limit"] = [at for at in found.get("limit", []) if letters(titles[at]) != letters(name)]
        if bounds[name] is not None:
            found["limit"] = [*found["limit"], column]
    header = replace(header, row=Row(header.row.number, titles), found={role: at for role, at in found.items() if at})
    return header, replace(settings, limit=bounds, machines_per_station=count)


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
