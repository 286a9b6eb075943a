"""What stands around the tasks without adding them up: a takt time, the fields of a form, and headings."""

import re

from chanceline.instances.readers.grid import Row
from chanceline.instances.readers.rows.facts import SKIPPED, RowFacts, Sorting, Verdict
from chanceline.instances.readers.rows.labels import Label

_FIELD_ENDS = (":", "=", "\N{FULLWIDTH COLON}")


def find_footer(sorting: Sorting, has_names: bool) -> None:
    """Below the body of the table, a gap or a skipped row sets off what follows, until a numbered task comes."""
    gaps = sum(row.below_gap for row in sorting.rows[: sorting.body])
    set_off = False
    for row in sorting.rows:
        trailing = row.place >= sorting.body
        set_off = trailing and (set_off or row.below_gap) and not (row.numbered and row.time is not None)
        if not (row.linked or sorting.verdicts[row.place] is Verdict.TOTAL or row.row.number == sorting.last_row):
            is_spare_line = trailing and has_names and row.numbered and not (row.name or row.time)
            if is_spare_line or _is_footer(row, set_off and sorting.last_row is None, sorting):
                sorting.verdicts[row.place] = Verdict.FOOTER
            elif sorting.last_row is None and (doubt := _doubt(row, set_off, gaps, sorting)):
                sorting.verdicts[row.place] = doubt
        set_off |= trailing and sorting.verdicts[row.place] in (Verdict.TOTAL, Verdict.FOOTER)


def _is_footer(row: RowFacts, set_off: bool, sorting: Sorting) -> bool:
    if row.numbered:
        return False
    if row.time == 0 and not (row.id or row.name):  # a spare row, whose formula gives 0
        return True
    if row.label is Label.FIGURE or (row.id or row.name).endswith(_FIELD_ENDS):
        return set_off or not row.id or (sorting.has_arcs and row.place >= sorting.body)
    if row.label is Label.TOTAL:
        return row.time is None or (set_off and sorting.grand_total is not None)
    below_total = sorting.has_arcs and sorting.grand_total is not None and row.place > sorting.grand_total
    has_no_time = not re.search(r"\d", row.cell)
    return set_off and (has_no_time or not (row.id or row.name) or (below_total and not row.complete))


def _doubt(row: RowFacts, set_off: bool, gaps: int, sorting: Sorting) -> Verdict | None:
    """`gaps` counts the empty rows within the body. The more there are, the less another one says."""
    if row.time is None or not row.id:
        return Verdict.FAULTY if row.place >= sorting.body else None
    if row.label is Label.TOTAL and not row.numbered:
        return Verdict.UNCLEAR
    if set_off and (row.misfit or sorting.has_arcs) and 2 * gaps < sorting.body:
        return Verdict.SUSPECT if gaps or row.complete else Verdict.UNCLEAR
    is_odd = (row.misfit and row.place >= sorting.body) or (row.label is Label.FIGURE and not row.numbered)
    is_takt = row.time == sorting.cycle_time and row.place >= sorting.body and not (row.numbered or row.complete)
    return Verdict.SUSPECT if is_odd or is_takt else None


def find_headings(sorting: Sorting, header: Row) -> None:
    """The title of a section has no time, and no id like a task's. Printed forms also repeat their header."""
    has_subtotals = sorting.verdicts.count(Verdict.TOTAL) > 1
    for row in sorting.rows:
        opens = row.place == 0 or row.below_gap or sorting.verdicts[row.place - 1] is Verdict.TOTAL
        is_title = (
            not row.id or row.misfit or (not row.numbered and (row.id.endswith(":") or (opens and has_subtotals)))
        )
        alone = sum(map(bool, row.row.cells)) <= 1 + row.misfit and not row.cell and not row.linked
        if ((is_title and alone) or row.row.cells == header.cells) and sorting.verdicts[row.place] not in SKIPPED:
            sorting.verdicts[row.place] = Verdict.HEADING
