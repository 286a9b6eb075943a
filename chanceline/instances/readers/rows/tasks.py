"""Keep the rows that are tasks, and tell the user of the others."""

from dataclasses import replace

from chanceline.core.errors import listing
from chanceline.instances.readers.cells import spelling
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.roles import Table
from chanceline.instances.readers.rows.facts import SKIPPED, RowFacts, Sorting, Verdict, row_facts
from chanceline.instances.readers.rows.footer import find_footer, find_headings
from chanceline.instances.readers.rows.labels import Label
from chanceline.instances.readers.rows.totals import find_product_totals, find_totals
from chanceline.instances.readers.settings import Settings
from chanceline.instances.readers.times import rough_value


def only_tasks(table: Table, draft: Draft, settings: Settings) -> Table:
    """`draft` must hold the arcs. With --last-row, that row is a task, and so is any row in doubt."""
    cycle_time = rough_value(str(settings.cycle or ""))
    sorting = Sorting(row_facts(table, draft.arcs), settings.last_row, cycle_time)
    find_totals(sorting, repeats_are_readings=bool(table.columns.keys() & {"readings", "product"}))
    if "product" in table.columns and "readings" not in table.columns:
        find_product_totals(sorting, [spelling(table.cell(row, "product")) for row in table.rows])
    find_footer(sorting, has_names="name" in table.columns)
    find_headings(sorting, table.header.row)
    kept = [row.row for row in sorting.rows if sorting.verdicts[row.place] not in SKIPPED]
    if kept:
        _tell_of_skipped(sorting, kept[-1].number, draft)
        _tell_of_doubts(sorting, kept[-1].number, draft)
    return replace(table, rows=kept)


def _tell_of_skipped(sorting: Sorting, end: int, draft: Draft) -> None:
    told = [f"skipped as {kind.value}: {_listed(rows)}" for kind in SKIPPED if (rows := sorting.having(kind))]
    ending = f" The table ends at row {end}; if it does not, give --last-row." * (end < sorting.rows[-1].row.number)
    if told:
        draft.doubts.append(f"{'; '.join(told)}.{ending}")


def _tell_of_doubts(sorting: Sorting, end: int, draft: Draft) -> None:
    if rows := sorting.having(Verdict.SUSPECT):
        draft.doubts.append(
            f"taken as a task, but may be a total or a remark: {_listed(rows)}. If so, remove it, or end the table "
            "above it with --last-row."
        )
    for row in sorting.having(Verdict.UNCLEAR)[:1]:
        draft.fault(row.row.number, _unclear(row, sorting, end))
    goes_on = any(row.row.number < end for row in sorting.having(Verdict.FOOTER))
    if (goes_on or sorting.having(Verdict.FAULTY)) and not sorting.having(Verdict.UNCLEAR):
        draft.hints.append("If the table ends above these rows, give --last-row with the row of its last task.")


def _unclear(row: RowFacts, sorting: Sorting, end: int) -> str:
    why = "stands below the table and has no arcs, so it may not be a task"
    if row.label is Label.TOTAL:
        why = "looks like a row of totals, but is not the sum of the rows above"
    above = [other.row.number for other in sorting.rows[: row.place] if sorting.verdicts[other.place] not in SKIPPED]
    if above and row.place >= sorting.body:
        return f"{row.id!r} {why}. --last-row {above[-1]} leaves it out, and --last-row {end} takes it as a task."
    return f"{row.id!r} {why}. Remove the row, or give --last-row {end} to take it as a task."


def _listed(rows: list[RowFacts]) -> str:
    return listing(
        [f"row {row.row.number} ({next(filter(None, [row.name, row.id, *row.row.cells]))[:30]!r})" for row in rows]
    )
