"""Rows that are no tasks: totals, subtotals, headings, and whatever stands below the table.

A row with an arc is always a task. Any other is skipped only if two signs agree, such as a time that is the sum of
the rows above and a label that says so. One sign alone brings a warning or a refusal. Every skipped row is told of.
"""

import re
from collections import Counter
from dataclasses import replace

from chanceline.core.errors import listing
from chanceline.instances.readers.cells import UNCALCULATED
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.labels import Label
from chanceline.instances.readers.roles import LINKS, Table
from chanceline.instances.readers.row_facts import RowFacts, has_own_spread, row_facts, run_adding_up

_TOTAL, _HEADING, _FOOTER = "a total", "a heading", "no part of the table"
_NO_CHANCE = 3  # A task may well take as long as the two before it, but hardly ever exactly as long as three.
_LONG_RUN = 5  # The same, on a line that has no arcs to tell tasks by.
_LOOKAHEAD = 500  # rows that a total may stand above


def only_tasks(table: Table, draft: Draft, last_row: int | None) -> Table:
    """`draft` must hold the arcs. With `last_row`, that row is a task, and so is any row in doubt."""
    sorter = _Sorter(table, draft, last_row)
    sorter.find_totals()
    sorter.find_footer()
    sorter.find_headings()
    sorter.tell()
    return replace(table, rows=[row for row in table.rows if row.number not in sorter.skipped])


