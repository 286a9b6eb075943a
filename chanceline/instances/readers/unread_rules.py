"""Notices for what looks like a rule but is not read as one: a column, a sheet, a remark, or a detail of an arc."""

import re
from collections.abc import Iterable

from chanceline.core.errors import listing
from chanceline.instances.readers.cells import looks_numeric
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.grid import Book, Grid, Row
from chanceline.instances.readers.headers import meaning, role_named, rule_suggested, words
from chanceline.instances.readers.roles import PAIR_RULES, Header, Table, columns_called
from chanceline.instances.readers.settings import Settings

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
_LONGEST_REMARK = 300
_AS_COLUMNS = "in columns called together, apart or fixed station"


def notice_columns(table: Table, settings: Settings, draft: Draft) -> None:
    header = table.header
    lifted = {column for name in settings.bounds for column in columns_called(header.row, name)}
    for column in table.unused_columns:
        rule, filled = rule_suggested(header.row.cell(column)), table.filled(column)
        if not filled or column in lifted or table.named.get(rule) == []:
            continue
        title, quoted = header.reference(column), header.titles([column])
        if rule and (rule != "limit" or any(looks_numeric(cell) for *_, cell in filled)):
            draft.doubts.append(
                f"column {quoted} looks like {_RULE_WORDS[rule]}, but the plan takes no account of it. "
                f"Give {_remedy(rule, title)} to hide this notice."
            )
        elif remark := _first_rule_in_words((row, cell) for row, _, cell in filled):
            draft.doubts.append(f"column {quoted}, {remark} Give {_remedy('rule', title)} to hide this notice.")


def _remedy(rule: str, title: str) -> str:
    if rule == "limit":
        return f"--limit {title}=BOUND to make it a rule, or --limit {title}=none"
    if rule == "rule":
        return f"such rules {_AS_COLUMNS}, or --limit {title}=none"
    role = rule.split()[0]
    return f"--columns {role}={title} to make it a rule, or --columns {role}="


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
