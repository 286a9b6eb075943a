"""A column of numbers that is not used brings a warning, whatever its header. So does text that the plan ignores."""

import re
from collections.abc import Iterable

from chanceline.instances.readers.advice import PRODUCT_ROWS, on_unused_numbers, product_list
from chanceline.instances.readers.cells import is_blank, tick_in
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.flag_values import named_columns
from chanceline.instances.readers.grid import Row
from chanceline.instances.readers.headers import letters, meaning
from chanceline.instances.readers.roles import Header, Table, columns_called, roles_in
from chanceline.instances.readers.settings import Settings
from chanceline.instances.readers.stopwatch import counter_column
from chanceline.instances.readers.times import rough_value
from chanceline.instances.readers.unread_rules import rule_in_column

_OUR_OWN = "moved from"  # the one column of a written plan that is not read back
_PRODUCT_TITLES = ("product", "products", "model", "models", "variant", "variants")
_SHARE = re.compile(r"\s?(%|/\s?\d+)$")  # the end of 30% or 1/10


def number_columns(rows: list[Row], columns: Iterable[int]) -> list[int]:
    """Those in which at least half of the filled cells are numbers, and which do not just count the rows."""

    def holds_numbers(column: int) -> bool:
        cells = [cell for row in rows if not is_blank(cell := row.cell(column))]
        return 2 * sum(rough_value(_SHARE.sub("", cell)) is not None for cell in cells) >= len(cells) > 0

    return [column for column in columns if holds_numbers(column) and not _counts_rows(rows, column)]


def _counts_rows(rows: list[Row], column: int) -> bool:
    counts = (all(rough_value(row.cell(column)) == at for at, row in enumerate(rows, first)) for first in (0, 1))
    return len(rows) > 1 and any(counts)


def station_columns(header: Header, settings: Settings) -> list[int]:
    named = named_columns(settings.columns, only=["station"])
    return [at for given in (named, {}) for at in roles_in(header.row, ["station"], given).get("station", [])]


def notice_columns(table: Table, settings: Settings, draft: Draft) -> None:
    header, rows = table.header, table.all_rows
    settled = {column for name in settings.bounds for column in columns_called(header.row, name)}
    counter = counter_column(header) if table.readings else None
    numbers, unused, ticks = number_columns(rows, table.unused_columns), [], []
    for column in table.unused_columns:
        title = header.row.cell(column)
        if column in settled or column == counter or title == _OUR_OWN or table.named.get(meaning(title)[0]) == []:
            continue
        is_numbers = column in numbers
        if doubt := rule_in_column(table, column, is_numbers) or _of_products(table, rows, column, is_numbers):
            hiding = f"--columns ignore={header.reference(column)} hides this warning."
            draft.doubt(f"column {header.titles([column])}{doubt} {hiding}", [column])
        elif is_numbers:
            unused.append(column)
        elif (said := {tick_in(row.cell(column)) for row in rows}) >= {True} and None not in said:
            ticks.append(column)
    if len(ticks) > (not table.products):
        draft.doubt(
            f"the ticks in {header.titles(ticks)} are not used. If they say which product needs a task, give "
            f"--products {product_list(header, ticks, table.products)}. --columns ignore={header.references(ticks)} "
            "hides this warning.",
            ticks,
        )
    if unused:
        filled = {*table.columns, *settings.keywords, *["station"] * bool(station_columns(header, settings))}
        draft.doubt(on_unused_numbers(header, unused, filled, table.products), unused)


def _of_products(table: Table, rows: list[Row], column: int, is_numbers: bool) -> str:
    """The rest of a sentence about an unused column, if it seems to tell products apart."""
    if pooled := _pooled(table, rows, column):
        return pooled
    if column in table.header.owners and not is_numbers:
        return " is not used. Only times may differ between products, which share their predecessors and rules."
    is_named = letters(table.header.row.cell(column)) in _PRODUCT_TITLES and not table.products
    if is_named and not is_numbers and len({row.cell(column).casefold() for row in rows} - {""}) > 1:
        return f" is not used. If it names {PRODUCT_ROWS.format(table.header.reference(column))}."
    return ""


def _pooled(table: Table, rows: list[Row], column: int) -> str:
    studies = [rows for own in table.products.values() or [table] for rows in own.readings.values()]
    texts = ({row.cell(column).casefold() for row in readings} - {""} for readings in studies)
    if all(len(each) < 2 for each in texts) or _counts_rows(rows, column):
        return ""
    advice = PRODUCT_ROWS.format(table.header.reference(column))
    return f" differs between the readings of one task, but they were averaged as one. If it names {advice}."