class _Sorter:
    def __init__(self, table: Table, draft: Draft, last_row: int | None) -> None:
        self._table, self._draft, self._last_row = table, draft, last_row
        self._rows = row_facts(table, draft.arcs)
        self._repeats = Counter(row.id for row in self._rows)
        self._has_arcs = any(row.linked for row in self._rows)
        self._body = max((place for place, row in enumerate(self._rows, 1) if row.linked), default=1)  # rows in it
        self._closed = 0  # the row of the latest total of all tasks
        self._suspects: list[int] = []
        self.skipped: dict[int, str] = {}

    def find_totals(self) -> None:
        tasks: list[RowFacts] = []
        start, subtotals = 0, 0  # of the tasks since the last total
        for place, row in enumerate(self._rows):
            above = run_adding_up(row, reversed(tasks)) if not row.linked or row.label is Label.TOTAL else []
            is_section = len(above) >= len(tasks) - start or (bool(above) and self._opens_section(above[-1]))
            if self._is_total(place, above if is_section else [], subtotals):
                self.skipped[row.row.number] = _TOTAL
                self._closed = row.row.number if len(above) == len(tasks) else 0
                start, subtotals = len(tasks), subtotals + 1
                self._body = max([self._body, *(part.place + 1 for part in above if part.id and part.time)])
            elif self._heads_its_parts(place):
                self.skipped[row.row.number] = _TOTAL
            elif row.time is not None:
                tasks.append(row)

    def _opens_section(self, row: RowFacts) -> bool:
        return row.below_gap or (row.place > 0 and self._rows[row.place - 1].time is None)

    def _is_total(self, place: int, parts: list[RowFacts], subtotals: int) -> bool:
        row = self._rows[place]
        if row.linked or row.row.number == self._last_row:
            self._suspects += [row.row.number] * (len(parts) > 1 and row.label is Label.TOTAL)
            return False
        if row.label is Label.TOTAL or (row.label is Label.WITH_TOTAL and not row.numbered):
            longest = row.time is not None and all((other.time or 0) < row.time for other in self._rows if other.linked)
            uncalculated = row.cell == UNCALCULATED
            if row.label is Label.TOTAL and (
                parts or uncalculated or (longest and self._has_arcs and not row.numbered)
            ):
                return True
            if uncalculated and (row.misfit or not row.id or place >= self._body):
                return True
        if len(parts) < 2 or (self._repeats[row.id] > 1 and "readings" in self._table.columns):
            return False
        if row.misfit or not (row.id or row.name) or (row.label is Label.WITH_TOTAL and not row.numbered):
            return True
        ends = place + 1 >= len(self._rows) or self._rows[place + 1].below_gap or self._rows[place + 1].time is None
        ends |= place >= self._body and self._has_arcs
        telling = len(parts) >= (_NO_CHANCE if self._has_arcs else _LONG_RUN)
        if row.numbered:
            is_total = telling and row.label is Label.WITH_TOTAL
        else:
            is_total = (telling and (ends or not row.id)) or bool(subtotals) or self._next_section_adds_up(place)
            is_total &= not has_own_spread(row, parts) and (self._last_row is None or not ends or not row.id)
        self._suspects += [row.row.number] * (not is_total and (ends or len(parts) >= _NO_CHANCE))
        return is_total

    def _next_section_adds_up(self, place: int) -> bool:
        """Whether the next row without arcs is a subtotal as well."""
        later = self._rows[place + 1 : place + _LOOKAHEAD]
        end = next((at for at, row in enumerate(later) if not row.linked and row.time is not None), 0)
        return end > 1 and len(run_adding_up(later[end], reversed(later[:end]))) >= max(2, end - 1)

    def _heads_its_parts(self, place: int) -> bool:
        """A total may stand above its tasks, as in a project plan."""
        row = self._rows[place]
        if row.linked or not row.time or row.row.number == self._last_row:
            return False
        parts = run_adding_up(row, self._rows[place + 1 : place + _LOOKAHEAD])
        if len(parts) > 1 and (row.misfit or not row.id or row.label is Label.TOTAL):
            return True
        self._suspects += [row.row.number] * (len(parts) >= _NO_CHANCE and self._has_arcs)
        return False

    def find_footer(self) -> None:
        """Below the last row with an arc, a gap or a total ends the table, unless tasks clearly follow."""
        gaps = sum(row.below_gap for row in self._rows[: self._body])
        detached = False
        for place, row in enumerate(self._rows):
            number = row.row.number
            detached = place >= self._body and (detached or row.below_gap or number in self.skipped)
            detached &= not (row.numbered and row.time is not None) or number in self.skipped
            if row.linked or number in self.skipped or number == self._last_row:
                continue
            if self._is_footer(row, detached and self._last_row is None, place >= self._body):
                self.skipped[number], detached = _FOOTER, place >= self._body
            elif self._last_row is not None or row.time is None or not row.id:
                self._draft.hints += ["If the table ends above these rows, give --last-row N."] * detached
            elif row.label is Label.TOTAL and not row.numbered:
                self._refuse(row, "looks like a row of totals, but is not the sum of the rows above")
            elif detached and self._has_arcs and not self._looks_complete(row):
                if not gaps:
                    self._refuse(row, "stands below the table and has no arcs, so it may not be a task")
                self._suspects += [number] * (2 * gaps < self._body)

    def _is_footer(self, row: RowFacts, detached: bool, trailing: bool) -> bool:
        if row.numbered:  # a spare line of a form
            return trailing and "name" in self._table.columns and not (row.name or row.time)
        is_field = (row.id or row.name).endswith((":", "=", "\N{FULLWIDTH COLON}"))
        if (row.label is Label.FIGURE or is_field) and (detached or not row.id or (trailing and self._has_arcs)):
            return True
        if not detached:
            return row.label is Label.TOTAL and row.time is None
        after_total = self._has_arcs and 0 < self._closed < row.row.number and not self._looks_complete(row)
        has_no_time = row.time is None and not re.search(r"\d", row.cell)
        return after_total or row.misfit or has_no_time or not (row.id or row.name) or row.label is Label.TOTAL

    def _looks_complete(self, row: RowFacts) -> bool:
        """Whether it fills cells that a takt row would leave empty."""
        none_before = any(self._table.cell(row.row, role) in ("-", "none", "[]") for role in LINKS)
        return row.spread is not None or none_before or bool(row.name) or row.numbered

    def find_headings(self) -> None:
        """The title of a section has no time, and no id like a task's. Printed forms also repeat their header."""
        has_subtotals = list(self.skipped.values()).count(_TOTAL) > 1
        for row in self._rows:
            opens = row is self._rows[0] or row.below_gap or row.row.number - 1 in self.skipped
            is_title = (
                not row.id or row.misfit or (not row.numbered and (row.id.endswith(":") or (opens and has_subtotals)))
            )
            alone = sum(map(bool, row.row.cells)) <= 1 + row.misfit and not row.cell and not row.linked
            if (is_title and alone) or row.row.cells == self._table.header.row.cells:
                self.skipped.setdefault(row.row.number, _HEADING)

    def _refuse(self, row: RowFacts, why: str) -> None:
        number = row.row.number
        above = max((other.row.number for other in self._rows if other.row.number < number), default=1)
        self._draft.fault(
            number,
            f"{row.id!r} {why}. Say in which row the last task stands: --last-row {above} leaves it out, and "
            f"--last-row {self._rows[-1].row.number} takes it as a task.",
        )

    def tell(self) -> None:
        texts = {row.row.number: next(filter(None, [row.name, row.id, *row.row.cells]))[:30] for row in self._rows}
        end = max((number for number in texts if number not in self.skipped), default=0)
        told = []
        for kind in _TOTAL, _HEADING, _FOOTER:
            if rows := [f"row {at} ({texts[at]!r})" for at in sorted(self.skipped) if self.skipped[at] == kind]:
                told.append(f"skipped as {kind}: {listing(rows)}")
        if told:
            ending = f" The table ends at row {end}; if it does not, give --last-row." * (end < max(self.skipped))
            self._draft.doubts.append(f"{'; '.join(told)}.{ending}")
        if rows := [f"row {at} ({texts[at]!r})" for at in dict.fromkeys(self._suspects) if at not in self.skipped]:
            self._draft.doubts.append(
                f"taken as a task, but may be a total or a remark: {listing(rows)}. If so, remove it, or end the table "
                "above it with --last-row."
            )
