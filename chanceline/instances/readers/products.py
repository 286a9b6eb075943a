"""A table of several products, split into an ordinary table for each: its own columns, and the rows that it needs."""

from collections import Counter
from dataclasses import replace

from chanceline.core.errors import InputError, did_you_mean, listing
from chanceline.core.products import product_names
from chanceline.instances.readers.cells import (
    EVERY_PRODUCT,
    UNREADABLE,
    is_blank,
    looks_numeric,
    pieces,
    spelling,
    tick_in,
)
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.grid import Row
from chanceline.instances.readers.headers import letters
from chanceline.instances.readers.roles import MEANS, Table, columns_of
from chanceline.instances.readers.rows.readings import grouped
from chanceline.instances.readers.times import rough_value


def with_products(table: Table, given: tuple[str, ...], draft: Draft) -> Table:
    if "product" not in table.columns and not given:
        return table
    rows = _by_name(table, given, draft) if "product" in table.columns else {p: _own(table, p, draft) for p in given}
    products = {}
    for name, own in rows.items():
        if not own:
            draft.fault(0, f"no task has a time or a tick for {name}. Fill them in, or leave it out of --products.")
        columns = {role: at for role, at in table.header.of_product(name, table.columns).items() if role != "product"}
        products[name] = grouped(replace(table, rows=own, columns=columns, readings={}), draft)
    done = {table.cell(row, "task") for own in rows.values() for row in own}
    if idle := [task for row in table.rows if (task := table.cell(row, "task")) not in done]:
        draft.doubts.append(f"these tasks take no time, since none of {listing(list(rows))} has them: {listing(idle)}.")
    draft.how.append(f"products {listing(list(rows), 50)}")
    return replace(table, products=products)


def _own(table: Table, product: str, draft: Draft) -> list[Row]:
    """The rows that have its tick, and a time in its own columns if it has such. A task's tick may stand once."""
    owners, ticks = table.header.owners, table.columns.get("ticks", [])

    def mine(*roles: str) -> list[int]:
        return [at for at in columns_of(table.columns, *roles) if owners.get(at) == product]

    def is_ticked(row: Row, column: int) -> bool:
        cell = row.cell(column)
        if tick_in(cell) is None and cell not in UNREADABLE:
            told = f"{cell[:60]!r} is no tick. Write x if {product} needs the task, and otherwise nothing."
            draft.fault(row.number, told, table.header.row.cell(column))
            if rough_value(cell) is not None:
                others = table.header.references(columns_of(table.columns, *MEANS))
                draft.hints.append(
                    f"If these are the products' times, give --columns ignore={others}. If they say how often a task "
                    f"is done, give --columns frequency={table.header.references(ticks)}."
                )
        return bool(tick_in(cell))

    times, own_ticks, rows = mine(*MEANS) and mine(*MEANS, "sd", "variance"), mine("ticks"), []
    for first in table.rows:
        cells = (row.cell(at) for row in table.rows_of(first) for at in times)
        if not times or not all(is_blank(cell) or rough_value(cell) == 0 for cell in cells):
            for row in table.rows_of(first):
                if all(is_ticked(row if any(map(row.cell, ticks)) else first, at) for at in own_ticks):
                    rows.append(row)
    return rows


def _by_name(table: Table, given: tuple[str, ...], draft: Draft) -> dict[str, list[Row]]:
    """A cell may list several products."""
    title, rows = table.title("product"), table.all_rows
    names: dict[str, str] = {}
    listed = {}
    for row in rows:
        cell = "" if table.cell(row, "product") in UNREADABLE else table.cell(row, "product")
        own = [str(name) for name in pieces(cell) if not is_blank(name)]
        if not own:
            draft.fault(row.number, "the product is missing. Name it, or write all.", title)
        listed[row.number] = set(map(spelling, own))
        names |= {key: name for name in own if (key := spelling(name)) not in names and key not in EVERY_PRODUCT}
    for name in given:
        if spelling(name) not in names:
            remedy = did_you_mean(name, names.values()) or f" It names {listing(list(names.values()), 20)}."
            raise InputError(f"{draft.source}: no row of column {title!r} has the product {name} (--products).{remedy}")
    if not names:
        raise InputError(f"{draft.source}: column {title!r} names no product. Give another with --columns product=.")
    ids = dict.fromkeys(table.cell(row, "task") for row in rows)
    alike = Counter(letters(task) for task in ids if not looks_numeric(task))
    if twins := [task for task in ids if not looks_numeric(task) and letters(task) and alike[letters(task)] > 1]:
        draft.doubts.append(f"these ids were taken as different tasks: {listing(twins)}. Spell one task's rows alike.")
    wanted = given or product_names(names.values())
    if others := [name for key, name in names.items() if key not in map(spelling, wanted)]:
        draft.doubts.append(f"the times of {listing(others)} are not used, since --products does not name them.")
    return {name: [row for row in rows if listed[row.number] & {spelling(name), *EVERY_PRODUCT}] for name in wanted}
