"""From an observed time to a standard time: the rating, the allowance, and how often a task occurs."""

from fractions import Fraction

from chanceline.core.errors import InputError, listing
from chanceline.core.numbers import decimal_text, exact
from chanceline.instances.readers.cells import UNREADABLE, DecimalMark, is_blank
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.grid import Row
from chanceline.instances.readers.headers import FACTORS, SECONDS, unit_named
from chanceline.instances.readers.roles import Table
from chanceline.instances.readers.settings import Settings

_WRITTEN_PLAN = ["station", "task", "name", "mean", "sd", "predecessors"]  # the first headers of `solve --out`
_FORMS = {
    "rating": "Write a pace from 30% to 300%, like 110% or 1.1, where 100% is normal.",
    "allowance": "Write the share that is added, below 100% and with its sign, like 15%.",
    "frequency": "Write how often it occurs in one unit, like 4, 1/10 or 30%.",
}


class Factors:
    """What each row's times are multiplied by. A number that could be a percentage or not is a fault."""

    def __init__(self, table: Table, settings: Settings, draft: Draft, mark: DecimalMark) -> None:
        self._table, self._draft, self._mark = table, draft, mark
        self._unread: set[int] = set()  # rows that have a fault already
        self._common = self._common_allowance(settings)
        self._values = {role: self._column(role) for role in FACTORS if role in table.columns}
        self.apply = bool(self._values or self._common)

    def rating(self, row: Row) -> Fraction:
        return self._values.get("rating", {}).get(row.number, Fraction(1))

    def allowance(self, row: Row) -> Fraction:
        return self._values.get("allowance", {}).get(row.number, self._common)

    def frequency(self, row: Row) -> Fraction:
        return self._values.get("frequency", {}).get(row.number, Fraction(1))

    def tell(self, before: Fraction, after: Fraction, whose: str) -> None:
        """Add the total work to the notice of how the table was read."""
        applied = [*self._values, *[f"an allowance of {decimal_text(100 * self._common)}%"] * bool(self._common)]
        if self.apply:
            self._draft.how.append(
                f"{whose}total work {float(before):.7g} before and {float(after):.7g} after {', '.join(applied)}"
            )
        if rare := [self._table.cell(row, "task") for row in self._table.rows if 0 < self.frequency(row) < 1]:
            self._draft.how.append(f"work averaged over units, though only some units need it: {listing(rare, 5)}")

    def _common_allowance(self, settings: Settings) -> Fraction:
        if settings.allowance is None:
            return Fraction(0)
        if "allowance" in self._table.columns:
            raise InputError("Give either --allowance or --columns allowance=HEADER. They set the same thing.")
        text = str(settings.allowance).strip()
        number = exact(text.removesuffix("%") if "%" in text else settings.allowance, "--allowance", "15%")
        if (allowance := _meant("allowance", number, "%" in text, [number], False)) is None:
            raise InputError(f"--allowance is {text}. {_FORMS['allowance']}")
        if allowance and _is_written_plan(self._table):
            self._draft.doubts.append(
                "--allowance was not applied, since this is a plan that chanceline wrote, whose times hold any "
                "allowance already. To add another, put it in a column and give --columns allowance=HEADER."
            )
            return Fraction(0)
        return allowance

    def _column(self, role: str) -> dict[int, Fraction]:
        """The values by row number."""
        table, title = self._table, self._table.title(role)
        table.header.one(role, table.columns[role], role)
        if unit_named(title) in SECONDS:
            raise InputError(f"{table.header.place}: column {title!r} holds times, not the {role}. {_FORMS[role]}")
        rows = [row for first in table.rows for row in self._rows_with(role, first)]
        numbers = [self._number(row, role) for row in rows]
        bare = [number for number, is_plain in numbers if number and not is_plain]
        extremes = [min(bare, default=Fraction(0)), max(bare, default=Fraction(0))]
        if role == "frequency" and extremes[1] == 100 and "%" not in title:
            self._draft.doubts.append(f"100 in column {title!r} was read as 100 times a unit. For a share, write 100%.")
        values = {}
        for row, (number, _) in zip(rows, numbers, strict=True):
            cell = table.cell(row, role)
            value = number if "/" in cell else _meant(role, number, "%" in cell, extremes, "%" in title)
            if value is not None:
                values[row.number] = value
            elif row.number not in self._unread:
                self._draft.fault(row.number, f"{self._what(row, role)} is {cell}. {_FORMS[role]}", title)
        if role == "rating":  # one that is written once holds for all of a task's readings
            once = {row.number: values.get(first.number) for first in table.rows for row in table.rows_of(first)}
            values = {number: value for number, value in once.items() if value} | values
        return values

    def _rows_with(self, role: str, first: Row) -> list[Row]:
        """The rows of a task that give this factor. Only a rating may differ from one reading to the next."""
        rows = self._table.rows_of(first)
        cells = {cell for row in rows if not is_blank(cell := self._table.cell(row, role))}
        return rows if role == "rating" and len(cells) > 1 else [first]

    def _number(self, row: Row, role: str) -> tuple[Fraction, bool]:
        """A cell's number, and whether a sign such as % or / makes its meaning plain."""
        cell, title, what = self._table.cell(row, role), self._table.title(role), self._what(row, role)
        parts = cell.split("/", 1) if role == "frequency" and "/" in cell else [cell.removesuffix("%")]
        top, *per = (
            self._draft.number(row.number, type(cell)(part.strip()), what, title, self._mark) for part in parts
        )
        if cell in UNREADABLE or self._draft.has_fault(row.number, title):
            self._unread.add(row.number)
        elif per == [0]:
            self._draft.fault(row.number, f"{what} is {cell}. {_FORMS[role]}", title)
        return (top / (per[0] or 1), True) if per else (top, "%" in cell)

    def _what(self, row: Row, role: str) -> str:
        return f"the {role} of task {self._table.cell(row, 'task')}"


def _is_written_plan(table: Table) -> bool:
    titles = table.header.row.cells
    if table.header.owners:
        return titles[:3] == _WRITTEN_PLAN[:3] and titles[3].startswith("mean")
    return titles[: len(_WRITTEN_PLAN)] == _WRITTEN_PLAN


def _meant(role: str, number: Fraction, percent: bool, bare: list[Fraction], titled: bool) -> Fraction | None:
    """A number as a plain factor or share, or None if it is doubtful.

    `percent` says that the number has a % sign, and `titled` that its header has one. Such a header is no proof, since
    pandas turns 30% into 0.3. So the range of the column's `bare` numbers, those without a sign, decides.
    """
    least, most = min(bare), max(bare)
    if role == "rating":
        rating = number / 100 if percent or number > 3 else number
        return rating if Fraction(3, 10) <= rating <= 3 else None
    if role == "allowance":
        if number and not percent and most >= 1 and (least < 1 or most < 2):  # 1.15 may add 15% or 1.15%
            return None
        allowance = number / 100 if percent or most >= 1 else number
        return allowance if 0 <= allowance < 1 else None
    if not percent and titled and 1 < most < 10:
        return None
    return number / 100 if percent or (titled and most > 1) else number
