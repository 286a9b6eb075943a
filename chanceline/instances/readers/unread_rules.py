"""Notices for what looks like a rule but is not read as one: a column, a sheet, a remark, or a detail of an arc."""

import re
from collections.abc import Iterable

from chanceline.core.errors import listing
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.grid import Book, Grid, Row
from chanceline.instances.readers.headers import meaning, role_named, rule_suggested, words
from chanceline.instances.readers.roles import PAIR_RULES, Header, Table

_RULE_WORDS = {
    "together": "tasks kept together",
    "apart": "tasks kept apart",
    "fixed station": "fixed stations",
    "machine": "machines",
    "limit": "something that a station has a limit on",
    "rule": "rules",
}
_ALWAYS_READ = {*PAIR_RULES, "fixed station"}
_ON_REQUEST = {"machine", "limit"}
_STATION = r"(work ?)?station"
# Stricter than the hints for headers, since a remark on the work itself may well say "press together".
_RULE_IN_WORDS = re.compile(
    rf"\b(same|different|separate|own) {_STATION}|\bshare an? {_STATION}"
    rf"|\b(must|only|always|fixed|stay)\b.{{0,20}}\b(at|in|on|to) (the )?(first |last )?{_STATION}"
    r"|\b(not|never) (together )?with (task|op|step)|\b(apart from|together with|incompatible with) (task|op|step)"
)
_LAG = re.compile(r"\b(lags?|delay|wait|waiting|offset)\b")
_OTHER_LINK = re.compile(r"ss|ff|sf|start to (start|finish)|finish to finish")
_SIDES = {"l", "r", "e", "b", "left", "right", "either", "both"}
_LONGEST_REMARK = 300
_AS_COLUMNS = "in columns called together, apart or fixed station"


def rule_in_column(table: Table, column: int, holds_numbers: bool) -> str:
    """The rest of a sentence about an unused column, if it seems to hold a rule."""
    header, filled = table.header, table.filled(column)
    title, texts = header.row.cell(column), {cell.casefold() for *_, cell in filled}
    if len(texts) > 1 and texts <= _SIDES:
        return " looks like sides of the line, but sides are not kept: one station may get tasks of both."
    rule = rule_suggested(title) if filled else ""
    is_amount = rule == "machine" and not meaning(title)[0] and holds_numbers
    if not rule or rule == "limit" or is_amount or table.named.get(rule) == []:
        remark = _first_rule_in_words((row, cell) for row, _, cell in filled)
        return remark and f", {remark} Give such rules {_AS_COLUMNS}."
    told = f" looks like {_RULE_WORDS[rule]}, but the plan takes no account of it."
    if rule == "rule":
        return f"{told} Give such rules {_AS_COLUMNS}."
    if rule in table.columns and rule not in PAIR_RULES:  # a second column would replace the first
        return told
    columns = header.references([*table.columns.get(rule, []), column])
    return f"{told} Give --columns {rule.split()[0]}={columns} to make it a rule."


def _first_rule_in_words(cells: Iterable[tuple[Row, str]]) -> str:
    for row, cell in cells:
        if " " in cell and _RULE_IN_WORDS.search(words(cell[:_LONGEST_REMARK])):
            return f"row {row.number} reads like a rule ({cell[:60]!r}), but the plan takes no account of it."
    return ""


def notice_other_sheets(book: Book, table: Table, draft: Draft) -> None:
    """Rules are read only from the table of tasks, so a sheet of their own must not pass unnoticed."""
    in_use = {table.header.grid.source, *draft.arc_sources}
    for name in book.visible:
        grid = book.sheets[name][0]
        if not name or not grid.head or grid.source in in_use:
            continue
        titles = [cell for row in grid.head[:3] for cell in row.cells]
        if {"mean", "readings"} & {meaning(title)[0] for title in titles}:  # another line
            continue
        rules = _rules_on(grid, name, titles, draft)
        if not rules.isdisjoint(table.columns):
            continue
        if rules := {rule for rule in rules if table.named.get(rule) != []}:
            kind = _RULE_WORDS[min(rules) if len(rules) == 1 else "rule"]
            draft.doubts.append(
                f"sheet {name} looks like {kind}, but the plan takes no account of it. Give the table of tasks a "
                f"column {_column_for(rules)}."
            )
            continue
        remark = _first_rule_in_words((row, cell) for row in grid.head for cell in row.cells)
        if remark and _ALWAYS_READ.isdisjoint(table.columns):  # else it may well describe those columns
            draft.doubts.append(f"sheet {name}, {remark} Give such rules {_AS_COLUMNS}.")


def _column_for(rules: set[str]) -> str:
    if rules <= _ALWAYS_READ:
        return f"called {' or '.join(map(repr, sorted(rules)))}"
    return f"for it, and give {'--columns machine=HEADER' if 'machine' in rules else '--limit HEADER=BOUND'}"


def _rules_on(grid: Grid, name: str, titles: list[str], draft: Draft) -> set[str]:
    suggested, roles = rule_suggested(name), set(map(role_named, titles))
    if rules := {suggested, *roles} & _ALWAYS_READ:
        return rules
    if not any(cell in draft.rows for row in grid.head for cell in row.cells):
        return set()
    if suggested == "rule":
        return _ALWAYS_READ
    return {suggested, *roles} & _ON_REQUEST if "task" in roles else set()


def notice_beside_arcs(header: Header, rows: list[Row], draft: Draft) -> None:
    """Every row of a table of arcs is read as plain precedence, whatever its other cells say."""
    source, ends = header.grid.source, {column for columns in header.found.values() for column in columns}
    if rules := [title for title in header.row.cells if rule_suggested(title) in _ALWAYS_READ]:
        draft.doubts.append(f"{source} has {listing(rules)}, but rules are read only from the table of tasks.")
    for column, title in enumerate(header.row.cells):
        if column in ends:
            continue
        is_lag = _LAG.search(words(title[:_LONGEST_REMARK]))
        firsts = {row.cell(column): row for row in reversed(rows)}  # of each text
        odd = [row for cell, row in firsts.items() if (re.search("[1-9]", cell) if is_lag else _is_no_precedence(cell))]
        if odd:
            row = min(odd)
            draft.doubts.append(
                f"{source}, row {row.number} has {row.cell(column)[:60]!r} in column {title[:60]!r}, but every row is "
                f"read as plain precedence with no lag. Remove the rows that are not, and give rules {_AS_COLUMNS}."
            )


def _is_no_precedence(cell: str) -> bool:
    text = words(cell[:_LONGEST_REMARK])
    return bool(_OTHER_LINK.fullmatch(text) or _RULE_IN_WORDS.search(text)) or role_named(cell) in PAIR_RULES
